//! A source view, made ready for one target.

use std::borrow::Cow;

use ndarray::Array2;

use super::camera::Camera;
use super::map::row_buffer;
use super::mesh;
use super::warp::{Shift, Warp};
use crate::frame::{Format, Image, Picture, Plane, from_bands, pad_row, row};
use crate::simd::*;

/// A step in depth that parts neighbours by more than this many pixels is an object's edge.
const EDGE_PIXELS: f32 = 1.0;

/// A captured view. Its depth has its texture's size.
pub struct Source<'a> {
    pub camera: &'a Camera,
    pub texture: &'a Picture,
    pub depth: &'a Image,
}

pub enum Geometry {
    /// Each row is warped by itself, when it is needed.
    Rows(Shift),
    /// For each pixel of the target: its column and row in the source, and its level.
    Mesh(Array2<[f32; 3]>),
}

pub struct Prepared<'a> {
    pub texture: Cow<'a, Picture>,
    pub depth: &'a Image,
    pub geometry: Geometry,
    /// The step in levels that makes an edge.
    pub edge: f32,
}

impl<'a> Prepared<'a> {
    /// `format` is the target's.
    pub fn new(cpu: Cpu, source: &Source<'a>, target: &Camera, format: Format) -> Self {
        let warp = source.camera.warp_to(target);
        let dim = source.depth.dim();
        let edge = edge_in_levels(&warp, dim);
        let geometry = match warp.as_shift(dim).filter(|_| dim == format.dim()) {
            Some(shift) => Geometry::Rows(shift),
            None => Geometry::Mesh(mesh::warp(
                &warp,
                &widened(cpu, source.depth, edge),
                format.dim(),
            )),
        };
        Self {
            texture: source.texture.converted(format),
            depth: source.depth,
            geometry,
            edge,
        }
    }
}

/// As in the middle of the frame.
fn edge_in_levels(warp: &Warp, (height, width): (usize, usize)) -> f32 {
    let [far, near] = [0.0, 255.0].map(|level| {
        warp.apply(width as f32 / 2.0, height as f32 / 2.0, level)
            .unwrap_or_default()
    });
    EDGE_PIXELS * 255.0 / (near[0] - far[0]).hypot(near[1] - far[1]).max(1e-6)
}

fn widened(cpu: Cpu, depth: &Image, edge: f32) -> Plane {
    let width = depth.dim().1;
    from_bands(depth.dim(), |top, band: &mut [f32]| {
        let mut buffers = [row_buffer(width), row_buffer(width)];
        for (y, out) in (top..).zip(band.chunks_mut(width)) {
            vectorized!(cpu, s => widen_objects(s, depth, y, edge, &mut buffers));
            out.copy_from_slice(&buffers[1][..width]);
        }
    })
}

/// Leaves in `buffers[1]` a row's levels with NaN where unknown, and with each object a pixel
/// wider. The pixels along an edge hold some of the object's colour, and would leave its outline on
/// the background.
#[inline(always)]
pub fn widen_objects<S: Simd>(
    s: S,
    depth: &Image,
    y: usize,
    edge: f32,
    [padded, out]: &mut [Vec<f32>; 2],
) {
    let plane = &depth.channels[0];
    pad_row(row(plane, y), 1, padded);
    if let Some(known) = &depth.known {
        for (level, &known) in padded[1..].iter_mut().zip(row(known, y)) {
            *level = if known { *level } else { f32::NAN };
        }
        // The margins repeat the end pixels, which may be unknown too.
        let last = padded[plane.ncols()];
        padded[plane.ncols()..].fill(last);
        padded[0] = padded[1];
    }

    for x in (0..=plane.ncols().next_multiple_of(LANES)).step_by(LANES) {
        let mut level = load(s, padded, x + 1);
        for beside in [load(s, padded, x), load(s, padded, x + 2)] {
            level = (beside - level).simd_gt(edge).select(beside, level);
        }
        store(level, out, x);
    }
}
