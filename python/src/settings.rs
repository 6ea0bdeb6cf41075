//! The options that all calls share, and how the library is called with them.

use depthmend::{Error, Options};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::threads::pool;

pub fn invalid(problem: impl ToString) -> PyErr {
    PyValueError::new_err(problem.to_string())
}

/// The attributes of `depthmend._inputs.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    qp: Option<i32>,
    bits: Option<u8>,
    invalid: Option<u16>,
    valid_range: Option<(u16, u16)>,
    larger_is_farther: bool,
    simd: Option<String>,
    threads: Option<usize>,
}

impl Settings {
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::new().larger_is_farther(self.larger_is_farther);
        if let Some(qp) = self.qp {
            options = options.qp(qp);
        }
        if let Some(bits) = self.bits {
            options = options.bits(bits);
        }
        if let Some(value) = self.invalid {
            options = options.invalid(value);
        }
        if let Some((low, high)) = self.valid_range {
            options = options.valid_range(low..=high);
        }
        if let Some(level) = &self.simd {
            options = options.simd(level.parse().map_err(invalid)?);
        }
        Ok(options)
    }

    /// On the threads that were asked for, and without the GIL.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let options = self.options()?;
        let pool = pool(self.threads)?;
        py.detach(|| pool.install(|| work(&options)))
            .map_err(invalid)
    }
}
