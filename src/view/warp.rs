//! The mapping of pixels from one camera to another.
//!
//! A pixel's point, divided by its depth, is its ray plus the step between the cameras times 1/Z.
//! That form holds at infinity too, and 1/Z is linear in the depth's levels.

use super::lens::{Direction, Lens};
use crate::frame::Plane;
use crate::simd::*;

/// Maps a pixel and its depth level into another camera.
#[derive(Clone, Copy, Debug)]
pub struct Warp {
    pub(super) from: Lens,
    pub(super) to: Lens,
    /// From the first camera's axes to the second's.
    pub(super) rotation: [[f32; 3]; 3],
    /// From the second camera to the first, in the second's axes.
    pub(super) step: [f32; 3],
    /// 1/Z is `inverse[0] * level + inverse[1]`.
    pub(super) inverse: [f32; 2],
    /// The level there is `level[0] / Z + level[1]`.
    pub(super) level: [f32; 2],
}

/// Where pixels land, and their level there. NaN behind a perspective camera.
pub struct Landed<T> {
    pub x: T,
    pub y: T,
    pub level: T,
}

impl Warp {
    /// The change of level over which a pixel's parallax is measured, either way.
    pub const NUDGE: f32 = 8.0;

    /// The rays through pixels, in the other camera's axes.
    #[inline(always)]
    fn rays<S: Simd>(&self, s: S, x: V<S>, y: V<S>) -> Direction<S> {
        let [forward, left, up] = self.from.ray(s, x, y);
        let mut turned = [forward; 3];
        for (turned, row) in turned.iter_mut().zip(self.rotation) {
            *turned = up.mul_add(row[2], left.mul_add(row[1], forward * row[0]));
        }
        turned
    }

    #[inline(always)]
    pub fn land<S: Simd>(&self, s: S, x: V<S>, y: V<S>, level: V<S>) -> Landed<V<S>> {
        let inverse = level.mul_add(self.inverse[0], self.inverse[1]);
        let mut direction = self.rays(s, x, y);
        for (part, step) in direction.iter_mut().zip(self.step) {
            *part = inverse.mul_add(step, *part);
        }
        let [x, y, nearer] = self.to.project(s, direction);
        Landed {
            x,
            y,
            level: (inverse * nearer).mul_add(self.level[0], self.level[1]),
        }
    }

    /// Where row `y` lands, given its levels.
    pub fn row(&self, cpu: Cpu, y: usize, levels: &[f32]) -> Landed<Vec<f32>> {
        let mut level = levels.to_vec();
        level.resize(levels.len().next_multiple_of(LANES), 0.0);
        let mut row = Landed {
            x: level.clone(),
            y: level.clone(),
            level,
        };
        vectorized!(cpu, s => for x in (0..levels.len()).step_by(LANES) {
            let levels = load(s, &row.level, x);
            let landed = self.land(s, ramp(s) + x as f32, splat(s, y as f32), levels);
            store(landed.x, &mut row.x, x);
            store(landed.y, &mut row.y, x);
            store(landed.level, &mut row.level, x);
        });
        row
    }

    /// One pixel's position and level in the other camera, or `None` behind it. It is not fast.
    pub fn apply(&self, x: f32, y: f32, level: f32) -> Option<[f32; 3]> {
        let landed = vectorized!(Cpu::Baseline, s => {
            let landed = self.land(s, splat(s, x), splat(s, y), splat(s, level));
            [landed.x[0], landed.y[0], landed.level[0]]
        });
        Some(landed).filter(|landed| !landed[0].is_nan())
    }

    /// How far a pixel moves in the other camera for each level of its depth, across and down.
    pub fn parallax(&self, x: f32, y: f32, level: f32) -> Option<(f32, f32)> {
        let [from, to] = [-Self::NUDGE, Self::NUDGE].map(|by| self.apply(x, y, level + by));
        let (from, to) = from.zip(to)?;
        Some((
            self.way(from[0], to[0]) / (2.0 * Self::NUDGE),
            (to[1] - from[1]) / (2.0 * Self::NUDGE),
        ))
    }

    /// How many of the other camera's levels one of this camera's is, if both face the same way.
    pub fn level_ratio(&self) -> f32 {
        (self.inverse[0] * self.level[0]).abs()
    }

    /// The same warp into a picture that lies this many pixels further across and down.
    pub fn shifted(mut self, shift: [f32; 2]) -> Self {
        self.to.centre = [0, 1].map(|axis| self.to.centre[axis] + shift[axis]);
        self
    }

    /// The same warp where, in both cameras, a level is `gain / distance + offset`.
    pub fn for_distances(&self, gain: f32, offset: f32) -> Self {
        // Some rigs state their distances as negative.
        let gain = gain.copysign(self.inverse[0]);
        Self {
            inverse: [1.0 / gain, -offset / gain],
            level: [gain, offset],
            ..*self
        }
    }

    /// The way from one column to another in the other camera.
    #[inline(always)]
    pub fn way(&self, from: f32, to: f32) -> f32 {
        let way = to - from;
        self.to.period().map_or(way, |period| {
            way - period * (way / period).round_ties_even()
        })
    }

    /// The same warp where, in both cameras, every level has become `gain * level + offset`.
    pub fn for_levels(&self, gain: f32, offset: f32) -> Self {
        let [step, far] = self.inverse;
        Self {
            inverse: [step / gain, far - step * offset / gain],
            level: [gain * self.level[0], gain * self.level[1] + offset],
            ..*self
        }
    }

    /// How much of a view of size `own` the other camera sees: from 0 to 1. A pixel counts for
    /// less as far as it is stretched or squeezed there. The levels may be of a smaller size.
    pub fn coverage(
        &self,
        levels: &Plane,
        own: (usize, usize),
        (height, width): (usize, usize),
    ) -> f32 {
        const SIDE: usize = 24;
        let seen = |(row, column): (usize, usize)| {
            let place = |(rows, columns): (usize, usize)| {
                (
                    (2 * row + 1) * rows / (2 * SIDE),
                    (2 * column + 1) * columns / (2 * SIDE),
                )
            };
            let (y, x) = place(own);
            let level = levels[place(levels.dim())];
            let [u, v, _] = self.apply(x as f32, y as f32, level)?;
            let beside = self.apply(x as f32 + 1.0, y as f32, level)?;
            let stretch = self.way(u, beside[0]).hypot(beside[1] - v);
            let is_inside = (-0.5..width as f32).contains(&u) && (-0.5..height as f32).contains(&v);
            is_inside.then(|| stretch.min(1.0 / stretch))
        };
        let places = ndarray::indices((SIDE, SIDE)).into_iter();
        places.filter_map(seen).sum::<f32>() / (SIDE * SIDE) as f32
    }
}
