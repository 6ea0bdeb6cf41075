//! Depth in 16-bit fixed point, which puts twice as many pixels in a vector as floats do.

use std::ops::Range;

use crate::simd::LANES;

/// The steps of one level.
pub const LEVEL: f32 = 128.0;
/// The side of the blocks that the gate decides for.
pub const BLOCK: usize = 8;
/// Each row has this many pixels before its first, and at least as many after its last.
const MARGIN: usize = 32;

/// What a frame is made of: levels as floats, or 8-bit samples. Both give the same samples in the
/// end.
pub trait FixedSample: Copy + Default + Send + Sync {
    /// Levels from -128 to 383 fit.
    fn fixed(self) -> i16;
    fn moved(self, steps: i16) -> Self;
}

impl FixedSample for f32 {
    #[inline(always)]
    fn fixed(self) -> i16 {
        let steps = (self - 128.0) * LEVEL;
        let steps = if steps > -32767.0 { steps } else { -32767.0 };
        let steps = if steps < 32767.0 { steps } else { 32767.0 };
        // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
        (steps + 12_582_912.0).to_bits() as i16
    }

    #[inline(always)]
    fn moved(self, steps: i16) -> Self {
        self + f32::from(steps) / LEVEL
    }
}

impl FixedSample for u16 {
    #[inline(always)]
    fn fixed(self) -> i16 {
        (self as i16).wrapping_sub(128) << 7
    }

    #[inline(always)]
    fn moved(self, steps: i16) -> Self {
        (self as i16)
            .wrapping_add(steps.saturating_add(64) >> 7)
            .clamp(0, 255) as u16
    }
}

/// The latest rows of a plane.
pub struct Strip<T> {
    values: Vec<T>,
    /// A power of two.
    rows: usize,
    pub width: usize,
}

impl<T: Copy + Default> Strip<T> {
    pub fn new(rows: usize, width: usize) -> Self {
        let rows = rows.next_power_of_two();
        Self {
            values: vec![T::default(); rows * Self::stride(width)],
            rows,
            width,
        }
    }

    fn stride(width: usize) -> usize {
        width.next_multiple_of(MARGIN) + 2 * MARGIN
    }

    #[inline(always)]
    fn place(&self, y: usize, dx: isize, length: usize) -> Range<usize> {
        let start =
            ((y & (self.rows - 1)) * Self::stride(self.width) + MARGIN).wrapping_add_signed(dx);
        start..start + length
    }

    /// Row `y`, from `dx` pixels right of its start.
    #[inline(always)]
    pub fn row(&self, y: usize, dx: isize) -> &[T] {
        &self.values[self.place(y, dx, self.width)]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        let place = self.place(y, 0, self.width);
        &mut self.values[place]
    }

    /// Row `y` to change, and another to read from `dx` pixels right of its start.
    #[inline(always)]
    pub fn row_mut_beside(&mut self, y: usize, other: usize, dx: isize) -> [&mut [T]; 2] {
        let places = [
            self.place(y, 0, self.width),
            self.place(other, dx, self.width),
        ];
        self.values
            .get_disjoint_mut(places)
            .expect("the rows differ")
    }

    /// A vector of row `y` from column `x`, with a pixel more on either side.
    #[inline(always)]
    pub fn around(&self, y: usize, x: usize) -> &[T] {
        &self.values[self.place(y, x as isize - 1, LANES + 2)]
    }

    #[inline(always)]
    pub fn vector_mut(&mut self, y: usize, x: usize) -> &mut [T] {
        let place = self.place(y, x as isize, LANES);
        &mut self.values[place]
    }
}

impl Strip<i16> {
    /// Takes `source` as row `y`. Its ends replicate.
    #[inline(always)]
    pub fn load<T: FixedSample>(&mut self, y: usize, source: &[T]) {
        let place = self.place(y, -1, self.width + 2);
        let padded = &mut self.values[place];
        for (to, level) in padded[1..].iter_mut().zip(source) {
            *to = level.fixed();
        }

        padded[0] = padded[1];
        let last = padded[source.len()];
        padded[source.len()..].fill(last);
    }
}
