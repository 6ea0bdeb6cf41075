//! Warps one row of a parallel rig, as HTM's 1D-fast mode does.

use fearless_simd::i32x16;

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
            let inside = (1 << LANES.min(width - x)) - 1;
            for hits in hits(s, columns, [from, to], [here, next]) {
                hits.draw(shift, inside, width, map);
            }
        }
    }
}

/// For each of sixteen stretches between two source pixels, a target pixel that it covers.
struct Hits<S: Simd> {
    /// NaN where there is none.
    target: V<S>,
    source: V<S>,
    level: V<S>,
}

/// The stretches from `columns` to their right neighbours, whose ends land at `from` and `to`. Each
/// covers two pixels at most. At an edge, each side reaches half a pixel further.
#[inline(always)]
fn hits<S: Simd>(
    s: S,
    columns: V<S>,
    [from, to]: [V<S>; 2],
    [here, next]: [V<S>; 2],
) -> [Hits<S>; 2] {
    let none = splat(s, f32::NAN);
    let length = to - from;
    let is_joined = length.simd_gt(0.0) & length.simd_le(2.0);
    let first = from.ceil();
    let mut hits = [
        Hits {
            target: (first - from).simd_le(0.5).select(first, none),
            source: columns + (first - from),
            level: here,
        },
        Hits {
            target: (to - to.floor()).simd_le(0.5).select(to.floor(), none),
            source: columns + 1.0 - (to - to.floor()),
            level: next,
        },
    ];
    for (hit, target) in hits.iter_mut().zip([first, first + 1.0]) {
        let part = (target - from) / length;
        hit.target = is_joined.select(target.simd_lt(to).select(target, none), hit.target);
        hit.source = is_joined.select(columns + part, hit.source);
        hit.level = is_joined.select(part.mul_add(next - here, here), hit.level);
    }
    hits
}

impl<S: Simd> Hits<S> {
    /// Draws those of `lanes` that fall in the row and are nearer than what is there.
    #[inline(always)]
    fn draw(&self, shift: &Shift, lanes: u64, width: usize, map: &mut Map) {
        let is_inside = self.target.simd_ge(0.0) & self.target.simd_lt(width as f32);
        let targets = self.target.to_int::<i32x16<S>>();
        let levels = self.level.mul_add(shift.level[0], shift.level[1]);
        let mut lanes = lanes & is_inside.to_bitmask();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % LANES;
            let at = targets[lane] as usize;
            if levels[lane] > map.level[at] {
                map.level[at] = levels[lane];
                map.x[at] = self.source[lane];
            }
            lanes &= lanes - 1;
        }
    }
}
