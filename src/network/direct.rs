//! A row of a convolution whose windows do not overlap: 1x1, or 2x2 with a stride of 2. A site is a
//! pixel of the output.

use fearless_simd::i32x16;

use super::products::{SITES, Scratch, Taps, VALUES, add, multiply, rounding_bias, taps};
use crate::simd::*;

pub struct Direct {
    side: usize,
    /// The values that a site takes from one row, and the vectors that hold them.
    length: usize,
    batches: usize,
    /// By vector of outputs, and pair of values.
    taps: Vec<Taps>,
    biases: Vec<i32>,
}

impl Direct {
    /// `weight` takes an output, a kernel row and column, and an input.
    pub fn new(
        side: usize,
        inputs: usize,
        biases: Vec<i32>,
        weight: impl Fn(usize, usize, usize, usize) -> i16,
    ) -> Self {
        let length = side * inputs;
        let padded = length.next_multiple_of(VALUES);
        let weight = &weight;
        let of_vector = |first: usize| {
            taps((side - 1) * padded + length, move |lane, place| {
                match place % padded {
                    value if value < length => {
                        weight(first + lane, place / padded, value / inputs, value % inputs)
                    }
                    _ => 0,
                }
            })
        };
        Self {
            side,
            length,
            batches: padded / VALUES,
            taps: (0..biases.len())
                .step_by(LANES)
                .flat_map(of_vector)
                .collect(),
            biases,
        }
    }

    /// Adds the convolution to `out`. `rows` has one row for each of the kernel's.
    pub fn add_to(
        &self,
        cpu: Cpu,
        rows: &[&[i16]],
        relu: bool,
        scratch: &mut Scratch,
        out: &mut [i16],
    ) {
        scratch.reserve(self.side * self.batches, 1);
        vectorized!(cpu, s => self.run(s, rows, relu, scratch, out));
    }

    #[inline(always)]
    fn run<S: Simd>(
        &self,
        s: S,
        rows: &[&[i16]],
        relu: bool,
        scratch: &mut Scratch,
        out: &mut [i16],
    ) {
        let outputs = self.biases.len();
        let taps_per_vector = self.taps.len() / (outputs / LANES);
        for (first, out) in (0..).step_by(SITES).zip(out.chunks_mut(SITES * outputs)) {
            for (index, batch) in scratch.values[..self.side * self.batches]
                .iter_mut()
                .enumerate()
            {
                let row = &rows[index / self.batches]
                    [first * self.length + index % self.batches * VALUES..];
                for (site, values) in batch.0.iter_mut().enumerate().take(out.len() / outputs) {
                    bytemuck::cast_slice_mut(values)
                        .copy_from_slice(&row[site * self.length..][..VALUES]);
                }
            }

            for (channel, taps) in (0..).step_by(LANES).zip(self.taps.chunks(taps_per_vector)) {
                multiply(s, &scratch.values, taps, &mut scratch.sums[0]);
                let bias = rounding_bias(s, &self.biases[channel..]);
                for (sums, out) in scratch.sums[0].0.iter().zip(out.chunks_exact_mut(outputs)) {
                    add(
                        s,
                        i32x16::load_array_ref(s, sums) + bias,
                        relu,
                        &mut out[channel..],
                    );
                }
            }
        }
    }
}
