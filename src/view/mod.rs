//! Cameras, warping and blending: renders the view of a camera that was not there.

mod blend;
mod camera;
mod depth;
mod line;
mod map;
mod mesh;
mod prepared;
#[cfg(test)]
mod reference;
mod sample;
mod shift;
mod synthesize;
#[cfg(test)]
mod tests;
mod warp;

pub use camera::Camera;
pub use depth::{level_of_distance, levels};
pub use prepared::Source;
pub use synthesize::synthesize;
pub use warp::Warp;
