//! Tests whether a depth map's edges lie on its texture's.
//!
//! Those of rendered and measured depth do, even after coarse coding. Those of stereo matching and
//! of an unregistered sensor lie pixels away, and the network would pull them to the texture's.

use std::ops::Range;

use ndarray::{ArrayView1, Axis};

use crate::frame::{Image, Plane};

/// The steps that are looked at on either side of an edge.
const REACH: usize = 5;
const MIN_STEP: f32 = 5.0;
const MIN_EDGES: usize = 200;
/// Chance gives 3 in 11. On the training scenes, exact depth gives over 0.4 and matched under 0.35.
const MIN_SHARE: f32 = 0.37;
/// Of a larger frame, only some lines are looked at.
const MAX_PIXELS: usize = 500_000;

/// The sizes of the steps after the pixels `along` a line, summed over its channels.
fn steps(channels: &[ArrayView1<f32>], along: Range<usize>) -> Vec<f32> {
    let step = |x: usize| channels.iter().map(|c| (c[x + 1] - c[x]).abs()).sum();
    along.map(step).collect()
}

/// The place of the first of the greatest.
fn steepest(steps: &[f32]) -> usize {
    let steeper = |best: usize, i: usize| if steps[i] > steps[best] { i } else { best };
    (1..steps.len()).fold(0, steeper)
}

/// With too few edges to tell, they do.
pub fn lie_on_texture(depth: &Plane, texture: &Image) -> bool {
    let stride = depth.len().div_ceil(MAX_PIXELS) | 1;
    let mut edges = 0;
    let mut matched = 0;
    for axis in [Axis(0), Axis(1)] {
        for line in (0..depth.len_of(axis)).step_by(stride) {
            let channels = texture.channels.iter();
            let colours: Vec<_> = channels.map(|c| c.index_axis(axis, line)).collect();
            let levels = depth.index_axis(axis, line);
            let in_depth = steps(&[levels], 0..levels.len() - 1);

            for (start, around) in in_depth.windows(2 * REACH + 1).enumerate() {
                if around[REACH] >= MIN_STEP && steepest(around) == REACH {
                    let found = steepest(&steps(&colours, start..start + around.len()));
                    edges += 1;
                    matched += usize::from(found.abs_diff(REACH) <= 1);
                }
            }
        }
    }
    edges < MIN_EDGES || matched as f32 >= MIN_SHARE * edges as f32
}
