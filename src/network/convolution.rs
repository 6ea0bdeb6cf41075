//! One row of a convolution in 16-bit fixed point. Integer sums are exact, so every CPU level gives
//! the same bytes.
//!
//! Rows hold their pixels' channels side by side, scaled by 2^8. Weights are scaled by 2^12. A row
//! is worked on in sites: a site is a pixel, or for a 3x3 kernel two of them, which Winograd's F(2,
//! 3) along the row gives from four products and not six. For each product, the values that a site
//! multiplies are gathered into one run. They are then taken in pairs, since one instruction
//! multiplies two values and adds the results.

use fearless_simd::{i16x16, i16x32, i32x16};

use crate::simd::*;

pub const WEIGHT_BITS: u32 = 12;
/// The most values that one site multiplies in one product.
pub const MOST_VALUES: usize = 192;
/// Input rows go on for this many values past the last that is needed, because they are read in
/// whole sites.
pub const SLACK: usize = MOST_VALUES;
/// This many sites are worked on at once.
const SITES: usize = 24;
/// The two pixels, of a site's four, whose sum or difference each of Winograd's products takes.
const WINOGRAD_PIXELS: [[usize; 2]; 4] = [[0, 2], [1, 2], [2, 1], [1, 3]];

/// For each of sixteen outputs, the weights of a pair of values.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Taps([i16; 2 * LANES]);

/// The pairs of values of each site, with room for gathering in whole vectors.
type Pairs = [[i32; (MOST_VALUES + LANES) / 2]; SITES];
/// Sixteen outputs of each site.
type Sums = [[i32; LANES]; SITES];

pub struct Scratch {
    pairs: Box<Pairs>,
    /// By product and vector of outputs.
    sums: Vec<Sums>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            pairs: Box::new([[0; _]; _]),
            sums: Vec::new(),
        }
    }
}

pub struct Convolution {
    side: usize,
    inputs: usize,
    /// By product, vector of outputs, and pair of values.
    taps: Vec<Taps>,
    biases: Vec<i32>,
}

impl Convolution {
    /// A side of 1, of 2 with a stride of 2, or of 3. `weight` takes an output, a kernel row and
    /// column, and an input.
    pub fn new(
        side: usize,
        inputs: usize,
        biases: Vec<i32>,
        weight: impl Fn(usize, usize, usize, usize) -> i16,
    ) -> Self {
        let factor = |product: usize, output: usize, value: usize| {
            let pixel = value / inputs;
            if side != 3 {
                return weight(output, pixel / side, pixel % side, value % inputs);
            }
            let [a, b, c] = [0, 1, 2].map(|x| weight(output, pixel, x, value % inputs));
            [a, a + b + c, a - b + c, c][product]
        };

        let (products, values) = if side == 3 {
            (4, 3 * inputs)
        } else {
            (1, side * side * inputs)
        };
        let places = ndarray::indices((products, biases.len() / LANES, values / 2));
        let taps = places.into_iter().map(|(product, vector, pair)| {
            Taps(std::array::from_fn(|i| {
                factor(product, vector * LANES + i / 2, 2 * pair + i % 2)
            }))
        });
        Self {
            side,
            inputs,
            taps: taps.collect(),
            biases,
        }
    }

    /// Adds the convolution to `out`, which has an even number of pixels. `rows` has one row for
    /// each of the kernel's, beginning at the first pixel that the kernel touches.
    pub fn add_to(
        &self,
        cpu: Cpu,
        rows: &[&[i16]],
        relu: bool,
        scratch: &mut Scratch,
        out: &mut [i16],
    ) {
        vectorized!(cpu, s => self.run(s, rows, relu, scratch, out));
    }

    fn is_winograd(&self) -> bool {
        self.side == 3
    }

    /// The outputs of one site.
    fn site_length(&self) -> usize {
        self.biases.len() * if self.is_winograd() { 2 } else { 1 }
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
        let vectors = self.biases.len() / LANES;
        let parts = vectors * if self.is_winograd() { 4 } else { 1 };
        if scratch.sums.len() < parts {
            scratch.sums.resize(parts, [[0; LANES]; SITES]);
        }

        for (first, out) in (0..)
            .step_by(SITES)
            .zip(out.chunks_mut(SITES * self.site_length()))
        {
            let sites = out.len() / self.site_length();
            for (part, (taps, sums)) in self
                .taps
                .chunks(self.taps.len() / parts)
                .zip(&mut scratch.sums)
                .enumerate()
            {
                if part % vectors == 0 {
                    self.gather(s, rows, part / vectors, first, sites, &mut scratch.pairs);
                }
                // As many sites at once as leave every sum in a register.
                match S::f32s::LEN {
                    16 => multiply::<S, 12>(s, &scratch.pairs, taps, sites, sums),
                    8 => multiply::<S, 4>(s, &scratch.pairs, taps, sites, sums),
                    _ => multiply::<S, 2>(s, &scratch.pairs, taps, sites, sums),
                }
            }
            self.finish(s, &scratch.sums, relu, out);
        }
    }

