//! The network's inputs, a tile at a time, and what its outputs mean. `scripts/train/refine.py`
//! computes the same.

use super::limits::{Limits, WindowRows, Windows};
use crate::filter::kernels::fold::OUTPUTS;
use crate::filter::kernels::tile_fold::{GROUP, PIXELS, by_pixel, coefficients, compand, put};
use crate::filter::kernels::tiles::{self, FiveRows, samples_at};
use crate::filter::kernels::window::Ycc;
use crate::frame::{Plane, row, row_near};
use crate::network::Busy;
use crate::simd::*;

/// Four constants, then 2x2 pixels of eleven features.
pub const CHANNELS: usize = 48;
/// Added to spans, so that rounding does not look like an edge.
const MIN_SPAN: f32 = 3.0;
/// For the details of Y, Cb and Cr.
const COLOUR_GAINS: [f32; 3] = [0.4, 0.7, 0.7];
/// Three rings of eight taps around a pixel, as the two taps of one quarter turn, down and across.
const RINGS: [[(isize, isize); 2]; 3] = [[(0, 3), (2, 2)], [(2, 6), (6, 2)], [(0, 11), (8, 8)]];

pub struct Features<'a> {
    cpu: Cpu,
    context: [f32; 4],
    depth: &'a Plane,
    colours: &'a Ycc,
    windows: Windows,
    pub busy: Busy,
}

/// The rows of the depth and of the three colours that a tap reads, and its offset along them.
struct Tap<'a> {
    rows: [&'a [f32]; 4],
    dx: isize,
}

