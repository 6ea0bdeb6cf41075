//! Frames in memory: [`Picture`] holds the integer samples of files, [`Image`] the floats that filters work on.

mod colour;
mod format;
mod image;
mod nearest;
mod plane;
mod resample;

pub use colour::{luma_weights, quantize};
pub use format::{Format, Layout, Matrix, Picture};
pub use image::{Image, Meaning};
pub use nearest::Nearest;
pub use plane::*;
pub use resample::{Kernel, Placement, resample};
