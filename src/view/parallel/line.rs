//! Renders one row of the target: finds where its pixels come from, and reads the textures there.

use super::map::{Map, row_buffer};
use super::prepared::{Prepared, widen_objects};
use super::{blend, sample, shift};
use crate::frame::{quantize, row};
use crate::simd::*;

/// The buffers for one row.
pub struct Line {
    width: usize,
    maps: [Map; 2],
    nearest: Vec<f32>,
    levels: [Vec<f32>; 2],
    /// A subsampled plane's positions and shares.
    thinned: [Vec<f32>; 2],
    texture: Vec<f32>,
    sums: Vec<f32>,
}

impl Line {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            maps: [Map::new(width), Map::new(width)],
            nearest: row_buffer(width),
            levels: [row_buffer(width), row_buffer(width)],
            thinned: [row_buffer(width), row_buffer(width)],
            texture: Vec::new(),
            sums: row_buffer(width),
        }
    }

    /// Gives the number of pixels that no view shows.
    #[inline(always)]
    pub fn place<S: Simd>(
        &mut self,
        s: S,
        views: &[Prepared],
        weights: [f32; 2],
        y: usize,
    ) -> usize {
        for (view, map) in views.iter().zip(&mut self.maps) {
            widen_objects(s, view.depth, y, view.edge, &mut self.levels);
            shift::warp_row(s, &view.shift, &self.levels[1], self.width, map);
        }
        blend::blend(s, &mut self.maps, weights, self.width, &mut self.nearest)
    }

    /// The samples of one plane in the row that was placed last, row `y` of the frame.
    #[inline(always)]
    pub fn paint<S: Simd>(
        &mut self,
        s: S,
        views: &[Prepared],
        plane: usize,
        y: usize,
        out: &mut [u16],
    ) {
        let length = out.len().next_multiple_of(LANES);
        // One sample of margin on the left.
        self.sums[1..=length].fill(0.0);
        for (index, view) in views.iter().enumerate() {
            self.add_view(s, view, index, plane, y, length);
        }

        let format = views[0].texture.format;
        out.iter_mut()
            .zip(&self.sums[1..])
            .for_each(|(o, &sum)| *o = quantize(sum, format.peak()));
        if format.layout.halvings(plane).0 == 0 {
            self.soften(
                s,
                views
                    .iter()
                    .fold(f32::MAX, |least, view| view.edge.min(least)),
                format.peak(),
                out,
            );
        }
    }

    #[inline(always)]
    fn add_view<S: Simd>(
        &mut self,
        s: S,
        view: &Prepared,
        index: usize,
        plane: usize,
        y: usize,
        length: usize,
    ) {
        let map = &self.maps[index];
        let sums = &mut self.sums[1..=length];
        let texture = &view.texture.planes[plane];
        let (across, down) = view.texture.format.layout.halvings(plane);
        let step = 1 << across;

        if step == 1 {
            sample::add_row(
                s,
                row(texture, y >> down),
                &map.x,
                &map.share,
                &mut self.texture,
                sums,
            );
        } else {
            let [positions, shares] = &mut self.thinned;
            thin(s, &map.x, step, 1.0 / step as f32, &mut positions[..length]);
            thin(s, &map.share, step, 1.0, &mut shares[..length]);
            sample::add_row(
                s,
                row(texture, y >> down),
                positions,
                shares,
                &mut self.texture,
                sums,
            );
        }
    }

    /// Blurs the two pixels at each edge between objects, as a lens would: warping cuts them hard.
    #[inline(always)]
    fn soften<S: Simd>(&mut self, s: S, edge: f32, peak: u16, out: &mut [u16]) {
        let width = self.width;
        self.sums[0] = self.sums[1];
        self.sums[width + 1] = self.sums[width];

        for x in (0..width).step_by(LANES) {
            let mut edges = (load(s, &self.nearest, x + 1) - load(s, &self.nearest, x))
                .abs()
                .simd_gt(edge)
                .to_bitmask();
            while edges != 0 {
                let left = x + edges.trailing_zeros() as usize;
                for at in [left, left + 1].into_iter().filter(|_| left + 1 < width) {
                    out[at] = quantize(
                        0.25 * (self.sums[at] + self.sums[at + 2]) + 0.5 * self.sums[at + 1],
                        peak,
                    );
                }
                edges &= edges - 1;
            }
        }
    }
}

/// Every `step`th value, times `gain`.
#[inline(always)]
fn thin<S: Simd>(s: S, values: &[f32], step: usize, gain: f32, out: &mut [f32]) {
    if step == 2 {
        for x in (0..out.len()).step_by(LANES) {
            store(
                load(s, values, 2 * x).unzip_low(load(s, values, 2 * x + LANES)) * gain,
                out,
                x,
            );
        }
    } else {
        out.iter_mut()
            .zip(values.iter().step_by(step))
            .for_each(|(o, v)| *o = v * gain);
    }
}
