//! A tile's plane, laid out for scanning along one axis.

use std::ops::Range;

use crate::frame::{Plane, row};
use crate::simd::*;

/// Strips of sixteen lines. Laid out for axis 0 the lines are columns, and for axis 1 they are rows.
#[derive(Clone, Default)]
pub struct Sheet {
    cells: Vec<Lanes>,
    length: usize,
    /// So many strips after the first equal it, and are not stored.
    repeats: usize,
}

impl Sheet {
    /// Makes room for lines along `axis` of a tile of `dim`, both multiples of 16. Each strip goes on with zeros to a
    /// multiple of `radius`. Old contents stay, and mean nothing.
    pub fn shape(&mut self, dim: [usize; 2], axis: usize, radius: usize) {
        let size = dim[axis].next_multiple_of(radius) * dim[1 - axis] / LANES;
        if self.cells.len() < size {
            self.cells = bytemuck::zeroed_vec(size);
        }
        (self.length, self.repeats) = (dim[axis].next_multiple_of(radius), 0);
        self.cells[..size].chunks_mut(self.length).for_each(|strip| strip[dim[axis]..].fill(Lanes::default()));
    }

    #[inline(always)]
    pub fn strip(&self, i: usize) -> &[Lanes] {
        &self.cells[i.saturating_sub(self.repeats) * self.length..][..self.length]
    }

    /// Fills the sheet with ones for `length` positions along `lines` lines, and with zeros past them.
    pub fn fill_ones(&mut self, length: usize, lines: usize) {
        let strips = lines.div_ceil(LANES);
        self.repeats = strips.saturating_sub(2);
        for (i, strip) in (self.repeats..strips).zip(self.cells.chunks_mut(self.length)) {
            strip[..length].fill(Lanes(std::array::from_fn(|lane| f32::from(i * LANES + lane < lines))));
            strip[length..].fill(Lanes::default());
        }
    }

    /// Takes strip `i` of the other axis, as far as the positions `along` it.
    pub fn take(&mut self, cpu: Cpu, i: usize, strip: &[Lanes], along: Range<usize>) {
        vectorized!(cpu, s => {
            for block in along.start / LANES..along.end.div_ceil(LANES) {
                // The next block lies a whole strip away, which the processor does not foresee.
                for line in 0..LANES {
                    prefetch(s, samples(&self.cells), ((block + 1) * self.length + i * LANES + line) * LANES);
                }
                transpose(s, &strip[block * LANES..], &mut self.cells[block * self.length + i * LANES..]);
            }
        });
    }

    /// Fills a sheet of columns with `gain * plane + offset` over `area`, and with zeros past it.
    pub fn load(&mut self, cpu: Cpu, plane: &Plane, area: &[Range<usize>; 2], gain: f32, offset: f32) {
        let (height, width) = (area[0].len(), area[1].len());
        let cells = &mut self.cells[..width.div_ceil(LANES) * self.length];
        // Several rows at a time, so that their cache misses overlap.
        vectorized!(cpu, s => for top in (0..self.length).step_by(LANES) {
            for (x, strip) in (0..).step_by(LANES).zip(cells.chunks_exact_mut(self.length)) {
                let (count, end) = ((width - x).min(LANES), (top + LANES).min(self.length));
                let (inside, outside) = strip[top..end].split_at_mut(height.clamp(top, end) - top);
                for (cell, y) in inside.iter_mut().zip(area[0].start + top..) {
                    let source = &row(plane, y)[area[1].start + x..];
                    prefetch(s, source, LANES * plane.ncols());
                    if count == LANES {
                        cell.set(load(s, source, 0).mul_add(gain, offset));
                    } else {
                        *cell = Lanes::default();
                        cell.0.iter_mut().zip(&source[..count]).for_each(|(lane, v)| *lane = v * gain + offset);
                    }
                }
                outside.fill(Lanes::default());
            }
        });
    }
}
