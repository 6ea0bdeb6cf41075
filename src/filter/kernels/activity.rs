//! Local activity: the clipped standard deviation of each 3x3 window (Zhao et al., Eq. 5 and 6).
//!
//! Borders replicate. NaN marks an unknown pixel, which counts in no window.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use crate::filter::spec::args::Args;
use crate::filter::spec::param::{Kind, Param, Values};
use crate::frame::{Plane, copy_row, flat, from_bands, map, pad_row, row_near, zip};
use crate::simd::*;

pub const LOW: Param = Param::new(
    "activity_min",
    Kind::Real(0.01, 255.0),
    "The lower limit of the local activity (the standard deviation of a 3x3 window), in 8-bit \
     levels.",
);
pub const HIGH: Param = Param::new(
    "activity_max",
    Kind::Real(0.01, 255.0),
    "The upper limit of the local activity, in 8-bit levels.",
);

pub fn check(values: &Values) -> Result<(), String> {
    match (values.number(LOW.name), values.number(HIGH.name)) {
        (Some(low), Some(high)) if low > high => Err(format!(
            "activity_min is {low}, but must be at most activity_max, which is {high}"
        )),
        _ => Ok(()),
    }
}

/// The floor and the ceiling, where both have fixed defaults.
pub fn clip(args: &Args) -> (f32, f32) {
    let floor = args.levels(LOW.name);
    // On stretched depth, a floor that is given can pass the default ceiling.
    (floor, args.levels(HIGH.name).max(floor))
}

/// The plane with NaN at its unknown pixels.
pub fn marked(plane: &Plane, known: &ndarray::Array2<bool>) -> Plane {
    zip(
        plane,
        known,
        |value, known| if known { value } else { f32::NAN },
    )
}

/// Walks down a plane and gives the activity of one row after another.
pub struct Scanner<'a> {
    plane: &'a Plane,
    clip: (f32, f32),
    masked: bool,
    next: usize,
    /// The rows above, at and below the last one given, with a vector of margin on each side.
    padded: [Vec<Packed>; 3],
    /// The last row given, and which of its vectors may be above the floor.
    pub activity: Vec<Packed>,
    pub active: Vec<bool>,
}

impl<'a> Scanner<'a> {
    pub fn new(plane: &'a Plane, clip: (f32, f32), masked: bool, first: usize) -> Self {
        let vectors = plane.ncols().div_ceil(LANES);
        let mut padded = [(); 3].map(|()| vec![Packed::default(); vectors + 2]);
        pad_row(
            row_near(plane, first, -1),
            LANES,
            samples_mut(&mut padded[1]),
        );
        pad_row(
            row_near(plane, first, 0),
            LANES,
            samples_mut(&mut padded[2]),
        );
        Self {
            plane,
            clip,
            masked,
            next: first,
            padded,
            activity: vec![Packed::default(); vectors],
            active: vec![false; vectors],
        }
    }

    /// The next row, padded to whole vectors with the floor.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, s: S) -> &[f32] {
        self.padded.swap(0, 1);
        self.padded.swap(1, 2);
        pad_row(
            row_near(self.plane, self.next, 1),
            LANES,
            samples_mut(&mut self.padded[2]),
        );
        self.next += 1;

        let floor = splat(s, self.clip.0);
        let ceiling = splat(s, self.clip.1);
        let [above, here, below] = &self.padded;
        let windows = above.windows(3).zip(here.windows(3)).zip(below.windows(3));
        for ((out, active), ((above, here), below)) in
            self.activity.iter_mut().zip(&mut self.active).zip(windows)
        {
            let rows = [samples(above), samples(here), samples(below)];
            // Most of a depth map is at the floor, which the squares alone show.
            if !self.masked && spread(s, rows).simd_le(floor * floor * 9.0).all_true() {
                *active = false;
                out.set(floor);
                continue;
            }
            let variance = variance(s, rows);
            let above_floor = variance.simd_gt(floor * floor);
            *active = above_floor.any_true();
            out.set(above_floor.select(variance.sqrt().min(ceiling), floor));
        }
        samples_mut(&mut self.activity)[self.plane.ncols()..].fill(self.clip.0);
        samples(&self.activity)
    }
}

/// The sum of each window's squared differences from its centre: at least nine times its variance.
#[inline(always)]
fn spread<S: Simd>(s: S, rows: [&[f32]; 3]) -> V<S> {
    let centre = load(s, rows[1], LANES);
    let mut sums = [splat(s, 0.0); 2];
    for i in [0, 1, 2, 3, 5, 6, 7, 8] {
        let step = centre - load(s, rows[i / 3], LANES - 1 + i % 3);
        sums[i % 2] = step.mul_add(step, sums[i % 2]);
    }
    sums[0] + sums[1]
}

/// Sums are of differences from the centre pixel: sums of squares would cancel in f32.
#[inline(always)]
fn variance<S: Simd>(s: S, rows: [&[f32]; 3]) -> V<S> {
    let zero = splat(s, 0.0);
    let centre = load(s, rows[1], LANES);

    let mut sum = zero;
    let mut squares = zero;
    let mut count = splat(s, 9.0);
    for i in [0, 1, 2, 3, 5, 6, 7, 8] {
        let step = centre - load(s, rows[i / 3], LANES - 1 + i % 3);
        count -= step.is_nan().select(splat(s, 1.0), zero);
        let step = step.is_nan().select(zero, step);
        sum += step;
        squares = step.mul_add(step, squares);
    }

    let share = splat(s, 1.0) / count;
    (squares - sum * sum * share) * share
}

/// The greatest activity in the frame. Thin bands are tried in a scattered order, since the search
/// ends as soon as one meets the ceiling.
pub fn maximum(cpu: Cpu, plane: &Plane, clip: (f32, f32), masked: bool) -> f32 {
    // Positive floats are ordered as their bits are.
    let best = AtomicU32::new(clip.0.to_bits());
    let rows = 16;
    let bands = plane.nrows().div_ceil(rows).next_power_of_two();
    let tops = (0..bands).into_par_iter().map(|i| i * 37 % bands * rows);

    tops.filter(|&top| top < plane.nrows() && best.load(Relaxed) < clip.1.to_bits())
        .for_each(|top| {
            let mut scanner = Scanner::new(plane, clip, masked, top);
            for _ in top..plane.nrows().min(top + rows) {
                let most = vectorized!(cpu, s => {
                    scanner.advance(s).iter().fold(0, |most, v| v.to_bits().max(most))
                });
                best.fetch_max(most, Relaxed);
            }
        });
    f32::from_bits(best.into_inner())
}

/// The activity of every pixel, divided by the frame's greatest.
pub fn normalized(
    cpu: Cpu,
    plane: &Plane,
    clip: (f32, f32),
    known: Option<&ndarray::Array2<bool>>,
) -> Plane {
    let with_holes = known.map(|known| marked(plane, known));
    let plane = with_holes.as_ref().unwrap_or(plane);
    let activity: Plane = from_bands(plane.dim(), |top, band| {
        let mut scanner = Scanner::new(plane, clip, known.is_some(), top);
        for out in band.chunks_mut(plane.ncols()) {
            vectorized!(cpu, s => copy_row(scanner.advance(s), out));
        }
    });
    let scale = 1.0
        / flat(&activity)
            .iter()
            .fold(clip.0, |most, &v| if v > most { v } else { most });
    map(&activity, |v| v * scale)
}
