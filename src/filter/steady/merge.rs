//! Merges each pixel with itself in the other frames.
//!
//! Another frame votes as far as its vector is trusted and its guide looks the same there, so
//! nothing is taken from what a moving object hid or showed. Where the votes lie apart, their
//! weighted median is the pixel's depth. Those near it are averaged.

use super::drift::Drift;
use crate::filter::context::OtherFrame;
use crate::frame::{Kernel, Placement, Plane, Resampled, copy_row, flat, from_bands, row};
use crate::motion::{CELL, Pull};
use crate::simd::*;

/// A pixel whose guide differs by this much shows something else.
pub const MOST_MISMATCH: f32 = 24.0;
/// A little over the others', so that the current frame wins a tie.
pub const OWN_WEIGHT: f32 = 1.1;

pub struct Aligned<'a> {
    pub frame: &'a OtherFrame,
    pub drift: Drift,
}

pub struct Merge<'a> {
    pub depth: &'a Plane,
    /// At least one.
    pub others: &'a [Aligned<'a>],
    pub correction: &'a Drift,
    pub tolerance: f32,
}

/// A drift's offsets at every pixel, less the gain's share at its mean.
pub fn offsets(drift: &Drift, dim: (usize, usize)) -> Resampled {
    let at_level_zero = &drift.offsets - drift.gain * drift.mean;
    Resampled::new(&at_level_zero, dim, Kernel::Bilinear, Placement::Area)
}

/// One row of another frame, aligned with the current one.
struct Voter {
    /// These three hold for a row of cells.
    pulls: Vec<Pull>,
    trusts: Vec<f32>,
    offsets: Vec<f32>,
    /// NaN where unknown.
    levels: Vec<f32>,
    guide: Vec<u8>,
    inverse_scale: f32,
}

impl Voter {
    fn new(drift: &Drift, length: usize) -> Self {
        Self {
            pulls: Vec::new(),
            trusts: vec![0.0; length],
            offsets: vec![0.0; length],
            levels: vec![0.0; length],
            guide: vec![0; length],
            inverse_scale: 1.0 / (1.0 + drift.gain),
        }
    }

    #[inline(always)]
    fn begin_cells(&mut self, frame: &OtherFrame, offsets: &Resampled, y: usize) {
        let (height, width) = frame.depth.dim();
        self.pulls.clear();
        self.pulls.extend(
            (0..width)
                .step_by(CELL)
                .map(|x| frame.field.pull(y, x, width)),
        );
        for (trusts, pull) in self
            .trusts
            .as_chunks_mut::<CELL>()
            .0
            .iter_mut()
            .zip(&self.pulls)
        {
            *trusts = [pull.trust; CELL];
        }
        let middle = (y / CELL * CELL + CELL / 2).min(height - 1);
        copy_row(&offsets.row(middle), &mut self.offsets);
    }

    #[inline(always)]
    fn pull_row(&mut self, frame: &OtherFrame, y: usize) {
        let (height, width) = frame.depth.dim();
        let depth = flat(&frame.depth.channels[0]);
        let known = frame.depth.known.as_ref().map(flat);
        let cells = self
            .levels
            .as_chunks_mut::<CELL>()
            .0
            .iter_mut()
            .zip(self.guide.as_chunks_mut::<CELL>().0);

        for ((levels, guide), pull) in cells.zip(&self.pulls) {
            let Some(source) = pull.row(y, height) else {
                *levels = [f32::NAN; CELL];
                continue;
            };
            let start = source * width + pull.column;
            match depth[start..].first_chunk() {
                Some(cell) => *levels = *cell,
                None => copy_row(&depth[start..], levels),
            }
            guide.copy_from_slice(&frame.guides[1].row(source)[pull.column..][..CELL]);
            if let Some(known) = known {
                for (level, &is_known) in levels.iter_mut().zip(&known[start..]) {
                    *level = if is_known { *level } else { f32::NAN };
                }
            }
        }
    }
}

/// A frame's say on sixteen pixels.
#[derive(Clone, Copy)]
struct Vote<S: Simd> {
    /// From the current frame's level.
    change: V<S>,
    weight: V<S>,
}

