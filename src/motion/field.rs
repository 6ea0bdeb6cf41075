//! Vectors with their trust: how they are checked, followed over several frames, and applied.

use ndarray::Array2;

use super::guide::Guide;
pub use super::search::CELL;
use super::search::{Match, search};
use crate::frame::{flat, from_rows, row, row_near};
use crate::simd::Cpu;

/// Trust falls from 1 to 0 as the way there and back misses its start by these many pixels.
const MISSES: [f32; 2] = [1.0, 3.0];
/// A cell that differs from its match by more than this, on average, shows something else.
const MAX_MISMATCH: f32 = 14.0;
/// With a smaller share of cells found again, the motion is lost.
const MIN_FOUND: f32 = 0.3;

/// A vector that is this near to a whole pixel is taken to be on it.
const ON_PIXEL: f32 = 0.15;
/// Cells whose vectors are further apart than this move with different things.
const MIN_EDGE: f32 = 3.0;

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
    /// Whether too little of the frame was found again to follow anything.
    pub is_lost: bool,
}

/// The cell in which the middle of the cell at `(y, x)` lands, or the nearest.
#[inline(always)]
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
        let found = cells.filter(|(cell, found)| cell.trust > 0.0 && found.mismatch < MAX_MISMATCH);
        Self {
            is_lost: (found.count() as f32) < MIN_FOUND * there.len() as f32,
            forward,
            backward: checked(&back, &there),
        }
    }
}

/// How far the pixels of a cell move, to the nearest pixel.
#[derive(Clone, Copy, Default)]
pub struct Displacement {
    /// In samples of a plane, counted row after row.
    pub distance: isize,
    pub across: isize,
    pub down: isize,
    pub trust: f32,
    /// Whether some would leave the frame. Then there is no move, and no trust.
    pub has_left: bool,
}

#[inline(always)]
fn whole(part: f32) -> isize {
    (part + 0.5f32.copysign(part)) as i32 as isize
}

impl Displacement {
    /// For the cell that holds the pixel at `(y, x)`.
    #[inline(always)]
    fn new(
        Move { vector, trust }: Move,
        (y, x): (usize, usize),
        (height, width): (usize, usize),
    ) -> Self {
        let [across, down] = [whole(vector[0]), whole(vector[1])];
        let stays = |at: usize, by: isize, side: usize| {
            let first = at / CELL * CELL;
            first as isize + by >= 0 && (first + CELL).min(side) as isize + by <= side as isize
        };
        if !stays(x, across, width) || !stays(y, down, height) {
            return Self {
                has_left: true,
                ..Self::default()
            };
        }
        Self {
            distance: down * width as isize + across,
            across,
            down,
            trust,
            has_left: false,
        }
    }

    /// Where one of the cell's pixels is in the other frame.
    #[inline(always)]
    pub fn moved(self, (y, x): (usize, usize)) -> (usize, usize) {
        (
            y.wrapping_add_signed(self.down),
            x.wrapping_add_signed(self.across),
        )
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

    /// For the cell that holds the pixel at `(y, x)`, in a frame of size `dim`.
    #[inline(always)]
    pub fn displacement(&self, at @ (y, x): (usize, usize), dim: (usize, usize)) -> Displacement {
        Displacement::new(self.0[(y / CELL, x / CELL)], at, dim)
    }

    /// Where else that cell's pixels may come from: beside an edge in the motion, along the other
    /// side's vector, and elsewhere along its own, rounded the other way.
    #[inline(always)]
    pub fn rival(&self, at: (usize, usize), dim: (usize, usize)) -> Displacement {
        let (y, column) = (at.0 / CELL, at.1 / CELL);
        let own = self.0[(y, column)].vector;
        let mut vector = own.map(|v| {
            let part = v - whole(v) as f32;
            whole(v) as f32 + f32::from(part > ON_PIXEL) - f32::from(part < -ON_PIXEL)
        });

        let mut farthest = MIN_EDGE;
        let columns = column.saturating_sub(1)..(column + 2).min(self.0.ncols());
        for dy in [-1, 0, 1] {
            for other in &row_near(&self.0, y, dy)[columns.clone()] {
                let apart = (other.vector[0] - own[0]).abs() + (other.vector[1] - own[1]).abs();
                if apart > farthest {
                    farthest = apart;
                    vector = other.vector;
                }
            }
        }
        Displacement::new(Move { vector, trust: 1.0 }, at, dim)
    }
}
