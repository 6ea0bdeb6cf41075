//! Separable resizing. Borders replicate.

use super::plane::{Plane, from_bands, from_rows, row};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    Nearest,
    Bilinear,
    /// Catmull-Rom.
    Bicubic,
    /// The mean over the area that an output pixel covers.
    Area,
}

/// Where sample `i` of the input lies on an output `scale` times as large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    /// At `(i + 0.5) * scale - 0.5`: both grids cover the same area, as with video scalers.
    Area,
    /// On the pixel `floor((i + 0.5) * scale)`.
    Centre,
    /// On the pixel `floor(i * scale)`.
    Corner,
}

impl Placement {
    /// The position of sample `i` of `from` on an axis of `to` pixels.
    pub fn site(self, i: usize, from: usize, to: usize) -> f64 {
        match self {
            Self::Centre if to >= from => ((2 * i + 1) * to / (2 * from)) as f64,
            Self::Corner if to >= from => (i * to / from) as f64,
            Self::Corner => (i * to) as f64 / from as f64,
            Self::Area | Self::Centre => (i as f64 + 0.5) * to as f64 / from as f64 - 0.5,
        }
    }
}

/// For each output position, the inputs it mixes and their weights.
type Taps = Vec<Vec<(usize, f32)>>;

fn taps(from: usize, to: usize, kernel: Kernel, placement: Placement) -> Taps {
    let mut before = 0;
    let mix = |x: usize| {
        let site = |i| placement.site(i, from, to);
        while before + 1 < from && site(before + 1) <= x as f64 {
            before += 1;
        }
        let t = ((x as f64 - site(before)) / (site(before + 1) - site(before))).max(0.0) as f32;
        let at = |offset: isize| before.saturating_add_signed(offset).min(from - 1);

        match kernel {
            Kernel::Nearest => vec![(at(isize::from(t >= 0.5)), 1.0)],
            Kernel::Bilinear => vec![(at(0), 1.0 - t), (at(1), t)],
            Kernel::Bicubic => {
                let u = 1.0 - t;
                let tu = t * u;
                vec![
                    (at(-1), -0.5 * tu * u),
                    (at(0), u + tu * (1.0 - 1.5 * t)),
                    (at(1), t + tu * (1.0 - 1.5 * u)),
                    (at(2), -0.5 * tu * t),
                ]
            }
            Kernel::Area => {
                // In units of 1/to of an input pixel, the edges of both grids are whole numbers.
                let (start, end) = (x * from, (x + 1) * from);
                let share =
                    |i: usize| (end.min((i + 1) * to) - start.max(i * to)) as f32 / from as f32;
                (start / to..end.div_ceil(to))
                    .map(|i| (i, share(i)))
                    .collect()
            }
        }
    };
    (0..to).map(mix).collect()
}

/// Works on several rows at once, so that each tap is a vector operation.
fn resample_across(plane: &Plane, taps: &Taps) -> Plane {
    const ROWS: usize = 16;
    from_bands((plane.nrows(), taps.len()), |top, band| {
        let mut columns = vec![[0.0; ROWS]; plane.ncols()];
        let mut mixed = vec![[0.0; ROWS]; taps.len()];
        for (first, out) in (top..)
            .step_by(ROWS)
            .zip(band.chunks_mut(ROWS * taps.len()))
        {
            for (lane, y) in (first..plane.nrows()).take(ROWS).enumerate() {
                for (column, &value) in columns.iter_mut().zip(row(plane, y)) {
                    column[lane] = value;
                }
            }
            for (mixed, taps) in mixed.iter_mut().zip(taps) {
                *mixed = taps.iter().fold([0.0; ROWS], |sums, &(i, weight)| {
                    std::array::from_fn(|lane| sums[lane] + columns[i][lane] * weight)
                });
            }
            for (lane, out) in out.chunks_mut(taps.len()).enumerate().take(ROWS) {
                out.iter_mut()
                    .zip(&mixed)
                    .for_each(|(o, mixed)| *o = mixed[lane]);
            }
        }
    })
}

/// A plane at another size, whose rows are made when they are asked for.
pub struct Resampled {
    /// At the new width and the old height.
    wide: Plane,
    down: Taps,
}

impl Resampled {
    pub fn new(plane: &Plane, dim: (usize, usize), kernel: Kernel, placement: Placement) -> Self {
        Self {
            wide: resample_across(plane, &taps(plane.ncols(), dim.1, kernel, placement)),
            down: taps(plane.nrows(), dim.0, kernel, placement),
        }
    }

    #[inline(always)]
    fn add_row(&self, y: usize, out: &mut [f32]) {
        for &(i, weight) in &self.down[y] {
            for (o, v) in out.iter_mut().zip(row(&self.wide, i)) {
                *o += v * weight;
            }
        }
    }

    #[inline(always)]
    pub fn row(&self, y: usize) -> Vec<f32> {
        let mut out = vec![0.0; self.wide.ncols()];
        self.add_row(y, &mut out);
        out
    }
}

pub fn resample(plane: &Plane, dim: (usize, usize), kernel: Kernel, placement: Placement) -> Plane {
    let resampled = Resampled::new(plane, dim, kernel, placement);
    from_rows(dim, |y, out| resampled.add_row(y, out))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn kernels_and_placements_give_the_worked_values() {
        let line = array![[0.0, 8.0]];
        let wide = |kernel, placement| resample(&line, (1, 4), kernel, placement);
        assert_eq!(
            wide(Kernel::Bilinear, Placement::Area),
            array![[0.0, 2.0, 6.0, 8.0]]
        );
        assert_eq!(
            wide(Kernel::Bilinear, Placement::Centre),
            array![[0.0, 0.0, 4.0, 8.0]]
        );
        assert_eq!(
            wide(Kernel::Bilinear, Placement::Corner),
            array![[0.0, 4.0, 8.0, 8.0]]
        );
        assert_eq!(
            wide(Kernel::Nearest, Placement::Area),
            array![[0.0, 0.0, 8.0, 8.0]]
        );
        let narrow = resample(
            &array![[0.0, 3.0, 6.0]],
            (1, 2),
            Kernel::Area,
            Placement::Area,
        );
        assert_eq!(narrow, array![[1.0, 5.0]]);
        let square = resample(
            &array![[0.0, 4.0, 16.0, 36.0]],
            (1, 8),
            Kernel::Bicubic,
            Placement::Corner,
        );
        assert_eq!(square[(0, 3)], 9.0);
    }
}
