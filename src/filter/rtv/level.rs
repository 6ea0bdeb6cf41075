//! One level of the multigrid: the grid's even and odd columns, each solved exactly along its
//! length.
//!
//! A level halves the columns and keeps the rows. Solving whole columns takes care of weights that
//! jump along them.

use rayon::prelude::*;

use super::grid::{Grid, Pair, both_strips, shifted, total};
use crate::simd::*;

/// Keeps divisions finite in the columns that only pad a strip.
pub const TINY: f32 = 1e-25;

/// The weights of each pixel's data term, and of its links to the right and down.
pub struct Matrix {
    pub data: Pair,
    pub right: Pair,
    pub down: Pair,
}

pub struct MultigridLevel {
    pub cpu: Cpu,
    pub width: usize,
    pub matrix: Matrix,
    /// The reciprocal pivots of each column's tridiagonal system.
    pub pivots: Pair,
    /// What a cycle is given, and what it finds.
    pub rhs: Pair,
    pub x: Pair,
}

/// One strip of one parity of a matrix.
struct Strip<'a, const ODD: bool> {
    data: &'a [Packed],
    down: &'a [Packed],
    /// The links to the column of the other parity with the same index.
    near: &'a [Packed],
    /// To the other side: the next even column for an odd one, the previous odd column for an even
    /// one.
    far: [&'a [Packed]; 2],
}

impl Matrix {
    #[inline(always)]
    fn strip<const ODD: bool>(&self, i: usize) -> Strip<'_, ODD> {
        Strip {
            data: self.data[usize::from(ODD)].strip(i),
            down: self.down[usize::from(ODD)].strip(i),
            near: self.right[0].strip(i),
            far: self.right[1].with_side::<false>(i),
        }
    }
}

impl<const ODD: bool> Strip<'_, ODD> {
    /// The near and the far link of row `y`.
    #[inline(always)]
    fn sides<S: Simd>(&self, s: S, y: usize) -> (V<S>, V<S>) {
        let far = if ODD {
            self.far[0][y].get(s)
        } else {
            shifted::<S, false>(s, self.far, y)
        };
        (self.near[y].get(s), far)
    }

    #[inline(always)]
    fn factorize<S: Simd>(&self, s: S, pivots: &mut [Packed]) {
        // What the rows above add to a row's diagonal: two conductances in series.
        let mut above = splat(s, 0.0);
        for (y, pivot) in pivots.iter_mut().enumerate() {
            let (near, far) = self.sides(s, y);
            let link = self.down[y].get(s);
            let excess = self.data[y].get(s) + near + far + TINY + above;
            let reciprocal = splat(s, 1.0) / (excess + link);
            pivot.set(reciprocal);
            above = excess * (link * reciprocal);
        }
    }

    /// As weighted differences, so that strong links do not drown the data term.
    #[inline(always)]
    fn multiply<S: Simd>(
        &self,
        s: S,
        own: &[Packed],
        others: [&[Packed]; 2],
        out: &mut [Packed],
    ) -> f32 {
        let mut inflow = splat(s, 0.0);
        let mut dot = splat(s, 0.0);
        for (y, out) in out.iter_mut().enumerate() {
            let here = own[y].get(s);
            let below = own[(y + 1).min(own.len() - 1)].get(s);
            let (near, far) = self.sides(s, y);
            let outflow = self.down[y].get(s) * (here - below);
            let sideways = near * (here - others[0][y].get(s))
                + far * (here - shifted::<_, ODD>(s, others, y));

            let value = self.data[y]
                .get(s)
                .mul_add(here, sideways + (outflow - inflow));
            out.set(value);
            inflow = outflow;
            dot = value.mul_add(here, dot);
        }
        dot.reduce_sum()
    }
}

/// The tridiagonal systems of a strip's sixteen columns.
pub struct Columns<'a> {
    pub down: &'a [Packed],
    pub pivots: &'a [Packed],
}

impl Columns<'_> {
    #[inline(always)]
    pub fn solve<S: Simd>(&self, s: S, rhs: &[Packed], x: &mut [Packed]) {
        let mut carried = splat(s, 0.0);
        for (y, x) in x.iter_mut().enumerate() {
            carried = self.eliminate(s, y, rhs[y].get(s) + carried, x);
        }
        self.substitute(s, x);
    }

    /// Row `y` of the first half of a solve. Returns what is carried to the row below.
    #[inline(always)]
    fn eliminate<S: Simd>(&self, s: S, y: usize, total: V<S>, x: &mut Packed) -> V<S> {
        let pivot = self.pivots[y].get(s);
        x.set(total * pivot);
        total * (pivot * self.down[y].get(s))
    }

    /// The second half of a solve.
    #[inline(always)]
    fn substitute<S: Simd>(&self, s: S, x: &mut [Packed]) {
        let mut below = splat(s, 0.0);
        for ((x, down), pivot) in x.iter_mut().zip(self.down).zip(self.pivots).rev() {
            below = (down.get(s) * pivot.get(s)).mul_add(below, x.get(s));
            x.set(below);
        }
    }
}

