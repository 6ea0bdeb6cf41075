//! A small moving world, ray-cast from any camera.

use std::array::from_fn;

use super::objects::{Hit, Object, Vector, objects};
use crate::frame::{Image, Plane, from_rows};
use crate::view::Camera;

/// Where around a pixel's centre its colour is sampled.
const SUBSAMPLES: [(f64, f64); 4] = [(-0.4, -0.15), (0.4, 0.15), (0.15, -0.4), (-0.15, 0.4)];

/// The near and far planes.
pub const Z_RANGE: [f64; 2] = [3.0, 16.0];
/// The distance between neighbouring view numbers.
pub const BASELINE: f64 = 0.07;

/// The parallel rig's camera for a view number. View 3 is in the middle.
pub fn camera(view: f64, (height, width): (usize, usize)) -> Camera {
    let parallel = Camera::parallel(
        width as f64,
        (view - 3.0) * BASELINE,
        (width - 1) as f64 / 2.0,
        Z_RANGE,
    );
    Camera {
        centre: [parallel.centre[0], (height - 1) as f64 / 2.0],
        ..parallel
    }
}

/// The nearest object on a ray.
struct Sighting<'a> {
    object: &'a Object,
    hit: Hit,
    point: Vector,
}

impl Sighting<'_> {
    fn colour(&self) -> [f32; 3] {
        self.object.shade(self.point, self.hit.normal)
    }
}

fn cast<'a>(objects: &'a [Object], camera: &Camera, x: f64, y: f64) -> Option<Sighting<'a>> {
    let eye = camera.position;
    let ray = camera.ray(x, y);
    let hits = objects
        .iter()
        .filter_map(|object| Some((object, object.hit(eye, ray)?)));
    let (object, hit) = hits.min_by(|(_, a), (_, b)| a.distance.total_cmp(&b.distance))?;
    let point = from_fn(|i| eye[i] + hit.distance * ray[i]);
    Some(Sighting { object, hit, point })
}

/// Red, green, blue and depth.
fn pixel(objects: &[Object], camera: &Camera, x: f64, y: f64) -> Option<[f32; 4]> {
    let centre = cast(objects, camera, x, y)?;
    let own = centre.colour();
    let mut pixel = [0.0; 4];
    for (dx, dy) in SUBSAMPLES {
        let colour = match cast(objects, camera, x + dx, y + dy) {
            Some(other) if !std::ptr::eq(other.object, centre.object) => other.colour(),
            _ => own,
        };
        pixel
            .iter_mut()
            .zip(colour)
            .for_each(|(sum, c)| *sum += c / 4.0);
    }

    let [far, near] = camera.inverse_depth;
    pixel[3] = (255.0 * (1.0 / centre.hit.distance - far) / (near - far)).clamp(0.0, 255.0) as f32;
    Some(pixel)
}

/// The colour and the depth that `camera` sees in a frame. Colour edges are soft, as through a
/// lens.
pub fn render(camera: &Camera, dim: (usize, usize), frame: usize) -> (Image, Image) {
    let objects = objects(frame as f64);
    let pixels = from_rows(dim, |y, out: &mut [[f32; 4]]| {
        for (x, out) in out.iter_mut().enumerate() {
            *out = pixel(&objects, camera, x as f64, y as f64).unwrap_or_default();
        }
    });
    let channel = |c: usize| -> Plane { pixels.mapv(|pixel| pixel[c]) };
    (Image::new((0..3).map(channel).collect()), channel(3).into())
}
