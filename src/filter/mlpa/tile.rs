//! Cuts a frame into tiles and fits each with a margin of two radii, so that tiles leave no seams.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use ndarray::s;
use rayon::prelude::*;

use super::model::{Model, Planes};
use super::sweep::{Sweeps, Workspace};
use super::terms::Terms;
use crate::frame::Plane;
use crate::simd::{Cpu, LANES};

/// The most that one thread's workspace should take. Radii of several hundred need more.
const BUDGET_BYTES: usize = 400 << 20;
/// A tile's side with its margins, at small radii: whole strips, and the fastest measured.
const MIN_AREA_SIDE: usize = 12 * LANES;

thread_local! {
    /// Kept from frame to frame: at large radii, fresh pages would cost a quarter of the time.
    static WORKSPACE: Cell<Workspace> = Cell::default();
}

/// Rows and columns.
type Tile = [Range<usize>; 2];

impl Model {
    pub fn fit(&self, cpu: Cpu, planes: &Planes) -> Plane {
        let (height, width) = planes.values.dim();
        let terms = Terms::new(self.order, planes.guide.len());
        let radius = self.radius.min(height.max(width));
        let tiles = tiles(
            [height, width],
            radius,
            Workspace::planes(&terms, self.both_paths),
        );

        let result = Mutex::new(Plane::zeros((height, width)));
        let next = AtomicUsize::new(0);
        let workers = rayon::current_num_threads().min(tiles.len());
        (0..workers).into_par_iter().for_each(|_| {
            let mut workspace = WORKSPACE.take();
            while let Some(tile) = tiles.get(next.fetch_add(1, Relaxed)) {
                let area = with_margin(tile, 2 * radius, [height, width]);
                let core =
                    [0, 1].map(|i| tile[i].start - area[i].start..tile[i].end - area[i].start);
                let sweeps = Sweeps {
                    cpu,
                    model: self,
                    planes,
                    radius,
                    terms: &terms,
                    area,
                    core,
                };
                let fitted = sweeps.run(&mut workspace);

                let mut result = result.lock().unwrap_or_else(PoisonError::into_inner);
                result
                    .slice_mut(s![tile[0].clone(), tile[1].clone()])
                    .assign(&fitted);
            }
            WORKSPACE.set(workspace);
        });
        result.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Small tiles stay in cache, and large ones waste less on margins.
fn tiles(dim: [usize; 2], radius: usize, planes: usize) -> Vec<Tile> {
    let bytes = |side: usize| {
        let [rows, columns] = dim.map(|length| {
            let part = length.div_ceil(length.div_ceil(side));
            length.min(part + 4 * radius) + LANES
        });
        rows * columns * planes * size_of::<f32>()
    };
    let mut side = (20 * radius).max(MIN_AREA_SIDE) - 4 * radius;
    while bytes(side) > BUDGET_BYTES && side > 4 * radius {
        side = side * 7 / 8;
    }

    parts(dim[0], side)
        .flat_map(|rows| parts(dim[1], side).map(move |columns| [rows.clone(), columns]))
        .collect()
}

/// Equal parts of an axis, no longer than `side`.
fn parts(length: usize, side: usize) -> impl Iterator<Item = Range<usize>> {
    let count = length.div_ceil(side);
    (0..count).map(move |i| i * length / count..(i + 1) * length / count)
}

fn with_margin(tile: &Tile, margin: usize, dim: [usize; 2]) -> Tile {
    [0, 1].map(|i| tile[i].start.saturating_sub(margin)..(tile[i].end + margin).min(dim[i]))
}
