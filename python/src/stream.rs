//! A stream of any of the three sample types.

use depthmend::ndarray::Ix3;
use depthmend::{AnySample, Chain};
use numpy::{Element, PyReadonlyArray3};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{Array, Outcome, for_any, outcome};
use crate::rig::{Rig, frame_in_rig};
use crate::settings::{Settings, invalid};

/// The library's stream, with its sample type hidden.
trait Typed: Send + Sync {
    fn send(
        &mut self,
        depth: &Bound<PyAny>,
        texture: Option<Array>,
        rig: Option<Rig>,
        settings: &Settings,
    ) -> PyResult<()>;
    fn flush(&mut self, py: Python, settings: &Settings) -> PyResult<()>;
    fn ready<'py>(&mut self, py: Python<'py>) -> Vec<Outcome<'py>>;
}

impl<T: AnySample + Element> Typed for depthmend::Stream<T, Ix3> {
    fn send(
        &mut self,
        depth: &Bound<PyAny>,
        texture: Option<Array>,
        rig: Option<Rig>,
        settings: &Settings,
    ) -> PyResult<()> {
        let array: PyReadonlyArray3<T> = depth.extract().map_err(|_| {
            PyTypeError::new_err(
                "a frame's dtype differs from the first frame's; give all frames the same dtype",
            )
        })?;
        let frame = frame_in_rig(&array, texture.as_ref(), rig.as_ref())?;
        settings.run(depth.py(), |_| self.send(frame))
    }

    fn flush(&mut self, py: Python, settings: &Settings) -> PyResult<()> {
        settings.run(py, |_| self.flush())
    }

    fn ready<'py>(&mut self, py: Python<'py>) -> Vec<Outcome<'py>> {
        let results = std::iter::from_fn(|| self.receive());
        results
            .map(|result| outcome(py, result.samples, result.warnings))
            .collect()
    }
}

#[pyclass]
pub struct Stream {
    chain: Chain,
    settings: Settings,
    /// Once the first frame has shown the type.
    started: Option<Box<dyn Typed>>,
}

impl Stream {
    fn start<T: AnySample + Element + 'static>(
        &self,
        _first: &PyReadonlyArray3<T>,
    ) -> PyResult<Box<dyn Typed>> {
        Ok(Box::new(
            self.chain.stream_rgb::<T>(&self.settings.options()?),
        ))
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(spec: &str, settings: Settings) -> PyResult<Self> {
        let chain = spec.parse().map_err(invalid)?;
        Ok(Self {
            chain,
            settings,
            started: None,
        })
    }

    /// Gives the results that are now ready.
    fn send<'py>(
        &mut self,
        depth: Bound<'py, PyAny>,
        texture: Option<Array>,
        rig: Option<Rig>,
    ) -> PyResult<Vec<Outcome<'py>>> {
        let started = match self.started.take() {
            Some(started) => started,
            None => for_any!(&depth.extract::<Array>()?, first => self.start(first)?),
        };
        let stream = self.started.insert(started);
        stream.send(&depth, texture, rig, &self.settings)?;
        Ok(stream.ready(depth.py()))
    }

    /// Gives the rest.
    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Outcome<'py>>> {
        let Some(stream) = &mut self.started else {
            return Ok(Vec::new());
        };
        stream.flush(py, &self.settings)?;
        Ok(stream.ready(py))
    }
}
