//! Repairs the depth maps of 3D video.
//!
//! Video coding blurs and rings the edges of a depth map, which tears the views rendered from it.
//! This crate holds all that the `depthmend` command does. Frames are [`ndarray`] arrays.
//!
//! ```
//! use depthmend::ndarray::Array2;
//! use depthmend::{Chain, Options, compare};
//!
//! // A step in depth, and the same with ringing.
//! let original = Array2::from_shape_fn((48, 64), |(_, x)| if x < 32 { 60u8 } else { 180 });
//! let ringing = Array2::from_shape_fn((48, 64), |(y, x)| [0, 3, 1][(x + y) % 3]);
//! let coded = &original + ringing - 1;
//!
//! let options = Options::new().qp(37);
//! let clean = "auto".parse::<Chain>()?.apply(coded.view(), &options)?.samples;
//!
//! let before = compare(original.view(), coded.view(), &options)?;
//! let after = compare(original.view(), clean.view(), &options)?;
//! assert!(after.psnr > before.psnr + 3.0);
//! # Ok::<(), depthmend::Error>(())
//! ```
//!
//! | to | use | needs the feature |
//! |---|---|---|
//! | filter a frame, or score one | [`Chain::apply`], [`compare`] | |
//! | filter video, with textures and other views | [`Stream`] | |
//! | render a virtual view | [`synthesize`], [`render`] | |
//! | list the filters and their parameters | [`filters`] | |
//! | read camera files | `CameraFile` | `cameras` |
//! | read and write sequences | `SequenceReader`, `SequenceWriter` | `video` |
//! | run a job file | `Job` | `video` |
//!
//! The default features are `cameras`, `video`, which links to FFmpeg, and `cli`, the command.
//! Without the last two, the crate needs no system package.
//!
//! Work on arrays runs on the current [rayon](https://docs.rs/rayon) pool, and gives the same
//! samples for any number of threads.

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "a layer has items that only those above it use; the full build finds dead ones"
    )
)]

// The core.
mod analysis;
mod api;
mod context;
mod error;
mod filter;
mod frame;
mod limits;
mod metric;
mod motion;
mod network;
mod number;
#[cfg(any(test, feature = "cli"))]
mod random;
#[cfg(test)]
mod seeded;
mod sequence;
mod simd;
mod table;
mod view;

// Camera files.
#[cfg(feature = "cameras")]
mod cameras;
#[cfg(feature = "cameras")]
mod text;

// Files and jobs.
#[cfg(feature = "video")]
mod job;
#[cfg(feature = "video")]
mod media;
#[cfg(feature = "video")]
mod pipeline;
#[cfg(feature = "video")]
mod report;

// The command.
#[cfg(feature = "cli")]
mod cli;
#[cfg(any(test, feature = "cli"))]
mod scene;

#[cfg(all(any(test, fuzzing), feature = "video"))]
#[doc(hidden)]
pub mod fuzzing;

/// The version of `ndarray` that the API uses.
pub use ndarray;

#[cfg(feature = "cameras")]
pub use self::api::CameraFile;
pub use self::api::{
    AnySample, Camera, FilterInfo, Filtered, Frame, Options, Rendered, Sample, Scores, Stream,
    compare, compare_rgb, filters, render, synthesize,
};
#[cfg(feature = "video")]
pub use self::api::{
    Decoded, FrameProperties, Job, JobOptions, JobSummary, Progress, ReadOptions, SequenceReader,
    SequenceWriter, WriteOptions,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use self::cli::main as command_line;
pub use self::error::Error;
pub use self::filter::{Chain, Kind as ParameterKind, Param as Parameter, Value as ParameterValue};
pub use self::metric::Alignment;
#[cfg(feature = "video")]
pub use self::pipeline::Cancel;
pub use self::simd::SimdLevel;
pub use self::view::Fill;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
