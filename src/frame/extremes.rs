//! The least and the greatest, in forms that the compiler turns into vector instructions.

use super::plane::{Plane, change_rows};

#[inline(always)]
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// There is at least one value.
pub fn range(values: &[f32]) -> (f32, f32) {
    // Sixteen running extremes, which the compiler keeps in vectors.
    let mut lows = [values[0]; 16];
    let mut highs = [values[0]; 16];
    for run in values.chunks(16) {
        for ((low, high), &v) in lows.iter_mut().zip(&mut highs).zip(run) {
            *low = lesser(v, *low);
            *high = greater(v, *high);
        }
    }
    (
        lows.into_iter().fold(f32::MAX, f32::min),
        highs.into_iter().fold(f32::MIN, f32::max),
    )
}

/// Keeps every sample from `low` to `high`, in parallel.
pub fn confine(plane: &mut Plane, low: f32, high: f32) {
    change_rows(plane, |_, values| {
        for value in values {
            *value = lesser(greater(*value, low), high);
        }
    });
}
