//! Estimates the kind of depth and how coarsely it was coded, from one frame and from what its
//! stream tells. Where the stream has no QP, this is where one is guessed.

mod estimate;
mod evidence;

pub use estimate::{DamageEstimate, DepthKind};
