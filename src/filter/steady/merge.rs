//! Merges each pixel with itself in the other frames.
//!
//! Another frame votes as far as its vector is trusted and its colour is the same there. Only votes
//! near the pixel's own depth are averaged, so a wrong vector cannot take a thing away. Their median
//! takes the place of the pixel's depth where the texture proves the votes, and the change is small
//! or moves an edge that jittered. A pixel that another vector explains, such as its neighbour's
//! across an edge, has not jittered: the vote then comes from there.

use std::ops::Range;

use super::colour::{Patch, bump};
use super::drift::Drift;
use super::edge::{beside_an_edge, witnessed};
use super::trend::Taper;
use super::voter::{Own, Vote, Voter};
use crate::context::OtherFrame;
use crate::filter::kernels::median::weighted_median;
use crate::frame::{Image, Kernel, Placement, Plane, Resampled, copy_row, from_bands, row};
use crate::motion::CELL;
use crate::simd::*;

/// A little over the others', so that the current frame wins a tie.
pub const OWN_WEIGHT: f32 = 1.1;
/// A change of more than this share of the tolerance is large.
pub const LARGE: f32 = 2.0 / 3.0;

pub struct Aligned<'a> {
    pub frame: &'a OtherFrame,
    pub drift: Drift,
}

pub struct Merge<'a> {
    pub depth: &'a Image,
    /// At least one.
    pub others: &'a [Aligned<'a>],
    pub correction: &'a Drift,
    /// Votes this far from the centre no longer count.
    pub tolerance: f32,
    pub taper: Taper,
}

/// A drift's offsets at every pixel, less the gain's share at its mean.
pub fn offsets(drift: &Drift, dim: (usize, usize)) -> Resampled {
    let at_level_zero = &drift.offsets - drift.gain * drift.mean;
    Resampled::new(
        Cpu::Baseline,
        &at_level_zero,
        dim,
        Kernel::Bilinear,
        Placement::Area,
    )
}

/// The change of the vote that is nearest to all the proven ones. Of equals, the first.
#[inline(always)]
fn median<S: Simd>(s: S, votes: &[Vote<S>]) -> V<S> {
    weighted_median(
        s,
        votes,
        #[inline(always)]
        |vote| (vote.change, vote.weight * vote.proof),
    )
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
        let width = self.depth.dim().1;
        let length = width.next_multiple_of(LANES);
        let mut voters: Vec<Voter> = self
            .others
            .iter()
            .map(|other| {
                Voter::new(
                    other.frame,
                    &other.drift,
                    self.taper.weight(other.frame.offset),
                )
            })
            .collect();
        let mut levels = vec![0.0; CELL * length];
        let scale = 1.0 + self.correction.gain;

        let bottom = top + out.len() / width;
        let mut out = out.chunks_mut(width);
        for first in (top / CELL * CELL..bottom).step_by(CELL) {
            let rows = first.max(top)..(first + CELL).min(bottom);
            for (voter, offsets) in voters.iter_mut().zip(drifts) {
                voter.begin_cells(offsets, rows.start);
            }
            for (y, levels) in rows.clone().zip(levels.chunks_mut(length)) {
                copy_row(row(&self.depth.channels[0], y), levels);
            }

            self.merge_cells(s, &voters, rows.clone(), &mut levels);
            for ((y, levels), out) in rows.zip(levels.chunks(length)).zip(&mut out) {
                for ((o, level), offset) in out.iter_mut().zip(levels).zip(correction.row(y)) {
                    *o = scale * level + offset;
                }
            }
        }
    }

    /// Merges `rows` of one row of cells in place. A pair of cells is done at a time, so that a
    /// voter's vectors are read once for all its rows.
    #[inline(always)]
    fn merge_cells<S: Simd>(&self, s: S, voters: &[Voter], rows: Range<usize>, levels: &mut [f32]) {
        let length = levels.len() / CELL;
        let own_vote = Vote {
            change: splat(s, 0.0),
            weight: splat(s, OWN_WEIGHT),
            proof: splat(s, 1.0),
        };
        let (height, width) = self.depth.dim();
        let guide = &self.others[0].frame.guides[0];
        let count = 1 + voters.len();
        let mut votes = vec![own_vote; CELL * count];
        let mut owns = Vec::with_capacity(CELL);

        for x in (0..length).step_by(LANES) {
            owns.clear();
            for (y, levels) in rows.clone().zip(levels.chunks_exact(length)) {
                owns.push(Own {
                    y,
                    x,
                    start: y * width + x,
                    levels: load(s, levels, x),
                });
            }
            let patch = Patch::at(s, guide, (rows.start / CELL * CELL, x), height);
            for (place, voter) in (1..).zip(voters) {
                voter.vote(s, &patch, &owns, votes[place..].iter_mut().step_by(count));
            }
            let polls = owns.iter().zip(votes.chunks_exact_mut(count));
            for ((own, votes), levels) in polls.zip(levels.chunks_exact_mut(length)) {
                store(self.merged(s, voters, own, votes), levels, x);
            }
        }
    }

    /// The first of the `votes` is the current frame's.
    #[inline(always)]
    fn merged<S: Simd>(&self, s: S, voters: &[Voter], own: &Own<S>, votes: &mut [Vote<S>]) -> V<S> {
        let zero = splat(s, 0.0);
        let margin = LARGE * self.tolerance;
        let mut centre = zero;
        if farthest(s, votes).simd_gt(margin).any_true() {
            for (vote, voter) in votes[1..].iter_mut().zip(voters) {
                voter.reconsider(s, own, margin, vote);
            }
            centre = self.centre(s, voters, own, votes);
        }

        let mut sum = zero;
        let mut total = zero;
        for vote in votes {
            let weight = vote.weight * bump((vote.change - centre) * (1.0 / self.tolerance));
            sum = vote.change.mul_add(weight, sum);
            total += weight;
        }
        own.levels + sum / total
    }

    /// The change about which the votes are averaged: their median, as far as that is borne out.
    #[inline(always)]
    fn centre<S: Simd>(&self, s: S, voters: &[Voter], own: &Own<S>, votes: &[Vote<S>]) -> V<S> {
        let zero = splat(s, 0.0);
        let margin = LARGE * self.tolerance;
        let lie_apart = farthest(s, votes).simd_gt(margin);
        if !lie_apart.any_true() {
            return zero;
        }
        let median = lie_apart.select(median(s, votes), zero);
        let is_large = median.abs().simd_gt(margin);
        let witness = |offset: isize| {
            let place = self
                .others
                .iter()
                .position(|other| other.frame.offset == offset)?;
            Some((&voters[place], &votes[1 + place]))
        };
        let mut large = zero;
        if let (Some(before), Some(after)) = (witness(-1), witness(1)) {
            large = witnessed(s, [before, after], own, is_large.select(median, zero));
        }
        if large.abs().simd_gt(0.0).any_true() {
            large = beside_an_edge(s, self.depth, own, large, margin);
        }
        is_large.select(large, median)
    }
}

#[inline(always)]
fn farthest<S: Simd>(s: S, votes: &[Vote<S>]) -> V<S> {
    let mut farthest = splat(s, 0.0);
    for vote in votes {
        farthest = farthest.max(vote.change.abs());
    }
    farthest
}
