//! One row of a convolution in 16-bit fixed point. Integer sums are exact, so every CPU level gives the same bytes.
//!
//! Rows hold their pixels' channels side by side, scaled by 2^8. Weights are scaled by 2^12.
//! A 3x3 kernel gives two pixels from four products, not six, by Winograd's F(2, 3) along the row.

use fearless_simd::{i16x16, i16x32, i32x16};

use crate::simd::*;

const WEIGHT_BITS: u32 = 12;
/// Input rows go on for this many values past the last that is needed, because they are read in whole sites.
pub const SLACK: usize = 2 * TWINS;
/// Sites are pixels, or for a 3x3 kernel pairs of them. This many are worked on at once.
const SITES: usize = 24;
/// Room for the values that one site multiplies, in twins: two channels, which one instruction multiplies and adds.
const TWINS: usize = 96;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Taps([i16; 2 * LANES]);

pub struct Convolution {
    side: usize,
    inputs: usize,
    /// By product, vector of outputs, and twin.
    taps: Vec<Taps>,
    biases: Vec<i32>,
}

pub struct Rows<'a> {
    /// One for each kernel row, beginning at the first pixel that the kernel touches.
    pub inputs: &'a [&'a [i16]],
    pub relu: bool,
}

impl Convolution {
    /// A side of 1, of 2 with a stride of 2, or of 3. `weight` takes an output, a kernel row and column, and an input.
    pub fn new(
        side: usize,
        inputs: usize,
        biases: Vec<i32>,
        weight: impl Fn(usize, usize, usize, usize) -> i16,
    ) -> Self {
        let (products, length) = if side == 3 { (4, 3 * inputs) } else { (1, side * side * inputs) };
        let factor = |product: usize, output: usize, at: usize| {
            if side != 3 {
                return weight(output, at / inputs / side, at / inputs % side, at % inputs);
            }
            let [a, b, c] = [0, 1, 2].map(|x| weight(output, at / inputs, x, at % inputs));
            [a, a + b + c, a - b + c, c][product]
        };
        let taps =
            ndarray::indices((products, biases.len() / LANES, length / 2)).into_iter().map(|(product, at, twin)| {
                Taps(std::array::from_fn(|i| factor(product, at * LANES + i / 2, 2 * twin + i % 2)))
            });
        Self { side, inputs, taps: taps.collect(), biases }
    }

    /// Adds the convolution to `out`, which has an even number of pixels.
    pub fn add_to(&self, cpu: Cpu, rows: &Rows, out: &mut [i16]) {
        vectorized!(cpu, s => self.run(s, rows, out));
    }

    #[inline(always)]
    fn run<S: Simd>(&self, s: S, rows: &Rows, out: &mut [i16]) {
        let (outputs, (products, pixels)) = (self.biases.len(), if self.side == 3 { (4, 2) } else { (1, 1) });
        let (vectors, mut values) = (outputs / LANES, [[0; TWINS]; SITES]);
        let mut sums = vec![[i32x16::splat(s, 0); SITES]; products * vectors];
        for (first, out) in (0..).step_by(SITES).zip(out.chunks_mut(SITES * pixels * outputs)) {
            let sites = out.len() / (pixels * outputs);
            for (index, (sums, taps)) in
                sums.iter_mut().zip(self.taps.chunks(self.taps.len() / (products * vectors))).enumerate()
            {
                if index % vectors == 0 {
                    self.gather(s, rows, index / vectors, first, &mut values[..sites]);
                }
                // As many sites at once as leave every sum in a register.
                match S::f32s::LEN {
                    16 => multiply::<S, 12>(s, &values, taps, sites, sums),
                    8 => multiply::<S, 4>(s, &values, taps, sites, sums),
                    _ => multiply::<S, 2>(s, &values, taps, sites, sums),
                }
            }
            for (vector, bias) in self.biases.as_chunks().0.iter().enumerate() {
                let bias = i32x16::load_array_ref(s, bias) + (1 << (WEIGHT_BITS - 1));
                for (site, out) in out.chunks_exact_mut(pixels * outputs).enumerate() {
                    let (out, mut sum) = (&mut out[vector * LANES..], sums[vector][site]);
                    if products == 4 {
                        let (even, odd) = (sums[vectors + vector][site], sums[2 * vectors + vector][site]);
                        sum += (even + odd) >> 1;
                        let second = ((even - odd) >> 1) - sums[3 * vectors + vector][site];
                        add(s, second + bias, rows.relu, &mut out[outputs..]);
                    }
                    add(s, sum + bias, rows.relu, out);
                }
            }
        }
    }

    /// What each site from `first` on multiplies in one product.
    #[inline(always)]
    fn gather<S: Simd>(&self, s: S, rows: &Rows, product: usize, first: usize, values: &mut [[i32; TWINS]]) {
        let (length, step) = (if self.side == 2 { 2 } else { 1 } * self.inputs, self.side.min(2) * self.inputs);
        let [a, b] = [[0, 2], [1, 2], [2, 1], [1, 3]][product].map(|pixel| pixel * self.inputs);
        for (y, input) in rows.inputs.iter().enumerate() {
            for at in (0..length).step_by(LANES) {
                let [a, b] = [a, b]
                    .map(|pixel| input[first * step + pixel + at..].chunks_exact(step).map(|site| &site[..LANES]));
                let values =
                    values.iter_mut().map(|values| &mut bytemuck::cast_slice_mut(values)[y * length + at..][..LANES]);
                if self.side != 3 {
                    values.zip(a).for_each(|(values, a)| values.copy_from_slice(a));
                    continue;
                }
                for ((values, a), b) in values.zip(a).zip(b) {
                    let (a, b) = (i16x16::from_slice(s, a), i16x16::from_slice(s, b));
                    if product == 1 { a.saturating_add(b) } else { a.saturating_sub(b) }.store_slice(values);
                }
            }
        }
    }
}

/// One vector of outputs for the first `sites` sites, `N` at a time.
#[inline(always)]
fn multiply<S: Simd, const N: usize>(
    s: S,
    values: &[[i32; TWINS]; SITES],
    taps: &[Taps],
    sites: usize,
    sums: &mut [i32x16<S>; SITES],
) {
    for (values, out) in values.as_chunks::<N>().0.iter().zip(sums.as_chunks_mut::<N>().0).take(sites.div_ceil(N)) {
        let mut sums = [i32x16::splat(s, 0); N];
        // Two at a time halves the loop's own instructions. The number of twins is even.
        for pair in 0..taps.len().min(TWINS) / 2 {
            for i in [2 * pair, 2 * pair + 1] {
                let taps = i16x32::load_array_ref(s, &taps[i].0);
                for (sum, values) in sums.iter_mut().zip(values) {
                    *sum += i32x16::splat(s, values[i]).bitcast::<i16x32<S>>().pairwise_dot_product(taps);
                }
            }
        }
        *out = sums;
    }
}

#[inline(always)]
fn add<S: Simd>(s: S, sum: i32x16<S>, relu: bool, out: &mut [i16]) {
    let ((low, high), out) = ((sum >> WEIGHT_BITS).split(), &mut out[..LANES]);
    let value = low.saturating_narrow(high).saturating_add(i16x16::from_slice(s, out));
    if relu { value.max(0) } else { value }.store_slice(out);
}
