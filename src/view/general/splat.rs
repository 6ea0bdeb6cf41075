//! Draws a view's depth as the target sees it.
//!
//! Each pixel covers the box around where its four corners land. A corner's depth is the mean of
//! the pixels that meet there and lie on the same surface, so a surface has no cracks and an edge
//! tears.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use fearless_simd::{i32x16, u32x16};
use ndarray::Array2;
use rayon::prelude::*;

use super::outline::outlined;
use crate::frame::{Plane, band_height, pad_row, row_near};
use crate::simd::*;
use crate::view::camera::Camera;
use crate::view::source::Source;
use crate::view::warp::Warp;

/// A step in depth that can part neighbours by more than this many pixels is an object's edge.
pub const EDGE_PIXELS: f64 = 2.0;
/// A pixel on the line between two boxes must fall in one of them despite rounding.
pub const SLACK: f32 = 2e-3;
/// The weight of a pixel that lies just behind an edge, and so holds some of the object's colour.
pub const FRINGE_WEIGHT: f32 = 1.0 / 32.0;

/// A mark is the bits of 1/Z, with the lowest holding the pixel's weight in steps of an eighth of
/// an octave. So the greatest mark is the nearest, and 0 is none.
const WEIGHT_MASK: u32 = 255;
const STEPS_IN_OCTAVE: f32 = 8.0;

/// The 1/Z and the weight in marks. The weight is 0 where there is none.
#[inline(always)]
pub fn unpack<S: Simd>(s: S, marks: &[u32]) -> (V<S>, V<S>) {
    let marks = u32x16::from_slice(s, &marks[..LANES]);
    let steps = V::float_from((marks & WEIGHT_MASK).bitcast::<i32x16<S>>());
    let weight = exp2(s, (steps - 255.0) * (1.0 / STEPS_IN_OCTAVE));
    (
        (marks & !WEIGHT_MASK).bitcast(),
        steps.simd_gt(0.0).select(weight, steps),
    )
}

#[inline(always)]
fn pack<S: Simd>(s: S, nearness: V<S>, weight: V<S>) -> u32x16<S> {
    let steps = log2(s, weight)
        .mul_add(STEPS_IN_OCTAVE, 255.5)
        .max(1.0)
        .min(255.0);
    (nearness.abs().bitcast::<u32x16<S>>() & !WEIGHT_MASK)
        | steps.to_int::<i32x16<S>>().bitcast::<u32x16<S>>()
}

/// The step in 1/Z that makes an edge.
pub fn edge(source: &Camera, target: &Camera) -> f32 {
    let focal = source.focal[0].abs().max(source.focal[1].abs());
    (EDGE_PIXELS / (focal * source.distance(target)).max(1e-20)) as f32
}

/// What sixteen pixels cover in the target.
struct Boxes<S: Simd> {
    left: V<S>,
    right: V<S>,
    top: V<S>,
    bottom: V<S>,
    /// NaN where they cover nothing.
    nearness: V<S>,
    weight: V<S>,
}

struct Canvas<'a> {
    /// To levels that are 1/Z.
    warp: Warp,
    /// In the source's levels.
    edge: f32,
    marks: &'a [AtomicU32],
    dim: (usize, usize),
    stride: usize,
    /// The rows of a panorama's poles, and its columns in a turn.
    poles: [f32; 2],
    period: Option<i32>,
}

/// For each pixel of a target of size `dim`, the mark of the nearest thing that the source shows
/// there. Rows go on to a whole vector. `target` has levels that are 1/Z.
pub fn draw(cpu: Cpu, source: &Source, target: &Camera, dim: (usize, usize)) -> Array2<u32> {
    let stride = dim.1.next_multiple_of(LANES);
    let marks: Vec<AtomicU32> = (0..dim.0 * stride).map(|_| AtomicU32::new(0)).collect();
    let warp = source.camera.warp_to(target);
    let canvas = Canvas {
        warp,
        edge: edge(source.camera, target) / warp.inverse[0].abs(),
        marks: &marks,
        dim,
        stride,
        poles: [-1.0, 1.0]
            .map(|side| warp.to.centre[1] + side * warp.to.focal[1] * std::f32::consts::FRAC_PI_2),
        period: warp
            .to
            .period()
            .map(|period| period.min(1e8).round() as i32),
    };

    let depth = outlined(cpu, source, target);
    let rows = (0..source.depth.dim().0).into_par_iter();
    rows.with_min_len(band_height(source.depth.dim().0) / 4)
        .for_each(|y| {
            let levels = [-1, 0, 1].map(|dy| padded_row(&depth, y, dy, source.camera.wraps()));
            vectorized!(cpu, s => canvas.draw_row(s, &levels, y, source.depth.dim().1));
        });
    let marks = marks.into_iter().map(AtomicU32::into_inner).collect();
    Array2::from_shape_vec((dim.0, stride), marks).expect("it was made in that shape")
}

/// With a pixel more on either side.
fn padded_row(levels: &Plane, y: usize, dy: isize, wraps: bool) -> Vec<f32> {
    let width = levels.ncols();
    let mut padded = vec![0.0; width + 2 + LANES];
    pad_row(row_near(levels, y, dy), 1, &mut padded);

    let ends = if wraps { [width, 1] } else { [1, width] };
    [padded[0], padded[width + 1]] = ends.map(|end| padded[end]);
    padded
}

