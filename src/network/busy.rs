//! The parts of a picture that a network works on. Elsewhere every layer gives zeros, as it does
//! outside the picture.

use std::ops::Range;

use ndarray::{Array2, ArrayView1};

pub struct Busy {
    /// For each row of cells, its runs of busy ones, in pixels of the input.
    runs: Vec<Vec<Range<usize>>>,
    pub(super) cell: usize,
}

impl Busy {
    /// A cell's usual side, in pixels of the input. It holds whole pairs of rows of a network that halves
    /// its input once.
    pub const CELL: usize = 4;

    pub fn new(cells: &Array2<bool>) -> Self {
        Self::with_cell(cells, Self::CELL)
    }

    /// A network that halves its input more often needs cells with a greater side.
    pub fn with_cell(cells: &Array2<bool>, cell: usize) -> Self {
        Self {
            runs: cells
                .rows()
                .into_iter()
                .map(|row| runs(row, cell))
                .collect(),
            cell,
        }
    }

    /// Across row `y` of the input.
    pub fn runs(&self, y: usize) -> &[Range<usize>] {
        &self.runs[y / self.cell]
    }

    /// Zeroes the pixels of row `y` of the input that are not busy.
    pub fn clear_idle(&self, y: usize, channels: usize, row: &mut [i16]) {
        let whole = 0..row.len() / channels;
        for idle in without(std::slice::from_ref(&whole), self.runs(y)) {
            row[idle.start * channels..idle.end * channels].fill(0);
        }
    }
}

/// The parts of `runs` that lie outside `others`. Both are in order.
pub(super) fn without(runs: &[Range<usize>], others: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut parts = Vec::with_capacity(runs.len() + others.len());
    let mut others = others.iter().peekable();
    for run in runs {
        let mut start = run.start;
        while let Some(other) = others.peek().filter(|other| other.start < run.end) {
            parts.push(start..other.start);
            start = start.max(other.end);
            if other.end > run.end {
                break;
            }
            others.next();
        }
        parts.push(start..run.end);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

fn runs(cells: ArrayView1<bool>, side: usize) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (cell, _) in cells.iter().enumerate().filter(|(_, is_busy)| **is_busy) {
        let pixels = cell * side..(cell + 1) * side;
        match runs.last_mut() {
            Some(run) if run.end == pixels.start => run.end = pixels.end,
            _ => runs.push(pixels),
        }
    }
    runs
}
