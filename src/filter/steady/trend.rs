//! Which of the window's drifts the current frame should have.
//!
//! The mean would do for flicker. But when the camera moves, depth really does change. Such change
//! is smooth in time, and flicker is not, so high differences through time tell how much flicker
//! there is. A slope is kept as far as it stands out from that, and no correction is far larger.

use ndarray::Array2;

use super::drift::{Drift, Grid};

/// A slope is kept once its energy is this many times that which flicker alone would give.
const SIGNIFICANCE: f32 = 10.0;
/// A correction is at most this many standard deviations of the flicker.
const MAX_DEVIATIONS: f32 = 6.0;
/// Between these mean trusts the correction grows from none to all. Where the motion is lost, depth
/// that only moved looks like flicker.
const TRUSTS: [f32; 2] = [0.3, 0.7];

/// The frames' weights, which fall toward the window's ends. Frames then come and go gradually,
/// which leaves less flicker than even weights do.
#[derive(Clone, Copy)]
pub struct Taper {
    /// The greatest offset.
    pub reach: usize,
}

impl Taper {
    pub fn weight(self, offset: isize) -> f32 {
        1.0 - (offset as f32 / (self.reach + 1) as f32).powi(2)
    }
}

/// One quantity through the window, in the order of time. It is 0 in the current frame.
struct Series {
    values: Vec<f32>,
    current: usize,
}

impl Series {
    /// The variance of the white noise that would give its third differences, or in a short window
    /// the highest that there are.
    fn flicker(&self) -> f32 {
        let order = (self.values.len() - 1).min(3);
        let mut differences = self.values.clone();
        for _ in 0..order {
            differences = differences
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .collect();
        }
        let squares: f32 = differences
            .iter()
            .map(|difference| difference * difference)
            .sum();
        squares / differences.len() as f32 / [1.0, 2.0, 6.0, 20.0][order]
    }

    /// A weighted least-squares line at the current frame, given the variance of the flicker.
    fn steadied(&self, flicker: f32, weights: &[f32]) -> f32 {
        let sum = |term: &dyn Fn(f32, f32) -> f32| -> f32 {
            let points = self.values.iter().zip(weights).enumerate();
            points
                .map(|(time, (&value, weight))| weight * term(time as f32, value))
                .sum()
        };
        let total = sum(&|_, _| 1.0);
        let middle = sum(&|time, _| time) / total;
        let mean = sum(&|_, value| value) / total;
        let moment = sum(&|time, value| (time - middle) * value);
        let slope = moment / sum(&|time, _| (time - middle).powi(2)).max(1e-6);

        let kept = (1.0 - SIGNIFICANCE * flicker / (slope * moment).max(1e-9)).max(0.0);
        let limit = MAX_DEVIATIONS * flicker.sqrt();
        (mean + kept * slope * (self.current as f32 - middle)).clamp(-limit, limit)
    }
}

/// The drift to give the current frame, from those of the others by their offsets in time.
pub fn correction(grid: &Grid, drifts: &[(isize, &Drift)], taper: Taper) -> Drift {
    let current = drifts.iter().filter(|(offset, _)| *offset < 0).count();
    let series = |quantity: &dyn Fn(&Drift) -> f32| {
        let mut values = vec![0.0; drifts.len() + 1];
        for (offset, drift) in drifts {
            values[current.saturating_add_signed(*offset)] = quantity(drift);
        }
        Series { values, current }
    };
    let times = (0..=drifts.len()).map(|time| time as isize - current as isize);
    let weights: Vec<f32> = times.map(|offset| taper.weight(offset)).collect();
    let gain = series(&|drift| drift.gain);
    let offsets = Array2::from_shape_fn(grid.tiles, |tile| series(&|drift| drift.offsets[tile]));

    // Moving objects make some tiles far more restless than the rest.
    let mut flickers: Vec<f32> = offsets.iter().map(Series::flicker).collect();
    let middle = flickers.len() / 2;
    let flicker = *flickers.select_nth_unstable_by(middle, f32::total_cmp).1;
    let trust =
        drifts.iter().map(|(_, drift)| drift.trust).sum::<f32>() / drifts.len().max(1) as f32;
    let share = ((trust - TRUSTS[0]) / (TRUSTS[1] - TRUSTS[0])).clamp(0.0, 1.0);
    Drift {
        trust,
        scatter: 0.0,
        gain: share * gain.steadied(gain.flicker(), &weights),
        mean: grid.mean,
        offsets: offsets.map(|series| share * series.steadied(flicker, &weights)),
    }
}
