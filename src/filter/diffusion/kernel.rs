//! One diffusion step on one row (Zhao et al., Eq. 2).
//!
//! Nine tenths of a depth map are flat: the activity is at its floor and the gradients are small.
//! There all pixels have one edge stop, so neighbours share their flux, and a short polynomial
//! serves for the exponential. Every vector is first stepped that way, without a branch; those that
//! turn out not to be flat are then done again in full.

use std::f32::consts::LOG2_E;

use fearless_simd::{u8x64, u32x16};

use super::settings::{Diffusion, Edge};
use crate::filter::kernels::activity::Scanner;
use crate::simd::*;

/// Up to this value of t = r g^2, `1 + A t + B t^2` gives exp(-t) to 6e-5.
const FLAT: f32 = 0.205;
const A: f32 = -0.997_346;
const B: f32 = 0.456_165;

/// For one row, the factor r of each pixel's edge stop exp(-r g^2).
#[derive(Clone)]
pub struct Rates {
    /// Times -log2(e).
    values: Vec<Packed>,
    /// The vectors with any pixel above the floor.
    active: Vec<bool>,
}

impl Rates {
    pub fn new(vectors: usize) -> Self {
        Self {
            values: vec![Packed::default(); vectors],
            active: vec![false; vectors],
        }
    }
}

/// What a step on one row leaves for the same step on the row below.
#[derive(Clone)]
pub struct Seam {
    /// The flat flux across it.
    flux: Vec<Packed>,
    /// For each vector, all ones if that flux holds.
    flat: Vec<u8>,
}

impl Seam {
    pub fn new(vectors: usize) -> Self {
        Self {
            flux: vec![Packed::default(); vectors],
            flat: vec![u8::MAX; vectors],
        }
    }
}

pub struct Kernel {
    diffusion: Diffusion,
    /// The frame's greatest activity.
    maximum: f32,
    /// Whether NaN marks unknown pixels.
    masked: bool,
    /// For each vector, bit i is set if lanes i and i + 8 have small gradients to the right and
    /// down. There is a vector of margin on the left.
    flat: Vec<u8>,
    /// Whether each vector has to be done again.
    uneven: Vec<u8>,
}

impl Kernel {
    pub fn new(diffusion: &Diffusion, maximum: f32, masked: bool, vectors: usize) -> Self {
        Self {
            diffusion: *diffusion,
            maximum,
            masked,
            flat: vec![u8::MAX; vectors + 1],
            uneven: vec![0; vectors.next_multiple_of(64)],
        }
    }

    #[inline(always)]
    fn rate<S: Simd>(&self, s: S, activity: V<S>) -> V<S> {
        let inverse = splat(s, self.maximum) / activity;
        let scaled = inverse * (1.0 / (self.diffusion.rho * self.diffusion.rho));
        if self.diffusion.edge == Edge::Squared {
            scaled * inverse
        } else {
            scaled
        }
    }

    #[inline(always)]
    pub fn set_rates<S: Simd>(&self, s: S, scanner: &mut Scanner, rates: &mut Rates) {
        scanner.advance(s);
        rates.active.copy_from_slice(&scanner.active);
        let at_floor = self.rate(s, splat(s, self.diffusion.clip.0)) * -LOG2_E;
        for ((value, activity), &active) in rates
            .values
            .iter_mut()
            .zip(&scanner.activity)
            .zip(&rates.active)
        {
            value.set(if active {
                self.rate(s, activity.get(s)) * -LOG2_E
            } else {
                at_floor
            });
        }
    }

    /// Sets the seam above the first of a run of rows, as a step on the row above would have.
    /// `spare` is overwritten.
    #[inline(always)]
    pub fn begin<S: Simd>(
        &mut self,
        s: S,
        [above, here, _]: [&[Packed]; 3],
        seam: &mut Seam,
        spare: &mut [Packed],
    ) {
        self.step_flat(
            s,
            above,
            here,
            &mut seam.flux,
            &mut spare[..seam.flat.len()],
        );
        seam.flat.copy_from_slice(&self.flat[1..]);
    }

