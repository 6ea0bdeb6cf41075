//! Finds where depth is flat. The networks have next to nothing to correct there, and are spared
//! it.

use ndarray::Array2;
use rayon::prelude::*;

use crate::frame::{flat_mut, greater, lesser};
use crate::network::Busy;
use crate::simd::*;

/// A cell's side in pixels, which the networks take two by two.
const SIDE: usize = 2 * Busy::CELL;

/// For each cell of a row of cells, its greatest level less its least.
#[inline(always)]
fn spans(rows: &[impl AsRef<[f32]>]) -> Vec<f32> {
    let mut high = rows[0].as_ref().to_vec();
    let mut low = high.clone();
    for row in &rows[1..] {
        for ((high, low), &level) in high.iter_mut().zip(&mut low).zip(row.as_ref()) {
            *high = greater(*high, level);
            *low = lesser(*low, level);
        }
    }

    let cells = high.chunks(SIDE).zip(low.chunks(SIDE));
    let span = |(high, low): (&[f32], &[f32])| {
        high.iter().copied().fold(high[0], greater) - low.iter().copied().fold(low[0], lesser)
    };
    cells.map(span).collect()
}

/// How far the levels of each cell span.
pub struct Spans(Vec<Vec<f32>>);

impl Spans {
    pub fn new<R: AsRef<[f32]>>(cpu: Cpu, height: usize, row: impl Fn(usize) -> R + Sync) -> Self {
        let cells_from = |top: usize| {
            let rows: Vec<R> = (top..height).take(SIDE).map(&row).collect();
            vectorized!(cpu, _ => spans(&rows))
        };
        let tops = (0..height).into_par_iter().step_by(SIDE);
        Self(tops.map(cells_from).collect())
    }

    /// The cells whose levels span more than `most_span`, and those around them.
    pub fn above(&self, most_span: f32) -> Busy {
        let (height, width) = (self.0.len(), self.0[0].len());
        let around = |i: usize, count: usize| i.saturating_sub(1)..count.min(i + 2);
        let mut cells = Array2::from_elem((height, width), false);
        let all = flat_mut(&mut cells);
        for (y, spans) in self.0.iter().enumerate() {
            for x in (0..width).filter(|&x| spans[x] > most_span) {
                around(y, height).for_each(|y| all[y * width..][around(x, width)].fill(true));
            }
        }
        Busy::new(&cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Plane, row};

    #[test]
    fn only_the_cells_around_a_step_are_busy() {
        let mut depth = Plane::from_shape_fn((35, 61), |(_, x)| 0.1 * x as f32);
        depth[(34, 20)] += 2.0;
        depth[(34, 60)] += 2.0;
        let busy = Spans::new(Cpu::detect(None), 35, |y| row(&depth, y)).above(1.0);
        assert!(busy.runs(2 * Busy::CELL).is_empty());
        assert_eq!(busy.runs(3 * Busy::CELL), [4..16, 24..32]);
    }
}
