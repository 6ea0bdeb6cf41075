//! Motion between two frames: a vector for each cell of 8x8 pixels, and how far to trust it.
//!
//! Blocks are matched from coarse to fine, in both directions. A vector is trusted where the way
//! back ends where it began.

mod chroma;
mod cost;
mod field;
mod guide;
#[cfg(test)]
mod reference;
mod search;

pub use field::{CELL, Field, Motion};
pub use guide::Guide;
