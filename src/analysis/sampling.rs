//! Tells how small depth was made: by picking pixels, or by averaging them.
//!
//! A picked sample lies on one side of an edge, so the edge is one step wide. An averaged sample on
//! an edge is a mixture of both sides, which adds a second step beside the first.

use ndarray::Axis;

use crate::frame::{Image, Placement};

const MIN_STEP: f32 = 5.0;
/// On the training scenes, points give under 0.15 and averages over 0.45.
const MIXED_SHARE: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    Points,
    Averages,
}

impl Sampling {
    /// By the share of edges that are mixed.
    pub fn of(mixed_share: f32) -> Self {
        match mixed_share > MIXED_SHARE {
            true => Self::Averages,
            false => Self::Points,
        }
    }

    pub fn name(self) -> &'static str {
        ["points", "averages"][self as usize]
    }

    pub fn placement(self) -> Placement {
        match self {
            Self::Points => Placement::Centre,
            Self::Averages => Placement::Area,
        }
    }
}

/// Whether the edge in the middle of six samples is spread over two steps. `None` if there is none.
fn is_mixed(samples: &[f32]) -> Option<bool> {
    let direction = (samples[3] - samples[2]).signum();
    let [far_before, before, middle, after, far_after] =
        std::array::from_fn(|i| direction * (samples[i + 1] - samples[i]));
    let is_edge = middle >= MIN_STEP.max(3.0 * far_before.abs().max(far_after.abs()))
        && middle > before.abs()
        && middle >= after.abs();
    is_edge.then(|| (before - far_before).max(after - far_after) > middle / 5.0)
}

/// Whether two shares of mixed edges lie well apart, on either side of the threshold.
pub fn clearly_differs(held: &f32, new: &f32) -> bool {
    Sampling::of(*held) != Sampling::of(*new) && (held - new).abs() > 0.2
}

/// The share of an image's edges that are spread over two steps.
pub fn mixed_share(image: &Image) -> f32 {
    let filled = image.filled();
    let mut edges = 0usize;
    let mut mixed = 0;
    for line in [Axis(0), Axis(1)]
        .into_iter()
        .flat_map(|axis| filled[0].lanes(axis))
    {
        for verdict in line.to_vec().windows(6).filter_map(is_mixed) {
            edges += 1;
            mixed += usize::from(verdict);
        }
    }
    mixed as f32 / edges.max(1) as f32
}
