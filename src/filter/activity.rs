//! Local activity: the clipped standard deviation of each 3x3 window (Zhao et al., Eq. 5 and 6).
//!
//! Borders replicate. NaN marks an unknown pixel, which counts in no window.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::descriptor::{Kind, Param};
use super::step::Step;
use crate::frame::{Plane, copy_row, flat, from_bands, map, pad_row, row_near, zip};
use crate::simd::*;

pub const LOW: Param =
    Param::new("activity_min", Kind::Real(0.01, 255.0), "The floor of the local activity, in 8-bit levels.");
pub const HIGH: Param = Param::new("activity_max", Kind::Real(0.01, 255.0), "The ceiling of the local activity.");

pub fn check(step: &Step) -> Result<(), String> {
    match (step.number(LOW.name), step.number(HIGH.name)) {
        (Some(low), Some(high)) if low > high => {
            Err(format!("activity_min must be at most activity_max, {high}, not {low}"))
        }
        _ => Ok(()),
    }
}

/// The plane with NaN at its unknown pixels.
pub fn marked(plane: &Plane, known: &ndarray::Array2<bool>) -> Plane {
    zip(plane, known, |value, known| if known { value } else { f32::NAN })
}

/// Walks down a plane and gives the activity of one row after another.
pub struct Scanner<'a> {
    plane: &'a Plane,
    clip: (f32, f32),
    masked: bool,
    next: usize,
    /// The rows above, at and below the last one given, with a vector of margin on each side.
    padded: [Vec<Lanes>; 3],
    activity: Vec<Lanes>,
}

impl<'a> Scanner<'a> {
    pub fn new(plane: &'a Plane, clip: (f32, f32), masked: bool, first: usize) -> Self {
        let vectors = plane.ncols().div_ceil(LANES);
        let mut padded = [(); 3].map(|()| vec![Lanes::default(); vectors + 2]);
        pad_row(row_near(plane, first, -1), LANES, samples_mut(&mut padded[1]));
        pad_row(row_near(plane, first, 0), LANES, samples_mut(&mut padded[2]));
        Self { plane, clip, masked, next: first, padded, activity: vec![Lanes::default(); vectors] }
    }

    /// The next row, padded to whole vectors with the floor.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, s: S) -> &[f32] {
        self.padded.swap(0, 1);
        self.padded.swap(1, 2);
        pad_row(row_near(self.plane, self.next, 1), LANES, samples_mut(&mut self.padded[2]));
        self.next += 1;
        let (floor, ceiling, masked) = (splat(s, self.clip.0), splat(s, self.clip.1), self.masked);
        let [above, here, below] = &self.padded;
        for (((out, above), here), below) in
            self.activity.iter_mut().zip(above.windows(3)).zip(here.windows(3)).zip(below.windows(3))
        {
            let rows = [above, here, below];
            let variance = if masked { variance::<S, true>(s, rows) } else { variance::<S, false>(s, rows) };
            let active = variance.simd_gt(floor * floor);
            // Most of a depth map is at the floor, and the root is slow.
            out.set(if active.any_true() { active.select(variance.sqrt().min(ceiling), floor) } else { floor });
        }
        samples_mut(&mut self.activity)[self.plane.ncols()..].fill(self.clip.0);
        samples(&self.activity)
    }
}

/// Sums are of differences from the centre pixel: sums of squares would cancel in f32.
#[inline(always)]
fn variance<S: Simd, const MASKED: bool>(s: S, rows: [&[Lanes]; 3]) -> V<S> {
    let (zero, centre) = (splat(s, 0.0), rows[1][1].get(s));
    // A sum for each row keeps the chains of additions short.
    let (mut sums, mut squares, mut count) = ([zero; 3], [zero; 3], splat(s, 9.0));
    for (y, row) in rows.into_iter().enumerate() {
        let middle = row[1].get(s);
        for (x, value) in
            [row[0].get(s).slide::<15>(middle), middle, middle.slide::<1>(row[2].get(s))].into_iter().enumerate()
        {
            let mut step = value - centre;
            if MASKED {
                count = step.is_nan().select(count - 1.0, count);
                step = step.is_nan().select(zero, step);
            }
            (sums[y], squares[y]) = match (x, y) {
                (0, _) => (step, step * step),
                (1, 1) => continue,
                _ => (sums[y] + step, step.mul_add(step, squares[y])),
            };
        }
    }
    let (sum, share) =
        (sums[0] + sums[1] + sums[2], if MASKED { splat(s, 1.0) / count.max(1.0) } else { splat(s, 1.0 / 9.0) });
    (squares[0] + squares[1] + squares[2] - sum * sum * share) * share
}

/// The greatest activity in the frame. Thin bands are tried in a scattered order, since the search ends as soon as
/// one meets the ceiling.
pub fn maximum(cpu: Cpu, plane: &Plane, clip: (f32, f32), masked: bool) -> f32 {
    // Positive floats are ordered as their bits are.
    let (best, rows) = (AtomicU32::new(clip.0.to_bits()), 16);
    let bands = plane.nrows().div_ceil(rows).next_power_of_two();
    let tops = (0..bands).into_par_iter().map(|i| i * 37 % bands * rows);
    tops.filter(|&top| top < plane.nrows() && best.load(Relaxed) < clip.1.to_bits()).for_each(|top| {
        let mut scanner = Scanner::new(plane, clip, masked, top);
        for _ in top..plane.nrows().min(top + rows) {
            let most = vectorized!(cpu, s => scanner.advance(s).iter().fold(0, |most, v| v.to_bits().max(most)));
            best.fetch_max(most, Relaxed);
        }
    });
    f32::from_bits(best.into_inner())
}

/// The activity of every pixel, divided by the frame's greatest.
pub fn normalized(cpu: Cpu, plane: &Plane, clip: (f32, f32), known: Option<&ndarray::Array2<bool>>) -> Plane {
    let with_holes = known.map(|known| marked(plane, known));
    let plane = with_holes.as_ref().unwrap_or(plane);
    let activity: Plane = from_bands(plane.dim(), |top, band| {
        let mut scanner = Scanner::new(plane, clip, known.is_some(), top);
        for out in band.chunks_mut(plane.ncols()) {
            vectorized!(cpu, s => copy_row(scanner.advance(s), out));
        }
    });
    let scale = 1.0 / flat(&activity).iter().fold(clip.0, |most, &v| if v > most { v } else { most });
    map(&activity, |v| v * scale)
}
