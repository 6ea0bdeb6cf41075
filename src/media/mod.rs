//! Files: sequences, cameras and text. The only module that touches FFmpeg.

pub mod av1;
mod bits;
mod cameras;
mod ffmpeg;
pub mod hevc;
pub mod htm;
mod images;
mod input;
mod listing;
mod names;
mod open;
mod output;
mod png;
pub mod pnm;
mod quantizer;
mod raw;
mod raw_name;
mod reader;
mod samples;
mod source;
mod staged;
#[cfg(test)]
mod tests;
mod text;
mod words;
mod writer;
pub mod y4m;

pub use self::cameras::Rig;
pub use self::ffmpeg::{
    LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl, jpeg, version as ffmpeg_version,
};
pub use self::input::{Content, Input, Range, Span, parse_pix_fmt, parse_size};
pub use self::output::Output;
pub use self::png::encode as png_bytes;
pub use self::raw_name::format_in_name;
pub use self::reader::{Reader, too_short};
#[cfg(any(test, fuzzing))]
pub use self::source::Source;
pub use self::source::{DEFAULT_RATE, Facts, Rate};
pub use self::staged::{Staged, abandon_all, remove_leftovers};
pub use self::text::read as read_text;
pub use self::writer::Writer;
