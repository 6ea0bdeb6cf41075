//! Trigonometry on sixteen floats, to about 1e-6.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use fearless_simd::prelude::*;

use super::maths::{V, splat};

/// The polynomial with these coefficients, the highest power's first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(s: S, x: V<S>, coefficients: [f32; N]) -> V<S> {
    let mut sum = splat(s, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// By Taylor's series, after taking away whole half turns.
#[inline(always)]
pub fn sin_cos<S: Simd>(s: S, angle: V<S>) -> (V<S>, V<S>) {
    const SINE: [f32; 6] = [
        -1.0 / 39_916_800.0,
        1.0 / 362_880.0,
        -1.0 / 5040.0,
        1.0 / 120.0,
        -1.0 / 6.0,
        1.0,
    ];
    const COSINE: [f32; 6] = [
        -1.0 / 3_628_800.0,
        1.0 / 40320.0,
        -1.0 / 720.0,
        1.0 / 24.0,
        -0.5,
        1.0,
    ];
    let halves = (angle * (1.0 / PI)).round_ties_even();
    let x = halves.mul_add(-PI, angle);
    let is_odd = halves - (halves * 0.5).floor() * 2.0;
    let sign = is_odd.mul_add(-2.0, 1.0);
    (
        sign * x * polynomial(s, x * x, SINE),
        sign * polynomial(s, x * x, COSINE),
    )
}

/// By Gregory's series, within a sixteenth of a turn of an axis or a diagonal.
#[inline(always)]
pub fn atan2<S: Simd>(s: S, y: V<S>, x: V<S>) -> V<S> {
    const SERIES: [f32; 6] = [-1.0 / 11.0, 1.0 / 9.0, -1.0 / 7.0, 0.2, -1.0 / 3.0, 1.0];
    let small = x.abs().min(y.abs());
    let large = x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let is_diagonal = small.simd_gt(large * 0.414_213_57);
    let t = is_diagonal.select(small - large, small) / is_diagonal.select(small + large, large);

    let angle = t * polynomial(s, t * t, SERIES);
    let angle = is_diagonal.select(angle + FRAC_PI_4, angle);
    let angle = y.abs().simd_gt(x.abs()).select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::level::{Cpu, vectorized};

    #[test]
    fn functions_match_the_standard_library() {
        for cpu in Cpu::all() {
            for angle in (-700..700).map(|i| i as f32 / 100.0) {
                let (y, x) = angle.sin_cos();
                let found = vectorized!(cpu, s => {
                    let (sine, cosine) = sin_cos(s, splat(s, angle));
                    [sine[3], cosine[3], atan2(s, splat(s, 3.0 * y), splat(s, 3.0 * x))[3]]
                });
                for (found, expected) in found.into_iter().zip([y, x, y.atan2(x)]) {
                    assert!((found - expected).abs() < 2e-6, "{angle} on {cpu}");
                }
            }
        }
    }
}
