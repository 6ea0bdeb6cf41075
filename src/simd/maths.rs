//! Loads, stores and functions on sixteen floats. Narrower levels split the vector, so layouts are
//! the same on all.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

pub type V<S> = f32x16<S>;
pub const LANES: usize = 16;

/// One vector in memory, on a cache line of its own.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Packed(pub [f32; LANES]);

impl Packed {
    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S) -> V<S> {
        V::load_array_ref(s, &self.0)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, value: V<S>) {
        value.store_array(&mut self.0);
    }
}

#[inline(always)]
pub fn samples(vectors: &[Packed]) -> &[f32] {
    bytemuck::cast_slice(vectors)
}

#[inline(always)]
pub fn samples_mut(vectors: &mut [Packed]) -> &mut [f32] {
    bytemuck::cast_slice_mut(vectors)
}

#[inline(always)]
pub fn splat<S: Simd>(s: S, value: f32) -> V<S> {
    V::splat(s, value)
}

#[inline(always)]
pub fn load<S: Simd>(s: S, row: &[f32], at: usize) -> V<S> {
    V::from_slice(s, &row[at..at + LANES])
}

#[inline(always)]
pub fn store<S: Simd>(value: V<S>, row: &mut [f32], at: usize) {
    value.store_slice(&mut row[at..at + LANES]);
}

/// Sixteen values from `first` on, `step` apart.
#[inline(always)]
pub fn spaced<S: Simd>(s: S, values: &[f32], first: usize, step: usize) -> V<S> {
    match step {
        1 => load(s, values, first),
        2 => load(s, values, first).unzip_low(load(s, values, first + LANES)),
        _ => V::load_array(s, std::array::from_fn(|i| values[first + i * step])),
    }
}

/// 0, 1, .. 15.
#[inline(always)]
pub fn ramp<S: Simd>(s: S) -> V<S> {
    V::load_array(s, std::array::from_fn(|i| i as f32))
}

/// 2^x for x up to 60, to a relative 4e-6. Results stop at 2^-60, clear of the slow subnormal
/// range.
#[inline(always)]
pub fn exp2<S: Simd>(s: S, x: V<S>) -> V<S> {
    // Adding 1.5 * 2^23 leaves round(x) in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let x = x.max(-60.0);
    let shifted = x + ROUND;
    let f = x - (shifted - ROUND);
    let p = splat(s, 0.009_582_85)
        .mul_add(f, 0.055_906_43)
        .mul_add(f, 0.240_240_99)
        .mul_add(f, 0.693_124_2);
    let p = p.mul_add(f, 1.0);
    (p.bitcast::<i32x16<S>>() + (shifted.bitcast::<i32x16<S>>() << 23)).bitcast()
}

/// log2(x) for positive x, to about 1e-6.
#[inline(always)]
pub fn log2<S: Simd>(s: S, x: V<S>) -> V<S> {
    // Split x into 2^e * m with m between sqrt(1/2) and sqrt(2), then sum the series of atanh.
    let bits = x.bitcast::<i32x16<S>>();
    let e = (bits - 0x3f35_04f3) >> 23;
    let m: V<S> = (bits - (e << 23)).bitcast();
    let t = (m - 1.0) / (m + 1.0);
    let t2 = t * t;
    let series = splat(s, 1.0 / 7.0)
        .mul_add(t2, 0.2)
        .mul_add(t2, 1.0 / 3.0)
        .mul_add(t2, 1.0);
    (series * t).mul_add(2.0 * std::f32::consts::LOG2_E, V::float_from(e))
}

/// Sixteen groups of four as four vectors.
#[inline(always)]
pub fn deinterleaved<S: Simd>(s: S, groups: &[f32; 4 * LANES]) -> [V<S>; 4] {
    let (even_low, odd_low) = load(s, groups, 0).deinterleave(load(s, groups, LANES));
    let (even_high, odd_high) = load(s, groups, 2 * LANES).deinterleave(load(s, groups, 3 * LANES));
    let (first, third) = even_low.deinterleave(even_high);
    let (second, fourth) = odd_low.deinterleave(odd_high);
    [first, second, third, fourth]
}

