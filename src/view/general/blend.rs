//! Decides, for one row of the target, how much each view gives to each pixel, and reads it there.
//!
//! A view weighs more the nearer its ray is to the target's and the less its pixels are stretched.
//! The nearest surface that a view of some weight shows hides the others.

use ndarray::Array2;

use super::splat::unpack;
use super::texture::Padded;
use crate::frame::{Format, row};
use crate::simd::*;
use crate::view::lens::Lens;
use crate::view::warp::Warp;

/// A view with less than this share of the best weight cannot hide what the better ones show.
pub const MIN_TO_HIDE: f32 = 1.0 / 16.0;
/// One with less than this share of the best that shows the surface is not read.
pub const MIN_TO_READ: f32 = 1.0 / 24.0;
/// Views show one surface if their 1/Z differ by less than this share, plus an edge.
pub const AGREEMENT: f32 = 0.05;
/// How much a step along the ray counts, beside one across it.
pub const ALONG_THE_RAY: f32 = 0.2;

/// A source, made ready for one target.
pub struct View {
    pub marks: Array2<u32>,
    /// From the target, with levels that are 1/Z.
    pub back: Warp,
    /// From the target to the source, in the target's axes.
    pub step: [f32; 3],
    /// The step in 1/Z that makes an edge.
    pub edge: f32,
    pub planes: Vec<Padded>,
    /// Where its chroma lies, from the first pixel of a block.
    pub chroma_offset: [f32; 2],
}

/// A row of the target.
pub struct Row {
    /// 1/Z, and NaN where no view shows anything.
    pub nearness: Vec<f32>,
    /// Those of planes that have a row here, at their own widths.
    pub planes: Vec<Vec<f32>>,
}

/// What a view has for sixteen pixels.
#[derive(Clone, Copy)]
struct Offer<S: Simd> {
    nearness: V<S>,
    weight: V<S>,
}

/// For each pixel of a row: its 1/Z by a view, where it lies in that view, and that view's share in
/// it.
struct Map {
    nearness: Vec<f32>,
    x: Vec<f32>,
    y: Vec<f32>,
    share: Vec<f32>,
}

pub struct Blender<'a> {
    views: &'a [View],
    lens: Lens,
    format: Format,
    maps: Vec<Map>,
}

impl View {
    #[inline(always)]
    fn offer<S: Simd>(&self, s: S, ray: [V<S>; 3], y: usize, x: usize) -> Offer<S> {
        let (nearness, weight) = unpack(s, &row(&self.marks, y)[x..]);
        let [forward, left, up] = self.step;
        let along = ray[2].mul_add(up, ray[1].mul_add(left, ray[0] * forward));
        let squared = forward * forward + left * left + up * up;
        let apart = (along * along).mul_add(ALONG_THE_RAY - 1.0, squared + 1e-12);
        Offer {
            nearness,
            weight: weight / apart,
        }
    }
}

/// Turns the weights into shares that sum to 1, or else are all 0. Gives the surface's 1/Z.
#[inline(always)]
fn share_out<S: Simd>(s: S, views: &[View], offers: &mut [Offer<S>]) -> V<S> {
    let zero = splat(s, 0.0);
    let mut best = zero;
    for offer in &*offers {
        best = best.max(offer.weight);
    }
    let mut front = zero;
    for offer in &*offers {
        front = offer
            .weight
            .simd_gt(best * MIN_TO_HIDE)
            .select(front.max(offer.nearness), front);
    }

    let mut best_in_front = zero;
    for (offer, view) in offers.iter_mut().zip(views) {
        let agrees = (offer.nearness - front)
            .abs()
            .simd_le(front.mul_add(AGREEMENT, view.edge));
        offer.weight = agrees.select(offer.weight, zero);
        best_in_front = best_in_front.max(offer.weight);
    }
    let mut total = zero;
    for offer in &mut *offers {
        offer.weight = offer
            .weight
            .simd_ge(best_in_front * MIN_TO_READ)
            .select(offer.weight, zero);
        total += offer.weight;
    }

    let is_seen = total.simd_gt(0.0);
    let scale = is_seen.select(splat(s, 1.0) / total, zero);
    for offer in offers {
        offer.weight *= scale;
    }
    is_seen.select(front, splat(s, f32::NAN))
}

