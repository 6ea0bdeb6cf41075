//! Depth of any range and type, stretched so that it can be looked at.

use super::colour::quantize;
use super::format::{Format, Layout};
use super::picture::Picture;
use super::plane::{flat, map};

impl Picture {
    /// The least and the greatest finite sample of the first plane, if there is any.
    pub fn sample_range(&self) -> Option<[f32; 2]> {
        let [low, high] = match &self.floats {
            Some(floats) => extremes(flat(floats).iter().copied().filter(|v| v.is_finite())),
            None => extremes(flat(&self.planes[0]).iter().map(|&v| v.into())),
        };
        (low <= high).then_some([low, high])
    }

    /// The first plane as grey, from black at `low` to white at `high`.
    pub fn stretched(&self, [low, high]: [f32; 2], bits: u8) -> Self {
        let format = Format::new(self.format.dim(), bits, Layout::Grey);
        let peak = format.peak();
        let gain = f32::from(peak) / (high - low).max(f32::MIN_POSITIVE);
        let sample = |value: f32| quantize((value - low) * gain, peak);
        let plane = match &self.floats {
            Some(floats) => map(floats, sample),
            None => map(&self.planes[0], |value| sample(value.into())),
        };
        Self::new(format, vec![plane])
    }
}

fn extremes(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[low, high], v| {
        [low.min(v), high.max(v)]
    })
}
