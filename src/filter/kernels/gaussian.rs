//! Gaussian blur, and separable convolution in general. Borders replicate.

use crate::frame::{Plane, from_bands, pad_row, row_near};
use crate::simd::*;

/// Taps of a Gaussian out to 2.5 sigma, summing to 1.
pub fn taps(sigma: f32) -> Vec<f32> {
    let radius = (2.5 * sigma).round().max(1.0) as i32;
    let bell: Vec<f32> = (-radius..=radius)
        .map(|i| (-((i * i) as f32) / (2.0 * sigma * sigma)).exp())
        .collect();
    let sum: f32 = bell.iter().sum();
    bell.iter().map(|v| v / sum).collect()
}

pub fn blur(cpu: Cpu, plane: &Plane, sigma: f32) -> Plane {
    convolve(cpu, plane, &taps(sigma), &taps(sigma))
}

/// Correlates with `across` along rows and `down` along columns. Both have an odd length.
pub fn convolve(cpu: Cpu, plane: &Plane, across: &[f32], down: &[f32]) -> Plane {
    let width = plane.ncols();
    from_bands(plane.dim(), |top, band| {
        let mut column_sums = vec![0.0; width];
        let mut padded = vec![0.0; width + across.len() - 1];
        for (y, out) in (top..).zip(band.chunks_mut(width)) {
            let rows: Vec<&[f32]> = (0..down.len())
                .map(|i| row_near(plane, y, i as isize - down.len() as isize / 2))
                .collect();
            vectorized!(cpu, s => weighted_sum(s, &rows, down, &mut column_sums));

            pad_row(&column_sums, across.len() / 2, &mut padded);
            let shifts: Vec<&[f32]> = padded.windows(width).collect();
            vectorized!(cpu, s => weighted_sum(s, &shifts, across, out));
        }
    })
}