    /// `rows` are the one above, the row and the one below; they and `out` have a vector of margin
    /// on each side.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        s: S,
        rows: [&[Packed]; 3],
        rates: &Rates,
        seam: &mut Seam,
        out: &mut [Packed],
    ) {
        let out = &mut out[1..][..rates.active.len()];
        self.step_flat(s, rows[1], rows[2], &mut seam.flux, out);

        let flags = self
            .flat
            .iter()
            .zip(&self.flat[1..])
            .zip(&mut seam.flat)
            .zip(&rates.active);
        for (uneven, (((before, own), above), active)) in self.uneven.iter_mut().zip(flags) {
            // The last lane's flux goes on to the next vector.
            let is_flat = own & *above & (before | 127) == u8::MAX;
            *uneven = u8::from(!is_flat | active);
            *above = *own;
        }

        if self.masked {
            self.step_uneven::<S, true>(s, rows, rates, out);
        } else {
            self.step_uneven::<S, false>(s, rows, rates, out);
        }
    }

    #[inline(always)]
    fn step_flat<S: Simd>(
        &mut self,
        s: S,
        here: &[Packed],
        below: &[Packed],
        seam: &mut [Packed],
        out: &mut [Packed],
    ) {
        let rate = self.rate(s, splat(s, self.diffusion.clip.0))[0];
        let a = splat(s, rate * A);
        let b = splat(s, rate * rate * B);
        let limit = (FLAT / rate).to_bits();
        let gain = splat(s, -self.diffusion.lambda);

        let count = out.len();
        let beside = &samples(here)[LANES + 1..].as_chunks::<LANES>().0[..count];
        let here = &here[1..][..count];
        let below = &below[1..][..count];
        let seam = &mut seam[..count];
        let flat = &mut self.flat[1..][..count];

        let mut behind = splat(s, 0.0);
        for i in 0..count {
            // Differences are taken from the centre, which lets each subtraction do its own load.
            let centre = here[i].get(s);
            let right = centre - V::load_array_ref(s, &beside[i]);
            let down = centre - below[i].get(s);
            let right_squared = right * right;
            let down_squared = down * down;

            // Squares are ordered as their bits are, with NaN above all.
            let greater = right_squared
                .bitcast::<u32x16<S>>()
                .max(down_squared.bitcast::<u32x16<S>>());
            let (low, high) = greater.split();
            flat[i] = low.max(high).simd_le(limit).to_bitmask() as u8;

            let sideways = (right_squared * right).mul_add(right_squared.mul_add(b, a), right);
            let vertical = (down_squared * down).mul_add(down_squared.mul_add(b, a), down);
            let flux = sideways - seam[i].get(s) + vertical - behind.slide::<15>(sideways);
            out[i].set(flux.mul_add(gain, centre));
            behind = sideways;
            seam[i].set(vertical);
        }
    }

    #[inline(always)]
    fn step_uneven<S: Simd, const MASKED: bool>(
        &self,
        s: S,
        rows: [&[Packed]; 3],
        rates: &Rates,
        out: &mut [Packed],
    ) {
        let gain = splat(s, -self.diffusion.lambda);
        let count = out.len();
        let [above, here, below] = rows.map(|row| &row[1..][..count]);
        let [left, right] = [LANES - 1, LANES + 1]
            .map(|at| &samples(rows[1])[at..].as_chunks::<LANES>().0[..count]);
        let rates = &rates.values[..count];

        for (at, run) in self.uneven.as_chunks::<64>().0.iter().enumerate() {
            let mut rest = u8x64::load_array_ref(s, run).simd_gt(0).to_bitmask();
            while rest != 0 {
                let i = 64 * at + rest.trailing_zeros() as usize;
                let centre = here[i].get(s);
                let rate = rates[i].get(s);
                let mut flux = splat(s, 0.0);
                for neighbour in [&left[i], &right[i], &above[i].0, &below[i].0] {
                    let g = centre - V::load_array_ref(s, neighbour);
                    let sum = exp2(s, g * g * rate).mul_add(g, flux);
                    flux = if MASKED {
                        g.is_nan().select(flux, sum)
                    } else {
                        sum
                    };
                }
                out[i].set(flux.mul_add(gain, centre));
                rest &= rest - 1;
            }
        }
    }
}
