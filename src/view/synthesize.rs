//! Renders a virtual view: warps the nearest views, blends them and reads their textures, a row at
//! a time.

use ndarray::Array2;
use rayon::prelude::*;

use super::camera::Camera;
use super::line::Line;
use super::prepared::{Prepared, Source};
use crate::frame::{Format, Picture, band_height, flat_mut};
use crate::simd::*;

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

/// The view from `target`, in the format of the first source's texture. There is at least one
/// source.
pub fn synthesize(cpu: Cpu, sources: &[Source], target: &Camera) -> Picture {
    let format = sources[0].texture.format;
    let format = format.with_dim(target.dim.unwrap_or(format.dim()));
    let chosen = choose(sources, target);
    let distances = [0, chosen.len() - 1].map(|i| chosen[i].camera.distance(target) + 1e-12);
    let weights = [1, 0].map(|other| (distances[other] / (distances[0] + distances[1])) as f32);
    let views: Vec<Prepared> = chosen
        .iter()
        .map(|source| Prepared::new(cpu, source, target, format))
        .collect();

    let mut planes: Vec<Array2<u16>> = format.plane_dims().into_iter().map(Array2::zeros).collect();
    // Whole rows of chroma, however it is subsampled.
    let rows = band_height(format.height).next_multiple_of(4);
    split_into_bands(&mut planes, format, rows)
        .into_par_iter()
        .enumerate()
        .for_each(|(band, mut parts)| {
            let mut line = Line::new(format.width);
            for (offset, y) in (band * rows..format.height).take(rows).enumerate() {
                vectorized!(cpu, s => line.place(s, &views, weights, y));
                for (plane, part) in parts.iter_mut().enumerate() {
                    let (across, down) = format.layout.halvings(plane);
                    let width = format.width.div_ceil(1 << across);
                    if y.is_multiple_of(1 << down) {
                        let out = &mut part[(offset >> down) * width..][..width];
                        vectorized!(cpu, s => line.paint(s, &views, plane, y, out));
                    }
                }
            }
        });
    Picture::new(format, planes)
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
