//! Warps one row of a parallel rig, as HTM's 1D-fast mode does.

use super::map::{HOLE, Map};
use crate::simd::*;
use crate::view::camera::Camera;
use crate::view::lens::Projection;

/// A warp that only moves pixels along their row.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The move in pixels is `gain * level + offset`.
    pub gain: f32,
    pub offset: f32,
    /// The level there is `level[0] * level + level[1]`.
    pub level: [f32; 2],
}

impl Shift {
    /// Where it is within a twentieth of a pixel of the true warp across a frame of this size.
    pub fn between(
        source: &Camera,
        target: &Camera,
        (height, width): (usize, usize),
    ) -> Option<Self> {
        let target = source.as_target(target);
        let [step, far] = [source.level_step(), source.inverse_depth[0]];
        let parallax = -target.focal[0] * source.seen_from(&target)[1];
        let shift = Self {
            gain: (parallax * step) as f32,
            offset: (target.centre[0] - source.centre[0] + parallax * far) as f32,
            level: [step, far - target.inverse_depth[0]].map(|v| (v / target.level_step()) as f32),
        };

        let warp = source.warp_to(&target);
        let fits = |corner: usize| {
            let [x, y, level] = [
                (corner & 1) * width,
                (corner >> 1 & 1) * height,
                (corner >> 2) * 255,
            ]
            .map(|v| v as f32);
            let column = x + shift.gain * level + shift.offset;
            warp.apply(x, y, level)
                .is_some_and(|[u, v, _]| (u - column).abs().max((v - y).abs()) < 0.05)
        };
        let are_pinholes = [source.projection, target.projection] == [Projection::Perspective; 2];
        (are_pinholes && (0..8).all(fits)).then_some(shift)
    }
}

/// Finds, for each pixel of the target row, its position in the source row and its level. NaN
/// levels are unknown. `levels` is padded past `width` by at least a vector and one.
#[inline(always)]
pub fn warp_row<S: Simd>(s: S, shift: &Shift, levels: &[f32], width: usize, map: &mut Map) {
    map.level.fill(HOLE);
    for x in (0..width).step_by(LANES) {
        let columns = ramp(s) + x as f32;
        let (here, next) = (load(s, levels, x), load(s, levels, x + 1));
        let from = here.mul_add(shift.gain, columns + shift.offset);
        let to = next.mul_add(shift.gain, (columns + 1.0) + shift.offset);
        let target = from.ceil();

        // On a smooth surface each step covers exactly one target pixel, and those lie side by
        // side.
        if to.ceil().simd_eq(target + 1.0).all_true()
            && x + LANES < width
            && target[0] >= 0.0
            && target[LANES - 1] < width as f32
        {
            let at = target[0] as usize;
            let part = (target - from) / (to - from);
            let level = part
                .mul_add(next - here, here)
                .mul_add(shift.level[0], shift.level[1]);
            let before = load(s, &map.level, at);
            let nearer = level.simd_gt(before);
            store(nearer.select(level, before), &mut map.level, at);
            store(
                nearer.select(columns + part, load(s, &map.x, at)),
                &mut map.x,
                at,
            );
        } else {
            for lane in 0..LANES.min(width - x) {
                step(
                    shift,
                    (x + lane) as f32,
                    [from[lane], to[lane]],
                    [here[lane], next[lane]],
                    width,
                    map,
                );
            }
        }
    }
}

/// The stretch between source pixels `x` and `x + 1`, which land at `from` and `to`.
#[inline(always)]
fn step(
    shift: &Shift,
    x: f32,
    [from, to]: [f32; 2],
    [here, next]: [f32; 2],
    width: usize,
    map: &mut Map,
) {
    let mut put = |target: f32, source: f32, level: f32| {
        let level = level * shift.level[0] + shift.level[1];
        if target >= 0.0 && target < width as f32 && level > map.level[target as i32 as usize] {
            map.level[target as i32 as usize] = level;
            map.x[target as i32 as usize] = source;
        }
    };

    if to > from && to - from <= 2.0 {
        for target in [from.ceil(), from.ceil() + 1.0] {
            if target < to {
                let part = (target - from) / (to - from);
                put(target, x + part, here + part * (next - here));
            }
        }
    } else {
        // An edge: each side reaches half a pixel further.
        if from.ceil() - from <= 0.5 {
            put(from.ceil(), x + from.ceil() - from, here);
        }
        if to - to.floor() <= 0.5 {
            put(to.floor(), x + 1.0 - (to - to.floor()), next);
        }
    }
}
