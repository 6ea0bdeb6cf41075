//! The diffusion as plain loops over a whole frame in floats, and the tests that hold the fast one
//! to it.

use ndarray::{Array2, Array3};

use super::diffuser::{Diffuser, unit};
use super::fixed::BLOCK;
use super::passes::{ROUNDS, SETTINGS};
use crate::analysis::qp_estimation::DamageEstimate;
use crate::filter::contract::{SIZES, near};
use crate::frame::{Coding, Plane, quantize};
use crate::network::{ONE, Rows};
use crate::random::Random;
use crate::simd::Cpu;

fn spans(depth: &Plane) -> Plane {
    Plane::from_shape_fn(depth.dim(), |(y, x)| {
        let around = (0..9).map(|i| near(depth, y, x, i / 3 - 1, i % 3 - 1));
        around.clone().fold(f32::MIN, f32::max) - around.fold(f32::MAX, f32::min)
    })
}

fn measure(depth: &Plane, spans: &Plane, measure: usize, (top, left): (usize, usize)) -> f32 {
    let pixels = (0..16).map(|i| {
        let (y, x) = (top + i / 4, left + i % 4);
        let step = |dy, dx| near(depth, y, x, dy, dx) - depth[(y, x)];
        let bends = [step(0, 1) + step(0, -1), step(1, 0) + step(-1, 0)];
        let greatest = step(0, 1).abs().max(step(1, 0).abs());
        [
            step(0, 1),
            step(1, 0),
            step(1, 1),
            step(1, -1),
            bends[0],
            bends[1],
            spans[(y, x)],
            greatest,
        ][measure]
            .abs()
    });
    if measure < 6 {
        pixels.sum::<f32>() / 16.0
    } else {
        pixels.fold(0.0, f32::max)
    }
}

/// The gate's outputs, by block.
fn gate(diffuser: &Diffuser, depth: &Plane, spans: &Plane, unit: f32) -> Array3<f32> {
    let blocks = (depth.nrows() / BLOCK, depth.ncols() / BLOCK);
    let fill = |y: usize, inputs: &mut [i16]| {
        for (i, input) in inputs.iter_mut().enumerate() {
            let corner = (y * BLOCK + i / 16 % 2 * 4, i / 32 * BLOCK + i / 4 % 2 * 4);
            let value = measure(depth, spans, i / 8 % 2 * 4 + i % 4, corner) / unit + 0.125;
            let octave = value.log2().floor();
            *input = (0.4 * ONE * (octave + value / octave.exp2() - 1.0)).round() as i16;
        }
    };
    let mut rows = Rows::new(Cpu::Baseline, &diffuser.gate, blocks, fill);
    let outputs: Vec<i16> = (0..blocks.0)
        .flat_map(|y| rows.output(y).to_vec())
        .collect();
    Array3::from_shape_vec((blocks.0, blocks.1, SETTINGS), outputs)
        .unwrap()
        .mapv(|v| f32::from(v) / ONE)
}

fn diffuse(diffuser: &Diffuser, input: &Plane, unit: f32) -> Plane {
    let dim = (
        input.nrows().next_multiple_of(BLOCK),
        input.ncols().next_multiple_of(BLOCK),
    );
    let mut depth = Array2::from_shape_fn(dim, |(y, x)| near(input, y, x, 0, 0));
    let spans = spans(&depth);
    let outputs = gate(diffuser, &depth, &spans, unit);
    let squash = |x: f32| 0.5 * x / (1.0 + x.abs());

    for (index, link) in ROUNDS.as_flattened().iter().enumerate() {
        let before = depth.clone();
        for (y, x) in ndarray::indices(dim) {
            let far = (y + link.dy, x.wrapping_add_signed(link.dx));
            let Some(step) = before.get(far).map(|far| far - before[(y, x)]) else {
                continue;
            };
            let output = |i: usize| outputs[(y / BLOCK, x / BLOCK, index / 2 * 4 + i)];
            let threshold = (8.0 * unit * (1.0 + 0.5 * output(2)).powi(2)).min(100.0);
            let threshold = threshold + (0.5 + squash(output(3) - 1.0)) * spans[(y, x)];
            let flux = squash(output(index % 2))
                * step.signum()
                * step.abs().min(threshold - step.abs()).max(0.0);
            depth[(y, x)] += flux;
            depth[far] -= flux;
        }
    }
    Plane::from_shape_fn(input.dim(), |at| depth[at])
}

#[test]
fn every_level_gives_the_same_bytes_and_matches_the_reference() {
    let mut random = Random::new(22);
    let board = Plane::from_shape_fn((9, 33), |(y, x)| ((x + y) % 2 * 255) as f32);
    let inputs: Vec<Plane> = SIZES
        .into_iter()
        .chain([(150, 40)])
        .map(|dim| random.depth(dim))
        .collect();
    for (input, qp) in inputs
        .iter()
        .chain([&board])
        .flat_map(|input| [(input, 20), (input, 45)])
    {
        let diffuser = Diffuser::new(&DamageEstimate::of(
            Cpu::Baseline,
            &input.clone().into(),
            Coding::Given(qp),
            8,
        ))
        .unwrap();
        let found = diffuser.apply(Cpu::Baseline, input, 1.0);
        let error = (&found - &diffuse(&diffuser, input, unit(qp))).abs();
        let worst = error.fold(0.0, |most, e| e.max(most));
        assert!(
            error.mean().unwrap() < 0.05 && worst < 0.6,
            "{worst} at {:?}, QP {qp}",
            input.dim()
        );
        for cpu in Cpu::all() {
            assert!(
                diffuser.apply(cpu, input, 1.0) == found,
                "{:?} on {cpu}",
                input.dim()
            );
            for share in [1.0, 0.6] {
                let rounded = diffuser
                    .apply(cpu, input, share)
                    .mapv(|level| quantize(level, 255));
                assert!(
                    diffuser.apply(cpu, &input.mapv(|level| level as u16), share) == rounded,
                    "{:?} on {cpu}",
                    input.dim()
                );
            }
        }
    }
}
