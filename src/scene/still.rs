//! Inputs for the recipes in `configs/`.

use ndarray::Array2;

use super::world::Z_RANGE;
use crate::frame::{Image, Kernel, Placement, Plane, resample, row_near};
use crate::random::Random;

/// The length of the scene's unit in a sensor's millimetres. The scene then spans 1.5 to 8 metres.
const UNIT_MILLIMETRES: f32 = 500.0;

/// Each channel times its gain, plus white noise.
pub fn degraded(image: &Image, gains: [f32; 3], noise: f32, seed: u64) -> Image {
    let mut random = Random::new(seed);
    let degrade = |(plane, gain): (&Plane, f32)| plane.mapv(|v| v * gain + noise * random.normal());
    Image::new(image.channels.iter().zip(gains).map(degrade).collect())
}

/// Depth as a network gives it that sees one frame at a time: its scale and its offset wander, and
/// its edges jitter.
pub fn flickering(depth: &Image, frame: usize) -> Image {
    let levels = &depth.channels[0];
    let mut random = Random::new(1000 + frame as u64);
    let scale = 1.0 + 0.03 * random.normal();
    let mut smooth = |cells, size: f32| {
        let coarse = Plane::from_shape_simple_fn(cells, || size * random.normal());
        resample(&coarse, levels.dim(), Kernel::Bicubic, Placement::Area)
    };
    let offsets = smooth((4, 6), 2.0);
    let [across, down] = [(); 2].map(|()| smooth((18, 32), 0.5));

    let level = |at @ (y, x): (usize, usize)| {
        let column = x.saturating_add_signed(across[at].round() as isize);
        let moved = row_near(levels, y, down[at].round() as isize)[column.min(levels.ncols() - 1)];
        scale * moved + offsets[at]
    };
    Plane::from_shape_fn(levels.dim(), level).into()
}

struct Disc {
    x: f32,
    y: f32,
    radius: f32,
    colour: [f32; 3],
}

impl Disc {
    fn new(random: &mut Random, (height, width): (usize, usize)) -> Self {
        Self {
            x: random.unit() * width as f32,
            y: random.unit() * height as f32,
            radius: height as f32 * (0.08 + 0.16 * random.unit()),
            colour: std::array::from_fn(|_| 90.0 + 160.0 * random.unit()),
        }
    }

    /// One channel of a pixel, if the disc covers it.
    fn paint(&self, (y, x): (usize, usize), channel: usize) -> Option<f32> {
        let inside = self.radius - (x as f32 - self.x).hypot(y as f32 - self.y);
        let is_rim = inside <= 3.0;
        (inside > 0.0).then_some(if is_rim { 25.0 } else { self.colour[channel] })
    }
}

/// Flat discs with dark rims on white.
pub fn clip_art(dim: (usize, usize)) -> Image {
    let mut random = Random::new(1);
    let discs: Vec<Disc> = (0..14).map(|_| Disc::new(&mut random, dim)).collect();
    let topmost = |at, channel| discs.iter().rev().find_map(|disc| disc.paint(at, channel));
    let plane = |channel| Plane::from_shape_fn(dim, |at| topmost(at, channel).unwrap_or(250.0));
    Image::new((0..3).map(plane).collect())
}

/// The picture as if laid in small uneven tiles: texture over structure.
pub fn mosaic(image: &Image) -> Image {
    image.map(|plane| {
        Plane::from_shape_fn(plane.dim(), |(y, x)| {
            let across = x + 2 * (y / 5);
            let is_joint = y % 5 == 0 || across % 5 == 0;
            let tile = Random::new((y / 5 * 4096 + across / 5) as u64).between(0.88, 1.18);
            plane[(y, x)] * if is_joint { 0.75 } else { tile }
        })
    })
}

/// Depth as a sensor gives it: in millimetres, and 0 in the shadow beside each object.
pub fn sensed(depth: &Image) -> Array2<u16> {
    let levels = &depth.channels[0];
    let width = levels.ncols();
    let [near, far] = Z_RANGE.map(|z| 1.0 / z as f32);

    Array2::from_shape_fn(depth.dim(), |(y, x)| {
        let level = levels[(y, x)];
        let is_shadowed = (x..width)
            .take(width / 80)
            .any(|other| levels[(y, other)] > level + 20.0);
        let millimetres = UNIT_MILLIMETRES / (far + (near - far) * level / 255.0);
        if is_shadowed { 0 } else { millimetres as u16 }
    })
}
