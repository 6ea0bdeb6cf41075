//! Cameras, warping and blending: renders the view of a camera that was not there.
//!
//! A rig whose cameras stand side by side and look the same way is rendered by `parallel`, a row at
//! a time. Any other is rendered by `general`. Both prepare the depth with `outline`, and fill
//! their holes with `inpaint`.

mod camera;
mod crop;
mod cubic;
mod depth;
mod general;
mod geometry;
mod inpaint;
mod lens;
mod outline;
mod parallel;
mod region;
mod source;
mod synthesize;
#[cfg(test)]
mod tests;
mod warp;

pub use camera::Camera;
pub use depth::{level_of_float, levels, levels_between};
pub use inpaint::Fill;
pub use region::Region;
pub use source::{Rendered, Source};
pub use synthesize::{synthesize, synthesize_with_geometry};
pub use warp::Warp;
