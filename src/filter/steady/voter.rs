//! Reads another frame along its motion, two cells at a time.

use fearless_simd::i32x16;

use super::drift::Drift;
use crate::filter::context::OtherFrame;
use crate::frame::{Resampled, flat};
use crate::motion::{CELL, Pull};
use crate::simd::*;

/// A pixel whose guide differs by this much shows something else.
pub const MOST_MISMATCH: f32 = 24.0;

/// A frame's say on sixteen pixels.
#[derive(Clone, Copy)]
pub struct Vote<S: Simd> {
    /// From the current frame's level.
    pub change: V<S>,
    pub weight: V<S>,
}

/// Sixteen pixels of the current frame.
pub struct Own<S: Simd> {
    pub y: usize,
    pub x: usize,
    pub levels: V<S>,
    pub guide: V<S>,
}

/// 1 at 0, falling to 0 at 1 and -1.
#[inline(always)]
pub fn bump<S: Simd>(x: V<S>) -> V<S> {
    (-x).mul_add(x, 1.0).max(0.0)
}

#[inline(always)]
pub fn floats<S: Simd>(s: S, bytes: [u8; LANES]) -> V<S> {
    let mut wide = [0; LANES];
    for (wide, byte) in wide.iter_mut().zip(bytes) {
        *wide = byte.into();
    }
    V::float_from(i32x16::load_array(s, wide))
}

/// The first cell of each of two vectors.
#[inline(always)]
fn joined<S: Simd>(s: S, left: V<S>, right: V<S>) -> V<S> {
    ramp(s)
        .simd_lt(CELL as f32)
        .select(left, right.rotate_elements_left::<CELL>())
}

/// A plane from which whole vectors can be read, even at its end.
struct Vectors<'a, T> {
    samples: &'a [T],
    /// The last few samples, and defaults after them.
    tail: [T; 3 * LANES],
}

impl<'a, T: Copy + Default> Vectors<'a, T> {
    fn new(samples: &'a [T]) -> Self {
        let sample = |i: usize| {
            samples
                .get((samples.len() + i).checked_sub(LANES)?)
                .copied()
        };
        Self {
            samples,
            tail: std::array::from_fn(|i| sample(i).unwrap_or_default()),
        }
    }

    #[inline(always)]
    fn at(&self, start: usize) -> &[T; LANES] {
        let rest = match (start + LANES).checked_sub(self.samples.len()) {
            None => &self.samples[start..],
            Some(past) => &self.tail[past.min(2 * LANES)..],
        };
        rest.first_chunk().expect("both go on for a vector")
    }
}

pub struct Voter<'a> {
    frame: &'a OtherFrame,
    depth: Vectors<'a, f32>,
    known: Option<Vectors<'a, bool>>,
    dim: (usize, usize),
    /// With the distance from one row to the next.
    guide: (&'a [u8], usize),
    inverse_scale: f32,
    /// Of the whole frame.
    weight: f32,
    /// These two hold for a row of cells.
    pulls: Vec<[Pull; 2]>,
    offsets: Vec<f32>,
}

impl<'a> Voter<'a> {
    pub fn new(frame: &'a OtherFrame, drift: &Drift, weight: f32) -> Self {
        Self {
            frame,
            depth: Vectors::new(flat(&frame.depth.channels[0])),
            known: frame.depth.known.as_ref().map(flat).map(Vectors::new),
            dim: frame.depth.dim(),
            guide: frame.guides[1].rows(),
            inverse_scale: 1.0 / (1.0 + drift.gain),
            weight,
            pulls: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// For the row of cells that holds row `y`.
    #[inline(always)]
    pub fn begin_cells(&mut self, offsets: &Resampled, y: usize) {
        let (height, width) = self.dim;
        self.pulls.resize(width.div_ceil(LANES), Default::default());
        for (pull, x) in self
            .pulls
            .as_flattened_mut()
            .iter_mut()
            .zip((0..width).step_by(CELL))
        {
            *pull = self.frame.field.pull((y, x), self.dim);
            pull.trust *= self.weight;
        }
        self.offsets = offsets.row((y / CELL * CELL + CELL / 2).min(height - 1));
        self.offsets.resize(width.next_multiple_of(LANES), 0.0);
    }

    /// From the current frame's levels, without the drift. NaN where unknown.
    #[inline(always)]
    fn change<S: Simd>(&self, s: S, own: &Own<S>, [left, right]: &[Pull; 2]) -> V<S> {
        let start = own.y * self.dim.1 + own.x;
        let starts = [
            start.wrapping_add_signed(left.distance),
            (start + CELL).wrapping_add_signed(right.distance),
        ];
        prefetch(s, self.depth.samples, starts[0] + self.dim.1);
        let [left, right] = [self.depth.at(starts[0]), self.depth.at(starts[1])];
        let mut levels = joined(s, V::load_array_ref(s, left), V::load_array_ref(s, right));
        if let Some(known) = &self.known {
            let [left, right] = starts.map(|start| known.at(start).map(u8::from));
            let known = joined(s, floats(s, left), floats(s, right));
            levels = known.simd_gt(0.0).select(levels, splat(s, f32::NAN));
        }
        (levels - load(s, &self.offsets, own.x)) * self.inverse_scale - own.levels
    }

    #[inline(always)]
    pub fn vote<S: Simd>(&self, s: S, own: &Own<S>) -> Vote<S> {
        let pulls @ [left, right] = &self.pulls[own.x / LANES];
        let (guide, stride) = self.guide;
        let bytes = |pull: &Pull, x: usize| {
            let (y, x) = pull.moved((own.y, x));
            prefetch(s, guide, (y + 1) * stride + x);
            *guide[y * stride + x..]
                .first_chunk()
                .expect("a guide has a margin")
        };
        let guide = joined(
            s,
            floats(s, bytes(left, own.x)),
            floats(s, bytes(right, own.x + CELL)),
        );
        let trust = joined(s, splat(s, left.trust), splat(s, right.trust));
        let weight = trust * bump((guide - own.guide) * (1.0 / MOST_MISMATCH));

        let change = self.change(s, own, pulls);
        let counts = weight.simd_gt(0.0) & change.simd_eq(change);
        Vote {
            change: counts.select(change, splat(s, 0.0)),
            weight: counts.select(weight, splat(s, 0.0)),
        }
    }

    /// Takes the change along the rival vectors where that is smaller by more than `margin`.
    #[inline(always)]
    pub fn reconsider<S: Simd>(&self, s: S, own: &Own<S>, margin: f32, vote: &mut Vote<S>) {
        if !vote.change.abs().simd_gt(margin).any_true() {
            return;
        }
        let mut pulls = self.pulls[own.x / LANES];
        for (pull, x) in pulls.iter_mut().zip((own.x..self.dim.1).step_by(CELL)) {
            let rival = self.frame.field.rival((own.y, x), self.dim);
            *pull = if rival.has_left { *pull } else { rival };
        }
        let other = self.change(s, own, &pulls);
        vote.change = (other.abs() + margin)
            .simd_lt(vote.change.abs())
            .select(other, vote.change);
    }
}
