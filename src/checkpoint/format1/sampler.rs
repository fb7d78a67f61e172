//! Turns a sampler of 0.1.0 into the record of an ensemble of one chain.

use super::layout::{Arm, Delayed, Evaluations, Phase, Purpose, Sampler, Task, Trace};
use crate::error::{Result, require};
use crate::sampler::Event;
use crate::sampler::record::{
    ChainRecord, Evaluated, Findings, Kernel, Move, OpenRequest, Record, Warmup,
};
use crate::surrogate::Space;

impl Sampler {
    /// A step that waits for no answer is begun again, and so is a climb, from its best point.
    pub fn migrate(self) -> Result<Record> {
        let config = self.config.restore()?;
        let space = config.space();
        let (warmup, shape) = match &self.phase {
            Phase::Starting | Phase::Checking => (Warmup::Searching, &self.walk.shape),
            Phase::Climbing { best } => (Warmup::Searching, &best.shape),
            Phase::Learning(_) => (Warmup::Learning, &self.walk.shape),
            Phase::Sampling => {
                let settled = !self.findings.unsettled;
                (Warmup::Over { settled }, &self.walk.shape)
            }
        };
        let is_over = matches!(warmup, Warmup::Over { .. });
        let chain = ChainRecord {
            counts: self.counts,
            point: self.current.theta.clone(),
            log_density: Some(self.value).filter(|value| !value.is_nan()),
            derived: Vec::new(),
            draws_due: if is_over { self.draws_owed() } else { 0.0 },
            open: self.open_request().into_iter().collect(),
            outbox: self.memory.outbox,
        };
        let kernel = match self.delayed {
            Delayed::Paper {
                average,
                proposal_scale,
                plain_probability,
            } => Some(Kernel::Average {
                average,
                proposal_scale,
                plain_probability,
            }),
            Delayed::Auto { fitted } if is_over && config.given_tuning().freeze_after_warmup => {
                let points = self.findings.frozen_points;
                Some(Kernel::Frozen { fitted, points })
            }
            Delayed::Auto { .. } | Delayed::None => None,
        };
        let record = Record {
            config,
            workers: 1,
            search_count: None,
            search_starts: Vec::new(),
            next_ticket: 1,
            evaluations: self.memory.evaluations.in_parameters(&space)?,
            // A second climb began because those states were on a slope.
            states: match warmup {
                Warmup::Searching => Evaluated::default(),
                _ => self.memory.trace.later_states(&space),
            },
            shape: shape.restore()?,
            scale: self.walk.scale,
            warmup,
            findings: Findings {
                first_failure: self.findings.first_failure,
                undeclared_noise: self.findings.undeclared_noise,
                flat_parameters: self.findings.flat_parameters,
                noise_variance: self.findings.noise_variance,
                surrogate_checks: self.findings.checks,
            },
            kernel,
            chains: vec![chain],
        };
        record.validate()?;
        Ok(record)
    }

    fn draws_owed(&self) -> f64 {
        // 0.1.0 credited a step only as it gave out the first of its draws.
        let is_uncredited = matches!(self.task, Task::Conclude(_)) && self.draws_due < 1.0;
        self.draws_due + f64::from(is_uncredited)
    }

    fn open_request(&self) -> Option<OpenRequest> {
        let event = self.owed?.0;
        Some(OpenRequest {
            ticket: 0,
            event,
            point: self.point.clone(),
            seed: self.call_seed,
            decides: self.pending_move().filter(|_| event == Event::NeedsDensity),
        })
    }

    fn pending_move(&self) -> Option<Move> {
        let Task::Evaluate(site, purpose) = &self.task else {
            return None;
        };
        let (offset, is_delayed) = match purpose {
            Purpose::Decide { arm, offset } => (*offset, *arm != Arm::Plain),
            Purpose::Walk => (0.0, false),
            Purpose::Scout | Purpose::Warmup(_) => return None,
        };
        Some(Move {
            log_offset: offset + site.log_jacobian - self.current.log_jacobian,
            is_delayed,
        })
    }
}

/// The caller's point and the log Jacobian there, unless it rounds onto a bound.
fn unmapped(space: &Space, free: &[f64]) -> Option<(Vec<f64>, f64)> {
    let point = space.to_caller(free)?;
    let log_jacobian = space.log_jacobian(&point);
    log_jacobian.is_finite().then_some((point, log_jacobian))
}

impl Evaluations {
    fn in_parameters(&self, space: &Space) -> Result<Evaluated> {
        let count = self.densities.len();
        require!(
            self.points.len() == count * space.dim() && self.approximations.len() == count,
            "its evaluations do not fit its settings"
        );
        let mut all = Evaluated::default();
        for (index, free) in self.points.chunks_exact(space.dim()).enumerate() {
            if let Some((point, log_jacobian)) = unmapped(space, free) {
                let approximation = self.approximations[index] - log_jacobian;
                let known = Some(approximation).filter(|value| !value.is_nan());
                all.push_with(&point, self.densities[index] - log_jacobian, known);
            }
        }
        Ok(all)
    }
}

impl Trace {
    /// The last two thirds, which is what 0.1.0 trusted.
    fn later_states(&self, space: &Space) -> Evaluated {
        let (dim, mut states) = (space.dim(), Evaluated::default());
        let rows = self.rows.chunks_exact(dim + 1);
        for row in rows.clone().skip(rows.len() / 3) {
            if let Some((point, log_jacobian)) = unmapped(space, &row[..dim]) {
                states.push(&point, row[dim] - log_jacobian);
            }
        }
        states
    }
}
