//! One explicit step of the flow: Eq. 11, with the central differences of Eq. 13. Borders
//! replicate.
//!
//! Where the exponent is 2 this is heat flow, and where it is 1, total variation. The fidelity
//! pulls back to the input.

use crate::frame::{Plane, copy_row, from_bands, pad_row, row, row_near};
use crate::simd::*;

/// Its planes' rows are whole vectors.
pub struct Flow<'a> {
    pub input: &'a Plane,
    /// The exponent p and the fidelity weight, Eq. 9.
    pub exponent: &'a Plane,
    pub fidelity: &'a Plane,
    pub time_step: f32,
}

impl Flow<'_> {
    pub fn step(&self, cpu: Cpu, u: &Plane) -> Plane {
        from_bands(
            u.dim(),
            |top, band| vectorized!(cpu, s => self.step_band(s, u, top, band)),
        )
    }

    #[inline(always)]
    fn step_band<S: Simd>(&self, s: S, u: &Plane, top: usize, band: &mut [f32]) {
        let mut rows = [(); 3].map(|()| vec![0.0; self.input.ncols() + 2]);
        let mut result = vec![0.0; self.input.ncols()];
        pad_row(row_near(u, top, -1), 1, &mut rows[1]);
        pad_row(row(u, top), 1, &mut rows[2]);

        for (y, out) in (top..).zip(band.chunks_mut(u.ncols())) {
            rows.rotate_left(1);
            pad_row(row_near(u, y, 1), 1, &mut rows[2]);
            for x in (0..result.len()).step_by(LANES) {
                let centre = load(s, &rows[1], x + 1);
                let diffusion = diffusion(s, &rows, x, load(s, row(self.exponent, y), x));
                let pull =
                    load(s, row(self.fidelity, y), x) * (centre - load(s, row(self.input, y), x));
                store(
                    (diffusion - pull).mul_add(self.time_step, centre),
                    &mut result,
                    x,
                );
            }
            copy_row(&result, out);
        }
    }
}

/// For the vector at `x` of the middle row, with the exponent `p`. The rows have a pixel of margin.
#[inline(always)]
fn diffusion<S: Simd>(s: S, [above, here, below]: &[Vec<f32>; 3], x: usize, p: V<S>) -> V<S> {
    let (left, centre, right) = (load(s, here, x), load(s, here, x + 1), load(s, here, x + 2));
    let (up, down) = (load(s, above, x + 1), load(s, below, x + 1));
    let (ux, uy) = ((right - left) * 0.5, (down - up) * 0.5);
    let uxx = (left - centre) + (right - centre);
    let uyy = (up - centre) + (down - centre);
    let twice_uxy = ((load(s, above, x) - load(s, above, x + 2))
        + (load(s, below, x + 2) - load(s, below, x)))
        * 0.5;

    // The 1 keeps the diffusivity finite where the image is flat.
    let slope = ux * ux + uy * uy + 1.0;
    let across_edge = (uxx * ux * ux + twice_uxy * ux * uy + uyy * uy * uy) / slope;
    // The second derivatives across and along the edge sum to the Laplacian.
    p * exp2(s, log2(s, slope) * (p * 0.5 - 1.0)) * (uxx + uyy + (p - 2.0) * across_edge)
}
