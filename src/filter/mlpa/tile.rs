//! Cuts a frame into tiles and fits each with a margin of two radii, so that tiles leave no seams.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ndarray::s;
use rayon::prelude::*;

use super::sweep::{Sheets, Sweeps};
use super::terms::Terms;
use crate::frame::Plane;
use crate::simd::{Cpu, LANES};

/// The most that one thread's sheets should take. Radii of several hundred need more.
const BUDGET_BYTES: usize = 400 << 20;

thread_local! {
    /// Kept from frame to frame: at large radii, fresh pages would cost a quarter of the time.
    static SHEETS: std::cell::Cell<Sheets> = Default::default();
}

pub struct Model {
    pub order: usize,
    pub radius: usize,
    pub both_paths: bool,
    pub sigma_w: f32,
    pub sigma_d: f32,
    /// For the polynomial and for the guide.
    pub ridge: [f32; 2],
}

/// The inputs of a fit, all of one size.
pub struct Planes<'a> {
    pub values: &'a Plane,
    /// Each pixel's regression weight, above zero. `None` is 1 everywhere.
    pub trust: Option<&'a Plane>,
    pub guide: &'a [Plane],
    /// Depth whose edges stop the weights too.
    pub edges: Option<&'a Plane>,
}

/// Equal parts of an axis, no longer than `side`.
fn parts(length: usize, side: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let count = length.div_ceil(side);
    (0..count).map(move |i| i * length / count..(i + 1) * length / count)
}

impl Model {
    pub fn fit(&self, cpu: Cpu, planes: &Planes) -> Plane {
        let ((height, width), terms) = (planes.values.dim(), Terms::new(self.order, planes.guide.len()));
        let radius = self.radius.min(height.max(width));
        let bytes = |side: usize| {
            [height, width].map(|n| n.min(n.div_ceil(n.div_ceil(side)) + 4 * radius) + LANES).iter().product::<usize>()
                * 4
                * Sheets::count(&terms, self.both_paths)
        };
        // Small tiles stay in cache, large ones waste less on margins.
        let mut side = (16 * radius).max(224);
        while bytes(side) > BUDGET_BYTES && side > 4 * radius {
            side = side * 7 / 8;
        }
        let tiles: Vec<_> = parts(height, side)
            .flat_map(|rows| parts(width, side).map(move |columns| [rows.clone(), columns]))
            .collect();
        let (result, next) = (Mutex::new(Plane::zeros((height, width))), AtomicUsize::new(0));
        (0..rayon::current_num_threads().min(tiles.len())).into_par_iter().for_each(|_| {
            let mut sheets = SHEETS.take();
            while let Some([rows, columns]) = tiles.get(next.fetch_add(1, Relaxed)) {
                let wide = |core: &Range<usize>, end: usize| {
                    core.start.saturating_sub(2 * radius)..(core.end + 2 * radius).min(end)
                };
                let area = [wide(rows, height), wide(columns, width)];
                let core =
                    [0, 1].map(|i| [rows, columns][i].start - area[i].start..[rows, columns][i].end - area[i].start);
                let fitted = Sweeps { cpu, model: self, planes, radius, terms: &terms, area, core }.run(&mut sheets);
                let mut result = result.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
                result.slice_mut(s![rows.clone(), columns.clone()]).assign(&fitted);
            }
            SHEETS.set(sheets);
        });
        result.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}
