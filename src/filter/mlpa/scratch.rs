//! A tile's plane, laid out for scanning along one axis.

use std::ops::Range;

use crate::frame::{Plane, row};
use crate::simd::*;

/// Strips of sixteen lines. Laid out for axis 0 the lines are columns, and for axis 1 they are
/// rows.
#[derive(Clone, Default)]
pub struct ScratchPlane {
    cells: Vec<Packed>,
    length: usize,
    /// So many strips after the first equal it, and are not stored.
    repeats: usize,
}

impl ScratchPlane {
    /// Makes room for lines along `axis` of a tile of `dim`, both multiples of 16. Each strip goes
    /// on with zeros to a multiple of `radius`. Old contents stay, and mean nothing.
    pub fn shape(&mut self, dim: [usize; 2], axis: usize, radius: usize) {
        self.length = dim[axis].next_multiple_of(radius);
        self.repeats = 0;

        let size = self.length * dim[1 - axis] / LANES;
        if self.cells.len() < size {
            self.cells = bytemuck::zeroed_vec(size);
        }
        for strip in self.cells[..size].chunks_mut(self.length) {
            strip[dim[axis]..].fill(Packed::default());
        }
    }

    #[inline(always)]
    pub fn strip(&self, i: usize) -> &[Packed] {
        &self.cells[i.saturating_sub(self.repeats) * self.length..][..self.length]
    }

    /// Fills the plane with ones for `length` positions along `lines` lines, and with zeros past
    /// them.
    pub fn fill_ones(&mut self, length: usize, lines: usize) {
        let strips = lines.div_ceil(LANES);
        self.repeats = strips.saturating_sub(2);
        for (i, strip) in (self.repeats..strips).zip(self.cells.chunks_mut(self.length)) {
            strip[..length].fill(Packed(std::array::from_fn(|lane| {
                f32::from(i * LANES + lane < lines)
            })));
            strip[length..].fill(Packed::default());
        }
    }

    /// Takes strip `i` of the other axis, as far as the positions `along` it.
    pub fn take(&mut self, cpu: Cpu, i: usize, strip: &[Packed], along: Range<usize>) {
        vectorized!(cpu, s => {
            for block in along.start / LANES..along.end.div_ceil(LANES) {
                let start = block * self.length + i * LANES;
                // The next block lies a whole strip away, which the processor does not foresee.
                for line in 0..LANES {
                    prefetch(s, samples(&self.cells), (start + self.length + line) * LANES);
                }
                transpose(s, &strip[block * LANES..], &mut self.cells[start..]);
            }
        });
    }

    /// Fills a plane of columns with `gain * plane + offset` over `area`, and with zeros past it.
    pub fn load(
        &mut self,
        cpu: Cpu,
        plane: &Plane,
        area: &[Range<usize>; 2],
        gain: f32,
        offset: f32,
    ) {
        let height = area[0].len();
        let width = area[1].len();
        let cells = &mut self.cells[..width.div_ceil(LANES) * self.length];

        // Several rows at a time, so that their cache misses overlap.
        vectorized!(cpu, s => for top in (0..self.length).step_by(LANES) {
            for (x, strip) in (0..).step_by(LANES).zip(cells.chunks_exact_mut(self.length)) {
                let count = (width - x).min(LANES);
                let end = (top + LANES).min(self.length);
                let (inside, outside) = strip[top..end].split_at_mut(height.clamp(top, end) - top);
                for (cell, y) in inside.iter_mut().zip(area[0].start + top..) {
                    let source = &row(plane, y)[area[1].start + x..];
                    prefetch(s, source, LANES * plane.ncols());
                    if count == LANES {
                        cell.set(load(s, source, 0).mul_add(gain, offset));
                    } else {
                        *cell = Packed::default();
                        for (lane, value) in cell.0.iter_mut().zip(&source[..count]) {
                            *lane = value * gain + offset;
                        }
                    }
                }
                outside.fill(Packed::default());
            }
        });
    }
}
