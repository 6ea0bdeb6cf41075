//! The depths toward which the network may move a pixel, and between which the result stays.

use ndarray::Array2;

use crate::filter::kernels::extremes::Extremes;
use crate::filter::kernels::tiles::samples_at;
use crate::frame::{Plane, row_near};
use crate::network::Busy;
use crate::simd::*;

/// The radius of the small windows. Nine of them, `STEP` apart, make up a wide one.
const NEAR: usize = 4;
const STEP: isize = 8;
/// The side of the cells that the network skips, in folded pixels.
const BUSY_CELL: usize = 8;
/// Depth is flat where a small window spans no more levels than this.
const MAX_FLAT_SPAN: f32 = 3.5;

/// The greatest and the least depth in each pixel's small window.
pub struct Windows {
    high: Plane,
    low: Plane,
}

/// For the pixels of a tile.
pub struct Limits<S: Simd> {
    /// The extremes within 4 pixels.
    pub high: V<S>,
    pub low: V<S>,
    /// The extremes within 12 pixels.
    pub top: V<S>,
    pub bottom: V<S>,
}

impl Windows {
    pub fn new(cpu: Cpu, depth: &Plane) -> Self {
        let Extremes {
            high: [_, high],
            low: [_, low],
        } = Extremes::new(cpu, depth);
        Self { high, low }
    }

    /// The cells that lie near an edge. Elsewhere the network has next to nothing to correct.
    pub fn busy(&self) -> Busy {
        let (height, width) = self.high.dim();
        let side = 2 * BUSY_CELL;
        // Each of these places stands for its small window.
        let places = |cell: usize, end: usize| {
            [0, 8, 16, 24].map(|offset| (cell * side + offset).saturating_sub(NEAR).min(end - 1))
        };
        let is_steep = |at| self.high[at] - self.low[at] > MAX_FLAT_SPAN;
        let cells = Array2::from_shape_fn(
            (height.div_ceil(side), width.div_ceil(side)),
            |(row, column)| {
                let in_row = |y| places(column, width).iter().any(|&x| is_steep((y, x)));
                places(row, height).into_iter().any(in_row)
            },
        );
        Busy::with_cell(&cells, BUSY_CELL)
    }

    pub fn around(&self, y: usize) -> WindowRows<'_> {
        let rows = |plane| [-STEP, 0, STEP].map(|dy| row_near(plane, y, dy));
        WindowRows {
            high: rows(&self.high),
            low: rows(&self.low),
        }
    }
}

/// The three rows of small windows that make up the wide windows of one row.
pub struct WindowRows<'a> {
    high: [&'a [f32]; 3],
    low: [&'a [f32]; 3],
}

impl WindowRows<'_> {
    #[inline(always)]
    pub fn limits<S: Simd>(&self, s: S, x: usize) -> Limits<S> {
        let high = samples_at(s, self.high[1], x);
        let low = samples_at(s, self.low[1], x);
        let (mut top, mut bottom) = (high, low);
        for (highs, lows) in self.high.iter().zip(self.low) {
            for dx in [-STEP, 0, STEP] {
                let x = x.wrapping_add_signed(dx);
                top = top.max(samples_at(s, highs, x));
                bottom = bottom.min(samples_at(s, lows, x));
            }
        }
        Limits {
            high,
            low,
            top,
            bottom,
        }
    }
}
