//! Runs a network down a picture.
//!
//! Rows are computed on demand, in pairs, and the last few of each stage kept, so memory does not
//! grow with the picture's height, and a band gives the same bytes as the whole.

use std::ops::Range;

use super::busy::{Busy, without};
use super::layers::{Convolution, Network};
use super::products::{Scratch, Target, VALUES};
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
    /// For each pair of slots, the runs of pixels that a layer wrote. The rest are zeros.
    written: Vec<Vec<Range<usize>>>,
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

/// Fills a row of the input, given its number.
type Input<'a> = Box<dyn FnMut(usize, &mut [i16]) + 'a>;

pub struct Rows<'a> {
    cpu: Cpu,
    network: &'a Network,
    input: Input<'a>,
    busy: Option<&'a Busy>,
    edges: Option<&'a Busy>,
    rings: Vec<Ring>,
    scratch: Scratch,
}

impl<'a> Rows<'a> {
    /// `dim` is the input's, which is rounded up to the network's alignment.
    pub fn new(
        cpu: Cpu,
        network: &'a Network,
        dim: (usize, usize),
        input: impl FnMut(usize, &mut [i16]) + 'a,
    ) -> Self {
        let [height, width] = [dim.0, dim.1].map(|side| side.next_multiple_of(network.alignment()));
        let rings = network.stages.iter().map(|stage| {
            // Kernels work on pairs of pixels, and read past the last.
            let zeros = vec![0; (width / stage.stride + 4) * stage.channels + VALUES];
            Ring {
                slots: vec![zeros.clone(); stage.kept_rows],
                held: vec![None; stage.kept_rows],
                written: vec![Vec::new(); stage.kept_rows / 2],
                zeros,
                height: height / stage.stride,
                width: width / stage.stride,
            }
        });
        Self {
            cpu,
            network,
            input: Box::new(input),
            busy: None,
            edges: None,
            rings: rings.collect(),
            scratch: Scratch::default(),
        }
    }

    /// Leaves out the rest of the picture.
    pub fn only(mut self, busy: &'a Busy) -> Self {
        assert!(
            2 * self.network.alignment() <= busy.cell,
            "the cells are too small"
        );
        self.busy = Some(busy);
        self
    }

    /// Runs the layers for edges only in these cells, which must be among the busy ones.
    pub fn with_edges(mut self, edges: &'a Busy) -> Self {
        self.edges = Some(edges);
        self
    }

    /// A row of the output, with each pixel's channels side by side. Ask for rows from the top
    /// down.
    pub fn output(&mut self, y: usize) -> &[i16] {
        let last = self.network.layers.len();
        self.provide(last, y as isize);
        let channels = self.network.stages[last].channels;
        &self.rings[last].row(y as isize)[channels..][..self.rings[last].width * channels]
    }

    /// Computes row `y` of a stage with its partner, unless they are there.
    fn provide(&mut self, stage: usize, y: isize) {
        let ring = &self.rings[stage];
        let Some(y) = usize::try_from(y).ok().filter(|&y| y < ring.height) else {
            return;
        };
        if ring.held[y % ring.slots.len()] == Some(y) {
            return;
        }

        let top = y / 2 * 2;
        let slots = [top, top + 1].map(|y| y % ring.slots.len());
        let channels = self.network.stages[stage].channels;
        let length = ring.width * channels;
        let height = ring.height;
        let mut rows = slots.map(|slot| std::mem::take(&mut self.rings[stage].slots[slot]));
        let pixels = rows.each_mut().map(|row| &mut row[channels..]);
        match stage.checked_sub(1) {
            Some(layer) => self.run_layer(layer, top as isize, pixels),
            None => {
                for (y, row) in (top..height).zip(pixels) {
                    (self.input)(y, &mut row[..length]);
                }
            }
        }

        for ((y, slot), mut row) in (top..).zip(slots).zip(rows) {
            row[channels + length..].fill(0);
            self.rings[stage].slots[slot] = row;
            self.rings[stage].held[slot] = Some(y);
        }
    }

