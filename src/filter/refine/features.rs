//! The network's inputs, a row at a time, and what its outputs mean. `scripts/train/refine.py`
//! computes the same.

use ndarray::Array2;

use crate::filter::kernels::extremes::Extremes;
use crate::filter::kernels::fold::{Feature, coefficients, feature, fold};
use crate::filter::kernels::window::{Ycc, compand, details};
use crate::frame::{Plane, from_rows, greater, lesser, pad_row, row};
use crate::network::Busy;
use crate::simd::*;

/// Four constants, then 2x2 pixels of eleven features.
pub const CHANNELS: usize = 48;
/// Added to spans, so that rounding does not look like an edge.
const MIN_SPAN: f32 = 3.0;
/// Three rings of eight taps around a pixel, as the two taps of one quarter turn, down and across.
const RINGS: [[(isize, isize); 2]; 3] = [[(0, 3), (2, 2)], [(2, 6), (6, 2)], [(0, 11), (8, 8)]];
/// The side of the cells that the network skips, in folded pixels.
const BUSY_CELL: usize = 8;
/// Depth is flat where 9x9 pixels span no more levels than this.
const MAX_FLAT_SPAN: f32 = 3.5;
/// No tap lies further away than this.
const MARGIN: usize = 11;

/// With its borders repeated, and room for a last whole vector.
fn with_margins(plane: &Plane) -> Plane {
    let (height, width) = plane.dim();
    from_rows(
        (height + 2 * MARGIN, width + 2 * MARGIN + LANES),
        |y, out| {
            pad_row(
                row(plane, y.saturating_sub(MARGIN).min(height - 1)),
                MARGIN,
                out,
            )
        },
    )
}

pub struct Features<'a> {
    cpu: Cpu,
    context: [f32; 4],
    depth: &'a Plane,
    colours: &'a Ycc,
    extremes: Extremes,
    /// The depth and the three colours, with margins.
    padded: [Plane; 4],
}

impl<'a> Features<'a> {
    pub fn new(cpu: Cpu, context: [f32; 4], depth: &'a Plane, colours: &'a Ycc) -> Self {
        Self {
            cpu,
            context,
            depth,
            colours,
            extremes: Extremes::new(cpu, depth),
            padded: [depth, &colours[0], &colours[1], &colours[2]].map(with_margins),
        }
    }

    /// The cells that lie near an edge. Elsewhere the network has next to nothing to correct.
    pub fn busy(&self) -> Busy {
        let (height, width) = self.depth.dim();
        let Extremes { high, low } = &self.extremes;
        let side = 2 * BUSY_CELL;
        // Each of these places stands for the pixels within 4 of it.
        let places = |cell: usize, end: usize| {
            [0, 8, 16, 24].map(|offset| (cell * side + offset).saturating_sub(4).min(end - 1))
        };
        let cells = Array2::from_shape_fn(
            (height.div_ceil(side), width.div_ceil(side)),
            |(row, column)| {
                let is_steep = |y| {
                    places(column, width)
                        .iter()
                        .any(|&x| high[1][(y, x)] - low[1][(y, x)] > MAX_FLAT_SPAN)
                };
                places(row, height).into_iter().any(is_steep)
            },
        );
        Busy::with_cell(&cells, BUSY_CELL)
    }

    /// The greatest and the least depth within 4 pixels, and then within 12.
    #[inline(always)]
    fn extremes(&self, y: usize) -> [&[f32]; 4] {
        let Extremes { high, low } = &self.extremes;
        [&high[1], &low[1], &high[2], &low[2]].map(|plane| row(plane, y))
    }

    /// Row `y + dy` of the four padded planes, from column `dx` on.
    #[inline(always)]
    fn tap(&self, y: usize, (dy, dx): (isize, isize)) -> [&[f32]; 4] {
        let (y, x) = (
            (y + MARGIN).wrapping_add_signed(dy),
            MARGIN.wrapping_add_signed(dx),
        );
        self.padded.each_ref().map(|plane| &row(plane, y)[x..])
    }

