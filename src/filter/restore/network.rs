//! The network: a two-level U-Net on 2x2 folded pixels, as `scripts/train/network.py` defines it.
//!
//! Rows are computed on demand and the last few of each layer kept, so memory does not grow with the frame's height,
//! and a band gives the same bytes as the whole frame.

use std::rc::Rc;

use super::convolution::{Convolution, Rows, SLACK};
use super::features::Features;
use crate::frame::{Plane, from_bands};

/// Per layer, little-endian: i16 weights as (output, y, x, input), then i32 biases.
static WEIGHTS: &[u8] = include_bytes!("weights.bin");
const INPUTS: usize = 56;
const FINE: usize = 32;
const COARSE: usize = 48;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Same,
    /// 2x2 with a stride of 2.
    Down,
    /// 1x1 to four pixels.
    Up,
}

/// A layer reads the one before it. Layer 0 is the features.
struct Layer {
    shape: Shape,
    channels: usize,
    relu: bool,
    /// The layer that is added to it.
    skip: Option<usize>,
    /// Whether its rows are on the coarse grid.
    coarse: bool,
}

const fn layer(shape: Shape, channels: usize, relu: bool, skip: Option<usize>) -> Layer {
    Layer { shape, channels, relu, skip, coarse: channels == COARSE }
}

const LAYERS: [Layer; 13] = [
    layer(Shape::Same, INPUTS, false, None),
    layer(Shape::Same, FINE, true, None),
    layer(Shape::Same, FINE, true, None),
    layer(Shape::Same, FINE, false, Some(1)),
    layer(Shape::Down, COARSE, true, None),
    layer(Shape::Same, COARSE, true, None),
    layer(Shape::Same, COARSE, false, Some(4)),
    layer(Shape::Same, COARSE, true, None),
    layer(Shape::Same, COARSE, false, Some(6)),
    layer(Shape::Up, FINE, false, Some(3)),
    layer(Shape::Same, FINE, true, None),
    layer(Shape::Same, FINE, false, Some(9)),
    layer(Shape::Same, 16, false, None),
];

/// Each layer's convolutions: one, or for `Up` one for the upper pixels and one for the lower.
fn convolutions(features: usize) -> Vec<Vec<Convolution>> {
    let mut rest = WEIGHTS;
    let mut read = |(index, pair): (usize, &[Layer])| {
        let (inputs, layer) = (pair[0].channels, &pair[1]);
        let (side, outputs) = match layer.shape {
            Shape::Same => (3, layer.channels),
            Shape::Down => (2, layer.channels),
            Shape::Up => (1, 4 * layer.channels),
        };
        let (weights, biases);
        (weights, rest) = rest.split_at(2 * outputs * side * side * inputs);
        (biases, rest) = rest.split_at(4 * outputs);
        let weight = |o: usize, y: usize, x: usize, i: usize| {
            i16::from_le_bytes(weights.as_chunks().0[((o * side + y) * side + x) * inputs + i])
        };
        let part = |count: usize, source: &dyn Fn(usize) -> usize| {
            let biases = (0..count).map(|o| i32::from_le_bytes(biases.as_chunks().0[source(o)])).collect();
            Convolution::new(side, if index == 0 { features } else { inputs }, biases, |o, y, x, i| {
                weight(source(o), y, x, i)
            })
        };
        match layer.shape {
            // The trainer orders these outputs as (channel, y, x); a row wants (x, channel).
            Shape::Up => [0, 1].map(|y| part(2 * FINE, &|o| o % FINE * 4 + 2 * y + o / FINE)).into(),
            _ => vec![part(outputs, &|o| o)],
        }
    };
    LAYERS.windows(2).enumerate().map(&mut read).collect()
}

/// A pixel of zeros, the pixels, and more zeros.
type Row = Rc<Vec<i16>>;

struct Band<'a> {
    features: &'a Features<'a>,
    convolutions: &'a [Vec<Convolution>],
    /// Per layer, its latest rows with their numbers.
    kept: [Vec<(isize, Row)>; LAYERS.len()],
}

impl Band<'_> {
    fn row(&mut self, index: usize, y: isize) -> Row {
        if let Some((_, row)) = self.kept[index].iter().find(|kept| kept.0 == y) {
            return row.clone();
        }
        let row = Rc::new(self.compute(index, y));
        // The skip around the coarse level reads rows long after they were made.
        let kept = &mut self.kept[index];
        if kept.len() >= if index == 3 { 24 } else { 4 } {
            kept.remove(0);
        }
        kept.push((y, row.clone()));
        row
    }

    fn channels(&self, index: usize) -> usize {
        if index == 0 { self.features.channels() } else { LAYERS[index].channels }
    }

    fn compute(&mut self, index: usize, y: isize) -> Vec<i16> {
        let (layer, channels, (height, width)) = (&LAYERS[index], self.channels(index), self.features.depth.dim());
        let grid = if layer.coarse { 1 } else { 2 };
        let (height, width, even) =
            (grid * height.div_ceil(4), grid * width.div_ceil(4), grid * width.div_ceil(4).next_multiple_of(2));
        if !(0..height as isize).contains(&y) {
            return vec![0; (even + 2) * channels + SLACK];
        }
        let (first, count, margin) = match layer.shape {
            Shape::Same => (y - 1, 3, 0),
            Shape::Down => (2 * y, 2, 1),
            Shape::Up => (y / 2, 1, 1),
        };
        let sources: Vec<Row> = (first..first + count).filter(|_| index > 0).map(|y| self.row(index - 1, y)).collect();
        let mut row =
            layer.skip.map_or_else(|| vec![0; (even + 2) * channels + SLACK], |skip| self.row(skip, y).to_vec());
        let pixels = &mut row[channels..][..even * channels];
        if index == 0 {
            self.features.fold(y as usize, &mut pixels[..width * channels]);
        } else {
            let inputs: Vec<&[i16]> = sources.iter().map(|row| &row[margin * self.channels(index - 1)..]).collect();
            let convolutions = &self.convolutions[index - 1];
            convolutions[y as usize % convolutions.len()].add_to(
                self.features.cpu,
                &Rows { inputs: &inputs, relu: layer.relu },
                pixels,
            );
            pixels[width * channels..].fill(0);
        }
        row
    }
}

/// The restored depth.
pub fn apply(features: &Features) -> Plane {
    let (convolutions, last) = (convolutions(features.channels()), LAYERS.len() - 1);
    from_bands(features.depth.dim(), |top, out| {
        let mut band = Band { features, convolutions: &convolutions, kept: Default::default() };
        for (y, out) in (top..).zip(out.chunks_mut(features.depth.ncols())) {
            features.correct(y, &band.row(last, y as isize / 2)[LAYERS[last].channels..], out);
        }
    })
}
