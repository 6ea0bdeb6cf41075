//! What a neighbouring view says about this one's depth.

use crate::analysis::alignment::MatchedView;
use crate::context::Neighbour;
use crate::filter::kernels::reproject::{reprojected, seen_row};
use crate::filter::kernels::window::{Ycc, compand, sums, ycc};
use crate::frame::{Plane, bilinear, from_rows, row, row_near};
use crate::simd::Cpu;
use crate::view::Warp;

pub struct Stereo<'a> {
    cpu: Cpu,
    own: &'a Ycc,
    other: Ycc,
    there: Warp,
    /// The other view's depth as seen from here.
    warped: Plane,
    /// Per pixel, the luma's change per level of depth: times the luma's mismatch, and squared.
    correlation: Plane,
    energy: Plane,
}

/// How the luma at a pixel's match changes per level of its depth.
fn slope(cpu: Cpu, depth: &Plane, luma: &Plane, there: &Warp) -> Plane {
    from_rows(depth.dim(), |y, out| {
        let [from, to] = [-Warp::NUDGE, Warp::NUDGE].map(|by| {
            let levels: Vec<f32> = row(depth, y).iter().map(|level| level + by).collect();
            there.row(cpu, y, &levels)
        });
        let [above, here, below] = [-1, 0, 1].map(|dy| row_near(luma, y, dy));
        for (x, o) in out.iter_mut().enumerate() {
            let across = here[(x + 1).min(here.len() - 1)] - here[x.saturating_sub(1)];
            let change = there.way(from.x[x], to.x[x]) * across
                + (to.y[x] - from.y[x]) * (below[x] - above[x]);
            *o = if change.is_nan() {
                0.0
            } else {
                change / (4.0 * Warp::NUDGE)
            };
        }
    })
}

impl<'a> Stereo<'a> {
    /// Both depths have been through `auto`.
    pub fn new(
        cpu: Cpu,
        depth: &Plane,
        own: &'a Ycc,
        neighbour: &Neighbour,
        matched: &MatchedView,
        other_depth: &Plane,
    ) -> Self {
        let other = ycc(&matched.levelled(neighbour.texture));
        // The uncoded depth has the same bias against the cameras, and that depth is the goal.
        let there = neighbour
            .there
            .shifted(matched.camera_shift)
            .shifted(matched.depth_shift);
        let slope = slope(cpu, depth, &own[0], &there);
        let correlation = from_rows(depth.dim(), |y, out: &mut [f32]| {
            let landed = there.row(cpu, y, row(depth, y));
            let pixels = out.iter_mut().zip(row(&slope, y)).zip(row(&own[0], y));
            for (x, ((o, slope), luma)) in pixels.enumerate() {
                *o = slope * (bilinear([&other[0]], landed.x[x], landed.y[x])[0] - luma);
            }
        });

        Self {
            cpu,
            own,
            other,
            there,
            warped: reprojected(cpu, neighbour, other_depth, depth.dim()),
            correlation,
            energy: slope.mapv_into(|v| v * v),
        }
    }

    /// 1 when nearer pixels lie further right in the other view, else -1.
    pub fn side(&self) -> f32 {
        let (height, width) = self.warped.dim();
        self.there
            .parallax((width / 2) as f32, (height / 2) as f32, 128.0)
            .map_or(1.0, |(across, _)| across.signum())
    }

    /// The disagreement in depth, the holes, the colour mismatch at each of three `levels`, and one
    /// Lucas-Kanade step.
    pub fn row(&self, y: usize, levels: [&[f32]; 3], scale: f32) -> [Vec<f32>; 6] {
        let seen = seen_row(&self.warped, y);
        let disagree = |(&seen, own): (&f32, &f32)| {
            if seen < 0.0 {
                0.0
            } else {
                0.4 * compand((seen - own) * scale)
            }
        };
        let disagreement = seen.iter().zip(levels[0]).map(disagree).collect();
        let holes = seen.iter().map(|&seen| f32::from(seen < 0.0)).collect();

        let [here, high, low] = levels.map(|levels| self.mismatches(y, levels));
        let step =
            |(correlation, energy): (f32, f32)| compand(-correlation / (energy + 25.0) * scale);
        let steps = sums(&self.correlation, y)
            .into_iter()
            .zip(sums(&self.energy, y))
            .map(step)
            .collect();
        [disagreement, holes, here, high, low, steps]
    }

    fn mismatches(&self, y: usize, levels: &[f32]) -> Vec<f32> {
        let own = self.own.each_ref().map(|plane| row(plane, y));
        let landed = self.there.row(self.cpu, y, levels);
        let mismatch = |x: usize| {
            let other = bilinear(self.other.each_ref(), landed.x[x], landed.y[x]);
            0.3 * compand(
                other
                    .iter()
                    .zip(own)
                    .map(|(other, own)| (other - own[x]).abs())
                    .sum(),
            )
        };
        (0..levels.len()).map(mismatch).collect()
    }
}
