//! Runs a network down a picture.
//!
//! Rows are computed on demand and the last few of each stage kept, so memory does not grow with
//! the picture's height, and a band gives the same bytes as the whole.

use super::convolution::{SLACK, Scratch};
use super::layers::Network;
use super::weights::Shape;
use crate::simd::Cpu;

/// 1.0 among a network's values.
pub const ONE: f32 = 256.0;

/// A stage's latest rows. Each is a pixel of zeros, the pixels with their channels side by side,
/// and more zeros.
struct Ring {
    slots: Vec<Vec<i16>>,
    /// The number of the row in each slot.
    held: Vec<Option<usize>>,
    zeros: Vec<i16>,
    height: usize,
    width: usize,
}

impl Ring {
    /// A row that has been computed, or zeros outside the picture.
    fn row(&self, y: isize) -> &[i16] {
        let Some(y) = usize::try_from(y).ok().filter(|&y| y < self.height) else {
            return &self.zeros;
        };
        debug_assert_eq!(self.held[y % self.slots.len()], Some(y));
        &self.slots[y % self.slots.len()]
    }
}

pub struct Rows<'a, F> {
    cpu: Cpu,
    network: &'a Network,
    /// Fills a row of the input, given its number.
    input: F,
    rings: Vec<Ring>,
    scratch: Scratch,
}

impl<'a, F: FnMut(usize, &mut [i16])> Rows<'a, F> {
    /// `dim` is the input's, which is rounded up to the network's alignment.
    pub fn new(cpu: Cpu, network: &'a Network, dim: (usize, usize), input: F) -> Self {
        let [height, width] = [dim.0, dim.1].map(|side| side.next_multiple_of(network.alignment()));
        let rings = network.stages.iter().map(|stage| {
            // Kernels work on pairs of pixels, and read past the last.
            let zeros = vec![0; (width / stage.stride + 4) * stage.channels + SLACK];
            Ring {
                slots: vec![zeros.clone(); stage.kept_rows],
                held: vec![None; stage.kept_rows],
                zeros,
                height: height / stage.stride,
                width: width / stage.stride,
            }
        });
        Self {
            cpu,
            network,
            input,
            rings: rings.collect(),
            scratch: Scratch::default(),
        }
    }

    /// A row of the output, with each pixel's channels side by side. Ask for rows from the top
    /// down.
    pub fn output(&mut self, y: usize) -> &[i16] {
        let last = self.network.layers.len();
        self.provide(last, y as isize);
        let channels = self.network.stages[last].channels;
        &self.rings[last].row(y as isize)[channels..][..self.rings[last].width * channels]
    }

    fn provide(&mut self, stage: usize, y: isize) {
        let ring = &self.rings[stage];
        let Some(y) = usize::try_from(y).ok().filter(|&y| y < ring.height) else {
            return;
        };
        let slot = y % ring.slots.len();
        if ring.held[slot] == Some(y) {
            return;
        }

        let mut row = std::mem::take(&mut self.rings[stage].slots[slot]);
        let channels = self.network.stages[stage].channels;
        let length = self.rings[stage].width * channels;
        match stage.checked_sub(1) {
            Some(layer) => self.run_layer(layer, y as isize, &mut row[channels..]),
            None => (self.input)(y, &mut row[channels..][..length]),
        }
        row[channels + length..].fill(0);

        self.rings[stage].slots[slot] = row;
        self.rings[stage].held[slot] = Some(y);
    }

    fn run_layer(&mut self, index: usize, y: isize, out: &mut [i16]) {
        let layer = &self.network.layers[index];
        let first = match layer.shape {
            Shape::Point => y,
            Shape::Same => y - 1,
            Shape::Down => 2 * y,
            Shape::Up => y / 2,
        };
        let sources = first..first + layer.shape.side() as isize;
        sources
            .clone()
            .for_each(|source| self.provide(index, source));

        let channels = self.network.stages[index + 1].channels;
        let out = &mut out[..self.rings[index + 1].width.next_multiple_of(2) * channels];
        match layer.skip {
            Some(skip) => {
                self.provide(skip, y);
                out.copy_from_slice(&self.rings[skip].row(y)[channels..][..out.len()]);
            }
            None => out.fill(0),
        }

        // Only a 3x3 kernel begins at the pixel of zeros.
        let margin = if layer.shape == Shape::Same {
            0
        } else {
            self.network.stages[index].channels
        };
        let inputs: Vec<&[i16]> = sources
            .map(|source| &self.rings[index].row(source)[margin..])
            .collect();
        let convolution = &layer.convolutions[y as usize % layer.convolutions.len()];
        convolution.add_to(self.cpu, &inputs, layer.relu, &mut self.scratch, out);
    }
}
