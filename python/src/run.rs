//! A run, driven by tickets, so that no Python code is ever called from Rust.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use kdmc::{Evaluation, Event, Offer, Progress, StopReason};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::config::Config;
use crate::draws::{Draws, summary_parts};
use crate::support::{Array, Doubles, Shared, copied, detached};

/// The ticket, its kind, point, seed and chain.
type Request<'py> = (u64, &'static str, Array<'py>, u64, usize);
/// The fields of the package's `Progress`.
type Report = (String, u64, u64, f64, f64, f64, f64);

#[pyclass(frozen, module = "kdmc._core")]
pub struct Run {
    run: Shared<kdmc::Run>,
    /// The latest progress report that Python has not taken.
    report: Arc<Mutex<Option<Progress>>>,
}

impl From<kdmc::Run> for Run {
    fn from(run: kdmc::Run) -> Self {
        Self {
            run: Shared::new(run),
            report: Arc::default(),
        }
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(py: Python, config: &Config, starts: Vec<Vec<f64>>) -> PyResult<Self> {
        detached(py, || kdmc::Run::new(&config.0, &starts)).map(Self::from)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        detached(py, || kdmc::Run::load(path)).map(Self::from)
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> PyResult<Self> {
        detached(py, || kdmc::Run::from_bytes(data)).map(Self::from)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.run.with(py, |run| run.save(path))
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        self.run.with(py, |run| run.to_bytes())
    }

    fn set_limits(
        &self,
        py: Python,
        calls: u64,
        draws: u64,
        seconds: f64,
        ess: f64,
    ) -> PyResult<()> {
        self.run.with(py, |run| {
            run.set_max_seconds(seconds)?;
            run.set_target_ess(ess)?;
            run.set_max_calls(calls);
            run.set_draws_per_chain(draws);
            Ok(())
        })
    }

    fn set_workers(&self, py: Python, workers: usize) -> PyResult<()> {
        self.run.with(py, |run| run.set_workers(workers))
    }

    fn set_sharing(&self, py: Python, sharing: bool) -> PyResult<()> {
        self.run.with(py, |run| run.set_sharing(sharing))
    }

    fn set_tag(&self, py: Python, tag: &str) -> PyResult<()> {
        self.run.with(py, |run| run.set_tag(tag))
    }

    fn set_check_model(&self, py: Python, check: bool) {
        self.run.get(py, |run| run.set_check_model(check));
    }

    fn set_checkpoint(&self, py: Python, path: PathBuf, seconds: f64) -> PyResult<()> {
        self.run.with(py, |run| run.set_checkpoint(path, seconds))
    }

    fn set_csv(&self, py: Python, prefix: PathBuf, thin: u64) -> PyResult<()> {
        self.run.with(py, |run| {
            run.set_csv_thin(thin)?;
            run.set_csv(prefix)
        })
    }

    fn set_search_starts(&self, py: Python, count: usize) -> PyResult<()> {
        self.run.with(py, |run| run.set_search_starts(count))
    }

    fn add_search_starts(&self, py: Python, starts: Vec<Vec<f64>>) -> PyResult<()> {
        self.run.with(py, |run| run.add_search_starts(&starts))
    }

    fn watch(&self, py: Python, seconds: f64) -> PyResult<()> {
        let slot = Arc::clone(&self.report);
        let keep = move |progress: &Progress| {
            if let Ok(mut slot) = slot.lock() {
                *slot = Some(progress.clone());
            }
            ControlFlow::Continue(())
        };
        self.run.with(py, |run| run.set_progress(seconds, keep))
    }

    fn take_progress(&self) -> Option<Report> {
        let Progress {
            phase,
            calls,
            draws,
            ess,
            seconds,
            seconds_left,
            fraction,
            ..
        } = self.report.lock().ok()?.take()?;
        Some((phase, calls, draws, ess, seconds, seconds_left, fraction))
    }

    fn ask<'py>(&self, py: Python<'py>) -> PyResult<Option<Request<'py>>> {
        let Offer::Ticket(ticket) = self.run.with(py, |run| run.ask_ticket())? else {
            return Ok(None);
        };
        let kind = match ticket.event {
            Event::NeedsApproximation => "approximation",
            Event::NeedsPlainProposal => "plain_proposal",
            Event::NeedsDelayedProposal => "delayed_proposal",
            _ => "density",
        };
        let (point, call) = (ticket.point.into_pyarray(py), ticket.call);
        Ok(Some((ticket.id, kind, point, call.seed, call.chain)))
    }

    fn tell(
        &self,
        py: Python,
        ticket: u64,
        value: f64,
        residuals: Option<Doubles>,
        derived: Option<Vec<f64>>,
    ) -> PyResult<()> {
        let evaluation = Evaluation::new(value)
            .with_residuals(residuals.as_ref().map(copied).unwrap_or_default())
            .with_derived(derived.unwrap_or_default());
        self.run.with(py, |run| run.tell_ticket(ticket, evaluation))
    }

    fn tell_proposal(&self, py: Python, ticket: u64, point: Vec<f64>, ratio: f64) -> PyResult<()> {
        (self.run).with(py, |run| run.tell_ticket_proposal(ticket, &point, ratio))
    }

    fn withdraw(&self, py: Python, ticket: u64) -> PyResult<()> {
        self.run.with(py, |run| run.withdraw_ticket(ticket))
    }

    /// Raises the model error that names the ticket's point.
    fn fail(&self, py: Python, ticket: u64, cause: &str) -> PyResult<()> {
        self.run.with(py, |run| Err(run.fail_ticket(ticket, cause)))
    }

    /// Stops at once, with the files up to date. The open tickets will be offered again.
    fn abandon(&self, py: Python) -> PyResult<()> {
        self.run.with(py, |run| {
            run.withdraw_tickets();
            if run.stop_reason().is_none() {
                run.stopper().stop();
                run.ask_ticket()?;
            }
            Ok(())
        })
    }

    /// Why the run stopped, by name and in words.
    fn stop(&self, py: Python) -> Option<(&'static str, String)> {
        self.run.get(py, |run| {
            let name = match run.stop_reason()? {
                StopReason::Calls => "max_calls",
                StopReason::Draws => "draws_per_chain",
                StopReason::Seconds => "max_seconds",
                StopReason::Ess => "target_ess",
                StopReason::Request => "interrupt",
                _ => "error",
            };
            Some((name, run.stop_message()))
        })
    }

    /// The number of residuals, and the names of the derived quantities.
    fn outputs(&self, py: Python) -> (usize, Vec<String>) {
        self.run.get(py, |run| {
            let config = run.config();
            (config.residuals(), config.derived_names().to_vec())
        })
    }

    fn calls(&self, py: Python) -> u64 {
        self.run.get(py, |run| run.calls())
    }

    fn seed(&self, py: Python) -> u64 {
        self.run.get(py, |run| run.seed())
    }

    fn workers(&self, py: Python) -> usize {
        self.run.get(py, |run| run.workers())
    }

    fn draws(&self, py: Python) -> PyResult<Draws> {
        self.run.with(py, |run| run.draws()).map(Draws)
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        summary_parts(py, &self.run.with(py, |run| run.summary())?)
    }

    fn write_report(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.run.with(py, |run| run.write_report(path))
    }

    fn preview(&self, py: Python, count: usize) -> PyResult<Draws> {
        self.run.with(py, |run| run.preview(count)).map(Draws)
    }

    fn log_evidence(&self, py: Python) -> PyResult<(f64, f64)> {
        self.run.with(py, |run| run.log_evidence())
    }
}
