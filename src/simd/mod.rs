//! The CPU level, and the vector maths that kernels share.
//!
//! Kernels are generic over `S: Simd`, marked `#[inline(always)]`, and entered through
//! [`vectorized!`]. Plain loops inside them are compiled for the chosen level too. Closures that
//! hold vector code lose the level: use functions.

mod angles;
mod level;
mod maths;

pub(crate) use angles::{atan2, sin_cos};
pub(crate) use fearless_simd::prelude::*;
pub use level::SimdLevel;
pub(crate) use level::{Cpu, vectorized};
pub(crate) use maths::*;
