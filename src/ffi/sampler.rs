//! `kdmc_sampler`: one chain, driven by ask and tell.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ffi::{CString, c_char};

use super::call::evaluation;
use super::config::kdmc_config;
use super::exclusive::{Exclusive, release};
use super::pointers::{array, array_mut, borrow, borrow_mut, cells, create};
use super::status::{attempt, guard, kdmc_status};
use crate::error::Result;
use crate::sampler::{Event, Sampler};

/// The chain needs the model's log density at `theta`. Answer with `tell`.
pub const KDMC_EVENT_NEEDS_DENSITY: i32 = 0;
/// A transition has ended at `theta`, which is a posterior draw.
pub const KDMC_EVENT_DRAW: i32 = 1;
/// A step of warm-up has ended at `theta`.
pub const KDMC_EVENT_WARMUP_STEP: i32 = 2;
/// The chain needs the caller's approximation at `theta`. Answer with `tell`.
pub const KDMC_EVENT_NEEDS_APPROXIMATION: i32 = 3;
/// The chain needs a proposal from `theta` for a plain step. Answer with `tell_proposal`.
pub const KDMC_EVENT_NEEDS_PLAIN_PROPOSAL: i32 = 4;
/// The chain needs a proposal from `theta` for a delayed step. Answer with `tell_proposal`.
pub const KDMC_EVENT_NEEDS_DELAYED_PROPOSAL: i32 = 5;

pub(super) fn event_code(event: Event) -> i32 {
    match event {
        Event::NeedsDensity => KDMC_EVENT_NEEDS_DENSITY,
        Event::Draw => KDMC_EVENT_DRAW,
        Event::WarmupStep => KDMC_EVENT_WARMUP_STEP,
        Event::NeedsApproximation => KDMC_EVENT_NEEDS_APPROXIMATION,
        Event::NeedsPlainProposal => KDMC_EVENT_NEEDS_PLAIN_PROPOSAL,
        Event::NeedsDelayedProposal => KDMC_EVENT_NEEDS_DELAYED_PROPOSAL,
    }
}

/// One Markov chain.
pub struct kdmc_sampler(pub(super) Exclusive<Sampler>, RefCell<BTreeSet<CString>>);

impl kdmc_sampler {
    pub(super) fn new(sampler: Sampler) -> Self {
        Self(Exclusive::new(sampler), RefCell::default())
    }

    /// Keeps one copy of a text for as long as the handle lives.
    pub(super) fn keep(&self, text: CString) -> *const c_char {
        let mut texts = self.1.borrow_mut();
        texts.insert(text.clone());
        texts
            .get(&text)
            .map_or(std::ptr::null(), |kept| kept.as_ptr())
    }
}

/// The body of a getter with no status.
pub(super) unsafe fn read<T: Default>(
    sampler: *const kdmc_sampler,
    get: impl FnOnce(&Sampler) -> Result<T>,
) -> T {
    // SAFETY: the module's contract.
    attempt(|| unsafe { borrow(sampler, "sampler") }?.0.with(get)).unwrap_or_default()
}

unsafe fn change(
    sampler: *mut kdmc_sampler,
    body: impl FnOnce(&mut Sampler) -> Result<()>,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { borrow(sampler, "sampler") }?.0.with_mut(body))
}

/// Makes a chain at `start`, which must lie strictly inside the bounds of each free parameter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_new(
    config: *const kdmc_config,
    start: *const f64,
    out: *mut *mut kdmc_sampler,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        create(out, || {
            let config = &borrow(config, "config")?.0;
            Sampler::new(config, array(start, config.dim(), "start")?).map(kdmc_sampler::new)
        })
    }
}

/// Whether the next transition still belongs to warm-up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_is_warming_up(sampler: *const kdmc_sampler) -> bool {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.is_warming_up())) }
}

/// Advances until the chain needs something at `theta` or has finished a transition there, and
/// says which with a `KDMC_EVENT_` constant. While an answer is owed, the request is repeated. Many
/// transitions need no model call, and each of them counts as a draw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_ask(
    sampler: *mut kdmc_sampler,
    event: *mut i32,
    theta: *mut f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        change(sampler, |sampler| {
            let event = borrow_mut(event, "event")?;
            let theta = array_mut(theta, sampler.config().dim(), "theta")?;
            *event = event_code(sampler.ask()?);
            theta.copy_from_slice(sampler.point());
            Ok(())
        })
    }
}

