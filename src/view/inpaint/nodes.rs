//! The background's mean colour at the corners of the cells that hold holes.

use rayon::prelude::*;

use super::cells::{CELL, Cells, RADIUS};
use super::coverage::Coverage;
use crate::frame::lesser;
use crate::simd::*;

/// A cell whose disparity is off the background's by this many pixels weighs a quarter.
const TOLERANCE: f32 = 1.0;
/// In place of the background's disparity, at a node that touches no hole.
const UNUSED: f32 = f32::INFINITY;

/// The weights of the cells around a node, by row.
type Kernel = [[f32; LANES]; 2 * RADIUS];

/// Falls with the cube of the distance, and tapers to nothing at the rim.
fn kernel() -> Kernel {
    let from_node = |i: usize| i as f32 + 0.5 - RADIUS as f32;
    std::array::from_fn(|y| {
        std::array::from_fn(|x| {
            let squared = from_node(x).powi(2) + from_node(y).powi(2);
            let taper = 1.0 - squared / (RADIUS * (RADIUS + 1)) as f32;
            (squared + 0.5).powf(-1.5) * taper.max(0.0)
        })
    })
}

/// The nodes along the top of a row of cells.
struct NodeRow {
    /// The columns of those that touch a hole, each with its background's disparity.
    used: Vec<(usize, f32)>,
    /// By column. It is empty if none is used.
    colours: Vec<[f32; 3]>,
}

pub struct Nodes {
    rows: Vec<NodeRow>,
    columns: usize,
}

impl Nodes {
    /// `None` if there is no hole to smooth.
    pub fn around_holes(rows: &[Coverage], width: usize) -> Option<Self> {
        let columns = width.div_ceil(CELL) + 1;
        let node_row = |y: usize| {
            let mut backgrounds = vec![UNUSED; columns];
            let touched = &rows[CELL * y.saturating_sub(1)..rows.len().min(CELL * (y + 1))];
            for hole in touched.iter().flat_map(|row| &row.smoothed) {
                for background in &mut backgrounds[hole.x as usize / CELL..][..2] {
                    *background = lesser(hole.disparity, *background);
                }
            }
            let nodes = backgrounds.into_iter().enumerate();
            NodeRow {
                used: nodes
                    .filter(|&(_, background)| background != UNUSED)
                    .collect(),
                colours: Vec::new(),
            }
        };
        let numbers = (0..rows.len().div_ceil(CELL) + 1).into_par_iter();
        let rows: Vec<NodeRow> = numbers.with_min_len(8).map(node_row).collect();
        let is_needed = rows.iter().any(|row| !row.used.is_empty());
        is_needed.then_some(Self { rows, columns })
    }

    /// Which cells of row `y` a node's mean takes in, counted from `RADIUS` before the frame.
    pub fn reach_in_row(&self, y: usize) -> Vec<bool> {
        let mut wanted = vec![false; self.columns + 2 * RADIUS];
        let near = (y + 1).saturating_sub(RADIUS)..self.rows.len().min(y + RADIUS + 1);
        for &(x, _) in self.rows[near].iter().flat_map(|row| &row.used) {
            wanted[x..x + 2 * RADIUS].fill(true);
        }
        wanted
    }

    /// Gives each node its colour.
    pub fn average(&mut self, cpu: Cpu, cells: &Cells) {
        let kernel = kernel();
        let rows = self.rows.par_iter_mut().enumerate().with_min_len(8);
        rows.filter(|(_, row)| !row.used.is_empty())
            .for_each(|(y, row)| {
                row.colours = vec![[0.0; 3]; self.columns];
                vectorized!(cpu, s => for &(x, background) in &row.used {
                    row.colours[x] = mean(s, cells, &kernel, (y, x), background);
                });
            });
    }

    /// A plane's value at a hole's pixel, between the four nodes around it.
    #[inline]
    pub fn at(&self, plane: usize, y: usize, x: usize) -> f32 {
        let between = |a: f32, b: f32, pixel: usize| {
            a + (b - a) * ((pixel % CELL) as f32 + 0.5) / CELL as f32
        };
        let along = |row: &NodeRow| {
            between(
                row.colours[x / CELL][plane],
                row.colours[x / CELL + 1][plane],
                x,
            )
        };
        between(
            along(&self.rows[y / CELL]),
            along(&self.rows[y / CELL + 1]),
            y,
        )
    }
}

/// The mean of the cells around a node, weighted by their distance and by how well their disparity
/// agrees with the `background`.
#[inline(always)]
fn mean<S: Simd>(
    s: S,
    cells: &Cells,
    kernel: &Kernel,
    (y, x): (usize, usize),
    background: f32,
) -> [f32; 3] {
    let mut total = splat(s, 0.0);
    let mut sums = [total; 3];
    for (down, taps) in kernel.iter().enumerate() {
        let Some(Some(row)) = cells.rows.get((y + down).wrapping_sub(RADIUS)) else {
            continue;
        };
        // The cap keeps the weights clear of underflow.
        let off = ((load(s, &row.disparity, x) - background).abs() * (1.0 / TOLERANCE)).min(1e3);
        let spread = off.mul_add(off, 1.0);
        let weight = load(s, taps, 0) / (spread * spread);
        total = weight.mul_add(load(s, &row.weight, x), total);
        for (sum, colour) in sums.iter_mut().zip(&row.colour) {
            *sum = weight.mul_add(load(s, colour, x), *sum);
        }
    }

    let total = sum_of_lanes(&total);
    [
        sum_of_lanes(&sums[0]),
        sum_of_lanes(&sums[1]),
        sum_of_lanes(&sums[2]),
    ]
    .map(|sum| sum / total)
}

/// By halves, so that the additions do not wait for each other.
#[inline(always)]
fn sum_of_lanes(lanes: &[f32; LANES]) -> f32 {
    let eight: [f32; 8] = std::array::from_fn(|i| lanes[i] + lanes[i + 8]);
    let four: [f32; 4] = std::array::from_fn(|i| eight[i] + eight[i + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}
