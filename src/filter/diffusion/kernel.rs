//! One diffusion step on one row (Zhao et al., Eq. 2).
//!
//! Nine tenths of a depth map are calm: the activity is at its floor and the gradients are small. There all pixels
//! have one edge stop, so neighbours share their flux, and a short polynomial serves for the exponential. Every
//! vector is first stepped that way, without a branch; those that turn out not to be calm are then done again in full.

use std::f32::consts::LOG2_E;

use fearless_simd::{u8x64, u32x16};

use super::{Diffusion, Edge};
use crate::filter::activity::Scanner;
use crate::simd::*;

/// Up to this value of t = r g^2, `1 + A t + B t^2` gives exp(-t) to 6e-5.
const CALM: f32 = 0.205;
const A: f32 = -0.997_346;
const B: f32 = 0.456_165;

/// For one row, the factor r of each pixel's edge stop exp(-r g^2).
#[derive(Clone)]
pub struct Rates {
    /// Times -log2(e).
    values: Vec<Lanes>,
    /// The vectors with any pixel above the floor.
    active: Vec<bool>,
}

impl Rates {
    pub fn new(vectors: usize) -> Self {
        Self { values: vec![Lanes::default(); vectors], active: vec![false; vectors] }
    }
}

/// What a step on one row leaves for the same step on the row below.
#[derive(Clone)]
pub struct Seam {
    /// The calm flux across it.
    flux: Vec<Lanes>,
    /// For each vector, all ones if that flux holds.
    calm: Vec<u8>,
}

impl Seam {
    pub fn new(vectors: usize) -> Self {
        Self { flux: vec![Lanes::default(); vectors], calm: vec![u8::MAX; vectors] }
    }
}

pub struct Kernel {
    diffusion: Diffusion,
    /// The frame's greatest activity.
    maximum: f32,
    /// Whether NaN marks unknown pixels.
    masked: bool,
    /// For each vector, bit i is set if lanes i and i + 8 have small gradients to the right and down.
    /// There is a vector of margin on the left.
    calm: Vec<u8>,
    /// Whether each vector has to be done again.
    rough: Vec<u8>,
}

impl Kernel {
    pub fn new(diffusion: &Diffusion, maximum: f32, masked: bool, vectors: usize) -> Self {
        Self {
            diffusion: *diffusion,
            maximum,
            masked,
            calm: vec![u8::MAX; vectors + 1],
            rough: vec![0; vectors.next_multiple_of(64)],
        }
    }

    #[inline(always)]
    fn rate<S: Simd>(&self, s: S, activity: V<S>) -> V<S> {
        let inverse = splat(s, self.maximum) / activity;
        let scaled = inverse * (1.0 / (self.diffusion.rho * self.diffusion.rho));
        if self.diffusion.edge == Edge::Squared { scaled * inverse } else { scaled }
    }

    #[inline(always)]
    pub fn set_rates<S: Simd>(&self, s: S, scanner: &mut Scanner, rates: &mut Rates) {
        scanner.advance(s);
        rates.active.copy_from_slice(&scanner.active);
        let at_floor = self.rate(s, splat(s, self.diffusion.clip.0)) * -LOG2_E;
        for ((value, activity), &active) in rates.values.iter_mut().zip(&scanner.activity).zip(&rates.active) {
            value.set(if active { self.rate(s, activity.get(s)) * -LOG2_E } else { at_floor });
        }
    }

