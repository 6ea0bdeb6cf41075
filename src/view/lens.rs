//! Between pixels and directions, for sixteen at a time. Directions are forward, left and up.

use std::f32::consts::TAU;

use crate::simd::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    Perspective,
    /// Columns are longitudes and rows latitudes. Depth is the distance along a ray.
    Equirectangular,
}

pub type Direction<S> = [V<S>; 3];

#[derive(Clone, Copy, Debug)]
pub struct Lens {
    pub projection: Projection,
    /// In pixels; for a panorama, pixels a radian.
    pub focal: [f32; 2],
    /// The pixel that looks forward.
    pub centre: [f32; 2],
    /// A panorama's middle column. Pixels land within half a turn of it.
    pub middle: f32,
}

impl Lens {
    /// The columns in a whole turn of a panorama.
    pub fn period(&self) -> Option<f32> {
        (self.projection == Projection::Equirectangular).then_some(TAU * self.focal[0])
    }

    /// The way from one column to another, which for a panorama is the shorter one.
    #[inline(always)]
    pub fn way<S: Simd>(&self, from: V<S>, to: V<S>) -> V<S> {
        let way = to - from;
        match self.period() {
            Some(period) => (way * (1.0 / period))
                .round_ties_even()
                .mul_add(-period, way),
            None => way,
        }
    }

    /// The direction through a pixel, of unit depth.
    #[inline(always)]
    pub fn ray<S: Simd>(&self, s: S, x: V<S>, y: V<S>) -> Direction<S> {
        let left = (-x + self.centre[0]) * (1.0 / self.focal[0]);
        let up = (-y + self.centre[1]) * (1.0 / self.focal[1]);
        if self.projection == Projection::Perspective {
            return [splat(s, 1.0), left, up];
        }
        let (sine, cosine) = sin_cos(s, left);
        let (rise, run) = sin_cos(s, up);
        [run * cosine, run * sine, rise]
    }

    /// A direction's column and row, and 1 over its depth. Behind a perspective camera, all are
    /// NaN.
    #[inline(always)]
    pub fn project<S: Simd>(&self, s: S, [forward, left, up]: Direction<S>) -> [V<S>; 3] {
        if self.projection == Projection::Perspective {
            let inverse = forward
                .simd_gt(1e-6)
                .select(splat(s, 1.0) / forward, splat(s, f32::NAN));
            let x = (left * inverse).mul_add(-self.focal[0], self.centre[0]);
            return [
                x,
                (up * inverse).mul_add(-self.focal[1], self.centre[1]),
                inverse,
            ];
        }

        let level = forward.mul_add(forward, left * left);
        let x = atan2(s, left, forward).mul_add(-self.focal[0], self.centre[0]);
        let y = atan2(s, up, level.sqrt()).mul_add(-self.focal[1], self.centre[1]);
        let x = self.way(splat(s, self.middle), x) + self.middle;
        [x, y, splat(s, 1.0) / up.mul_add(up, level).sqrt()]
    }
}
