//! Turns a decompressed row into little-endian samples of whole bytes.

use super::page::{Page, Predictor};
use crate::media::formats::pictures::numbers::unsigned;

/// Works in place. `scratch` is a buffer to reuse from row to row.
pub fn unpack(page: &Page, is_big_endian: bool, row: &mut Vec<u8>, scratch: &mut Vec<u8>) {
    let size = page.sample_type().bytes;
    let samples = page.chunk_samples();
    if !page.bits.is_multiple_of(8) {
        widen(row, page.bits, page.chunk_dim.1 * samples, scratch);
        return std::mem::swap(row, scratch);
    }
    if page.predictor == Predictor::FloatingPoint {
        accumulate::<1>(row, samples);
        interleave_bytes(row, size, scratch);
        return std::mem::swap(row, scratch);
    }

    if is_big_endian && size > 1 {
        row.chunks_mut(size).for_each(<[u8]>::reverse);
    }
    if page.predictor == Predictor::Horizontal {
        match size {
            1 => accumulate::<1>(row, samples),
            2 => accumulate::<2>(row, samples),
            4 => accumulate::<4>(row, samples),
            _ => accumulate::<8>(row, samples),
        }
    }
}

/// Undoes horizontal differencing: adds to each word of `N` bytes the one `stride` words before it.
fn accumulate<const N: usize>(row: &mut [u8], stride: usize) {
    let words = row.as_chunks_mut::<N>().0;
    for index in stride..words.len() {
        let [before, step] = [index - stride, index].map(|at| unsigned(&words[at], false));
        words[index].copy_from_slice(&before.wrapping_add(step).to_le_bytes()[..N]);
    }
}

/// The floating-point predictor stores the most significant byte of every sample first, then the
/// next byte of every sample, and so on, whatever the file's byte order.
fn interleave_bytes(row: &[u8], size: usize, out: &mut Vec<u8>) {
    out.resize(row.len(), 0);
    for (byte, plane) in row.chunks(row.len() / size).rev().enumerate() {
        for (sample, &value) in out.chunks_mut(size).zip(plane) {
            sample[byte] = value;
        }
    }
}

/// Samples that do not fill bytes are packed with the most significant bit first.
fn widen(row: &[u8], bits: usize, count: usize, out: &mut Vec<u8>) {
    out.clear();
    for start in (0..count).map(|index| index * bits) {
        let end = start + bits;
        let word = unsigned(&row[start / 8..end.div_ceil(8)], true);
        let sample = word >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1);
        out.extend(&sample.to_le_bytes()[..bits.div_ceil(8)]);
    }
}
