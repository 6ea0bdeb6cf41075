//! Cameras, and the other views that go with a frame.

use depthmend::ndarray::ArrayView3;
use depthmend::{AnySample, Camera, CameraFile, Frame};
use numpy::{Element, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::arrays::{Array, frame, of_same_type};
use crate::settings::invalid;

#[pyclass(frozen)]
pub struct Cameras(CameraFile);

#[pymethods]
impl Cameras {
    #[staticmethod]
    fn load(path: std::path::PathBuf) -> PyResult<Self> {
        CameraFile::load(path).map(Self).map_err(invalid)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        CameraFile::parse(text).map(Self).map_err(invalid)
    }
}

impl Cameras {
    pub fn camera(&self, name: &str, frame: usize) -> PyResult<Camera> {
        self.0.camera(name, frame).map_err(invalid)
    }
}

/// A view's name, its texture and its depth.
pub type View<'py> = (String, Array<'py>, Bound<'py, PyAny>);

/// The cameras, the name of the frame's own, the frame's number, and the other views.
pub type Rig<'py> = (Bound<'py, Cameras>, String, usize, Vec<View<'py>>);

/// Copies a frame with all that goes with it.
pub fn frame_in_rig<T: AnySample + Element>(
    depth: &PyReadonlyArray3<T>,
    texture: Option<&Array>,
    rig: Option<&Rig>,
) -> PyResult<Frame<T>> {
    let copied =
        |depth: ArrayView3<T>, texture: Option<&Array>| frame(depth, texture.map(Array::view));
    let mut own = copied(depth.as_array(), texture);
    let Some((cameras, name, number, views)) = rig else {
        return Ok(own);
    };
    own = own.camera(cameras.get().camera(name, *number)?);
    for (name, texture, other) in views {
        let other = copied(of_same_type(depth, other)?.as_array(), Some(texture));
        own = own.other_view(other.camera(cameras.get().camera(name, *number)?));
    }
    Ok(own)
}
