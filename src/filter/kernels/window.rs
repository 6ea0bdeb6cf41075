//! The small operations that the features are made of.

use crate::frame::{Image, Plane, greater, lesser, pad_row, row_near, zip};

/// Y, Cb and Cr, with the chroma centred on zero.
pub type Ycc = [Plane; 3];

/// Grey stands for all three.
pub fn rgb(texture: &Image) -> [&Plane; 3] {
    [0, 1, 2].map(|channel| &texture.channels[channel % texture.channels.len()])
}

#[inline(always)]
fn luma(red: f32, green: f32, blue: f32) -> f32 {
    0.299 * red + 0.587 * green + 0.114 * blue
}

#[inline(always)]
fn cb(blue: f32, luma: f32) -> f32 {
    0.564 * (blue - luma)
}

#[inline(always)]
fn cr(red: f32, luma: f32) -> f32 {
    0.713 * (red - luma)
}

pub fn ycc(texture: &Image) -> Ycc {
    let [red, _, blue] = rgb(texture);
    let luma = texture.luma().into_owned();
    let [cb, cr] = [zip(blue, &luma, cb), zip(red, &luma, cr)];
    [luma, cb, cr]
}

/// Turns rows of red, green and blue into rows of Y, Cb and Cr.
#[inline(always)]
pub fn rows_to_ycc([first, second, third]: &mut [Vec<f32>; 3]) {
    for ((first, second), third) in first.iter_mut().zip(second).zip(third) {
        let y = luma(*first, *second, *third);
        [*first, *second, *third] = [y, cb(*third, y), cr(*first, y)];
    }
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
