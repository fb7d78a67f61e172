//! The run handle.

use std::cell::RefCell;
use std::ffi::CString;

use super::config::kdmc_config;
use super::exclusive::{Exclusive, release};
use super::pointers::{array, borrow, cells, create};
use super::status::{attempt, guard, kdmc_status};
use crate::error::Result;
use crate::run::{Run, Stopper, check_chain_count};

/// One or more chains, their draws, and the rules that say when to stop. While it samples, its
/// callbacks may call only `kdmc_run_stop`, `kdmc_run_dim` and `kdmc_run_chains` on it.
pub struct kdmc_run {
    pub(super) run: Exclusive<Run>,
    // These can be used while the run is busy.
    pub(super) stopper: Stopper,
    dim: usize,
    chains: usize,
    /// The text that `kdmc_run_stop_message` last gave.
    pub(super) message: RefCell<CString>,
}

impl kdmc_run {
    pub(super) fn new(run: Run) -> Self {
        Self {
            stopper: run.stopper(),
            dim: run.dim(),
            chains: run.chains(),
            message: RefCell::default(),
            run: Exclusive::new(run),
        }
    }
}

pub(super) unsafe fn read_run<T>(
    run: *const kdmc_run,
    body: impl FnOnce(&Run) -> Result<T>,
) -> Result<T> {
    // SAFETY: the pointer is null or valid.
    unsafe { borrow(run, "run") }?.run.with(body)
}

/// The body of a getter with no status.
pub(super) unsafe fn run_figure<T: Default>(
    run: *const kdmc_run,
    get: impl FnOnce(&Run) -> Result<T>,
) -> T {
    // SAFETY: the pointer is null or valid.
    attempt(|| unsafe { read_run(run, get) }).unwrap_or_default()
}

/// What stops a run that the caller may leave out.
pub(super) unsafe fn stopper_of(run: *const kdmc_run) -> Stopper {
    // SAFETY: the pointer is null or valid.
    unsafe { run.as_ref() }.map_or_else(Stopper::default, |run| run.stopper.clone())
}

pub(super) unsafe fn change_run<T>(
    run: *mut kdmc_run,
    body: impl FnOnce(&mut Run) -> Result<T>,
) -> Result<T> {
    // SAFETY: the pointer is null or valid.
    unsafe { borrow(run, "run") }?.run.with_mut(body)
}

/// The body of a function that changes a run and returns only a status.
pub(super) unsafe fn guard_run(
    run: *mut kdmc_run,
    body: impl FnOnce(&mut Run) -> Result<()>,
) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    guard(|| unsafe { change_run(run, body) })
}

/// Makes a run of 1 to 65536 chains. `starts` is a `chains` x `dim` matrix. Chain `i` has the
/// settings' stream plus `i`. The settings are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_new(
    config: *const kdmc_config,
    chains: usize,
    starts: *const f64,
    out: *mut *mut kdmc_run,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            let config = &borrow(config, "config")?.0;
            check_chain_count(chains)?;
            let starts = array(starts, cells(chains, config.dim(), "starts")?, "starts")?;
            Run::from_matrix(config, starts).map(kdmc_run::new)
        })
    }
}

/// Frees a run. From inside one of its callbacks it only sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_free(run: *mut kdmc_run) {
    // SAFETY: the pointer is null or valid, and the caller gives it up.
    unsafe { release(run, |handle| &handle.run) };
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_dim(run: *const kdmc_run) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { run.as_ref() }.map_or(0, |handle| handle.dim)
}

/// The number of chains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_chains(run: *const kdmc_run) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { run.as_ref() }.map_or(0, |handle| handle.chains)
}

/// How many model calls may be under way at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_workers(run: *const kdmc_run) -> usize {
    // SAFETY: the module's contract.
    unsafe { run_figure(run, |run| Ok(run.workers())) }
}

/// The number of residuals that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_residual_count(run: *const kdmc_run) -> usize {
    // SAFETY: the module's contract.
    unsafe { run_figure(run, |run| Ok(run.config().residuals())) }
}

/// The number of derived quantities that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_derived_count(run: *const kdmc_run) -> usize {
    // SAFETY: the module's contract.
    unsafe { run_figure(run, |run| Ok(run.config().derived())) }
}

/// Asks the run to stop before its next model call. It is safe in a signal handler, in a callback
/// and on another thread. A run that is not sampling stops as soon as it starts. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_stop(run: *mut kdmc_run) {
    // SAFETY: the pointer is null or valid.
    if let Some(handle) = unsafe { run.as_ref() } {
        handle.stopper.stop();
    }
}
