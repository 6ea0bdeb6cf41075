//! Files: sequences, cameras and text. The only module that touches FFmpeg.

mod album;
pub mod av1;
pub mod avc;
mod bits;
pub mod bitstream;
mod ffmpeg;
pub mod hevc;
mod input;
mod listing;
mod looks;
mod movie;
mod names;
mod open;
mod output;
pub mod pictures;
mod quantizer;
mod raw;
mod raw_name;
mod reader;
mod samples;
mod source;
mod staged;
mod suffix;
#[cfg(test)]
mod tests;
pub mod transport;
mod turn;
mod unpack;
mod words;
mod writer;
pub mod y4m;

pub use self::ffmpeg::{
    LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl, jpeg, version as ffmpeg_version,
};
pub use self::input::{Content, Input, Levels, Part, Range, Span, parse_pix_fmt, parse_size};
pub use self::output::Output;
pub use self::pictures::png::encode as png_bytes;
pub use self::raw_name::format_in_name;
pub use self::reader::{Reader, too_short};
#[cfg(any(test, fuzzing))]
pub use self::source::Source;
pub use self::source::{DEFAULT_RATE, Facts, Listed, Rate};
pub use self::staged::{Staged, abandon_all, remove_leftovers};
pub use self::unpack::limited_range;
pub use self::writer::{Style, Writer};
