//! The least and the greatest depth around each pixel.

use crate::frame::{Plane, from_bands, greater, lesser, pad_row, row_near};
use crate::simd::*;

/// `pick` over nine pixels: each pixel, and those `step` away in the eight directions. Borders
/// replicate.
fn spread(cpu: Cpu, plane: &Plane, step: usize, pick: impl Fn(f32, f32) -> f32 + Sync) -> Plane {
    let width = plane.ncols();
    from_bands(plane.dim(), |top, band| {
        let mut padded = vec![0.0; width + 2 * step];
        vectorized!(cpu, _ => for (y, out) in (top..).zip(band.chunks_mut(width)) {
            let rows = [-1, 0, 1].map(|dy| row_near(plane, y, dy * step as isize));
            pick_of_three(rows, &pick, out);
            pad_row(out, step, &mut padded);
            pick_of_three([&padded, &padded[step..], &padded[2 * step..]], &pick, out);
        });
    })
}

#[inline(always)]
fn pick_of_three([a, b, c]: [&[f32]; 3], pick: &impl Fn(f32, f32) -> f32, out: &mut [f32]) {
    for (((out, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *out = pick(pick(*a, *b), *c);
    }
}

/// The greatest of each 3x3 pixels.
pub fn dilated(cpu: Cpu, plane: &Plane) -> Plane {
    spread(cpu, plane, 1, greater)
}

/// The extremes within 1, 4 and 12 pixels, or within the first `N` of those. Each square is made of
/// nine of the one before.
pub struct Extremes<const N: usize = 3> {
    pub high: [Plane; N],
    pub low: [Plane; N],
}

fn squares<const N: usize>(
    cpu: Cpu,
    depth: &Plane,
    pick: impl Fn(f32, f32) -> f32 + Sync + Copy,
) -> [Plane; N] {
    let mut squares: [Plane; N] = std::array::from_fn(|_| Plane::default((0, 0)));
    for (index, step) in [1, 3, 8].into_iter().enumerate().take(N) {
        squares[index] = spread(cpu, squares[..index].last().unwrap_or(depth), step, pick);
    }
    squares
}

impl<const N: usize> Extremes<N> {
    pub fn new(cpu: Cpu, depth: &Plane) -> Self {
        Self {
            high: squares(cpu, depth, greater),
            low: squares(cpu, depth, lesser),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::contract::{SIZES, near};
    use crate::random::Random;

    #[test]
    fn the_extremes_are_those_of_the_whole_squares() {
        let mut random = Random::new(3);
        for (dim, cpu) in SIZES.into_iter().zip(Cpu::all().into_iter().cycle()) {
            let depth = Plane::from_shape_simple_fn(dim, || random.normal());
            let found = Extremes::<3>::new(cpu, &depth);
            for (index, radius) in [1, 4, 12].into_iter().enumerate() {
                for ((y, x), _) in depth.indexed_iter() {
                    let offsets = (-radius..=radius)
                        .flat_map(|dy| (-radius..=radius).map(move |dx| (dy, dx)));
                    let square = offsets.map(|(dy, dx)| near(&depth, y, x, dy, dx));
                    assert_eq!(
                        Some(found.high[index][(y, x)]),
                        square.clone().reduce(f32::max)
                    );
                    assert_eq!(Some(found.low[index][(y, x)]), square.reduce(f32::min));
                }
            }
        }
    }
}
