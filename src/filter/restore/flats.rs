//! Finds where depth is flat. The networks have next to nothing to correct there, and are spared
//! it.

use ndarray::Array2;
use rayon::prelude::*;

use crate::frame::{greater, lesser};
use crate::network::Busy;
use crate::simd::*;

/// A cell's side in pixels, which the networks take two by two.
const SIDE: usize = 2 * Busy::CELL;

/// For each cell of a row of cells, whether its levels span more than `most_span`.
#[inline(always)]
fn uneven(rows: &[impl AsRef<[f32]>], most_span: f32) -> Vec<bool> {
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
    cells.map(|cell| span(cell) > most_span).collect()
}

/// The cells whose levels span more than `most_span`, and those around them.
pub fn busy<R: AsRef<[f32]>>(
    cpu: Cpu,
    height: usize,
    row: impl Fn(usize) -> R + Sync,
    most_span: f32,
) -> Busy {
    let cells_from = |top: usize| {
        let rows: Vec<R> = (top..height).take(SIDE).map(&row).collect();
        vectorized!(cpu, _ => uneven(&rows, most_span))
    };
    let tops = (0..height).into_par_iter().step_by(SIDE);
    let rows: Vec<Vec<bool>> = tops.map(cells_from).collect();

    let around = |i: usize, count: usize| i.saturating_sub(1)..count.min(i + 2);
    let (height, width) = (rows.len(), rows[0].len());
    Busy::new(&Array2::from_shape_fn((height, width), |(y, x)| {
        let mut rows = rows[around(y, height)].iter();
        rows.any(|row| row[around(x, width)].contains(&true))
    }))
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
        let busy = busy(Cpu::detect(None), 35, |y| row(&depth, y), 1.0);
        assert!(busy.runs(2 * Busy::CELL).is_empty());
        assert_eq!(busy.runs(3 * Busy::CELL), [4..16, 24..32]);
    }
}
