//! The parts of a picture that a network works on. Elsewhere every layer gives zeros, as it does
//! outside the picture.

use std::ops::Range;

use ndarray::{Array2, ArrayView1};

pub struct Busy {
    /// For each row of cells, its runs of busy ones, in pixels of the input.
    runs: Vec<Vec<Range<usize>>>,
}

impl Busy {
    /// A cell's side, in pixels of the input. It holds whole pairs of rows of a network that halves
    /// its input once.
    pub const CELL: usize = 4;

    pub fn new(cells: &Array2<bool>) -> Self {
        Self {
            runs: cells.rows().into_iter().map(runs).collect(),
        }
    }

    /// Across row `y` of the input.
    pub fn runs(&self, y: usize) -> &[Range<usize>] {
        &self.runs[y / Self::CELL]
    }
}

fn runs(cells: ArrayView1<bool>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (cell, _) in cells.iter().enumerate().filter(|(_, is_busy)| **is_busy) {
        let pixels = cell * Busy::CELL..(cell + 1) * Busy::CELL;
        match runs.last_mut() {
            Some(run) if run.end == pixels.start => run.end = pixels.end,
            _ => runs.push(pixels),
        }
    }
    runs
}
