//! Finds the edges in a line of depth, and makes steps of the soft ones.

use crate::simd::*;

/// A ramp that parts neighbours by less than this many pixels does no visible harm.
const MIN_SLOPE: f32 = 0.2;
/// The least disparity, in pixels, between the two ends of an edge.
pub const MIN_RISE: f32 = 1.5;
/// A ramp ends where its slope falls below this share of its steepest.
const END_SLOPE: f32 = 0.22;
/// Enlarging makes straight ramps up to this long. Longer straight ones are planes.
const MAX_STRAIGHT_LENGTH: usize = 16;
/// A ramp is straight if its mean slope is this share of its steepest.
const STRAIGHT: f32 = 0.85;
/// Beside an edge, one side at least rises by less than this share of the edge over its length.
const MAX_SIDE_RISE: f32 = 0.35;
/// The step lies this share of the ramp's blur beyond its middle, up to `MAX_REACH` pixels.
const REACH: f32 = 0.33;
const MAX_REACH: f32 = 8.0;

/// A run of pixels along which the depth climbs from one surface to a nearer one.
pub struct Ramp {
    /// The pixels at its far end and at its near end.
    foot: usize,
    top: usize,
    /// In levels.
    rise: f32,
    /// The pixels that the rise would take at the steepest slope. It is 1 for a sharp edge, and
    /// what it has more is the edge's blur.
    pub width: f32,
}

impl Ramp {
    /// The ramp whose steepest step is from pixel `at` to the next, if that is an object's edge.
    fn around(levels: &[f32], at: usize, parallax: f32) -> Option<Self> {
        let step = levels[at + 1] - levels[at];
        let slope = |x: usize| (levels[x + 1] - levels[x]) / step;
        let max_length = (levels.len() / 8).max(64);

        let (mut first, mut last) = (at, at + 1);
        while first > 0 && slope(first - 1) > END_SLOPE {
            first -= 1;
            if slope(first) > 1.0 || last - first > max_length {
                return None;
            }
        }
        while last + 1 < levels.len() && slope(last) > END_SLOPE {
            if slope(last) > 1.0 || last - first > max_length {
                return None;
            }
            last += 1;
        }

        let length = last - first;
        let climb = levels[last] - levels[first];
        let width = climb / step;
        let before = levels[first] - levels[first.saturating_sub(length)];
        let after = levels[(last + length).min(levels.len() - 1)] - levels[last];
        let is_on_slope = before / climb > MAX_SIDE_RISE && after / climb > MAX_SIDE_RISE;
        let is_plane = length > MAX_STRAIGHT_LENGTH && width > STRAIGHT * length as f32;
        let is_edge = climb.abs() * parallax >= MIN_RISE && !is_on_slope && !is_plane;

        let (foot, top) = if step > 0.0 {
            (first, last)
        } else {
            (last, first)
        };
        is_edge.then_some(Self {
            foot,
            top,
            rise: climb.abs(),
            width,
        })
    }

    /// Writes a step in its place. Where two ramps claim a pixel, the nearer level stays.
    pub fn make_step(&self, levels: &[f32], out: &mut [f32]) {
        let (far, near) = (levels[self.foot], levels[self.top]);
        let outwards = if self.foot < self.top { -1 } else { 1 };
        let length = self.foot.abs_diff(self.top);
        let inner = &levels[self.foot.min(self.top) + 1..][..length - 1];
        // A step this far from the top has the same area under it as the ramp.
        let middle = 0.5 + inner.iter().map(|level| level - far).sum::<f32>() / self.rise;
        let covered = (middle + (REACH * (self.width - 1.0)).min(MAX_REACH)) as usize;

        for away in 1..=covered.max(length - 1) {
            let x = self.top.wrapping_add_signed(outwards * away as isize);
            let Some(level) = out.get_mut(x) else { break };
            if away <= covered && near > *level {
                *level = near;
            } else if away > covered && *level == levels[x] {
                *level = far;
            }
        }
    }
}

/// Finds the edges in the first `width` of `levels`, which go on for two vectors more.
#[inline(always)]
pub fn find_ramps<S: Simd>(
    s: S,
    levels: &[f32],
    width: usize,
    parallax: f32,
    ramps: &mut Vec<Ramp>,
) {
    ramps.clear();
    for x in (0..width).step_by(LANES) {
        let (from, to) = (load(s, levels, x + 1), load(s, levels, x + 2));
        let step = (to - from).abs();
        let is_peak = step.simd_gt(MIN_SLOPE / parallax)
            & step.simd_gt((from - load(s, levels, x)).abs())
            & step.simd_ge((load(s, levels, x + 3) - to).abs());
        let mut peaks = is_peak.to_bitmask();
        while peaks != 0 {
            let at = x + 1 + peaks.trailing_zeros() as usize;
            if at + 1 < width {
                ramps.extend(Ramp::around(&levels[..width], at, parallax));
            }
            peaks &= peaks - 1;
        }
    }
}

/// Each edge counts by its rise. Without edges it is a sharp edge's.
pub fn median_width(mut edges: Vec<Ramp>) -> f32 {
    edges.sort_by(|a, b| a.width.total_cmp(&b.width));
    let mut left = edges.iter().map(|edge| edge.rise).sum::<f32>() / 2.0;
    let median = edges.iter().find(|edge| {
        left -= edge.rise;
        left <= 0.0
    });
    median.map_or(1.0, |edge| edge.width)
}
