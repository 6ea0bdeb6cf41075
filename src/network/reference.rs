//! A network as plain loops in f64, and the tests that hold the runtime to it.

use ndarray::{Array2, Array3};

use super::busy::Busy;
use super::layers::Network;
use super::rows::{ONE, Rows};
use super::weights::{LayerWeights, Shape, Weights};
use crate::random::Random;
use crate::simd::Cpu;

/// By row, column and channel.
type Values = Array3<f64>;

fn convolve(layer: &LayerWeights, input: &Values, context: &[f32]) -> Values {
    let (height, width, _) = input.dim();
    let dim = match layer.shape {
        Shape::Down => (height / 2, width / 2, layer.channels),
        Shape::Up => (2 * height, 2 * width, layer.channels),
        _ => (height, width, layer.channels),
    };
    Array3::from_shape_fn(dim, |(y, x, channel)| {
        let (top, left, output) = match layer.shape {
            Shape::Point => (y, x, channel),
            Shape::Same => (y.wrapping_sub(1), x.wrapping_sub(1), channel),
            Shape::Down => (2 * y, 2 * x, channel),
            Shape::Up => (y / 2, x / 2, 4 * channel + y % 2 * 2 + x % 2),
        };
        let taps = ndarray::indices((layer.shape.side(), layer.shape.side(), layer.inputs));
        let products = taps.into_iter().map(|(dy, dx, i)| {
            let value = input
                .get((top.wrapping_add(dy), left.wrapping_add(dx), i))
                .unwrap_or(&0.0);
            value * f64::from(layer.weight(output, dy, dx, i)) / 4096.0
        });
        products.sum::<f64>() + f64::from(layer.bias(output, context)) / f64::from(1 << 20)
    })
}

fn evaluate(
    weights: &Weights,
    input: Values,
    context: &[f32],
    [busy, edges]: [&Array2<bool>; 2],
) -> Values {
    let height = input.dim().0;
    let mut stages = vec![input];
    for layer in &weights.layers {
        let mut output = convolve(layer, &stages[stages.len() - 1], context);
        let cell = Busy::CELL * output.dim().0 / height;
        let keep = |cells: &Array2<bool>, output: &mut Values| {
            for ((y, x, _), value) in output.indexed_iter_mut() {
                *value *= f64::from(cells[(y / cell, x / cell)]);
            }
        };
        if layer.at_edges {
            keep(edges, &mut output);
        }
        if layer.skip > 0 {
            output += &stages[stages.len() - layer.skip];
        }
        keep(busy, &mut output);
        stages.push(if layer.relu {
            output.mapv(|v| v.max(0.0))
        } else {
            output
        });
    }
    stages.pop().unwrap()
}

/// A file with 20 inputs, a context of 2, and layers given as their headers.
fn random_file(layers: &[[u16; 4]]) -> Vec<u8> {
    let mut random = Random::new(20);
    let mut bytes = b"depthmend network\n".to_vec();
    bytes.extend(
        [1, 20, 2, layers.len() as u16]
            .map(u16::to_le_bytes)
            .as_flattened(),
    );
    let mut inputs = 20;
    for header @ &[shape, channels, ..] in layers {
        let outputs = usize::from(channels) * if shape == 3 { 4 } else { 1 };
        let taps = inputs * [1, 9, 4, 1][usize::from(shape)];
        let mut small = || (random.normal() * 4096.0 / (taps as f32).sqrt()) as i16;
        bytes.extend(header.map(u16::to_le_bytes).as_flattened());
        bytes.extend((0..outputs * taps).flat_map(|_| small().to_le_bytes()));
        bytes.extend((0..outputs).flat_map(|_| (i32::from(small()) << 8).to_le_bytes()));
        bytes.extend((0..2 * channels).flat_map(|_| small().to_le_bytes()));
        inputs = channels.into();
    }
    bytes
}

/// Every shape, with a skip connection for edges within a level, and one around the coarse level.
const U_NET: [[u16; 4]; 7] = [
    [1, 16, 1, 0],
    [2, 32, 1, 0],
    [1, 32, 3, 0],
    [1, 32, 2, 2],
    [3, 16, 0, 4],
    [0, 32, 1, 0],
    [1, 16, 0, 0],
];

#[test]
fn every_level_and_every_band_matches_the_reference() {
    let weights = Weights::parse(&random_file(&U_NET)).unwrap();
    let context = [0.5, -1.0];
    let network = Network::new(&weights, 12, &context);
    let mut random = Random::new(21);
    let sizes = [(2, 2), (4, 46), (6, 50), (30, 6), (8, 102), (40, 38)];
    for (dim, busy_share) in sizes.into_iter().flat_map(|dim| [(dim, 1.0), (dim, 0.6)]) {
        let (height, width): (usize, usize) = dim;
        let cells = (height.div_ceil(Busy::CELL), width.div_ceil(Busy::CELL));
        let cells = Array2::from_shape_simple_fn(cells, || random.unit() <= busy_share);
        let edge_cells = cells.mapv(|is_busy| is_busy && random.unit() <= busy_share);
        let (busy, edges) = (Busy::new(&cells), Busy::new(&edge_cells));
        let value = |(_, _, channel)| {
            if channel < 12 {
                f64::from((random.normal() * ONE).round() / ONE)
            } else {
                0.0
            }
        };
        let input = Array3::from_shape_fn((height, width, 20), value);
        let expected = evaluate(&weights, input.clone(), &context, [&cells, &edge_cells]);
        let fill = |y: usize, out: &mut [i16]| {
            for (i, out) in out.iter_mut().enumerate() {
                *out = (input[(y, i / 12, i % 12)] * f64::from(ONE)) as i16;
            }
        };

        let mut first: Vec<Vec<i16>> = Vec::new();
        for (cpu, top) in Cpu::all()
            .into_iter()
            .flat_map(|cpu| [(cpu, 0), (cpu, height / 2)])
        {
            let mut rows = Rows::new(cpu, &network, dim, fill);
            if busy_share < 1.0 {
                rows = rows.only(&busy).with_edges(&edges);
            }
            let found: Vec<Vec<i16>> = (top..height).map(|y| rows.output(y).to_vec()).collect();
            if first.is_empty() {
                first.clone_from(&found);
            }
            assert!(
                found == first[top..],
                "{height}x{width} from row {top} on {cpu}"
            );
        }
        for (found, expected) in first.concat().into_iter().zip(&expected) {
            assert!(
                (f64::from(found) / f64::from(ONE) - expected).abs() < 0.02,
                "{found} for {expected}"
            );
        }
    }
}

#[test]
fn unsound_files_are_refused() {
    let whole = random_file(&U_NET);
    let mut later = whole.clone();
    later[18] = 2;
    for (bytes, cause) in [
        (&whole[1..], "no weights file"),
        (&whole[..whole.len() - 1], "cut short"),
        (&[&whole[..], &[0]].concat(), "goes on"),
        (&later, "version 2"),
        (&random_file(&[[1, 10, 0, 0]]), "numbers of channels"),
        (&random_file(&[[1, 16, 0, 0], [1, 16, 3, 1]]), "rectify"),
        (&random_file(&[[3, 16, 0, 0]]), "larger than the input"),
        (
            &random_file(&[[1, 16, 0, 0], [2, 16, 0, 1]]),
            "another shape",
        ),
    ] {
        let error = Weights::parse(bytes).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
