//! How pixels go into the networks and come out: two by two, as the channels of one.

use crate::simd::*;

/// The outputs for one folded pixel: four coefficients for each of its four pixels.
pub const OUTPUTS: usize = 16;
/// A coefficient of 1 among the outputs.
pub const WHOLE: f32 = 2048.0;

/// To the nearest 1/32 within a signed byte, in the network's fixed point.
#[inline(always)]
fn fixed(value: f32) -> i16 {
    // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
    (((value * 32.0).clamp(-127.0, 127.0) + 12_582_912.0).to_bits() << 3) as i16
}

/// A row of one feature in fixed point, which goes on with its last sample to whole vectors.
pub type Feature = Vec<Packed>;

/// `f` of three rows.
#[inline(always)]
pub fn feature([a, b, c]: [&[f32]; 3], f: impl Fn(f32, f32, f32) -> f32) -> Feature {
    // Folded rows are made a little longer, for the network's coarser grid.
    let mut vectors = vec![Packed::default(); a.len() / (2 * LANES) + 2];
    let (out, rest) = bytemuck::cast_slice_mut::<_, i16>(&mut vectors).split_at_mut(a.len());
    for (((o, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *o = fixed(f(*a, *b, *c));
    }
    rest.fill(out[a.len() - 1]);
    vectors
}

/// Fills a row of channels: the constants, then 2x2 pixels of each feature. A pixel's channels are
/// one pair from each of several rows, so this is a transposition.
#[inline(always)]
pub fn fold<S: Simd>(
    s: S,
    constants: [f32; 4],
    [upper, lower]: &[Vec<Feature>; 2],
    out: &mut [i16],
) {
    let pairs = 2 + 2 * upper.len();
    let constants: [f32; 2] = bytemuck::cast(constants.map(fixed));
    let mut rows = vec![Packed::default(); pairs.next_multiple_of(LANES)];
    let mut turned = rows.clone();
    rows[..2].copy_from_slice(&constants.map(|pair| Packed([pair; LANES])));

    for (vector, out) in out.chunks_mut(LANES * 2 * pairs).enumerate() {
        for ((rows, upper), lower) in rows[2..].chunks_mut(2).zip(upper).zip(lower) {
            rows.copy_from_slice(&[upper[vector], lower[vector]]);
        }
        for (rows, turned) in rows.chunks(LANES).zip(turned.chunks_mut(LANES)) {
            transpose(s, rows, turned);
        }

        // What a whole vector writes past its pixel, the next pixel's writes over.
        for pixel in 0..out.len() / (2 * pairs) {
            for (block, turned) in turned.chunks(LANES).enumerate() {
                let channels: &[i16; 2 * LANES] = bytemuck::cast_ref(&turned[pixel]);
                let out = &mut out[2 * (pixel * pairs + block * LANES)..];
                match out.first_chunk_mut() {
                    Some(out) => *out = *channels,
                    None => out.copy_from_slice(&channels[..out.len()]),
                }
            }
        }
    }
}

/// The four coefficients of each pixel of row `y`, from the outputs of its folded row.
#[inline(always)]
pub fn coefficients(outputs: &[i16], y: usize) -> [Vec<f32>; 4] {
    let pixels = outputs.as_chunks::<OUTPUTS>().0;
    let mut pairs = vec![[0; 2]; pixels.len()];
    let mut rows = [const { Vec::new() }; 4];
    for (index, row) in rows.iter_mut().enumerate() {
        for (pair, pixel) in pairs.iter_mut().zip(pixels) {
            *pair = pixel.as_chunks().0[2 * index + y % 2];
        }
        row.resize(2 * pixels.len(), 0.0);
        for (coefficient, &output) in row.iter_mut().zip(pairs.as_flattened()) {
            *coefficient = f32::from(output) / WHOLE;
        }
    }
    rows
}
