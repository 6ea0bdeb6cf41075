//! The network's inputs, a row at a time, and what its outputs mean. `scripts/train/features.py`
//! computes the same.

use super::stereo::Stereo;
use crate::filter::auto::unit;
use crate::filter::kernels::fold::{Feature, coefficients, feature, fold};
use crate::filter::kernels::window::{compand, details, extremes, rgb, rows_to_ycc};
use crate::frame::{Image, Plane, row};
use crate::simd::*;

/// The network's channels: four constants, then 2x2 pixels of each feature. Those of absent inputs
/// would be zeros, and are left out.
pub fn channels(has_texture: bool, has_other_view: bool) -> usize {
    4 + 4 * (4 + 3 * usize::from(has_texture) + 6 * usize::from(has_other_view))
}

pub struct Features<'a> {
    pub cpu: Cpu,
    pub coded: &'a Plane,
    /// The result of `auto`.
    pub depth: &'a Plane,
    pub qp: i32,
    pub texture: Option<&'a Image>,
    pub stereo: Option<&'a Stereo<'a>>,
}

impl Features<'_> {
    #[inline(always)]
    fn row(&self, y: usize) -> Vec<Feature> {
        let unit = unit(self.qp);
        let scale = 1.0 / unit;
        let depth = row(self.depth, y);
        let [high, low] = extremes(self.depth, y);

        let mut rows = vec![
            feature([row(self.coded, y), depth, depth], |coded, d, _| {
                compand((coded - d) * scale)
            }),
            feature([&details(self.depth, y); 3], |detail, _, _| {
                0.5 * compand(detail * scale)
            }),
            feature([depth, &high, &low], |d, high, low| {
                (2.0 * d - high - low) / (high - low + 2.0 * unit)
            }),
            feature([depth, &high, &low], |_, high, low| {
                0.25 * compand((high - low) * scale)
            }),
        ];
        if let Some([red, green, blue]) = self.texture.map(rgb) {
            let mut colours = [details(red, y), details(green, y), details(blue, y)];
            rows_to_ycc(&mut colours);
            for (details, gain) in colours.iter().zip([0.3, 0.5, 0.5]) {
                rows.push(feature([details; 3], |detail, _, _| gain * compand(detail)));
            }
        }
        for values in self
            .stereo
            .iter()
            .flat_map(|stereo| stereo.row(y, [depth, &high, &low], scale))
        {
            rows.push(feature([&values; 3], |v, _, _| v));
        }
        rows
    }

    /// Fills the channels of folded row `y`. The frame's last row and column repeat as far as `out`
    /// goes.
    pub fn fold(&self, y: usize, out: &mut [i16]) {
        let side = self.stereo.map_or(0.0, Stereo::side);
        let constants = [
            (self.qp - 36) as f32 / 16.0,
            f32::from(self.texture.is_some()),
            side.abs(),
            side,
        ];
        let last = self.depth.nrows() - 1;
        let rows = [0, 1].map(|dy| vectorized!(self.cpu, _ => self.row((2 * y + dy).min(last))));
        vectorized!(self.cpu, s => fold(s, constants, &rows, out));
    }

    /// Row `y` of the result: the depth plus an offset and moves toward the local maximum, the
    /// local minimum and the coded value.
    #[inline(always)]
    pub fn correct(&self, y: usize, outputs: &[i16], out: &mut [f32]) {
        let [high, low] = extremes(self.depth, y);
        let coefficients = coefficients(outputs, y);
        let width = out.len();
        let [offset, up, down, back] = coefficients.each_ref().map(|row| &row[..width]);
        let [depth, coded, high, low] =
            [row(self.depth, y), row(self.coded, y), &high, &low].map(|row| &row[..width]);

        let step = 4.0 * unit(self.qp);
        for (x, (o, &d)) in out.iter_mut().zip(depth).enumerate() {
            let moves = up[x] * (high[x] - d) + down[x] * (low[x] - d) + back[x] * (coded[x] - d);
            *o = d + offset[x] * step + moves;
        }
    }
}
