//! A view's depth as the renderer takes it: levels of its camera's range, at its texture's size.

use super::camera::Camera;
use crate::frame::{Image, Kernel, Meaning, Picture, Placement, map, zip};

/// Float depth holds distances, in the units of the camera's range.
pub fn levels(depth: &Picture, meaning: Meaning, camera: &Camera, dim: (usize, usize)) -> Image {
    let Some(distances) = &depth.floats else {
        return meaning.to_image_at(depth, dim);
    };
    let known = map(distances, |z| z > 0.0 && meaning.accepts_float(z));
    let level = |z, known| {
        if known {
            level_of_distance(camera, z).clamp(0.0, 255.0)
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
pub fn level_of_distance(camera: &Camera, distance: f32) -> f32 {
    let [far, near] = camera.inverse_depth.map(f64::abs);
    (255.0 * (1.0 / f64::from(distance) - far) / (near - far)) as f32
}
