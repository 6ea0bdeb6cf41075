//! What a neighbouring view says about this one's depth.

use super::features::{compand, window, ycc};
use crate::filter::Neighbour;
use crate::frame::{Plane, from_rows, row, row_near};
use crate::simd::Cpu;
use crate::view::Warp;

pub struct Stereo<'a> {
    own: &'a [Plane; 3],
    other: [Plane; 3],
    there: Warp,
    /// The other view's depth as seen from here; negative where it shows nothing.
    warped: Plane,
    /// Per pixel, the luma's change per level of depth: times the luma's mismatch, and squared.
    products: [Plane; 2],
}

/// Bilinear, with borders replicated.
#[inline(always)]
fn sample<const N: usize>(planes: [&Plane; N], x: f32, y: f32) -> [f32; N] {
    let (height, width) = planes[0].dim();
    let (x, y) = (x.clamp(0.0, (width - 1) as f32), y.clamp(0.0, (height - 1) as f32));
    let (left, top) = (x as i32 as usize, y as i32 as usize);
    let (right, across, down) = ((left + 1).min(width - 1), x - left as f32, y - top as f32);
    planes.map(|plane| {
        let along = |row: &[f32]| row[left] + across * (row[right] - row[left]);
        let upper = along(row(plane, top));
        if down < 1e-3 { upper } else { upper + down * (along(row_near(plane, top, 1)) - upper) }
    })
}

/// Where a pixel lands. Behind the other camera it lands nowhere useful, which shows as a mismatch.
#[inline(always)]
fn land(warp: &Warp, x: usize, y: usize, level: f32) -> (f32, f32) {
    warp.apply(x as f32, y as f32, level).map_or((0.0, 0.0), |[u, v, _]| (u, v))
}

/// How far a pixel moves there per level of depth.
fn motion(warp: &Warp, x: usize, y: usize, level: f32) -> (f32, f32) {
    let (from, to) = (land(warp, x, y, level - 8.0), land(warp, x, y, level + 8.0));
    ((to.0 - from.0) / 16.0, (to.1 - from.1) / 16.0)
}

/// Whether the lumas match better where the cameras say than three quarters of a pixel to either side. Wrong cameras
/// and unrelated pictures have no such minimum.
fn lines_up(depth: &Plane, own: &Plane, other: &Plane, there: &Warp) -> bool {
    let (mut errors, step) = ([0.0; 3], ((depth.len() / 40_000) as f32).sqrt() as usize + 1);
    for (y, x) in (0..depth.nrows()).step_by(step).flat_map(|y| (0..depth.ncols()).step_by(step).map(move |x| (y, x))) {
        let ((u, v), (du, dv)) = (land(there, x, y, depth[(y, x)]), motion(there, x, y, depth[(y, x)]));
        for (error, offset) in errors.iter_mut().zip([0.0, -0.75, 0.75]) {
            let reach = offset / du.hypot(dv).max(1e-6);
            *error += f64::from((sample([other], u + reach * du, v + reach * dv)[0] - own[(y, x)]).abs().min(24.0));
        }
    }
    errors[0] < 0.985 * errors[1].min(errors[2])
}

impl<'a> Stereo<'a> {
    /// `None` when the views do not line up.
    pub fn new(cpu: Cpu, depth: &Plane, own: &'a [Plane; 3], neighbour: &Neighbour, qp: i32) -> Option<Self> {
        let (other, there, luma) = (ycc(neighbour.texture), neighbour.there, &own[0]);
        if !lines_up(depth, luma, &other[0], &there) {
            return None;
        }
        let (height, width) = depth.dim();
        let mut warped = Plane::from_elem(depth.dim(), -1.0);
        let known = |at: (usize, usize)| neighbour.depth.known.as_ref().is_none_or(|known| known[at]);
        for ((y, x), &level) in
            super::diffuse(cpu, &neighbour.depth.channels[0], neighbour.qp.unwrap_or(qp)).indexed_iter()
        {
            if let Some([u, v, level]) = neighbour.back.apply(x as f32, y as f32, level).filter(|_| known((y, x)))
                && (-0.5..width as f32 - 0.5).contains(&u)
                && (-0.5..height as f32 - 0.5).contains(&v)
                && let Some(nearest) = warped.get_mut(((v + 0.5) as usize, (u + 0.5) as usize))
            {
                *nearest = nearest.max(level.max(0.0));
            }
        }
        let slope: Plane = from_rows(depth.dim(), |y, out| {
            let (above, here, below) = (row_near(luma, y, -1), row(luma, y), row_near(luma, y, 1));
            for (x, (o, &level)) in out.iter_mut().zip(row(depth, y)).enumerate() {
                let (du, dv) = motion(&there, x, y, level);
                *o = 0.5
                    * (du * (here[(x + 1).min(width - 1)] - here[x.saturating_sub(1)]) + dv * (below[x] - above[x]));
            }
        });
        let mismatch = from_rows(depth.dim(), |y, out: &mut [f32]| {
            for (x, (o, &level)) in out.iter_mut().zip(row(depth, y)).enumerate() {
                let (u, v) = land(&there, x, y, level);
                *o = row(&slope, y)[x] * (sample([&other[0]], u, v)[0] - row(luma, y)[x]);
            }
        });
        Some(Self { own, other, there, warped, products: [mismatch, slope.mapv_into(|v| v * v)] })
    }

    /// 1 when nearer pixels lie further right in the other view, else -1.
    pub fn side(&self) -> f32 {
        motion(&self.there, self.warped.ncols() / 2, self.warped.nrows() / 2, 128.0).0.signum()
    }

    /// The disagreement in depth, the holes, the colour mismatch at each of three `levels`, and one Lucas-Kanade step.
    pub fn row(&self, y: usize, levels: [&[f32]; 3], scale: f32) -> [Vec<f32>; 6] {
        let (seen, own) = (row(&self.warped, y), self.own.each_ref().map(|plane| row(plane, y)));
        // A crack of one pixel takes the farther of its sides.
        let closed = (0..seen.len()).map(|x| {
            if seen[x] < 0.0 { seen[x.saturating_sub(1)].min(seen[(x + 1).min(seen.len() - 1)]) } else { seen[x] }
        });
        let [here, high, low] = levels.map(|levels| {
            let error = |(x, &level): (usize, &f32)| {
                let (u, v) = land(&self.there, x, y, level);
                0.3 * compand(
                    sample(self.other.each_ref(), u, v)
                        .iter()
                        .zip(own)
                        .map(|(other, own)| (other - own[x]).abs())
                        .sum(),
                )
            };
            levels.iter().enumerate().map(error).collect()
        });
        let [mismatch, energy] = self.products.each_ref().map(|plane| window(plane, y, |a, b| a + b));
        [
            closed
                .clone()
                .zip(levels[0])
                .map(|(seen, own)| if seen < 0.0 { 0.0 } else { 0.4 * compand((seen - own) * scale) })
                .collect(),
            closed.map(|seen| f32::from(seen < 0.0)).collect(),
            here,
            high,
            low,
            mismatch
                .iter()
                .zip(energy)
                .map(|(mismatch, energy)| compand(-mismatch / (energy + 25.0) * scale))
                .collect(),
        ]
    }
}
