//! The range of sample values that a frame uses, and the range that a shot is shown with.

use super::sky;
use super::stretch::Stretch;
use crate::frame::{Coding, Format, Meaning, Picture};

/// About so many samples of a frame are looked at.
const SAMPLES: usize = 20_000;
/// The range of 8-bit depth changes no filter, so fewer samples serve.
const SAMPLES_OF_BYTES: usize = 2_000;
/// With fewer known samples than this, the frame is sparse and is looked at whole.
const MIN_SAMPLES: usize = 200;

/// Depth may leave its shot's range by this share of the range before the range grows.
const SLACK: f32 = 0.05;

/// The samples between which all but a thousandth of the known ones at either end lie, without the
/// sky. The two are equal in a constant frame. `None` if no sample is known.
pub fn range_in_use(picture: &Picture, meaning: Meaning) -> Option<[f32; 2]> {
    let format = picture.format;
    let wanted = match format.bits {
        8 => SAMPLES_OF_BYTES,
        _ => SAMPLES,
    };
    // An odd step does not keep to a few columns.
    let mut samples = meaning.known_samples(picture, (format.width * format.height / wanted) | 1);
    if samples.len() < MIN_SAMPLES {
        samples = meaning.known_samples(picture, 1);
    }
    if format.is_float() {
        sky::remove_far_plane(&mut samples, meaning);
        // A distance of 0 is a hole.
        if meaning.larger_is_farther && samples.iter().any(|&sample| sample > 0.0) {
            samples.retain(|&sample| sample != 0.0);
        }
    }

    let last = samples.len().checked_sub(1)?;
    let mut ends = |margin: usize| {
        [margin, last - margin].map(|rank| *samples.select_nth_unstable_by(rank, f32::total_cmp).1)
    };
    let [low, high] = ends(last / 1000);
    Some(if low < high { [low, high] } else { ends(0) })
}

/// The range of a shot, in sample values. It only grows during the shot, so that depth does not pump.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DepthRange {
    pub used: [f32; 2],
    /// Whether `used` takes the place of the format's whole range, as for floats and millimetres.
    pub is_narrow: bool,
}

fn is_narrow([low, high]: [f32; 2], format: Format) -> bool {
    let levels = [low, high].map(|sample| sample * 255.0 / f32::from(format.peak()));
    Stretch::fit(levels, format.bits, Coding::Unknown) != Stretch::NONE
}

pub fn union(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

impl DepthRange {
    /// For a shot that starts with the range `used`, in a film that has used `so_far`.
    ///
    /// Integers that have spread over their format are on the format's scale, even in a shot with
    /// little depth. The exception is a shot of small numbers, which may be a sensor's millimetres.
    pub fn new(used: [f32; 2], so_far: [f32; 2], format: Format) -> Self {
        Self {
            used,
            is_narrow: format.is_float()
                || is_narrow(so_far, format)
                || is_narrow([0.0, used[1]], format),
        }
    }

    /// With a later frame of the same shot taken in.
    pub fn grown(self, [low, high]: [f32; 2]) -> Self {
        let slack = SLACK * (self.used[1] - self.used[0]);
        Self {
            used: union(self.used, [low + slack, high - slack]),
            ..self
        }
    }

    /// The samples that stand for the two ends of the depth, the lesser first.
    pub fn ends(self, format: Format) -> [f32; 2] {
        match self.is_narrow {
            true => self.used,
            false => [0.0, format.peak().into()],
        }
    }
}
