//! What every class needs: errors as exceptions, copies of arrays, and work without the GIL.

use std::sync::{Mutex, PoisonError};

use kdmc::ErrorKind;
use numpy::{PyArray1, PyReadonlyArrayDyn};
use pyo3::exceptions::PyMemoryError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(kdmc._errors, ArgumentError);
import_exception!(kdmc._errors, CheckpointError);
import_exception!(kdmc._errors, FileError);
import_exception!(kdmc._errors, KdmcError);
import_exception!(kdmc._errors, ModelError);

pub type Doubles<'py> = PyReadonlyArrayDyn<'py, f64>;
pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

pub fn raise(error: kdmc::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Argument => ArgumentError::new_err(message),
        ErrorKind::Model => ModelError::new_err(message),
        ErrorKind::Io => FileError::new_err(message),
        ErrorKind::Checkpoint => CheckpointError::new_err(message),
        ErrorKind::Memory => PyMemoryError::new_err(message),
        _ => KdmcError::new_err(message),
    }
}

/// Row by row. Once the GIL is released, another thread could change the array itself.
pub fn copied(array: &Doubles) -> Vec<f64> {
    let view = array.as_array();
    (view.as_slice()).map_or_else(|| view.iter().copied().collect(), <[f64]>::to_vec)
}

/// An empty vector with room for `count` entries, where a failure is an exception and no abort.
pub fn with_room<T>(count: usize) -> kdmc::Result<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(count)?;
    Ok(vector)
}

pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> kdmc::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(raise)
}

/// A value that Python's threads take turns at. None waits for its turn while holding the GIL.
pub struct Shared<T>(Mutex<T>);

impl<T: Send> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub fn get<R: Send>(&self, py: Python, work: impl FnOnce(&mut T) -> R + Send) -> R {
        py.detach(|| work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    pub fn with<R: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut T) -> kdmc::Result<R> + Send,
    ) -> PyResult<R> {
        self.get(py, work).map_err(raise)
    }
}
