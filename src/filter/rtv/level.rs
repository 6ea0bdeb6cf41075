//! One level of the multigrid: the grid's even and odd columns, each solved exactly along its length.
//!
//! A level halves the columns and keeps the rows. Solving whole columns takes care of weights that jump along them, and
//! the coarse level's weights follow from the fine ones without a subtraction, so eight orders of magnitude fit in f32.

use rayon::prelude::*;

use crate::frame::{Plane, row};
use crate::simd::*;

/// Keeps divisions finite in the columns that only pad a strip.
const TINY: f32 = 1e-25;

/// Strips of sixteen columns, each contiguous from top to bottom, so that a column solve streams through memory.
#[derive(Clone)]
pub struct Grid {
    cells: Vec<Lanes>,
    height: usize,
}

/// The even columns and the odd columns.
pub type Pair = [Grid; 2];

impl Grid {
    /// With a strip of zeros on each side, to stand for absent neighbours.
    fn zeros(strips: usize, height: usize) -> Self {
        Self { cells: bytemuck::zeroed_vec((strips + 2) * height), height }
    }

    pub fn blank(&self) -> Self {
        Self::zeros(self.strips(), self.height)
    }

    fn strips(&self) -> usize {
        self.cells.len() / self.height - 2
    }

    #[inline(always)]
    pub fn strip(&self, i: usize) -> &[Lanes] {
        &self.cells[(i + 1) * self.height..][..self.height]
    }

    /// Strip `i` with the one on its left (`RIGHT` false) or right, for [`shifted`].
    #[inline(always)]
    fn with_side<const RIGHT: bool>(&self, i: usize) -> [&[Lanes]; 2] {
        [self.strip(i), &self.cells[(if RIGHT { i + 2 } else { i }) * self.height..][..self.height]]
    }

    pub fn par_strips(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Lanes])> {
        let (end, height) = (self.cells.len() - self.height, self.height);
        self.cells[height..end].par_chunks_mut(height).enumerate().with_min_len(4)
    }

    /// A plane's columns split by parity, without its last `trim` (columns, rows).
    pub fn split(cpu: Cpu, plane: &Plane, trim: (usize, usize)) -> Pair {
        let (height, width) = (plane.nrows(), plane.ncols() - trim.0);
        let [mut even, mut odd] = [(); 2].map(|()| Self::zeros(plane.ncols().div_ceil(2 * LANES), height));
        even.par_strips().zip(odd.par_strips()).for_each(|((i, even), (_, odd))| {
            vectorized!(cpu, s => {
                let mut run = [0.0; 2 * LANES];
                for y in 0..height - trim.1 {
                    let mut source = &row(plane, y)[(2 * LANES * i).min(width)..width];
                    if source.len() < run.len() {
                        run[..source.len()].copy_from_slice(source);
                        source = &run;
                    }
                    let (a, b) = load(s, source, 0).deinterleave(load(s, source, LANES));
                    even[y].set(a);
                    odd[y].set(b);
                }
            })
        });
        [even, odd]
    }

    /// The inverse of [`Self::split`].
    pub fn join(cpu: Cpu, pair: &Pair, dim: (usize, usize)) -> Plane {
        crate::frame::from_bands(dim, |top, band: &mut [f32]| {
            vectorized!(cpu, s => {
                // Sixteen rows at a time, so that both layouts are read and written in runs.
                for (top, rows) in (top..).step_by(LANES).zip(band.chunks_mut(LANES * dim.1)) {
                    for (i, x) in (0..dim.1).step_by(2 * LANES).enumerate() {
                        for (y, out) in (top..).zip(rows.chunks_mut(dim.1)) {
                            let (a, b) = pair[0].strip(i)[y].get(s).interleave(pair[1].strip(i)[y].get(s));
                            let count = (dim.1 - x).min(2 * LANES);
                            out[x..x + count].copy_from_slice(&samples(&[Lanes(*a), Lanes(*b)])[..count]);
                        }
                    }
                }
            })
        })
    }

    /// Its columns split by parity, into `pair`.
    fn halve_into(&self, cpu: Cpu, [even, odd]: &mut Pair) {
        even.par_strips().zip(odd.par_strips()).for_each(|((i, even), (_, odd))| {
            vectorized!(cpu, s => {
                let [left, right] = self.with_side::<true>(2 * i);
                for y in 0..even.len() {
                    let (a, b) = left[y].get(s).deinterleave(right[y].get(s));
                    even[y].set(a);
                    odd[y].set(b);
                }
            })
        });
    }

    fn halved(&self, cpu: Cpu) -> Pair {
        let mut pair = [(); 2].map(|()| Self::zeros(self.strips().div_ceil(2), self.height));
        self.halve_into(cpu, &mut pair);
        pair
    }
}

