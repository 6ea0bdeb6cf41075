//! What the gate sees: eight measures of roughness for each 4x4 cell, four cells to a block.
//!
//! They are the mean steps across, down and along both diagonals; the mean bends across and down;
//! the greatest range over 3x3 pixels; and the greatest step. Each is taken down the columns of a
//! row of cells, in registers. The columns are then joined by shifts, which leave four measures
//! side by side for each cell. A block's channels are thus by row of cells, group of four measures,
//! cell and measure.

use fearless_simd::{f32x8, i16x16, i32x8, u16x16, u32x8, u64x4};

use super::fixed::{BLOCK, LEVEL, Strip};
use crate::network::ONE;
use crate::simd::*;

pub const CELL: usize = BLOCK / 2;
pub const CHANNELS: usize = 32;

/// Sixteen pixels of a row, and their neighbours on either side.
#[derive(Clone, Copy)]
struct Pixels<S: Simd> {
    left: i16x16<S>,
    centre: i16x16<S>,
    right: i16x16<S>,
}

impl<S: Simd> Pixels<S> {
    #[inline(always)]
    fn load(s: S, around: &[i16]) -> Self {
        Self {
            left: i16x16::from_slice(s, &around[..LANES]),
            centre: i16x16::from_slice(s, &around[1..=LANES]),
            right: i16x16::from_slice(s, &around[2..]),
        }
    }

    #[inline(always)]
    fn least(self) -> i16x16<S> {
        self.left.min(self.centre).min(self.right)
    }

    #[inline(always)]
    fn greatest(self) -> i16x16<S> {
        self.left.max(self.centre).max(self.right)
    }
}

/// Measures the row of cells that begins at row `top`, in units of the coding error, into its half
/// of `blocks`. Each pixel's range over 3x3 pixels goes to `spans`.
#[inline(always)]
pub fn measure<S: Simd>(
    s: S,
    depth: &Strip<i16>,
    top: usize,
    unit: f32,
    spans: &mut Strip<u16>,
    blocks: &mut [i16],
) {
    let half = top % BLOCK / CELL;
    for (x, pair) in (0..).step_by(LANES).zip(blocks.chunks_mut(2 * CHANNELS)) {
        let [first, second] = join_columns(down_columns(s, depth, top, x, spans));
        let groups = [*compress(first, unit), *compress(second, unit)];
        for (index, block) in pair.as_chunks_mut::<CHANNELS>().0.iter_mut().enumerate() {
            for (group, values) in groups.iter().enumerate() {
                block.as_chunks_mut::<8>().0[2 * half + group] = values.as_chunks().0[index];
            }
        }
    }
}

#[inline(always)]
fn size<S: Simd>(step: i16x16<S>) -> u16x16<S> {
    step.abs().bitcast()
}

/// For sixteen columns of four rows: a sixteenth of each sum, and each maximum.
#[inline(always)]
fn down_columns<S: Simd>(
    s: S,
    depth: &Strip<i16>,
    top: usize,
    x: usize,
    spans: &mut Strip<u16>,
) -> [u16x16<S>; 8] {
    let mut columns = [u16x16::splat(s, 0); 8];
    let mut above = Pixels::load(s, depth.around(top.saturating_sub(1), x));
    let mut here = Pixels::load(s, depth.around(top, x));
    for y in top..top + CELL {
        let below = Pixels::load(s, depth.around(y + 1, x));
        let across = here.right.saturating_sub(here.centre);
        let down = below.centre.saturating_sub(here.centre);
        let steps = [
            across,
            down,
            below.right.saturating_sub(here.centre),
            below.left.saturating_sub(here.centre),
            across.saturating_add(here.left.saturating_sub(here.centre)),
            down.saturating_add(above.centre.saturating_sub(here.centre)),
        ];
        for (sum, step) in columns.iter_mut().zip(steps) {
            *sum += size(step) >> 2;
        }

        let greatest = above.greatest().max(here.greatest()).max(below.greatest());
        let span: u16x16<S> =
            (greatest - above.least().min(here.least()).min(below.least())).bitcast();
        span.store_slice(spans.vector_mut(y, x));
        columns[6] = columns[6].max(span);
        columns[7] = columns[7].max(size(across)).max(size(down));
        (above, here) = (here, below);
    }

    for sum in &mut columns[..6] {
        *sum >>= 2;
    }
    columns
}

/// The even columns of `a` and `b` side by side, and the odd ones.
#[inline(always)]
fn pair_columns<S: Simd>(a: u16x16<S>, b: u16x16<S>) -> (u16x16<S>, u16x16<S>) {
    let (a, b): (u32x8<S>, u32x8<S>) = (a.bitcast(), b.bitcast());
    (
        ((a & 0xffff) | (b << 16)).bitcast(),
        ((a >> 16) | (b & 0xffff_0000)).bitcast(),
    )
}

/// The same for pairs of columns.
#[inline(always)]
fn pair_pairs<S: Simd>(a: u16x16<S>, b: u16x16<S>) -> (u16x16<S>, u16x16<S>) {
    let (a, b): (u64x4<S>, u64x4<S>) = (a.bitcast(), b.bitcast());
    (
        ((a & 0xffff_ffff) | (b << 32)).bitcast(),
        ((a >> 32) | (b & 0xffff_ffff_0000_0000)).bitcast(),
    )
}

#[inline(always)]
fn sum<S: Simd>((even, odd): (u16x16<S>, u16x16<S>)) -> u16x16<S> {
    even + odd
}

/// For each of four cells, the first four measures, and then the other four.
#[inline(always)]
fn join_columns<S: Simd>(m: [u16x16<S>; 8]) -> [u16x16<S>; 2] {
    let steps = sum(pair_pairs(
        sum(pair_columns(m[0], m[1])),
        sum(pair_columns(m[2], m[3])),
    ));

    let (even, odd) = pair_columns(m[6], m[7]);
    let (left, right) = pair_pairs(sum(pair_columns(m[4], m[5])), even.max(odd));
    let (sums, maxima): (u64x4<S>, u64x4<S>) =
        ((left + right).bitcast(), left.max(right).bitcast());
    [
        steps,
        ((sums & 0xffff_ffff) | (maxima & 0xffff_ffff_0000_0000)).bitcast(),
    ]
}

#[inline(always)]
fn compress<S: Simd>(measures: u16x16<S>, unit: f32) -> i16x16<S> {
    let pairs: u32x8<S> = measures.bitcast();
    ((logarithm(pairs & 0xffff, unit) & 0xffff) | (logarithm(pairs >> 16, unit) << 16)).bitcast()
}

/// In the low bits, 0.4 times a logarithm that is exact at powers of two and linear between them: a
/// float's own bits.
#[inline(always)]
fn logarithm<S: Simd>(measures: u32x8<S>, unit: f32) -> u32x8<S> {
    let value = f32x8::float_from(measures.bitcast::<i32x8<S>>()) * (1.0 / (LEVEL * unit)) + 0.125;
    let log2 = f32x8::float_from(value.bitcast::<i32x8<S>>() - (127 << 23));
    (log2 * (0.4 * ONE / (1 << 23) as f32) + 12_582_912.0).bitcast()
}
