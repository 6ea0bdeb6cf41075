//! The finished tasks of a sequence, as points on its rate-distortion curves.

use super::entry::{Entry, RatePoint};
use crate::metric::{Pooled, bd_psnr, bd_rate, mean};
use crate::pipeline::{Against, MethodOutcome};

/// One method on one task: for each kind of score, the mean over the views.
pub struct Cell {
    pub scores: [Pooled; Against::ALL.len()],
    pub ms_per_frame: f64,
}

/// One finished task.
pub struct Point {
    pub level: RatePoint,
    pub kbps: Option<f64>,
    /// In the order of the summary's methods.
    pub cells: Vec<Cell>,
}

pub struct Sequence {
    pub name: String,
    pub versus: Option<String>,
    pub points: Vec<Point>,
}

fn cell(method: &MethodOutcome) -> Cell {
    let pooled = |against| {
        Pooled::combine(|figure| {
            mean(
                method
                    .scores
                    .iter()
                    .filter(|s| s.against == against)
                    .map(|s| figure(&s.pooled)),
            )
        })
    };
    Cell {
        scores: Against::ALL.map(pooled),
        ms_per_frame: method.ms_per_frame,
    }
}

impl Point {
    pub fn of(entry: &Entry) -> Self {
        Self {
            level: entry.level,
            kbps: entry.outcome.depth_kbps,
            cells: entry.outcome.methods.iter().map(cell).collect(),
        }
    }

    pub fn score(&self, method: usize, against: Against) -> Pooled {
        self.cells
            .get(method)
            .map(|cell| cell.scores[against as usize])
            .unwrap_or_default()
    }

    /// The anchor is the first method.
    pub fn gain(&self, method: usize, against: Against) -> Option<f64> {
        Some(self.score(method, against).psnr? - self.score(0, against).psnr?)
    }
}

impl Sequence {
    /// (rate, PSNR), by rising rate.
    pub fn curve(&self, method: usize, against: Against) -> Vec<(f64, f64)> {
        let mut curve: Vec<_> = self
            .points
            .iter()
            .filter_map(|point| point.kbps.zip(point.score(method, against).psnr))
            .collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        curve
    }

    pub fn bd_psnr(&self, method: usize, against: Against) -> Option<f64> {
        bd_psnr(&self.curve(0, against), &self.curve(method, against))
    }

    pub fn bd_rate(&self, method: usize, against: Against) -> Option<f64> {
        bd_rate(&self.curve(0, against), &self.curve(method, against))
    }
}