    /// Sets the seam above the first of a run of rows, as a step on the row above would have. `spare` is overwritten.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, s: S, [above, here, _]: [&[Lanes]; 3], seam: &mut Seam, spare: &mut [Lanes]) {
        self.step_calm(s, above, here, &mut seam.flux, &mut spare[..seam.calm.len()]);
        seam.calm.copy_from_slice(&self.calm[1..]);
    }

    /// `rows` are the one above, the row and the one below; they and `out` have a vector of margin on each side.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, s: S, rows: [&[Lanes]; 3], rates: &Rates, seam: &mut Seam, out: &mut [Lanes]) {
        let out = &mut out[1..][..rates.active.len()];
        self.step_calm(s, rows[1], rows[2], &mut seam.flux, out);
        let flags = self.calm.iter().zip(&self.calm[1..]).zip(&mut seam.calm).zip(&rates.active);
        for (rough, (((before, own), above), active)) in self.rough.iter_mut().zip(flags) {
            // The last lane's flux goes on to the next vector.
            *rough = u8::from((own & *above & (before | 127) != u8::MAX) | active);
            *above = *own;
        }
        if self.masked {
            self.step_rough::<S, true>(s, rows, rates, out);
        } else {
            self.step_rough::<S, false>(s, rows, rates, out);
        }
    }

    #[inline(always)]
    fn step_calm<S: Simd>(&mut self, s: S, here: &[Lanes], below: &[Lanes], seam: &mut [Lanes], out: &mut [Lanes]) {
        let rate = self.rate(s, splat(s, self.diffusion.clip.0))[0];
        let (a, b, limit, count) = (splat(s, rate * A), splat(s, rate * rate * B), (CALM / rate).to_bits(), out.len());
        let (here, beside) = (&here[1..][..count], &samples(here)[LANES + 1..].as_chunks::<LANES>().0[..count]);
        let (below, seam, calm) = (&below[1..][..count], &mut seam[..count], &mut self.calm[1..][..count]);
        // Differences are taken from the centre, which lets each subtraction do its own load.
        let (mut behind, gain) = (splat(s, 0.0), splat(s, -self.diffusion.lambda));
        for i in 0..count {
            let centre = here[i].get(s);
            let (right, down) = (centre - V::load_array_ref(s, &beside[i]), centre - below[i].get(s));
            let (r, d) = (right * right, down * down);
            // Squares are ordered as their bits are, with NaN above all.
            let (low, high) = r.bitcast::<u32x16<S>>().max(d.bitcast::<u32x16<S>>()).split();
            calm[i] = low.max(high).simd_le(limit).to_bitmask() as u8;
            let (sideways, vertical) =
                ((r * right).mul_add(r.mul_add(b, a), right), (d * down).mul_add(d.mul_add(b, a), down));
            out[i].set((sideways - seam[i].get(s) + vertical - behind.slide::<15>(sideways)).mul_add(gain, centre));
            behind = sideways;
            seam[i].set(vertical);
        }
    }

    #[inline(always)]
    fn step_rough<S: Simd, const MASKED: bool>(&self, s: S, rows: [&[Lanes]; 3], rates: &Rates, out: &mut [Lanes]) {
        let (count, lambda) = (out.len(), splat(s, -self.diffusion.lambda));
        let [above, here, below] = rows.map(|row| &row[1..][..count]);
        let [left, right] = [LANES - 1, LANES + 1].map(|at| &samples(rows[1])[at..].as_chunks::<LANES>().0[..count]);
        let rates = &rates.values[..count];
        for (at, run) in self.rough.as_chunks::<64>().0.iter().enumerate() {
            let mut rest = u8x64::load_array_ref(s, run).simd_gt(0).to_bitmask();
            while rest != 0 {
                let i = 64 * at + rest.trailing_zeros() as usize;
                let (centre, rate, mut flux) = (here[i].get(s), rates[i].get(s), splat(s, 0.0));
                for neighbour in [&left[i], &right[i], &above[i].0, &below[i].0] {
                    let g = centre - V::load_array_ref(s, neighbour);
                    let sum = exp2(s, g * g * rate).mul_add(g, flux);
                    flux = if MASKED { g.is_nan().select(flux, sum) } else { sum };
                }
                out[i].set(flux.mul_add(lambda, centre));
                rest &= rest - 1;
            }
        }
    }
}
