//! Reads a texture's plane anywhere between its pixels.

use fearless_simd::i32x16;
use ndarray::Array2;

use crate::frame::{flat, from_rows, row_near};
use crate::simd::*;
use crate::view::cubic::taps;

/// The pixels past a border that the cubic can reach.
const MARGIN: usize = 2;

/// A plane with its borders repeated, or those of a panorama wrapped.
pub struct Padded {
    samples: Array2<u16>,
    /// The least and the greatest column, and the same of the rows.
    bounds: [[f32; 2]; 2],
}

impl Padded {
    pub fn new(plane: &Array2<u16>, wraps: bool) -> Self {
        let (height, width) = plane.dim();
        let samples = from_rows((height + 2 * MARGIN, width + 2 * MARGIN), |y, out| {
            let source = row_near(plane, y, -(MARGIN as isize));
            out[MARGIN..][..width].copy_from_slice(source);
            for x in 0..MARGIN {
                out[x] = source[if wraps {
                    (x + MARGIN * (width - 1)) % width
                } else {
                    0
                }];
                out[MARGIN + width + x] = source[if wraps { x % width } else { width - 1 }];
            }
        });
        let past = if wraps { 0.99 } else { 0.0 };
        Self {
            samples,
            bounds: [
                [-past, (width - 1) as f32 + past],
                [0.0, (height - 1) as f32],
            ],
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, s: S, x: V<S>, y: V<S>) -> V<S> {
        let x = within(s, x, self.bounds[0]);
        let y = within(s, y, self.bounds[1]);
        let stride = self.samples.ncols();
        let left = (x.floor() + (MARGIN - 1) as f32).to_int::<i32x16<S>>();
        let top = (y.floor() + (MARGIN - 1) as f32).to_int::<i32x16<S>>();

        let mut gathered = [[[0; 4]; LANES]; 4];
        for (lane, start) in (*(top * stride as i32 + left)).into_iter().enumerate() {
            let block = &flat(&self.samples)[start as usize..][..3 * stride + 4];
            for (row, gathered) in gathered.iter_mut().enumerate() {
                gathered[lane].copy_from_slice(&block[row * stride..][..4]);
            }
        }

        let across = taps(x - x.floor());
        let mut sum = splat(s, 0.0);
        for (words, down) in gathered.iter().zip(taps(y - y.floor())) {
            let words = words.as_flattened();
            let columns = deinterleaved(s, &std::array::from_fn(|i| f32::from(words[i])));
            let mut row = splat(s, 0.0);
            for (values, tap) in columns.into_iter().zip(across) {
                row = values.mul_add(tap, row);
            }
            sum = row.mul_add(down, sum);
        }
        sum
    }
}

/// NaN becomes the least.
#[inline(always)]
fn within<S: Simd>(s: S, value: V<S>, [least, greatest]: [f32; 2]) -> V<S> {
    value
        .simd_gt(least)
        .select(value.min(greatest), splat(s, least))
}
