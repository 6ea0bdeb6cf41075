//! `steady`: removes flicker, from a window of frames that are aligned along their motion.
//!
//! Two things flicker. The scale and the offset of estimated depth wander, smoothly across the
//! frame: `drift` measures that against each other frame, which needs no exact motion, and `trend`
//! keeps the part that is real. Single pixels and edges jitter: `merge` averages each pixel
//! over the frames whose colour and depth are both like its own. `voter` reads those frames,
//! `colour` compares their textures, and `edge` decides on the only large change that is made.

mod colour;
mod drift;
mod edge;
mod filter;
mod merge;
#[cfg(test)]
mod reference;
mod trend;
mod voter;

pub use filter::{FRAMES, STEADY, as_stage};
