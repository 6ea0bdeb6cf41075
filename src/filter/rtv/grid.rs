//! The solver's layout of a plane: its even and its odd columns, each in strips of sixteen.

use rayon::prelude::*;

use crate::frame::{Plane, from_bands, row};
use crate::simd::*;

/// Strips of sixteen columns, each contiguous from top to bottom, so that a column solve streams
/// through memory.
#[derive(Clone)]
pub struct Grid {
    cells: Vec<Packed>,
    height: usize,
}

/// The even columns and the odd columns.
pub type Pair = [Grid; 2];

impl Grid {
    /// With a strip of zeros on each side, to stand for absent neighbours.
    fn zeros(strips: usize, height: usize) -> Self {
        Self {
            cells: bytemuck::zeroed_vec((strips + 2) * height),
            height,
        }
    }

    pub fn blank(&self) -> Self {
        Self::zeros(self.strips(), self.height)
    }

    pub fn strips(&self) -> usize {
        self.cells.len() / self.height - 2
    }

    #[inline(always)]
    pub fn strip(&self, i: usize) -> &[Packed] {
        &self.cells[(i + 1) * self.height..][..self.height]
    }

    /// Strip `i` with the one on its left (`RIGHT` false) or right, for [`shifted`].
    #[inline(always)]
    pub fn with_side<const RIGHT: bool>(&self, i: usize) -> [&[Packed]; 2] {
        let side = if RIGHT { i + 2 } else { i };
        [
            self.strip(i),
            &self.cells[side * self.height..][..self.height],
        ]
    }

    pub fn par_strips(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Packed])> {
        let inside = self.height..self.cells.len() - self.height;
        self.cells[inside]
            .par_chunks_mut(self.height)
            .enumerate()
            .with_min_len(4)
    }

    /// A plane's columns split by parity.
    pub fn split(cpu: Cpu, plane: &Plane) -> Pair {
        Self::split_corner(cpu, plane, plane.dim())
    }

    /// The same for the plane's first rows and columns, with zeros for the rest.
    pub fn split_corner(cpu: Cpu, plane: &Plane, (height, width): (usize, usize)) -> Pair {
        let strips = plane.ncols().div_ceil(2 * LANES);
        let mut pair = [(); 2].map(|()| Self::zeros(strips, plane.nrows()));
        both_strips(&mut pair).for_each(|(i, even, odd)| {
            let columns = (2 * LANES * i).min(width)..width;
            let mut padded = [0.0; 2 * LANES];
            vectorized!(cpu, s => for y in 0..height {
                let mut source = &row(plane, y)[columns.clone()];
                if source.len() < padded.len() {
                    padded[..source.len()].copy_from_slice(source);
                    source = &padded;
                }
                let (a, b) = load(s, source, 0).deinterleave(load(s, source, LANES));
                even[y].set(a);
                odd[y].set(b);
            })
        });
        pair
    }

    /// The inverse of [`Self::split`].
    pub fn join(cpu: Cpu, pair: &Pair, dim: (usize, usize)) -> Plane {
        let width = dim.1;
        from_bands(dim, |top, band: &mut [f32]| {
            // Sixteen rows at a time, so that both layouts are read and written in runs.
            for (top, rows) in (top..).step_by(LANES).zip(band.chunks_mut(LANES * width)) {
                vectorized!(cpu, s => join_rows(s, pair, top, rows, width));
            }
        })
    }

    /// Its columns split by parity.
    pub fn halved(&self, cpu: Cpu) -> Pair {
        let mut pair = [(); 2].map(|()| Self::zeros(self.strips().div_ceil(2), self.height));
        both_strips(&mut pair).for_each(|(i, even, odd)| {
            let [left, right] = self.with_side::<true>(2 * i);
            vectorized!(cpu, s => for y in 0..even.len() {
                let (a, b) = left[y].get(s).deinterleave(right[y].get(s));
                even[y].set(a);
                odd[y].set(b);
            })
        });
        pair
    }
}

#[inline(always)]
fn join_rows<S: Simd>(s: S, [even, odd]: &Pair, top: usize, rows: &mut [f32], width: usize) {
    for (i, x) in (0..width).step_by(2 * LANES).enumerate() {
        let count = (width - x).min(2 * LANES);
        for (y, out) in (top..).zip(rows.chunks_mut(width)) {
            let (a, b) = even.strip(i)[y].get(s).interleave(odd.strip(i)[y].get(s));
            out[x..x + count].copy_from_slice(&samples(&[Packed(*a), Packed(*b)])[..count]);
        }
    }
}

/// The strips of two grids side by side, with their number.
pub fn both_strips(
    [first, second]: &mut [Grid; 2],
) -> impl IndexedParallelIterator<Item = (usize, &mut [Packed], &mut [Packed])> {
    let pairs = first.par_strips().zip(second.par_strips());
    pairs.map(|((i, first), (_, second))| (i, first, second))
}

/// Row `y` of a strip, moved one column so that each lane holds its left or right neighbour.
#[inline(always)]
pub fn shifted<S: Simd, const RIGHT: bool>(s: S, [own, side]: [&[Packed]; 2], y: usize) -> V<S> {
    if RIGHT {
        own[y].get(s).slide::<1>(side[y].get(s))
    } else {
        side[y].get(s).slide::<15>(own[y].get(s))
    }
}

/// Adds per-strip sums in the strips' order, whatever the threads.
pub fn total(sums: impl IndexedParallelIterator<Item = f32>) -> f64 {
    sums.collect::<Vec<_>>().into_iter().map(f64::from).sum()
}
