//! The noise level of an image.

use crate::frame::{Image, Plane, row};

/// Larger frames have rows left out, down to about this many pixels.
const SAMPLED_PIXELS: usize = 250_000;

/// Whether two estimates call for clearly different strengths.
pub fn clearly_differs(held: &f32, new: &f32) -> bool {
    held.max(*new) > 1.3 * held.min(*new) + 0.05
}

/// The standard deviation of white noise, from Immerkaer's 3x3 mask, which is blind to planes and
/// straight ridges. Edges give the largest responses, so only the smaller 70 % are averaged.
pub fn estimate(image: &Image) -> f32 {
    // The mean of the smaller 70 % of |N(0, 1)|, times the mask's norm.
    const EXPECTED: f32 = 0.4737 * 6.0;
    let (height, width) = image.dim();
    let row_step = (height * width / SAMPLED_PIXELS).max(1);
    let is_known = |y: usize, x: usize| {
        image
            .known
            .as_ref()
            .is_none_or(|known| (0..9).all(|i| known[(y - i / 3, x - i % 3)]))
    };

    let mut responses = Vec::new();
    for plane in &image.channels {
        for y in (2..height).step_by(row_step) {
            let columns = (2..width).filter(|&x| is_known(y, x));
            responses.extend(columns.map(|x| response(plane, y, x)));
        }
    }

    let kept = responses.len() * 7 / 10;
    if kept == 0 {
        return 0.0;
    }
    let (smaller, ..) = responses.select_nth_unstable_by(kept, f32::total_cmp);
    (smaller.iter().map(|&v| f64::from(v)).sum::<f64>() / kept as f64) as f32 / EXPECTED
}

/// The size of the mask's response to the window that ends at a pixel.
fn response(plane: &Plane, y: usize, x: usize) -> f32 {
    let bend = |row: &[f32]| row[x - 2] - 2.0 * row[x - 1] + row[x];
    (bend(row(plane, y - 2)) - 2.0 * bend(row(plane, y - 1)) + bend(row(plane, y))).abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_estimate_finds_the_noise_and_ignores_edges() {
        let mut random = Random::new(4);
        for sigma in [0.0, 4.0, 13.0, 26.0] {
            let disc = |y: usize, x: usize| if x * x + y * y < 20_000 { 80.0 } else { 0.0 };
            let plane = Plane::from_shape_fn((200, 200), |(y, x)| {
                x as f32 / 2.0 + disc(y, x) + sigma * random.normal()
            });
            let found = estimate(&plane.into());
            assert!((found - sigma).abs() <= 0.05 * sigma, "{found} for {sigma}");
        }
    }
}
