//! What the pixels of one frame show of its kind and its coding. `scripts/train/evidence.py` counts
//! the same.
//!
//! Each border between two pixels is looked at with the four pixels on either side of it, along
//! rows and along columns. Coding shows as roughness that keeps to the block grid, and as ripples
//! beside edges. The kind shows in how steep the edges are, and how rough the surfaces.

use ndarray::{Array2, ArrayView2, s};

use crate::frame::{Image, map, zip};

pub const COUNT: usize = 40;
/// Levels across eight pixels that make an edge.
const EDGE_SPAN: i16 = 10;
/// Borders of 16-pixel blocks, the other borders of 8-pixel blocks, and places 1, 2 and 4 pixels
/// from either.
const PHASES: [&[usize]; 5] = [&[0], &[8], &[1, 7, 9, 15], &[2, 6, 10, 14], &[4, 12]];
/// Of a larger frame, only some lines are looked at.
const MAX_PIXELS: usize = 500_000;

/// How often each value came up. The last bin takes all larger ones.
#[derive(Clone, Copy)]
struct Histogram([u32; 33]);

impl Default for Histogram {
    fn default() -> Self {
        Self([0; 33])
    }
}

impl Histogram {
    fn add(&mut self, value: i16) {
        self.0[(value as usize).min(32)] += 1;
    }

    fn above(&self, least: usize) -> u32 {
        self.0[least + 1..].iter().sum()
    }

    fn total(&self) -> u32 {
        self.0.iter().sum()
    }
}

#[derive(Default)]
struct Counts {
    /// By the border's place in a 16-pixel block: the step across it, and how far that departs from
    /// the steps beside.
    steps: [Histogram; 16],
    jumps: [Histogram; 16],
    spikes: u32,
    bumps: u32,
    /// Of edges: the steepest step in twentieths of the span, rounded up, and the variation beyond
    /// the span.
    steepness: Histogram,
    ripples: Histogram,
    edges_beside_flats: u32,
    edges_beside_holes: u32,
    edges_on_grid: u32,
    twists: Histogram,
}

impl Counts {
    fn add_line(&mut self, line: &[i16]) {
        for (index, w) in line.windows(8).enumerate() {
            let phase = (index + 4) % 16;
            let [before, step, after] = [w[3] - w[2], w[4] - w[3], w[5] - w[4]];
            self.steps[phase].add(step.abs());
            self.jumps[phase].add((2 * step - before - after).abs());
            self.spikes += u32::from(before.signum() * step.signum() < 0);
            self.bumps += u32::from(step == 0 && before.signum() * after.signum() < 0);
            if (w[7] - w[0]).abs() >= EDGE_SPAN {
                self.add_edge(w, phase);
            }
        }
    }

    /// Counts the window if its steepest step is in its middle.
    fn add_edge(&mut self, w: &[i16], phase: usize) {
        let sizes: [i16; 7] = std::array::from_fn(|i| (w[i + 1] - w[i]).abs());
        if sizes[..3].iter().any(|&size| size > sizes[3])
            || sizes[4..].iter().any(|&size| size >= sizes[3])
        {
            return;
        }

        let span = (w[7] - w[0]).abs();
        self.steepness.add((20 * sizes[3] + span - 1) / span);
        self.ripples.add(sizes.iter().sum::<i16>() - span);
        self.edges_beside_flats += u32::from(sizes[0] + sizes[1] == 0 || sizes[5] + sizes[6] == 0);
        self.edges_beside_holes += u32::from(w[0].min(w[7]) <= 2);
        self.edges_on_grid += u32::from(phase.is_multiple_of(8));
    }

    fn add_rows(&mut self, levels: ArrayView2<i16>, stride: usize) {
        let mut line = Vec::new();
        for row in levels.slice(s![..;stride, ..]).rows() {
            line.clear();
            line.extend(row);
            self.add_line(&line);
        }
    }

    fn add_twists(&mut self, levels: &Array2<i16>, stride: usize) {
        for y in (1..levels.nrows()).step_by(stride) {
            let rises = &levels.row(y) - &levels.row(y - 1);
            rises
                .windows(2)
                .into_iter()
                .for_each(|pair| self.twists.add((pair[1] - pair[0]).abs()));
        }
    }
}

fn rarity(count: u32, total: u32) -> f32 {
    ((count as f32 / total.max(1) as f32 + (-12f32).exp2()).log2() + 6.0) / 3.0
}

/// The rarity of values above `least` at the given places in a block.
fn rarity_at(
    histograms: &[Histogram; 16],
    phases: impl Iterator<Item = usize> + Clone,
    least: usize,
) -> f32 {
    let count = phases
        .clone()
        .map(|phase| histograms[phase].above(least))
        .sum();
    rarity(count, phases.map(|phase| histograms[phase].total()).sum())
}

/// Unknown pixels count as the zeros that sensors write.
fn count(image: &Image) -> Counts {
    let whole = |level: f32| (level + 0.5).clamp(0.0, 255.0) as i16;
    let levels = match &image.known {
        Some(known) => zip(
            &image.luma(),
            known,
            |level, known| if known { whole(level) } else { 0 },
        ),
        None => map(&image.luma(), whole),
    };

    // An odd stride meets every place in a block.
    let stride = levels.len().div_ceil(MAX_PIXELS) | 1;
    let mut counts = Counts::default();
    counts.add_rows(levels.view(), stride);
    counts.add_rows(levels.t(), stride);
    counts.add_twists(&levels, stride);
    counts
}

pub fn gather(image: &Image) -> Vec<f32> {
    let counts = count(image);
    let borders = counts.steps.iter().map(Histogram::total).sum();
    let edges = counts.steepness.total();
    let of_edges = |count: u32| 4.0 * (count + 2) as f32 / (edges + 4) as f32 - 2.0;

    let mut found = Vec::new();
    found.extend([0, 1, 3, 7, 15, 31].map(|least| rarity_at(&counts.steps, 0..16, least)));
    found.extend([1, 2, 3, 5, 9, 17].map(|least| rarity_at(&counts.jumps, 0..16, least)));
    found.extend([edges, counts.spikes, counts.bumps].map(|count| rarity(count, borders)));
    found.extend([5, 8, 12, 16, 19].map(|least| of_edges(counts.steepness.above(least))));
    found.extend([0, 2, 6].map(|least| of_edges(counts.ripples.above(least))));
    found.extend(
        [
            counts.edges_beside_flats,
            counts.edges_beside_holes,
            counts.edges_on_grid,
        ]
        .map(of_edges),
    );
    for (histograms, least) in [(&counts.steps, 0), (&counts.jumps, 2)] {
        let overall = rarity_at(histograms, 0..16, least);
        found.extend(
            PHASES.map(|phases| {
                9.0 * (rarity_at(histograms, phases.iter().copied(), least) - overall)
            }),
        );
    }
    found.extend([0, 1, 3].map(|least| rarity(counts.twists.above(least), counts.twists.total())));
    found.resize(COUNT, 0.0);
    found
}
