//! A source view, made ready for one target.

use std::borrow::Cow;

use super::shift::Shift;
use crate::frame::{Format, Image, Picture, pad_row, row};
use crate::simd::*;
use crate::view::source::Source;

/// A step in depth that parts neighbours by more than this many pixels is an object's edge.
const EDGE_PIXELS: f32 = 1.0;

pub struct Prepared<'a> {
    pub texture: Cow<'a, Picture>,
    pub depth: &'a Image,
    pub shift: Shift,
    /// The step in levels that makes an edge.
    pub edge: f32,
}

impl<'a> Prepared<'a> {
    /// `format` is the target's.
    pub fn new(source: &Source<'a>, shift: Shift, format: Format) -> Self {
        Self {
            texture: source.texture.converted(format),
            depth: source.depth,
            shift,
            edge: EDGE_PIXELS / shift.gain.abs().max(1e-8),
        }
    }
}

/// Leaves in `buffers[1]` a row's levels with NaN where unknown, and with each object a pixel
/// wider. The pixels along an edge hold some of the object's colour, and would leave its outline on
/// the background.
#[inline(always)]
pub fn widen_objects<S: Simd>(
    s: S,
    depth: &Image,
    y: usize,
    edge: f32,
    [padded, out]: &mut [Vec<f32>; 2],
) {
    let plane = &depth.channels[0];
    pad_row(row(plane, y), 1, padded);
    if let Some(known) = &depth.known {
        for (level, &known) in padded[1..].iter_mut().zip(row(known, y)) {
            *level = if known { *level } else { f32::NAN };
        }
        // The margins repeat the end pixels, which may be unknown too.
        let last = padded[plane.ncols()];
        padded[plane.ncols()..].fill(last);
        padded[0] = padded[1];
    }

    for x in (0..=plane.ncols().next_multiple_of(LANES)).step_by(LANES) {
        let mut level = load(s, padded, x + 1);
        for beside in [load(s, padded, x), load(s, padded, x + 2)] {
            level = (beside - level).simd_gt(edge).select(beside, level);
        }
        store(level, out, x);
    }
}
