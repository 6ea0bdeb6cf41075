//! Reads and writes sequences. `ffmpeg` is the only module that touches FFmpeg.

pub mod bitstream;
mod ffmpeg;
pub mod formats;
mod per_unit;
mod rate;
pub mod read;
#[cfg(test)]
mod tests;
mod write;

pub use self::ffmpeg::{
    LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl, TrackSelection, TrackSource,
    jpeg, version as ffmpeg_version,
};
pub use self::formats::pictures::png::encode as png_bytes;
pub use self::formats::raw_name::format_in_name;
pub use self::per_unit::PerUnit;
pub use self::rate::{DEFAULT_RATE, Rate, fps, parse_rate};
pub use self::read::input::{Content, Input, Levels, Part, Range, Span, parse_pix_fmt, parse_size};
pub use self::read::reader::{Reader, too_short};
#[cfg(any(test, fuzzing))]
pub use self::read::source::Source;
pub use self::read::source::{Facts, Listed};
pub use self::read::unpack::limited_range;
pub use self::write::output::{EncoderChoice, Output};
pub use self::write::staged::{Staged, abandon_all, remove_leftovers};
pub use self::write::writer::{Style, Writer};