/// `out[x]` becomes the sum of `weights[i] * rows[i][x]`.
#[inline(always)]
pub fn weighted_sum<S: Simd>(s: S, rows: &[&[f32]], weights: &[f32], out: &mut [f32]) {
    // Four vectors at a time hide the latency of the additions.
    const RUN: usize = 4 * LANES;
    if out.len() < RUN {
        for (x, o) in out.iter_mut().enumerate() {
            *o = rows
                .iter()
                .zip(weights)
                .map(|(row, weight)| row[x] * weight)
                .sum();
        }
        return;
    }

    for start in (0..out.len()).step_by(RUN) {
        // The last run overlaps the one before.
        let start = start.min(out.len() - RUN);
        let mut sums = [splat(s, 0.0); 4];
        for (row, &weight) in rows.iter().zip(weights) {
            let run = &row[start..start + RUN];
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = load(s, run, i * LANES).mul_add(weight, *sum);
            }
        }
        for (i, sum) in sums.into_iter().enumerate() {
            store(sum, out, start + i * LANES);
        }
    }
}

/// Starts to bring `samples[at]` into the cache. Past the end it does no harm.
#[inline(always)]
pub fn prefetch<S: Simd, T>(s: S, samples: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = s.level().as_avx2() {
        prefetch_avx2(avx2, samples.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (s, samples, at);
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline]
    fn prefetch_avx2(avx2: Avx2, address: *const i8) {
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
);

/// Transposes a 16x16 block.
#[inline(always)]
pub fn transpose<S: Simd>(s: S, from: &[Packed], to: &mut [Packed]) {
    let (from, to) = (&from[..LANES], &mut to[..LANES]);
    #[cfg(target_arch = "x86_64")]
    if let (8, Some(avx2)) = (S::f32s::LEN, s.level().as_avx2()) {
        return transpose_avx2(
            avx2,
            bytemuck::cast_slice(from),
            bytemuck::cast_slice_mut(to),
        );
    }

    let mut rows = [splat(s, 0.0); LANES];
    for i in 0..LANES {
        rows[i] = from[i].get(s);
    }
    let rows = riffle(riffle(riffle(riffle(rows))));
    for i in 0..LANES {
        to[i].set(rows[i]);
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// The whole block would not fit sixteen registers. This takes 8x4 at a time, and lets the
    /// loads cross the lanes.
    #[inline]
    fn transpose_avx2(avx2: Avx2, from: &[[__m128; 4]], to: &mut [[__m256; 2]]) {
        let (from, to) = (&from[..LANES], &mut to[..LANES]);
        for (quarter, to) in to.chunks_exact_mut(4).enumerate() {
            for half in 0..2 {
                let row = |y: usize| {
                    _mm256_set_m128(from[8 * half + y + 4][quarter], from[8 * half + y][quarter])
                };
                let (a, b, c, d) = (row(0), row(1), row(2), row(3));
                let low = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
                let high = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
                for (x, (upper, lower)) in [(0, low), (2, high)] {
                    to[x][half] = _mm256_shuffle_ps::<0x44>(upper, lower);
                    to[x + 1][half] = _mm256_shuffle_ps::<0xee>(upper, lower);
                }
            }
        }
    }
);

#[inline(always)]
fn riffle<S: Simd>(rows: [V<S>; LANES]) -> [V<S>; LANES] {
    let mut out = rows;
    for i in 0..LANES / 2 {
        (out[2 * i], out[2 * i + 1]) = rows[i].interleave(rows[i + LANES / 2]);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::level::{Cpu, vectorized};

    #[test]
    fn functions_match_the_standard_library() {
        for cpu in Cpu::all() {
            for x in (-5900..2000).map(|i| i as f32 / 100.0) {
                let power = vectorized!(cpu, s => exp2(s, splat(s, x))[3]);
                let log = vectorized!(cpu, s => log2(s, splat(s, x.exp2()))[3]);
                assert!((power / x.exp2() - 1.0).abs() < 5e-6, "2^{x} on {cpu}");
                assert!((log - x).abs() < 1e-5, "log2 of 2^{x} on {cpu}");
            }
            let block: Vec<Packed> = (0..16)
                .map(|y| Packed(std::array::from_fn(|x| (y * 16 + x) as f32)))
                .collect();
            let mut turned = [Packed::default(); 16];
            vectorized!(cpu, s => transpose(s, &block, &mut turned));
            assert!((0..256).all(|i| turned[i % 16].0[i / 16] == i as f32));
        }
    }
}
