//! How much depth changes from one frame to the next where it should not, in sample values.

use std::borrow::Cow;

use ndarray::Array2;

use super::mean::{Mean, Partial};
use crate::frame::{Meaning, Picture, row};
use crate::motion::{CELL, Field};
use crate::simd::*;

/// A cell whose vector is trusted less than this is left out.
const MIN_TRUST: f32 = 0.5;

/// The plane that is scored, a row at a time.
enum Values<'a> {
    Words(Cow<'a, Array2<u16>>),
    Floats(&'a Array2<f32>),
}

impl<'a> Values<'a> {
    fn of(picture: &'a Picture) -> Self {
        match &picture.floats {
            Some(floats) => Self::Floats(floats),
            None => Self::Words(picture.luma()),
        }
    }

    #[inline(always)]
    fn add_row(&self, y: usize, sign: f32, out: &mut [f32]) {
        match self {
            Self::Words(plane) => out
                .iter_mut()
                .zip(row(plane, y))
                .for_each(|(o, &v)| *o += sign * f32::from(v)),
            Self::Floats(plane) => out
                .iter_mut()
                .zip(row(plane, y))
                .for_each(|(o, &v)| *o += sign * v),
        }
    }

    fn at(&self, place: (usize, usize)) -> f32 {
        match self {
            Self::Words(plane) => plane[place].into(),
            Self::Floats(plane) => plane[place],
        }
    }
}

/// The mean change of the error, over the pixels that are `known` in both references. Each pair is
/// of an earlier frame and the next.
pub fn flicker(
    cpu: Cpu,
    references: [&Picture; 2],
    tests: [&Picture; 2],
    known: [Option<&Array2<bool>>; 2],
) -> Option<f64> {
    let (height, width) = references[0].format.dim();
    let terms = [
        (tests[1], 1.0),
        (references[1], -1.0),
        (tests[0], -1.0),
        (references[0], 1.0),
    ];
    let terms = terms.map(|(picture, sign)| (Values::of(picture), sign));
    let mut changes = vec![f32::NAN; width.next_multiple_of(LANES)];
    let mut mean = Mean::default();

    vectorized!(cpu, s => for y in 0..height {
        changes[..width].fill(0.0);
        for (values, sign) in &terms {
            values.add_row(y, *sign, &mut changes);
        }
        for known in known.into_iter().flatten() {
            for (change, &is_known) in changes.iter_mut().zip(row(known, y)) {
                *change = if is_known { *change } else { f32::NAN };
            }
        }

        let mut sum = Partial::new(s);
        for x in (0..width).step_by(LANES) {
            // Infinity becomes NaN, and counts in nothing.
            let change = load(s, &changes, x);
            sum.add(change.mul_add(0.0, change.abs()));
        }
        sum.close(&mut mean);
    });
    mean.value()
}

/// Without a reference: the mean change of the known pixels that `field` finds again in the earlier
/// frame. Every third row is looked at.
pub fn aligned_change(frames: [&Picture; 2], meaning: Meaning, field: &Field) -> Option<f64> {
    let (height, width) = frames[1].format.dim();
    let [earlier, later] = frames.map(Values::of);
    let mut sum = 0.0;
    let mut count = 0u32;
    for (y, first) in (0..height)
        .step_by(3)
        .flat_map(|y| (0..width).step_by(CELL).map(move |x| (y, x)))
    {
        let displacement = field.displacement((y, first), (height, width));
        for x in (first..width)
            .take(CELL)
            .filter(|_| displacement.trust >= MIN_TRUST)
        {
            let [before, now] = [earlier.at(displacement.moved((y, x))), later.at((y, x))];
            if meaning.accepts_float(before) && meaning.accepts_float(now) {
                sum += f64::from((now - before).abs());
                count += 1;
            }
        }
    }
    (count > 0).then(|| sum / f64::from(count))
}
