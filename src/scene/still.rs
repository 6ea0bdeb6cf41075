//! Pictures for the recipes in `configs/`.

use super::Random;
use crate::frame::{Image, Plane};

/// Each channel times its gain, plus white noise.
pub fn degraded(image: &Image, gains: [f32; 3], noise: f32, seed: u64) -> Image {
    let mut random = Random::new(seed);
    Image::new(
        image
            .channels
            .iter()
            .zip(gains)
            .map(|(plane, gain)| plane.mapv(|v| v * gain + noise * random.normal()))
            .collect(),
    )
}

/// Flat discs with dark rims on white.
pub fn clip_art(dim: (usize, usize)) -> Image {
    let mut random = Random::new(1);
    let discs: Vec<[f32; 6]> = (0..14).map(|_| std::array::from_fn(|_| random.unit())).collect();
    let channel = |c: usize| {
        Plane::from_shape_fn(dim, |(y, x)| {
            discs.iter().fold(250.0, |under, disc| {
                let inside = dim.0 as f32 * (0.08 + 0.16 * disc[2])
                    - (x as f32 - disc[0] * dim.1 as f32).hypot(y as f32 - disc[1] * dim.0 as f32);
                if inside > 3.0 {
                    90.0 + 160.0 * disc[3 + c]
                } else if inside > 0.0 {
                    25.0
                } else {
                    under
                }
            })
        })
    };
    Image::new((0..3).map(channel).collect())
}

/// The picture as if laid in small uneven tiles: texture over structure.
pub fn mosaic(image: &Image) -> Image {
    image.map(|plane| {
        Plane::from_shape_fn(plane.dim(), |(y, x)| {
            let across = x + 2 * (y / 5);
            let tile = Random::new((y / 5 * 4096 + across / 5) as u64).between(0.88, 1.18);
            plane[(y, x)] * if y % 5 == 0 || across % 5 == 0 { 0.75 } else { tile }
        })
    })
}

/// Depth as a sensor gives it: 4000 to the unit of length, and 0 in the shadow beside each object.
pub fn sensed(depth: &Image) -> ndarray::Array2<u16> {
    let (levels, [near, far]) = (&depth.channels[0], super::Z_RANGE.map(|z| 1.0 / z as f32));
    ndarray::Array2::from_shape_fn(depth.dim(), |(y, x)| {
        let is_shadowed =
            (x..depth.dim().1).take(depth.dim().1 / 80).any(|other| levels[(y, other)] > levels[(y, x)] + 20.0);
        if is_shadowed { 0 } else { (4000.0 / (far + (near - far) * levels[(y, x)] / 255.0)) as u16 }
    })
}
