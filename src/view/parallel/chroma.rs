//! Where the samples of a subsampled chroma row come from.
//!
//! A chroma sample may lie between two columns and between two rows of pixels. It then moves by the
//! mean of their moves, or with the first of them where an edge parts them.

use super::map::{HOLE, Map, row_buffer};
use crate::simd::*;

/// For each chroma sample of a target row: its place in one source's chroma, and that source's
/// share in it.
pub struct ChromaMap {
    pub x: Vec<f32>,
    pub share: Vec<f32>,
    /// The pixels from one sample to the next.
    step: usize,
    /// From a block's first pixel to its sample, in the target and in the source.
    offsets: [f32; 2],
    length: usize,
}

impl ChromaMap {
    pub fn new(width: usize, step: usize, offsets: [f32; 2]) -> Self {
        Self {
            x: row_buffer(width),
            share: row_buffer(width),
            step,
            offsets,
            length: width.div_ceil(step),
        }
    }

    /// Takes the row of pixels on or just above the samples.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, s: S, map: &Map) {
        for x in (0..self.length).step_by(LANES) {
            let first = self.first_pixel(x);
            store(self.places(s, map, first), &mut self.x, x);
            store(spaced(s, &map.share, first, self.step), &mut self.share, x);
        }
    }

    /// Takes the row just below them too.
    #[inline(always)]
    pub fn add_row_below<S: Simd>(&mut self, s: S, map: &Map) {
        for x in (0..self.length).step_by(LANES) {
            let first = self.first_pixel(x);
            let above = load(s, &self.x, x);
            let apart = self.places(s, map, first) - above;
            let is_joined = apart.abs().simd_le(1.0 / self.step as f32)
                & spaced(s, &map.level, first, self.step).simd_gt(HOLE);
            store(
                is_joined.select(apart.mul_add(0.5, above), above),
                &mut self.x,
                x,
            );
        }
    }

    /// The pixel on or just left of sample `x`.
    fn first_pixel(&self, x: usize) -> usize {
        x * self.step + self.offsets[0] as usize
    }

    /// The places of sixteen samples, by one row of pixels.
    #[inline(always)]
    fn places<S: Simd>(&self, s: S, map: &Map, first: usize) -> V<S> {
        let left = spaced(s, &map.x, first, self.step);
        let stride = spaced(s, &map.x, first + 1, self.step) - left;
        let is_joined = (stride - 1.0).abs().simd_le(1.0)
            & spaced(s, &map.level, first + 1, self.step).simd_gt(HOLE);
        let stride = is_joined.select(stride, splat(s, 1.0));
        (stride.mul_add(self.offsets[0].fract(), left) - self.offsets[1]) * (1.0 / self.step as f32)
    }
}
