//! Per-frame statistics, and their pooling apart from them.

mod bd;
mod counted;
mod decibels;
mod definitions;
mod flicker;
mod iv_psnr;
mod mean;
mod picture;
mod plane;
mod pool;
mod relative;
mod spherical;
mod ssim;
#[cfg(test)]
mod tests;

pub use bd::{bd_psnr, bd_rate};
pub use counted::{counted_pixels, sky_threshold};
pub use definitions::DEFINITIONS;
pub use flicker::{aligned_change, flicker};
pub use iv_psnr::iv_psnr;
pub use picture::Reference;
pub use plane::FrameScore;
#[cfg(test)]
pub use plane::score;
pub use pool::{PerFrame, Pooled, mean};
pub use relative::{Alignment, Fit, Moments, RelativeErrors};
