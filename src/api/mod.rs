//! The library's face. Whatever is public here has to keep working, so it wraps the crate's own
//! types and does not expose them.

mod apply;
mod camera;
#[cfg(feature = "cameras")]
mod camera_file;
mod compare;
#[cfg(feature = "video")]
mod decoded;
mod filters;
mod frame;
#[cfg(feature = "video")]
mod job;
mod options;
#[cfg(feature = "video")]
mod reader;
mod sample;
mod stream;
mod synthesize;
#[cfg(feature = "video")]
mod write_options;
#[cfg(feature = "video")]
mod writer;

pub use camera::Camera;
#[cfg(feature = "cameras")]
pub use camera_file::CameraFile;
pub use compare::{Scores, compare, compare_rgb};
pub use filters::{FilterInfo, filters};
pub use frame::Frame;
pub use options::Options;
pub use sample::{AnySample, Sample};
pub use stream::{Filtered, Stream};
pub use synthesize::{Rendered, render, synthesize};

#[cfg(feature = "video")]
pub use self::{
    decoded::{Decoded, FrameProperties},
    job::{Job, JobOptions, JobSummary, Progress},
    reader::{ReadOptions, SequenceReader},
    write_options::WriteOptions,
    writer::SequenceWriter,
};
