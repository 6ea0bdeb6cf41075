//! One diffusion step on one row (Zhao et al., Eq. 2).
//!
//! Nine tenths of a depth map are calm: the activity is at its floor and the gradients are small. There all pixels
//! have one edge stop, so neighbours share their flux, and a short polynomial serves for the exponential. Every
//! vector is first stepped that way, without a branch; those that turn out not to be calm are then done again in full.

use super::{Diffusion, Edge};
use crate::simd::*;

/// Up to this value of t = r g^2, `1 + A t + B t^2` gives exp(-t) to 6e-5.
const CALM: f32 = 0.205;
const A: f32 = -0.997_346;
const B: f32 = 0.456_165;

/// For one row, the factor r of each pixel's edge stop exp(-r g^2).
#[derive(Clone)]
pub struct Rates {
    /// Meaningful only in the vectors that are `active`: those with any pixel above the floor.
    values: Vec<Lanes>,
    active: Vec<bool>,
}

impl Rates {
    pub fn new(vectors: usize) -> Self {
        Self { values: vec![Lanes::default(); vectors], active: vec![false; vectors] }
    }
}

pub struct Kernel {
    diffusion: Diffusion,
    /// The frame's greatest activity.
    maximum: f32,
    /// For each vector of the current row, the lanes whose gradients to the right, up and down are small.
    calm: Vec<u16>,
    /// Whether each vector has to be done again, in whole words.
    rough: Vec<u8>,
}

impl Kernel {
    pub fn new(diffusion: &Diffusion, maximum: f32, vectors: usize) -> Self {
        Self {
            diffusion: *diffusion,
            maximum,
            calm: vec![u16::MAX; vectors + 1],
            rough: vec![0; vectors.next_multiple_of(8)],
        }
    }

    #[inline(always)]
    fn rate<S: Simd>(&self, s: S, activity: V<S>) -> V<S> {
        let inverse = splat(s, self.maximum) / activity;
        let scaled = inverse * (1.0 / (self.diffusion.rho * self.diffusion.rho));
        if self.diffusion.edge == Edge::Squared { scaled * inverse } else { scaled }
    }

    #[inline(always)]
    pub fn set_rates<S: Simd>(&self, s: S, activity: &[f32], rates: &mut Rates) {
        let floor = splat(s, self.diffusion.clip.0);
        for ((activity, value), active) in activity.chunks_exact(LANES).zip(&mut rates.values).zip(&mut rates.active) {
            *active = load(s, activity, 0).simd_gt(floor).any_true();
            if *active {
                value.set(self.rate(s, load(s, activity, 0)));
            }
        }
    }

    /// `rows` are the one above, the row and the one below; they and `out` have a vector of margin on each side.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, s: S, rows: [&[Lanes]; 3], rates: &Rates, out: &mut [Lanes]) {
        let (count, floor_rate) = (rates.active.len(), self.rate(s, splat(s, self.diffusion.clip.0))[0]);
        let (above, below, ahead, out) =
            (&rows[0][1..][..count], &rows[2][1..][..count], &rows[1][2..][..count], &mut out[1..][..count]);
        let (lambda, calm) = (self.diffusion.lambda, &mut self.calm[1..]);
        step_calm(s, rows, floor_rate, lambda, calm, out);
        // The last lane's flux goes on to the next vector.
        for (((rough, before), own), active) in
            self.rough.iter_mut().zip(&self.calm).zip(&self.calm[1..]).zip(&rates.active)
        {
            *rough = u8::from((*own != u16::MAX) | (before >> 15 == 0) | active);
        }
        let words = self.rough.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let set_bytes = |word: u64| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1))).take_while(|&rest| rest != 0)
        };
        for i in words
            .enumerate()
            .flat_map(|(at, word)| set_bytes(word).map(move |rest| 8 * at + rest.trailing_zeros() as usize / 8))
        {
            let rate =
                if rates.active[i] { rates.values[i].get(s) } else { splat(s, floor_rate) } * -std::f32::consts::LOG2_E;
            let (centre, mut flux) = (rows[1][i + 1].get(s), splat(s, 0.0));
            for neighbour in [
                rows[1][i].get(s).slide::<15>(centre),
                centre.slide::<1>(ahead[i].get(s)),
                above[i].get(s),
                below[i].get(s),
            ] {
                let g = neighbour - centre;
                flux = g.is_nan().select(flux, exp2(s, g * g * rate).mul_add(g, flux));
            }
            out[i].set(flux.mul_add(lambda, centre));
        }
    }
}

#[inline(always)]
fn step_calm<S: Simd>(s: S, rows: [&[Lanes]; 3], rate: f32, lambda: f32, calm: &mut [u16], out: &mut [Lanes]) {
    let (a, b, limit, lambda) =
        (splat(s, lambda * rate * A), splat(s, lambda * rate * rate * B), splat(s, CALM / rate), splat(s, lambda));
    let (mut centre, mut flux_behind) = (rows[1][1].get(s), splat(s, 0.0));
    for ((((out, calm), above), ahead), below) in
        out.iter_mut().zip(calm).zip(&rows[0][1..]).zip(&rows[1][2..]).zip(&rows[2][1..])
    {
        let next = ahead.get(s);
        let (right, up, down) = (centre.slide::<1>(next) - centre, above.get(s) - centre, below.get(s) - centre);
        let (r, u, d) = (right * right, up * up, down * down);
        let flux = r.mul_add(b, a).mul_add(r, lambda) * right;
        let vertical =
            u.mul_add(b, a).mul_add(u, lambda).mul_add(up, d.mul_add(b, a).mul_add(d, lambda).mul_add(down, centre));
        out.set((vertical + flux) - flux_behind.slide::<15>(flux));
        // NaN, which marks unknown pixels, fails the comparison too.
        *calm = (r + u + d).simd_le(limit).to_bitmask() as u16;
        (centre, flux_behind) = (next, flux);
    }
}