/// Row `y` of a strip, moved one column so that each lane holds its left or right neighbour.
#[inline(always)]
fn shifted<S: Simd, const RIGHT: bool>(s: S, [own, side]: [&[Lanes]; 2], y: usize) -> V<S> {
    if RIGHT { own[y].get(s).slide::<1>(side[y].get(s)) } else { side[y].get(s).slide::<15>(own[y].get(s)) }
}

/// The links of one strip of one parity to the columns of the other parity.
struct Sides<'a, const ODD: bool> {
    /// To the column with the same index.
    near: &'a [Lanes],
    /// To the other side: the next even column for an odd one, the previous odd column for an even one.
    far: [&'a [Lanes]; 2],
}

impl<const ODD: bool> Sides<'_, ODD> {
    #[inline(always)]
    fn at<S: Simd>(&self, s: S, y: usize) -> (V<S>, V<S>) {
        (self.near[y].get(s), if ODD { self.far[0][y].get(s) } else { shifted::<S, false>(s, self.far, y) })
    }
}

pub struct Level {
    cpu: Cpu,
    width: usize,
    /// The weight of each pixel's data term, and of its links to the right and down.
    pub data: Pair,
    right: Pair,
    down: Pair,
    /// The reciprocal pivots of each column's tridiagonal system.
    pivots: Pair,
    /// What a cycle is given, and what it finds.
    pub rhs: Pair,
    pub x: Pair,
}

impl Level {
    pub fn new(cpu: Cpu, width: usize, [data, right, down]: [Pair; 3]) -> Self {
        let blank = || [data[0].blank(), data[0].blank()];
        let mut level = Self { cpu, width, pivots: blank(), rhs: blank(), x: blank(), data, right, down };
        level.factorize::<false>();
        level.factorize::<true>();
        level
    }

