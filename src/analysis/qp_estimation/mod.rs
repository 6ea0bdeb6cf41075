//! Judges a sequence by its first frame and by what its stream tells: the kind of depth, and how
//! coarsely it was coded.

mod estimate;
mod evidence;

pub use estimate::{DamageEstimate, DepthKind};
