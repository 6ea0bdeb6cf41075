//! Arrays of any of the three sample types. All are (rows, columns, channels).

use depthmend::ndarray::{Array3, ArrayView3};
use depthmend::{AnySample, Frame};
use numpy::{Element, IntoPyArray, PyReadonlyArray3};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum Array<'py> {
    Bytes(PyReadonlyArray3<'py, u8>),
    Words(PyReadonlyArray3<'py, u16>),
    Floats(PyReadonlyArray3<'py, f32>),
}

/// Compiles `body` for each type of array.
macro_rules! for_any {
    ($array:expr, $name:ident => $body:expr) => {
        match $array {
            $crate::arrays::Array::Bytes($name) => $body,
            $crate::arrays::Array::Words($name) => $body,
            $crate::arrays::Array::Floats($name) => $body,
        }
    };
}
pub(crate) use for_any;

/// An array's own memory, which may be read without the GIL.
pub enum View<'a> {
    Bytes(ArrayView3<'a, u8>),
    Words(ArrayView3<'a, u16>),
    Floats(ArrayView3<'a, f32>),
}

impl Array<'_> {
    pub fn view(&self) -> View<'_> {
        match self {
            Self::Bytes(array) => View::Bytes(array.as_array()),
            Self::Words(array) => View::Words(array.as_array()),
            Self::Floats(array) => View::Floats(array.as_array()),
        }
    }
}

pub fn frame<T: AnySample>(depth: ArrayView3<T>, texture: Option<View>) -> Frame<T> {
    let frame = Frame::rgb(depth);
    match texture {
        Some(View::Bytes(texture)) => frame.texture(texture),
        Some(View::Words(texture)) => frame.texture(texture),
        Some(View::Floats(texture)) => frame.texture(texture),
        None => frame,
    }
}

/// An array and its warnings.
pub type Outcome<'py> = (Bound<'py, PyAny>, Vec<String>);

/// NumPy takes the samples over, without a copy.
pub fn outcome<T: Element>(
    py: Python<'_>,
    samples: Array3<T>,
    warnings: Vec<String>,
) -> Outcome<'_> {
    (samples.into_pyarray(py).into_any(), warnings)
}

pub fn of_same_type<'py, T: Element>(
    _first: &PyReadonlyArray3<T>,
    other: &Bound<'py, PyAny>,
) -> PyResult<PyReadonlyArray3<'py, T>> {
    other.extract().map_err(|_| {
        PyTypeError::new_err("the arrays have different dtypes; convert them to the same dtype")
    })
}
