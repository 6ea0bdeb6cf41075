//! Solves `(R + L) s = R f` for a five-point Laplacian L: conjugate gradients, preconditioned by one multigrid cycle.

use rayon::prelude::*;

use super::level::{Grid, Level, Pair, total};
use super::weights::Links;
use crate::frame::Plane;
use crate::simd::*;

pub struct System {
    cpu: Cpu,
    levels: Vec<Level>,
}

/// One symmetric V-cycle from zero: `x` of the first level approximates the solution for its `rhs`.
fn cycle(levels: &mut [Level]) {
    let Some((level, coarser)) = levels.split_first_mut() else { return };
    level.relax::<false, true>();
    if coarser.is_empty() {
        return;
    }
    level.relax::<true, false>();
    level.restrict(&mut coarser[0]);
    cycle(coarser);
    level.prolong(&coarser[0]);
    level.relax::<true, false>();
    level.relax::<false, false>();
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

impl System {
    pub fn new(cpu: Cpu, data: &Plane, [right, down]: &Links) -> Self {
        let grids = [Grid::split(cpu, data, (0, 0)), Grid::split(cpu, right, (1, 0)), Grid::split(cpu, down, (0, 1))];
        Self {
            cpu,
            levels: std::iter::successors(Some(Level::new(cpu, data.ncols(), grids)), Level::coarsen).collect(),
        }
    }

    /// Improves `solution` until its estimated RMS error is below `tolerance`. Returns the cycles that took, or `None`
    /// if `cycles` were not enough.
    pub fn solve(&mut self, input: &Plane, solution: &mut Plane, tolerance: f32, cycles: usize) -> Option<usize> {
        let (cpu, goal) = (self.cpu, f64::from(tolerance).powi(2) * input.len() as f64);
        let (mut x, mut direction) = (Grid::split(cpu, solution, (0, 0)), Grid::split(cpu, input, (0, 0)));
        let mut product = [x[0].blank(), x[0].blank()];
        self.multiply(&x, &mut product);
        let Level { rhs, data, .. } = &mut self.levels[0];
        for side in 0..2 {
            rhs[side].par_strips().for_each(|(i, residual)| vectorized!(cpu, s => {
                let (data, input, product) = (data[side].strip(i), direction[side].strip(i), product[side].strip(i));
                for (y, residual) in residual.iter_mut().enumerate() {
                    residual.set(data[y].get(s) * input[y].get(s) - product[y].get(s));
                }
            }));
        }
        let mut previous = f64::INFINITY;
        let taken = (1..=cycles).find(|_| {
            cycle(&mut self.levels);
            // The preconditioned residual estimates the error, and this product its energy, which bounds its square.
            let energy = self.energy();
            if energy <= f64::MIN_POSITIVE {
                return true;
            }
            combine(cpu, &mut direction, (energy / previous) as f32, 1.0, &self.levels[0].x);
            let curvature = self.multiply(&direction, &mut product);
            let step = if curvature > 0.0 { (energy / curvature) as f32 } else { 0.0 };
            combine(cpu, &mut x, 1.0, step, &direction);
            combine(cpu, &mut self.levels[0].rhs, 1.0, -step, &product);
            previous = energy;
            // What this step removed; what is left is several times less.
            energy * f64::from(step.max(1.0)) < goal
        });
        *solution = Grid::join(cpu, &x, input.dim());
        taken
    }

    fn multiply(&self, p: &Pair, [even, odd]: &mut Pair) -> f64 {
        self.levels[0].multiply::<false>(p, even) + self.levels[0].multiply::<true>(p, odd)
    }

    fn energy(&mut self) -> f64 {
        let (cpu, Level { rhs, x, .. }) = (self.cpu, &mut self.levels[0]);
        let side = |(x, rhs): (&mut Grid, &Grid)| {
            total(x.par_strips().map(|(i, x)| {
                vectorized!(cpu, s => {
                    let mut sum = splat(s, 0.0);
                    for (x, rhs) in x.iter().zip(rhs.strip(i)) {
                        sum = x.get(s).mul_add(rhs.get(s), sum);
                    }
                    sum.reduce_sum()
                })
            }))
        };
        x.iter_mut().zip(&*rhs).map(side).sum()
    }
}
