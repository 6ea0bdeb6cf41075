//! Which of the window's drifts the current frame should have.
//!
//! The mean would do for flicker. But when the camera moves closer, depth really does change, and
//! at the end of a window that would lag. So a line is fitted through time, and its slope is kept
//! as far as it stands out from the scatter about it.

use super::drift::{Drift, Grid};
use crate::frame::Plane;

/// A slope is kept once its energy is this many times that which scatter alone would give.
const SIGNIFICANCE: f32 = 3.0;

/// A least-squares line through one quantity, which is 0 in the current frame, at time 0.
struct Line {
    mean: f32,
    /// From the mean time to the current frame.
    rise: f32,
    /// The sums of squares that the slope explains, and that it leaves.
    explained: f32,
    left: f32,
}

impl Line {
    fn through(others: impl Iterator<Item = (isize, f32)>) -> Self {
        let points: Vec<(f32, f32)> = others
            .chain([(0, 0.0)])
            .map(|(t, v)| (t as f32, v))
            .collect();
        let sum =
            |term: &dyn Fn(f32, f32) -> f32| points.iter().map(|&(t, v)| term(t, v)).sum::<f32>();
        let time = sum(&|t, _| t) / points.len() as f32;
        let mean = sum(&|_, v| v) / points.len() as f32;

        let product = sum(&|t, v| (t - time) * v);
        let slope = product / sum(&|t, _| (t - time).powi(2)).max(1e-6);
        Self {
            mean,
            rise: -time * slope,
            explained: slope * product,
            left: (sum(&|_, v| (v - mean).powi(2)) - slope * product).max(0.0),
        }
    }

    fn at_current_frame(&self, scatter: f32) -> f32 {
        let kept = 1.0 - SIGNIFICANCE * scatter / self.explained.max(1e-9);
        self.mean + self.rise * kept.max(0.0)
    }
}

/// The drift to give the current frame, from those of the others by their offsets in time.
pub fn correction(grid: &Grid, drifts: &[(isize, &Drift)]) -> Drift {
    // In levels, like the offsets.
    let deviation = grid.deviation.max(1e-3);
    let gain = Line::through(
        drifts
            .iter()
            .map(|(time, drift)| (*time, drift.gain * deviation)),
    );
    let offsets = ndarray::Array2::from_shape_fn(grid.tiles, |tile| {
        Line::through(
            drifts
                .iter()
                .map(|(time, drift)| (*time, drift.offsets[tile])),
        )
    });

    let left = gain.left + offsets.iter().map(|line| line.left).sum::<f32>() / offsets.len() as f32;
    let scatter = left / (drifts.len().max(2) - 1) as f32;
    let offsets: Plane = offsets.map(|line| line.at_current_frame(scatter));
    Drift {
        gain: gain.at_current_frame(scatter) / deviation,
        mean: grid.mean,
        offsets,
    }
}
