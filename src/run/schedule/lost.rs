//! Calls that passed their time limit or killed their worker.

use crate::warning::{Warning, WarningKind};

/// Enough points to show a pattern, and few enough to read.
const MOST_REPORTS: usize = 5;

/// When a call counts as lost, and what follows.
pub struct LossPolicy {
    pub max_call_seconds: f64,
    /// Whether a lost call rejects its point. Otherwise it ends the run.
    pub rejects: bool,
}

impl Default for LossPolicy {
    fn default() -> Self {
        Self {
            max_call_seconds: f64::INFINITY,
            rejects: false,
        }
    }
}

/// The lost calls that were counted as failed.
#[derive(Clone, Default)]
pub struct LostCalls {
    pub(crate) count: u64,
    pub(crate) reports: Vec<String>,
}

impl LostCalls {
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn record(&mut self, point: &str, cause: &str) {
        self.count = self.count.saturating_add(1);
        if self.reports.len() < MOST_REPORTS {
            self.reports.push(format!("at {point}, {cause}"));
        }
    }

    pub fn warning(&self) -> Option<Warning> {
        (self.count > 0).then(|| {
            let message = format!(
                "{} of the model's calls gave no value, beginning with: {}. Those points were \
                 rejected, which is right only if the posterior has no mass there. Check the model \
                 at them.",
                self.count,
                self.reports.join("; ")
            );
            Warning::new(WarningKind::FailedCalls, message)
        })
    }
}