impl<'a> Blender<'a> {
    pub fn new(views: &'a [View], lens: Lens, format: Format) -> Self {
        // Whole vectors of the most subsampled chroma.
        let blank = || vec![0.0; format.width.next_multiple_of(4 * LANES)];
        let maps = views.iter().map(|_| Map {
            nearness: blank(),
            x: blank(),
            y: blank(),
            share: blank(),
        });
        Self {
            views,
            lens,
            format,
            maps: maps.collect(),
        }
    }

    #[inline(always)]
    pub fn row<S: Simd>(&mut self, s: S, y: usize) -> Row {
        let nearness = self.place(s, y);
        let mut planes = vec![self.paint(s, 0)];
        let halvings = self.format.layout.halvings(1);
        if y.is_multiple_of(1 << halvings.1) {
            if halvings != (0, 0) {
                self.place_chroma(s, y);
            }
            for plane in 1..self.views[0].planes.len() {
                planes.push(self.paint(s, plane));
            }
        }
        Row { nearness, planes }
    }

    #[inline(always)]
    fn place<S: Simd>(&mut self, s: S, y: usize) -> Vec<f32> {
        let zero = splat(s, 0.0);
        let mut offers = vec![
            Offer {
                nearness: zero,
                weight: zero
            };
            self.views.len()
        ];
        let mut nearness = vec![0.0; self.format.width.next_multiple_of(LANES)];

        for x in (0..nearness.len()).step_by(LANES) {
            let columns = ramp(s) + x as f32;
            let [forward, left, up] = self.lens.ray(s, columns, zero + y as f32);
            let scale =
                splat(s, 1.0) / up.mul_add(up, left.mul_add(left, forward * forward)).sqrt();
            for (offer, view) in offers.iter_mut().zip(self.views) {
                *offer = view.offer(s, [forward * scale, left * scale, up * scale], y, x);
            }
            store(share_out(s, self.views, &mut offers), &mut nearness, x);

            for ((offer, view), map) in offers.iter().zip(self.views).zip(&mut self.maps) {
                store(offer.weight, &mut map.share, x);
                if offer.weight.simd_gt(0.0).any_true() {
                    let there = view.back.land(s, columns, zero + y as f32, offer.nearness);
                    store(offer.nearness, &mut map.nearness, x);
                    store(there.x, &mut map.x, x);
                    store(there.y, &mut map.y, x);
                }
            }
        }
        nearness
    }

    /// Turns the maps of row `y` into those of its subsampled chroma. Each sample is followed from
    /// its own site, at the depth of its block's first pixel.
    #[inline(always)]
    fn place_chroma<S: Simd>(&mut self, s: S, y: usize) {
        let (across, down) = self.format.layout.halvings(1);
        let step = 1 << across;
        let [right, below] = self.views[0].chroma_offset;
        for (view, map) in self.views.iter().zip(&mut self.maps) {
            for x in (0..self.format.width.div_ceil(step)).step_by(LANES) {
                let share = spaced(s, &map.share, x * step, step);
                store(share, &mut map.share, x);
                if share.simd_gt(0.0).any_true() {
                    let columns = (ramp(s) + x as f32).mul_add(step as f32, right);
                    let nearness = spaced(s, &map.nearness, x * step, step);
                    let there = view
                        .back
                        .land(s, columns, splat(s, y as f32 + below), nearness);
                    let [left, above] = view.chroma_offset;
                    store((there.x - left) * (1.0 / step as f32), &mut map.x, x);
                    store(
                        (there.y - above) * (1.0 / (1 << down) as f32),
                        &mut map.y,
                        x,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn paint<S: Simd>(&self, s: S, plane: usize) -> Vec<f32> {
        let step = 1 << self.format.layout.halvings(plane).0;
        let mut sums = vec![0.0; self.format.width.div_ceil(step).next_multiple_of(LANES)];

        for (view, map) in self.views.iter().zip(&self.maps) {
            for x in (0..sums.len()).step_by(LANES) {
                let share = load(s, &map.share, x);
                if share.simd_gt(0.0).any_true() {
                    let value = view.planes[plane].at(s, load(s, &map.x, x), load(s, &map.y, x));
                    store(value.mul_add(share, load(s, &sums, x)), &mut sums, x);
                }
            }
        }
        sums
    }
}
