//! The small operations that the features are made of.

use crate::frame::{Image, Plane, greater, lesser, pad_row, row_near, zip};

/// Y, Cb and Cr, with the chroma centred on zero.
pub type Ycc = [Plane; 3];

pub fn ycc(texture: &Image) -> Ycc {
    let luma = texture.luma().into_owned();
    let cb = zip(
        &texture.channels[texture.channels.len() - 1],
        &luma,
        |blue, y| 0.564 * (blue - y),
    );
    let cr = zip(&texture.channels[0], &luma, |red, y| 0.713 * (red - y));
    [luma, cb, cr]
}

/// Linear near zero and a square root beyond, so that ripples and cliffs share one byte.
#[inline(always)]
pub fn compand(value: f32) -> f32 {
    value / (value.abs() + 1.0).sqrt()
}

/// `combine` over the 5x5 window of each pixel in a row. Borders replicate.
#[inline(always)]
fn window(plane: &Plane, y: usize, combine: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    let five = |[a, b, c, d, e]: [&[f32]; 5], out: &mut [f32]| {
        for (((((o, a), b), c), d), e) in out.iter_mut().zip(a).zip(b).zip(c).zip(d).zip(e) {
            *o = combine(combine(combine(*a, *b), combine(*c, *d)), *e);
        }
    };
    let mut out = vec![0.0; plane.ncols()];
    five([-2, -1, 0, 1, 2].map(|dy| row_near(plane, y, dy)), &mut out);

    let mut padded = vec![0.0; plane.ncols() + 4];
    pad_row(&out, 2, &mut padded);
    five([0, 1, 2, 3, 4].map(|dx| &padded[dx..]), &mut out);
    out
}

#[inline(always)]
pub fn sums(plane: &Plane, y: usize) -> Vec<f32> {
    window(plane, y, |a, b| a + b)
}

/// The greatest and the least.
#[inline(always)]
pub fn extremes(plane: &Plane, y: usize) -> [Vec<f32>; 2] {
    [window(plane, y, greater), window(plane, y, lesser)]
}
