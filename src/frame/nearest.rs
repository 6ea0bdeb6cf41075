//! The nearest known pixel of every pixel.

use ndarray::Array2;

use super::plane::{Plane, map};

/// Per pixel, the row and column of a nearest known one. Found by two sweeps that hand on the best
/// so far, which is exact but for rare ties within a fraction of a pixel.
pub struct Nearest(Array2<(i32, i32)>);

fn squared_distance(a: (i32, i32), y: usize, x: usize) -> i64 {
    (i64::from(a.0) - y as i64).pow(2) + (i64::from(a.1) - x as i64).pow(2)
}

/// Gives each unknown pixel of a row the best of its own and of the pixels at the offsets `from`.
fn sweep(
    best: &mut Array2<(i32, i32)>,
    known: &Array2<bool>,
    y: usize,
    columns: impl Iterator<Item = usize>,
    from: &[(isize, isize)],
) {
    for x in columns.filter(|&x| !known[(y, x)]) {
        let around = from.iter().filter_map(|&(dy, dx)| {
            best.get((y.wrapping_add_signed(dy), x.wrapping_add_signed(dx)))
        });
        best[(y, x)] = around.fold(best[(y, x)], |a, &b| {
            std::cmp::min_by_key(a, b, |&p| squared_distance(p, y, x))
        });
    }
}

impl Nearest {
    /// `None` when no pixel is known.
    pub fn find(known: &Array2<bool>) -> Option<Self> {
        const FAR: (i32, i32) = (-1 << 20, -1 << 20);
        let (height, width) = known.dim();
        let mut best = Array2::from_shape_fn(known.dim(), |(y, x)| {
            if known[(y, x)] {
                (y as i32, x as i32)
            } else {
                FAR
            }
        });

        let downwards = (0..height).map(|y| (y, -1));
        let upwards = (0..height).rev().map(|y| (y, 1));
        for (y, dy) in downwards.chain(upwards) {
            sweep(
                &mut best,
                known,
                y,
                0..width,
                &[(0, -1), (dy, -1), (dy, 0), (dy, 1)],
            );
            sweep(&mut best, known, y, (0..width).rev(), &[(0, 1)]);
        }
        (best[(0, 0)] != FAR).then_some(Self(best))
    }

    pub fn fill(&self, plane: &Plane) -> Plane {
        map(&self.0, |(y, x)| plane[(y as usize, x as usize)])
    }

    /// The greatest distance from any pixel to its nearest known one.
    pub fn reach(&self) -> f64 {
        (self
            .0
            .indexed_iter()
            .map(|((y, x), &p)| squared_distance(p, y, x))
            .max()
            .unwrap_or(0) as f64)
            .sqrt()
    }
}
