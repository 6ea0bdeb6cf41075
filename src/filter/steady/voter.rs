//! Reads another frame along its motion, two cells at a time.

use super::colour::{AHEAD, Colours, Corners, Patch, cells_of_bytes, floats};
use super::drift::Drift;
use crate::context::OtherFrame;
use crate::frame::{Resampled, copy_row, flat};
use crate::motion::CELL;
use crate::simd::*;

/// A frame's say on sixteen pixels.
#[derive(Clone, Copy)]
pub struct Vote<S: Simd> {
    /// From the current frame's level.
    pub change: V<S>,
    pub weight: V<S>,
    /// From 0 to 1: how sure the texture makes it that the vote is about the same thing.
    pub proof: V<S>,
}

/// Sixteen pixels of the current frame.
pub struct Own<S: Simd> {
    pub y: usize,
    pub x: usize,
    /// The first one's place in the depth.
    pub start: usize,
    pub levels: V<S>,
}

/// The first cell of each of two vectors.
#[inline(always)]
fn joined<S: Simd>(s: S, left: V<S>, right: V<S>) -> V<S> {
    ramp(s)
        .simd_lt(CELL as f32)
        .select(left, right.rotate_elements_left::<CELL>())
}

/// Where two cells begin after their moves, if the first began at `start`.
#[inline(always)]
fn moved(start: usize, [left, right]: [isize; 2]) -> [usize; 2] {
    [
        start.wrapping_add_signed(left),
        (start + CELL).wrapping_add_signed(right),
    ]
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
    known: Option<Vectors<'a, u8>>,
    dim: (usize, usize),
    inverse_scale: f32,
    /// Of the whole frame.
    weight: f32,
    /// For a row of cells.
    pairs: Vec<Pair>,
}

/// Two cells side by side.
#[derive(Clone, Copy, Default)]
struct Pair {
    trusts: Packed,
    /// The drift's.
    offsets: Packed,
    /// From a pixel of each cell to its match, in the depth's samples.
    in_depth: [isize; 2],
    /// Where the cells are in the other frame.
    corners: Corners,
}

impl<'a> Voter<'a> {
    pub fn new(frame: &'a OtherFrame, drift: &Drift, weight: f32) -> Self {
        let known = frame.depth.known.as_ref();
        Self {
            frame,
            depth: Vectors::new(flat(&frame.depth.channels[0])),
            known: known.map(|known| Vectors::new(bytemuck::cast_slice(flat(known)))),
            dim: frame.depth.dim(),
            inverse_scale: 1.0 / (1.0 + drift.gain),
            weight,
            pairs: Vec::new(),
        }
    }

    /// For the row of cells that holds row `y`.
    #[inline(always)]
    pub fn begin_cells(&mut self, offsets: &Resampled, y: usize) {
        let (height, width) = self.dim;
        let offsets = offsets.row((y / CELL * CELL + CELL / 2).min(height - 1));
        self.pairs.resize(width.div_ceil(LANES), Pair::default());
        for (cell, x) in (0..width).step_by(CELL).enumerate() {
            let displacement = self.frame.field.displacement((y, x), self.dim);
            let pair = &mut self.pairs[cell / 2];
            pair.in_depth[cell % 2] = displacement.distance;
            pair.corners[cell % 2] = displacement.moved((y / CELL * CELL, x));
            pair.trusts.0[cell % 2 * CELL..][..CELL].fill(displacement.trust * self.weight);
        }
        for (pair, offsets) in self.pairs.iter_mut().zip(offsets.chunks(LANES)) {
            copy_row(offsets, &mut pair.offsets.0);
        }
    }

    /// From the current frame's levels, without the drift. NaN where unknown.
    #[inline(always)]
    fn change<S: Simd>(&self, s: S, own: &Own<S>, offsets: V<S>, distances: [isize; 2]) -> V<S> {
        let [left, right] = moved(own.start, distances);
        prefetch(s, self.depth.samples, left + AHEAD);
        let mut levels = joined(
            s,
            V::load_array_ref(s, self.depth.at(left)),
            V::load_array_ref(s, self.depth.at(right)),
        );
        if let Some(known) = &self.known {
            let is_known = floats(s, cells_of_bytes(s, [known.at(left), known.at(right)]));
            levels = is_known.simd_gt(0.0).select(levels, splat(s, f32::NAN));
        }
        (levels - offsets) * self.inverse_scale - own.levels
    }

    /// Votes on some rows of one pair of cells, whose colours are the `patch`.
    #[inline(always)]
    pub fn vote<'v, S: Simd + 'v>(
        &self,
        s: S,
        patch: &Patch<S>,
        rows: &[Own<S>],
        votes: impl Iterator<Item = &'v mut Vote<S>>,
    ) {
        let pair = self.pairs[rows[0].x / LANES];
        let trusts = pair.trusts.get(s);
        let offsets = pair.offsets.get(s);
        let colours = Colours::at(s, &self.frame.guides[1], pair.corners, self.dim.0);
        let likeness = patch.likeness(s, &colours);
        for (own, vote) in rows.iter().zip(votes) {
            let weight = trusts * likeness.pixels[own.y % CELL];
            vote.proof = likeness.proof;
            let change = self.change(s, own, offsets, pair.in_depth);
            let counts = weight.simd_gt(0.0) & change.simd_eq(change);
            vote.change = counts.select(change, splat(s, 0.0));
            vote.weight = counts.select(weight, splat(s, 0.0));
        }
    }

    /// The change at `down` and `across` from each pixel's match, or at the match itself for a cell
    /// that would leave the frame.
    #[inline(always)]
    pub fn change_beside<S: Simd>(&self, s: S, own: &Own<S>, [down, across]: [isize; 2]) -> V<S> {
        let (height, width) = self.dim;
        let pair = &self.pairs[own.x / LANES];
        let mut distances = pair.in_depth;
        let cells = distances.iter_mut().zip(pair.corners);
        for ((distance, (top, left)), x) in cells.zip((own.x..width).step_by(CELL)) {
            let y = (top + own.y % CELL).wrapping_add_signed(down);
            let last_left = width - CELL.min(width - x);
            if y < height && left.wrapping_add_signed(across) <= last_left {
                *distance += down * width as isize + across;
            }
        }
        self.change(s, own, pair.offsets.get(s), distances)
    }

    /// Takes the change along the rival vectors where that is smaller by more than `margin`. Where
    /// they end on an unknown pixel, which might have explained it, such a change does not count.
    #[inline(always)]
    pub fn reconsider<S: Simd>(&self, s: S, own: &Own<S>, margin: f32, vote: &mut Vote<S>) {
        if !vote.change.abs().simd_gt(margin).any_true() {
            return;
        }
        let pair = &self.pairs[own.x / LANES];
        let mut distances = pair.in_depth;
        for (distance, x) in distances.iter_mut().zip((own.x..self.dim.1).step_by(CELL)) {
            let rival = self.frame.field.rival((own.y, x), self.dim);
            if !rival.has_left {
                *distance = rival.distance;
            }
        }
        let other = self.change(s, own, pair.offsets.get(s), distances);
        vote.change = (other.abs() + margin)
            .simd_lt(vote.change.abs())
            .select(other, vote.change);

        let counts = other.simd_eq(other) | vote.change.abs().simd_le(margin);
        vote.change = counts.select(vote.change, splat(s, 0.0));
        vote.weight = counts.select(vote.weight, splat(s, 0.0));
    }
}
