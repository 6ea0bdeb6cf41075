//! A pinhole camera or a panoramic one.

use std::f64::consts::TAU;

use super::lens::{Lens, Projection};
use super::region::Region;
use super::warp::Warp;
use crate::frame::size_text;

pub type Vector = [f64; 3];

/// World axes: x forward, y left, z up. Pixel centres are at whole coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub position: Vector,
    /// The camera's forward, left and up directions in the world.
    pub axes: [Vector; 3],
    pub projection: Projection,
    /// In pixels; for a panorama, pixels a radian.
    pub focal: [f64; 2],
    /// The pixel that looks forward.
    pub centre: [f64; 2],
    /// 1/Z at level 0 and at level 255. Both are negative in some HTM files.
    pub inverse_depth: [f64; 2],
    /// Rows and columns, where the camera file gives them.
    pub dim: Option<(usize, usize)>,
    /// The part of its pictures that is no padding, if they have any.
    pub crop: Option<Region>,
    /// The bit depth of its depth samples, where the camera file gives it.
    pub depth_bits: Option<u8>,
    /// Whether sample 0 means unknown.
    pub zero_is_unknown: bool,
    /// Whether it is of a parallel rig in HTM's sense, between whose cameras only the source's
    /// focal length counts.
    pub is_parallel: bool,
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Camera {
    /// A camera of a parallel rig, `position` to the right, with `z` the near and far planes.
    pub fn parallel(focal: f64, position: f64, centre: f64, z: [f64; 2]) -> Self {
        Self {
            position: [0.0, -position, 0.0],
            axes: Self::axes([0.0; 3]),
            projection: Projection::Perspective,
            focal: [focal; 2],
            centre: [centre, 0.0],
            inverse_depth: [1.0 / z[1], 1.0 / z[0]],
            dim: None,
            crop: None,
            depth_bits: None,
            zero_is_unknown: false,
            is_parallel: true,
        }
    }

    /// A camera at the origin that looks along x. In `principal_point`, pixel centres are at +0.5.
    pub fn perspective(
        dim: (usize, usize),
        focal: [f64; 2],
        principal_point: [f64; 2],
        z: [f64; 2],
    ) -> Self {
        let centre = principal_point.map(|coordinate| coordinate - 0.5);
        Self {
            focal,
            centre,
            dim: Some(dim),
            is_parallel: false,
            ..Self::parallel(1.0, 0.0, 0.0, z)
        }
    }

    /// A panorama at the origin. Its longitudes and latitudes are in degrees, the lesser first, and
    /// fall from its left edge and its top.
    pub fn equirectangular(
        dim: (usize, usize),
        ranges: [[f64; 2]; 2],
        z: [f64; 2],
    ) -> Result<Self, String> {
        let [[west, east], [south, north]] = ranges;
        if !(east > west && east - west <= 360.0) {
            return Err(format!(
                "needs `Hor_range` to rise by up to 360 degrees, not to be [{west}, {east}]"
            ));
        }
        if !(north > south && south >= -90.0 && north <= 90.0) {
            return Err(format!(
                "needs `Ver_range` to rise within -90 to 90 degrees, not to be [{south}, {north}]"
            ));
        }

        let focal = [
            dim.1 as f64 / (east - west).to_radians(),
            dim.0 as f64 / (north - south).to_radians(),
        ];
        let principal_point = [focal[0] * east.to_radians(), focal[1] * north.to_radians()];
        Ok(Self {
            projection: Projection::Equirectangular,
            ..Self::perspective(dim, focal, principal_point, z)
        })
    }

    /// Whether it is a panorama whose left and right edges meet.
    pub fn wraps(&self) -> bool {
        let is_whole =
            |(_, width): (usize, usize)| (TAU * self.focal[0] - width as f64).abs() < 0.01;
        self.projection == Projection::Equirectangular && self.dim.is_some_and(is_whole)
    }

    /// A panorama's latitudes at its bottom and at its top, in radians.
    pub fn latitudes(&self) -> Option<[f64; 2]> {
        let (height, _) = self
            .dim
            .filter(|_| self.projection == Projection::Equirectangular)?;
        Some([height as f64, 0.0].map(|edge| (self.centre[1] + 0.5 - edge) / self.focal[1]))
    }

    /// With this share of its width added on either side.
    pub fn widened(&self, share: f64) -> Self {
        let (height, width) = self.dim.unwrap_or_default();
        let margin = (share * width as f64).round();
        Self {
            centre: [self.centre[0] + margin, self.centre[1]],
            dim: Some((height, width + 2 * margin as usize)),
            ..self.clone()
        }
    }

    /// The camera that sees only this part of its pictures.
    pub fn cropped(&self, region: Region) -> Self {
        let (top, left) = region.corner;
        Self {
            centre: [self.centre[0] - left as f64, self.centre[1] - top as f64],
            dim: Some(region.dim),
            crop: None,
            ..self.clone()
        }
    }

    /// The same camera with levels that are 1/|Z| itself.
    pub(super) fn in_inverse_depth(&self, sign: f64) -> Self {
        Self {
            inverse_depth: [0.0, 255f64.copysign(sign)],
            ..self.clone()
        }
    }

    pub fn posed(self, position: Vector, rotation: Vector) -> Self {
        Self {
            position,
            axes: Self::axes(rotation),
            ..self
        }
    }

    /// Refuses a texture that is not of the camera's size.
    pub fn check_size(&self, texture: (usize, usize)) -> Result<(), String> {
        match self.dim {
            Some(dim) if dim != texture => Err(format!(
                "has the `Resolution` {}, but its texture is {}",
                size_text(dim),
                size_text(texture)
            )),
            _ => Ok(()),
        }
    }

    /// A camera without a size, as from an HTM file, means all views to have one.
    pub fn check_size_beside(
        &self,
        texture: (usize, usize),
        first: (usize, usize),
    ) -> Result<(), String> {
        if self.dim.is_some() || texture == first {
            return Ok(());
        }
        let [texture, first] = [texture, first].map(size_text);
        Err(format!(
            "the texture is {texture}, but the first view's is {first}; give views of one size"
        ))
    }

    /// The columns of Rz(yaw) Ry(pitch) Rx(roll), for angles in degrees.
    fn axes(angles: Vector) -> [Vector; 3] {
        let [(sy, cy), (sp, cp), (sr, cr)] = angles.map(|angle| angle.to_radians().sin_cos());
        [
            [cy * cp, sy * cp, -sp],
            [cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr],
            [cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr],
        ]
    }

    pub fn distance(&self, other: &Self) -> f64 {
        let step = self.step_from(other);
        dot(step, step).sqrt()
    }

    fn step_from(&self, other: &Self) -> Vector {
        std::array::from_fn(|i| self.position[i] - other.position[i])
    }

    /// Whether `a` and `b` stand on opposite sides of this camera.
    pub fn is_between(&self, a: &Self, b: &Self) -> bool {
        dot(a.step_from(self), b.step_from(self)) < 0.0
    }

    /// The world direction through a pixel, of unit depth.
    pub fn ray(&self, x: f64, y: f64) -> Vector {
        let left = (self.centre[0] - x) / self.focal[0];
        let up = (self.centre[1] - y) / self.focal[1];
        let own = match self.projection {
            Projection::Perspective => [1.0, left, up],
            Projection::Equirectangular => [up.cos() * left.cos(), up.cos() * left.sin(), up.sin()],
        };
        std::array::from_fn(|i| dot(self.axes.map(|axis| axis[i]), own))
    }

    pub(super) fn lens(&self) -> Lens {
        Lens {
            projection: self.projection,
            focal: self.focal.map(|v| v as f32),
            centre: self.centre.map(|v| v as f32),
            middle: self.dim.map_or(0.0, |(_, width)| (width - 1) as f32 / 2.0),
        }
    }

    /// The change of 1/Z from one level to the next.
    pub(super) fn level_step(&self) -> f64 {
        (self.inverse_depth[1] - self.inverse_depth[0]) / 255.0
    }

    /// `target`, with the focal length that counts for this camera's pixels.
    pub(super) fn as_target(&self, target: &Self) -> Self {
        let focal = if self.is_parallel && target.is_parallel {
            self.focal
        } else {
            target.focal
        };
        Self {
            focal,
            ..target.clone()
        }
    }

    /// The step from `other` to this camera, in the axes of `other`.
    pub(super) fn seen_from(&self, other: &Self) -> Vector {
        other.axes.map(|axis| dot(axis, self.step_from(other)))
    }

    /// Pixels of this camera, as `target` sees them.
    pub fn warp_to(&self, target: &Self) -> Warp {
        let level = [1.0, -target.inverse_depth[0]].map(|v| v / target.level_step());
        Warp {
            from: self.lens(),
            to: self.as_target(target).lens(),
            rotation: target
                .axes
                .map(|there| self.axes.map(|own| dot(own, there) as f32)),
            step: self.seen_from(target).map(|v| v as f32),
            inverse: [self.level_step(), self.inverse_depth[0]].map(|v| v as f32),
            level: level.map(|v| v as f32),
        }
    }
}