/// What the features of one row are made from.
struct Sources<'a> {
    /// For the even and the odd columns.
    constants: [f32; 2],
    depth: FiveRows<'a>,
    colours: [FiveRows<'a>; 3],
    windows: WindowRows<'a>,
    centre: Tap<'a>,
    rings: [[[Tap<'a>; 4]; 2]; 3],
}

impl<'a> Features<'a> {
    pub fn new(cpu: Cpu, context: [f32; 4], depth: &'a Plane, colours: &'a Ycc) -> Self {
        let windows = Windows::new(cpu, depth);
        Self {
            cpu,
            context,
            depth,
            colours,
            busy: windows.busy(),
            windows,
        }
    }

    fn sources(&self, y: usize, constants: [f32; 2]) -> Sources<'_> {
        let y = y.min(self.depth.nrows() - 1);
        let [luma, cb, cr] = self.colours;
        let tap = |(dy, dx)| Tap {
            rows: [self.depth, luma, cb, cr].map(|plane| row_near(plane, y, dy)),
            dx,
        };
        let turns = |(dy, dx): (isize, isize)| [(dy, dx), (dx, -dy), (-dy, -dx), (-dx, dy)];
        Sources {
            constants,
            depth: FiveRows::new(self.depth, y),
            colours: self.colours.each_ref().map(|plane| FiveRows::new(plane, y)),
            windows: self.windows.around(y),
            centre: tap((0, 0)),
            rings: RINGS.map(|ring| ring.map(|first| turns(first).map(tap))),
        }
    }

    /// Fills the channels of the busy cells in folded row `y`. The network's first layer looks at
    /// one pixel at a time, so it reads no others.
    pub fn fold(&self, y: usize, out: &mut [i16]) {
        let [a, b, c, d] = self.context;
        let rows = [self.sources(2 * y, [a, b]), self.sources(2 * y + 1, [c, d])];
        vectorized!(self.cpu, s => {
            for x in tiles::columns(&self.busy, 2 * y, 2 * out.len() / CHANNELS) {
                fold_tile(s, &rows, x, &mut out[x / 2 * CHANNELS..]);
            }
        });
    }

    /// Row `y` of the result: the depth plus moves toward the four extremes around it. It never
    /// passes the outer two, so it can add no halo.
    pub fn correct(&self, y: usize, outputs: &[i16], out: &mut [f32]) {
        let (depths, windows) = (row(self.depth, y), self.windows.around(y));
        out.copy_from_slice(depths);
        vectorized!(self.cpu, s => {
            for x in tiles::columns(&self.busy, y, out.len()) {
                let [to_high, to_low, to_top, to_bottom] =
                    coefficients(s, &outputs[x / 2 * OUTPUTS..], y);
                let (depth, limits) = (samples_at(s, depths, x), windows.limits(s, x));
                let near = to_high * (limits.high - depth) + to_low * (limits.low - depth);
                let wide = to_top * (limits.top - depth) + to_bottom * (limits.bottom - depth);
                let moved = (depth + near + wide).max(limits.bottom).min(limits.top);
                put(&moved, &mut out[x..]);
            }
        });
    }
}

impl Tap<'_> {
    /// The depth, Y, Cb and Cr.
    #[inline(always)]
    fn samples<S: Simd>(&self, s: S, x: usize) -> [V<S>; 4] {
        let mut samples = [splat(s, 0.0); 4];
        for (samples, row) in samples.iter_mut().zip(self.rows) {
            *samples = samples_at(s, row, x.wrapping_add_signed(self.dx));
        }
        samples
    }
}

/// From -2 at `low` to 2 at `high`.
#[inline(always)]
fn place<S: Simd>(depth: V<S>, high: V<S>, low: V<S>) -> V<S> {
    (depth * 2.0 - high - low) * 2.0 / (high - low + MIN_SPAN)
}

impl Sources<'_> {
    /// The mean depth of a ring's taps, each weighted by how like the pixel's its colour is.
    #[inline(always)]
    fn ring_mean<S: Simd>(&self, s: S, x: usize, ring: &[Tap]) -> V<S> {
        let [_, own_luma, own_cb, own_cr] = self.centre.samples(s, x);
        let mut total = splat(s, 0.0);
        let mut weights = total;
        for tap in ring {
            let [depth, luma, cb, cr] = tap.samples(s, x);
            let chroma = (cb - own_cb).abs() + (cr - own_cr).abs();
            let distance = chroma.mul_add(2.0, (luma - own_luma).abs() + 4.0);
            let weight = splat(s, 4096.0) / (distance * distance * distance);
            total = weight.mul_add(depth, total);
            weights += weight;
        }
        total / weights
    }

    /// The constants, five features of the depth, three of the texture, and three of both.
    #[inline(always)]
    fn features<S: Simd>(&self, s: S, x: usize) -> [[V<S>; GROUP]; 2] {
        let Limits {
            high,
            low,
            top,
            bottom,
        } = self.windows.limits(s, x);
        let windows = self.depth.windows(s, x);
        let depth = windows.centre();
        let per_span = splat(s, 1.0) / (top - bottom + MIN_SPAN);

        let mut groups = [[splat(s, 0.0); GROUP]; 2];
        let (of_depth, rest) = groups.as_flattened_mut().split_at_mut(6);
        let (of_texture, of_both) = rest.split_at_mut(3);
        of_depth.copy_from_slice(&[
            splat(s, self.constants[0]).zip_low(splat(s, self.constants[1])),
            place(depth, high, low),
            place(depth, top, bottom),
            (high - low) * 2.0 * per_span,
            compand(top - bottom) * 0.25,
            compand(windows.details() * 32.0 * per_span),
        ]);
        for ((feature, rows), gain) in of_texture.iter_mut().zip(&self.colours).zip(COLOUR_GAINS) {
            *feature = compand(rows.windows(s, x).details()) * gain;
        }
        for (feature, ring) in of_both.iter_mut().zip(&self.rings) {
            *feature = (self.ring_mean(s, x, ring.as_flattened()) - depth) * 4.0 * per_span;
        }
        groups
    }
}

/// Writes the channels of the folded pixels of the tile at column `x`.
#[inline(always)]
fn fold_tile<S: Simd>(s: S, rows: &[Sources; 2], x: usize, out: &mut [i16]) {
    let mut groups = [[[splat(s, 0.0); GROUP]; 2]; 2];
    for (index, row) in rows.iter().enumerate() {
        [groups[0][index], groups[1][index]] = row.features(s, x);
    }
    let (first, second) = (by_pixel(&groups[0]), by_pixel(&groups[1]));

    // What a whole vector writes past its pixel, the next pixel's writes over.
    for pixel in 0..PIXELS.min(out.len() / CHANNELS) {
        let out = &mut out[pixel * CHANNELS..];
        put(&first[pixel], out);
        put(&second[pixel], &mut out[4 * GROUP..]);
    }
}
