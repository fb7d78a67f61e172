//! The rules that end a run, and the reason that it gives.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const DEFAULT_TARGET_ESS: f64 = 1000.0;
/// Ends a run without limits whose chains never mix.
const DEFAULT_CALLS_PER_CHAIN: u64 = 1_000_000;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The budget of model calls is spent.
    Calls,
    /// Every chain has its draws.
    Draws,
    /// The time is up.
    Seconds,
    /// The target effective sample size is reached.
    Ess,
    /// A callback, a signal handler or another thread asked to stop.
    Request,
    /// Something failed.
    Error,
}

/// The limits that the caller has set. The first to be reached ends the run.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Limits {
    pub calls: Option<u64>,
    pub draws_per_chain: Option<u64>,
    pub seconds: Option<f64>,
    pub ess: Option<f64>,
}

impl Limits {
    /// The limits that apply: the defaults if the caller set none, and none that is infinite.
    pub fn in_force(self, chains: usize) -> Self {
        if self == Self::default() {
            return Self {
                calls: Some(DEFAULT_CALLS_PER_CHAIN * chains as u64),
                ess: Some(DEFAULT_TARGET_ESS),
                ..self
            };
        }
        Self {
            calls: self.calls.filter(|&calls| calls < u64::MAX),
            draws_per_chain: self.draws_per_chain.filter(|&draws| draws < u64::MAX),
            seconds: self.seconds.filter(|seconds| seconds.is_finite()),
            ess: self.ess.filter(|ess| ess.is_finite()),
        }
    }
}

/// Asks a run to stop before its next model call, from any thread or from a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Stopper(Arc<AtomicBool>);

impl Stopper {
    /// Makes the request. If the run is not sampling, it stops as soon as it starts.
    pub fn stop(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Withdraws the request, and tells whether there was one.
    pub(crate) fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}
