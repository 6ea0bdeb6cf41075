//! IV-PSNR (Dziembowski et al. 2022), which forgives the small shifts and colour offsets of
//! rendered views.

use rayon::prelude::*;

use super::decibels::decibels;
use crate::frame::{Format, Layout, Matrix, Picture, Plane, flat, from_rows, row, row_near};
use crate::simd::*;

const REACH: usize = 2;
const WEIGHTS: [f32; 3] = [4.0, 1.0, 1.0];

/// Y, Cb or Cr at full size, with its borders replicated for the search and to whole vectors.
struct Component {
    plane: Plane,
    mean: f64,
}

impl Component {
    fn of(picture: &Picture, index: usize) -> Self {
        let (height, width) = picture.format.dim();
        let (across, down) = picture.format.layout.halvings(index);
        let plane: Plane = from_rows(
            (height, width.next_multiple_of(LANES) + 2 * REACH),
            |y, out| {
                let source = row(&picture.planes[index], y >> down);
                for (x, o) in out.iter_mut().enumerate() {
                    *o = source[x.saturating_sub(REACH).min(width - 1) >> across].into();
                }
            },
        );

        let sum_of = |row: &[f32]| {
            row[REACH..][..width]
                .iter()
                .map(|&v| v as i32 as u64)
                .sum::<u64>()
        };
        let sum: u64 = flat(&plane).chunks(plane.ncols()).map(sum_of).sum();
        Self {
            plane,
            mean: sum as f64 / (height * width) as f64,
        }
    }

    /// Grey has luma alone.
    fn all(picture: &Picture) -> Vec<Self> {
        let picture = picture.converted(match picture.format.layout {
            Layout::Rgb => Format {
                layout: Layout::YUV444,
                matrix: Matrix::Bt601,
                ..picture.format
            },
            _ => picture.format,
        });
        (0..picture.planes.len())
            .map(|index| Self::of(&picture, index))
            .collect()
    }
}

/// Per component, the squared differences of the vector at `x` from the best match in each pixel's
/// window.
#[inline(always)]
fn best_match<S: Simd, const N: usize>(
    s: S,
    own: [V<S>; N],
    windows: &[[&[f32]; N]],
    x: usize,
) -> [V<S>; N] {
    let mut least = splat(s, f32::MAX);
    let mut best = [splat(s, 0.0); N];
    for rows in windows {
        let rows = rows.map(|row| &row[x..x + LANES + 2 * REACH]);
        for dx in 0..=2 * REACH {
            let mut cost = splat(s, 0.0);
            let mut squares = best;
            for c in 0..N {
                let difference = own[c] - load(s, rows[c], dx);
                squares[c] = difference * difference;
                cost = squares[c].mul_add(WEIGHTS[c], cost);
            }

            let better = cost.simd_lt(least);
            least = least.min(cost);
            for c in 0..N {
                best[c] = better.select(squares[c], best[c]);
            }
        }
    }
    best
}

/// Per component, the sum of those over a row.
#[inline(always)]
fn search<S: Simd, const N: usize>(
    s: S,
    a: &[Component],
    b: &[Component],
    offsets: &[f32],
    y: usize,
    width: usize,
) -> [f64; 3] {
    let windows: [[&[f32]; N]; 2 * REACH + 1] = std::array::from_fn(|dy| {
        std::array::from_fn(|c| row_near(&b[c].plane, y, dy as isize - REACH as isize))
    });

    let mut sums = [splat(s, 0.0); N];
    for x in (0..width).step_by(LANES) {
        let mut own = [splat(s, 0.0); N];
        for c in 0..N {
            own[c] = load(s, row(&a[c].plane, y), x + REACH) + offsets[c];
        }
        let best = best_match(s, own, &windows, x);
        for c in 0..N {
            sums[c] = (ramp(s) + x as f32)
                .simd_lt(width as f32)
                .select(sums[c] + best[c], sums[c]);
        }
    }

    let mut totals = [0.0; 3];
    for c in 0..N {
        totals[c] = sums[c].reduce_sum().into();
    }
    totals
}

/// With each pixel of `a` matched in `b`.
fn one_way(cpu: Cpu, format: Format, a: &[Component], b: &[Component]) -> f64 {
    let limit = (0.01 * f64::from(format.peak())).round();
    let offsets: Vec<f32> = a
        .iter()
        .zip(b)
        .map(|(a, b)| (b.mean - a.mean).round().clamp(-limit, limit) as f32)
        .collect();
    let of_row = |y| match a.len() {
        1 => vectorized!(cpu, s => search::<_, 1>(s, a, b, &offsets, y, format.width)),
        _ => vectorized!(cpu, s => search::<_, 3>(s, a, b, &offsets, y, format.width)),
    };
    let rows: Vec<[f64; 3]> = (0..format.height).into_par_iter().map(of_row).collect();

    let pixels = (format.width * format.height) as f64;
    let quality = |c: usize| {
        decibels(
            format.peak(),
            rows.iter().map(|row| row[c]).sum::<f64>().max(1.0) / pixels,
        )
    };
    let weighted: f64 = (0..a.len())
        .map(|c| f64::from(WEIGHTS[c]) * quality(c))
        .sum();
    weighted / f64::from(WEIGHTS[..a.len()].iter().sum::<f32>())
}

/// For pictures of one format.
pub fn iv_psnr(cpu: Cpu, a: &Picture, b: &Picture) -> f64 {
    let format = a.format;
    let [a, b] = [a, b].map(Component::all);
    one_way(cpu, format, &a, &b).min(one_way(cpu, format, &b, &a))
}
