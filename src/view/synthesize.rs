//! Renders a virtual view: warps the nearest views, blends them and reads their textures, a row at a time.

use std::borrow::Cow;

use ndarray::Array2;
use rayon::prelude::*;

use super::camera::Shift;
use super::{Camera, Rig, blend, mesh, sample, shift};
use crate::frame::{Image, Layout, Picture, band_height, flat_mut, from_bands, quantize, row};
use crate::simd::*;

/// The level of a pixel that a view does not show.
pub(super) const HOLE: f32 = -1e30;
/// A step in depth that parts neighbours by more than this many pixels is an object's edge.
const EDGE_PIXELS: f32 = 1.0;

/// A captured view. Its depth has its texture's size.
pub struct Source<'a> {
    pub camera: &'a Camera,
    pub texture: &'a Picture,
    pub depth: &'a Image,
}

/// For each pixel of a target row: where it lies in one source, its level, and that source's share in it.
pub(super) struct Map {
    pub x: Vec<f32>,
    pub y: Vec<f32>,
    pub level: Vec<f32>,
    pub share: Vec<f32>,
}

enum Geometry {
    Rows(Shift),
    Mesh(Array2<[f32; 3]>),
}

struct Prepared<'a> {
    texture: Cow<'a, Picture>,
    depth: &'a Image,
    geometry: Geometry,
    /// The step in levels that makes an edge.
    edge: f32,
}

/// The nearest source, and the nearest on the other side of the target, or else the next nearest.
fn choose<'a>(sources: &'a [Source<'a>], target: &Camera) -> Vec<&'a Source<'a>> {
    let mut sorted: Vec<&Source> = sources.iter().collect();
    sorted.sort_by(|a, b| a.camera.distance(target).total_cmp(&b.camera.distance(target)));
    let opposite = sorted.iter().position(|other| target.is_between(sorted[0].camera, other.camera));
    [0, opposite.unwrap_or(1)].iter().filter_map(|&i| sorted.get(i).copied()).collect()
}

/// The view from `target`, in the format of the first source's texture. There is at least one source.
pub fn synthesize(cpu: Cpu, rig: &Rig, sources: &[Source], target: &Camera) -> Picture {
    let (chosen, format) = (choose(sources, target), sources[0].texture.format);
    let format = format.with_dim(target.dim.unwrap_or(format.dim()));
    let distances = [0, chosen.len() - 1].map(|i| chosen[i].camera.distance(target) + 1e-12);
    let weights = [1, 0].map(|other| (distances[other] / (distances[0] + distances[1])) as f32);
    let prepare = |source: &&Source<'_>| {
        let (warp, dim) = (rig.warp(source.camera, target), source.depth.dim());
        let at = |level| warp.apply(dim.1 as f32 / 2.0, dim.0 as f32 / 2.0, level).unwrap_or_default();
        let edge = EDGE_PIXELS * 255.0 / (at(255.0)[0] - at(0.0)[0]).hypot(at(255.0)[1] - at(0.0)[1]).max(1e-6);
        let geometry = warp.as_shift(dim).filter(|_| dim == format.dim()).map_or_else(
            || {
                let levels = from_bands(dim, |top, band: &mut [f32]| {
                    let mut buffers = [(); 2].map(|()| vec![0.0; dim.1.next_multiple_of(LANES) + 2 * LANES]);
                    for (y, out) in (top..).zip(band.chunks_mut(dim.1)) {
                        vectorized!(cpu, s => widen_objects(s, source.depth, y, edge, &mut buffers));
                        out.copy_from_slice(&buffers[1][..dim.1]);
                    }
                });
                Geometry::Mesh(mesh::warp(&warp, &levels, format.dim()))
            },
            Geometry::Rows,
        );
        (geometry, edge)
    };
    let views: Vec<Prepared> = chosen
        .iter()
        .map(|source| {
            let (geometry, edge) = prepare(source);
            Prepared { texture: source.texture.converted(format), depth: source.depth, geometry, edge }
        })
        .collect();

    let steps = |plane: usize| match format.layout {
        Layout::Yuv { x, y } if plane > 0 => (1usize << x, 1usize << y),
        _ => (1, 1),
    };
    let mut planes: Vec<Array2<u16>> = format.plane_dims().into_iter().map(Array2::zeros).collect();
    let rows = band_height(format.height).next_multiple_of(4);
    let mut bands: Vec<Vec<&mut [u16]>> = (0..format.height.div_ceil(rows)).map(|_| Vec::new()).collect();
    for (index, plane) in planes.iter_mut().enumerate() {
        let size = rows / steps(index).1 * plane.ncols();
        bands.iter_mut().zip(flat_mut(plane).chunks_mut(size)).for_each(|(band, part)| band.push(part));
    }
    bands.into_par_iter().enumerate().for_each(|(band, mut parts)| {
        let mut line = Line::new(format.width);
        for y in band * rows..format.height.min((band + 1) * rows) {
            vectorized!(cpu, s => line.place(s, &views, weights, y));
            for (index, part) in parts.iter_mut().enumerate().filter(|(index, _)| y % steps(*index).1 == 0) {
                let (step, width) = (steps(index), format.width.div_ceil(steps(index).0));
                let out = &mut part[(y - band * rows) / step.1 * width..][..width];
                vectorized!(cpu, s => line.paint(s, &views, index, step, y, out));
            }
        }
    });
    Picture::new(format, planes)
}

