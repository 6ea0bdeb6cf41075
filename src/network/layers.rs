//! A network that is ready to run: its weights laid out for the kernels, with a context folded into
//! their biases.

use super::direct::Direct;
use super::weights::{LayerWeights, Shape, Weights};
use super::winograd::Winograd;

/// A 3x3 layer reads four rows of the stage before, whose last comes with the one after it.
const KEPT_ROWS: usize = 6;

pub(super) enum Convolution {
    /// One; or for `Up`, one for even rows and one for odd rows.
    Direct(Vec<Direct>),
    Winograd(Winograd),
}

pub(super) struct Layer {
    pub shape: Shape,
    pub relu: bool,
    pub at_edges: bool,
    /// The stage that is added to its output.
    pub skip: Option<usize>,
    pub convolution: Convolution,
}

/// The input, or the output of a layer.
pub(super) struct Stage {
    pub channels: usize,
    /// How many of the input's pixels one of its own spans.
    pub stride: usize,
    /// How many of its latest rows are still needed at any time. Rows come in pairs, so it is even.
    pub kept_rows: usize,
}

pub struct Network {
    pub(super) layers: Vec<Layer>,
    /// One more than there are layers.
    pub(super) stages: Vec<Stage>,
}

impl Network {
    /// It takes the first `inputs` channels only, as if the others were zeros.
    pub fn new(weights: &Weights, inputs: usize, context: &[f32]) -> Self {
        assert!(
            inputs <= weights.inputs && context.len() == weights.context,
            "the weights are for other inputs"
        );
        let channels = |stage| {
            if stage == 0 {
                inputs
            } else {
                weights.channels(stage)
            }
        };

        let layer = |(index, layer): (usize, &LayerWeights)| Layer {
            shape: layer.shape,
            relu: layer.relu,
            at_edges: layer.at_edges,
            skip: (layer.skip > 0).then(|| index + 1 - layer.skip),
            convolution: convolution(layer, channels(index), context),
        };
        let stage = |stage| Stage {
            channels: channels(stage),
            stride: 1 << weights.halvings(stage),
            kept_rows: KEPT_ROWS,
        };
        let mut network = Self {
            layers: weights.layers.iter().enumerate().map(layer).collect(),
            stages: (0..=weights.layers.len()).map(stage).collect(),
        };
        network.keep_rows_for_skips();
        network
    }

    /// The layers that a skip connection passes read ahead, so its source has moved on by the time
    /// it is added.
    fn keep_rows_for_skips(&mut self) {
        for (index, layer) in self.layers.iter().enumerate() {
            let Some(source) = layer.skip else { continue };
            let read_ahead: usize = self.stages[source..=index]
                .iter()
                .map(|stage| 2 * stage.stride)
                .sum();
            let stage = &mut self.stages[source];
            let needed = read_ahead / stage.stride + 4;
            stage.kept_rows = stage.kept_rows.max(needed.next_multiple_of(2));
        }
    }

    /// The input's sides must be multiples of this.
    pub fn alignment(&self) -> usize {
        self.stages
            .iter()
            .map(|stage| stage.stride)
            .max()
            .unwrap_or(1)
    }
}

fn convolution(layer: &LayerWeights, inputs: usize, context: &[f32]) -> Convolution {
    let biases = |outputs: &[usize]| {
        outputs
            .iter()
            .map(|&output| layer.bias(output, context))
            .collect()
    };
    let direct = |outputs: Vec<usize>| {
        let weight = |o: usize, y, x, i| layer.weight(outputs[o], y, x, i);
        Direct::new(layer.shape.side(), inputs, biases(&outputs), weight)
    };
    let all: Vec<usize> = (0..layer.channels).collect();

    // The file orders the outputs of `Up` by channel, row and column; a row wants them by column
    // and channel.
    let in_row = |y: usize| {
        (0..2).flat_map(move |x| (0..layer.channels).map(move |channel| 4 * channel + 2 * y + x))
    };
    match layer.shape {
        Shape::Same => Convolution::Winograd(Winograd::new(inputs, biases(&all), |o, y, x, i| {
            layer.weight(o, y, x, i)
        })),
        Shape::Up => Convolution::Direct((0..2).map(|y| direct(in_row(y).collect())).collect()),
        Shape::Point | Shape::Down => Convolution::Direct(vec![direct(all)]),
    }
}
