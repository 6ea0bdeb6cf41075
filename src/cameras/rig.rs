//! A camera file: the cameras of a sequence, by name and frame.

use std::path::{Path, PathBuf};

use super::{htm, miv};
use crate::error::{Error, Result};
use crate::limits;
use crate::text;
use crate::view::Camera;

#[derive(Debug)]
enum Cameras {
    Htm(htm::Table),
    Miv(miv::List),
    /// One that took the pictures and one to render, whatever they are called.
    Pair(Box<[Camera; 2]>),
}

#[derive(Debug)]
pub struct Rig {
    path: PathBuf,
    cameras: Cameras,
}

impl Rig {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path, limits::CAMERA_BYTES)?, path)
    }

    /// Reads JSON as MIV or RVS cameras, and anything else as an HTM table.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let is_named_json = path.extension().is_some_and(|kind| kind == "json")
            && !text
                .trim_start()
                .starts_with(|c: char| c == '#' || c.is_ascii_digit());
        let cameras = match is_named_json || text.trim_start().starts_with('{') {
            true => miv::List::parse(text).map(Cameras::Miv),
            false => htm::Table::parse(text).map(Cameras::Htm),
        };
        Ok(Self {
            path: path.to_owned(),
            cameras: cameras.map_err(|problem| Error::file(path, problem))?,
        })
    }

    /// A camera and a target that come from no file. Messages name `path`.
    pub fn pair(path: &Path, source: Camera, target: Camera) -> Self {
        Self {
            path: path.to_owned(),
            cameras: Cameras::Pair([source, target].into()),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The camera of a view that was captured.
    pub fn real(&self, name: &str, frame: usize) -> Result<Camera> {
        self.find(name, frame, false)
    }

    /// The camera of a view to render. In an HTM file it may lie between the rows.
    pub fn target(&self, name: &str, frame: usize) -> Result<Camera> {
        self.find(name, frame, true)
    }

    fn find(&self, name: &str, frame: usize, is_target: bool) -> Result<Camera> {
        let found = match &self.cameras {
            Cameras::Htm(table) => table.camera(name, frame, is_target),
            Cameras::Miv(list) => list.entry(name).map(|entry| entry.camera.clone()),
            Cameras::Pair(pair) => Ok(pair[usize::from(is_target)].clone()),
        };
        found.map_err(|problem| Error::file(&self.path, problem))
    }

    /// The size of a camera's raw files, and the pixel formats of its texture and its depth, as far
    /// as the file gives them.
    pub fn raw_formats(&self, name: &str) -> Option<((usize, usize), &miv::PixelFormats)> {
        let Cameras::Miv(list) = &self.cameras else {
            return None;
        };
        let entry = list.entry(name).ok()?;
        Some((entry.camera.dim?, &entry.pix_fmts))
    }

    /// Refuses a picture that is not of the size the file gives its camera.
    pub fn check_size(&self, name: &str, camera: &Camera, dim: (usize, usize)) -> Result<()> {
        let fault = |problem| {
            Error::file(
                &self.path,
                format!("camera `{name}` {problem}; use the matching camera file"),
            )
        };
        camera.check_size(dim).map_err(fault)
    }
}
