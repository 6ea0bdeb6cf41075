//! Renders a virtual view: warps the nearest views, blends them and reads their textures, a row at
//! a time.

use ndarray::Array2;
use rayon::prelude::*;

use super::line::Line;
use super::prepared::Prepared;
use super::shift::Shift;
use crate::frame::{Format, Picture, band_height, flat_mut};
use crate::simd::*;
use crate::view::camera::Camera;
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
pub fn render(cpu: Cpu, sources: &[Source], target: &Camera, format: Format) -> Option<Rendered> {
    let shift = |source: &Source| {
        Shift::between(source.camera, target, format.dim())
            .filter(|_| source.depth.dim() == format.dim())
    };
    sources
        .iter()
        .try_for_each(|source| shift(source).map(drop))?;

    let chosen = choose(sources, target);
    let distances = [0, chosen.len() - 1].map(|i| chosen[i].camera.distance(target) + 1e-12);
    let weights = [1, 0].map(|other| (distances[other] / (distances[0] + distances[1])) as f32);
    let views: Vec<Prepared> = chosen
        .iter()
        .map(|source| Some(Prepared::new(source, shift(source)?, format)))
        .collect::<Option<_>>()?;
    Some(render_rows(cpu, &views, weights, format))
}

fn render_rows(cpu: Cpu, views: &[Prepared], weights: [f32; 2], format: Format) -> Rendered {
    let mut planes: Vec<Array2<u16>> = format.plane_dims().into_iter().map(Array2::zeros).collect();
    // Whole rows of chroma, however it is subsampled.
    let rows = band_height(format.height).next_multiple_of(4);
    let unseen: usize = split_into_bands(&mut planes, format, rows)
        .into_par_iter()
        .enumerate()
        .map(|(band, mut parts)| {
            let mut unseen = 0;
            let mut line = Line::new(format.width);
            for (offset, y) in (band * rows..format.height).take(rows).enumerate() {
                unseen += vectorized!(cpu, s => line.place(s, views, weights, y));
                for (plane, part) in parts.iter_mut().enumerate() {
                    let (across, down) = format.layout.halvings(plane);
                    let width = format.width.div_ceil(1 << across);
                    if y.is_multiple_of(1 << down) {
                        let out = &mut part[(offset >> down) * width..][..width];
                        vectorized!(cpu, s => line.paint(s, views, plane, y, out));
                    }
                }
            }
            unseen
        })
        .sum();
    Rendered {
        unseen: unseen as f32 / planes[0].len() as f32,
        picture: Picture::new(format, planes),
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
