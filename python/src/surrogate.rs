//! The surrogate by itself.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::config::Config;
use crate::support::{Array, Doubles, Shared, copied, detached};

#[pyclass(frozen, module = "kdmc._core")]
pub struct Surrogate(Shared<kdmc::Surrogate>);

#[pymethods]
impl Surrogate {
    #[new]
    fn new(py: Python, config: &Config) -> PyResult<Self> {
        detached(py, || config.0.surrogate().map(Shared::new)).map(Self)
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> PyResult<Self> {
        detached(py, || kdmc::Surrogate::from_bytes(data).map(Shared::new)).map(Self)
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        self.0.with(py, |surrogate| surrogate.to_bytes())
    }

    fn add(&self, py: Python, points: Doubles, values: Doubles) -> PyResult<()> {
        let (points, values) = (copied(&points), copied(&values));
        self.0.with(py, |surrogate| {
            let mut rows = points.chunks(surrogate.dim()).zip(values);
            rows.try_for_each(|(point, value)| surrogate.add(point, value))
        })
    }

    fn update(&self, py: Python, now: bool) -> PyResult<bool> {
        self.0.with(py, |surrogate| match now {
            true => surrogate.update_now(),
            false => surrogate.update(),
        })
    }

    fn predict<'py>(&self, py: Python<'py>, points: Doubles) -> PyResult<Array<'py>> {
        let points = copied(&points);
        let values: Vec<f64> = self.0.with(py, |surrogate| {
            let rows = points.chunks(surrogate.dim());
            rows.map(|point| surrogate.predict(point)).collect()
        })?;
        Ok(values.into_pyarray(py))
    }
}
