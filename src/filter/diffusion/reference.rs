//! The diffusion as the papers write it, in f64, and the tests that hold the fast one to it.

use ndarray::Array2;

use super::settings::{Diffusion, Edge};
use crate::filter::contract::{SIZES, near, worst_difference};
use crate::frame::Plane;
use crate::random::Random;
use crate::simd::Cpu;

/// Eq. 5 and 6: each window's clipped standard deviation, over the frame's greatest.
fn activity(d: &Diffusion, image: &Array2<f64>) -> Array2<f64> {
    let clipped = Array2::from_shape_fn(image.dim(), |(y, x)| {
        let window: Vec<f64> = (0..9)
            .map(|i| near(image, y, x, i / 3 - 1, i % 3 - 1))
            .filter(|v| !v.is_nan())
            .collect();
        let mean = window.iter().sum::<f64>() / window.len() as f64;
        let variance = window.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / window.len() as f64;
        let deviation = if image[(y, x)].is_nan() {
            0.0
        } else {
            variance.sqrt()
        };
        deviation.clamp(d.clip.0.into(), d.clip.1.into())
    });
    &clipped / clipped.fold(0.0, |most, &v| v.max(most))
}

/// Eq. 2.
fn step(d: &Diffusion, image: &Array2<f64>, activity: &Array2<f64>) -> Array2<f64> {
    let rho = f64::from(d.rho);
    Array2::from_shape_fn(image.dim(), |(y, x)| {
        let k = activity[(y, x)];
        let scale = if d.edge == Edge::Squared {
            (rho * k).powi(2)
        } else {
            rho * rho * k
        };
        let gradients = [(-1, 0), (1, 0), (0, -1), (0, 1)]
            .map(|(dy, dx)| near(image, y, x, dy, dx) - image[(y, x)]);
        let flux: f64 = gradients
            .iter()
            .filter(|g| !g.is_nan())
            .map(|g| (-g * g / scale).exp() * g)
            .sum();
        image[(y, x)] + f64::from(d.lambda) * flux
    })
}

/// The result and the number of steps taken. NaN marks unknown pixels.
fn diffuse(d: &Diffusion, input: &Plane) -> (Plane, usize) {
    let mut image = input.mapv(f64::from);
    let mut k = Array2::zeros(input.dim());
    let mut taken = 0;
    while taken < d.steps {
        if taken % d.interval == 0 {
            k = activity(d, &image);
        }
        let next = step(d, &image, &k);
        let changes: Vec<f64> = (&next - &image)
            .into_iter()
            .filter(|v| !v.is_nan())
            .collect();
        image = next;
        taken += 1;

        if changes.iter().map(|v| v * v).sum::<f64>() / (changes.len() as f64) < d.tolerance.into()
        {
            break;
        }
    }
    (image.mapv(|v| v as f32), taken)
}

#[test]
fn every_level_matches_the_reference() {
    let mut random = Random::new(2);
    for dim in SIZES {
        for (edge, rho, steps, interval) in [
            (Edge::Linear, 17.3, 21, 10),
            (Edge::Squared, 30.0, 5, 1),
            (Edge::Linear, 9.0, 14, 14),
        ] {
            for masked in [false, true] {
                let diffusion = Diffusion {
                    edge,
                    interval,
                    ..Diffusion::fixed(steps, rho)
                };
                let input = random.depth(dim).mapv(|v| {
                    if masked && random.unit() < 0.1 {
                        f32::NAN
                    } else {
                        v
                    }
                });
                let expected = diffuse(&diffusion, &input).0;
                for cpu in Cpu::all() {
                    let error = worst_difference(&diffusion.plane(cpu, &input, masked), &expected);
                    assert!(error < 0.01, "{error} on {cpu} at {dim:?}: {diffusion:?}");
                }
            }
        }
    }
}

#[test]
fn extreme_fills_match_the_reference() {
    let board = Plane::from_shape_fn((9, 33), |(y, x)| ((x + y) % 2 * 255) as f32);
    for input in [
        board,
        Plane::zeros((9, 33)),
        Plane::from_elem((9, 33), 255.0),
    ] {
        let diffusion = Diffusion::fixed(7, 200.0);
        for cpu in Cpu::all() {
            assert!(
                worst_difference(
                    &diffusion.plane(cpu, &input, false),
                    &diffuse(&diffusion, &input).0
                ) < 0.01
            );
        }
    }
}

#[test]
fn the_tolerance_stops_at_the_same_step_as_the_reference() {
    let input = Random::new(3).depth((40, 50));
    let diffusion = Diffusion {
        interval: 1,
        tolerance: 1e-3,
        ..Diffusion::fixed(1000, 17.3)
    };
    let (expected, taken) = diffuse(&diffusion, &input);
    assert!((3..200).contains(&taken), "{taken}");
    assert!(
        worst_difference(
            &diffusion.plane(Cpu::detect(None), &input, false),
            &expected
        ) < 0.01
    );
}
