//! Scores pictures, whether their samples are integers or floats.

use ndarray::Array2;

use super::decibels::decibels;
use super::plane::{FrameScore, score, score_within};
use super::spherical::weighted_error;
use crate::frame::{Picture, Plane, map};
use crate::simd::Cpu;

/// What pictures of one format are compared with.
pub struct Reference<'a> {
    picture: &'a Picture,
    known: Option<&'a Array2<bool>>,
    /// The greatest sample that there can be. Floats have none, so theirs is the greatest that
    /// there is.
    pub peak: f64,
    /// Integer samples that are off by more are bad pixels.
    pub tolerance: f32,
}

impl<'a> Reference<'a> {
    pub fn new(picture: &'a Picture, known: Option<&'a Array2<bool>>) -> Self {
        let peak = match &picture.floats {
            Some(floats) => greatest_magnitude(floats, known),
            None => picture.format.peak().into(),
        };
        Self {
            picture,
            known,
            peak,
            tolerance: 1.0,
        }
    }

    /// For a panorama whose bottom and top are at these latitudes, in radians.
    pub fn ws_psnr(&self, test: &Picture, latitudes: [f64; 2]) -> Option<f64> {
        let error = match (&self.picture.floats, &test.floats) {
            (Some(reference), Some(test)) => {
                weighted_error(reference, &map(test, or_zero), self.known, latitudes)
            }
            _ => weighted_error(&self.picture.luma(), &test.luma(), self.known, latitudes),
        };
        Some(decibels(self.peak, error?))
    }

    pub fn score(&self, cpu: Cpu, test: &Picture) -> FrameScore {
        let (Some(reference), Some(test)) = (&self.picture.floats, &test.floats) else {
            let peak = self.picture.format.peak();
            let [reference, test] = [self.picture, test].map(Picture::luma);
            return score_within(cpu, [&*reference, &*test], self.known, peak, self.tolerance);
        };

        // Floats are scored as 8-bit levels, without rounding. The reference's NaN counts in
        // nothing.
        let level = self.peak / 255.0;
        let to_levels = |value: f32| {
            if value.is_finite() {
                (f64::from(value) / level) as f32
            } else {
                f32::NAN
            }
        };
        let found = score(
            cpu,
            &map(reference, to_levels),
            &map(test, |value| to_levels(or_zero(value))),
            self.known,
            255,
        );
        FrameScore {
            mse: found.mse.map(|mse| mse * level * level),
            mad: found.mad.map(|mad| mad * level),
            ..found
        }
    }
}

/// A hole in what is scored counts as 0, as it does in integers.
fn or_zero(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}

fn greatest_magnitude(floats: &Plane, known: Option<&Array2<bool>>) -> f64 {
    let counted = floats
        .indexed_iter()
        .filter(|&(at, _)| known.is_none_or(|known| known[at]));
    let greatest = counted.fold(0.0, |most, (_, value)| value.abs().max(most));
    if greatest > 0.0 { greatest.into() } else { 1.0 }
}