impl Canvas<'_> {
    #[inline(always)]
    fn draw_row<S: Simd>(&self, s: S, levels: &[Vec<f32>; 3], y: usize, width: usize) {
        for x in (0..width).step_by(LANES) {
            let boxes = self.clipped(s, self.boxes(s, levels, y, x));
            let covers = boxes.nearness.simd_eq(boxes.nearness)
                & boxes.left.simd_le(boxes.right)
                & boxes.top.simd_le(boxes.bottom);
            let mut lanes = covers.to_bitmask() & ((1 << LANES.min(width - x)) - 1);

            let marks = pack(s, boxes.nearness, boxes.weight);
            let left = boxes.left.to_int::<i32x16<S>>();
            let right = boxes.right.to_int::<i32x16<S>>();
            let top = boxes.top.to_int::<i32x16<S>>();
            let bottom = boxes.bottom.to_int::<i32x16<S>>();
            while lanes != 0 {
                let i = lanes.trailing_zeros() as usize;
                self.draw_box([left[i], right[i]], [top[i], bottom[i]], marks[i]);
                lanes &= lanes - 1;
            }
        }
    }

    #[inline(always)]
    fn boxes<S: Simd>(&self, s: S, levels: &[Vec<f32>; 3], y: usize, x: usize) -> Boxes<S> {
        let own = load(s, &levels[1], x + 1);
        let mut surface = [own; 9];
        let mut weight = splat(s, 1.0);
        for (i, level) in surface.iter_mut().enumerate() {
            let other = load(s, &levels[i / 3], x + i % 3);
            *level = (other - own).abs().simd_le(self.edge).select(other, own);
            weight = (other - own)
                .simd_gt(self.edge)
                .select(splat(s, FRINGE_WEIGHT), weight);
        }

        let columns = ramp(s) + x as f32;
        let middle = self.warp.land(s, columns, splat(s, y as f32), own);
        let mut boxes = Boxes {
            left: middle.x,
            right: middle.x,
            top: middle.y,
            bottom: middle.y,
            nearness: middle.level,
            weight,
        };
        for (first, dx, dy) in [
            (0, -0.5, -0.5),
            (1, 0.5, -0.5),
            (3, -0.5, 0.5),
            (4, 0.5, 0.5),
        ] {
            let level =
                (surface[first] + surface[first + 1] + surface[first + 3] + surface[first + 4])
                    * 0.25;
            let corner = self
                .warp
                .land(s, columns + dx, splat(s, y as f32 + dy), level);
            let column = middle.x + self.warp.to.way(middle.x, corner.x);
            boxes.left = boxes.left.min(column);
            boxes.right = boxes.right.max(column);
            boxes.top = boxes.top.min(corner.y);
            boxes.bottom = boxes.bottom.max(corner.y);
            // A corner behind the camera takes the whole pixel with it.
            boxes.nearness = corner.level.mul_add(0.0, boxes.nearness);
        }

        let stretch = (boxes.right - boxes.left)
            .max(boxes.bottom - boxes.top)
            .max(1.0);
        boxes.weight = weight / (stretch * stretch);
        boxes
    }

    /// From the first pixel in each box to the last.
    #[inline(always)]
    fn clipped<S: Simd>(&self, s: S, mut boxes: Boxes<S>) -> Boxes<S> {
        let (height, width) = self.dim;
        let mut columns = [0.0, (width - 1) as f32];
        if let Some(period) = self.period.map(|period| period as f32) {
            // Only around a pole does a pixel span so much of a turn. It then covers all of it.
            let is_polar = (boxes.right - boxes.left).simd_gt(period / 2.0);
            let is_north = (boxes.top - self.poles[0]).simd_lt(-boxes.bottom + self.poles[1]);
            boxes.left = is_polar.select(splat(s, 0.0), boxes.left);
            boxes.right = is_polar.select(splat(s, columns[1]), boxes.right);
            boxes.top = (is_polar & is_north).select(splat(s, 0.0), boxes.top);
            boxes.bottom = (is_polar & !is_north).select(splat(s, height as f32), boxes.bottom);
            columns = [-period, 2.0 * period];
        }
        Boxes {
            left: (boxes.left - SLACK).ceil().max(columns[0]),
            right: (boxes.right + SLACK).floor().min(columns[1]),
            top: (boxes.top - SLACK).ceil().max(0.0),
            bottom: (boxes.bottom + SLACK).floor().min((height - 1) as f32),
            ..boxes
        }
    }

    /// What lies past a panorama's seam goes to its other side.
    #[inline(always)]
    fn draw_box(&self, [left, right]: [i32; 2], [top, bottom]: [i32; 2], mark: u32) {
        self.draw_inside([left, right], [top, bottom], mark);
        if let Some(period) = self.period.filter(|&period| left < 0 || right >= period) {
            for turn in [-period, period] {
                self.draw_inside([left + turn, right + turn], [top, bottom], mark);
            }
        }
    }

    /// The greatest mark stays, so the order of the threads does not matter.
    #[inline(always)]
    fn draw_inside(&self, [left, right]: [i32; 2], [top, bottom]: [i32; 2], mark: u32) {
        let columns = left.max(0) as usize..((right + 1).max(0) as usize).min(self.dim.1);
        if columns.is_empty() {
            return;
        }
        for y in top as usize..bottom as usize + 1 {
            for cell in &self.marks[y * self.stride..][columns.clone()] {
                if cell.load(Relaxed) < mark {
                    cell.fetch_max(mark, Relaxed);
                }
            }
        }
    }
}
