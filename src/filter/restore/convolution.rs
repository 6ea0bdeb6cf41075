//! One row of a convolution in 16-bit fixed point. Integer sums are exact, so every CPU level gives the same bytes.
//!
//! Rows hold their pixels' channels side by side, scaled by 2^8. Weights are scaled by 2^12.

use fearless_simd::{i16x16, i16x32, i32x16};

use crate::simd::*;

const WEIGHT_BITS: u32 = 12;
/// Rows are padded so that a block of this many pixels never runs off their end.
pub const BLOCK: usize = 8;

/// Two channels of one pixel, which one instruction multiplies and adds.
pub type Twin = i32;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Taps([i16; 2 * LANES]);

pub struct Convolution {
    side: usize,
    inputs: usize,
    pub outputs: usize,
    /// By group of outputs, kernel row, twin along that row, and vector in the group.
    taps: Vec<Taps>,
    biases: Vec<i32>,
}

pub struct Rows<'a> {
    /// One for each kernel row, beginning at the first pixel that the kernel touches.
    pub inputs: &'a [&'a [Twin]],
    /// Pixels of input per pixel of output.
    pub stride: usize,
    pub relu: bool,
}

impl Convolution {
    /// `weight` takes an output, a kernel row and column, and an input.
    pub fn new(
        side: usize,
        inputs: usize,
        biases: Vec<i32>,
        weight: impl Fn(usize, usize, usize, usize) -> i16,
    ) -> Self {
        let (outputs, mut taps) = (biases.len(), Vec::new());
        for group in (0..outputs).step_by(Self::group(outputs)) {
            for (y, x, twin) in ndarray::indices((side, side, inputs / 2)) {
                let vector =
                    |first: usize| Taps(std::array::from_fn(|i| weight(first + i / 2, y, x, 2 * twin + i % 2)));
                taps.extend((group..group + Self::group(outputs)).step_by(LANES).map(vector));
            }
        }
        Self { side, inputs, outputs, taps, biases }
    }

    /// How many outputs are summed at once.
    fn group(outputs: usize) -> usize {
        if outputs == 64 { 32 } else { outputs }
    }

    /// Adds the convolution to `out`, a whole number of blocks.
    pub fn add_to(&self, cpu: Cpu, rows: &Rows, out: &mut [i16]) {
        // As many pixels at once as leave every sum in a register.
        vectorized!(cpu, s => match (Self::group(self.outputs) / LANES, has_wide_registers(s)) {
            (1, true) => self.run::<_, 1, 8>(s, rows, out),
            (2, true) => self.run::<_, 2, 8>(s, rows, out),
            (_, true) => self.run::<_, 3, 8>(s, rows, out),
            (1, false) => self.run::<_, 1, 4>(s, rows, out),
            (2, false) => self.run::<_, 2, 2>(s, rows, out),
            (_, false) => self.run::<_, 3, 2>(s, rows, out),
        });
    }

    #[inline(always)]
    fn run<S: Simd, const VECTORS: usize, const PIXELS: usize>(&self, s: S, rows: &Rows, out: &mut [i16]) {
        let (run, step, taps) =
            (self.side * self.inputs / 2, rows.stride * self.inputs / 2, self.taps.as_chunks::<VECTORS>().0);
        for (block, out) in out.chunks_exact_mut(PIXELS * self.outputs).enumerate() {
            for (first, taps) in (0..).step_by(VECTORS * LANES).zip(taps.chunks_exact(self.side * run)) {
                let mut sums = [[i32x16::splat(s, 0); VECTORS]; PIXELS];
                for (input, taps) in rows.inputs.iter().zip(taps.chunks_exact(run)) {
                    let pixels: [&[Twin]; PIXELS] =
                        std::array::from_fn(|p| &input[(block * PIXELS + p) * step..][..taps.len()]);
                    for (i, taps) in taps.iter().enumerate() {
                        for (sums, pixel) in sums.iter_mut().zip(pixels) {
                            let twin: i16x32<S> = i32x16::splat(s, pixel[i]).bitcast();
                            for (sum, taps) in sums.iter_mut().zip(taps) {
                                *sum += twin.pairwise_dot_product(i16x32::load_array_ref(s, &taps.0));
                            }
                        }
                    }
                }
                for (p, sums) in sums.into_iter().enumerate() {
                    for (at, sum) in (first..).step_by(LANES).zip(sums) {
                        let sum =
                            (sum + i32x16::from_slice(s, &self.biases[at..at + LANES]) + (1 << (WEIGHT_BITS - 1)))
                                >> WEIGHT_BITS;
                        let ((low, high), out) = (sum.split(), &mut out[p * self.outputs + at..][..LANES]);
                        let value = low.saturating_narrow(high).saturating_add(i16x16::from_slice(s, out));
                        if rows.relu { value.max(0) } else { value }.store_slice(out);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn has_wide_registers<S: Simd>(_: S) -> bool {
    S::f32s::LEN == LANES
}
