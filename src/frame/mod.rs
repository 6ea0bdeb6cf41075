//! Frames in memory: [`Picture`] holds the samples of files, [`Image`] the floats that
//! filters work on.

mod bilinear;
mod coding;
mod colour;
mod extremes;
mod format;
mod image;
mod meaning;
mod nearest;
mod picture;
mod plane;
mod preview;
mod properties;
mod resample;
mod shape;
mod siting;
mod stereo;

pub use bilinear::bilinear;
pub use coding::{Codec, Coding};
pub use colour::{fits_unit_range, quantize};
pub use extremes::{confine, greater, lesser, range};
pub use format::{Format, Layout, Matrix};
pub use image::Image;
pub use meaning::Meaning;
pub use nearest::Nearest;
pub use picture::Picture;
pub use plane::*;
pub use properties::{FieldOrder, MasteringDisplay, Properties, StereoPacking, Tags, Timestamp};
pub use resample::{Kernel, Placement, Resampled, resample};
pub use shape::{check_covers, check_same_shape, padding_warning};
pub use siting::Siting;
