//! The noise level of an image, and settings that follow from it.

use super::context::Args;
use super::descriptor::{Kind, Param};
use crate::frame::{Image, row};

pub const NOISE: Param = Param::new(
    "noise",
    Kind::Real(0.0, 100.0),
    "The noise's standard deviation in 8-bit levels. Default: estimated per frame.",
);

/// The `noise` given, or else the estimate.
pub fn level(args: &Args, image: &Image) -> f32 {
    args.number_or(NOISE.name, if args.has(NOISE.name) { 0.0 } else { (estimate(image) * 10.0).round() / 10.0 })
}

/// The standard deviation of white noise, from Immerkaer's 3x3 mask, which is blind to planes and straight ridges.
/// Edges give the largest responses, so only the smaller 70 % are averaged.
fn estimate(image: &Image) -> f32 {
    // The mean of the smaller 70 % of |N(0, 1)|, times the mask's norm.
    const EXPECTED: f32 = 0.4737 * 6.0;
    let (height, width) = image.dim();
    let mut responses = Vec::new();
    for plane in &image.channels {
        for y in (2..height).step_by((height * width / 250_000).max(1)) {
            let bend = |y: usize, x: usize| row(plane, y)[x - 2] - 2.0 * row(plane, y)[x - 1] + row(plane, y)[x];
            let known =
                |x: &usize| image.known.as_ref().is_none_or(|known| (0..9).all(|i| known[(y - i / 3, x - i % 3)]));
            responses
                .extend((2..width).filter(known).map(|x| (bend(y - 2, x) - 2.0 * bend(y - 1, x) + bend(y, x)).abs()));
        }
    }
    let kept = responses.len() * 7 / 10;
    if kept == 0 {
        return 0.0;
    }
    let (smaller, ..) = responses.select_nth_unstable_by(kept, f32::total_cmp);
    (smaller.iter().map(|&v| f64::from(v)).sum::<f64>() / kept as f64) as f32 / EXPECTED
}

/// The row of a table at `key`, interpolated along its first column. Past either end it is the end row.
pub fn look_up<const N: usize>(table: &[[f32; N]], key: f32) -> [f32; N] {
    let next = table.partition_point(|row| row[0] < key).clamp(1, table.len() - 1);
    let (low, high) = (table[next - 1], table[next]);
    let part = ((key - low[0]) / (high[0] - low[0])).clamp(0.0, 1.0);
    std::array::from_fn(|i| low[i] + part * (high[i] - low[i]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Plane;
    use crate::scene::Random;

    #[test]
    fn the_estimate_finds_the_noise_and_ignores_edges() {
        let mut random = Random::new(4);
        for sigma in [0.0, 4.0, 13.0, 26.0] {
            let disc = |y: usize, x: usize| if x * x + y * y < 20_000 { 80.0 } else { 0.0 };
            let plane =
                Plane::from_shape_fn((200, 200), |(y, x)| x as f32 / 2.0 + disc(y, x) + sigma * random.normal());
            let found = estimate(&plane.into());
            assert!((found - sigma).abs() <= 0.05 * sigma, "{found} for {sigma}");
        }
    }
}
