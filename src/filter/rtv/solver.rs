//! Solves `(R + L) s = R f` for a five-point Laplacian L: conjugate gradients, preconditioned by
//! one multigrid cycle.

use rayon::prelude::*;

use super::coarsen::coarsen;
use super::grid::{Grid, Pair, total};
use super::level::{Matrix, MultigridLevel};
use super::weights::Links;
use crate::frame::Plane;
use crate::simd::*;

pub struct System {
    cpu: Cpu,
    levels: Vec<MultigridLevel>,
}

/// One symmetric V-cycle from zero: `x` of the first level approximates the solution for its `rhs`.
fn cycle(levels: &mut [MultigridLevel]) {
    let Some((level, coarser)) = levels.split_first_mut() else {
        return;
    };
    level.relax_from_zero();
    if coarser.is_empty() {
        return;
    }
    level.relax::<true>();
    level.restrict(&mut coarser[0]);
    cycle(coarser);
    level.prolong(&coarser[0]);
    level.relax::<true>();
    level.relax::<false>();
}

/// `a = keep * a + add * b`
fn combine(cpu: Cpu, a: &mut Pair, keep: f32, add: f32, b: &Pair) {
    for (a, b) in a.iter_mut().zip(b) {
        a.par_strips().for_each(|(i, a)| {
            vectorized!(cpu, s => {
                for (a, b) in a.iter_mut().zip(b.strip(i)) {
                    a.set(b.get(s).mul_add(add, a.get(s) * keep));
                }
            })
        });
    }
}

fn dot(cpu: Cpu, a: &Grid, b: &Grid) -> f64 {
    total((0..a.strips()).into_par_iter().with_min_len(4).map(|i| {
        vectorized!(cpu, s => {
            let mut sum = splat(s, 0.0);
            for (a, b) in a.strip(i).iter().zip(b.strip(i)) {
                sum = a.get(s).mul_add(b.get(s), sum);
            }
            sum.reduce_sum()
        })
    }))
}

impl System {
    pub fn new(cpu: Cpu, data: &Plane, [right, down]: &Links) -> Self {
        let (height, width) = data.dim();
        // No link leaves the frame.
        let matrix = Matrix {
            data: Grid::split(cpu, data),
            right: Grid::split_corner(cpu, right, (height, width - 1)),
            down: Grid::split_corner(cpu, down, (height - 1, width)),
        };
        let finest = MultigridLevel::new(cpu, width, matrix);
        Self {
            cpu,
            levels: std::iter::successors(Some(finest), coarsen).collect(),
        }
    }

    /// Improves `solution` until its estimated RMS error is below `tolerance`. Returns the cycles
    /// that took, or `None` if `cycles` were not enough.
    pub fn solve(
        &mut self,
        input: &Plane,
        solution: &mut Plane,
        tolerance: f32,
        cycles: usize,
    ) -> Option<usize> {
        let cpu = self.cpu;
        let goal = f64::from(tolerance).powi(2) * input.len() as f64;
        let mut x = Grid::split(cpu, solution);
        let mut product = x.each_ref().map(Grid::blank);
        self.multiply(&x, &mut product);
        // The first step keeps nothing of the direction, so the input can use its memory until
        // then.
        let mut direction = Grid::split(cpu, input);
        self.set_residual(&direction, &product);

        let mut previous = f64::INFINITY;
        let taken = (1..=cycles).find(|_| {
            cycle(&mut self.levels);
            let energy = self.energy();
            if energy <= f64::MIN_POSITIVE {
                return true;
            }

            combine(
                cpu,
                &mut direction,
                (energy / previous) as f32,
                1.0,
                &self.levels[0].x,
            );
            let curvature = self.multiply(&direction, &mut product);
            let step = if curvature > 0.0 {
                (energy / curvature) as f32
            } else {
                0.0
            };
            combine(cpu, &mut x, 1.0, step, &direction);
            combine(cpu, &mut self.levels[0].rhs, 1.0, -step, &product);
            previous = energy;

            // What this step removed; what is left is several times less.
            energy * f64::from(step.max(1.0)) < goal
        });
        *solution = Grid::join(cpu, &x, input.dim());
        taken
    }

    /// Gives the finest level `R input - product` as its right-hand side.
    fn set_residual(&mut self, input: &Pair, product: &Pair) {
        let MultigridLevel { rhs, matrix, .. } = &mut self.levels[0];
        for side in 0..2 {
            rhs[side].par_strips().for_each(|(i, residual)| {
                let data = matrix.data[side].strip(i);
                let input = input[side].strip(i);
                let product = product[side].strip(i);
                vectorized!(self.cpu, s => for (y, residual) in residual.iter_mut().enumerate() {
                    residual.set(data[y].get(s) * input[y].get(s) - product[y].get(s));
                })
            });
        }
    }

    fn multiply(&self, p: &Pair, [even, odd]: &mut Pair) -> f64 {
        self.levels[0].multiply::<false>(p, even) + self.levels[0].multiply::<true>(p, odd)
    }

    /// The preconditioned residual estimates the error, and this product its energy, which bounds
    /// its square.
    fn energy(&self) -> f64 {
        let MultigridLevel { rhs, x, .. } = &self.levels[0];
        dot(self.cpu, &x[0], &rhs[0]) + dot(self.cpu, &x[1], &rhs[1])
    }
}
