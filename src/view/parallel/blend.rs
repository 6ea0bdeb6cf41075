//! Decides, for one row, how much each warped view gives to each pixel, and fills what neither
//! shows.

use std::ops::Range;

use super::map::{HOLE, Map};
use crate::simd::*;
use crate::view::inpaint::HolePixel;

/// Views whose levels differ by more than 30 % of the range show different things, and the nearer
/// wins.
const AGREEMENT: f32 = 0.3 * 255.0;
/// Beside its holes a view's colours are mixed with what hid them, so it fades in over this many
/// pixels.
const FADE: usize = 6;

/// The first run of holes at or after `from`.
#[inline(always)]
fn next_hole<S: Simd>(s: S, levels: &[f32], mut from: usize, width: usize) -> Option<Range<usize>> {
    while from < width && !load(s, levels, from).simd_eq(HOLE).any_true() {
        from += LANES;
    }
    let start = (from..width).find(|&x| levels[x] == HOLE)?;
    Some(start..(start..width).find(|&x| levels[x] != HOLE).unwrap_or(width))
}

/// Sets each map's shares, which sum to 1, and `nearest` to the level shown. `weights` go by camera
/// distance.
#[inline(always)]
pub fn blend<S: Simd>(
    s: S,
    maps: &mut [Map; 2],
    weights: [f32; 2],
    width: usize,
    nearest: &mut [f32],
) {
    for (map, weight) in maps.iter_mut().zip(weights) {
        fade_beside_holes(s, map, weight.max(1e-6), width);
    }

    let [first, second] = maps;
    for x in (0..width).step_by(LANES) {
        let (a, b) = (load(s, &first.level, x), load(s, &second.level, x));
        let own = load(s, &first.share, x);
        let alone = a.simd_ge(b).select(splat(s, 1.0), splat(s, 0.0));
        let share = (a - b)
            .abs()
            .simd_le(AGREEMENT)
            .select(own / (own + load(s, &second.share, x)), alone);
        store(share, &mut first.share, x);
        store(-share + 1.0, &mut second.share, x);
        store(a.max(b), nearest, x);
    }
}

/// Gives the plain fill to the pixels that neither view shows. Returns their number, and those that
/// had a background to be filled from. `edge` is the step in levels that makes a pixel of disparity.
#[inline(always)]
pub fn fill_holes<S: Simd>(
    s: S,
    maps: &mut [Map; 2],
    width: usize,
    nearest: &mut [f32],
    edge: f32,
) -> (usize, Vec<HolePixel>) {
    let mut filled = Vec::new();
    let mut from = 0;
    let mut unseen = 0;
    while let Some(hole) = next_hole(s, nearest, from, width) {
        from = hole.end;
        unseen += hole.len();
        if let Some(background) = fill(maps, hole.clone(), width, nearest) {
            let disparity = nearest[background] / edge;
            filled.extend(hole.map(|x| HolePixel {
                x: x as u32,
                distance: x.abs_diff(background) as f32,
                disparity,
            }));
        }
    }
    (unseen, filled)
}

#[inline(always)]
fn fade_beside_holes<S: Simd>(s: S, map: &mut Map, weight: f32, width: usize) {
    map.share.fill(weight);
    let mut from = 0;
    while let Some(hole) = next_hole(s, &map.level, from, width) {
        for away in 1..FADE {
            for x in [hole.start.wrapping_sub(away), hole.end - 1 + away]
                .into_iter()
                .filter(|&x| x < width)
            {
                map.share[x] = map.share[x].min(weight * away as f32 / FADE as f32);
            }
        }
        from = hole.end;
    }
}

/// What an object uncovers is more of the background. A row that no view reaches shows the first
/// view unwarped. Gives the pixel that was repeated.
#[inline(always)]
fn fill(
    maps: &mut [Map; 2],
    hole: Range<usize>,
    width: usize,
    nearest: &mut [f32],
) -> Option<usize> {
    let sides = [hole.start.wrapping_sub(1), hole.end]
        .into_iter()
        .filter(|&x| x < width);
    let background = sides.min_by(|&a, &b| nearest[a].total_cmp(&nearest[b]));
    for (index, map) in maps.iter_mut().enumerate() {
        for x in hole.clone() {
            (map.x[x], map.share[x]) = match background {
                Some(at) => (map.x[at], map.share[at]),
                None => (x as f32, f32::from(index == 0)),
            };
        }
    }

    let level = background.map_or(0.0, |at| nearest[at]);
    nearest[hole].fill(level);
    background
}
