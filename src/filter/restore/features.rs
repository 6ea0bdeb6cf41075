//! The network's inputs, a tile at a time, and what its outputs mean. `scripts/train/features.py`
//! computes the same.

use super::stereo::Stereo;
use crate::filter::auto::unit;
use crate::filter::kernels::fold::OUTPUTS;
use crate::filter::kernels::tile_fold::{GROUP, PIXELS, by_pixel, coefficients, compand, put};
use crate::filter::kernels::tiles::{self, FiveRows, Greatest, Least, samples_at};
use crate::filter::kernels::window::{extremes, rgb};
use crate::frame::{Image, Plane, row};
use crate::network::Busy;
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

/// What the features of one row are made from.
struct Sources<'a> {
    unit: f32,
    /// For the even and the odd columns.
    constants: [f32; 2],
    coded: &'a [f32],
    depth: FiveRows<'a>,
    colours: Option<[FiveRows<'a>; 3]>,
    stereo: Option<[Vec<f32>; 6]>,
}

impl Features<'_> {
    fn sources(&self, y: usize, constants: [f32; 2]) -> Sources<'_> {
        let y = y.min(self.depth.nrows() - 1);
        let unit = unit(self.qp);
        let around = |plane| FiveRows::new(plane, y);
        Sources {
            unit,
            constants,
            coded: row(self.coded, y),
            depth: around(self.depth),
            colours: self.texture.map(|texture| rgb(texture).map(around)),
            stereo: self.stereo.map(|stereo| {
                vectorized!(self.cpu, _ => {
                    let [high, low] = extremes(self.depth, y);
                    stereo.row(y, [row(self.depth, y), &high, &low], 1.0 / unit)
                })
            }),
        }
    }

    /// Fills the channels of folded row `y`. They are zero outside the busy cells.
    pub fn fold(&self, y: usize, busy: &Busy, out: &mut [i16]) {
        let side = self.stereo.map_or(0.0, Stereo::side);
        let coarseness = (self.qp - 36) as f32 / 16.0;
        let rows = [
            self.sources(2 * y, [coarseness, f32::from(self.texture.is_some())]),
            self.sources(2 * y + 1, [side.abs(), side]),
        ];

        let channels = channels(self.texture.is_some(), self.stereo.is_some());
        vectorized!(self.cpu, s => {
            for x in tiles::columns(busy, 2 * y, 2 * out.len() / channels) {
                fold_tile(s, &rows, x, channels, &mut out[x / 2 * channels..]);
            }
        });
        busy.clear_idle(y, channels, out);
    }

    /// Row `y` of the result: the depth plus an offset and moves toward the local maximum, the
    /// local minimum and the coded value.
    pub fn correct(&self, y: usize, busy: &Busy, outputs: &[i16], out: &mut [f32]) {
        let (rows, coded) = (FiveRows::new(self.depth, y), row(self.coded, y));
        let step = 4.0 * unit(self.qp);
        out.copy_from_slice(row(self.depth, y));
        vectorized!(self.cpu, s => {
            for x in tiles::columns(busy, y, out.len()) {
                let [offset, up, down, back] = coefficients(s, &outputs[x / 2 * OUTPUTS..], y);
                let windows = rows.windows(s, x);
                let depth = windows.centre();
                let moves = up * (windows.joined::<Greatest>() - depth)
                    + down * (windows.joined::<Least>() - depth)
                    + back * (samples_at(s, coded, x) - depth);
                put(&(depth + offset * step + moves), &mut out[x..]);
            }
        });
    }
}

impl Sources<'_> {
    /// The constants, four features of the depth, and three of the texture.
    #[inline(always)]
    fn of_own_view<S: Simd>(&self, s: S, x: usize) -> [V<S>; GROUP] {
        let scale = 1.0 / self.unit;
        let windows = self.depth.windows(s, x);
        let depth = windows.centre();
        let (high, low) = (windows.joined::<Greatest>(), windows.joined::<Least>());
        let [luma, cb, cr] = self.of_texture(s, x);
        [
            splat(s, self.constants[0]).zip_low(splat(s, self.constants[1])),
            compand((samples_at(s, self.coded, x) - depth) * scale),
            compand(windows.details() * scale) * 0.5,
            (depth * 2.0 - high - low) / (high - low + 2.0 * self.unit),
            compand((high - low) * scale) * 0.25,
            luma,
            cb,
            cr,
        ]
    }

    #[inline(always)]
    fn of_texture<S: Simd>(&self, s: S, x: usize) -> [V<S>; 3] {
        let mut details = [splat(s, 0.0); 3];
        let Some(colours) = &self.colours else {
            return details;
        };
        for (details, rows) in details.iter_mut().zip(colours) {
            *details = rows.windows(s, x).details();
        }
        let [red, green, blue] = details;
        let luma = red * 0.299 + green * 0.587 + blue * 0.114;
        [
            compand(luma) * 0.3,
            compand((blue - luma) * 0.564) * 0.5,
            compand((red - luma) * 0.713) * 0.5,
        ]
    }

    #[inline(always)]
    fn of_other_view<S: Simd>(&self, s: S, x: usize) -> [V<S>; GROUP] {
        let mut features = [splat(s, 0.0); GROUP];
        for (feature, row) in features.iter_mut().zip(self.stereo.iter().flatten()) {
            *feature = samples_at(s, row, x);
        }
        features
    }
}

/// Writes the channels of the folded pixels of the tile at column `x`.
#[inline(always)]
fn fold_tile<S: Simd>(s: S, rows: &[Sources; 2], x: usize, channels: usize, out: &mut [i16]) {
    let mut features = [[splat(s, 0.0); GROUP]; 2];
    for (features, row) in features.iter_mut().zip(rows) {
        *features = row.of_own_view(s, x);
    }
    let own = by_pixel(&features);
    let other = match rows[0].stereo {
        Some(_) => Some(by_pixel(&[
            rows[0].of_other_view(s, x),
            rows[1].of_other_view(s, x),
        ])),
        None => None,
    };

    // What a whole vector writes past its pixel, the next pixel's writes over.
    for pixel in 0..PIXELS.min(out.len() / channels) {
        let out = &mut out[pixel * channels..];
        put(&own[pixel], out);
        if let Some(other) = &other {
            put(&other[pixel], &mut out[4 * GROUP..]);
        }
    }
}