    #[inline(always)]
    fn sides<const ODD: bool>(right: &Pair, i: usize) -> Sides<'_, ODD> {
        Sides { near: right[0].strip(i), far: right[1].with_side::<false>(i) }
    }

    fn factorize<const ODD: bool>(&mut self) {
        let (cpu, side) = (self.cpu, usize::from(ODD));
        self.pivots[side].par_strips().for_each(|(i, pivots)| vectorized!(cpu, s => {
            let (data, down, sides) = (self.data[side].strip(i), self.down[side].strip(i), Self::sides::<ODD>(&self.right, i));
            // What the rows above add to a row's diagonal: two conductances in series.
            let mut above = splat(s, 0.0);
            for (y, pivot) in pivots.iter_mut().enumerate() {
                let ((near, far), link) = (sides.at(s, y), down[y].get(s));
                let excess = data[y].get(s) + near + far + TINY + above;
                let reciprocal = splat(s, 1.0) / (excess + link);
                pivot.set(reciprocal);
                above = excess * (link * reciprocal);
            }
        }));
    }

    /// The second half of a column solve: `x` holds the eliminated right-hand side times the pivots.
    #[inline(always)]
    fn substitute<S: Simd>(s: S, down: &[Lanes], pivots: &[Lanes], x: &mut [Lanes]) {
        let mut below = splat(s, 0.0);
        for ((x, down), pivot) in x.iter_mut().zip(down).zip(pivots).rev() {
            below = (down.get(s) * pivot.get(s)).mul_add(below, x.get(s));
            x.set(below);
        }
    }

    /// Solves the columns of one parity exactly. The others are held at their values, or with `ALONE` at zero.
    pub fn relax<const ODD: bool, const ALONE: bool>(&mut self) {
        let (cpu, side, [even, odd]) = (self.cpu, usize::from(ODD), &mut self.x);
        let (own, other) = if ODD { (odd, &*even) } else { (even, &*odd) };
        own.par_strips().for_each(|(i, x)| vectorized!(cpu, s => {
            let (rhs, down, pivots) = (self.rhs[side].strip(i), self.down[side].strip(i), self.pivots[side].strip(i));
            let (sides, others) = (Self::sides::<ODD>(&self.right, i), other.with_side::<ODD>(i));
            let mut carried = splat(s, 0.0);
            for (y, x) in x.iter_mut().enumerate() {
                let mut sum = rhs[y].get(s);
                if !ALONE {
                    let (near, far) = sides.at(s, y);
                    sum = near.mul_add(others[0][y].get(s), far.mul_add(shifted::<_, ODD>(s, others, y), sum));
                }
                let (total, pivot) = (sum + carried, pivots[y].get(s));
                x.set(total * pivot);
                carried = total * (pivot * down[y].get(s));
            }
            Self::substitute(s, down, pivots, x);
        }));
    }

    /// Hands the residual to the coarse level. After a relaxation from zero of the even and then the odd columns, it
    /// is nothing but the odd columns' pull on the even ones.
    pub fn restrict(&self, coarse: &mut Self) {
        let [even, odd] = &mut coarse.rhs;
        even.par_strips().zip(odd.par_strips()).for_each(|((i, even), (_, odd))| vectorized!(self.cpu, s => {
            // The second strip is absent when their number is odd.
            let strips = [2 * i, (2 * i + 1).min(self.x[1].strips() - 1)];
            let (sides, x) = (strips.map(|i| Self::sides::<false>(&self.right, i)), strips.map(|i| self.x[1].with_side::<false>(i)));
            for y in 0..even.len() {
                let mut pull = [splat(s, 0.0); 2];
                for k in 0..=strips[1] - strips[0] {
                    let (near, far) = sides[k].at(s, y);
                    pull[k] = near.mul_add(x[k][0][y].get(s), far * shifted::<_, false>(s, x[k], y));
                }
                let (a, b) = pull[0].deinterleave(pull[1]);
                even[y].set(a);
                odd[y].set(b);
            }
        }));
    }

    /// Adds the coarse level's correction to the even columns.
    pub fn prolong(&mut self, coarse: &Self) {
        self.x[0].par_strips().for_each(|(i, x)| {
            vectorized!(coarse.cpu, s => {
                for ((x, even), odd) in x.iter_mut().zip(coarse.x[0].strip(i / 2)).zip(coarse.x[1].strip(i / 2)) {
                    let (even, odd) = (even.get(s), odd.get(s));
                    x.set(x.get(s) + if i % 2 == 0 { even.zip_low(odd) } else { even.zip_high(odd) });
                }
            })
        });
    }

    /// `out = A p` on one parity, as weighted differences so that strong links do not drown the data term.
    /// Returns the dot product of `p` and `out` there.
    pub fn multiply<const ODD: bool>(&self, p: &Pair, out: &mut Grid) -> f64 {
        let side = usize::from(ODD);
        total(out.par_strips().map(|(i, out)| {
            vectorized!(self.cpu, s => {
                let (own, data, down) = (p[side].strip(i), self.data[side].strip(i), self.down[side].strip(i));
                let (sides, others) = (Self::sides::<ODD>(&self.right, i), p[1 - side].with_side::<ODD>(i));
                let (mut inflow, mut dot) = (splat(s, 0.0), splat(s, 0.0));
                for (y, out) in out.iter_mut().enumerate() {
                    let (here, (near, far)) = (own[y].get(s), sides.at(s, y));
                    let outflow = down[y].get(s) * (here - own[(y + 1).min(own.len() - 1)].get(s));
                    let sideways = near * (here - others[0][y].get(s)) + far * (here - shifted::<_, ODD>(s, others, y));
                    let value = data[y].get(s).mul_add(here, sideways + (outflow - inflow));
                    out.set(value);
                    (inflow, dot) = (outflow, value.mul_add(here, dot));
                }
                dot.reduce_sum()
            })
        }))
    }

    /// The level of the even columns alone, or `None` when one column solve is already exact.
    pub fn coarsen(&self) -> Option<Self> {
        if self.width == 1 {
            return None;
        }
        let (cpu, blank) = (self.cpu, || self.data[0].blank());
        // Per odd column: its link across, and the data and vertical weights that it hands left and right.
        let [mut across, mut data, mut data_on, mut down, mut down_on] = [(); 5].map(|()| blank());
        let outputs = across
            .par_strips()
            .zip(data.par_strips().zip(data_on.par_strips()))
            .zip(down.par_strips().zip(down_on.par_strips()));
        outputs.for_each(|(((i, across), (data, data_on)), (down, down_on))| {
            vectorized!(cpu, s => {
                self.eliminate(s, i, across, [data.1, data_on.1], [down.1, down_on.1]);
            })
        });
        for (sum, handed_on, own) in [(&mut data, &data_on, &self.data[0]), (&mut down, &down_on, &self.down[0])] {
            sum.par_strips().for_each(|(i, sum)| {
                vectorized!(cpu, s => {
                    let (own, handed_on) = (own.strip(i), handed_on.with_side::<false>(i));
                    for (y, sum) in sum.iter_mut().enumerate() {
                        sum.set(sum.get(s) + own[y].get(s) + shifted::<_, false>(s, handed_on, y));
                    }
                })
            });
        }
        Some(Self::new(cpu, self.width.div_ceil(2), [data, across, down].map(|grid| grid.halved(cpu))))
    }

    /// Replaces a strip of odd columns by five-point weights between the even ones.
    #[inline(always)]
    fn eliminate<S: Simd>(
        &self,
        s: S,
        i: usize,
        across: &mut [Lanes],
        data: [&mut [Lanes]; 2],
        down: [&mut [Lanes]; 2],
    ) {
        let (links, pivots, sides) =
            (self.down[1].strip(i), self.pivots[1].strip(i), [self.right[0].strip(i), self.right[1].strip(i)]);
        let ([to_left, to_right], [down_left, down_right]) = (data, down);
        // How much of each odd pixel follows its left column, its right column and its data: three column solves.
        for (rhs, x) in
            [(sides[0], &mut *down_left), (sides[1], &mut *down_right), (self.data[1].strip(i), &mut *across)]
        {
            let mut carried = splat(s, 0.0);
            for (y, x) in x.iter_mut().enumerate() {
                let (total, pivot) = (rhs[y].get(s) + carried, pivots[y].get(s));
                x.set(total * pivot);
                carried = total * (pivot * links[y].get(s));
            }
            Self::substitute(s, links, pivots, x);
        }
        for y in 0..across.len() {
            let (below, link) = ((y + 1).min(across.len() - 1), links[y].get(s));
            let (left, right, held) = (sides[0][y].get(s), sides[1][y].get(s), across[y].get(s));
            let (alpha, beta) = (down_left[y].get(s), down_right[y].get(s));
            to_left[y].set(left * held);
            to_right[y].set(right * held);
            // Harmonic means: a link survives only where both of its ends see it, so none leaks across an edge.
            across[y].set(harmonic(left * beta, right * alpha));
            let (left_below, right_below) = (sides[0][below].get(s), sides[1][below].get(s));
            down_left[y]
                .set(series(link * harmonic(alpha, down_left[below].get(s)), harmonic(left, left_below) * REACH));
            down_right[y]
                .set(series(link * harmonic(beta, down_right[below].get(s)), harmonic(right, right_below) * REACH));
        }
    }
}

/// An odd column's vertical link stiffens its neighbour only through the links between the two, of which about this
/// many rows' worth act together.
const REACH: f32 = 1000.0;

#[inline(always)]
fn series<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
    a * (b / (a + b + TINY))
}

#[inline(always)]
fn harmonic<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
    series(a, b) * 2.0
}

/// Adds per-strip sums in the strips' order, whatever the threads.
pub fn total(sums: impl IndexedParallelIterator<Item = f32>) -> f64 {
    sums.collect::<Vec<_>>().into_iter().map(f64::from).sum()
}
