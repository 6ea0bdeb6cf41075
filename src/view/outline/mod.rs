//! Gives objects the outlines with which they are warped, one line of depth at a time.
//!
//! Networks, enlarging and coding turn the step at an object's edge into a ramp. Warped as it is,
//! the ramp would stretch the object's border over the background. So each ramp becomes a step
//! again, placed towards its far end, since the true outline may lie anywhere on it.

mod ramp;
#[cfg(test)]
mod tests;

use crate::frame::{Image, Picture, Plane, from_bands, pad_row, row};
use crate::simd::*;
use ramp::{MIN_RISE, Ramp, find_ramps, median_width};

/// An edge up to this wide is sharp already.
const SHARP_WIDTH: f32 = 1.3;
/// Ramps are edges up to this many times the blur of the map's typical edge. Wider ones are slanted
/// surfaces.
const MAX_BLUR_RATIO: f32 = 4.0;
/// Colours are mixed along edges if the background's first pixel differs from its second by this
/// share of the edge's contrast.
const MIN_MIXING: f32 = 0.2;
/// The number of rows in which a map's typical edge is measured.
const MEASURED_ROWS: usize = 64;

/// The rules for the rows of one depth map and one target.
#[derive(Clone, Copy)]
pub struct Outliner {
    /// The pixels that a level moves a point along the row.
    parallax: f32,
    /// The widest ramp that is an edge.
    max_width: f32,
    /// The pixels added on either side of a row: a panorama's come from across its seam.
    margin: usize,
    wraps: bool,
    widens: bool,
}

/// The buffers for one row.
#[derive(Default)]
pub struct Scratch {
    levels: Vec<f32>,
    sharpened: Vec<f32>,
    ramps: Vec<Ramp>,
    /// The pixels that widening gave to an object.
    widened: Vec<usize>,
}

impl Outliner {
    /// Measures how soft the map's edges are. In a sharp map every ramp is a real surface. Objects
    /// are made a pixel wider if `widens`; see [`has_mixed_edges`].
    pub fn new(cpu: Cpu, depth: &Image, parallax: f32, wraps: bool, widens: bool) -> Self {
        let (height, width) = depth.dim();
        let mut outliner = Self {
            parallax: parallax.max(1e-8),
            max_width: 0.0,
            margin: if wraps { width.min(128) } else { 1 },
            wraps,
            widens,
        };

        let mut scratch = Scratch::default();
        let mut edges = Vec::new();
        for y in (0..height).step_by(height.div_ceil(MEASURED_ROWS)) {
            let length = outliner.read_row(depth, y, &mut scratch.levels);
            let Scratch { levels, ramps, .. } = &mut scratch;
            vectorized!(cpu, s => find_ramps(s, levels, length, outliner.parallax, ramps));
            edges.append(ramps);
        }
        outliner.max_width = 1.0 + MAX_BLUR_RATIO * (median_width(edges) - 1.0);
        outliner
    }

    /// The step in levels that parts two neighbours by a pixel.
    pub fn edge(&self) -> f32 {
        1.0 / self.parallax
    }

    /// Copies a row with its margins, and with NaN where it is unknown. Gives its new length.
    #[inline(always)]
    fn read_row(&self, depth: &Image, y: usize, levels: &mut Vec<f32>) -> usize {
        let (width, margin) = (depth.dim().1, self.margin);
        let end = margin + width;
        levels.resize(end + margin + 3 * LANES, 0.0);
        pad_row(row(&depth.channels[0], y), margin, levels);
        if let Some(known) = &depth.known {
            for (level, &is_known) in levels[margin..].iter_mut().zip(row(known, y)) {
                *level = if is_known { *level } else { f32::NAN };
            }
            let last = levels[end - 1];
            levels[end..].fill(last);
            levels[0] = levels[1];
        }
        if self.wraps {
            levels.copy_within(width..end, 0);
            levels.copy_within(margin..2 * margin, end);
        }
        end + margin
    }