#[inline(always)]
fn bytes<S: Simd>(s: S, row: &[u8], at: usize) -> V<S> {
    let bytes = &row[at..at + LANES];
    V::load_array(s, std::array::from_fn(|i| f32::from(bytes[i])))
}

/// 1 at 0, falling to 0 at 1 and -1.
#[inline(always)]
fn bump<S: Simd>(x: V<S>) -> V<S> {
    (-x).mul_add(x, 1.0).max(0.0)
}

/// The change of the vote that is nearest to all the others. Of equals, the first.
#[inline(always)]
fn median<S: Simd>(s: S, votes: &[Vote<S>]) -> V<S> {
    let mut least = splat(s, f32::MAX);
    let mut best = splat(s, 0.0);
    for vote in votes {
        let mut distance = splat(s, 0.0);
        for other in votes {
            distance = (vote.change - other.change)
                .abs()
                .mul_add(other.weight, distance);
        }
        best = distance.simd_lt(least).select(vote.change, best);
        least = least.min(distance);
    }
    best
}

impl Merge<'_> {
    pub fn run(&self, cpu: Cpu) -> Plane {
        let dim = self.depth.dim();
        let correction = offsets(self.correction, dim);
        let drifts: Vec<Resampled> = self
            .others
            .iter()
            .map(|other| offsets(&other.drift, dim))
            .collect();
        from_bands(dim, |top, out| {
            vectorized!(cpu, s => self.band(s, &drifts, &correction, top, out));
        })
    }

    #[inline(always)]
    fn band<S: Simd>(
        &self,
        s: S,
        drifts: &[Resampled],
        correction: &Resampled,
        top: usize,
        out: &mut [f32],
    ) {
        let width = self.depth.ncols();
        let length = width.next_multiple_of(LANES);
        let mut voters: Vec<Voter> = self
            .others
            .iter()
            .map(|other| Voter::new(&other.drift, length))
            .collect();
        let mut levels = vec![0.0; length];
        let scale = 1.0 + self.correction.gain;

        for (y, out) in (top..).zip(out.chunks_mut(width)) {
            for ((voter, other), offsets) in voters.iter_mut().zip(self.others).zip(drifts) {
                if y == top || y.is_multiple_of(CELL) {
                    voter.begin_cells(other.frame, offsets, y);
                }
                voter.pull_row(other.frame, y);
            }

            copy_row(row(self.depth, y), &mut levels);
            self.merge_row(
                s,
                &voters,
                self.others[0].frame.guides[0].row(y),
                &mut levels,
            );
            for ((o, level), offset) in out.iter_mut().zip(&levels).zip(correction.row(y)) {
                *o = scale * level + offset;
            }
        }
    }

    #[inline(always)]
    fn merge_row<S: Simd>(&self, s: S, voters: &[Voter], guide: &[u8], levels: &mut [f32]) {
        let zero = splat(s, 0.0);
        let own_vote = Vote {
            change: zero,
            weight: splat(s, OWN_WEIGHT),
        };
        let mut votes = vec![own_vote; 1 + voters.len()];

        for x in (0..levels.len()).step_by(LANES) {
            let own = load(s, levels, x);
            let look = bytes(s, guide, x);
            let mut farthest = zero;
            for (vote, voter) in votes[1..].iter_mut().zip(voters) {
                let level =
                    (load(s, &voter.levels, x) - load(s, &voter.offsets, x)) * voter.inverse_scale;
                let likeness = bump((bytes(s, &voter.guide, x) - look) * (1.0 / MOST_MISMATCH));
                vote.weight = level
                    .is_nan()
                    .select(zero, likeness * load(s, &voter.trusts, x));
                vote.change = vote.weight.simd_gt(0.0).select(level - own, zero);
                farthest = farthest.max(vote.change.abs());
            }

            let lie_apart = farthest.simd_gt(0.5 * self.tolerance);
            let centre = if lie_apart.any_true() {
                lie_apart.select(median(s, &votes), zero)
            } else {
                zero
            };

            let mut sum = zero;
            let mut total = zero;
            for vote in &votes {
                let weight = vote.weight * bump((vote.change - centre) * (1.0 / self.tolerance));
                sum = vote.change.mul_add(weight, sum);
                total += weight;
            }
            store(own + sum / total, levels, x);
        }
    }
}
