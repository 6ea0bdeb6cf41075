//! How pixels go into the networks and come out: two by two, as the channels of one.

/// The outputs for one folded pixel: four coefficients for each of its four pixels.
const OUTPUTS: usize = 16;
/// A coefficient of 1 among the outputs.
const WHOLE: f32 = 2048.0;

/// To the nearest 1/32 within a signed byte, in the network's fixed point.
#[inline(always)]
fn fixed(value: f32) -> i16 {
    // Adding 1.5 * 2^23 leaves the rounded value in the low bits.
    (((value * 32.0).clamp(-127.0, 127.0) + 12_582_912.0).to_bits() << 3) as i16
}

/// `f` of three rows, in fixed point.
#[inline(always)]
pub fn feature([a, b, c]: [&[f32]; 3], f: impl Fn(f32, f32, f32) -> f32) -> Vec<i16> {
    let mut out = vec![0; a.len()];
    for (((o, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *o = fixed(f(*a, *b, *c));
    }
    out
}

/// Fills a row of channels: the constants, then 2x2 pixels of each feature. The last column repeats
/// as far as `out` goes.
pub fn fold(constants: [f32; 4], [upper, lower]: [Vec<Vec<i16>>; 2], out: &mut [i16]) {
    let constants = constants.map(fixed);
    let last = upper[0].len() - 1;
    for (x, pixel) in out.chunks_exact_mut(4 + 4 * upper.len()).enumerate() {
        let [left, right] = [2 * x, 2 * x + 1].map(|x| x.min(last));
        let quads = pixel.as_chunks_mut::<4>().0;
        quads[0] = constants;
        for ((quad, upper), lower) in quads[1..].iter_mut().zip(&upper).zip(&lower) {
            *quad = [upper[left], upper[right], lower[left], lower[right]];
        }
    }
}

/// A pixel's four coefficients, from the outputs of its folded row.
#[inline(always)]
pub fn coefficients(outputs: &[i16], y: usize, x: usize) -> [f32; 4] {
    let own = &outputs[x / 2 * OUTPUTS + y % 2 * 2 + x % 2..][..OUTPUTS - 3];
    [0, 4, 8, 12].map(|i| f32::from(own[i]) / WHOLE)
}
