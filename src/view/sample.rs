//! Reads textures between their pixels, with a four-tap cubic. Borders replicate.

use ndarray::Array2;

use crate::frame::row_near;
use crate::simd::*;

/// Keys' parameter. Sharper than Catmull-Rom, as HEVC's own interpolation is.
const SHARP: f32 = -0.6;

/// The four taps at the fraction `$t`, for floats and vectors alike.
macro_rules! taps {
    ($t:expr) => {{
        let t = $t;
        let u = -t + 1.0;
        let (before, after) = (t * u * u * SHARP, t * t * u * SHARP);
        let smooth = t * t * (t * -2.0 + 3.0);
        [before, -smooth - after + 1.0, smooth - before, after]
    }};
}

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
        let taps = taps!(position - whole);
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

/// The plane at any point.
pub fn at(plane: &Array2<u16>, x: f32, y: f32) -> f32 {
    let x = x.clamp(0.0, (plane.ncols() - 1) as f32);
    let y = y.clamp(0.0, (plane.nrows() - 1) as f32);
    let (left, top) = (x as usize, y as usize);
    let (across, down) = (taps!(x - left as f32), taps!(y - top as f32));
    let columns = [-1, 0, 1, 2].map(|dx| left.saturating_add_signed(dx).min(plane.ncols() - 1));
    let along = |row: &[u16]| {
        columns
            .iter()
            .zip(across)
            .map(|(&x, tap)| f32::from(row[x]) * tap)
            .sum::<f32>()
    };
    (-1..)
        .zip(down)
        .map(|(dy, tap)| along(row_near(plane, top, dy)) * tap)
        .sum()
}

/// Sixteen groups of four as four vectors.
#[inline(always)]
fn deinterleaved<S: Simd>(s: S, groups: &[f32; 4 * LANES]) -> [V<S>; 4] {
    let (even_low, odd_low) = load(s, groups, 0).deinterleave(load(s, groups, LANES));
    let (even_high, odd_high) = load(s, groups, 2 * LANES).deinterleave(load(s, groups, 3 * LANES));
    let (first, third) = even_low.deinterleave(even_high);
    let (second, fourth) = odd_low.deinterleave(odd_high);
    [first, second, third, fourth]
}
