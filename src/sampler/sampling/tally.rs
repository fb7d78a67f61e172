//! Turns a chain's decisions into draws and counts.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::numeric::are_reachable;
use crate::sampler::config::Config;
use crate::sampler::evaluation::Evaluation;
use crate::sampler::method::MoveKind;
use crate::sampler::request::Output;
use crate::sampler::stats::Counts;

/// The draws that a chain has earned. They are held until the caller's allowance covers them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// States, each with its number of draws.
    held: VecDeque<(Evaluation, u64)>,
    held_draws: u64,
    /// A part of a draw, which passes on to the next state.
    fraction: f64,
    /// Model calls since the chain last moved.
    stay: u64,
}

impl Tally {
    pub fn held(&self) -> u64 {
        self.held_draws
    }

    /// The draws that `state` has earned and not yet had.
    pub fn due(&self, state: &Evaluation) -> f64 {
        let last = self.held.back().filter(|it| it.0.point == state.point);
        self.fraction + last.map_or(0.0, |it| it.1 as f64)
    }

    /// Gives a state `weight` draws, and says how many whole ones that made.
    pub fn earn(&mut self, config: &Config, state: &Evaluation, weight: f64) -> u64 {
        let (due, mut derived) = (self.fraction + weight, state.derived.clone());
        let draws = due as u64;
        (self.fraction, self.held_draws) = (due.fract(), self.held_draws + draws);
        match self.held.back_mut() {
            Some((last, count))
                if last.point == state.point && last.log_density == state.log_density =>
            {
                *count += draws
            }
            _ if draws == 0 => {}
            _ => {
                derived.resize(config.derived(), f64::NAN);
                let bare = Evaluation::bare(state.point.clone(), state.log_density);
                self.held.push_back((Evaluation { derived, ..bare }, draws));
            }
        }
        draws
    }

    /// Gives out draws until the chain has had `allowed`.
    pub fn release(
        &mut self,
        chain: usize,
        counts: &mut Counts,
        allowed: u64,
        output: &mut VecDeque<Output>,
    ) {
        while let Some((state, count)) = self.held.front_mut().filter(|_| counts.draws < allowed) {
            let repeats = (*count).min(allowed - counts.draws);
            output.push_back(Output::Draw {
                chain,
                point: state.point.clone(),
                log_density: state.log_density,
                derived: state.derived.clone(),
                repeats,
            });
            (counts.draws, self.held_draws, *count) = (
                counts.draws + repeats,
                self.held_draws - repeats,
                *count - repeats,
            );
            if *count == 0 {
                self.held.pop_front();
            }
        }
    }

    pub fn count_decision(&mut self, counts: &mut Counts, kind: MoveKind, is_accepted: bool) {
        if kind == MoveKind::Plain {
            counts.plain_accepted += u64::from(is_accepted);
        } else {
            counts.delayed_accepted += u64::from(is_accepted);
        }
        self.stay = if is_accepted { 0 } else { self.stay + 1 };
        counts.longest_stay = counts.longest_stay.max(self.stay);
    }

    pub fn is_consistent(&self, config: &Config) -> bool {
        let total = self
            .held
            .iter()
            .try_fold(0_u64, |sum, it| sum.checked_add(it.1));
        let fits = |(state, count): &(Evaluation, u64)| {
            state.is_consistent(config)
                && state.is_live()
                && state.derived.len() == config.derived()
                && *count > 0
        };
        total == Some(self.held_draws)
            && are_reachable(&[self.held_draws, self.stay])
            && (0.0..1.0).contains(&self.fraction)
            && self.held.iter().all(fits)
    }
}
