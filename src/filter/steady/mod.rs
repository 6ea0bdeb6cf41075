//! `steady`: removes flicker, from a window of frames that are aligned along their motion.
//!
//! Two things flicker. The scale and the offset of estimated depth wander, smoothly across the
//! frame: `drift` measures that against each other frame, which needs no exact motion, and `trend`
//! keeps the part that is real. Single pixels and edges jitter: `merge` takes each pixel's median
//! over the frames in which it can be found, and the mean of what lies near that.

mod drift;
mod filter;
mod merge;
#[cfg(test)]
mod reference;
mod trend;
mod voter;

pub use filter::STEADY;
