//! Warps a whole view between any two perspective cameras, as a mesh of two triangles a pixel with a depth buffer.

use rayon::prelude::*;

use super::Warp;
use super::synthesize::HOLE;
use crate::frame::{Plane, band_height, flat, flat_mut, from_rows, row};

/// A triangle stretched this many times more than a surface facing the camera would be spans an edge, not a surface.
const TEAR: f32 = 3.0;

/// For each pixel of a target of size `dim`: its column and row in the source, and its level. NaN levels are unknown.
pub fn warp(warp: &Warp, levels: &Plane, dim: (usize, usize)) -> ndarray::Array2<[f32; 3]> {
    let land = |x: usize, y: usize, level: f32| warp.apply(x as f32, y as f32, level).unwrap_or([f32::NAN; 3]);
    let landed = from_rows(levels.dim(), |y, out| {
        out.iter_mut().zip(row(levels, y)).enumerate().for_each(|(x, (o, &level))| *o = land(x, y, level))
    });
    let spans: Vec<(f32, f32)> = flat(&landed)
        .par_chunks(levels.ncols())
        .map(|row| {
            row.iter()
                .fold((f32::MAX, f32::MIN), |(low, high), point: &[f32; 3]| (low.min(point[1]), high.max(point[1])))
        })
        .collect();
    let (mut map, rows) = (ndarray::Array2::from_elem(dim, [0.0, 0.0, HOLE]), band_height(dim.0));
    flat_mut(&mut map).par_chunks_mut(rows * dim.1).enumerate().for_each(|(i, cells)| {
        let mut band = Band { top: i * rows, width: dim.1, cells };
        let touches = |y: &usize| {
            spans[*y].0.min(spans[y - 1].0) <= ((i + 1) * rows) as f32
                && spans[*y].1.max(spans[y - 1].1) >= (i * rows) as f32 - 1.0
        };
        for (y, x) in (1..levels.nrows()).filter(touches).flat_map(|y| (1..levels.ncols()).map(move |x| (y, x))) {
            let (corner, level_with) = (landed[(y, x)], land(x - 1, y - 1, levels[(y, x)]));
            let longest = TEAR * (corner[0] - level_with[0]).hypot(corner[1] - level_with[1]).max(1.0);
            for points in [[(y - 1, x - 1), (y - 1, x), (y, x)], [(y - 1, x - 1), (y, x), (y, x - 1)]] {
                band.draw(points.map(|point| landed[point]), points.map(|(y, x)| [x as f32, y as f32]), longest);
            }
        }
    });
    map
}

struct Band<'a> {
    top: usize,
    width: usize,
    cells: &'a mut [[f32; 3]],
}

impl Band<'_> {
    fn draw(&mut self, [a, b, c]: [[f32; 3]; 3], sources: [[f32; 2]; 3], longest: f32) {
        // Pixels on a shared side must fall in one of its triangles despite rounding.
        const SLACK: f32 = 2e-3;
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let [(left, right), (top, bottom)] =
            [0, 1].map(|i| (a[i].min(b[i]).min(c[i]) - SLACK, a[i].max(b[i]).max(c[i]) + SLACK));
        if area.is_nan() || area.abs() < 1e-6 || right - left > longest || bottom - top > longest {
            return;
        }
        let columns = left.ceil() as usize..((right + 1.0) as usize).min(self.width);
        for y in
            (top.ceil() as usize).max(self.top)..((bottom + 1.0) as usize).min(self.top + self.cells.len() / self.width)
        {
            for x in columns.clone() {
                let (dx, dy) = (x as f32 - a[0], y as f32 - a[1]);
                let (u, v) = (
                    (dx * (c[1] - a[1]) - dy * (c[0] - a[0])) / area,
                    (dy * (b[0] - a[0]) - dx * (b[1] - a[1])) / area,
                );
                let mix = |a: f32, b: f32, c: f32| a + u * (b - a) + v * (c - a);
                let (level, cell) = (mix(a[2], b[2], c[2]), &mut self.cells[(y - self.top) * self.width + x]);
                if u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && level > cell[2] {
                    let [x, y] = [0, 1].map(|i| mix(sources[0][i], sources[1][i], sources[2][i]));
                    *cell = [x, y, level];
                }
            }
        }
    }
}
