//! Draws, their summary and their files.

use std::path::PathBuf;

use kdmc::{ParameterSummary, RunSummary, Summary};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::support::{Array, detached, with_room};

/// A dict of the named fields of a struct.
macro_rules! fields {
    ($py:expr, $source:expr, $($field:ident),+) => {{
        let dict = PyDict::new($py);
        $(dict.set_item(stringify!($field), &$source.$field)?;)+
        Ok(dict)
    }};
}

fn estimates<'py>(py: Python<'py>, row: &ParameterSummary) -> PyResult<Bound<'py, PyDict>> {
    fields!(
        py, row, name, fixed, mean, sd, mcse_mean, q5, median, q95, ess_bulk, ess_tail, ess_mean,
        rhat
    )
}

fn totals<'py>(py: Python<'py>, run: &RunSummary) -> PyResult<Bound<'py, PyDict>> {
    fields!(
        py,
        run,
        chains,
        draws,
        least_ess_bulk,
        least_ess_tail,
        largest_rhat,
        calls,
        warmup_calls,
        failed_calls,
        approximation_calls,
        ess_per_call,
        plain_acceptance,
        first_stage_acceptance,
        second_stage_acceptance,
        surrogate_error,
        noise_variance,
        model_seconds,
        library_seconds,
        log_evidence,
        log_evidence_error
    )
}

/// What the package's `Summary` is made from.
pub fn summary_parts<'py>(py: Python<'py>, summary: &Summary) -> PyResult<Bound<'py, PyDict>> {
    let rows = summary.parameters.iter().chain(&summary.derived);
    let rows: PyResult<Vec<_>> = rows.map(|row| estimates(py, row)).collect();
    let warnings =
        (summary.warnings.iter()).map(|warning| (format!("{:?}", warning.kind), &warning.message));
    let dict = PyDict::new(py);
    dict.set_item("rows", rows?)?;
    dict.set_item("totals", totals(py, &summary.run)?)?;
    dict.set_item("warnings", warnings.collect::<Vec<_>>())?;
    dict.set_item("notes", &summary.notes)?;
    dict.set_item("approximate", summary.approximate)?;
    dict.set_item("text", summary.to_string())?;
    Ok(dict)
}

#[pyclass(frozen, module = "kdmc._core")]
pub struct Draws(pub kdmc::Draws);

#[pymethods]
impl Draws {
    /// Those of the parameters, and those of the derived quantities.
    fn names(&self) -> (&[String], &[String]) {
        (self.0.names(), self.0.derived_names())
    }

    /// The values by chain, draw and column, and that shape. The columns are the parameters, the
    /// log density and the derived quantities.
    fn table<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, (usize, usize, usize))> {
        let (draws, chains) = (&self.0, self.0.chain_count());
        let length = (0..chains).map(|c| draws.len(c)).min().unwrap_or(0) as usize;
        let width = draws.dim() + 1 + draws.derived_names().len();
        let values = detached(py, || {
            let mut values = with_room(length.saturating_mul(chains * width))?;
            for chain in 0..chains {
                for state in draws.get(chain, 0, 1, length)? {
                    values.extend_from_slice(state.point);
                    values.push(state.log_density);
                    values.extend_from_slice(state.derived);
                }
            }
            Ok(values)
        })?;
        Ok((values.into_pyarray(py), (chains, length, width)))
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        summary_parts(py, &detached(py, || self.0.summary())?)
    }

    fn write_report(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write_report(path))
    }

    fn write_csv(&self, py: Python, chain: usize, path: PathBuf, thin: u64) -> PyResult<()> {
        detached(py, || self.0.write_csv(chain, path, thin))
    }
}
