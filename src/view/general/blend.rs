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

/// For each pixel of a row: where it lies in a view, and that view's share in it.
struct Map {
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

/// Sixteen values from `first` on, `step` apart.
#[inline(always)]
fn spaced<S: Simd>(s: S, values: &[f32], first: usize, step: usize) -> V<S> {
    match step {
        1 => load(s, values, first),
        2 => load(s, values, first).unzip_low(load(s, values, first + LANES)),
        _ => V::load_array(s, std::array::from_fn(|i| values[first + i * step])),
    }
}

impl<'a> Blender<'a> {
    pub fn new(views: &'a [View], lens: Lens, format: Format) -> Self {
        // Whole vectors of the most subsampled chroma.
        let blank = || vec![0.0; format.width.next_multiple_of(4 * LANES)];
        let maps = views.iter().map(|_| Map {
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
        let mut planes = Vec::new();
        for plane in 0..self.views[0].planes.len() {
            if y.is_multiple_of(1 << self.format.layout.halvings(plane).1) {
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
                    store(there.x, &mut map.x, x);
                    store(there.y, &mut map.y, x);
                }
            }
        }
        nearness
    }

    #[inline(always)]
    fn paint<S: Simd>(&self, s: S, plane: usize) -> Vec<f32> {
        let (across, down) = self.format.layout.halvings(plane);
        let step = 1 << across;
        let mut sums = vec![0.0; self.format.width.div_ceil(step).next_multiple_of(LANES)];

        for (view, map) in self.views.iter().zip(&self.maps) {
            for x in (0..sums.len()).step_by(LANES) {
                let share = spaced(s, &map.share, x * step, step);
                if share.simd_gt(0.0).any_true() {
                    let column = spaced(s, &map.x, x * step, step) * (1.0 / step as f32);
                    let row = spaced(s, &map.y, x * step, step) * (1.0 / (1 << down) as f32);
                    let value = view.planes[plane].at(s, column, row);
                    store(value.mul_add(share, load(s, &sums, x)), &mut sums, x);
                }
            }
        }
        sums
    }
}
