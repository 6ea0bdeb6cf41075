//! Finds a pixel in another view, and tests whether the cameras that say where it is are right.

use crate::frame::{Plane, row, row_near};
use crate::view::Warp;

/// About so many pixels vote.
const VOTERS: usize = 10_000;
/// A pixel votes only if its three mismatches, summed over nine pixels, differ by this much.
const MIN_CONTRAST: f32 = 12.0;
const MIN_VOTES: usize = 20;
/// Chance gives the cameras a third of the votes or less.
const WINNING_SHARE: f32 = 0.45;

/// Bilinear, with borders replicated. NaN, as from behind a camera, is read at the first pixel and
/// so shows as a mismatch.
#[inline(always)]
pub fn sample<const N: usize>(planes: [&Plane; N], x: f32, y: f32) -> [f32; N] {
    let (height, width) = planes[0].dim();
    let x = x.max(0.0).min((width - 1) as f32);
    let y = y.max(0.0).min((height - 1) as f32);
    let (left, top) = (x as i32 as usize, y as i32 as usize);
    let (across, down) = (x - left as f32, y - top as f32);
    let right = (left + 1).min(width - 1);
    planes.map(|plane| {
        let along = |row: &[f32]| row[left] + across * (row[right] - row[left]);
        let upper = along(row(plane, top));
        if down < 1e-3 {
            upper
        } else {
            upper + down * (along(row_near(plane, top, 1)) - upper)
        }
    })
}

/// The change of level over which a pixel's motion is measured, either way.
pub const NUDGE: f32 = 8.0;

/// How far a pixel moves there per level of depth.
pub fn motion(warp: &Warp, x: usize, y: usize, level: f32) -> Option<(f32, f32)> {
    let [from, to] = [-NUDGE, NUDGE].map(|by| warp.apply(x as f32, y as f32, level + by));
    let (from, to) = from.zip(to)?;
    Some((
        warp.way(from[0], to[0]) / (2.0 * NUDGE),
        (to[1] - from[1]) / (2.0 * NUDGE),
    ))
}

/// Two views' lumas, and the first one's depth, whose coding errors are of about `unit` levels.
pub struct Views<'a> {
    pub depth: &'a Plane,
    pub unit: f32,
    pub own: &'a Plane,
    pub other: &'a Plane,
    pub there: Warp,
}

impl Views<'_> {
    /// Whether pixels mostly match better where the cameras say than a little nearer or farther.
    /// They vote, so that those whose depth is wrong or hidden count no more than the others.
    pub fn line_up(&self) -> bool {
        let (height, width) = self.depth.dim();
        let step = (self.depth.len() / VOTERS).isqrt() + 1;
        let voters = (0..height)
            .step_by(step)
            .flat_map(|y| (0..width).step_by(step).map(move |x| (x, y)));
        let votes: Vec<bool> = voters.filter_map(|(x, y)| self.vote(x, y)).collect();
        let in_favour = votes.iter().filter(|&&vote| vote).count();
        votes.len() >= MIN_VOTES && in_favour as f32 >= WINNING_SHARE * votes.len() as f32
    }

    fn vote(&self, x: usize, y: usize) -> Option<bool> {
        let (height, width) = self.other.dim();
        let level = self.depth[(y, x)];
        let [u, v, _] = self.there.apply(x as f32, y as f32, level)?;
        if !(1.0..width as f32 - 1.0).contains(&u) || !(0.0..height as f32).contains(&v) {
            return None;
        }

        // The rivals lie well beyond what coding errors can explain, and at least two pixels away.
        let (du, dv) = motion(&self.there, x, y, level)?;
        let levels = (3.0 * self.unit).max(2.0 / du.hypot(dv).max(1e-6));
        let [here, nearer, farther] = [0.0, levels, -levels]
            .map(|change| self.mismatch(x, y, u + change * du, v + change * dv));
        let rival = nearer.min(farther);
        (here.max(nearer).max(farther) - here.min(rival) >= MIN_CONTRAST).then_some(here < rival)
    }

    /// Over 3x3 pixels, apart from a difference in brightness.
    fn mismatch(&self, x: usize, y: usize, u: f32, v: f32) -> f32 {
        let differences: [f32; 9] = std::array::from_fn(|i| {
            let (dx, dy) = ((i % 3) as f32 - 1.0, (i / 3) as f32 - 1.0);
            sample([self.other], u + dx, v + dy)[0]
                - sample([self.own], x as f32 + dx, y as f32 + dy)[0]
        });
        let mean = differences.iter().sum::<f32>() / 9.0;
        differences
            .iter()
            .map(|difference| (difference - mean).abs())
            .sum()
    }
}
