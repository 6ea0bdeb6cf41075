//! Warps a whole view between any two perspective cameras, as a mesh of two triangles a pixel with
//! a depth buffer.

use ndarray::Array2;
use rayon::prelude::*;

use super::map::HOLE;
use super::warp::Warp;
use crate::frame::{Plane, band_height, flat, flat_mut, from_rows, row};

/// A triangle stretched this many times more than a surface facing the camera would be spans an
/// edge, not a surface.
const TEAR: f32 = 3.0;
/// Pixels on a shared side must fall in one of its triangles despite rounding.
const SLACK: f32 = 2e-3;

/// A column, a row and a level.
type Point = [f32; 3];

fn land(warp: &Warp, x: usize, y: usize, level: f32) -> Point {
    warp.apply(x as f32, y as f32, level)
        .unwrap_or([f32::NAN; 3])
}

/// The source's pixels in the target.
struct Mesh<'a> {
    warp: &'a Warp,
    levels: &'a Plane,
    landed: Array2<Point>,
    /// For each row of the source, the highest and the lowest row at which it lands.
    extents: Vec<(f32, f32)>,
}

/// For each pixel of a target of size `dim`: its column and row in the source, and its level. NaN
/// levels are unknown.
pub fn warp(warp: &Warp, levels: &Plane, dim: (usize, usize)) -> Array2<Point> {
    let mesh = Mesh::new(warp, levels);
    let mut map = Array2::from_elem(dim, [0.0, 0.0, HOLE]);
    let rows = band_height(dim.0);
    flat_mut(&mut map)
        .par_chunks_mut(rows * dim.1)
        .enumerate()
        .for_each(|(index, cells)| {
            let mut band = Band {
                top: index * rows,
                width: dim.1,
                cells,
            };
            for y in
                (1..levels.nrows()).filter(|&y| mesh.touches(y, index * rows, (index + 1) * rows))
            {
                (1..levels.ncols()).for_each(|x| mesh.draw_square(y, x, &mut band));
            }
        });
    map
}

impl<'a> Mesh<'a> {
    fn new(warp: &'a Warp, levels: &'a Plane) -> Self {
        let landed = from_rows(levels.dim(), |y, out| {
            out.iter_mut()
                .zip(row(levels, y))
                .enumerate()
                .for_each(|(x, (o, &level))| *o = land(warp, x, y, level))
        });
        let extent = |row: &[Point]| {
            row.iter()
                .fold((f32::MAX, f32::MIN), |(top, bottom), point| {
                    (top.min(point[1]), bottom.max(point[1]))
                })
        };
        let extents = flat(&landed)
            .par_chunks(levels.ncols())
            .map(extent)
            .collect();
        Self {
            warp,
            levels,
            landed,
            extents,
        }
    }

    /// Whether anything between rows `y - 1` and `y` of the source lands between two rows of the
    /// target.
    fn touches(&self, y: usize, top: usize, bottom: usize) -> bool {
        let (above, below) = (self.extents[y - 1], self.extents[y]);
        below.0.min(above.0) <= bottom as f32 && below.1.max(above.1) >= top as f32 - 1.0
    }

    /// The two triangles above and left of a pixel.
    fn draw_square(&self, y: usize, x: usize, band: &mut Band) {
        let corner = self.landed[(y, x)];
        let opposite_if_level = land(self.warp, x - 1, y - 1, self.levels[(y, x)]);
        let longest = TEAR
            * (corner[0] - opposite_if_level[0])
                .hypot(corner[1] - opposite_if_level[1])
                .max(1.0);
        for points in [
            [(y - 1, x - 1), (y - 1, x), (y, x)],
            [(y - 1, x - 1), (y, x), (y, x - 1)],
        ] {
            band.draw(
                points.map(|point| self.landed[point]),
                points.map(|(y, x)| [x as f32, y as f32]),
                longest,
            );
        }
    }
}

struct Band<'a> {
    top: usize,
    width: usize,
    cells: &'a mut [Point],
}

impl Band<'_> {
    fn draw(&mut self, [a, b, c]: [Point; 3], sources: [[f32; 2]; 3], longest: f32) {
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let [(left, right), (top, bottom)] = [0, 1].map(|i| {
            (
                a[i].min(b[i]).min(c[i]) - SLACK,
                a[i].max(b[i]).max(c[i]) + SLACK,
            )
        });
        if area.is_nan() || area.abs() < 1e-6 || right - left > longest || bottom - top > longest {
            return;
        }

        let columns = left.ceil() as usize..((right + 1.0) as usize).min(self.width);
        let rows = (top.ceil() as usize).max(self.top)
            ..((bottom + 1.0) as usize).min(self.top + self.cells.len() / self.width);
        for y in rows {
            for x in columns.clone() {
                let (dx, dy) = (x as f32 - a[0], y as f32 - a[1]);
                let u = (dx * (c[1] - a[1]) - dy * (c[0] - a[0])) / area;
                let v = (dy * (b[0] - a[0]) - dx * (b[1] - a[1])) / area;
                let mix = |a: f32, b: f32, c: f32| a + u * (b - a) + v * (c - a);

                let level = mix(a[2], b[2], c[2]);
                let cell = &mut self.cells[(y - self.top) * self.width + x];
                if u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && level > cell[2] {
                    let [x, y] = [0, 1].map(|i| mix(sources[0][i], sources[1][i], sources[2][i]));
                    *cell = [x, y, level];
                }
            }
        }
    }
}
