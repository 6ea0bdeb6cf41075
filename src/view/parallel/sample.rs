//! Reads a row of a texture between its pixels. Borders replicate.

use crate::simd::*;
use crate::view::cubic::taps;

/// Adds `shares` times the row at `positions`, rounded to quarter pixels. `padded` is scratch.
#[inline(always)]
pub fn add_row<S: Simd>(
    s: S,
    row: &[u16],
    positions: &[f32],
    shares: &[f32],
    padded: &mut Vec<f32>,
    out: &mut [f32],
) {
    padded.resize(row.len() + 3 + LANES, 0.0);
    padded[0] = row[0].into();
    padded[1..]
        .iter_mut()
        .zip(row)
        .for_each(|(to, &from)| *to = from.into());
    padded[1 + row.len()..].fill(row[row.len() - 1].into());

    for x in (0..out.len()).step_by(LANES) {
        let share = load(s, shares, x);
        if !share.simd_gt(0.0).any_true() {
            continue;
        }

        let inside = load(s, positions, x).max(0.0).min((row.len() - 1) as f32);
        let position = (inside * 4.0).round_ties_even() * 0.25;
        let whole = position.floor();
        let taps = taps(position - whole);
        let mut sum = splat(s, 0.0);
        if (whole - ramp(s)).simd_eq(whole[0]).all_true() {
            for (i, tap) in taps.into_iter().enumerate() {
                sum = load(s, padded, whole[0] as i32 as usize + i).mul_add(tap, sum);
            }
        } else {
            let mut gathered = [0.0; 4 * LANES];
            let starts = whole.to_int::<fearless_simd::i32x16<S>>();
            for (to, at) in gathered.as_chunks_mut::<4>().0.iter_mut().zip(*starts) {
                to.copy_from_slice(&padded[at as usize..at as usize + 4]);
            }
            for (values, tap) in deinterleaved(s, &gathered).into_iter().zip(taps) {
                sum = values.mul_add(tap, sum);
            }
        }
        store(sum.mul_add(share, load(s, out, x)), out, x);
    }
}
