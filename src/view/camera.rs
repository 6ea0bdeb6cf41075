//! A pinhole camera, and the mapping of pixels from one camera to another.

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
        }
    }

    /// The columns of Rz(yaw) Ry(pitch) Rx(roll), for angles in degrees.
    pub fn axes(angles: Vector) -> [Vector; 3] {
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
        let (left, up) = ((self.centre[0] - x) / self.focal[0], (self.centre[1] - y) / self.focal[1]);
        std::array::from_fn(|i| self.axes[0][i] + left * self.axes[1][i] + up * self.axes[2][i])
    }

    /// A world direction in homogeneous pixel coordinates; the last is its depth.
    fn project(&self, direction: Vector) -> Vector {
        let [forward, left, up] = self.axes.map(|axis| dot(axis, direction));
        [self.centre[0] * forward - self.focal[0] * left, self.centre[1] * forward - self.focal[1] * up, forward]
    }

    /// Pixels of this camera, as `target` sees them.
    pub fn warp_to(&self, target: &Self) -> Warp {
        let at = |x, y| target.project(self.ray(x, y));
        let (origin, parallax) = (at(0.0, 0.0), target.project(self.step_from(target)));
        let per_level = |camera: &Self| (camera.inverse_depth[1] - camera.inverse_depth[0]) / 255.0;
        let (far, step, target_step) = (self.inverse_depth[0], per_level(self), per_level(target));
        Warp {
            rows: std::array::from_fn(|i| {
                let (across, down) = (at(1.0, 0.0)[i] - origin[i], at(0.0, 1.0)[i] - origin[i]);
                [across, down, parallax[i] * step, origin[i] + parallax[i] * far].map(|v| v as f32)
            }),
            level: [step / target_step, far / target_step, -target.inverse_depth[0] / target_step].map(|v| v as f32),
        }
    }
}

/// Maps a pixel and its depth level (0 to 255) into another camera.
#[derive(Clone, Copy, Debug)]
pub struct Warp {
    /// Homogeneous x, y and w, each linear in (x, y, level, 1).
    rows: [[f32; 4]; 3],
    /// The level there is `(a * level + b) / w + c`.
    level: [f32; 3],
}

/// A warp that only moves pixels along their row.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The move in pixels is `gain * level + offset`.
    pub gain: f32,
    pub offset: f32,
    /// The level there is `level[0] * level + level[1]`.
    pub level: [f32; 2],
}

impl Warp {
    /// The position and level in the other camera, or `None` behind it.
    #[inline(always)]
    pub fn apply(&self, x: f32, y: f32, level: f32) -> Option<[f32; 3]> {
        let [u, v, w] = self.rows.map(|[a, b, c, d]| a * x + b * y + c * level + d);
        (w > 1e-6).then(|| [u / w, v / w, (self.level[0] * level + self.level[1]) / w + self.level[2]])
    }

    /// The 1D form, where it is within a twentieth of a pixel across a frame of this size.
    pub fn as_shift(&self, (height, width): (usize, usize)) -> Option<Shift> {
        let [_, _, gain, offset] = self.rows[0];
        let corners = (0..8).map(|i| ((i & 1) * width, (i >> 1 & 1) * height, (i >> 2) * 255));
        let fits = corners.map(|(x, y, level)| (x as f32, y as f32, level as f32)).all(|(x, y, level)| {
            let off = |[u, v, _]: [f32; 3]| (u - x - gain * level - offset).abs().max((v - y).abs());
            self.apply(x, y, level).is_some_and(|there| off(there) < 0.05)
        });
        fits.then_some(Shift { gain, offset, level: [self.level[0], self.level[1] + self.level[2]] })
    }
}
