//! Gives a view's objects their outlines along each axis in which the view moves.

use ndarray::Array2;

use crate::frame::{Image, Plane, change_rows, flat, from_bands, greater, lesser, row};
use crate::simd::*;
use crate::view::camera::Camera;
use crate::view::lens::Projection;
use crate::view::outline::{Outliner, has_mixed_edges};
use crate::view::source::Source;

/// An axis with less than this share of the other's parallax uncovers too little to matter.
const MIN_SHARE: f32 = 0.25;

/// The source's levels as they are warped, with NaN where they are unknown.
pub fn outlined(cpu: Cpu, source: &Source, target: &Camera) -> Plane {
    let Source { camera, depth, .. } = source;
    let [across, down] = parallax(camera, target, depth.dim());
    let widens = has_mixed_edges(source.texture, depth, across.max(down));
    let mut levels = Outliner::new(cpu, depth, across, camera.wraps(), widens).plane(cpu, depth);
    if down <= MIN_SHARE * across {
        return levels;
    }

    let turned = Image {
        channels: vec![transposed(&depth.channels[0])],
        known: depth.known.as_ref().map(transposed),
    };
    let by_columns =
        transposed(&Outliner::new(cpu, &turned, down, false, widens).plane(cpu, &turned));
    // Whichever brought a pixel nearer holds, and otherwise whichever took it farther.
    change_rows(&mut levels, |y, levels| {
        let others = row(&by_columns, y).iter().zip(row(&depth.channels[0], y));
        for (level, (&other, &stored)) in levels.iter_mut().zip(others) {
            let (farther, nearer) = (lesser(*level, other), greater(*level, other));
            let is_unknown = level.is_nan() || other.is_nan();
            let chosen = if nearer > stored { nearer } else { farther };
            *level = if is_unknown { f32::NAN } else { chosen };
        }
    });
    levels
}

fn transposed<T: Copy + Default + Send + Sync>(plane: &Array2<T>) -> Array2<T> {
    let (height, width) = plane.dim();
    from_bands((width, height), |left, band| {
        // A few rows at a time, so that each cache line is fetched once and written in one go.
        for top in (0..height).step_by(LANES) {
            let rows = &flat(plane)[top * width..height.min(top + LANES) * width];
            for (x, column) in (left..).zip(band.chunks_mut(height)) {
                for (out, row) in column[top..].iter_mut().zip(rows.chunks_exact(width)) {
                    *out = row[x];
                }
            }
        }
    })
}

/// The pixels that a level moves a typical point, across and down.
fn parallax(camera: &Camera, target: &Camera, (height, width): (usize, usize)) -> [f32; 2] {
    let [forward, left, up] = target.seen_from(camera).map(f64::abs);
    let [across, down] = camera.focal.map(f64::abs);
    let moves = match camera.projection {
        // A step forward moves a point by its distance from the middle of the frame.
        Projection::Perspective => [
            across * left + forward * width as f64 / 4.0,
            down * up + forward * height as f64 / 4.0,
        ],
        Projection::Equirectangular => {
            let level = forward.hypot(left);
            [across * level, down * up.hypot(level / 2.0)]
        }
    };
    moves.map(|pixels| (pixels * camera.level_step().abs()) as f32)
}
