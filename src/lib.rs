//! Repairs the depth maps of 3D video.
//!
//! HEVC blurs and rings the edges of a depth map, which tears the views rendered from it. This crate holds the filters
//! of the `depthmend` command, for frames that are already in memory as [`ndarray`] arrays.
//!
//! ```
//! use depthmend::ndarray::Array2;
//! use depthmend::{Chain, Options, compare};
//!
//! // A step in depth, and the same with ringing.
//! let original = Array2::from_shape_fn((48, 64), |(_, x)| if x < 32 { 60u8 } else { 180 });
//! let coded = Array2::from_shape_fn((48, 64), |(y, x)| original[(y, x)] + [0, 3, 1][(x + y) % 3] - 1);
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
//! `depthmend filters` lists the filters and their parameters. Work runs on the current [rayon](https://docs.rs/rayon)
//! pool, and gives the same samples for any number of threads.

mod api;
mod cli;
mod error;
mod filter;
mod frame;
mod job;
mod limits;
mod media;
mod metric;
mod pipeline;
mod report;
mod scene;
mod simd;
mod text;
mod view;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;

/// The version of `ndarray` that the API uses.
pub use ndarray;

pub use self::api::{Filtered, Options, Sample, Scores, compare};
#[doc(hidden)]
pub use self::cli::main as command_line;
pub use self::error::Error;
pub use self::filter::Chain;
pub use self::simd::SimdLevel;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
