//! Per-frame statistics, and their pooling apart from them.

mod bd;
mod decibels;
mod definitions;
mod iv_psnr;
mod mean;
mod plane;
mod pool;
mod ssim;
#[cfg(test)]
mod tests;

pub use bd::bd_rate;
pub use definitions::DEFINITIONS;
pub use iv_psnr::iv_psnr;
pub use plane::{FrameScore, score};
pub use pool::{PerFrame, Pooled, mean};
