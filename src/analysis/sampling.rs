//! Tells how small depth was made: by picking pixels, or by averaging them.
//!
//! A picked sample lies on one side of an edge, so the edge is one step wide. An averaged sample on
//! an edge is a mixture of both sides, which adds a second step beside the first.

use ndarray::Axis;

use crate::filter::spec::args::Args;
use crate::filter::spec::param::{Kind, Param};
use crate::frame::{Image, Placement};

pub const SAMPLING: Param = Param::new(
    "sampling",
    Kind::Choice(&["points", "averages"]),
    "Whether small depth holds single pixels, or means of several, as scalers and networks make \
     it. Default: told from the first frame's edges.",
);

const MIN_STEP: f32 = 5.0;
/// On the training scenes, points give under 0.15 and averages over 0.45.
const MIXED_SHARE: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    Points,
    Averages,
}

impl Sampling {
    /// By the parameter, or else by the image. Coded depth has blurred edges either way.
    pub fn choose(args: &Args, image: &Image, is_coded: bool) -> Self {
        let likely = if is_coded || has_mixed_edges(image) {
            "averages"
        } else {
            "points"
        };
        match args.word_or("sampling", likely) {
            "points" => Self::Points,
            _ => Self::Averages,
        }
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

fn has_mixed_edges(image: &Image) -> bool {
    let filled = image.filled();
    let mut edges = 0;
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
    mixed as f32 > MIXED_SHARE * edges as f32
}
