//! What the world holds: a floor and a slanted wall, a turning panel, balls and thin poles, under
//! a dome.

use std::array::from_fn;

use crate::random::Random;

pub type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn unit(v: Vector) -> Vector {
    v.map(|c| c / dot(v, v).sqrt())
}

enum Shape {
    /// `reach` is how far it goes from its centre, sideways and up.
    Flat {
        normal: Vector,
        reach: [f64; 2],
    },
    Ball {
        radius: f64,
    },
    /// A ball seen from inside.
    Dome {
        radius: f64,
    },
    Pole {
        axis: Vector,
        radius: f64,
    },
}

pub struct Object {
    shape: Shape,
    centre: Vector,
    colour: [f32; 3],
    /// Cells of its pattern per unit of length.
    grain: f64,
}

/// Where a ray meets an object.
pub struct Hit {
    /// In lengths of the ray.
    pub distance: f64,
    pub normal: Vector,
}

pub fn objects(time: f64) -> Vec<Object> {
    let endless = |normal| Shape::Flat {
        normal: unit(normal),
        reach: [f64::MAX; 2],
    };
    let floor = Object {
        shape: endless([-0.05, 0.0, 1.0]),
        centre: [5.0, 0.0, -1.15],
        colour: [190.0, 160.0, 120.0],
        grain: 3.0,
    };
    let wall = Object {
        shape: endless([-1.0, 0.3, 0.0]),
        centre: [12.0, 0.0, 0.0],
        colour: [130.0, 165.0, 200.0],
        grain: 1.5,
    };
    let panel = Object {
        shape: Shape::Flat {
            normal: unit([-1.0, -0.7 + 0.04 * time, 0.1]),
            reach: [0.8, 0.9],
        },
        centre: [6.5, 1.7, 0.1],
        colour: [90.0, 180.0, 110.0],
        grain: 5.0,
    };
    let rolling = Object {
        shape: Shape::Ball { radius: 0.62 },
        centre: [4.6, -0.1 - 0.025 * time, -0.5],
        colour: [225.0, 85.0, 70.0],
        grain: 7.0,
    };
    let bouncing = Object {
        shape: Shape::Ball { radius: 0.45 },
        centre: [7.0, -2.2, 0.7 + 0.35 * (0.3 * time).sin()],
        colour: [240.0, 200.0, 70.0],
        grain: 6.0,
    };

    let poles = (0..5u8).map(|i| pole(i.into(), time));
    [floor, wall, panel, rolling, bouncing]
        .into_iter()
        .chain(behind())
        .chain(poles)
        .collect()
}

/// What only a panorama or a turned camera sees.
fn behind() -> [Object; 2] {
    let dome = Object {
        shape: Shape::Dome { radius: 24.0 },
        centre: [0.0; 3],
        colour: [150.0, 190.0, 230.0],
        grain: 0.25,
    };
    let ball = Object {
        shape: Shape::Ball { radius: 0.9 },
        centre: [-4.0, 0.2, 0.1],
        colour: [200.0, 110.0, 190.0],
        grain: 2.0,
    };
    [dome, ball]
}

fn pole(i: f64, time: f64) -> Object {
    Object {
        shape: Shape::Pole {
            axis: unit([0.1, 0.12 * (i - 2.0), 1.0]),
            radius: 0.022 + 0.004 * i,
        },
        centre: [3.6 + 0.55 * i, 1.35 - 0.72 * i + 0.008 * time, 0.0],
        colour: [70.0 + 40.0 * i as f32, 55.0, 130.0],
        grain: 9.0,
    }
}

/// Where a ray from `from` enters a ball around the origin, or leaves one of negative radius.
fn hit_ball(from: Vector, ray: Vector, radius: f64) -> Option<Hit> {
    let a = dot(ray, ray);
    let b = dot(from, ray);
    let discriminant = b * b - a * (dot(from, from) - radius * radius);
    (discriminant > 0.0).then(|| {
        let distance = (-b - discriminant.sqrt().copysign(radius)) / a;
        Hit {
            distance,
            normal: from_fn(|i| (from[i] + distance * ray[i]) / radius),
        }
    })
}

impl Object {
    pub fn hit(&self, eye: Vector, ray: Vector) -> Option<Hit> {
        let from: Vector = from_fn(|i| eye[i] - self.centre[i]);
        let hit = match self.shape {
            Shape::Ball { radius } => hit_ball(from, ray, radius),
            Shape::Dome { radius } => hit_ball(from, ray, -radius),
            Shape::Pole { axis, radius } => {
                let across = |v: Vector| from_fn(|i| v[i] - dot(v, axis) * axis[i]);
                hit_ball(across(from), across(ray), radius)
            }
            Shape::Flat { normal, reach } => {
                let distance = -dot(from, normal) / dot(ray, normal);
                let is_within = (1..3).all(|i| (from[i] + distance * ray[i]).abs() <= reach[i - 1]);
                is_within.then_some(Hit { distance, normal })
            }
        };
        hit.filter(|hit| hit.distance > 0.0)
    }

    /// Matt, so that every camera sees the same colour.
    pub fn shade(&self, point: Vector, normal: Vector) -> [f32; 3] {
        let local: Vector = from_fn(|i| (point[i] - self.centre[i]) * self.grain);
        let pattern = 0.6 + 0.45 * noise(local) + 0.25 * noise(local.map(|c| 3.1 * c));
        let light = 0.7 + 0.35 * dot(normal, [-0.6, 0.4, 0.69]) as f32;
        self.colour.map(|c| c * pattern * light)
    }
}

/// Smooth noise from 0 to 1.
fn noise(point: Vector) -> f32 {
    let cell = point.map(|c| c.floor() as i64);
    let part = point
        .map(|c| (c - c.floor()) as f32)
        .map(|t| t * t * (3.0 - 2.0 * t));
    let corner = |i: i64| {
        let offset = |axis: usize| i >> axis & 1;
        let seed = (0..3).fold(0i64, |seed, axis| {
            seed.wrapping_mul(1_000_003)
                .wrapping_add(cell[axis] + offset(axis))
        });
        let weight: f32 = (0..3)
            .map(|axis| {
                if offset(axis) == 1 {
                    part[axis]
                } else {
                    1.0 - part[axis]
                }
            })
            .product();
        Random::new(seed as u64).unit() * weight
    };
    (0..8).map(corner).sum()
}