impl MultigridLevel {
    pub fn new(cpu: Cpu, width: usize, matrix: Matrix) -> Self {
        let blank = || matrix.data.each_ref().map(Grid::blank);
        let mut level = Self {
            cpu,
            width,
            pivots: blank(),
            rhs: blank(),
            x: blank(),
            matrix,
        };
        level.factorize::<false>();
        level.factorize::<true>();
        level
    }

    fn factorize<const ODD: bool>(&mut self) {
        self.pivots[usize::from(ODD)]
            .par_strips()
            .for_each(|(i, pivots)| {
                vectorized!(self.cpu, s => self.matrix.strip::<ODD>(i).factorize(s, pivots));
            });
    }

    /// Solves the even columns exactly, with the odd ones taken as zero.
    pub fn relax_from_zero(&mut self) {
        self.x[0].par_strips().for_each(|(i, x)| {
            let columns = Columns {
                down: self.matrix.down[0].strip(i),
                pivots: self.pivots[0].strip(i),
            };
            vectorized!(self.cpu, s => columns.solve(s, self.rhs[0].strip(i), x));
        });
    }

    /// Solves the columns of one parity exactly, with the others held at their values.
    pub fn relax<const ODD: bool>(&mut self) {
        let side = usize::from(ODD);
        let [even, odd] = &mut self.x;
        let (own, other) = if ODD { (odd, &*even) } else { (even, &*odd) };

        own.par_strips().for_each(|(i, x)| {
            vectorized!(self.cpu, s => {
                let strip = self.matrix.strip::<ODD>(i);
                let columns = Columns {
                    down: strip.down,
                    pivots: self.pivots[side].strip(i),
                };
                let rhs = self.rhs[side].strip(i);
                let others = other.with_side::<ODD>(i);

                let mut carried = splat(s, 0.0);
                for (y, x) in x.iter_mut().enumerate() {
                    let (near, far) = strip.sides(s, y);
                    let with_far = far.mul_add(shifted::<_, ODD>(s, others, y), rhs[y].get(s));
                    let sum = near.mul_add(others[0][y].get(s), with_far);
                    carried = columns.eliminate(s, y, sum + carried, x);
                }
                columns.substitute(s, x);
            })
        });
    }

    /// Hands the residual to the coarse level. After a relaxation from zero of the even and then
    /// the odd columns, it is nothing but the odd columns' pull on the even ones.
    pub fn restrict(&self, coarse: &mut Self) {
        both_strips(&mut coarse.rhs).for_each(|(i, even, odd)| {
            // The second strip is absent when their number is odd.
            let fine = [2 * i, (2 * i + 1).min(self.x[1].strips() - 1)];
            let strips = fine.map(|i| self.matrix.strip::<false>(i));
            let x = fine.map(|i| self.x[1].with_side::<false>(i));

            vectorized!(self.cpu, s => for y in 0..even.len() {
                let mut pull = [splat(s, 0.0); 2];
                for k in 0..=fine[1] - fine[0] {
                    let (near, far) = strips[k].sides(s, y);
                    let from_left = far * shifted::<_, false>(s, x[k], y);
                    pull[k] = near.mul_add(x[k][0][y].get(s), from_left);
                }
                let (a, b) = pull[0].deinterleave(pull[1]);
                even[y].set(a);
                odd[y].set(b);
            })
        });
    }

    /// Adds the coarse level's correction to the even columns.
    pub fn prolong(&mut self, coarse: &Self) {
        self.x[0].par_strips().for_each(|(i, x)| {
            let corrections = coarse.x[0]
                .strip(i / 2)
                .iter()
                .zip(coarse.x[1].strip(i / 2));
            vectorized!(coarse.cpu, s => for (x, (even, odd)) in x.iter_mut().zip(corrections) {
                let even = even.get(s);
                let odd = odd.get(s);
                let correction = if i % 2 == 0 { even.zip_low(odd) } else { even.zip_high(odd) };
                x.set(x.get(s) + correction);
            })
        });
    }

    /// `out = A p` on one parity. Returns the dot product of `p` and `out` there.
    pub fn multiply<const ODD: bool>(&self, p: &Pair, out: &mut Grid) -> f64 {
        let side = usize::from(ODD);
        total(out.par_strips().map(|(i, out)| {
            let own = p[side].strip(i);
            let others = p[1 - side].with_side::<ODD>(i);
            vectorized!(self.cpu, s => self.matrix.strip::<ODD>(i).multiply(s, own, others, out))
        }))
    }
}
