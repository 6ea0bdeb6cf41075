//! Where the pixels of a target row come from.

use crate::simd::LANES;

/// The level of a pixel that a view does not show.
pub const HOLE: f32 = -1e30;

/// Zeros for a row, with room to read whole vectors around any of its pixels, or of the most
/// subsampled chroma.
pub fn row_buffer(width: usize) -> Vec<f32> {
    vec![0.0; width.next_multiple_of(4 * LANES) + 2 * LANES]
}

/// For each pixel of a target row: where it lies in one source, its level, and that source's share
/// in it.
pub struct Map {
    pub x: Vec<f32>,
    pub level: Vec<f32>,
    pub share: Vec<f32>,
}

impl Map {
    /// All holes.
    pub fn new(width: usize) -> Self {
        let blank = row_buffer(width);
        Self {
            x: blank.clone(),
            level: vec![HOLE; blank.len()],
            share: blank,
        }
    }
}
