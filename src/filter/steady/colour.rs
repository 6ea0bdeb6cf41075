//! What the texture says of a vector: whether each pixel looks the same at its end, and whether
//! that proves anything. A featureless cell looks the same everywhere, so it proves nothing.

use fearless_simd::{i32x16, u8x16, u16x8};

use crate::motion::{CELL, Guide};
use crate::simd::*;

/// A pixel whose luma differs by this much shows something else.
pub const MAX_MISMATCH: f32 = 24.0;
/// Chroma varies less than luma does, so its differences count this many times.
pub const CHROMA_GAIN: f32 = 2.0;
/// A cell's detail is the mean difference between pixels this far apart, across or down, whichever
/// is greater.
pub const DETAIL_STEP: usize = 2;
/// Between these details a cell goes from featureless to distinct.
pub const DETAILS: [f32; 2] = [1.0, 4.0];
/// A match proves nothing once its mean mismatch exceeds the cell's detail by this much.
pub const NOISE: f32 = 1.0;
/// Samples to prefetch ahead. So many rows are read at once that the processor loses track.
pub const AHEAD: usize = 4 * LANES;

/// 1 at 0, falling to 0 at 1 and -1.
#[inline(always)]
pub fn bump<S: Simd>(x: V<S>) -> V<S> {
    (-x).mul_add(x, 1.0).max(0.0)
}

#[inline(always)]
pub fn floats<S: Simd>(s: S, bytes: u8x16<S>) -> V<S> {
    let mut wide = [0; LANES];
    for (wide, &byte) in wide.iter_mut().zip(bytes.as_slice()) {
        *wide = byte.into();
    }
    V::float_from(i32x16::load_array(s, wide))
}

/// The first cell of each of two rows of bytes.
#[inline(always)]
pub fn cells_of_bytes<S: Simd>(s: S, [left, right]: [&[u8]; 2]) -> u8x16<S> {
    let mut bytes = [0; LANES];
    bytes[..CELL].copy_from_slice(&left[..CELL]);
    bytes[CELL..].copy_from_slice(&right[..CELL]);
    u8x16::load_array(s, bytes)
}

#[inline(always)]
fn difference<S: Simd>(a: u8x16<S>, b: u8x16<S>) -> u8x16<S> {
    a.max(b) - a.min(b)
}

/// Gives both bytes of each pair the greater of the two.
#[inline(always)]
fn greater_of_pairs<S: Simd>(bytes: u8x16<S>) -> u8x16<S> {
    let pairs: u16x8<S> = bytes.bitcast();
    let swapped: u8x16<S> = ((pairs << 8) | (pairs >> 8)).bitcast();
    bytes.max(swapped)
}

/// Each cell's mean in all its lanes, from the sums of its columns.
#[inline(always)]
fn cell_means<S: Simd>(s: S, columns: V<S>) -> V<S> {
    let twos = columns + columns.rotate_elements_left::<1>();
    let fours = twos + twos.rotate_elements_left::<2>();
    let eights = fours + fours.rotate_elements_left::<4>();
    let is_left = ramp(s).simd_lt(CELL as f32);
    is_left.select(splat(s, eights[0]), splat(s, eights[CELL])) * (1.0 / (CELL * CELL) as f32)
}

/// The first pixel of each of two cells, as `(y, x)`.
pub type Corners = [(usize, usize); 2];

/// The colours of two cells.
pub struct Colours<S: Simd> {
    luma: [u8x16<S>; CELL],
    /// For every second row.
    chroma: Option<[u8x16<S>; CELL / 2]>,
}

impl<S: Simd> Colours<S> {
    /// Rows past the frame's `height` repeat its last.
    #[inline(always)]
    pub fn at(s: S, guide: &Guide, corners: Corners, height: usize) -> Self {
        let luma = luma_rows(s, guide, corners);
        let Some(plane) = &guide.chroma else {
            return Self { luma, chroma: None };
        };
        let mut chroma = [u8x16::splat(s, 0); CELL / 2];
        for (index, pairs) in chroma.iter_mut().enumerate() {
            let start = |(y, x): (usize, usize)| ((y + 2 * index).min(height - 1), x);
            let left = plane.starting_at(start(corners[0]));
            prefetch(s, left, AHEAD);
            *pairs = cells_of_bytes(s, [left, plane.starting_at(start(corners[1]))]);
        }
        Self {
            luma,
            chroma: Some(chroma),
        }
    }
}

#[inline(always)]
fn luma_rows<S: Simd>(s: S, guide: &Guide, corners: Corners) -> [u8x16<S>; CELL] {
    let (bytes, stride) = guide.rows();
    let [(left_y, left_x), (right_y, right_x)] = corners;
    let mut rows = [u8x16::splat(s, 0); CELL];
    for (y, row) in rows.iter_mut().enumerate() {
        let left = &bytes[(left_y + y) * stride + left_x..];
        prefetch(s, left, AHEAD);
        *row = cells_of_bytes(s, [left, &bytes[(right_y + y) * stride + right_x..]]);
    }
    rows
}

/// Two cells of the current frame, side by side.
pub struct Patch<S: Simd> {
    colours: Colours<S>,
    /// From 0 to 1: how far each cell has the detail to prove a match.
    distinctness: V<S>,
    /// The inverse of the mean mismatch at which a match proves nothing.
    strictness: V<S>,
}

/// How well another frame's colours match a patch. Both figures run from 0 to 1.
pub struct Likeness<S: Simd> {
    /// By row.
    pub pixels: [V<S>; CELL],
    /// How sure it is that each cell shows the same things in both frames.
    pub proof: V<S>,
}

impl<S: Simd> Patch<S> {
    #[inline(always)]
    pub fn at(s: S, guide: &Guide, (y, x): (usize, usize), height: usize) -> Self {
        let corners = |y: usize, x: usize| [(y, x), (y, x + CELL)];
        let colours = Colours::at(s, guide, corners(y, x), height);
        let beside = luma_rows(s, guide, corners(y, x + DETAIL_STEP));
        let below = luma_rows(s, guide, corners(y + DETAIL_STEP, x));
        let mut columns = splat(s, 0.0);
        for ((&own, beside), below) in colours.luma.iter().zip(beside).zip(below) {
            columns += floats(s, difference(own, beside).max(difference(own, below)));
        }
        let detail = cell_means(s, columns);
        Self {
            colours,
            distinctness: ((detail - DETAILS[0]) * (1.0 / (DETAILS[1] - DETAILS[0])))
                .max(0.0)
                .min(1.0),
            strictness: splat(s, 1.0) / (detail + NOISE),
        }
    }

    #[inline(always)]
    pub fn likeness(&self, s: S, other: &Colours<S>) -> Likeness<S> {
        let mut hues = [splat(s, 0.0); CELL / 2];
        if let (Some(own), Some(other)) = (&self.colours.chroma, &other.chroma) {
            for ((hue, &own), &other) in hues.iter_mut().zip(own).zip(other) {
                *hue = floats(s, greater_of_pairs(difference(own, other))) * CHROMA_GAIN;
            }
        }
        let mut pixels = [splat(s, 0.0); CELL];
        let mut columns = splat(s, 0.0);
        for (y, pixel) in pixels.iter_mut().enumerate() {
            let luma = floats(s, difference(self.colours.luma[y], other.luma[y]));
            let mismatch = luma.max(hues[y / 2]);
            *pixel = bump(mismatch * (1.0 / MAX_MISMATCH));
            columns += mismatch;
        }
        let proof = self.distinctness * bump(cell_means(s, columns) * self.strictness);
        Likeness { pixels, proof }
    }
}
