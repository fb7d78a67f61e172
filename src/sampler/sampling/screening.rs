//! A step whose proposal needs the caller: for their own proposals, or their approximation.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::sampler::config::Config;
use crate::sampler::evaluation::Evaluation;
use crate::sampler::method::{Candidate, Kernel, MoveKind, Screened, Step, Tools};
use crate::sampler::request::Event;

/// No valid first stage has more rounds than this.
const MOST_ROUNDS: u32 = 10_000_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Proposal {
    point: Vec<f64>,
    /// The caller's, if they made it.
    log_ratio: Option<f64>,
    approximation: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Screening {
    kind: MoveKind,
    /// Whether the caller has yet to make the proposal.
    is_callers_turn: bool,
    rounds_left: u32,
    /// Where the rounds have got to, once one has moved.
    reached: Option<Screened>,
    proposal: Option<Proposal>,
}

pub enum Progress {
    Needs(Event, Vec<f64>),
    Done(Step),
}

impl Screening {
    /// Nothing if the kernel can make this kind of step by itself.
    pub fn new(config: &Config, kernel: Kernel, kind: MoveKind) -> Option<Self> {
        let (tuning, is_plain) = (&config.tuning, kind == MoveKind::Plain);
        let is_callers_turn = if is_plain {
            tuning.own_plain_proposal
        } else {
            tuning.own_delayed_proposal
        };
        (is_callers_turn || (!is_plain && kernel.uses_approximation())).then(|| Self {
            kind,
            is_callers_turn,
            rounds_left: if is_callers_turn { 0 } else { kernel.rounds() },
            reached: None,
            proposal: None,
        })
    }

    /// `point` is `None` if the caller's proposal cannot be accepted.
    pub fn tell_proposal(&mut self, point: Option<Vec<f64>>, log_ratio: f64) {
        self.is_callers_turn = false;
        self.proposal = point.map(|point| Proposal {
            point,
            log_ratio: Some(log_ratio),
            approximation: None,
        });
    }

    pub fn tell_approximation(&mut self, state: &mut Evaluation, value: f64) {
        match &mut self.proposal {
            Some(proposal) if state.approximation.is_some() => proposal.approximation = Some(value),
            _ => state.approximation = Some(value),
        }
    }

    /// Works until it needs the caller, or has the step.
    pub fn advance(
        &mut self,
        kernel: Kernel,
        state: &Evaluation,
        tools: &mut Tools,
    ) -> Result<Progress> {
        let (kind, is_approximated) = (self.kind, kernel.uses_approximation());
        let needs = |event, point: &[f64]| Ok(Progress::Needs(event, point.to_vec()));
        let done = |from, candidate: Option<Candidate>| {
            Ok(Progress::Done(Step {
                kind,
                from,
                repeats: kernel.repeats(),
                stays: usize::from(candidate.is_none()),
                candidates: candidate.into_iter().collect(),
            }))
        };
        match (kind, self.is_callers_turn) {
            (MoveKind::Plain, true) => return needs(Event::NeedsPlainProposal, &state.point),
            (_, true) => return needs(Event::NeedsDelayedProposal, &state.point),
            (MoveKind::Plain, false) => {
                let candidate = |it: Proposal| -> Result<Candidate> {
                    Ok(Candidate {
                        reference: kernel.reference(
                            -it.log_ratio.unwrap_or(0.0),
                            &it.point,
                            tools,
                        )?,
                        point: it.point,
                        approximation: None,
                    })
                };
                let candidate = self.proposal.clone().map(candidate).transpose()?;
                return done(kernel.reference(0.0, &state.point, tools)?, candidate);
            }
            _ if is_approximated && state.approximation.is_none() => {
                return needs(Event::NeedsApproximation, &state.point);
            }
            _ => {}
        }
        let origin = kernel.screened(state.point.clone(), state.approximation, tools)?;
        loop {
            if let Some(proposal) = &self.proposal {
                if is_approximated && proposal.approximation.is_none() {
                    return needs(Event::NeedsApproximation, &proposal.point);
                }
                let there =
                    kernel.screened(proposal.point.clone(), proposal.approximation, tools)?;
                if self.reached.as_ref().unwrap_or(&origin).passes_to(
                    &there,
                    proposal.log_ratio,
                    tools.random,
                ) {
                    self.reached = Some(there);
                }
                self.proposal = None;
            }
            if self.rounds_left == 0 {
                return done(
                    origin.reference(),
                    self.reached.take().map(Screened::into_candidate),
                );
            }
            let point =
                kernel.round(kind, &self.reached.as_ref().unwrap_or(&origin).point, tools)?;
            self.rounds_left -= 1;
            self.proposal = point.map(|point| Proposal {
                point,
                log_ratio: None,
                approximation: None,
            });
        }
    }

    pub fn is_consistent(&self, config: &Config) -> bool {
        self.rounds_left <= MOST_ROUNDS
            && self.reached.iter().all(|it| it.is_consistent(config))
            && self
                .proposal
                .iter()
                .all(|it| it.point.len() == config.dim())
    }
}
