//! IV-PSNR (Dziembowski et al. 2022), which forgives the small shifts and colour offsets of rendered views.

use rayon::prelude::*;

use super::decibels;
use crate::frame::{Format, Layout, Matrix, Picture, Plane, flat, from_rows, row, row_near};
use crate::simd::*;

const REACH: usize = 2;
const WEIGHTS: [f32; 3] = [4.0, 1.0, 1.0];

/// Y, Cb and Cr at full size, with borders replicated for the search and to whole vectors, and their means.
/// Grey has luma alone.
fn components(picture: &Picture) -> (Vec<Plane>, Vec<f64>) {
    let format = match picture.format.layout {
        Layout::Rgb => Format { layout: Layout::YUV444, matrix: Matrix::Bt601, ..picture.format },
        _ => picture.format,
    };
    let (picture, width) = (picture.converted(format), format.width);
    let component = |(index, plane): (usize, _)| {
        let (across, down) = match format.layout {
            Layout::Yuv { x, y } if index > 0 => (x, y),
            _ => (0, 0),
        };
        let wide: Plane = from_rows((format.height, width.next_multiple_of(LANES) + 2 * REACH), |y, out| {
            let source: &[u16] = row(plane, y >> down);
            out.iter_mut()
                .enumerate()
                .for_each(|(x, o)| *o = source[x.saturating_sub(REACH).min(width - 1) >> across].into());
        });
        let sums = flat(&wide)
            .chunks(wide.ncols())
            .map(|row| row[REACH..][..width].iter().map(|&v| v as i32 as u64).sum::<u64>());
        let mean = sums.sum::<u64>() as f64 / (format.height * width) as f64;
        (wide, mean)
    };
    picture.planes.iter().enumerate().map(component).unzip()
}

/// Per component, one row's squared differences from the best match in each pixel's window.
#[inline(always)]
fn search<S: Simd, const N: usize>(
    s: S,
    a: &[Plane],
    b: &[Plane],
    offsets: &[f32],
    y: usize,
    width: usize,
) -> [f64; 3] {
    let windows: [[&[f32]; N]; 2 * REACH + 1] =
        std::array::from_fn(|dy| std::array::from_fn(|c| row_near(&b[c], y, dy as isize - REACH as isize)));
    let mut sums = [splat(s, 0.0); N];
    for x in (0..width).step_by(LANES) {
        let (mut least, mut best, mut own) = (splat(s, f32::MAX), [splat(s, 0.0); N], [splat(s, 0.0); N]);
        for c in 0..N {
            own[c] = load(s, row(&a[c], y), x + REACH) + offsets[c];
        }
        for rows in windows {
            let rows = rows.map(|row| &row[x..x + LANES + 2 * REACH]);
            for dx in 0..=2 * REACH {
                let (mut cost, mut squares) = (splat(s, 0.0), best);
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
        for c in 0..N {
            sums[c] = (ramp(s) + x as f32).simd_lt(width as f32).select(sums[c] + best[c], sums[c]);
        }
    }
    let mut totals = [0.0; 3];
    for c in 0..N {
        totals[c] = sums[c].reduce_sum().into();
    }
    totals
}

/// For pictures of one format.
pub fn iv_psnr(cpu: Cpu, a: &Picture, b: &Picture) -> f64 {
    let (format, (a, mean_a), (b, mean_b)) = (a.format, components(a), components(b));
    let limit = (0.01 * f64::from(format.peak())).round();
    let direction = |a: &[Plane], b: &[Plane], sign: f64| {
        let offsets: Vec<f32> =
            mean_a.iter().zip(&mean_b).map(|(a, b)| (sign * (b - a)).round().clamp(-limit, limit) as f32).collect();
        let rows: Vec<[f64; 3]> = (0..format.height)
            .into_par_iter()
            .map(|y| {
                vectorized!(cpu, s => match a.len() {
                    1 => search::<_, 1>(s, a, b, &offsets, y, format.width),
                    _ => search::<_, 3>(s, a, b, &offsets, y, format.width),
                })
            })
            .collect();
        let quality = |c: usize| {
            decibels(
                format.peak(),
                rows.iter().map(|row| row[c]).sum::<f64>().max(1.0) / (format.width * format.height) as f64,
            )
        };
        (0..a.len()).map(|c| f64::from(WEIGHTS[c]) * quality(c)).sum::<f64>()
            / f64::from(WEIGHTS[..a.len()].iter().sum::<f32>())
    };
    direction(&a, &b, 1.0).min(direction(&b, &a, -1.0))
}
