//! Windows of 5x5 pixels, for a tile of sixteen columns at a time. Only the busy parts of a frame
//! get tiles, so the flat parts cost nothing.

use crate::frame::{Plane, row_near};
use crate::network::Busy;
use crate::simd::*;

/// The first column of each tile that covers the busy cells of row `y`. The last tile of a run may
/// reach past it.
pub fn columns(busy: &Busy, y: usize, width: usize) -> impl Iterator<Item = usize> {
    let runs = busy.runs(y / 2).iter();
    runs.flat_map(move |run| (2 * run.start..width.min(2 * run.end)).step_by(LANES))
}

/// Sixteen samples from column `x` on. The row's ends repeat.
#[inline(always)]
pub fn samples_at<S: Simd>(s: S, row: &[f32], x: usize) -> V<S> {
    match row.get(x..).and_then(<[f32]>::first_chunk) {
        Some(samples) => V::load_array_ref(s, samples),
        None => V::load_array(s, across_an_end(row, x)),
    }
}

/// A column left of the row is an `x` that has wrapped around.
#[cold]
fn across_an_end(row: &[f32], x: usize) -> [f32; LANES] {
    let last = row.len() as isize - 1;
    std::array::from_fn(|i| row[(x.wrapping_add(i) as isize).clamp(0, last) as usize])
}

/// How the samples of a window are joined.
pub trait Join {
    fn two<S: Simd>(a: V<S>, b: V<S>) -> V<S>;

    #[inline(always)]
    fn five<S: Simd>([a, b, c, d, e]: [V<S>; 5]) -> V<S> {
        Self::two(Self::two(Self::two(a, b), Self::two(c, d)), e)
    }
}

pub struct Sum;
pub struct Greatest;
pub struct Least;

impl Join for Sum {
    #[inline(always)]
    fn two<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
        a + b
    }
}

impl Join for Greatest {
    #[inline(always)]
    fn two<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
        a.max(b)
    }
}

impl Join for Least {
    #[inline(always)]
    fn two<S: Simd>(a: V<S>, b: V<S>) -> V<S> {
        a.min(b)
    }
}

/// A row of a plane, with the two above it and the two below. The borders repeat.
#[derive(Clone, Copy)]
pub struct FiveRows<'a>([&'a [f32]; 5]);

impl<'a> FiveRows<'a> {
    pub fn new(plane: &'a Plane, y: usize) -> Self {
        Self([-2, -1, 0, 1, 2].map(|dy| row_near(plane, y, dy)))
    }

    #[inline(always)]
    pub fn windows<S: Simd>(&self, s: S, x: usize) -> Windows<S> {
        let zeros = [splat(s, 0.0); 5];
        let (mut left, mut right) = (zeros, zeros);
        for (i, row) in self.0.iter().enumerate() {
            left[i] = samples_at(s, row, x.wrapping_sub(2));
            right[i] = samples_at(s, row, x + LANES - 2);
        }
        Windows { left, right }
    }
}

/// The samples in the windows of a tile's row. They begin two columns before the tile.
pub struct Windows<S: Simd> {
    left: [V<S>; 5],
    right: [V<S>; 5],
}

impl<S: Simd> Windows<S> {
    #[inline(always)]
    pub fn centre(&self) -> V<S> {
        self.left[2].slide::<2>(self.right[2])
    }

    #[inline(always)]
    pub fn joined<J: Join>(&self) -> V<S> {
        let (left, right) = (J::five(self.left), J::five(self.right));
        J::five([
            left,
            left.slide::<1>(right),
            left.slide::<2>(right),
            left.slide::<3>(right),
            left.slide::<4>(right),
        ])
    }

    /// Each pixel less the mean of its window.
    #[inline(always)]
    pub fn details(&self) -> V<S> {
        self.centre() - self.joined::<Sum>() * 0.04
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::kernels::window::{extremes, sums};
    use crate::random::Random;

    #[test]
    fn tiles_agree_with_whole_rows_up_to_the_borders() {
        let mut random = Random::new(5);
        let plane = Plane::from_shape_simple_fn((6, 53), || random.normal());
        for (cpu, y) in Cpu::all().into_iter().flat_map(|cpu| [(cpu, 0), (cpu, 4)]) {
            let [high, low] = extremes(&plane, y);
            let centres = plane.row(y).into_iter().zip(sums(&plane, y));
            let details = centres.map(|(centre, sum)| centre - sum * 0.04).collect();
            let expected = [high, low, details];
            for x in [0, 8, 24, 48] {
                let found: [[f32; LANES]; 3] = vectorized!(cpu, s => {
                    let windows = FiveRows::new(&plane, y).windows(s, x);
                    [*windows.joined::<Greatest>(), *windows.joined::<Least>(), *windows.details()]
                });
                for (found, expected) in found.iter().zip(&expected) {
                    let count = LANES.min(53 - x);
                    assert_eq!(found[..count], expected[x..][..count], "{x}, {y} on {cpu}");
                }
            }
        }
    }
}