    /// What each of `sites` sites from `first` on multiplies in one product.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        s: S,
        rows: &[&[i16]],
        product: usize,
        first: usize,
        sites: usize,
        pairs: &mut Pairs,
    ) {
        let length = if self.side == 2 {
            2 * self.inputs
        } else {
            self.inputs
        };
        let step = self.side.min(2) * self.inputs;
        let offsets = WINOGRAD_PIXELS[product].map(|pixel| first * step + pixel * self.inputs);

        for (y, row) in rows.iter().enumerate() {
            for at in (0..length).step_by(LANES) {
                for (site, pairs) in pairs[..sites].iter_mut().enumerate() {
                    let [a, b] = offsets.map(|offset| offset + site * step + at);
                    let mut values = i16x16::from_slice(s, &row[a..a + LANES]);
                    if self.is_winograd() {
                        let other = i16x16::from_slice(s, &row[b..b + LANES]);
                        values = if product == 1 {
                            values.saturating_add(other)
                        } else {
                            values.saturating_sub(other)
                        };
                    }
                    values.store_slice(
                        &mut bytemuck::cast_slice_mut(pairs)[y * length + at..][..LANES],
                    );
                }
            }
        }
    }

    /// Joins the products, and adds them with the biases to `out`.
    #[inline(always)]
    fn finish<S: Simd>(&self, s: S, sums: &[Sums], relu: bool, out: &mut [i16]) {
        let outputs = self.biases.len();
        let vectors = outputs / LANES;
        for (vector, bias) in self.biases.as_chunks().0.iter().enumerate() {
            let bias = i32x16::load_array_ref(s, bias) + (1 << (WEIGHT_BITS - 1));
            for (site, out) in out.chunks_exact_mut(self.site_length()).enumerate() {
                let out = &mut out[vector * LANES..];
                let mut left = i32x16::load_array_ref(s, &sums[vector][site]);
                if self.is_winograd() {
                    let even = i32x16::load_array_ref(s, &sums[vectors + vector][site]);
                    let odd = i32x16::load_array_ref(s, &sums[2 * vectors + vector][site]);
                    let last = i32x16::load_array_ref(s, &sums[3 * vectors + vector][site]);
                    left += (even + odd) >> 1;
                    add(
                        s,
                        ((even - odd) >> 1) - last + bias,
                        relu,
                        &mut out[outputs..],
                    );
                }
                add(s, left + bias, relu, out);
            }
        }
    }
}

/// One vector of outputs for the first `sites` sites, `N` at a time.
#[inline(always)]
fn multiply<S: Simd, const N: usize>(
    s: S,
    pairs: &Pairs,
    taps: &[Taps],
    sites: usize,
    sums: &mut Sums,
) {
    let groups = pairs
        .as_chunks::<N>()
        .0
        .iter()
        .zip(sums.as_chunks_mut::<N>().0);
    for (pairs, out) in groups.take(sites.div_ceil(N)) {
        let mut sums = [i32x16::splat(s, 0); N];
        // Two at a time halves the loop's own instructions. The number of pairs is even.
        for half in 0..taps.len().min(MOST_VALUES / 2) / 2 {
            for i in [2 * half, 2 * half + 1] {
                let taps = i16x32::load_array_ref(s, &taps[i].0);
                for (sum, pairs) in sums.iter_mut().zip(pairs) {
                    *sum += i32x16::splat(s, pairs[i])
                        .bitcast::<i16x32<S>>()
                        .pairwise_dot_product(taps);
                }
            }
        }
        for (sum, out) in sums.into_iter().zip(out) {
            sum.store_array(out);
        }
    }
}

#[inline(always)]
fn add<S: Simd>(s: S, sum: i32x16<S>, relu: bool, out: &mut [i16]) {
    let out = &mut out[..LANES];
    let (low, high) = (sum >> WEIGHT_BITS).split();
    let value = low
        .saturating_narrow(high)
        .saturating_add(i16x16::from_slice(s, out));
    if relu { value.max(0) } else { value }.store_slice(out);
}
