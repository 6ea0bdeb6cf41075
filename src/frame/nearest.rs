//! The nearest known pixel of every pixel.

use ndarray::Array2;

use super::{Plane, map};

/// Per pixel, the row and column of a nearest known one. Found by two sweeps that hand on the best so far, which
/// is exact but for rare ties within a fraction of a pixel.
pub struct Nearest(Array2<(i32, i32)>);

fn squared_distance(a: (i32, i32), y: usize, x: usize) -> i64 {
    (i64::from(a.0) - y as i64).pow(2) + (i64::from(a.1) - x as i64).pow(2)
}

impl Nearest {
    /// `None` when no pixel is known.
    pub fn find(known: &Array2<bool>) -> Option<Self> {
        const FAR: (i32, i32) = (-1 << 20, -1 << 20);
        let (height, width) = known.dim();
        let mut best =
            Array2::from_shape_fn(known.dim(), |(y, x)| if known[(y, x)] { (y as i32, x as i32) } else { FAR });
        let mut sweep_row = |y: usize, step: isize, from: &[(isize, isize)]| {
            for x in (0..width).map(|i| if step > 0 { i } else { width - 1 - i }).filter(|&x| !known[(y, x)]) {
                let around = from
                    .iter()
                    .filter_map(|&(dy, dx)| best.get((y.wrapping_add_signed(dy), x.wrapping_add_signed(dx))));
                let winner =
                    around.fold(best[(y, x)], |a, &b| std::cmp::min_by_key(a, b, |&p| squared_distance(p, y, x)));
                best[(y, x)] = winner;
            }
        };
        for (y, dy) in (0..height).map(|y| (y, -1)).chain((0..height).rev().map(|y| (y, 1))) {
            sweep_row(y, 1, &[(0, -1), (dy, -1), (dy, 0), (dy, 1)]);
            sweep_row(y, -1, &[(0, 1)]);
        }
        (best[(0, 0)] != FAR).then_some(Self(best))
    }

    pub fn fill(&self, plane: &Plane) -> Plane {
        map(&self.0, |(y, x)| plane[(y as usize, x as usize)])
    }

    /// The greatest distance from any pixel to its nearest known one.
    pub fn reach(&self) -> f64 {
        (self.0.indexed_iter().map(|((y, x), &p)| squared_distance(p, y, x)).max().unwrap_or(0) as f64).sqrt()
    }
}
