//! Makes the next level of the multigrid by eliminating the odd columns.
//!
//! The coarse weights follow from the fine ones without a subtraction, so eight orders of magnitude
//! fit in f32.

use rayon::prelude::*;

use super::grid::{Grid, both_strips, shifted};
use super::level::{Columns, Matrix, MultigridLevel, TINY};
use crate::simd::*;

/// An odd column's vertical link stiffens its neighbour only through the links between the two, of
/// which about this many rows' worth act together.
const REACH: f32 = 1000.0;

/// What a strip of odd columns becomes.
struct Shares<'a> {
    /// The link between the even columns on either side.
    across: &'a mut [Packed],
    /// What is added to the data weights of the left and of the right one.
    data: [&'a mut [Packed]; 2],
    /// The same for their vertical links.
    down: [&'a mut [Packed]; 2],
}

/// The level of the even columns alone, or `None` when one column solve is already exact.
pub fn coarsen(fine: &MultigridLevel) -> Option<MultigridLevel> {
    if fine.width == 1 {
        return None;
    }
    let cpu = fine.cpu;
    let blank = || fine.matrix.data[0].blank();
    let mut across = blank();
    let mut data = [blank(), blank()];
    let mut down = [blank(), blank()];

    let strips = across
        .par_strips()
        .zip(both_strips(&mut data))
        .zip(both_strips(&mut down));
    strips.for_each(|(((i, across), data), down)| {
        let shares = Shares {
            across,
            data: [data.1, data.2],
            down: [down.1, down.2],
        };
        vectorized!(cpu, s => eliminate(s, fine, i, shares));
    });

    let matrix = Matrix {
        data: gather(cpu, data, &fine.matrix.data[0]).halved(cpu),
        right: across.halved(cpu),
        down: gather(cpu, down, &fine.matrix.down[0]).halved(cpu),
    };
    Some(MultigridLevel::new(cpu, fine.width.div_ceil(2), matrix))
}

/// Each even column's own weights, plus the shares of the odd columns on either side of it.
fn gather(cpu: Cpu, [mut to_left, to_right]: [Grid; 2], own: &Grid) -> Grid {
    to_left.par_strips().for_each(|(i, sum)| {
        let own = own.strip(i);
        let from_left = to_right.with_side::<false>(i);
        vectorized!(cpu, s => for (y, sum) in sum.iter_mut().enumerate() {
            sum.set(sum.get(s) + own[y].get(s) + shifted::<_, false>(s, from_left, y));
        })
    });
    to_left
}

/// Replaces strip `i` of the odd columns by five-point weights between the even ones.
#[inline(always)]
fn eliminate<S: Simd>(s: S, fine: &MultigridLevel, i: usize, shares: Shares) {
    let Shares { across, data, down } = shares;
    let columns = Columns {
        down: fine.matrix.down[1].strip(i),
        pivots: fine.pivots[1].strip(i),
    };
    let sides = [fine.matrix.right[0].strip(i), fine.matrix.right[1].strip(i)];

    // How much of each odd pixel follows its left column, its right column and its data. The
    // outputs hold these until each row is replaced.
    columns.solve(s, sides[0], down[0]);
    columns.solve(s, sides[1], down[1]);
    columns.solve(s, fine.matrix.data[1].strip(i), across);

    for y in 0..across.len() {
        let below = (y + 1).min(across.len() - 1);
        let link = columns.down[y].get(s);
        let follows_data = across[y].get(s);
        let side_links = [sides[0][y].get(s), sides[1][y].get(s)];
        let follows = [down[0][y].get(s), down[1][y].get(s)];

        // Harmonic means: a link survives only where both of its ends see it, so none leaks across
        // an edge.
        across[y].set(harmonic(
            side_links[0] * follows[1],
            side_links[1] * follows[0],
        ));
        for side in 0..2 {
            data[side][y].set(side_links[side] * follows_data);
            let stiffness = link * harmonic(follows[side], down[side][below].get(s));
            let coupling = harmonic(side_links[side], sides[side][below].get(s)) * REACH;
            down[side][y].set(series(stiffness, coupling));
        }
    }
}

#[inline(always)]
fn series<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
    a * (b / (a + b + TINY))
}

#[inline(always)]
fn harmonic<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
    series(a, b) * 2.0
}
