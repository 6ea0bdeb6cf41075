//! The multiplications that all convolutions come down to, in 16-bit fixed point. Integer sums are
//! exact, so every CPU level gives the same bytes.
//!
//! Rows hold their pixels' channels side by side, scaled by 2^8. Weights are scaled by 2^12. A row
//! is worked on in sites, each of which has its values gathered into a run. They are taken in
//! pairs, since one instruction multiplies two values and adds the results.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{i16x16, i16x32, i32x16};

use crate::simd::*;

pub const WEIGHT_BITS: u32 = 12;
/// This many sites are worked on at once.
pub const SITES: usize = 12;
/// The values in a vector.
pub const VALUES: usize = 2 * LANES;

/// For each of sixteen outputs, the weights of a pair of values.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Taps([i16; VALUES]);

/// A vector for each site: of sixteen pairs of values, or of the sums for sixteen outputs.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Batch(pub [[i32; LANES]; SITES]);

impl Batch {
    #[inline(always)]
    pub fn load<S: Simd, const N: usize>(&self, s: S, first: usize) -> [i32x16<S>; N] {
        let mut sums = [i32x16::splat(s, 0); N];
        for (sum, stored) in sums.iter_mut().zip(&self.0[first..][..N]) {
            *sum = i32x16::load_array_ref(s, stored);
        }
        sums
    }

    #[inline(always)]
    pub fn store<S: Simd, const N: usize>(&mut self, first: usize, sums: [i32x16<S>; N]) {
        for (sum, out) in sums.into_iter().zip(&mut self.0[first..][..N]) {
            sum.store_array(out);
        }
    }
}

#[derive(Default)]
pub struct Scratch {
    pub values: Vec<Batch>,
    pub sums: Vec<Batch>,
}

impl Scratch {
    pub fn reserve(&mut self, values: usize, sums: usize) {
        self.values
            .resize(self.values.len().max(values), Batch::default());
        self.sums
            .resize(self.sums.len().max(sums), Batch::default());
    }
}

/// The taps of one vector of outputs. `weight` takes an output's lane and a value's place.
pub fn taps(values: usize, weight: impl Fn(usize, usize) -> i16) -> impl Iterator<Item = Taps> {
    (0..values / 2).map(move |pair| Taps(std::array::from_fn(|i| weight(i / 2, 2 * pair + i % 2))))
}

/// The first site of each group of `N` that holds some of the first `sites` sites.
#[inline(always)]
pub fn groups<const N: usize>(sites: usize) -> impl Iterator<Item = usize> {
    (0..sites.div_ceil(N).min(SITES / N)).map(|group| group * N)
}

/// One vector of outputs for each of `sites`. There are as many pairs of values as `taps`.
#[inline(always)]
pub fn multiply<S: Simd>(s: S, values: &[Batch], taps: &[Taps], sites: usize, sums: &mut Batch) {
    // As many sites at once as leave every sum in a register.
    match S::f32s::LEN {
        16 => multiply_by::<S, 12>(s, values, taps, sites, sums),
        8 => multiply_by::<S, 6>(s, values, taps, sites, sums),
        _ => multiply_by::<S, 2>(s, values, taps, sites, sums),
    }
}

#[inline(always)]
fn multiply_by<S: Simd, const N: usize>(
    s: S,
    values: &[Batch],
    taps: &[Taps],
    sites: usize,
    out: &mut Batch,
) {
    for first in groups::<N>(sites) {
        let sums = accumulate(s, values, taps, first, [i32x16::splat(s, 0); N]);
        out.store(first, sums);
    }
}

/// Adds one vector of outputs to the sums of `N` sites, from site `first` on.
#[inline(always)]
pub fn accumulate<S: Simd, const N: usize>(
    s: S,
    values: &[Batch],
    taps: &[Taps],
    first: usize,
    mut sums: [i32x16<S>; N],
) -> [i32x16<S>; N] {
    for (batch, taps) in values.iter().zip(taps.chunks(LANES)) {
        for (pair, taps) in taps.iter().enumerate().take(LANES) {
            let taps = i16x32::load_array_ref(s, &taps.0);
            for (sum, site) in sums.iter_mut().zip(&batch.0[first..][..N]) {
                *sum = add_products(s, *sum, site[pair], taps);
            }
        }
    }
    sums
}

#[inline(always)]
fn add_products<S: Simd>(s: S, sum: i32x16<S>, pair: i32, taps: i16x32<S>) -> i32x16<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = s.level().as_avx512() {
        return add_products_vnni(avx512, sum.into(), pair, taps.into()).simd_into(s);
    }
    sum + i32x16::splat(s, pair)
        .bitcast::<i16x32<S>>()
        .pairwise_dot_product(taps)
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn add_products_vnni(avx512: Avx512, sum: __m512i, pair: i32, taps: __m512i) -> __m512i {
        _mm512_dpwssd_epi32(sum, taps, _mm512_set1_epi32(pair))
    }
);

/// A vector of biases, with half a step added so that results are rounded.
#[inline(always)]
pub fn rounding_bias<S: Simd>(s: S, biases: &[i32]) -> i32x16<S> {
    i32x16::from_slice(s, &biases[..LANES]) + (1 << (WEIGHT_BITS - 1))
}

/// A row of a layer's output.
pub struct Target<'a> {
    /// What the skip connection brings, or zeros.
    pub added: &'a [i16],
    pub out: &'a mut [i16],
    pub relu: bool,
}

impl Target<'_> {
    /// Finishes sixteen channels from their sums.
    #[inline(always)]
    pub fn put<S: Simd>(&mut self, s: S, place: usize, sum: i32x16<S>) {
        let added = i16x16::from_slice(s, &self.added[place..place + LANES]);
        let (low, high) = (sum >> WEIGHT_BITS).split();
        let value = low.saturating_narrow(high).saturating_add(added);
        let least = if self.relu { 0 } else { i16::MIN };
        value
            .max(least)
            .store_slice(&mut self.out[place..place + LANES]);
    }
}
