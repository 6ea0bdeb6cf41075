//! Medians: the separable one of 5x5 pixels, and a weighted one.

use crate::frame::{Plane, from_bands, greater, lesser, pad_row, row_near};
use crate::simd::*;

#[inline(always)]
fn median_of_five([a, b, c, d, e]: [&[f32]; 5], out: &mut [f32]) {
    for (((((out, &a), &b), &c), &d), &e) in out.iter_mut().zip(a).zip(b).zip(c).zip(d).zip(e) {
        // These two are what is left of the first four without their least and their greatest.
        let f = greater(lesser(a, b), lesser(c, d));
        let g = lesser(greater(a, b), greater(c, d));
        *out = greater(lesser(f, g), lesser(greater(f, g), e));
    }
}

/// The median along each row of the medians down each column. Borders replicate.
pub fn median(cpu: Cpu, plane: &Plane) -> Plane {
    let width = plane.ncols();
    from_bands(plane.dim(), |top, band| {
        let mut padded = vec![0.0; width + 4];
        vectorized!(cpu, _ => for (y, out) in (top..).zip(band.chunks_mut(width)) {
            median_of_five([-2, -1, 0, 1, 2].map(|dy| row_near(plane, y, dy)), out);
            pad_row(out, 2, &mut padded);
            median_of_five([0, 1, 2, 3, 4].map(|dx| &padded[dx..]), out);
        });
    })
}

/// In each lane, the value whose weighted distance from all the others is least. Of equals, the
/// first. `weighed` gives an item's value and its weight.
#[inline(always)]
pub fn weighted_median<S: Simd, T>(
    s: S,
    items: &[T],
    weighed: impl Fn(&T) -> (V<S>, V<S>),
) -> V<S> {
    let mut least = splat(s, f32::MAX);
    let mut best = splat(s, 0.0);
    for item in items {
        let (candidate, _) = weighed(item);
        let mut distance = splat(s, 0.0);
        for other in items {
            let (value, weight) = weighed(other);
            distance = (candidate - value).abs().mul_add(weight, distance);
        }
        best = distance.simd_lt(least).select(candidate, best);
        least = least.min(distance);
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::contract::near;
    use crate::random::Random;

    #[test]
    fn it_matches_sorting() {
        let mut random = Random::new(5);
        let plane = Plane::from_shape_simple_fn((9, 37), || random.normal());
        let middle = |mut five: [f32; 5]| *five.select_nth_unstable_by(2, f32::total_cmp).1;
        let offsets = [-2, -1, 0, 1, 2];
        let expected = Plane::from_shape_fn(plane.dim(), |(y, x)| {
            middle(offsets.map(|dx| middle(offsets.map(|dy| near(&plane, y, x, dy, dx)))))
        });
        for cpu in Cpu::all() {
            assert_eq!(median(cpu, &plane), expected);
        }
    }
}
