//! Solves each window's ridge regression (Eq. 8 and 9), sixteen windows at a time.

use super::scan::coordinate;
use super::terms::Terms;
use crate::simd::*;

/// One strip of columns.
pub struct Windows<'a> {
    pub terms: &'a Terms,
    pub moments: &'a [Vec<Lanes>],
    /// Zero outside the frame, where there are no windows.
    pub trust: &'a [Lanes],
    /// The strip's first column in its tile.
    pub column: usize,
    pub radius: usize,
    /// For the polynomial and for the guide.
    pub ridge: [f32; 2],
}

impl Windows<'_> {
    /// `models` becomes each regressor's coefficient times the window's vote, and then the vote. A window votes with
    /// its total weight, so those that saw no sample do not count.
    pub fn solve(&self, cpu: Cpu, models: &mut [Vec<Lanes>]) {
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
    #[expect(clippy::needless_range_loop, reason = "fixed-size index loops unroll into registers")]
    fn solve_for<S: Simd, const N: usize>(&self, s: S, models: &mut [Vec<Lanes>]) {
        let (length, zero, spatial) = (self.trust.len(), splat(s, 0.0), N - self.terms.guides);
        let sums = |a: usize, b: usize| &self.moments[self.terms.places[a][b]][..length];
        let squares: [[&[Lanes]; N]; N] = std::array::from_fn(|a| std::array::from_fn(|b| sums(a + 1, b + 1)));
        let (firsts, crosses): ([_; N], [_; N]) =
            (std::array::from_fn(|a| sums(0, a + 1)), std::array::from_fn(|a| sums(a + 1, N + 1)));
        let (weights, values) = (sums(0, 0), sums(0, N + 1));
        let ridge: [f32; N] = std::array::from_fn(|a| self.ridge[usize::from(a >= spatial)]);
        let across = V::load_array(s, std::array::from_fn(|lane| coordinate(self.column + lane, self.radius)));
        for y in 0..length {
            let weight = weights[y].get(s);
            let share = splat(s, 1.0) / weight.max(1e-20);
            let (level, mut mean, mut rhs, mut matrix) =
                (values[y].get(s) * share, [zero; N], [zero; N], [[zero; N]; N]);
            for a in 0..N {
                mean[a] = firsts[a][y].get(s) * share;
                rhs[a] = crosses[a][y].get(s).mul_sub(share, mean[a] * level);
                for b in 0..=a {
                    matrix[a][b] = squares[a][b][y].get(s).mul_sub(share, mean[a] * mean[b]);
                }
                matrix[a][a] += ridge[a];
            }
            if N > 5 {
                // The ridge is on a quadric's slopes at the window's centre, not at its block's.
                let down = splat(s, coordinate(y, self.radius));
                for (a, (b, q), (c, r)) in [(0, (2, down * 2.0), (3, across)), (1, (3, down), (4, across * 2.0))] {
                    for (i, j, product) in [(b, a, q), (c, a, r), (b, b, q * q), (c, b, r * q), (c, c, r * r)] {
                        matrix[i][j] = product.mul_add(ridge[0], matrix[i][j]);
                    }
                }
            }
            // L D L^T in place. No true pivot is below a quarter of its ridge; rounding must not make one so.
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
            let (vote, mut constant) = (self.trust[y].get(s).simd_gt(0.0).select(weight, zero), level);
            for a in (0..N).rev() {
                for b in a + 1..N {
                    rhs[a] = (-matrix[b][a]).mul_add(rhs[b], rhs[a]);
                }
                constant = (-rhs[a]).mul_add(mean[a], constant);
                models[a + 1][y].set(rhs[a] * vote);
            }
            models[0][y].set(constant * vote);
            models[N + 1][y].set(vote);
        }
    }
}
