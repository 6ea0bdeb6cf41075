//! The network's inputs, a tile at a time, and what its outputs mean. `scripts/train/features.py`
//! computes the same.

use fearless_simd::{i16x32, i32x16};

use super::stereo::Stereo;
use super::tiles::{self, FiveRows, Greatest, Least, samples_at};
use crate::filter::auto::unit;
use crate::filter::kernels::fold::{OUTPUTS, WHOLE};
use crate::filter::kernels::window::{extremes, rgb};
use crate::frame::{Image, Plane, row};
use crate::network::Busy;
use crate::simd::*;

/// The folded pixels in a tile.
const PIXELS: usize = LANES / 2;
/// As many features fill a vector of one folded pixel's channels. The constants count as one.
const GROUP: usize = 8;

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

/// Copies as many of `values` as fit.
#[inline(always)]
fn put<T: Copy, const N: usize>(values: &[T; N], out: &mut [T]) {
    match out.first_chunk_mut() {
        Some(out) => *out = *values,
        None => out.copy_from_slice(&values[..out.len()]),
    }
}

/// As `window::compand`.
#[inline(always)]
fn compand<S: Simd>(value: V<S>) -> V<S> {
    value / (value.abs() + 1.0).sqrt()
}

/// In steps of 1/32, within a signed byte.
#[inline(always)]
fn rounded<S: Simd>(value: V<S>) -> i32x16<S> {
    // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
    const ROUND: f32 = 12_582_912.0;
    ((value * 32.0).max(-127.0).min(127.0) + ROUND).bitcast::<i32x16<S>>() - ROUND.to_bits() as i32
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

/// Turns the features of two rows into the channels of each folded pixel, in fixed point.
#[inline(always)]
fn by_pixel<S: Simd>([upper, lower]: &[[V<S>; GROUP]; 2]) -> [i16x32<S>; PIXELS] {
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
fn coefficients<S: Simd>(s: S, outputs: &[i16], y: usize) -> [V<S>; 4] {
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
