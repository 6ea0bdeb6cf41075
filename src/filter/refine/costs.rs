//! How badly each candidate depth of a pixel matches the other views, from 0 to about 1.

use fearless_simd::{i32x16, u32x16};
use ndarray::Array2;

use crate::filter::kernels::window::Ycc;
use crate::frame::{Plane, flat, from_rows, quantize, row, row_near};
use crate::simd::*;
use crate::view::Warp;

/// So many pixels have their candidates looked up at once.
const RUN: usize = 32;

/// The differences in colour and in detail that give half of their greatest cost.
const COLOUR_SCALE: f32 = 30.0;
const DETAIL_SCALE: f32 = 8.0;
/// The colour's share of the cost. The detail has the rest.
const COLOUR_SHARE: f32 = 0.8;
/// The cost of a candidate that no other view can see.
const HIDDEN_COST: f32 = 0.4;
/// The further cost of one that lies in front of the surface that the other view shows there.
const FLOATING_COST: f32 = 0.2;
/// Depths within this many pixels of parallax are of one surface.
const TOLERANCE: f32 = 3.0;

/// A texture with four bytes for each pixel: Y, Cb, Cr, and the luma's fine detail, which a local
/// difference in brightness leaves as it is. The last row and the last column are there twice.
pub struct Texels(Array2<u32>);

impl Texels {
    pub fn new(cpu: Cpu, colours: &Ycc) -> Self {
        let (height, width) = colours[0].dim();
        Self(from_rows(
            (height + 1, width + 1),
            |y, out| vectorized!(cpu, _ => pack_row(colours, y.min(height - 1), out)),
        ))
    }
}

#[inline(always)]
fn pack_row([luma, cb, cr]: &Ycc, y: usize, out: &mut [u32]) {
    let [above, here, below] = [-1, 0, 1].map(|dy| row_near(luma, y, dy));
    let width = here.len();
    let mut columns = vec![0.0; width + 2];
    for (((sum, a), b), c) in columns[1..].iter_mut().zip(above).zip(here).zip(below) {
        *sum = a + b + c;
    }
    (columns[0], columns[width + 1]) = (columns[1], columns[width]);

    let byte = |value: f32| u32::from(quantize(value, 255));
    let (cb, cr) = (&row(cb, y)[..width], &row(cr, y)[..width]);
    for (x, out) in out[..width].iter_mut().enumerate() {
        let detail = here[x] - (columns[x] + columns[x + 1] + columns[x + 2]) / 9.0;
        *out = byte(here[x])
            | byte(cb[x] + 128.0) << 8
            | byte(cr[x] + 128.0) << 16
            | byte(2.0 * detail + 128.0) << 24;
    }
    out[width] = out[width - 1];
}

/// Another view, ready to be matched against.
pub struct Target {
    pub there: Warp,
    pub texels: Texels,
    pub depth: Plane,
    /// How many of its levels one level of this view is.
    pub level_ratio: f32,
}

/// Where the candidates of one pixel land in a target, and what is found there.
#[derive(Clone, Copy, Default)]
struct Landing {
    /// The top left of the four texels around each, and the nearest pixel of the depth.
    texel_index: [u32; LANES],
    depth_index: [u32; LANES],
    across: Packed,
    down: Packed,
    /// The candidate's level in the target, or infinitely far where it lands outside.
    level: Packed,
    texels: [[u32; LANES]; 4],
    depth: Packed,
}

impl Target {
    #[inline(always)]
    fn land<S: Simd>(&self, s: S, (y, x): (usize, usize), levels: V<S>, out: &mut Landing) {
        let (height, width) = self.depth.dim();
        let landed = self
            .there
            .land(s, splat(s, x as f32), splat(s, y as f32), levels);
        // The comparisons fail for NaN, as from behind the camera.
        let is_inside = landed.x.simd_gt(-0.5)
            & landed.x.simd_lt(width as f32 - 0.5)
            & landed.y.simd_gt(-1.5)
            & landed.y.simd_lt(height as f32 + 0.5);
        let zero = splat(s, 0.0);
        let u = is_inside
            .select(landed.x, zero)
            .max(0.0)
            .min((width - 1) as f32);
        let v = is_inside
            .select(landed.y, zero)
            .max(0.0)
            .min((height - 1) as f32);
        let (left, top) = (i32x16::truncate_from(u), i32x16::truncate_from(v));
        let nearest =
            i32x16::truncate_from(v + 0.5) * width as i32 + i32x16::truncate_from(u + 0.5);

        (top * (width as i32 + 1) + left)
            .bitcast::<u32x16<S>>()
            .store_array(&mut out.texel_index);
        nearest
            .bitcast::<u32x16<S>>()
            .store_array(&mut out.depth_index);
        out.across.set(u - V::float_from(left));
        out.down.set(v - V::float_from(top));
        out.level
            .set(is_inside.select(landed.level, splat(s, -1e30)));
    }

