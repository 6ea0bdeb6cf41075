//! The network's inputs, a row at a time. `scripts/train/features.py` computes the same.

use super::stereo::Stereo;
use super::unit;
use crate::frame::{Image, Plane, pad_row, row, row_near, zip};
use crate::simd::*;

/// Y, Cb and Cr, with the chroma centred on zero.
pub fn ycc(texture: &Image) -> [Plane; 3] {
    let (luma, last) = (texture.luma().into_owned(), texture.channels.len() - 1);
    let (cb, cr) = (
        zip(&texture.channels[last], &luma, |b, y| 0.564 * (b - y)),
        zip(&texture.channels[0], &luma, |r, y| 0.713 * (r - y)),
    );
    [luma, cb, cr]
}

/// Linear near zero and a square root beyond, so that ripples and cliffs share one byte.
#[inline(always)]
pub fn compand(value: f32) -> f32 {
    value / (value.abs() + 1.0).sqrt()
}

/// To the nearest 1/32 within a signed byte, in the network's fixed point.
#[inline(always)]
fn fixed(value: f32) -> i16 {
    // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
    (((value * 32.0).clamp(-127.0, 127.0) + 12_582_912.0).to_bits() << 3) as i16
}

/// `combine` over the 5x5 window of each pixel in a row. Borders replicate.
#[inline(always)]
pub fn window(plane: &Plane, y: usize, combine: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    let five = |[a, b, c, d, e]: [&[f32]; 5], out: &mut [f32]| {
        for (((((o, a), b), c), d), e) in out.iter_mut().zip(a).zip(b).zip(c).zip(d).zip(e) {
            *o = combine(combine(combine(*a, *b), combine(*c, *d)), *e);
        }
    };
    let (mut out, mut padded) = (vec![0.0; plane.ncols()], vec![0.0; plane.ncols() + 4]);
    five([-2, -1, 0, 1, 2].map(|dy| row_near(plane, y, dy)), &mut out);
    pad_row(&out, 2, &mut padded);
    five([0, 1, 2, 3, 4].map(|dx| &padded[dx..]), &mut out);
    out
}

#[inline(always)]
fn extremes(depth: &Plane, y: usize) -> [Vec<f32>; 2] {
    [window(depth, y, |a, b| if a > b { a } else { b }), window(depth, y, |a, b| if a < b { a } else { b })]
}

/// `f` of three rows, in fixed point.
#[inline(always)]
fn feature([a, b, c]: [&[f32]; 3], f: impl Fn(f32, f32, f32) -> f32) -> Vec<i16> {
    let mut out = vec![0; a.len()];
    for (((o, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *o = fixed(f(*a, *b, *c));
    }
    out
}

pub struct Features<'a> {
    pub cpu: Cpu,
    pub coded: &'a Plane,
    /// The diffused depth.
    pub depth: &'a Plane,
    pub qp: i32,
    pub ycc: Option<&'a [Plane; 3]>,
    pub stereo: Option<&'a Stereo<'a>>,
}

impl Features<'_> {
    /// Four constants, then 2x2 pixels of each feature. Those of absent inputs would be zeros and are left out.
    pub fn channels(&self) -> usize {
        4 + 4 * (4 + self.ycc.map_or(0, |_| 3) + self.stereo.map_or(0, |_| 6))
    }

    #[inline(always)]
    fn row(&self, y: usize) -> Vec<Vec<i16>> {
        let (scale, depth, [high, low]) = (1.0 / unit(self.qp), row(self.depth, y), extremes(self.depth, y));
        let (twice_unit, sums) = (2.0 / scale, window(self.depth, y, |a, b| a + b));
        let mut rows = vec![
            feature([row(self.coded, y), depth, depth], |coded, d, _| compand((coded - d) * scale)),
            feature([depth, &sums, depth], |d, sum, _| 0.5 * compand((d - sum * 0.04) * scale)),
            feature([depth, &high, &low], |d, high, low| (2.0 * d - high - low) / (high - low + twice_unit)),
            feature([depth, &high, &low], |_, high, low| 0.25 * compand((high - low) * scale)),
        ];
        for (plane, gain) in self.ycc.into_iter().flatten().zip([0.3, 0.5, 0.5]) {
            let sums = window(plane, y, |a, b| a + b);
            rows.push(feature([row(plane, y), &sums, &sums], |v, sum, _| gain * compand(v - sum * 0.04)));
        }
        for values in self.stereo.iter().flat_map(|stereo| stereo.row(y, [depth, &high, &low], scale)) {
            rows.push(feature([&values; 3], |v, _, _| v));
        }
        rows
    }

    /// Fills the channels of folded row `y`. The frame's last row and column repeat as far as `out` goes.
    pub fn fold(&self, y: usize, out: &mut [i16]) {
        let (height, width) = self.depth.dim();
        let side = self.stereo.map_or(0.0, Stereo::side);
        let constants =
            [(self.qp.clamp(6, 51) - 36) as f32 / 16.0, self.ycc.map_or(0.0, |_| 1.0), side.abs(), side].map(fixed);
        let [upper, lower] = [0, 1].map(|dy| vectorized!(self.cpu, _ => self.row((2 * y + dy).min(height - 1))));
        for (x, pixel) in out.chunks_exact_mut(self.channels()).enumerate() {
            let (quads, left, right) =
                (pixel.as_chunks_mut::<4>().0, (2 * x).min(width - 1), (2 * x + 1).min(width - 1));
            quads[0] = constants;
            for ((quad, upper), lower) in quads[1..].iter_mut().zip(&upper).zip(&lower) {
                *quad = [upper[left], upper[right], lower[left], lower[right]];
            }
        }
    }

    /// Row `y` of the result: the diffused depth plus an offset and moves toward the local maximum, the local minimum
    /// and the coded value. `head` holds their four coefficients for each of 2x2 pixels, times 2048.
    pub fn correct(&self, y: usize, head: &[i16], out: &mut [f32]) {
        let [high, low] = vectorized!(self.cpu, _ => extremes(self.depth, y));
        let (depth, coded, offset) = (row(self.depth, y), row(self.coded, y), 4.0 * unit(self.qp));
        for (x, (o, &d)) in out.iter_mut().zip(depth).enumerate() {
            let coefficients = &head[x / 2 * 16 + y % 2 * 2 + x % 2..][..13];
            let c = |i: usize| f32::from(coefficients[4 * i]);
            *o = d + (c(0) * offset + c(1) * (high[x] - d) + c(2) * (low[x] - d) + c(3) * (coded[x] - d)) / 2048.0;
        }
    }
}
