//! A pinhole camera.

use super::warp::Warp;
use crate::frame::size_text;

pub type Vector = [f64; 3];

/// World axes: x forward, y left, z up. Pixel centres are at whole coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub position: Vector,
    /// The camera's forward, left and up directions in the world.
    pub axes: [Vector; 3],
    pub focal: [f64; 2],
    pub centre: [f64; 2],
    /// 1/Z at level 0 and at level 255. Both are negative in some HTM files.
    pub inverse_depth: [f64; 2],
    /// Rows and columns, where the camera file gives them.
    pub dim: Option<(usize, usize)>,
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
            focal: [focal; 2],
            centre: [centre, 0.0],
            inverse_depth: [1.0 / z[1], 1.0 / z[0]],
            dim: None,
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
                "is {}, but its texture is {}",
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
        std::array::from_fn(|i| self.axes[0][i] + left * self.axes[1][i] + up * self.axes[2][i])
    }

    /// A world direction in homogeneous pixel coordinates; the last is its depth.
    fn project(&self, direction: Vector) -> Vector {
        let [forward, left, up] = self.axes.map(|axis| dot(axis, direction));
        [
            self.centre[0] * forward - self.focal[0] * left,
            self.centre[1] * forward - self.focal[1] * up,
            forward,
        ]
    }

    /// Pixels of this camera, as `target` sees them.
    pub fn warp_to(&self, target: &Self) -> Warp {
        let focal = if self.is_parallel && target.is_parallel {
            self.focal
        } else {
            target.focal
        };
        let target = &Self {
            focal,
            ..target.clone()
        };
        let at = |x, y| target.project(self.ray(x, y));
        let origin = at(0.0, 0.0);
        let parallax = target.project(self.step_from(target));

        let far = self.inverse_depth[0];
        let [step, target_step] = [self, target]
            .map(|camera| (camera.inverse_depth[1] - camera.inverse_depth[0]) / 255.0);
        Warp {
            rows: std::array::from_fn(|i| {
                let (across, down) = (at(1.0, 0.0)[i] - origin[i], at(0.0, 1.0)[i] - origin[i]);
                [
                    across,
                    down,
                    parallax[i] * step,
                    origin[i] + parallax[i] * far,
                ]
                .map(|v| v as f32)
            }),
            level: [
                step / target_step,
                far / target_step,
                -target.inverse_depth[0] / target_step,
            ]
            .map(|v| v as f32),
        }
    }
}
