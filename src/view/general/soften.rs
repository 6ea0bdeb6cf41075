//! The last step: softens the edges between objects, and rounds.

use ndarray::Array2;

use super::blend::AGREEMENT;
use crate::frame::{Format, Plane, from_bands, pad_row, quantize, row, row_near};
use crate::simd::*;

/// Blurs the pixels on either side of an edge between objects, as a lens would: warping cuts them
/// hard. What could not be filled is grey.
pub fn softened(
    cpu: Cpu,
    values: &Plane,
    nearness: &Plane,
    edge: f32,
    format: Format,
) -> Array2<u16> {
    let width = values.ncols();
    from_bands(values.dim(), |top, band| {
        let mut padded = [vec![0.0; width + 2], vec![0.0; width + 2]];
        let [for_values, for_nearness] = &mut padded;
        vectorized!(cpu, _ => for (y, out) in (top..).zip(band.chunks_mut(width)) {
            let values = Cross::around(values, y, for_values);
            let nearness = Cross::around(nearness, y, for_nearness);
            soften_row(&values, &nearness, edge, format, out);
        });
    })
}

/// A row, and the same moved by a pixel in each of the four directions.
struct Cross<'a> {
    own: &'a [f32],
    beside: [&'a [f32]; 2],
    upright: [&'a [f32]; 2],
}

impl<'a> Cross<'a> {
    #[inline(always)]
    fn around(plane: &'a Plane, y: usize, padded: &'a mut [f32]) -> Self {
        let own = row(plane, y);
        pad_row(own, 1, padded);
        Self {
            own,
            beside: [&padded[..own.len()], &padded[2..][..own.len()]],
            upright: [row_near(plane, y, -1), row_near(plane, y, 1)],
        }
    }
}

/// Without branches, so that it becomes vectors.
#[inline(always)]
fn soften_row(values: &Cross, nearness: &Cross, edge: f32, format: Format, out: &mut [u16]) {
    let neutral = format.neutral();
    let peak = format.peak();
    for (x, o) in out.iter_mut().enumerate() {
        let own = nearness.own[x];
        let here = values.own[x];
        let step = edge + AGREEMENT * own;
        let blur = |[near_a, near_b]: [&[f32]; 2], [a, b]: [&[f32]; 2]| {
            let is_edge = ((near_a[x] - own).abs() > step) | ((near_b[x] - own).abs() > step);
            let change = 0.2 * (a[x] + b[x] - 2.0 * here);
            if is_edge { change } else { 0.0 }
        };
        let across = blur(nearness.beside, values.beside);
        let down = blur(nearness.upright, values.upright);
        let sample = quantize(here + across + down, peak);
        *o = if own.is_nan() { neutral } else { sample };
    }
}
