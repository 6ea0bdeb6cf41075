//! The facts that a sequence's filters were built on, and when a frame no longer fits them.

use super::context::Context;
use super::judge::Judgement;
use super::stretch::Stretch;
use crate::frame::{Coding, Meaning, Picture, flat};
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
    pub(super) stretch: Stretch,
}

impl Basis {
    pub fn of(picture: &Picture, meaning: Meaning) -> Self {
        let range = range_in_use(picture, meaning);
        let stretch = match range {
            Some(range) if picture.planes.len() == 1 => {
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
    pub fn gain(&self) -> f32 {
        self.stretch.gain
    }

    /// What `auto` and `restore` conclude from the picture that it is of.
    pub fn judge(&self, cpu: Cpu, picture: &Picture, meaning: Meaning) -> Judgement {
        let judge =
            |image: &_, context: &Context| Judgement::of(cpu, image, context.coding, context.bits);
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
fn range_in_use(picture: &Picture, meaning: Meaning) -> Option<[f32; 2]> {
    let all = flat(&picture.planes[0]);
    let known = |step| {
        all.iter()
            .step_by(step)
            .copied()
            .filter(|&sample| meaning.accepts(sample))
    };
    // An odd step does not keep to a few columns. Sparse depth is looked at whole.
    let mut samples: Vec<u16> = known((all.len() / SAMPLES) | 1).collect();
    if samples.len() < SAMPLES / 100 {
        samples = known(1).collect();
    }

    let last = samples.len().checked_sub(1)?;
    let [low, high] =
        [last / 1000, last - last / 1000].map(|rank| *samples.select_nth_unstable(rank).1);
    let levels =
        [low, high].map(|sample| f32::from(sample) * 255.0 / f32::from(picture.format.peak()));
    let levels = if meaning.larger_is_farther {
        [255.0 - levels[1], 255.0 - levels[0]]
    } else {
        levels
    };
    (high - low > 1).then_some(levels)
}
