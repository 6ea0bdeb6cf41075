//! Cameras, warping and blending: renders the view of a camera that was not there.

mod blend;
mod camera;
mod htm;
mod mesh;
mod miv;
mod rig;
mod sample;
mod shift;
mod synthesize;
#[cfg(test)]
mod tests;

pub use camera::{Camera, Warp};
pub use rig::Rig;
pub use synthesize::{Source, synthesize};
