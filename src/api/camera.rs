//! Cameras, described in code.

use crate::error::{Error, Result};
use crate::{limits, view};

/// A pinhole camera, or a panoramic one. With M the largest sample, a sample v of its depth means
/// 1/Z = (v/M)(1/near - 1/far) + 1/far.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera(pub(super) view::Camera);

fn check_finite(name: &str, values: &[f64]) -> Result<()> {
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::Usage(format!(
            "a camera's {name} must be finite, not {value}"
        ))),
        None => Ok(()),
    }
}

fn check_lens(focal: &[f64], [near, far]: [f64; 2]) -> Result<()> {
    check_finite("focal length and near plane", &[focal, &[near]].concat())?;
    let is_range = near * far > 0.0 && near != far;
    if focal.contains(&0.0) || !is_range {
        let needed =
            "a focal length other than 0, and near and far planes that differ and have one sign";
        return Err(Error::Usage(format!(
            "a camera needs {needed}, not {focal:?} and {near} to {far}"
        )));
    }
    Ok(())
}

impl Camera {
    /// A camera of a parallel rig, as a row of an HTM file gives it: its focal length in pixels,
    /// its position to the right, the shift of its principal point, and its near and far planes.
    ///
    /// # Errors
    /// If the focal length is 0, the planes are no range, or a value other than the far plane is
    /// not finite.
    pub fn parallel(focal: f64, position: f64, shift: f64, planes: [f64; 2]) -> Result<Self> {
        check_lens(&[focal], planes)?;
        check_finite("position and shift", &[position, shift])?;
        Ok(Self(view::Camera::parallel(focal, position, shift, planes)))
    }

    /// A camera as a MIV file gives it, at the origin and looking along x, with y to its left and z
    /// up. `dim` is its rows and columns. `focal` and `principal_point` are across and down, with
    /// pixel centres at +0.5.
    ///
    /// # Errors
    /// As [`Self::parallel`], and if `dim` is empty or too large.
    pub fn perspective(
        dim: (usize, usize),
        focal: [f64; 2],
        principal_point: [f64; 2],
        planes: [f64; 2],
    ) -> Result<Self> {
        limits::check_size(dim.1, dim.0).map_err(Error::Usage)?;
        check_lens(&focal, planes)?;
        check_finite("principal point", &principal_point)?;
        Ok(Self(view::Camera::perspective(
            dim,
            focal,
            principal_point,
            planes,
        )))
    }

    /// A panorama as a MIV file gives it, at the origin. Its longitudes fall from left to right and
    /// its latitudes from top to bottom; each range is in degrees, the lesser first. Its depth is
    /// the distance along a ray. Filters wrap around the seam of one that spans 360 degrees.
    ///
    /// ```
    /// use depthmend::Camera;
    ///
    /// let of = |ends| Camera::equirectangular((512, 512), ends, [-90.0, 90.0], [0.5, 25.0]);
    /// assert!(of([-90.0, 90.0]).is_ok() && of([90.0, -90.0]).is_err());
    /// ```
    ///
    /// # Errors
    /// As [`Self::perspective`], and if a range is empty, reversed or more than a sphere has.
    pub fn equirectangular(
        dim: (usize, usize),
        longitudes: [f64; 2],
        latitudes: [f64; 2],
        planes: [f64; 2],
    ) -> Result<Self> {
        limits::check_size(dim.1, dim.0).map_err(Error::Usage)?;
        check_lens(&[1.0], planes)?;
        let camera = view::Camera::equirectangular(dim, [longitudes, latitudes], planes);
        camera
            .map(Self)
            .map_err(|problem| Error::Usage(format!("a camera {problem}")))
    }

    /// The camera moved to `position`, and turned by a yaw, a pitch and a roll in degrees.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn posed(self, position: [f64; 3], rotation: [f64; 3]) -> Result<Self> {
        check_finite("position and rotation", &[position, rotation].concat())?;
        Ok(Self(self.0.posed(position, rotation)))
    }
}
