//! A small moving world, ray-cast from any camera: a floor and a slanted wall, a turning panel, balls and thin poles.

use std::array::from_fn;

use super::Random;
use crate::frame::{Image, Plane, from_rows};
use crate::view::Camera;

type Vector = [f64; 3];

/// The near and far planes.
pub const Z_RANGE: [f64; 2] = [3.0, 16.0];
/// The distance between neighbouring view numbers.
pub const BASELINE: f64 = 0.07;

/// The parallel rig's camera for a view number. View 3 is in the middle.
pub fn camera(view: f64, (height, width): (usize, usize)) -> Camera {
    let parallel = Camera::parallel(width as f64, (view - 3.0) * BASELINE, (width - 1) as f64 / 2.0, Z_RANGE);
    Camera { centre: [parallel.centre[0], (height - 1) as f64 / 2.0], ..parallel }
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

enum Shape {
    /// A normal, and how far it reaches from its centre sideways and up.
    Flat(Vector, [f64; 2]),
    Ball(f64),
    /// An axis and a radius.
    Pole(Vector, f64),
}

struct Object {
    shape: Shape,
    centre: Vector,
    colour: [f32; 3],
    /// Cells of its pattern per unit of length.
    grain: f64,
}

fn objects(time: f64) -> Vec<Object> {
    let object = |shape, centre, colour, grain| Object { shape, centre, colour, grain };
    let unit = |v: Vector| v.map(|c| c / dot(v, v).sqrt());
    let mut objects = vec![
        object(Shape::Flat(unit([-0.05, 0.0, 1.0]), [f64::MAX; 2]), [5.0, 0.0, -1.15], [190.0, 160.0, 120.0], 3.0),
        object(Shape::Flat(unit([-1.0, 0.3, 0.0]), [f64::MAX; 2]), [12.0, 0.0, 0.0], [130.0, 165.0, 200.0], 1.5),
        object(
            Shape::Flat(unit([-1.0, -0.7 + 0.04 * time, 0.1]), [0.8, 0.9]),
            [6.5, 1.7, 0.1],
            [90.0, 180.0, 110.0],
            5.0,
        ),
        object(Shape::Ball(0.62), [4.6, -0.1 - 0.025 * time, -0.5], [225.0, 85.0, 70.0], 7.0),
        object(Shape::Ball(0.45), [7.0, -2.2, 0.7 + 0.35 * (0.3 * time).sin()], [240.0, 200.0, 70.0], 6.0),
    ];
    for i in (0..5u8).map(f64::from) {
        let centre = [3.6 + 0.55 * i, 1.35 - 0.72 * i + 0.008 * time, 0.0];
        objects.push(object(
            Shape::Pole(unit([0.1, 0.12 * (i - 2.0), 1.0]), 0.022 + 0.004 * i),
            centre,
            [70.0 + 40.0 * i as f32, 55.0, 130.0],
            9.0,
        ));
    }
    objects
}

impl Object {
    /// How far along `ray` from `eye` it is met, and its normal there.
    fn hit(&self, eye: Vector, ray: Vector) -> Option<(f64, Vector)> {
        let from: Vector = from_fn(|i| eye[i] - self.centre[i]);
        let round = |from: Vector, ray: Vector, radius: f64| {
            let (a, b) = (dot(ray, ray), dot(from, ray));
            let discriminant = Some(b * b - a * (dot(from, from) - radius * radius)).filter(|&d| d > 0.0)?;
            let t = (-b - discriminant.sqrt()) / a;
            Some((t, from_fn(|i| (from[i] + t * ray[i]) / radius)))
        };
        match self.shape {
            Shape::Ball(radius) => round(from, ray, radius),
            Shape::Pole(axis, radius) => {
                let across = |v: Vector| from_fn(|i| v[i] - dot(v, axis) * axis[i]);
                round(across(from), across(ray), radius)
            }
            Shape::Flat(normal, reach) => {
                let t = -dot(from, normal) / dot(ray, normal);
                (1..3).all(|i| (from[i] + t * ray[i]).abs() <= reach[i - 1]).then_some((t, normal))
            }
        }
        .filter(|hit| hit.0 > 0.0)
    }

    /// Matt, so that every camera sees the same colour.
    fn shade(&self, point: Vector, normal: Vector) -> [f32; 3] {
        let local: Vector = from_fn(|i| (point[i] - self.centre[i]) * self.grain);
        let pattern = 0.6 + 0.45 * noise(local) + 0.25 * noise(local.map(|c| 3.1 * c));
        let light = 0.7 + 0.35 * dot(normal, [-0.6, 0.4, 0.69]) as f32;
        self.colour.map(|c| c * pattern * light)
    }
}

/// Smooth noise from 0 to 1.
fn noise(point: Vector) -> f32 {
    let (cell, part) =
        (point.map(|c| c.floor() as i64), point.map(|c| (c - c.floor()) as f32).map(|t| t * t * (3.0 - 2.0 * t)));
    let corner = |i: i64| {
        let seed =
            (0..3).fold(0i64, |seed, axis| seed.wrapping_mul(1_000_003).wrapping_add(cell[axis] + (i >> axis & 1)));
        Random::new(seed as u64).unit()
            * (0..3).map(|axis| if i >> axis & 1 == 1 { part[axis] } else { 1.0 - part[axis] }).product::<f32>()
    };
    (0..8).map(corner).sum()
}

/// The colour and the depth that `camera` sees in a frame. Colour edges are soft, as through a lens.
pub fn render(camera: &Camera, dim: (usize, usize), frame: usize) -> (Image, Image) {
    let (objects, eye) = (objects(frame as f64), camera.position);
    let cast = |x: f64, y: f64| {
        let ray = camera.ray(x, y);
        let hits = objects.iter().enumerate().filter_map(|(index, object)| Some((object.hit(eye, ray)?, index)));
        hits.min_by(|a, b| a.0.0.total_cmp(&b.0.0))
            .map(|((t, normal), index)| (t, index, from_fn(|i| eye[i] + t * ray[i]), normal))
    };
    let pixels = from_rows(dim, |y, out: &mut [[f32; 4]]| {
        for (x, out) in out.iter_mut().enumerate() {
            let Some((t, index, point, normal)) = cast(x as f64, y as f64) else { continue };
            let own = objects[index].shade(point, normal);
            for (dx, dy) in [(-0.4, -0.15), (0.4, 0.15), (0.15, -0.4), (-0.15, 0.4)] {
                let other = cast(x as f64 + dx, y as f64 + dy).filter(|hit| hit.1 != index);
                let colour = other.map_or(own, |(_, index, point, normal)| objects[index].shade(point, normal));
                out.iter_mut().zip(colour).for_each(|(sum, c)| *sum += c / 4.0);
            }
            let [far, near] = camera.inverse_depth;
            out[3] = (255.0 * (1.0 / t - far) / (near - far)).clamp(0.0, 255.0) as f32;
        }
    });
    let channel = |c: usize| -> Plane { pixels.mapv(|pixel| pixel[c]) };
    (Image::new((0..3).map(channel).collect()), channel(3).into())
}