    /// The mean depth of a ring's taps, each weighted by how like the pixel's its colour is.
    #[inline(always)]
    fn ring_mean<S: Simd>(&self, s: S, y: usize, ring: [(isize, isize); 2]) -> Vec<f32> {
        let turns = ring.map(|(dy, dx)| [(dy, dx), (dx, -dy), (-dy, -dx), (-dx, dy)]);
        let taps: Vec<_> = turns
            .as_flattened()
            .iter()
            .map(|&at| self.tap(y, at))
            .collect();
        let [_, own_luma, own_cb, own_cr] = self.tap(y, (0, 0));
        let mut means = vec![0.0; self.depth.ncols().next_multiple_of(LANES)];
        for x in (0..means.len()).step_by(LANES) {
            let own = [load(s, own_luma, x), load(s, own_cb, x), load(s, own_cr, x)];
            let mut total = splat(s, 0.0);
            let mut weights = total;
            for [depth, luma, cb, cr] in &taps {
                let chroma = (load(s, cb, x) - own[1]).abs() + (load(s, cr, x) - own[2]).abs();
                let distance = chroma.mul_add(2.0, (load(s, luma, x) - own[0]).abs() + 4.0);
                let weight = splat(s, 4096.0) / (distance * distance * distance);
                total = weight.mul_add(load(s, depth, x), total);
                weights += weight;
            }
            store(total / weights, &mut means, x);
        }
        means
    }

    #[inline(always)]
    fn row<S: Simd>(&self, s: S, y: usize) -> Vec<Feature> {
        let depth = row(self.depth, y);
        let [high, low, top, bottom] = self.extremes(y);
        let span: Vec<f32> = top
            .iter()
            .zip(bottom)
            .map(|(top, bottom)| top - bottom + MIN_SPAN)
            .collect();
        let place =
            |d: f32, high: f32, low: f32| 2.0 * (2.0 * d - high - low) / (high - low + MIN_SPAN);

        let mut rows = vec![
            feature([depth, high, low], place),
            feature([depth, top, bottom], place),
            feature([high, low, &span], |high, low, span| {
                2.0 * (high - low) / span
            }),
            feature([top, bottom, top], |top, bottom, _| {
                0.25 * compand(top - bottom)
            }),
            feature(
                [&details(self.depth, y), &span, &span],
                |detail, span, _| compand(32.0 * detail / span),
            ),
        ];
        for (plane, gain) in self.colours.iter().zip([0.4, 0.7, 0.7]) {
            rows.push(feature([&details(plane, y); 3], |detail, _, _| {
                gain * compand(detail)
            }));
        }
        for ring in RINGS {
            let mean = self.ring_mean(s, y, ring);
            rows.push(feature([depth, &mean, &span], |d, mean, span| {
                4.0 * (mean - d) / span
            }));
        }
        rows
    }

    /// Fills the channels of folded row `y`.
    pub fn fold(&self, y: usize, out: &mut [i16]) {
        let last = self.depth.nrows() - 1;
        let rows = [0, 1].map(|dy| vectorized!(self.cpu, s => self.row(s, (2 * y + dy).min(last))));
        vectorized!(self.cpu, s => fold(s, self.context, &rows, out));
    }

    /// Row `y` of the result: the depth plus moves toward the four extremes around it. It never
    /// passes the outer two, so it can add no halo.
    #[inline(always)]
    pub fn correct(&self, y: usize, outputs: &[i16], out: &mut [f32]) {
        let width = out.len();
        let coefficients = coefficients(outputs, y);
        let [to_high, to_low, to_top, to_bottom] = coefficients.each_ref().map(|row| &row[..width]);
        let [high, low, top, bottom] = self.extremes(y).map(|row| &row[..width]);
        for (x, (out, &d)) in out.iter_mut().zip(&row(self.depth, y)[..width]).enumerate() {
            let near = to_high[x] * (high[x] - d) + to_low[x] * (low[x] - d);
            let wide = to_top[x] * (top[x] - d) + to_bottom[x] * (bottom[x] - d);
            *out = lesser(greater(d + near + wide, bottom[x]), top[x]);
        }
    }
}
