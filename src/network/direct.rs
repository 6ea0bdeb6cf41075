//! A row of a convolution whose windows do not overlap: 1x1, or 2x2 with a stride of 2. A site is a
//! pixel of the output.

use fearless_simd::i32x16;

use super::products::{SITES, Scratch, Taps, Target, VALUES, multiply, rounding_bias, taps};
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

    /// The values in a site's output.
    pub fn outputs(&self) -> usize {
        self.biases.len()
    }

    /// `rows` has one row for each of the kernel's.
    pub fn convolve(
        &self,
        cpu: Cpu,
        rows: &[&[i16]],
        sites: &[usize],
        scratch: &mut Scratch,
        mut target: Target,
    ) {
        scratch.reserve(self.side * self.batches, 1);
        vectorized!(cpu, s => {
            for sites in sites.chunks(SITES) {
                self.gather(rows, sites, scratch);
                self.finish(s, sites, scratch, &mut target);
            }
        });
    }

    #[inline(always)]
    fn gather(&self, rows: &[&[i16]], sites: &[usize], scratch: &mut Scratch) {
        let batches = &mut scratch.values[..self.side * self.batches];
        for (index, batch) in batches.iter_mut().enumerate() {
            let row = &rows[index / self.batches][index % self.batches * VALUES..];
            for (values, site) in batch.0.iter_mut().zip(sites) {
                bytemuck::cast_slice_mut(values)
                    .copy_from_slice(&row[site * self.length..][..VALUES]);
            }
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, s: S, sites: &[usize], scratch: &mut Scratch, target: &mut Target) {
        let outputs = self.outputs();
        let vectors = self.taps.chunks(self.taps.len() / (outputs / LANES));
        for (channel, taps) in (0..).step_by(LANES).zip(vectors) {
            multiply(s, &scratch.values, taps, sites.len(), &mut scratch.sums[0]);
            let bias = rounding_bias(s, &self.biases[channel..]);
            for (sums, site) in scratch.sums[0].0.iter().zip(sites) {
                let sum = i32x16::load_array_ref(s, sums) + bias;
                target.put(s, site * outputs + channel, sum);
            }
        }
    }
}