/// Leaves in `buffers[1]` a row's levels with NaN where unknown, and with each object a pixel wider. The pixels along
/// an edge hold some of the object's colour, and would leave its outline on the background.
#[inline(always)]
fn widen_objects<S: Simd>(s: S, depth: &Image, y: usize, edge: f32, [padded, out]: &mut [Vec<f32>; 2]) {
    let plane = &depth.channels[0];
    crate::frame::pad_row(row(plane, y), 1, padded);
    if let Some(known) = &depth.known {
        padded[1..]
            .iter_mut()
            .zip(row(known, y))
            .for_each(|(level, &known)| *level = if known { *level } else { f32::NAN });
    }
    for x in (0..=plane.ncols().next_multiple_of(LANES)).step_by(LANES) {
        let mut level = load(s, padded, x + 1);
        for beside in [load(s, padded, x), load(s, padded, x + 2)] {
            level = (beside - level).simd_gt(edge).select(beside, level);
        }
        store(level, out, x);
    }
}

/// The buffers for one row.
struct Line {
    width: usize,
    maps: [Map; 2],
    nearest: Vec<f32>,
    levels: [Vec<f32>; 2],
    /// A subsampled plane's positions and shares.
    thinned: [Vec<f32>; 2],
    texture: Vec<f32>,
    sums: Vec<f32>,
}

impl Line {
    fn new(width: usize) -> Self {
        let blank = |()| vec![0.0; width.next_multiple_of(LANES) + 2 * LANES];
        let map = |()| Map { x: blank(()), y: blank(()), level: vec![HOLE; blank(()).len()], share: blank(()) };
        let [levels, thinned] = [[(); 2]; 2].map(|pair| pair.map(blank));
        Self {
            width,
            maps: [(); 2].map(map),
            nearest: blank(()),
            levels,
            thinned,
            texture: Vec::new(),
            sums: blank(()),
        }
    }

    #[inline(always)]
    fn place<S: Simd>(&mut self, s: S, views: &[Prepared], weights: [f32; 2], y: usize) {
        for (view, map) in views.iter().zip(&mut self.maps) {
            match &view.geometry {
                Geometry::Rows(shift) => {
                    widen_objects(s, view.depth, y, view.edge, &mut self.levels);
                    shift::warp_row(s, shift, &self.levels[1], self.width, map);
                }
                Geometry::Mesh(cells) => {
                    row(cells, y).iter().enumerate().for_each(|(x, cell)| [map.x[x], map.y[x], map.level[x]] = *cell);
                }
            }
        }
        blend::blend(s, &mut self.maps, weights, self.width, y, &mut self.nearest);
    }

    /// One row of a plane that has a sample every `step` (columns, rows).
    #[inline(always)]
    fn paint<S: Simd>(
        &mut self,
        s: S,
        views: &[Prepared],
        plane: usize,
        step: (usize, usize),
        y: usize,
        out: &mut [u16],
    ) {
        let (padded_width, (across, down)) =
            (out.len().next_multiple_of(LANES), (1.0 / step.0 as f32, 1.0 / step.1 as f32));
        // One sample of margin on the left.
        let sums = &mut self.sums[1..=padded_width];
        sums.fill(0.0);
        for (view, map) in views.iter().zip(&self.maps) {
            let (texture, [positions, shares]) = (&view.texture.planes[plane], &mut self.thinned);
            if let Geometry::Mesh(_) = view.geometry {
                for (sum, x) in
                    sums.iter_mut().zip((0..self.width).step_by(step.0)).filter(|(_, x)| map.share[*x] > 0.0)
                {
                    *sum += map.share[x] * sample::at(texture, map.x[x] * across, map.y[x] * down);
                }
            } else if step.0 == 1 {
                sample::add_row(s, row(texture, y / step.1), &map.x, &map.share, &mut self.texture, sums);
            } else {
                thin(s, &map.x, step.0, across, &mut positions[..padded_width]);
                thin(s, &map.share, step.0, 1.0, &mut shares[..padded_width]);
                sample::add_row(s, row(texture, y / step.1), positions, shares, &mut self.texture, sums);
            }
        }
        let peak = views[0].texture.format.peak();
        out.iter_mut().zip(&*sums).for_each(|(o, &sum)| *o = quantize(sum, peak));
        if step.0 == 1 {
            self.soften(s, views.iter().fold(f32::MAX, |least, view| view.edge.min(least)), peak, out);
        }
    }

    /// Blurs the two pixels at each edge between objects, as a lens would: warping cuts them hard.
    #[inline(always)]
    fn soften<S: Simd>(&mut self, s: S, edge: f32, peak: u16, out: &mut [u16]) {
        let width = self.width;
        (self.sums[0], self.sums[width + 1]) = (self.sums[1], self.sums[width]);
        for x in (0..width).step_by(LANES) {
            let mut edges =
                (load(s, &self.nearest, x + 1) - load(s, &self.nearest, x)).abs().simd_gt(edge).to_bitmask();
            while edges != 0 {
                let left = x + edges.trailing_zeros() as usize;
                for at in [left, left + 1].into_iter().filter(|_| left + 1 < width) {
                    out[at] = quantize(0.25 * (self.sums[at] + self.sums[at + 2]) + 0.5 * self.sums[at + 1], peak);
                }
                edges &= edges - 1;
            }
        }
    }
}

/// Every `step`th value, times `gain`.
#[inline(always)]
fn thin<S: Simd>(s: S, values: &[f32], step: usize, gain: f32, out: &mut [f32]) {
    if step == 2 {
        for x in (0..out.len()).step_by(LANES) {
            store(load(s, values, 2 * x).unzip_low(load(s, values, 2 * x + LANES)) * gain, out, x);
        }
    } else {
        out.iter_mut().zip(values.iter().step_by(step)).for_each(|(o, v)| *o = v * gain);
    }
}
