//! The facts that a sequence's filters were built on, and when a frame no longer fits them.

use super::qp_estimation::DamageEstimate;
use crate::filter::context::Context;
use crate::frame::{Coding, Meaning, Picture};
use crate::sequence::stretch::Stretch;
use crate::simd::Cpu;

/// About so many samples of a frame are looked at.
const SAMPLES: usize = 20_000;
/// An intra picture whose QP is this far from the first one's has errors of twice or half the size.
const QP_CHANGE: i32 = 6;

/// Filters are built once, so that a still scene does not flicker. They are built anew only where
/// the old ones would do harm: after a blank leader, and where the coding or the range in use
/// changes greatly.
#[derive(Clone, Copy, Debug)]
pub struct Basis {
    pub is_blank: bool,
    pub coding: Coding,
    pub(crate) stretch: Stretch,
}

impl Basis {
    pub fn of(picture: &Picture, meaning: Meaning) -> Self {
        let range = range_in_use(picture, meaning);
        let stretch = match range {
            _ if picture.format.is_float() => Stretch::fit_floats(
                range
                    .or_else(|| only_value(picture, meaning))
                    .unwrap_or_default(),
            ),
            Some(range) if picture.is_grey() => {
                Stretch::fit(range, picture.format.bits, picture.coding)
            }
            _ => Stretch::NONE,
        };
        Self {
            is_blank: range.is_none(),
            coding: picture.coding,
            stretch,
        }
    }

    /// How many times finer the thresholds are than for depth that fills its range.
    pub fn refinement(&self) -> f32 {
        self.stretch.refinement
    }

    /// What `auto` and `restore` conclude from the picture that it is of.
    pub fn judge(&self, cpu: Cpu, picture: &Picture, meaning: Meaning) -> DamageEstimate {
        let judge = |image: &_, context: &Context| {
            DamageEstimate::of(cpu, image, context.coding, context.bits)
        };
        self.stretch.enter(
            &meaning.to_image(picture),
            &Context::of(cpu, picture),
            judge,
        )
    }

    pub fn holds_for(&self, picture: &Picture, meaning: Meaning) -> bool {
        let is_coded_alike = match (self.coding.equivalent_qp(), picture.coding.equivalent_qp()) {
            (Some(first), Some(now)) => (first - now).abs() < QP_CHANGE,
            _ => self.coding == picture.coding,
        };
        if !is_coded_alike {
            return false;
        }
        if !self.is_blank && self.stretch == Stretch::NONE {
            return true;
        }
        range_in_use(picture, meaning)
            .is_none_or(|range| !self.is_blank && self.stretch.holds(range))
    }
}

/// The levels between which all but a few of the known samples lie. `None` for a frame with next to
/// nothing in it.
pub fn range_in_use(picture: &Picture, meaning: Meaning) -> Option<[f32; 2]> {
    let [low, high] = percentiles(picture, meaning)?;
    if picture.format.is_float() {
        return (high > low).then_some(flipped([low, high], 0.0, meaning));
    }
    let levels = [low, high].map(|sample| sample * 255.0 / f32::from(picture.format.peak()));
    (high - low > 1.0).then_some(flipped(levels, 255.0, meaning))
}

/// The range of a blank frame of floats.
fn only_value(picture: &Picture, meaning: Meaning) -> Option<[f32; 2]> {
    Some(flipped(percentiles(picture, meaning)?, 0.0, meaning))
}

fn flipped([low, high]: [f32; 2], top: f32, meaning: Meaning) -> [f32; 2] {
    if meaning.larger_is_farther {
        [top - high, top - low]
    } else {
        [low, high]
    }
}

/// The known samples a thousandth of the way from either end.
pub fn percentiles(picture: &Picture, meaning: Meaning) -> Option<[f32; 2]> {
    // An odd step does not keep to a few columns. Sparse depth is looked at whole.
    let step = (picture.format.width * picture.format.height / SAMPLES) | 1;
    let mut samples = meaning.known_samples(picture, step);
    if samples.len() < SAMPLES / 100 {
        samples = meaning.known_samples(picture, 1);
    }

    let last = samples.len().checked_sub(1)?;
    Some(
        [last / 1000, last - last / 1000]
            .map(|rank| *samples.select_nth_unstable_by(rank, f32::total_cmp).1),
    )
}
