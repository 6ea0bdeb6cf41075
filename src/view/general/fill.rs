//! The plain fill: closes what no view shows from the background, whichever way that lies.
//!
//! A hole's pixel looks along its row and along its column. Each line offers the farther of its two
//! ends, or a mix of both where they are one surface. The shorter line counts for more, since a
//! hole is narrow across the way that an object moved.

use ndarray::Array2;
use rayon::prelude::*;

use crate::frame::{Plane, flat, flat_mut, row};
use crate::view::inpaint::HolePixel;

/// Ends whose 1/Z differ by less than this share are of one surface.
const AGREEMENT: f32 = 0.1;
/// A line up to this long crosses a crack, which may be in the foreground too.
const CRACK: f32 = 3.0;
/// The weight of a line that offers the foreground where the other offers the background.
const FOREGROUND_WEIGHT: f32 = 0.02;
/// A line that runs off the frame counts as this many times as long as its one part.
const OPEN_END: f32 = 6.0;
/// In place of a row's number.
const NO_ROW: u16 = u16::MAX;

/// Where a line leaves a hole, or what the whole line offers.
#[derive(Clone, Copy)]
struct End {
    value: f32,
    nearness: f32,
    length: f32,
    /// The mean distance to the pixels that gave the value.
    distance: f32,
}

impl End {
    fn is_before(self, other: Self) -> bool {
        self.nearness > other.nearness * (1.0 + AGREEMENT)
    }

    fn mixed(self, other: Self, weights: [f32; 2]) -> Self {
        let part = weights[1] / (weights[0] + weights[1]);
        Self {
            value: self.value + part * (other.value - self.value),
            nearness: self.nearness + part * (other.nearness - self.nearness),
            length: self.length + other.length,
            distance: self.distance + part * (other.distance - self.distance),
        }
    }
}

fn line(ends: [Option<End>; 2]) -> Option<End> {
    let [Some(a), Some(b)] = ends else {
        let end = ends[0].or(ends[1])?;
        return Some(End {
            length: OPEN_END * end.length,
            ..end
        });
    };
    let weight = |own: End, other: End| {
        if own.is_before(other) {
            0.0
        } else {
            other.length
        }
    };
    Some(a.mixed(b, [weight(a, b), weight(b, a)]))
}

fn crossing(lines: [Option<End>; 2]) -> Option<End> {
    let [Some(a), Some(b)] = lines else {
        return lines[0].or(lines[1]);
    };
    let weight = |own: End, other: End| {
        let is_foreground = own.is_before(other) && own.length > CRACK;
        own.length.powi(-2)
            * if is_foreground {
                FOREGROUND_WEIGHT
            } else {
                1.0
            }
    };
    Some(a.mixed(b, [weight(a, b), weight(b, a)]))
}

/// A plane with its 1/Z, which is NaN in the holes.
#[derive(Clone)]
pub struct Holed {
    pub values: Plane,
    pub nearness: Plane,
}

impl Holed {
    /// For each pixel, the last of `rows` so far in which its column is known.
    fn last_known(&self, rows: impl Iterator<Item = usize>) -> Array2<u16> {
        let width = self.values.ncols();
        let mut found = Array2::zeros(self.values.dim());
        let mut last = vec![NO_ROW; width];
        for y in rows {
            for (last, nearness) in last.iter_mut().zip(row(&self.nearness, y)) {
                *last = if nearness.is_nan() { *last } else { y as u16 };
            }
            flat_mut(&mut found)[y * width..][..width].copy_from_slice(&last);
        }
        found
    }

    fn end(&self, at: (usize, usize), length: usize) -> End {
        End {
            value: self.values[at],
            nearness: self.nearness[at],
            length: length as f32,
            distance: length as f32,
        }
    }

    /// What the holes of row `y` get, by column.
    fn fill_row(&self, y: usize, known_rows: &[Array2<u16>; 2], wraps: bool) -> Vec<(usize, End)> {
        let nearness = row(&self.nearness, y);
        let width = nearness.len();
        let is_known = |x: &usize| !nearness[x % width].is_nan();
        let mut filled = Vec::new();
        let mut from = 0;

        while let Some(start) = (from..width).find(|x| !is_known(x)) {
            from = (start..width).find(is_known).unwrap_or(width);
            // Counted from a turn before the row.
            let turn = if wraps { width } else { 0 };
            let left = (width - turn..width + start).rev().find(is_known);
            let right = (width + from..2 * width + turn).find(is_known);

            for x in start..from {
                let beside = |end: usize| self.end((y, end % width), end.abs_diff(width + x));
                let upright = known_rows.each_ref().map(|rows| {
                    let end = Some(rows[(y, x)]).filter(|&end| end != NO_ROW)?;
                    Some(self.end((end.into(), x), y.abs_diff(end.into())))
                });
                let lines = [line([left.map(beside), right.map(beside)]), line(upright)];
                filled.extend(crossing(lines).map(|end| (x, end)));
            }
        }
        filled
    }

    /// Holes are left only if nothing is known. Gives each row's filled pixels, whose disparity is
    /// their 1/Z times `parallax`.
    pub fn fill(&mut self, wraps: bool, parallax: f32) -> Vec<Vec<HolePixel>> {
        let mut holes = vec![Vec::new(); self.values.nrows()];
        // A pixel with nothing in its row or its column is filled from those that were.
        for _ in 0..2 {
            if !flat(&self.nearness)
                .chunks(256)
                .any(|run| run.iter().fold(false, |any, v| any | v.is_nan()))
            {
                break;
            }
            let height = self.values.nrows();
            let known_rows = [
                self.last_known(0..height),
                self.last_known((0..height).rev()),
            ];
            let rows = (0..height).into_par_iter();
            let filled: Vec<_> = rows.map(|y| self.fill_row(y, &known_rows, wraps)).collect();

            for (y, row) in filled.into_iter().enumerate() {
                for (x, end) in row {
                    self.values[(y, x)] = end.value;
                    self.nearness[(y, x)] = end.nearness;
                    holes[y].push(HolePixel {
                        x: x as u32,
                        distance: end.distance,
                        disparity: end.nearness * parallax,
                    });
                }
            }
        }
        holes
    }
}