/// Supplies the log density or the approximation that `ask` wanted. -inf rejects the point, and so
/// does NaN, which is counted too. +inf, or no density at the start, is a model error, after which
/// the request still stands. An approximation that is not finite is ignored at that point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_tell(sampler: *mut kdmc_sampler, value: f64) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { change(sampler, |sampler| sampler.tell(value)) }
}

/// Like `kdmc_sampler_tell`. `residuals` and `derived` have the declared counts, or are NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_tell_evaluation(
    sampler: *mut kdmc_sampler,
    value: f64,
    residuals: *const f64,
    derived: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        change(sampler, |sampler| {
            let counts = sampler.config().output_counts();
            sampler.tell_evaluation(evaluation(value, residuals, derived, counts)?)
        })
    }
}

/// Writes the derived quantities of the latest draw. They are NaN if the model gave none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_get_derived(
    sampler: *const kdmc_sampler,
    values: *mut f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        borrow(sampler, "sampler")?.0.with(|sampler| {
            let values = array_mut(values, sampler.config().derived(), "values")?;
            match sampler.derived() {
                [] => values.fill(f64::NAN),
                derived => values.copy_from_slice(derived),
            }
            Ok(())
        })
    })
}

/// The number of residuals that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_residual_count(sampler: *const kdmc_sampler) -> usize {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.config().residuals())) }
}

/// The number of derived quantities that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_derived_count(sampler: *const kdmc_sampler) -> usize {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.config().derived())) }
}

/// Supplies the proposal that `ask` wanted. `log_ratio` is log q(current | proposal) minus
/// log q(proposal | current), so 0 if it is symmetric. A proposal out of bounds is a rejection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_tell_proposal(
    sampler: *mut kdmc_sampler,
    proposal: *const f64,
    log_ratio: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        change(sampler, |sampler| {
            sampler.tell_proposal(
                array(proposal, sampler.config().dim(), "proposal")?,
                log_ratio,
            )
        })
    }
}

/// A seed for the model call that is owed. It is the same when that call is asked for again, also
/// after a save and a load, so a noisy model that uses it repeats and resumes exactly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_call_seed(sampler: *const kdmc_sampler) -> u64 {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.call_seed())) }
}

/// The chain's seed: the one that was set, or else the one drawn from the system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_seed(sampler: *const kdmc_sampler) -> u64 {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| sampler.config().seed_or_random()) }
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_dim(sampler: *const kdmc_sampler) -> usize {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.config().dim())) }
}

/// Hands over up to `capacity` of the chain's own evaluations that have not been exported, oldest
/// first, and writes their number to `n`. `KDMC_COUNT_EXPORTABLE` says how many wait. Those of the
/// climb are left out, and only the latest 4096 or so are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_export(
    sampler: *mut kdmc_sampler,
    capacity: usize,
    points: *mut f64,
    values: *mut f64,
    n: *mut usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        change(sampler, |sampler| {
            let dim = sampler.config().dim();
            let points = array_mut(points, cells(capacity, dim, "points")?, "points")?;
            let (values, n) = (array_mut(values, capacity, "values")?, borrow_mut(n, "n")?);
            let rows = sampler.export_at_most(capacity);
            *n = rows.len() / (dim + 1);
            for (index, row) in rows.chunks_exact(dim + 1).enumerate() {
                points[index * dim..][..dim].copy_from_slice(&row[..dim]);
                values[index] = row[dim];
            }
            Ok(())
        })
    }
}

/// Takes `n` evaluations of the same model from other chains. They wait in a queue until the next
/// refit or flush. Exchange at preset counts of calls, never according to where a chain is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_import(
    sampler: *mut kdmc_sampler,
    n: usize,
    points: *const f64,
    values: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        change(sampler, |sampler| {
            let points = array(
                points,
                cells(n, sampler.config().dim(), "points")?,
                "points",
            )?;
            let rows = sampler
                .config()
                .evaluation_rows(points, array(values, n, "values")?)?;
            sampler.import_evaluations(&rows)
        })
    }
}

/// Frees the chain. From inside its own callback this does nothing but set the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_free(sampler: *mut kdmc_sampler) {
    // SAFETY: the module's contract.
    unsafe { release(sampler, |handle| &handle.0) }
}
