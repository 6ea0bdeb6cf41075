//! Solves each window's ridge regression (Eq. 8 and 9), sixteen windows at a time.

#![expect(
    clippy::needless_range_loop,
    reason = "fixed-size index loops unroll into registers"
)]

use std::array::from_fn;

use super::scan::coordinate;
use super::terms::Terms;
use crate::simd::*;

/// One strip of columns.
pub struct Windows<'a> {
    pub terms: &'a Terms,
    pub moments: &'a [Vec<Packed>],
    /// Zero outside the frame, where there are no windows.
    pub trust: &'a [Packed],
    /// The strip's first column in its tile.
    pub column: usize,
    pub radius: usize,
    /// For the polynomial and for the guide.
    pub ridge: [f32; 2],
}

impl Windows<'_> {
    /// `models` becomes each regressor's coefficient times the window's vote, and then the vote. A
    /// window votes with its total weight, so those that saw no sample do not count.
    pub fn solve(&self, cpu: Cpu, models: &mut [Vec<Packed>]) {
        match self.terms.regressors.len() - 1 {
            1 => vectorized!(cpu, s => self.solve_for::<_, 1>(s, models)),
            3 => vectorized!(cpu, s => self.solve_for::<_, 3>(s, models)),
            5 => vectorized!(cpu, s => self.solve_for::<_, 5>(s, models)),
            6 => vectorized!(cpu, s => self.solve_for::<_, 6>(s, models)),
            _ => vectorized!(cpu, s => self.solve_for::<_, 8>(s, models)),
        }
    }

    /// `N` regressors besides the constant, which centring takes out.
    #[inline(always)]
    fn solve_for<S: Simd, const N: usize>(&self, s: S, models: &mut [Vec<Packed>]) {
        let sums = self.sums::<N>();
        let spatial = N - self.terms.guides;
        let ridge: [f32; N] = from_fn(|a| self.ridge[usize::from(a >= spatial)]);
        let across = V::load_array(
            s,
            from_fn(|lane| coordinate(self.column + lane, self.radius)),
        );

        for y in 0..self.trust.len() {
            let mut system = System::centred(s, &sums, y, &ridge);
            if N > 5 {
                system.centre_ridge(splat(s, coordinate(y, self.radius)), across, ridge[0]);
            }
            system.eliminate(s, &ridge);
            let constant = system.substitute();

            let is_inside = self.trust[y].get(s).simd_gt(0.0);
            let vote = is_inside.select(sums.weights[y].get(s), splat(s, 0.0));
            models[0][y].set(constant * vote);
            for a in 0..N {
                models[a + 1][y].set(system.rhs[a] * vote);
            }
            models[N + 1][y].set(vote);
        }
    }

    #[inline(always)]
    fn sums<const N: usize>(&self) -> Sums<'_, N> {
        let of = |a: usize, b: usize| &self.moments[self.terms.places[a][b]][..self.trust.len()];
        Sums {
            weights: of(0, 0),
            values: of(0, N + 1),
            regressors: from_fn(|a| of(0, a + 1)),
            with_value: from_fn(|a| of(a + 1, N + 1)),
            with_each_other: from_fn(|a| from_fn(|b| of(a + 1, b + 1))),
        }
    }
}

/// Each window's weighted sums.
struct Sums<'a, const N: usize> {
    weights: &'a [Packed],
    values: &'a [Packed],
    regressors: [&'a [Packed]; N],
    /// Of the regressors' products.
    with_value: [&'a [Packed]; N],
    with_each_other: [[&'a [Packed]; N]; N],
}

/// The normal equations of sixteen windows, about their means. Only the matrix's lower half is
/// used.
struct System<S: Simd, const N: usize> {
    mean_value: V<S>,
    means: [V<S>; N],
    matrix: [[V<S>; N]; N],
    /// In the end, the solution.
    rhs: [V<S>; N],
}

impl<S: Simd, const N: usize> System<S, N> {
    #[inline(always)]
    fn centred(s: S, sums: &Sums<N>, y: usize, ridge: &[f32; N]) -> Self {
        let zero = splat(s, 0.0);
        let share = splat(s, 1.0) / sums.weights[y].get(s).max(1e-20);
        let mean_value = sums.values[y].get(s) * share;

        let mut means = [zero; N];
        let mut matrix = [[zero; N]; N];
        let mut rhs = [zero; N];
        for a in 0..N {
            means[a] = sums.regressors[a][y].get(s) * share;
            rhs[a] = sums.with_value[a][y]
                .get(s)
                .mul_sub(share, means[a] * mean_value);
            for b in 0..=a {
                let product = sums.with_each_other[a][b][y].get(s);
                matrix[a][b] = product.mul_sub(share, means[a] * means[b]);
            }
            matrix[a][a] += ridge[a];
        }
        Self {
            mean_value,
            means,
            matrix,
            rhs,
        }
    }

    /// Puts the ridge on a quadric's slopes at the window's centre, and not at its block's.
    #[inline(always)]
    fn centre_ridge(&mut self, down: V<S>, across: V<S>, ridge: f32) {
        // Each slope is its own coefficient plus two of the second order, each times a coordinate.
        let slopes = [
            (0, (2, down * 2.0), (3, across)),
            (1, (3, down), (4, across * 2.0)),
        ];
        for (a, (b, q), (c, r)) in slopes {
            for (i, j, product) in [
                (b, a, q),
                (c, a, r),
                (b, b, q * q),
                (c, b, r * q),
                (c, c, r * r),
            ] {
                self.matrix[i][j] = product.mul_add(ridge, self.matrix[i][j]);
            }
        }
    }

    /// L D L^T in place. No true pivot is below a quarter of its ridge; rounding must not make one
    /// so.
    #[inline(always)]
    fn eliminate(&mut self, s: S, ridge: &[f32; N]) {
        let Self { matrix, rhs, .. } = self;
        for a in 0..N {
            let reciprocal = splat(s, 1.0) / matrix[a][a].max(0.25 * ridge[a]);
            for b in (a + 1..N).rev() {
                let factor = matrix[b][a] * reciprocal;
                for c in a + 1..=b {
                    matrix[b][c] = (-factor).mul_add(matrix[c][a], matrix[b][c]);
                }
                rhs[b] = (-factor).mul_add(rhs[a], rhs[b]);
                matrix[b][a] = factor;
            }
            rhs[a] *= reciprocal;
        }
    }

    /// Leaves the coefficients in `rhs`, and returns the constant.
    #[inline(always)]
    fn substitute(&mut self) -> V<S> {
        let Self { matrix, rhs, .. } = self;
        let mut constant = self.mean_value;
        for a in (0..N).rev() {
            for b in a + 1..N {
                rhs[a] = (-matrix[b][a]).mul_add(rhs[b], rhs[a]);
            }
            constant = (-rhs[a]).mul_add(self.means[a], constant);
        }
        constant
    }
}
