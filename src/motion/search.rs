//! Finds where each cell of one picture is in another.
//!
//! At each scale a cell tries the vectors of the coarser cells around it and of the cell to its
//! left, and goes downhill from the best. Trying its neighbours' vectors lets a cell beside an edge
//! follow its own side. Rows do not depend on each other, so threads do not change the result.

use ndarray::Array2;

use super::cost::{BLOCK, Block};
use super::guide::{Guide, PyramidLevel};
use crate::frame::{from_rows, row};
use crate::simd::*;

/// The side of the cells that have a vector each.
pub const CELL: usize = 8;
/// How far the coarsest scale is searched in full.
const COARSEST_REACH: i32 = 4;
/// In a larger picture, only cells beside an edge in the motion are searched. The others keep the
/// coarser vector.
const MAX_PIXELS: usize = 1_000_000;
const MAX_STEPS: usize = 6;
/// The cost of a pixel's departure from the coarser vector. Where nothing shows, that one is kept.
const STIFFNESS: i32 = 24;
/// Added to the steepness of a match, so that a flat one does not move by a fraction.
const MIN_STEEPNESS: f32 = 64.0;

#[derive(Clone, Copy, Default)]
pub struct Match {
    /// Across and down, in pixels.
    pub vector: [f32; 2],
    /// The mean absolute difference.
    pub mismatch: f32,
}

/// The search for one cell.
struct Search<'a> {
    block: Block,
    corner: [i32; 2],
    other: &'a PyramidLevel,
    expected: [i32; 2],
    best: [i32; 2],
    /// Of the best: its difference, and that with the cost of its departure.
    difference: i32,
    cost: i32,
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn new([own, other]: [&'a PyramidLevel; 2], cell: [usize; 2], expected: [i32; 2]) -> Self {
        let corner = cell.map(|at| (at * CELL) as i32 - (BLOCK - CELL) as i32 / 2);
        Self {
            block: Block::at(own, corner),
            corner,
            other,
            expected,
            best: expected,
            difference: 0,
            cost: i32::MAX,
        }
    }

    /// Tries the coarser cells' vectors, that of the cell to the left, and none.
    #[inline(always)]
    fn start<S: Simd>(&mut self, s: S, coarser: &[Match; 4], left: [f32; 2]) {
        let mut candidates = [[0, 0]; 6];
        for (candidate, cell) in candidates.iter_mut().zip(coarser) {
            *candidate = nearest_whole(cell.vector);
        }
        candidates[4] = nearest_whole(left);
        for (index, candidate) in candidates.iter().enumerate() {
            if !candidates[..index].contains(candidate) {
                self.attempt(s, *candidate);
            }
        }
    }

    #[inline(always)]
    fn try_all<S: Simd>(&mut self, s: S) {
        for dy in -COARSEST_REACH..=COARSEST_REACH {
            for dx in -COARSEST_REACH..=COARSEST_REACH {
                self.attempt(s, [dx, dy]);
            }
        }
    }

    /// Gives the vector's difference.
    #[inline(always)]
    fn attempt<S: Simd>(&mut self, s: S, [dx, dy]: [i32; 2]) -> i32 {
        let difference = self
            .block
            .cost(s, self.other, [self.corner[0] + dx, self.corner[1] + dy]);
        let departure = (dx - self.expected[0]).abs() + (dy - self.expected[1]).abs();
        let cost = difference + STIFFNESS * departure;
        if cost < self.cost {
            self.best = [dx, dy];
            self.difference = difference;
            self.cost = cost;
        }
        difference
    }

    #[inline(always)]
    fn descend<S: Simd>(&mut self, s: S) -> Match {
        let mut fractions = [0.0; 2];
        for _ in 0..MAX_STEPS {
            if self.difference == 0 {
                break;
            }
            let [x, y] = self.best;
            let across = [self.attempt(s, [x - 1, y]), self.attempt(s, [x + 1, y])];
            let down = [self.attempt(s, [x, y - 1]), self.attempt(s, [x, y + 1])];
            if self.best == [x, y] {
                fractions = [across, down].map(|sides| fraction(self.difference, sides));
                break;
            }
        }
        Match {
            vector: [0, 1].map(|axis| self.best[axis] as f32 + fractions[axis]),
            mismatch: self.difference as f32 / (BLOCK * BLOCK) as f32,
        }
    }
}

/// Where the tip lies of a V through three differences.
#[inline(always)]
fn fraction(middle: i32, [before, after]: [i32; 2]) -> f32 {
    let steepness = (before.max(after) - middle).max(0) as f32;
    ((before - after) as f32 / (2.0 * steepness + MIN_STEEPNESS)).clamp(-0.5, 0.5)
}

#[inline(always)]
fn nearest_whole(vector: [f32; 2]) -> [i32; 2] {
    [
        vector[0].round_ties_even() as i32,
        vector[1].round_ties_even() as i32,
    ]
}

/// The four coarser cells nearest to a cell, its own first, at the finer scale.
#[inline(always)]
fn inherited(coarser: &Array2<Match>, y: usize, x: usize) -> [Match; 4] {
    let beside = |at: usize, count: usize| (at / 2 + 2 * (at % 2)).saturating_sub(1).min(count - 1);
    let [own, other] = [
        row(coarser, y / 2),
        row(coarser, beside(y, coarser.nrows())),
    ];
    let column = beside(x, coarser.ncols());
    let mut found = [own[x / 2], own[column], other[x / 2], other[column]];
    for Match { vector, .. } in &mut found {
        *vector = [2.0 * vector[0], 2.0 * vector[1]];
    }
    found
}

#[inline(always)]
fn move_alike(cells: &[Match; 4]) -> bool {
    let [x, y] = cells[0].vector;
    cells[1..]
        .iter()
        .all(|other| (other.vector[0] - x).abs() + (other.vector[1] - y).abs() < 1.0)
}

#[inline(always)]
fn match_row<S: Simd>(
    s: S,
    [own, other]: [&PyramidLevel; 2],
    coarser: Option<&Array2<Match>>,
    y: usize,
    out: &mut [Match],
) {
    let is_large = own.dim.0 * own.dim.1 > MAX_PIXELS;
    let mut left = [0.0; 2];
    for (x, out) in out.iter_mut().enumerate() {
        let cells = match coarser {
            Some(coarser) => inherited(coarser, y, x),
            None => Default::default(),
        };
        if is_large && move_alike(&cells) {
            *out = cells[0];
        } else {
            let mut search = Search::new([own, other], [x, y], nearest_whole(cells[0].vector));
            search.start(s, &cells, left);
            if coarser.is_none() {
                search.try_all(s);
            }
            *out = search.descend(s);
        }
        left = out.vector;
    }
}

/// For each cell of `own`, its place in `other`, which has the same size.
pub fn search(cpu: Cpu, own: &Guide, other: &Guide) -> Array2<Match> {
    let mut coarser: Option<Array2<Match>> = None;
    for (own, other) in own.levels.iter().zip(&other.levels).rev() {
        let cells = (own.dim.0.div_ceil(CELL), own.dim.1.div_ceil(CELL));
        coarser = Some(from_rows(cells, |y, out| {
            vectorized!(cpu, s => match_row(s, [own, other], coarser.as_ref(), y, out));
        }));
    }
    coarser.unwrap_or_default()
}
