//! A view's depth as the renderer takes it: levels of its camera's range, at its texture's size.

use super::camera::Camera;
use crate::frame::{Image, Kernel, Meaning, Picture, Placement, Plane, map, zip};

/// Float depth holds distances, in the units of the camera's range.
pub fn levels(depth: &Picture, meaning: Meaning, camera: &Camera, dim: (usize, usize)) -> Image {
    match &depth.floats {
        Some(floats) => of_floats(floats, meaning, true, |z| level_of_float(camera, z), dim),
        None => meaning.to_image_at(depth, dim),
    }
}

/// For depth without a camera: the samples `far` and `near` become the levels 0 and 255, and no
/// level lies beyond those. Floats in which larger is farther are distances.
pub fn levels_between(
    depth: &Picture,
    meaning: Meaning,
    [far, near]: [f32; 2],
    dim: (usize, usize),
) -> Image {
    // With no range, all depth lies at the far end.
    let between = |value: f32, [far, near]: [f32; 2]| match far == near {
        true => 0.0,
        false => (255.0 * (value - far) / (near - far)).clamp(0.0, 255.0),
    };
    match &depth.floats {
        Some(floats) if meaning.larger_is_farther => of_floats(
            floats,
            meaning,
            true,
            |z| between(1.0 / z, [1.0 / far, 1.0 / near]),
            dim,
        ),
        Some(floats) => {
            let level = |value: f32| {
                if value.is_finite() {
                    between(value, [far, near])
                } else {
                    0.0
                }
            };
            of_floats(floats, meaning, false, level, dim)
        }
        None => {
            let ends = [far, near].map(|sample| meaning.levels([sample; 2], depth.format)[0]);
            let mut image = meaning.to_image_at(depth, dim);
            if ends != [0.0, 255.0] {
                image.channels[0] = map(&image.channels[0], |level| between(level, ends));
            }
            image
        }
    }
}

/// A sky at infinity is known, and as far as can be. A distance of 0 or less is unknown.
fn of_floats(
    floats: &Plane,
    meaning: Meaning,
    are_distances: bool,
    level: impl Fn(f32) -> f32 + Sync,
    dim: (usize, usize),
) -> Image {
    let is_sky = |value: f32| value == f32::INFINITY && meaning.valid_range.is_none();
    let known = map(floats, |value| {
        (value > 0.0 || !are_distances) && (meaning.accepts_float(value) || is_sky(value))
    });
    let level = |value, known| {
        if known {
            level(value).clamp(0.0, 255.0)
        } else {
            0.0
        }
    };
    let image = Image {
        channels: vec![zip(floats, &known, level)],
        known: Some(known),
    };
    if image.dim() == dim {
        image
    } else {
        image.resized(dim, Kernel::Bilinear, Placement::Area)
    }
}

/// From 0 at the far plane to 255 at the near one. Some rigs state both as negative.
pub fn level_of_float(camera: &Camera, value: f32) -> f32 {
    let [far, near] = camera.inverse_depth.map(f64::abs);
    (255.0 * (1.0 / f64::from(value) - far) / (near - far)) as f32
}
