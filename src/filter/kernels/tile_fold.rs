//! As `fold`, for a tile at a time, so that only the busy cells need features.

use fearless_simd::{i16x32, i32x16};

use super::fold::{OUTPUTS, WHOLE};
use crate::simd::*;

/// The folded pixels in a tile.
pub const PIXELS: usize = LANES / 2;
/// As many features fill a vector of one folded pixel's channels. The constants count as one.
pub const GROUP: usize = 8;

/// Copies as many of `values` as fit.
#[inline(always)]
pub fn put<T: Copy, const N: usize>(values: &[T; N], out: &mut [T]) {
    match out.first_chunk_mut() {
        Some(out) => *out = *values,
        None => out.copy_from_slice(&values[..out.len()]),
    }
}

/// As `window::compand`.
#[inline(always)]
pub fn compand<S: Simd>(value: V<S>) -> V<S> {
    value / (value.abs() + 1.0).sqrt()
}

/// In steps of 1/32, within a signed byte.
#[inline(always)]
fn rounded<S: Simd>(value: V<S>) -> i32x16<S> {
    // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
    const ROUND: f32 = 12_582_912.0;
    ((value * 32.0).max(-127.0).min(127.0) + ROUND).bitcast::<i32x16<S>>() - ROUND.to_bits() as i32
}

/// Turns the features of two rows into the channels of each folded pixel, in fixed point.
#[inline(always)]
pub fn by_pixel<S: Simd>([upper, lower]: &[[V<S>; GROUP]; 2]) -> [i16x32<S>; PIXELS] {
    // A lane holds the values of two columns, so this transposes sixteen rows of eight lanes.
    let mut pairs = *upper;
    for (pairs, &lower) in pairs.iter_mut().zip(lower) {
        *pairs = (rounded(*pairs).saturating_narrow(rounded(lower)) << 3).bitcast();
    }
    let pairs = unshuffled(unshuffled(unshuffled(pairs)));
    let mut pixels = [pairs[0].bitcast(); PIXELS];
    for (pixel, pairs) in pixels.iter_mut().zip(pairs) {
        *pixel = pairs.bitcast();
    }
    pixels
}

/// The even lanes of all vectors, and then the odd ones.
#[inline(always)]
fn unshuffled<S: Simd, const N: usize>(vectors: [V<S>; N]) -> [V<S>; N] {
    let mut out = vectors;
    for i in 0..N / 2 {
        (out[i], out[i + N / 2]) = vectors[2 * i].deinterleave(vectors[2 * i + 1]);
    }
    out
}

/// The four coefficients of a tile's pixels in row `y`, from the outputs of its folded pixels.
#[inline(always)]
pub fn coefficients<S: Simd>(s: S, outputs: &[i16], y: usize) -> [V<S>; 4] {
    let mut padded = [0; PIXELS * OUTPUTS];
    let outputs = outputs.first_chunk().unwrap_or_else(|| {
        padded[..outputs.len()].copy_from_slice(outputs);
        &padded
    });
    let mut pairs = [splat(s, 0.0); 4];
    for (pairs, outputs) in pairs.iter_mut().zip(outputs.as_chunks().0) {
        *pairs = i16x32::load_array_ref(s, outputs).bitcast();
    }

    // The pairs go by folded pixel, coefficient and row.
    let [a, b, c, d] = pairs;
    let of_row = match y % 2 {
        0 => [a.unzip_low(b), c.unzip_low(d)],
        _ => [a.unzip_high(b), c.unzip_high(d)],
    };
    let [early, late] = unshuffled(unshuffled(of_row));
    let (first, second) = early.bitcast::<i16x32<S>>().widen();
    let (third, fourth) = late.bitcast::<i16x32<S>>().widen();
    [
        V::float_from(first) * (1.0 / WHOLE),
        V::float_from(second) * (1.0 / WHOLE),
        V::float_from(third) * (1.0 / WHOLE),
        V::float_from(fourth) * (1.0 / WHOLE),
    ]
}
