//! Blurs the two pixels at each edge between objects, as a lens would: warping cuts them hard.

use crate::simd::*;

/// The pixels on either side of each step of more than `edge` in the first `width` of `levels`.
#[inline(always)]
pub fn pixels_at_edges<S: Simd>(s: S, levels: &[f32], width: usize, edge: f32) -> Vec<usize> {
    let mut pixels = Vec::new();
    for x in (0..width).step_by(LANES) {
        let steps = (load(s, levels, x + 1) - load(s, levels, x)).abs();
        let mut edges = steps.simd_gt(edge).to_bitmask();
        while edges != 0 {
            let left = x + edges.trailing_zeros() as usize;
            if left + 1 < width {
                pixels.extend((pixels.last() != Some(&left)).then_some(left));
                pixels.push(left + 1);
            }
            edges &= edges - 1;
        }
    }
    pixels
}

/// Blurs `pixels`, which are in rising order.
pub fn soften(samples: &mut [u16], pixels: &[usize]) {
    // The pixel that was blurred last, and its value before that.
    let mut last = (usize::MAX, 0);
    for &x in pixels {
        let before = x.saturating_sub(1);
        let left = if last.0 == before {
            last.1
        } else {
            samples[before]
        };
        let right = samples[(x + 1).min(samples.len() - 1)];
        last = (x, samples[x]);
        let sum = u32::from(left) + 2 * u32::from(samples[x]) + u32::from(right);
        samples[x] = ((sum + 2) / 4) as u16;
    }
}