    #[inline(always)]
    fn look_up(&self, landing: &mut Landing) {
        let (texels, depth) = (flat(&self.texels.0), flat(&self.depth));
        let stride = self.texels.0.ncols();
        for lane in 0..LANES {
            let around = &texels[landing.texel_index[lane] as usize..][..stride + 2];
            landing.texels[0][lane] = around[0];
            landing.texels[1][lane] = around[1];
            landing.texels[2][lane] = around[stride];
            landing.texels[3][lane] = around[stride + 1];
            landing.depth.0[lane] = depth[landing.depth_index[lane] as usize];
        }
    }
}

#[inline(always)]
fn channel<S: Simd>(s: S, texels: &[u32; LANES], index: u32) -> V<S> {
    let bytes = (u32x16::load_array_ref(s, texels) >> (8 * index)) & 255;
    V::float_from(bytes.bitcast::<i32x16<S>>())
}

impl Landing {
    /// How far one channel differs from a pixel's own, between the four texels.
    #[inline(always)]
    fn difference<S: Simd>(&self, s: S, own: u32, index: u32) -> V<S> {
        let [a, b, c, d] = &self.texels;
        let (left, lower_left) = (channel(s, a, index), channel(s, c, index));
        let upper = (channel(s, b, index) - left).mul_add(self.across.get(s), left);
        let lower = (channel(s, d, index) - lower_left).mul_add(self.across.get(s), lower_left);
        ((lower - upper).mul_add(self.down.get(s), upper) - (own >> (8 * index) & 255) as f32).abs()
    }

    #[inline(always)]
    fn mismatch<S: Simd>(&self, s: S, own: u32) -> V<S> {
        let colour =
            self.difference(s, own, 0) + self.difference(s, own, 1) + self.difference(s, own, 2);
        let detail = self.difference(s, own, 3);
        colour * COLOUR_SHARE / (colour + COLOUR_SCALE)
            + detail * (1.0 - COLOUR_SHARE) / (detail + DETAIL_SCALE)
    }
}

pub struct Costs<'a> {
    pub own: &'a Texels,
    pub targets: &'a [Target],
}

impl Costs<'_> {
    /// Each cost is the mean over the views that can see the candidate.
    #[inline(always)]
    pub fn fill_row<S: Simd>(
        &self,
        s: S,
        y: usize,
        levels: &[Packed],
        units: &[f32],
        costs: &mut [Packed],
    ) {
        let own = row(&self.own.0, y);
        let mut landings = [Landing::default(); RUN];
        for (start, (levels, costs)) in (0..)
            .step_by(RUN)
            .zip(levels.chunks(RUN).zip(costs.chunks_mut(RUN)))
        {
            let mut views = [Packed::default(); RUN];
            costs.fill(Packed::default());
            for target in self.targets {
                let landings = &mut landings[..levels.len()];
                for (index, landing) in landings.iter_mut().enumerate() {
                    target.land(s, (y, start + index), levels[index].get(s), landing);
                }
                for landing in landings.iter_mut() {
                    target.look_up(landing);
                }
                for (index, landing) in landings.iter().enumerate() {
                    let tolerance = TOLERANCE * units[start + index] * target.level_ratio;
                    let behind = landing.depth.get(s) - landing.level.get(s);
                    let zero = splat(s, 0.0);
                    let floating = behind
                        .simd_lt(-tolerance)
                        .select(splat(s, FLOATING_COST), zero);
                    let cost = landing.mismatch(s, own[start + index]) + floating;
                    let is_seen = behind.simd_le(tolerance).select(splat(s, 1.0), zero);
                    let sum = cost.mul_add(is_seen, costs[index].get(s));
                    costs[index].set(sum);
                    let count = views[index].get(s) + is_seen;
                    views[index].set(count);
                }
            }
            for (cost, views) in costs.iter_mut().zip(&views) {
                let mean = cost.get(s) / views.get(s).max(1.0);
                cost.set(
                    views
                        .get(s)
                        .simd_gt(0.0)
                        .select(mean, splat(s, HIDDEN_COST)),
                );
            }
        }
    }
}
