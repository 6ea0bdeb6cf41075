//! Generated scenes with exact depth, for the demo and the tests.

mod objects;
mod still;
mod world;

pub use still::{clip_art, degraded, flickering, mosaic, sensed};
pub use world::{BASELINE, Z_RANGE, camera, render};
