//! Cameras, read from a file.

use std::path::Path;

use super::camera::Camera;
use crate::cameras::Rig;
use crate::error::Result;

/// An HTM camera file, or MIV or RVS JSON.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("cameras.cfg");
/// use depthmend::{Camera, CameraFile};
///
/// std::fs::write(&path, "1 0 99 500 0 0 10 100\n5 0 99 500 4 0 10 100\n").unwrap();
/// let between = CameraFile::load(&path)?.camera("2", 0)?;
/// assert_eq!(between, Camera::parallel(500.0, 1.0, 0.0, [10.0, 100.0])?);
/// # Ok::<(), depthmend::Error>(())
/// ```
#[derive(Debug)]
pub struct CameraFile(Rig);

impl CameraFile {
    /// Reads a file of either kind.
    ///
    /// # Errors
    /// If it cannot be read, or is not sound.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Rig::load(path.as_ref()).map(Self)
    }

    /// Takes the text of such a file.
    ///
    /// # Errors
    /// If it is not sound.
    pub fn parse(text: &str) -> Result<Self> {
        Rig::parse(text, Path::new("cameras")).map(Self)
    }

    /// A camera at a frame. In an HTM file, a view number between those listed is interpolated.
    ///
    /// # Errors
    /// If the file has no such camera, or none for that frame.
    pub fn camera(&self, name: &str, frame: usize) -> Result<Camera> {
        self.0.target(name, frame).map(Camera)
    }
}
