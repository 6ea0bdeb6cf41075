//! Two rows of a 3x3 convolution, by Winograd's F(2x2, 3x3) (Lavin and Gray, 2016).
//!
//! A site is 2x2 pixels of the output. Its 4x4 inputs are transformed by sums and differences,
//! multiplied by weights that were transformed likewise, and transformed back: 16 products in place
//! of 36. The weights' halves are put off until the end, so all of it is exact in integers.

use fearless_simd::{i16x32, i32x16};

use super::products::{Batch, SITES, Scratch, Taps, VALUES, add, multiply, rounding_bias, taps};
use crate::simd::*;

const PRODUCTS: usize = 16;

/// A 3x3 kernel as four times its sixteen factors, by row and column.
pub fn transformed(weight: impl Fn(usize, usize) -> i16) -> [i32; PRODUCTS] {
    let along = |[a, b, c]: [i32; 3]| [2 * a, a + b + c, a - b + c, 2 * c];
    let rows = [0, 1, 2].map(|y| along([0, 1, 2].map(|x| weight(y, x).into())));
    std::array::from_fn(|i| along(rows.map(|row| row[i % 4]))[i / 4])
}

pub struct Winograd {
    inputs: usize,
    /// The vectors that hold a pixel's inputs.
    batches: usize,
    /// By vector of outputs, product, and pair of inputs.
    taps: Vec<Taps>,
    biases: Vec<i32>,
}

#[inline(always)]
fn forward<S: Simd>([a, b, c, d]: [i16x32<S>; 4]) -> [i16x32<S>; 4] {
    [
        a.saturating_sub(c),
        b.saturating_add(c),
        c.saturating_sub(b),
        b.saturating_sub(d),
    ]
}

#[inline(always)]
fn back<S: Simd>([a, b, c, d]: [i32x16<S>; 4]) -> [i32x16<S>; 2] {
    [a + b + c, b - c - d]
}

impl Winograd {
    /// `weight` takes an output, a kernel row and column, and an input. The factors of every kernel
    /// must fit 16 bits.
    pub fn new(
        inputs: usize,
        biases: Vec<i32>,
        weight: impl Fn(usize, usize, usize, usize) -> i16,
    ) -> Self {
        let factors = ndarray::Array2::from_shape_fn((biases.len(), inputs), |(output, input)| {
            transformed(|y, x| weight(output, y, x, input))
        });
        let factors = &factors;
        let parts = ndarray::indices((biases.len() / LANES, PRODUCTS)).into_iter();
        let taps = parts.flat_map(|(vector, product)| {
            taps(inputs, move |lane, input| {
                factors[(vector * LANES + lane, input)][product] as i16
            })
        });
        Self {
            inputs,
            batches: inputs.div_ceil(VALUES),
            taps: taps.collect(),
            biases,
        }
    }

    /// Adds the convolution to two rows, which have an even number of pixels. The four `rows` begin
    /// a pixel before them.
    pub fn add_to(
        &self,
        cpu: Cpu,
        rows: [&[i16]; 4],
        relu: bool,
        scratch: &mut Scratch,
        out: [&mut [i16]; 2],
    ) {
        scratch.reserve(PRODUCTS * self.batches, PRODUCTS);
        vectorized!(cpu, s => self.run(s, rows, relu, scratch, out));
    }

    #[inline(always)]
    fn run<S: Simd>(
        &self,
        s: S,
        rows: [&[i16]; 4],
        relu: bool,
        scratch: &mut Scratch,
        [upper, lower]: [&mut [i16]; 2],
    ) {
        let site_length = 2 * self.biases.len();
        let runs = upper
            .chunks_mut(SITES * site_length)
            .zip(lower.chunks_mut(SITES * site_length));
        for (first, (upper, lower)) in (0..).step_by(SITES).zip(runs) {
            for site in 0..(upper.len() / site_length).min(SITES) {
                self.gather(s, rows, first + site, site, &mut scratch.values);
            }

            let vectors = self.taps.chunks(PRODUCTS * self.inputs / 2);
            for (channel, taps) in (0..).step_by(LANES).zip(vectors) {
                let products = scratch
                    .values
                    .chunks(self.batches)
                    .zip(taps.chunks(self.inputs / 2));
                for ((values, taps), sums) in products.zip(&mut scratch.sums) {
                    multiply(s, values, taps, sums);
                }
                self.finish(
                    s,
                    &scratch.sums[..PRODUCTS],
                    channel,
                    relu,
                    [&mut *upper, &mut *lower],
                );
            }
        }
    }

    /// Transforms the inputs of the row's site `index` into place `site` of the batches.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        s: S,
        rows: [&[i16]; 4],
        index: usize,
        site: usize,
        values: &mut [Batch],
    ) {
        for batch in 0..self.batches {
            let start = 2 * index * self.inputs + batch * VALUES;
            let mut pixels = [[i16x32::splat(s, 0); 4]; 4];
            for (pixels, row) in pixels.iter_mut().zip(rows) {
                let row = &row[start..][..3 * self.inputs + VALUES];
                for (x, pixel) in pixels.iter_mut().enumerate() {
                    *pixel = i16x32::from_slice(s, &row[x * self.inputs..][..VALUES]);
                }
                *pixels = forward(*pixels);
            }

            let [a, b, c, d] = pixels;
            for x in 0..4 {
                for (y, value) in forward([a[x], b[x], c[x], d[x]]).into_iter().enumerate() {
                    let place = &mut values[(4 * y + x) * self.batches + batch].0[site];
                    value.bitcast::<i32x16<S>>().store_array(place);
                }
            }
        }
    }

    /// Transforms the products back, and adds them with the biases to sixteen channels of `out`.
    #[inline(always)]
    fn finish<S: Simd>(
        &self,
        s: S,
        sums: &[Batch],
        channel: usize,
        relu: bool,
        [upper, lower]: [&mut [i16]; 2],
    ) {
        let outputs = self.biases.len();
        let bias = rounding_bias(s, &self.biases[channel..]);
        let sites = upper
            .chunks_exact_mut(2 * outputs)
            .zip(lower.chunks_exact_mut(2 * outputs));
        for (site, (upper, lower)) in sites.enumerate().take(SITES) {
            let mut rows = [[bias; 2]; 4];
            for (y, row) in rows.iter_mut().enumerate() {
                let mut products = [bias; 4];
                for (x, product) in products.iter_mut().enumerate() {
                    *product = i32x16::load_array_ref(s, &sums[4 * y + x].0[site]);
                }
                *row = back(products);
            }

            let [a, b, c, d] = rows;
            for x in 0..2 {
                let [above, below] = back([a[x], b[x], c[x], d[x]]);
                add(
                    s,
                    (above >> 2) + bias,
                    relu,
                    &mut upper[x * outputs + channel..],
                );
                add(
                    s,
                    (below >> 2) + bias,
                    relu,
                    &mut lower[x * outputs + channel..],
                );
            }
        }
    }
}
