//! The four-tap cubic with which textures are read between their pixels.

use crate::simd::*;

/// Keys' parameter. Sharper than Catmull-Rom, as HEVC's own interpolation is.
const SHARP: f32 = -0.6;

/// The four taps at the fraction `t`.
#[inline(always)]
pub fn taps<S: Simd>(t: V<S>) -> [V<S>; 4] {
    let u = -t + 1.0;
    let (before, after) = (t * u * u * SHARP, t * t * u * SHARP);
    let smooth = t * t * (t * -2.0 + 3.0);
    [before, -smooth - after + 1.0, smooth - before, after]
}

/// The same kernel as its author writes it, by distance.
#[cfg(test)]
pub fn keys(distance: f64) -> f64 {
    match distance.abs() {
        d if d < 1.0 => 1.4 * d.powi(3) - 2.4 * d * d + 1.0,
        d if d < 2.0 => -0.6 * (d.powi(3) - 5.0 * d * d + 8.0 * d - 4.0),
        _ => 0.0,
    }
}
