//! Joins the general renderer's steps.

use ndarray::Array2;
use rayon::prelude::*;

use super::blend::{Blender, Row, View};
use super::fill::Holed;
use super::soften::softened;
use super::splat;
use super::texture::Padded;
use crate::frame::{Format, Picture, Plane, from_rows, map, row};
use crate::simd::*;
use crate::view::camera::Camera;
use crate::view::depth::level_of_float;
use crate::view::geometry::Geometry;
use crate::view::inpaint::{Coverage, Fill, Target, inpaint};
use crate::view::source::{Rendered, Source};

fn prepare(cpu: Cpu, source: &Source, target: &Camera, format: Format) -> View {
    let camera = source.camera;
    let target = camera
        .as_target(target)
        .in_inverse_depth(camera.inverse_depth[1]);
    let texture = source.texture.converted(format);
    View {
        marks: splat::draw(cpu, source, &target, format.dim()),
        back: target.warp_to(camera),
        step: camera.seen_from(&target).map(|v| v as f32),
        edge: splat::edge(camera, &target),
        planes: texture
            .planes
            .iter()
            .map(|plane| Padded::new(plane, camera.wraps()))
            .collect(),
        chroma_offset: source.chroma_offset(format),
    }
}

/// The target's rows, with their holes.
pub(super) fn blend(cpu: Cpu, sources: &[Source], target: &Camera, format: Format) -> Vec<Row> {
    let views: Vec<View> = sources
        .iter()
        .map(|source| prepare(cpu, source, target, format))
        .collect();
    let blender = || Blender::new(&views, target.lens(), format);
    let rows = (0..format.height).into_par_iter();
    rows.map_init(
        blender,
        |blender, y| vectorized!(cpu, s => blender.row(s, y)),
    )
    .collect()
}

pub fn render(
    cpu: Cpu,
    sources: &[Source],
    target: &Camera,
    format: Format,
    fill: Fill,
    keeps_geometry: bool,
) -> Rendered {
    let rows = blend(cpu, sources, target, format);
    let holes = |row: &Row| {
        row.nearness[..format.width]
            .iter()
            .filter(|v| v.is_nan())
            .count()
    };
    let unseen: usize = rows.iter().map(holes).sum();
    let edge = sources
        .iter()
        .map(|source| splat::edge(source.camera, target))
        .fold(0.0, f32::max);

    let parallax = splat::EDGE_PIXELS as f32 / edge;
    let (mut planes, mut nearness, mut coverage) = (Vec::new(), Vec::new(), Vec::new());
    for index in 0..format.plane_dims().len() {
        let mut plane = gather(&rows, format, index);
        let holes = plane.fill(target.wraps(), parallax);
        if index == 0 && fill == Fill::Smooth {
            let covered = |(y, holes): (_, &Vec<_>)| {
                Coverage::new(y, holes, row(&plane.nearness, y), parallax)
            };
            coverage = holes.iter().enumerate().map(covered).collect();
        }
        planes.push(plane.values);
        nearness.push(plane.nearness);
    }
    let geometry = keeps_geometry.then(|| geometry(&rows, &nearness[0], target));
    drop(rows);

    if fill == Fill::Smooth {
        let target = Target {
            planes: &mut planes,
            format,
            rows: &coverage,
            wraps: target.wraps(),
        };
        inpaint(cpu, target, |value| value);
    }
    let finish = |(values, nearness)| softened(cpu, values, nearness, edge, format);
    Rendered {
        picture: Picture::new(format, planes.iter().zip(&nearness).map(finish).collect()),
        unseen: unseen as f32 / (format.width * format.height) as f32,
        geometry,
    }
}

/// `nearness` is the 1/Z of the `rows` once their holes are filled.
fn geometry(rows: &[Row], nearness: &Plane, target: &Camera) -> Geometry {
    let level = |value: f32| match value.is_nan() {
        true => 0.0,
        false => level_of_float(target, 1.0 / value),
    };
    Geometry {
        levels: map(nearness, level),
        seen: Array2::from_shape_fn(nearness.dim(), |(y, x)| !rows[y].nearness[x].is_nan()),
    }
}

fn gather(rows: &[Row], format: Format, plane: usize) -> Holed {
    let (across, down) = format.layout.halvings(plane);
    let dim = format.plane_dims()[plane];
    Holed {
        values: from_rows(dim, |y, out| {
            out.copy_from_slice(&rows[y << down].planes[plane][..dim.1])
        }),
        nearness: from_rows(dim, |y, out| {
            let nearness = &rows[y << down].nearness;
            out.iter_mut()
                .enumerate()
                .for_each(|(x, o)| *o = nearness[x << across]);
        }),
    }
}
