//! Renders one row of the target: finds where its pixels come from, and reads the textures there.

use super::chroma::ChromaMap;
use super::map::{HOLE, Map, row_buffer};
use super::prepared::Prepared;
use super::{blend, sample, shift, soften};
use crate::frame::{Format, quantize, row};
use crate::simd::*;
use crate::view::inpaint::Coverage;
use crate::view::outline::Scratch;

/// What the later steps need to know of a row.
pub struct Placed {
    pub coverage: Coverage,
    /// The number of its pixels that no view shows.
    pub unseen: usize,
    /// The pixels beside the edges between objects.
    pub edges: Vec<usize>,
    /// Its levels, and whether a view shows each pixel. Both are empty unless they are to be kept.
    pub levels: Vec<f32>,
    pub seen: Vec<bool>,
}

/// The buffers for one row.
pub struct Line<'a> {
    views: &'a [Prepared<'a>],
    format: Format,
    keeps_geometry: bool,
    maps: [Map; 2],
    /// One for each view, if the chroma is subsampled.
    chroma: Vec<ChromaMap>,
    nearest: Vec<f32>,
    scratch: Scratch,
    levels: Vec<f32>,
    texture: Vec<f32>,
    sums: Vec<f32>,
}

impl<'a> Line<'a> {
    /// `chroma_offset` is the target's, across.
    pub fn new(
        views: &'a [Prepared],
        format: Format,
        chroma_offset: f32,
        keeps_geometry: bool,
    ) -> Self {
        let width = format.width;
        let halvings = format.layout.halvings(1);
        let chroma = views.iter().filter(|_| halvings != (0, 0)).map(|view| {
            ChromaMap::new(
                width,
                1 << halvings.0,
                [chroma_offset, view.chroma_offset[0]],
            )
        });
        Self {
            views,
            format,
            keeps_geometry,
            maps: [Map::new(width), Map::new(width)],
            chroma: chroma.collect(),
            nearest: row_buffer(width),
            scratch: Scratch::default(),
            levels: row_buffer(width),
            texture: Vec::new(),
            sums: row_buffer(width),
        }
    }

    /// Warps and blends row `y`. `weights` go by camera distance.
    #[inline(always)]
    pub fn place<S: Simd>(&mut self, s: S, weights: [f32; 2], y: usize) -> Placed {
        let width = self.format.width;
        let mut edge = f32::MAX;
        for (view, map) in self.views.iter().zip(&mut self.maps) {
            view.outliner
                .row(s, view.depth, y, &mut self.scratch, &mut self.levels);
            shift::warp_row(s, &view.shift, &self.levels, width, map);
            edge = edge.min(view.outliner.edge());
        }

        blend::blend(s, &mut self.maps, weights, width, &mut self.nearest);
        let kept = if self.keeps_geometry { width } else { 0 };
        let seen = self.nearest[..kept]
            .iter()
            .map(|&level| level != HOLE)
            .collect();
        let (unseen, holes) = blend::fill_holes(s, &mut self.maps, width, &mut self.nearest, edge);
        let [upper, lower] = self.rows_around_chroma(y);
        for (chroma, map) in self.chroma.iter_mut().zip(&self.maps) {
            if y == upper {
                chroma.start(s, map);
            } else if y == lower {
                chroma.add_row_below(s, map);
            }
        }
        Placed {
            coverage: Coverage::new(y, &holes, &self.nearest[..width], 1.0 / edge),
            unseen,
            levels: self.nearest[..kept].to_vec(),
            seen,
            edges: soften::pixels_at_edges(s, &self.nearest, width, edge),
        }
    }

    /// The rows of pixels above and below the chroma that row `y` uses. They may be one row.
    fn rows_around_chroma(&self, y: usize) -> [usize; 2] {
        let down = self.format.layout.halvings(1).1;
        let offset = self.views[0].chroma_offset[1];
        [offset.floor(), offset.ceil()]
            .map(|offset| ((y >> down << down) + offset as usize).min(self.format.height - 1))
    }

    /// Whether placing row `y` completes a row of this plane.
    pub fn completes(&self, plane: usize, y: usize) -> bool {
        plane == 0 || y == self.rows_around_chroma(y)[1]
    }

    /// The samples of a plane's row `y`, which has just been completed.
    #[inline(always)]
    pub fn paint<S: Simd>(&mut self, s: S, plane: usize, y: usize, out: &mut [u16]) {
        let sums = &mut self.sums[..out.len().next_multiple_of(LANES)];
        sums.fill(0.0);
        for (index, (view, map)) in self.views.iter().zip(&self.maps).enumerate() {
            let (places, shares) = match self.chroma.get(index) {
                Some(chroma) if plane > 0 => (&chroma.x, &chroma.share),
                _ => (&map.x, &map.share),
            };
            let texture = row(&view.texture.planes[plane], y);
            sample::add_row(s, texture, places, shares, &mut self.texture, sums);
        }

        let peak = self.format.peak();
        for (sample, &sum) in out.iter_mut().zip(&*sums) {
            *sample = quantize(sum, peak);
        }
    }
}