    /// All rows, as [`Self::row`] gives them.
    pub fn plane(&self, cpu: Cpu, depth: &Image) -> Plane {
        let width = depth.dim().1;
        from_bands(depth.dim(), |top, band| {
            let mut scratch = Scratch::default();
            let mut levels = vec![0.0; width + 2 * LANES];
            vectorized!(cpu, s => for (y, out) in (top..).zip(band.chunks_mut(width)) {
                self.row(s, depth, y, &mut scratch, &mut levels);
                out.copy_from_slice(&levels[..width]);
            });
        })
    }

    /// Row `y` as it is warped, with NaN where it is unknown. `out` goes on for a vector past the
    /// row's last whole one.
    #[inline(always)]
    pub fn row<S: Simd>(
        &self,
        s: S,
        depth: &Image,
        y: usize,
        scratch: &mut Scratch,
        out: &mut [f32],
    ) {
        let length = self.read_row(depth, y, &mut scratch.levels);
        let mut levels = &scratch.levels;
        if self.max_width > SHARP_WIDTH {
            find_ramps(s, levels, length, self.parallax, &mut scratch.ramps);
            scratch.sharpened.clone_from(levels);
            for ramp in &scratch.ramps {
                if ramp.width > SHARP_WIDTH && ramp.width <= self.max_width {
                    ramp.make_step(levels, &mut scratch.sharpened);
                }
            }
            levels = &scratch.sharpened;
        }

        let width = depth.dim().1;
        let levels = &levels[self.margin - 1..];
        let edge = if self.widens {
            self.edge()
        } else {
            f32::INFINITY
        };
        widen(s, levels, width, edge, &mut scratch.widened, out);
        scratch
            .widened
            .retain(|&x| is_flying(&out[..width], x, edge));
        for &x in &scratch.widened {
            out[x] = f32::NAN;
        }
    }
}

/// Gives each object the pixel beside it, and lists those in `widened`. `levels` has a pixel of
/// margin on the left.
#[inline(always)]
fn widen<S: Simd>(
    s: S,
    levels: &[f32],
    width: usize,
    edge: f32,
    widened: &mut Vec<usize>,
    out: &mut [f32],
) {
    widened.clear();
    for x in (0..=width.next_multiple_of(LANES)).step_by(LANES) {
        let own = load(s, levels, x + 1);
        let mut level = own;
        for beside in [load(s, levels, x), load(s, levels, x + 2)] {
            level = (beside - level).simd_gt(edge).select(beside, level);
        }
        store(level, out, x);

        let mut lanes = level.simd_gt(own).to_bitmask();
        while lanes != 0 {
            widened.push(x + lanes.trailing_zeros() as usize);
            lanes &= lanes - 1;
        }
    }
}

/// Whether a pixel lies between an object and its background, and belongs to neither. It would land
/// alone in the hole between them. The pixels inside a longer slope are a surface seen from its side.
fn is_flying(levels: &[f32], x: usize, edge: f32) -> bool {
    let Some(&[a, b, own, c, d]) = levels.get(x.wrapping_sub(2)..x + 3) else {
        return false;
    };
    let climbs = |from: f32, to: f32| (to - from) * (c - b).signum() > edge;
    climbs(b, own) && climbs(own, c) && !(climbs(a, b) && climbs(c, d))
}

/// Whether the pixels beside an object hold some of its colour, as in a photograph. Left on the
/// background they would show its outline there. Graphics without anti-aliasing have no such pixels.
pub fn has_mixed_edges(texture: &Picture, depth: &Image, parallax: f32) -> bool {
    let height = depth.dim().0;
    let (mut mixing, mut contrast) = (0u64, 0u64);
    for y in (0..height).step_by(height.div_ceil(MEASURED_ROWS)) {
        let levels = row(&depth.channels[0], y).windows(4);
        for (levels, samples) in levels.zip(row(&texture.planes[0], y).windows(4)) {
            let step = (levels[2] - levels[1]) * parallax;
            if step.abs() > MIN_RISE {
                let [first, second] = if step > 0.0 { [1, 0] } else { [2, 3] };
                mixing += u64::from(samples[first].abs_diff(samples[second]));
                contrast += u64::from(samples[1].abs_diff(samples[2]));
            }
        }
    }
    mixing as f32 >= MIN_MIXING * contrast as f32
}
