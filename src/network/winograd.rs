//! Two rows of a 3x3 convolution, by Winograd's F(2x2, 3x3) (Lavin and Gray, 2016).
//!
//! A site is 2x2 pixels of the output. Its 4x4 inputs are transformed by sums and differences,
//! multiplied by weights that were transformed likewise, and transformed back: 16 products in place
//! of 36. The weights' halves are put off until the end, so all of it is exact in integers.

use fearless_simd::{i16x32, i32x16};

use super::products::{
    Batch, SITES, Scratch, Taps, Target, VALUES, accumulate, groups, rounding_bias, taps,
};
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
        d.saturating_sub(b),
    ]
}

#[inline(always)]
fn back<S: Simd>([a, b, c, d]: [i32x16<S>; 4]) -> [i32x16<S>; 2] {
    [a + b + c, b - c + d]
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

    /// The four `rows` begin a pixel before the two `targets`.
    pub fn convolve(
        &self,
        cpu: Cpu,
        rows: [&[i16]; 4],
        sites: &[usize],
        scratch: &mut Scratch,
        mut targets: [Target; 2],
    ) {
        scratch.reserve(PRODUCTS * self.batches, PRODUCTS / 2);
        vectorized!(cpu, s => {
            for sites in sites.chunks(SITES) {
                self.run(s, rows, sites, scratch, &mut targets);
            }
        });
    }

    #[inline(always)]
    fn run<S: Simd>(
        &self,
        s: S,
        rows: [&[i16]; 4],
        sites: &[usize],
        scratch: &mut Scratch,
        targets: &mut [Target; 2],
    ) {
        for (place, &site) in sites.iter().enumerate().take(SITES) {
            self.gather(s, rows, site, place, &mut scratch.values);
        }

        let vectors = self.taps.chunks(PRODUCTS * self.inputs / 2);
        for (channel, taps) in (0..).step_by(LANES).zip(vectors) {
            let sums = &mut scratch.sums.as_chunks_mut().0[..4];
            let values = scratch.values.chunks(4 * self.batches);
            for ((values, taps), sums) in values.zip(taps.chunks(2 * self.inputs)).zip(&mut *sums) {
                // As many sites at once as leave every sum in a register.
                match S::f32s::LEN {
                    16 => self.multiply_row::<S, 12>(s, values, taps, sites.len(), sums),
                    8 => self.multiply_row::<S, 6>(s, values, taps, sites.len(), sums),
                    _ => self.multiply_row::<S, 2>(s, values, taps, sites.len(), sums),
                }
            }
            self.finish(s, sums, sites, channel, targets);
        }
    }

    /// A row of four products, which are transformed back along it as they are summed.
    #[inline(always)]
    fn multiply_row<S: Simd, const N: usize>(
        &self,
        s: S,
        values: &[Batch],
        taps: &[Taps],
        sites: usize,
        [left, right]: &mut [Batch; 2],
    ) {
        let values = |x: usize| &values[x * self.batches..][..self.batches];
        let taps = |x: usize| &taps[x * self.inputs / 2..][..self.inputs / 2];
        let zeros = [i32x16::splat(s, 0); N];
        for first in groups::<N>(sites) {
            // One set of sums fills the registers, so the second product must wait in memory. The
            // black box keeps the compiler from holding it in registers too.
            let second = accumulate(s, values(1), taps(1), first, zeros);
            right.store(first, second);
            let right = std::hint::black_box(&mut *right);
            let sum = accumulate(s, values(2), taps(2), first, second);
            for (sum, waiting) in sum.into_iter().zip(&mut right.0[first..][..N]) {
                let second = i32x16::load_array_ref(s, waiting);
                (second + second - sum).store_array(waiting);
            }
            left.store(first, accumulate(s, values(0), taps(0), first, sum));

            let difference = right.load::<S, N>(s, first);
            right.store(first, accumulate(s, values(3), taps(3), first, difference));
        }
    }

    /// Transforms a site's inputs into its place in the batches.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        s: S,
        rows: [&[i16]; 4],
        site: usize,
        place: usize,
        values: &mut [Batch],
    ) {
        for batch in 0..self.batches {
            let start = 2 * site * self.inputs + batch * VALUES;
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
                    let pairs = &mut values[(4 * y + x) * self.batches + batch].0[place];
                    value.bitcast::<i32x16<S>>().store_array(pairs);
                }
            }
        }
    }

    /// Transforms the rows of products back, into sixteen channels of each site.
    #[inline(always)]
    fn finish<S: Simd>(
        &self,
        s: S,
        sums: &[[Batch; 2]],
        sites: &[usize],
        channel: usize,
        [upper, lower]: &mut [Target; 2],
    ) {
        let outputs = self.biases.len();
        let bias = rounding_bias(s, &self.biases[channel..]);
        for (place, site) in sites.iter().enumerate().take(SITES) {
            for x in 0..2 {
                let mut column = [bias; 4];
                for (sum, row) in column.iter_mut().zip(&sums[..4]) {
                    *sum = i32x16::load_array_ref(s, &row[x].0[place]);
                }
                let [above, below] = back(column);
                let start = (2 * site + x) * outputs + channel;
                upper.put(s, start, (above >> 2) + bias);
                lower.put(s, start, (below >> 2) + bias);
            }
        }
    }
}
