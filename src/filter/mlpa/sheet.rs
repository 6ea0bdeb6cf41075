//! A tile's plane, laid out for scanning along one axis.

use std::ops::Range;

use crate::frame::{Plane, row};
use crate::simd::*;

/// Strips of sixteen lines. Laid out for axis 0 the lines are columns, and for axis 1 they are rows.
#[derive(Clone, Default)]
pub struct Sheet {
    cells: Vec<Lanes>,
    length: usize,
}

impl Sheet {
    /// Makes room for lines along `axis` of a tile of `dim`, both multiples of 16. Each strip goes on with zeros to a
    /// multiple of `radius`. Old contents stay, and mean nothing.
    pub fn shape(&mut self, dim: [usize; 2], axis: usize, radius: usize) {
        let size = dim[axis].next_multiple_of(radius) * dim[1 - axis] / LANES;
        if self.cells.len() < size {
            self.cells = bytemuck::zeroed_vec(size);
        }
        self.length = dim[axis].next_multiple_of(radius);
        self.cells[..size].chunks_mut(self.length).for_each(|strip| strip[dim[axis]..].fill(Lanes::default()));
    }

    #[inline(always)]
    pub fn strip(&self, i: usize) -> &[Lanes] {
        &self.cells[i * self.length..][..self.length]
    }

    /// Takes strip `i` of the other axis, as far as the positions `along` it.
    pub fn take(&mut self, cpu: Cpu, i: usize, strip: &[Lanes], along: Range<usize>) {
        vectorized!(cpu, s => {
            for block in along.start / LANES..along.end.div_ceil(LANES) {
                transpose(s, &strip[block * LANES..], &mut self.cells[block * self.length + i * LANES..]);
            }
        });
    }

    /// Fills a sheet of columns with `gain * plane + offset` over `area`, and with zeros past it. No plane is 1.
    pub fn load(&mut self, cpu: Cpu, plane: Option<&Plane>, area: &[Range<usize>; 2], gain: f32, offset: f32) {
        let (width, strips) = (area[1].len(), area[1].len().div_ceil(LANES));
        let ones = vec![1.0; width];
        vectorized!(cpu, s => for y in 0..self.length {
            let source = match plane {
                _ if y >= area[0].len() => &[],
                Some(plane) => &row(plane, area[0].start + y)[area[1].clone()],
                None => &ones[..],
            };
            for i in 0..strips {
                let (cell, rest) = (&mut self.cells[i * self.length + y], &source[(i * LANES).min(source.len())..]);
                if rest.len() >= LANES {
                    cell.set(load(s, rest, 0).mul_add(gain, offset));
                } else {
                    *cell = Lanes::default();
                    cell.0.iter_mut().zip(rest).for_each(|(lane, v)| *lane = v * gain + offset);
                }
            }
        });
    }
}
