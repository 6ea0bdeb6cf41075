//! Weighted sums over a window along one axis, in constant time and without subtraction.
//!
//! The paper's running sum (Eq. 15 and 16) divides by weights that underflow. Here the axis is cut
//! into blocks of the radius: a window is its own block, a suffix of the block before and a prefix
//! of the one after. Coordinates are counted from the centre of each block, in radii, so that their
//! powers stay small anywhere in the frame.
//!
//! A strip is sixteen parallel lines, one in each lane.

use crate::simd::*;

/// Weights below this are dropped before their products reach the slow subnormal range.
const NEGLIGIBLE: f32 = 1e-12;
pub const MAX_POWER: usize = 4;
/// Positions to prefetch ahead. Going to and fro within blocks hides the stream from the processor.
const AHEAD: usize = 24;

pub struct Scan {
    radius: usize,
    length: usize,
    /// The weight between a position and the one before. This and the next two have an empty block
    /// at each end.
    link: Vec<Packed>,
    /// The weight between a position and the last of the block before.
    entry: Vec<Packed>,
    /// The weight between a position and the last of its block.
    exit: Vec<Packed>,
    /// Stands for the field beyond the strip's ends.
    zeros: Vec<Packed>,
    /// Per offset in a block, the powers of its coordinate less 1, as it is, and plus 1.
    powers: Vec<[[f32; MAX_POWER + 1]; 3]>,
}

/// The coordinate of a position within its block.
pub fn coordinate(position: usize, radius: usize) -> f32 {
    ((position % radius) as f32 - (radius - 1) as f32 / 2.0) / radius as f32
}

impl Scan {
    pub fn new(length: usize, radius: usize) -> Self {
        let blank = || vec![Packed::default(); length.next_multiple_of(radius) + 2 * radius];
        let powers = |u: f32| std::array::from_fn(|k| u.powi(k as i32));
        let powers = (0..radius)
            .map(|offset| [-1.0, 0.0, 1.0].map(|block| powers(coordinate(offset, radius) + block)))
            .collect();
        Self {
            radius,
            length,
            link: blank(),
            entry: blank(),
            exit: blank(),
            zeros: vec![Packed::default(); radius],
            powers,
        }
    }

    /// The length that fields and outputs must have: whole blocks. Fields must be finite in the
    /// excess.
    pub fn span(&self) -> usize {
        self.length.next_multiple_of(self.radius)
    }

    /// Sets the weights (Eq. 10 and 11): each plane's change between neighbours, times its factor,
    /// is an exponent of 2.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, s: S, planes: &[(&[Packed], f32)]) {
        let zero = splat(s, 0.0);
        for (i, link) in self.link[self.radius..][..self.length]
            .iter_mut()
            .enumerate()
            .skip(1)
        {
            let mut exponent = zero;
            for (plane, factor) in planes {
                prefetch(s, samples(plane), (i + AHEAD) * LANES);
                exponent = (plane[i].get(s) - plane[i - 1].get(s))
                    .abs()
                    .mul_add(*factor, exponent);
            }
            link.set(exp2(s, exponent.max(-40.0)));
        }

