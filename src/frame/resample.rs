//! Separable resizing. Borders replicate.

use super::plane::{Plane, from_bands, from_rows, row};
use crate::simd::*;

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
struct Taps {
    all: Vec<(usize, f32)>,
    /// Where each position's begin, and the last one's end.
    bounds: Vec<usize>,
}

impl Taps {
    fn new(from: usize, to: usize, kernel: Kernel, placement: Placement) -> Self {
        let site = |i| placement.site(i, from, to);
        let mut all = Vec::new();
        let mut bounds = vec![0];
        let mut before = 0;
        for x in 0..to {
            while before + 1 < from && site(before + 1) <= x as f64 {
                before += 1;
            }
            let t = ((x as f64 - site(before)) / (site(before + 1) - site(before))).max(0.0) as f32;
            let at = |offset: isize| before.saturating_add_signed(offset).min(from - 1);
            match kernel {
                Kernel::Nearest => all.push((at(isize::from(t >= 0.5)), 1.0)),
                Kernel::Bilinear => all.extend([(at(0), 1.0 - t), (at(1), t)]),
                Kernel::Bicubic => all.extend((-1..3).map(at).zip(catmull_rom(t))),
                Kernel::Area => all.extend(covered(x, from, to)),
            }
            bounds.push(all.len());
        }
        Self { all, bounds }
    }

    fn positions(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    fn of(&self, position: usize) -> &[(usize, f32)] {
        &self.all[self.bounds[position]..self.bounds[position + 1]]
    }
}

fn catmull_rom(t: f32) -> [f32; 4] {
    let u = 1.0 - t;
    let tu = t * u;
    [
        -0.5 * tu * u,
        u + tu * (1.0 - 1.5 * t),
        t + tu * (1.0 - 1.5 * u),
        -0.5 * tu * t,
    ]
}

/// The inputs that output `x` covers, with their shares of it.
fn covered(x: usize, from: usize, to: usize) -> impl Iterator<Item = (usize, f32)> {
    // In units of 1/to of an input pixel, the edges of both grids are whole numbers.
    let start = x * from;
    let end = start + from;
    let share = move |i: usize| (end.min((i + 1) * to) - start.max(i * to)) as f32 / from as f32;
    (start / to..end.div_ceil(to)).map(move |i| (i, share(i)))
}

/// Works on sixteen rows at once, so that each tap is a vector operation.
fn resample_across(cpu: Cpu, plane: &Plane, taps: &Taps) -> Plane {
    let width = taps.positions();
    from_bands((plane.nrows(), width), |top, band| {
        let mut columns = vec![Packed::default(); plane.ncols().next_multiple_of(LANES)];
        let strips = (top..).step_by(LANES).zip(band.chunks_mut(LANES * width));
        vectorized!(cpu, s => for (first, out) in strips {
            load_columns(s, plane, first, &mut columns);
            mix_columns(s, &columns, taps, out);
        });
    })
}

/// The rows from `top` on, as one vector for each column.
#[inline(always)]
fn load_columns<S: Simd>(s: S, plane: &Plane, top: usize, columns: &mut [Packed]) {
    let mut block = [Packed::default(); LANES];
    for (x, columns) in (0..).step_by(LANES).zip(columns.chunks_mut(LANES)) {
        for (y, line) in (top..plane.nrows()).zip(&mut block) {
            let rest = &row(plane, y)[x..];
            match rest.first_chunk() {
                Some(values) => line.0 = *values,
                None => line.0[..rest.len()].copy_from_slice(rest),
            }
        }
        transpose(s, &block, columns);
    }
}

#[inline(always)]
fn mix_columns<S: Simd>(s: S, columns: &[Packed], taps: &Taps, out: &mut [f32]) {
    let width = taps.positions();
    let mut mixed = [Packed::default(); LANES];
    let mut block = mixed;
    for left in (0..width).step_by(LANES) {
        for (x, mixed) in (left..width).zip(&mut mixed) {
            let mut sum = splat(s, 0.0);
            for &(i, weight) in taps.of(x) {
                sum += columns[i].get(s) * weight;
            }
            mixed.set(sum);
        }

        transpose(s, &mixed, &mut block);
        for (line, out) in block.iter().zip(out.chunks_mut(width)) {
            let rest = &mut out[left..];
            match rest.first_chunk_mut() {
                Some(values) => *values = line.0,
                None => rest.copy_from_slice(&line.0[..rest.len()]),
            }
        }
    }
}

/// A plane at another size, whose rows are made when they are asked for.
pub struct Resampled {
    /// At the new width and the old height.
    wide: Plane,
    down: Taps,
}

impl Resampled {
    pub fn new(
        cpu: Cpu,
        plane: &Plane,
        dim: (usize, usize),
        kernel: Kernel,
        placement: Placement,
    ) -> Self {
        Self {
            wide: resample_across(
                cpu,
                plane,
                &Taps::new(plane.ncols(), dim.1, kernel, placement),
            ),
            down: Taps::new(plane.nrows(), dim.0, kernel, placement),
        }
    }

    #[inline(always)]
    fn add_row(&self, y: usize, out: &mut [f32]) {
        for &(i, weight) in self.down.of(y) {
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

    pub fn whole(&self) -> Plane {
        let dim = (self.down.positions(), self.wide.ncols());
        from_rows(dim, |y, out| self.add_row(y, out))
    }
}

pub fn resample(plane: &Plane, dim: (usize, usize), kernel: Kernel, placement: Placement) -> Plane {
    Resampled::new(Cpu::Baseline, plane, dim, kernel, placement).whole()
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
