//! What the 3x3 samples around each sample say: their extremes, and how depth changes with colour.

use crate::filter::kernels::window::Ycc;
use crate::frame::{Plane, from_rows, map, pad_row, row_near};
use crate::simd::*;

/// Added to the colours' variances, so that faint texture explains no depth.
const RIDGE: f32 = 25.0;
/// The place of the depth among the planes, after Y, Cb and Cr.
const DEPTH: usize = 3;

pub struct Surroundings {
    pub high: Plane,
    pub low: Plane,
    /// By Y, Cb and Cr.
    pub slopes: [Plane; 3],
}

/// Three padded rows of each plane.
type Rows = [[Vec<f32>; 3]; 4];

/// Sums are of differences from the centre: sums of squares would cancel in f32.
#[inline(always)]
fn covariances<S: Simd>(s: S, rows: &Rows, x: usize) -> [[V<S>; 4]; 3] {
    let mut sums = [splat(s, 0.0); 4];
    let mut products = [sums; 3];
    for tap in 0..9 {
        let mut differences = sums;
        for (plane, rows) in rows.iter().enumerate() {
            differences[plane] = load(s, &rows[tap / 3], x + tap % 3) - load(s, &rows[1], x + 1);
            sums[plane] += differences[plane];
        }
        for a in 0..3 {
            for b in a..4 {
                products[a][b] = differences[a].mul_add(differences[b], products[a][b]);
            }
        }
    }

    for a in 0..3 {
        for b in a..4 {
            products[a][b] = (products[a][b] - sums[a] * sums[b] / 9.0) / 9.0;
        }
    }
    products
}

/// Solves the ridge regression by elimination, which is stable for a positive definite matrix.
#[inline(always)]
fn solve<S: Simd>(mut matrix: [[V<S>; 4]; 3]) -> [V<S>; 3] {
    for pivot in 0..3 {
        matrix[pivot][pivot] += RIDGE;
        for below in pivot + 1..3 {
            let factor = matrix[pivot][below] / matrix[pivot][pivot];
            let pivot_row = matrix[pivot];
            for (value, above) in matrix[below].iter_mut().zip(pivot_row).skip(below) {
                *value -= factor * above;
            }
        }
    }

    let [y, cb, cr] = matrix;
    let by_cr = cr[DEPTH] / cr[2];
    let by_cb = (cb[DEPTH] - cb[2] * by_cr) / cb[1];
    [
        (y[DEPTH] - y[1] * by_cb - y[2] * by_cr) / y[0],
        by_cb,
        by_cr,
    ]
}

/// For each sample: the greatest, the least, and the three slopes.
#[inline(always)]
fn fit_row<S: Simd>(s: S, rows: &Rows, out: &mut [[f32; 5]]) {
    for (x, out) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
        let mut high = load(s, &rows[DEPTH][0], x);
        let mut low = high;
        for tap in 1..9 {
            let level = load(s, &rows[DEPTH][tap / 3], x + tap % 3);
            high = high.max(level);
            low = low.min(level);
        }

        let [by_y, by_cb, by_cr] = solve(covariances(s, rows, x));
        for (lane, out) in out.iter_mut().enumerate() {
            *out = [high[lane], low[lane], by_y[lane], by_cb[lane], by_cr[lane]];
        }
    }
}

pub fn surroundings(cpu: Cpu, depth: &Plane, [y, cb, cr]: &Ycc) -> Surroundings {
    let padded = |plane: &Plane, y: usize, dy: isize| {
        let mut padded = vec![0.0; plane.ncols() + 2 + LANES];
        pad_row(row_near(plane, y, dy), 1, &mut padded);
        padded
    };
    let all = from_rows(depth.dim(), |at, out| {
        let rows = [y, cb, cr, depth].map(|plane| [-1, 0, 1].map(|dy| padded(plane, at, dy)));
        vectorized!(cpu, s => fit_row(s, &rows, out));
    });

    let part = |index: usize| map(&all, |found: [f32; 5]| found[index]);
    Surroundings {
        high: part(0),
        low: part(1),
        slopes: [2, 3, 4].map(part),
    }
}