    /// The runs of pixels in a stage's row `y` and its partner that `cells` cover.
    fn runs(&self, cells: Option<&Busy>, stage: usize, y: usize) -> Vec<Range<usize>> {
        let stride = self.network.stages[stage].stride;
        let width = self.rings[stage].width.next_multiple_of(2);
        let Some(cells) = cells else {
            return std::iter::once(0..width).collect();
        };
        let runs = cells.runs(y * stride).iter();
        runs.map(|run| run.start / stride..(run.end / stride).min(width))
            .collect()
    }

    /// Fills the pixels of rows `top` and `top + 1` that a layer does not compute, and gives the
    /// runs of those that it does.
    fn fill_idle(
        &mut self,
        index: usize,
        top: usize,
        out: &mut [&mut [i16]; 2],
    ) -> Vec<Range<usize>> {
        let (layer, stage) = (&self.network.layers[index], index + 1);
        let channels = self.network.stages[stage].channels;
        let values = |run: &Range<usize>| run.start * channels..run.end * channels;
        let cells = self.edges.filter(|_| layer.at_edges).or(self.busy);
        let computed = self.runs(cells, stage, top);
        let passed_on = layer.skip.filter(|_| layer.at_edges);
        let written = self.runs(passed_on.map_or(cells, |_| self.busy), stage, top);

        if let Some(skip) = passed_on {
            for run in without(&written, &computed) {
                for (y, row) in (top as isize..).zip(&mut *out) {
                    let added = &self.rings[skip].row(y)[channels..];
                    row[values(&run)].copy_from_slice(&added[values(&run)]);
                }
            }
        }

        let ring = &mut self.rings[stage];
        let earlier = &mut ring.written[top % ring.slots.len() / 2];
        for run in without(earlier, &written) {
            out.iter_mut().for_each(|row| row[values(&run)].fill(0));
        }
        *earlier = written;
        computed
    }

    /// Rows `top` and `top + 1` of a layer's output.
    fn run_layer(&mut self, index: usize, top: isize, mut out: [&mut [i16]; 2]) {
        let layer = &self.network.layers[index];
        let sources = match layer.shape {
            Shape::Point => top..top + 2,
            Shape::Same => top - 1..top + 3,
            Shape::Down => 2 * top..2 * top + 4,
            Shape::Up => top / 2..top / 2 + 1,
        };
        sources
            .clone()
            .for_each(|source| self.provide(index, source));
        if let Some(skip) = layer.skip {
            self.provide(skip, top);
        }

        let channels = self.network.stages[index + 1].channels;
        let runs = self.fill_idle(index, top as usize, &mut out);

        let target = |y: isize, out| {
            let added = match layer.skip {
                Some(skip) => self.rings[skip].row(y),
                None => &self.rings[index + 1].zeros,
            };
            Target {
                added: &added[channels..],
                out,
                relu: layer.relu,
            }
        };
        let [upper, lower] = out;
        let targets = [target(top, upper), target(top + 1, lower)];
        let source = |i: usize| self.rings[index].row(sources.start + (i % sources.len()) as isize);
        match &layer.convolution {
            Convolution::Winograd(both) => {
                let rows = [0, 1, 2, 3].map(source);
                both.convolve(self.cpu, rows, &sites(&runs, 2), &mut self.scratch, targets);
            }
            Convolution::Direct(by_row) => {
                let side = layer.shape.side();
                // Past the pixel of zeros.
                let margin = self.network.stages[index].channels;
                let sites = sites(&runs, by_row[0].outputs() / channels);
                for (y, (direct, target)) in by_row.iter().cycle().zip(targets).enumerate() {
                    let rows = [0, 1].map(|dy| &source(y * side + dy)[margin..]);
                    direct.convolve(self.cpu, &rows[..side], &sites, &mut self.scratch, target);
                }
            }
        }
    }
}

/// The numbers of the sites in runs of pixels, where a site is `width` pixels wide.
fn sites(runs: &[Range<usize>], width: usize) -> Vec<usize> {
    let mut sites = Vec::new();
    for run in runs {
        sites.extend(run.start / width..run.end / width);
    }
    sites
}
