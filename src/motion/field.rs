//! Vectors with their trust: how they are checked, followed over several frames, and applied.

use ndarray::Array2;

use super::guide::Guide;
pub use super::search::CELL;
use super::search::{Match, search};
use crate::frame::{flat, from_rows, row};
use crate::simd::Cpu;

/// Trust falls from 1 to 0 as the way there and back misses its start by these many pixels.
const MISSES: [f32; 2] = [1.0, 3.0];
/// A cell that differs from its match by more than this, on average, shows something else.
const MOST_MISMATCH: f32 = 14.0;
/// With a smaller share of cells found again, the frames are of different scenes.
const LEAST_FOUND: f32 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Move {
    /// Across and down, in pixels.
    pub vector: [f32; 2],
    /// From 0 to 1.
    pub trust: f32,
}

/// Where each cell of one frame is in another.
#[derive(Clone)]
pub struct Field(pub Array2<Move>);

/// The motion between a frame and the next.
pub struct Motion {
    pub forward: Field,
    pub backward: Field,
    pub is_cut: bool,
}

/// The cell in which the middle of the cell at `(y, x)` lands, or the nearest.
fn landing<T: Copy>(cells: &Array2<T>, y: usize, x: usize, [dx, dy]: [f32; 2]) -> T {
    let moved = |at: usize, by: f32, count: usize| {
        ((at as f32 + 0.5 + by / CELL as f32) as i32).clamp(0, count as i32 - 1) as usize
    };
    row(cells, moved(y, dy, cells.nrows()))[moved(x, dx, cells.ncols())]
}

fn checked(there: &Array2<Match>, back: &Array2<Match>) -> Field {
    Field(from_rows(there.dim(), |y, out| {
        for (x, (o, &Match { vector, .. })) in out.iter_mut().zip(row(there, y)).enumerate() {
            let returning = landing(back, y, x, vector).vector;
            let miss = (vector[0] + returning[0]).abs() + (vector[1] + returning[1]).abs();
            let trust = ((MISSES[1] - miss) / (MISSES[1] - MISSES[0])).clamp(0.0, 1.0);
            *o = Move { vector, trust };
        }
    }))
}

impl Motion {
    /// The guides have one size.
    pub fn between(cpu: Cpu, earlier: &Guide, later: &Guide) -> Self {
        let there = search(cpu, earlier, later);
        let back = search(cpu, later, earlier);
        let forward = checked(&there, &back);

        let cells = flat(&forward.0).iter().zip(flat(&there));
        let found =
            cells.filter(|(cell, found)| cell.trust > 0.0 && found.mismatch < MOST_MISMATCH);
        Self {
            is_cut: (found.count() as f32) < LEAST_FOUND * there.len() as f32,
            forward,
            backward: checked(&back, &there),
        }
    }
}

/// Where the pixels of a cell come from, to the nearest pixel.
#[derive(Clone, Copy)]
pub struct Pull {
    /// The column of its first.
    pub column: usize,
    pub down: isize,
    /// 0 where some would lie beside the frame.
    pub trust: f32,
}

impl Pull {
    /// The row that row `y` comes from, if the frame has it.
    #[inline(always)]
    pub fn row(self, y: usize, height: usize) -> Option<usize> {
        Some(y.wrapping_add_signed(self.down)).filter(|&y| y < height && self.trust > 0.0)
    }
}

impl Field {
    /// This field, and from where it ends the `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self(from_rows(self.0.dim(), |y, out| {
            for (x, (o, first)) in out.iter_mut().zip(row(&self.0, y)).enumerate() {
                let second = landing(&next.0, y, x, first.vector);
                *o = Move {
                    vector: [0, 1].map(|axis| first.vector[axis] + second.vector[axis]),
                    trust: first.trust.min(second.trust),
                };
            }
        }))
    }

    /// For the cell that holds the pixel at `(y, x)`, in a frame of this `width`.
    #[inline(always)]
    pub fn pull(&self, y: usize, x: usize, width: usize) -> Pull {
        let Move { vector, trust } = self.0[(y / CELL, x / CELL)];
        let [across, down] = vector.map(|v| (v + 0.5f32.copysign(v)) as isize);
        let first = x / CELL * CELL;
        let last_place = width - CELL.min(width - first);
        let column = first
            .checked_add_signed(across)
            .filter(|&column| column <= last_place);
        Pull {
            column: column.unwrap_or(first),
            down,
            trust: column.map_or(0.0, |_| trust),
        }
    }
}
