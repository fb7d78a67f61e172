//! The settings of a run or a surrogate.

use pyo3::prelude::*;

use crate::support::{Doubles, copied, raise};

#[pyclass(module = "kdmc._core")]
pub struct Config(pub kdmc::Config);

#[pymethods]
impl Config {
    #[new]
    fn new(
        names: Vec<String>,
        lower: Doubles,
        upper: Doubles,
        periodic: Vec<bool>,
        method: &str,
        noisy: bool,
    ) -> PyResult<Self> {
        let build = || {
            let mut config = kdmc::Config::new(names.len())?;
            config.set_names(&names)?;
            config.set_bounds(&copied(&lower), &copied(&upper))?;
            config.set_periodic(&periodic)?;
            config.set_method(method.parse()?);
            config.set_noisy(noisy);
            Ok(Self(config))
        };
        build().map_err(raise)
    }

    fn set_seed(&mut self, seed: u64) {
        self.0.set_seed(seed);
    }

    fn set_option(&mut self, name: &str, value: f64) -> PyResult<()> {
        self.0.set_option(name, value).map_err(raise)
    }

    fn set_covariance(&mut self, covariance: Doubles) -> PyResult<()> {
        self.0.set_covariance(&copied(&covariance)).map_err(raise)
    }

    fn add_evaluations(&mut self, points: Doubles, values: Doubles) -> PyResult<()> {
        let added = self.0.add_evaluations(&copied(&points), &copied(&values));
        added.map_err(raise)
    }

    fn set_events(&mut self, approximation: bool, plain: bool, delayed: bool) {
        self.0.set_approximation(approximation);
        self.0.set_own_proposals(plain, delayed);
    }

    fn set_outputs(&mut self, residuals: usize, derived: Vec<String>) -> PyResult<()> {
        self.0.set_residuals(residuals).map_err(raise)?;
        self.0.set_derived(&derived).map_err(raise)
    }
}
