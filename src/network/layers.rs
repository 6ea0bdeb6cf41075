//! A network that is ready to run: its weights laid out for the kernels, with a context folded into
//! their biases.

use super::convolution::Convolution;
use super::weights::{LayerWeights, Shape, Weights};

pub(super) struct Layer {
    pub shape: Shape,
    pub relu: bool,
    /// The stage that is added to its output.
    pub skip: Option<usize>,
    /// One; or for `Up`, one for even rows and one for odd rows.
    pub convolutions: Vec<Convolution>,
}

/// The input, or the output of a layer.
pub(super) struct Stage {
    pub channels: usize,
    /// How many of the input's pixels one of its own spans.
    pub stride: usize,
    /// How many of its latest rows are still needed at any time.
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
            skip: (layer.skip > 0).then(|| index + 1 - layer.skip),
            convolutions: convolutions(layer, channels(index), context),
        };
        let stage = |stage| Stage {
            channels: channels(stage),
            stride: 1 << weights.halvings(stage),
            kept_rows: 3,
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
                .map(|stage| stage.stride)
                .sum();
            let stage = &mut self.stages[source];
            stage.kept_rows = stage.kept_rows.max(read_ahead / stage.stride + 3);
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

fn convolutions(layer: &LayerWeights, inputs: usize, context: &[f32]) -> Vec<Convolution> {
    let of_outputs = |outputs: Vec<usize>| {
        let biases = outputs
            .iter()
            .map(|&output| layer.bias(output, context))
            .collect();
        Convolution::new(layer.shape.side(), inputs, biases, |o, y, x, i| {
            layer.weight(outputs[o], y, x, i)
        })
    };
    if layer.shape != Shape::Up {
        return vec![of_outputs((0..layer.channels).collect())];
    }

    // The file orders these outputs by channel, row and column; a row wants them by column and
    // channel.
    let in_row = |y: usize| {
        (0..2).flat_map(move |x| (0..layer.channels).map(move |channel| 4 * channel + 2 * y + x))
    };
    (0..2).map(|y| of_outputs(in_row(y).collect())).collect()
}
