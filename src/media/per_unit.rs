//! Depth as whole multiples of a fraction of its unit, such as metres stored as millimetres.

use crate::frame::{Format, Layout, Meaning, Picture, Plane, flat, map};

/// How many integer steps make one unit of float depth.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct PerUnit(f64);

impl PerUnit {
    pub const MIN: f64 = 1e-9;
    pub const MAX: f64 = 1e9;

    pub fn new(steps: f64) -> Result<Self, String> {
        if !(Self::MIN..=Self::MAX).contains(&steps) {
            return Err(Self::refusal(steps));
        }
        Ok(Self(steps))
    }

    fn refusal(given: impl std::fmt::Display) -> String {
        format!(
            "`per_unit` must be a number from 1e-9 to 1e9, not `{given}`; 1000 stores metres as \
             millimetres"
        )
    }

    /// Divides the samples of a grey picture. 0 becomes unknown.
    pub(crate) fn divide(self, depth: &Picture) -> Picture {
        let divide = |sample: f32| match sample {
            0.0 => f32::NAN,
            _ => (f64::from(sample) / self.0) as f32,
        };
        Picture::from_floats(match &depth.floats {
            Some(floats) => map(floats, divide),
            None => map(&depth.planes[0], |sample| divide(sample.into())),
        })
    }
}

impl std::str::FromStr for PerUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::new(text.parse().map_err(|_| Self::refusal(text))?)
    }
}

/// Rounds float depth to 16-bit integers, and keeps count of the values that do not fit.
#[derive(Clone, Debug)]
pub struct DepthQuantizer {
    per_unit: PerUnit,
    meaning: Meaning,
    misfits: u64,
    /// The least and the greatest of the values that did not fit.
    misfit_range: [f32; 2],
}

impl DepthQuantizer {
    /// `meaning` tells which pixels are unknown.
    pub fn new(per_unit: PerUnit, meaning: Meaning) -> Self {
        Self {
            per_unit,
            meaning,
            misfits: 0,
            misfit_range: [f32::INFINITY, f32::NEG_INFINITY],
        }
    }

    pub fn per_unit(&self) -> PerUnit {
        self.per_unit
    }

    /// Unknown pixels become 0, and so do values that do not fit: clipping them would make up a
    /// surface.
    pub fn quantize(&mut self, depth: &Plane) -> Picture {
        let samples = flat(depth)
            .iter()
            .map(|&value| self.sample(value))
            .collect();
        let plane = ndarray::Array2::from_shape_vec(depth.dim(), samples);
        let format = Format::new(depth.dim(), 16, Layout::Grey);
        Picture::new(
            format,
            vec![plane.expect("there is a sample for each pixel")],
        )
    }

    fn sample(&mut self, value: f32) -> u16 {
        if value == 0.0 || !self.meaning.accepts_float(value) {
            return 0;
        }
        let steps = (f64::from(value) * self.per_unit.0).round();
        if (1.0..=u16::MAX.into()).contains(&steps) {
            return steps as u16;
        }
        let [low, high] = self.misfit_range;
        self.misfit_range = [low.min(value), high.max(value)];
        self.misfits += 1;
        0
    }

    pub fn warning(&self) -> Option<String> {
        let [low, high] = self.misfit_range;
        let steps = self.per_unit.0;
        (self.misfits > 0).then(|| {
            format!(
                "{} value(s) from {low:?} to {high:?} do not fit 16 bits at {steps} per unit, \
                 which hold {} to {}, and are written as 0, for unknown; change --per-unit \
                 (`per_unit` in a job), or write floats",
                self.misfits,
                1.0 / steps,
                f64::from(u16::MAX) / steps
            )
        })
    }
}
