//! The extension module `kdmc._core`: the library's types, on flat arrays of doubles.
//!
//! The Python package shapes and checks the arguments. `kdmc/_core.pyi` declares what is here.

mod config;
mod draws;
mod run;
mod support;
mod surrogate;
mod tree;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", kdmc::VERSION)?;
    module.add_class::<config::Config>()?;
    module.add_class::<draws::Draws>()?;
    module.add_class::<run::Run>()?;
    module.add_class::<surrogate::Surrogate>()?;
    module.add_class::<tree::Tree>()
}
