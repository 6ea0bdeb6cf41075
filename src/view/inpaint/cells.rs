//! The target at a quarter of its size, with only the farthest surface in each cell.

use rayon::prelude::*;

use super::coverage::Target;
use crate::frame::{lesser, row};
use crate::simd::LANES;

/// A cell's side, in pixels. Its even pixels in its even rows stand for it.
pub const CELL: usize = 4;
/// A mean takes in this many cells on each side.
pub const RADIUS: usize = 6;
/// Pixels whose disparity is within this many pixels of the farthest are of its surface.
const SAME_SURFACE: f32 = 2.0;
/// The weight of a plainly filled pixel. It decides only where no background is seen nearby.
const HOLE_WEIGHT: f32 = 0.02;

/// A row of cells, with `RADIUS` more on the left and a vector more on the right.
pub struct CellRow {
    /// It is 0 outside the frame, and where no node reaches.
    pub weight: Vec<f32>,
    pub disparity: Vec<f32>,
    /// For each plane, the sum of the samples times their weights.
    pub colour: [Vec<f32>; 3],
}

pub struct Cells {
    /// A row that no node reaches is `None`.
    pub rows: Vec<Option<CellRow>>,
}

impl Cells {
    /// `wanted_in_row` says which cells of a row are needed.
    pub fn new<T: Copy + Into<f32> + Sync>(
        target: &Target<T>,
        wanted_in_row: impl Fn(usize) -> Vec<bool> + Sync,
    ) -> Self {
        let rows = (0..target.format.height.div_ceil(CELL)).into_par_iter();
        let summarize = |y| {
            let wanted = wanted_in_row(y);
            wanted
                .contains(&true)
                .then(|| CellRow::new(target, y, &wanted))
        };
        Self {
            rows: rows.with_min_len(8).map(summarize).collect(),
        }
    }
}

/// One of the two rows of pixels that stand for a row of cells.
struct SampledRow<'a, T> {
    /// Both at the even columns.
    disparities: &'a [f32],
    weights: Vec<f32>,
    /// Each plane's row, and how often it is halved across.
    planes: Vec<(&'a [T], u8)>,
}

impl<'a, T> SampledRow<'a, T> {
    fn new(target: &'a Target<T>, y: usize) -> Self {
        let coverage = &target.rows[y];
        let mut weights = vec![1.0; coverage.disparities.len()];
        for hole in coverage.smoothed.iter().filter(|hole| hole.x % 2 == 0) {
            weights[hole.x as usize / 2] = HOLE_WEIGHT;
        }
        let planes = target.planes.iter().enumerate().map(|(index, plane)| {
            let (across, down) = target.format.layout.halvings(index);
            (row(plane, y >> down), across)
        });
        Self {
            disparities: &coverage.disparities,
            weights,
            planes: planes.collect(),
        }
    }
}

impl CellRow {
    fn new<T: Copy + Into<f32>>(target: &Target<T>, y: usize, wanted: &[bool]) -> Self {
        let (height, width) = target.format.dim();
        let count = width.div_ceil(CELL);
        let blank = || vec![0.0; RADIUS + count + LANES];
        let mut cells = Self {
            weight: blank(),
            disparity: blank(),
            colour: [blank(), blank(), blank()],
        };

        let last_even = (height - 1) & !1;
        let rows = [0, 2].map(|down| SampledRow::new(target, (CELL * y + down).min(last_even)));
        for at in (0..count + 2 * RADIUS).filter(|&at| wanted[at]) {
            let x = at as isize - RADIUS as isize;
            if target.wraps || (0..count as isize).contains(&x) {
                cells.summarize(at, &rows, x.rem_euclid(count as isize) as usize);
            }
        }
        cells
    }

    /// Stores at `at` the cell in column `x`.
    fn summarize<T: Copy + Into<f32>>(&mut self, at: usize, rows: &[SampledRow<T>; 2], x: usize) {
        let right = (2 * x + 1).min(rows[0].disparities.len() - 1);
        let pixels = [(0, 2 * x), (0, right), (1, 2 * x), (1, right)];
        let disparities = pixels.map(|(y, x)| rows[y].disparities[x]);
        let farthest = disparities.into_iter().fold(f32::MAX, lesser);
        let weights: [f32; 4] = std::array::from_fn(|i| {
            let (y, x) = pixels[i];
            rows[y].weights[x] * f32::from(disparities[i] - farthest < SAME_SURFACE)
        });

        self.disparity[at] = farthest;
        self.weight[at] = weights.iter().sum();
        for (plane, colour) in self.colour[..rows[0].planes.len()].iter_mut().enumerate() {
            let weighted = pixels.iter().zip(weights).map(|(&(y, x), weight)| {
                let (samples, across) = rows[y].planes[plane];
                weight * samples[(2 * x) >> across].into()
            });
            colour[at] = weighted.sum();
        }
    }
}
