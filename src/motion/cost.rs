//! How unlike two blocks are: the sum of their absolute differences.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use super::guide::{MARGIN, PyramidLevel};
use crate::simd::*;

pub const BLOCK: usize = 16;

/// A block's pixels, gathered once for all the places that it is compared with.
pub struct Block([[u8; BLOCK]; BLOCK]);

/// The rows of the block at a place, or at the nearest place that the margin holds.
#[inline(always)]
fn rows(level: &PyramidLevel, [x, y]: [i32; 2]) -> impl Iterator<Item = [u8; BLOCK]> {
    let inside = |at: i32, side: usize| {
        ((at + MARGIN as i32).max(0) as usize).min(side + 2 * MARGIN - BLOCK)
    };
    let start = inside(y, level.dim.0) * level.stride + inside(x, level.dim.1);
    let bytes = &level.bytes[start..];
    (0..BLOCK).map(move |y| {
        bytes[y * level.stride..][..BLOCK]
            .try_into()
            .unwrap_or_default()
    })
}

impl Block {
    #[inline(always)]
    pub fn at(level: &PyramidLevel, corner: [i32; 2]) -> Self {
        let mut block = [[0; BLOCK]; BLOCK];
        for (to, from) in block.iter_mut().zip(rows(level, corner)) {
            *to = from;
        }
        Self(block)
    }

    #[inline(always)]
    pub fn cost<S: Simd>(&self, s: S, level: &PyramidLevel, corner: [i32; 2]) -> i32 {
        #[cfg(target_arch = "x86_64")]
        if let Some(sse2) = s.level().as_sse2() {
            return cost_sse2(sse2, self, level, corner);
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = s;

        let pixels = self
            .0
            .into_iter()
            .flatten()
            .zip(rows(level, corner).flatten());
        pixels.map(|(a, b)| i32::from(a.abs_diff(b))).sum()
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn cost_sse2(sse2: Sse2, block: &Block, level: &PyramidLevel, corner: [i32; 2]) -> i32 {
        let mut sums = _mm_setzero_si128();
        for (own, other) in block.0.into_iter().zip(rows(level, corner)) {
            sums = _mm_add_epi32(
                sums,
                _mm_sad_epu8(bytemuck::cast(own), bytemuck::cast(other)),
            );
        }
        let [low, _, high, _]: [i32; 4] = bytemuck::cast(sums);
        low + high
    }
);