        let blocks = self
            .link
            .chunks(self.radius)
            .zip(self.entry.chunks_mut(self.radius))
            .zip(self.exit.chunks_mut(self.radius));
        for ((links, entries), exits) in blocks {
            let mut forward = splat(s, 1.0);
            for (link, entry) in links.iter().zip(entries) {
                forward *= link.get(s);
                forward = forward.simd_lt(NEGLIGIBLE).select(zero, forward);
                entry.set(forward);
            }

            let mut backward = splat(s, 1.0);
            for (link, exit) in links.iter().zip(exits).rev() {
                exit.set(backward);
                backward *= link.get(s);
                backward = backward.simd_lt(NEGLIGIBLE).select(zero, backward);
            }
        }
    }

    /// `out[k]` becomes each window's weighted sum of one field times its coordinate to the power
    /// k, or of field k.
    #[inline(always)]
    pub fn moments<S: Simd>(&self, s: S, fields: &[&[Packed]], out: &mut [Vec<Packed>]) {
        match (fields, out) {
            (&[f], [a]) => self.sum::<S, 1, 1, false>(s, [f], [a], 0),
            (&[f], [a, b]) => self.sum::<S, 1, 2, false>(s, [f], [a, b], 0),
            (&[f], [a, b, c]) => self.sum::<S, 1, 3, false>(s, [f], [a, b, c], 0),
            (&[f], [a, b, c, d]) => self.sum::<S, 1, 4, false>(s, [f], [a, b, c, d], 0),
            (&[f], [a, b, c, d, e]) => self.sum::<S, 1, 5, false>(s, [f], [a, b, c, d, e], 0),
            (&[f, g], [a, b]) => self.sum::<S, 2, 2, false>(s, [f, g], [a, b], 0),
            (&[f, g, h], [a, b, c]) => self.sum::<S, 3, 3, false>(s, [f, g, h], [a, b, c], 0),
            _ => unreachable!("powers stop at {MAX_POWER}, and fields at 3"),
        }
    }

    /// The field holds the coefficients of `power` in polynomials, each in its own block's
    /// coordinate. Adds to `out` the weighted sum of that term over the window, evaluated at the
    /// window's centre. Power 0 starts `out` anew.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&self, s: S, field: &[Packed], power: usize, out: &mut Vec<Packed>) {
        if power == 0 {
            self.sum::<S, 1, 1, false>(s, [field], [out], 0)
        } else {
            self.sum::<S, 1, 1, true>(s, [field], [out], power)
        }
    }

    /// `N` sums of `FIELDS` fields: either one of each, or one field times each power of the
    /// coordinate.
    #[inline(always)]
    fn sum<S: Simd, const FIELDS: usize, const N: usize, const EVALUATE: bool>(
        &self,
        s: S,
        fields: [&[Packed]; FIELDS],
        out: [&mut Vec<Packed>; N],
        power: usize,
    ) {
        let power = power.min(MAX_POWER);
        let mut out = out.map(|out| &mut out[..]);
        for start in (0..self.length).step_by(self.radius) {
            let mut block = out.each_mut().map(|out| &mut out[start..][..self.radius]);
            self.forwards::<S, FIELDS, N, EVALUATE>(s, fields, start, &mut block, power);
            self.backwards::<S, FIELDS, N, EVALUATE>(s, fields, start, &mut block, power);
        }
    }

    /// For each position of the block at `start`: the block up to that position, and the prefix of
    /// the next block.
    #[inline(always)]
    fn forwards<S: Simd, const FIELDS: usize, const N: usize, const EVALUATE: bool>(
        &self,
        s: S,
        fields: [&[Packed]; FIELDS],
        start: usize,
        out: &mut [&mut [Packed]; N],
        power: usize,
    ) {
        let r = self.radius;
        let own = self.blocks(fields, Some(start));
        let next = self.blocks(fields, Some(start + r));
        let links = &self.link[start + r..][..r];
        let entries = &self.entry[start + 2 * r..][..r];
        let exits = &self.exit[start + r..][..r];
        let powers = &self.powers[..r];

        let mut near = [splat(s, 0.0); N];
        let mut far = [splat(s, 0.0); N];
        for i in 0..r {
            let link = links[i].get(s);
            let entry = entries[i].get(s);
            let exit = exits[i].get(s);
            let [less_one, here, plus_one] = &powers[i];
            let values = read(s, own, i);
            let values_ahead = read(s, next, i);
            for field in fields {
                prefetch(s, samples(field), (start + r + i + AHEAD) * LANES);
            }

            for k in 0..N {
                let value = values[k % FIELDS];
                let ahead = values_ahead[k % FIELDS];
                if k < FIELDS {
                    near[k] = near[k].mul_add(link, value);
                    far[k] = ahead.mul_add(entry, far[k]);
                } else {
                    near[k] = near[k].mul_add(link, value * here[k]);
                    far[k] = (ahead * entry).mul_add(plus_one[k], far[k]);
                }
                let sum = if EVALUATE {
                    let with_near = near[k].mul_add(here[power], out[k][i].get(s));
                    (far[k] * exit).mul_add(less_one[power], with_near)
                } else {
                    far[k].mul_add(exit, near[k])
                };
                out[k][i].set(sum);
            }
        }
    }

    /// Adds the rest of each window: the block after the position, and the suffix of the block
    /// before.
    #[inline(always)]
    fn backwards<S: Simd, const FIELDS: usize, const N: usize, const EVALUATE: bool>(
        &self,
        s: S,
        fields: [&[Packed]; FIELDS],
        start: usize,
        out: &mut [&mut [Packed]; N],
        power: usize,
    ) {
        let r = self.radius;
        let own = self.blocks(fields, Some(start));
        let previous = self.blocks(fields, start.checked_sub(r));
        let links = &self.link[start + r..][..r];
        let entries = &self.entry[start + r..][..r];
        let exits = &self.exit[start..][..r];
        let powers = &self.powers[..r];

        let mut near = [splat(s, 0.0); N];
        let mut far = [splat(s, 0.0); N];
        for i in (0..r).rev() {
            let link = links[i].get(s);
            let entry = entries[i].get(s);
            let exit = exits[i].get(s);
            let [less_one, here, plus_one] = &powers[i];
            let values = read(s, own, i);
            let values_behind = read(s, previous, i);

            for k in 0..N {
                let value = values[k % FIELDS];
                let behind = values_behind[k % FIELDS];
                far[k] = if k < FIELDS {
                    behind.mul_add(exit, far[k])
                } else {
                    (behind * exit).mul_add(less_one[k], far[k])
                };
                let so_far = out[k][i].get(s);
                let sum = if EVALUATE {
                    let with_near = near[k].mul_add(here[power], so_far);
                    (far[k] * entry).mul_add(plus_one[power], with_near)
                } else {
                    far[k].mul_add(entry, near[k] + so_far)
                };
                out[k][i].set(sum);

                let with_value = if k < FIELDS {
                    near[k] + value
                } else {
                    value.mul_add(here[k], near[k])
                };
                near[k] = link * with_value;
            }
        }
    }

    /// Each field's block from `start`, or zeros beyond the strip.
    #[inline(always)]
    fn blocks<'a, const N: usize>(
        &'a self,
        mut fields: [&'a [Packed]; N],
        start: Option<usize>,
    ) -> [&'a [Packed]; N] {
        for field in &mut fields {
            *field = &start
                .and_then(|at| field.get(at..at + self.radius))
                .unwrap_or(&self.zeros)[..self.radius];
        }
        fields
    }
}

#[inline(always)]
fn read<S: Simd, const N: usize>(s: S, fields: [&[Packed]; N], i: usize) -> [V<S>; N] {
    let mut values = [splat(s, 0.0); N];
    for k in 0..N {
        values[k] = fields[k][i].get(s);
    }
    values
}
