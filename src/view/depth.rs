//! A view's depth as the renderer takes it: levels of its camera's range, at its texture's size.

use super::camera::Camera;
use crate::frame::{Image, Kernel, Meaning, Picture, Placement, map, zip};

/// Float depth holds distances, unless the camera says otherwise, in the units of the camera's
/// range.
pub fn levels(depth: &Picture, meaning: Meaning, camera: &Camera, dim: (usize, usize)) -> Image {
    let Some(distances) = &depth.floats else {
        return meaning.to_image_at(depth, dim);
    };
    let known = map(distances, |z| {
        (z > 0.0 || camera.has_inverse_floats) && meaning.accepts_float(z)
    });
    let level = |z, known| {
        if known {
            level_of_float(camera, z).clamp(0.0, 255.0)
        } else {
            0.0
        }
    };
    let image = Image {
        channels: vec![zip(distances, &known, level)],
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
    let (inverse, [far, near]) = match camera.has_inverse_floats {
        true => (f64::from(value), camera.inverse_depth),
        false => (1.0 / f64::from(value), camera.inverse_depth.map(f64::abs)),
    };
    (255.0 * (inverse - far) / (near - far)) as f32
}
