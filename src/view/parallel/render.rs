//! Renders a virtual view: warps the nearest views, blends them and reads their textures, a row at
//! a time.

use ndarray::Array2;
use rayon::prelude::*;

use super::line::{Line, Placed};
use super::prepared::Prepared;
use super::shift::Shift;
use super::soften::soften;
use crate::frame::{Format, Picture, band_height, flat_mut, quantize};
use crate::simd::*;
use crate::view::camera::Camera;
use crate::view::geometry::Geometry;
use crate::view::inpaint::{Fill, Target, inpaint};
use crate::view::source::{Rendered, Source};

/// The nearest source, and the nearest on the other side of the target, or else the next nearest.
fn choose<'a>(sources: &'a [Source<'a>], target: &Camera) -> Vec<&'a Source<'a>> {
    let mut sorted: Vec<&Source> = sources.iter().collect();
    sorted.sort_by(|a, b| {
        a.camera
            .distance(target)
            .total_cmp(&b.camera.distance(target))
    });
    let opposite = sorted
        .iter()
        .position(|other| target.is_between(sorted[0].camera, other.camera));
    [0, opposite.unwrap_or(1)]
        .iter()
        .filter_map(|&i| sorted.get(i).copied())
        .collect()
}

/// `None` unless every source only shifts its rows.
pub fn render(
    cpu: Cpu,
    sources: &[Source],
    target: &Camera,
    format: Format,
    fill: Fill,
    keeps_geometry: bool,
) -> Option<Rendered> {
    let chroma_offset = sources[0].chroma_offset(format);
    let shift = |source: &Source| {
        Shift::between(source.camera, target, format.dim())
            .filter(|_| source.depth.dim() == format.dim())
            .filter(|_| source.chroma_offset(format)[1] == chroma_offset[1])
    };
    sources
        .iter()
        .try_for_each(|source| shift(source).map(drop))?;

    let chosen = choose(sources, target);
    let distances = [0, chosen.len() - 1].map(|i| chosen[i].camera.distance(target) + 1e-12);
    let weights = [1, 0].map(|other| (distances[other] / (distances[0] + distances[1])) as f32);
    let views: Vec<Prepared> = chosen
        .iter()
        .map(|source| Some(Prepared::new(cpu, source, shift(source)?, format)))
        .collect::<Option<_>>()?;

    let line = || Line::new(&views, format, chroma_offset[0], keeps_geometry);
    let (planes, rows) = render_rows(cpu, line, weights, format);
    let geometry = keeps_geometry.then(|| Geometry {
        levels: Array2::from_shape_fn(format.dim(), |(y, x)| rows[y].levels[x]),
        seen: Array2::from_shape_fn(format.dim(), |(y, x)| rows[y].seen[x]),
    });
    Some(Rendered {
        geometry,
        ..finish(cpu, planes, rows, format, fill)
    })
}

/// The target's planes with the plain fill and hard edges, and what is known of each row.
fn render_rows<'a>(
    cpu: Cpu,
    line: impl Fn() -> Line<'a> + Sync,
    weights: [f32; 2],
    format: Format,
) -> (Vec<Array2<u16>>, Vec<Placed>) {
    let mut planes: Vec<Array2<u16>> = format.plane_dims().into_iter().map(Array2::zeros).collect();
    // Whole rows of chroma, however it is subsampled.
    let rows = band_height(format.height).next_multiple_of(4);
    let bands = split_into_bands(&mut planes, format, rows).into_par_iter();
    let placed = bands.enumerate().flat_map_iter(|(band, mut parts)| {
        let mut placed = Vec::with_capacity(rows);
        let mut line = line();
        for (offset, y) in (band * rows..format.height).take(rows).enumerate() {
            placed.push(vectorized!(cpu, s => line.place(s, weights, y)));
            for (plane, part) in parts.iter_mut().enumerate() {
                let (across, down) = format.layout.halvings(plane);
                let width = format.width.div_ceil(1 << across);
                if line.completes(plane, y) {
                    let out = &mut part[(offset >> down) * width..][..width];
                    vectorized!(cpu, s => line.paint(s, plane, y >> down, out));
                }
            }
        }
        placed
    });
    let placed = placed.collect();
    (planes, placed)
}

/// Smooths the holes and softens the edges.
fn finish(
    cpu: Cpu,
    mut planes: Vec<Array2<u16>>,
    rows: Vec<Placed>,
    format: Format,
    fill: Fill,
) -> Rendered {
    let unseen: usize = rows.iter().map(|row| row.unseen).sum();
    let (coverage, edges): (Vec<_>, Vec<_>) = rows
        .into_iter()
        .map(|row| (row.coverage, row.edges))
        .unzip();
    if fill == Fill::Smooth {
        let target = Target {
            planes: &mut planes,
            format,
            rows: &coverage,
            wraps: false,
        };
        inpaint(cpu, target, |value| quantize(value, format.peak()));
    }

    for (index, plane) in planes.iter_mut().enumerate() {
        if let (0, down) = format.layout.halvings(index) {
            let rows = flat_mut(plane).par_chunks_mut(format.width).enumerate();
            rows.with_min_len(band_height(format.height))
                .for_each(|(y, samples)| soften(samples, &edges[y << down]));
        }
    }
    Rendered {
        unseen: unseen as f32 / planes[0].len() as f32,
        picture: Picture::new(format, planes),
        geometry: None,
    }
}

/// For each band of `rows`, its part of each plane.
fn split_into_bands(
    planes: &mut [Array2<u16>],
    format: Format,
    rows: usize,
) -> Vec<Vec<&mut [u16]>> {
    let mut bands: Vec<Vec<&mut [u16]>> = (0..format.height.div_ceil(rows))
        .map(|_| Vec::new())
        .collect();
    for (index, plane) in planes.iter_mut().enumerate() {
        let size = (rows >> format.layout.halvings(index).1) * plane.ncols();
        bands
            .iter_mut()
            .zip(flat_mut(plane).chunks_mut(size))
            .for_each(|(band, part)| band.push(part));
    }
    bands
}
