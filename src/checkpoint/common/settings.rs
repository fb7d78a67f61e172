//! A chain's settings. They come back through the setters, which check them.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::numeric::are_reachable;
use crate::sampler::{Config, Method};

#[derive(Serialize, Deserialize)]
pub struct Settings {
    seed: Option<u64>,
    stream: u64,
    #[serde(with = "SavedMethod")]
    method: Method,
    noisy: bool,
    lower: Vec<f64>,
    upper: Vec<f64>,
    names: Option<Vec<String>>,
    knowledge: Knowledge,
    tuning: Tuning,
    /// Format 1 has none of these three.
    #[serde(default)]
    periodic: Vec<bool>,
    #[serde(default)]
    residuals: usize,
    #[serde(default)]
    derived: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Method")]
enum SavedMethod {
    Auto,
    Paper,
    Metropolis,
}

#[derive(Serialize, Deserialize)]
struct Knowledge {
    covariance: Option<Vec<f64>>,
    /// Rows of a point and its value.
    evaluations: Vec<f64>,
    evaluation_count: usize,
}

#[derive(Serialize, Deserialize)]
struct Tuning {
    max_warmup_calls: Option<u64>,
    pilot_calls: Option<u64>,
    freeze_after_warmup: bool,
    max_stored_points: Option<usize>,
    transform_bounds: bool,
    approximation: bool,
    own_plain_proposal: bool,
    own_delayed_proposal: bool,
    subchain_effort: f64,
    plain_scale: Option<f64>,
    plain_probability: Option<f64>,
    proposal_scale: Option<f64>,
    neighbors: usize,
    max_weight: f64,
    adaptation_rate: f64,
    merge_radius: Option<f64>,
    flush_lag: usize,
    flush_every_second_call: bool,
}

impl Settings {
    pub fn of(config: &Config) -> Self {
        let knowledge = config.given_knowledge();
        let is_periodic = config.periodic().contains(&true);
        Self {
            seed: config.seed(),
            stream: config.stream(),
            method: config.method(),
            noisy: config.is_noisy(),
            lower: config.lower().to_vec(),
            upper: config.upper().to_vec(),
            names: config.given_names().map(<[_]>::to_vec),
            knowledge: Knowledge {
                covariance: knowledge.covariance.clone(),
                evaluations: knowledge.evaluations.clone(),
                evaluation_count: knowledge.evaluation_count,
            },
            tuning: Tuning::of(config),
            periodic: if is_periodic {
                config.periodic().to_vec()
            } else {
                Vec::new()
            },
            residuals: config.residuals(),
            derived: config.derived_names().to_vec(),
        }
    }

    pub fn restore(&self) -> Result<Config> {
        let mut config = Config::new(self.lower.len())?;
        self.seed.into_iter().for_each(|seed| config.set_seed(seed));
        config.set_stream(self.stream);
        config.set_method(self.method);
        config.set_noisy(self.noisy);
        config.set_bounds(&self.lower, &self.upper)?;
        (self.names.iter()).try_for_each(|names| config.set_names(names))?;
        if !self.periodic.is_empty() {
            config.set_periodic(&self.periodic)?;
        }
        config.set_residuals(self.residuals)?;
        config.set_derived(&self.derived)?;
        self.knowledge.apply(&mut config)?;
        self.tuning.apply(&mut config)?;
        Ok(config)
    }
}

impl Knowledge {
    fn apply(&self, config: &mut Config) -> Result<()> {
        (self.covariance.iter()).try_for_each(|matrix| config.set_covariance(matrix))?;
        let dim = config.dim();
        require!(
            self.evaluations.len().is_multiple_of(dim + 1)
                && are_reachable(&[self.evaluation_count as u64]),
            "its earlier evaluations do not fit its settings"
        );
        for row in self.evaluations.chunks_exact(dim + 1) {
            config.add_evaluations(&row[..dim], &row[dim..])?;
        }
        config.set_evaluation_count(self.evaluation_count);
        Ok(())
    }
}

impl Tuning {
    fn of(config: &Config) -> Self {
        let given = config.given_tuning();
        Self {
            max_warmup_calls: given.max_warmup_calls,
            pilot_calls: given.pilot_calls,
            freeze_after_warmup: given.freeze_after_warmup,
            max_stored_points: given.max_stored_points,
            transform_bounds: given.transform_bounds,
            approximation: given.approximation,
            own_plain_proposal: given.own_plain_proposal,
            own_delayed_proposal: given.own_delayed_proposal,
            subchain_effort: given.subchain_effort,
            plain_scale: given.plain_scale,
            plain_probability: given.plain_probability,
            proposal_scale: given.proposal_scale,
            neighbors: given.neighbors,
            max_weight: given.max_weight,
            adaptation_rate: given.adaptation_rate,
            merge_radius: given.merge_radius,
            flush_lag: given.flush_lag,
            flush_every_second_call: given.flush_every_second_call,
        }
    }

    fn apply(&self, config: &mut Config) -> Result<()> {
        (self.max_warmup_calls.iter()).for_each(|&calls| config.set_max_warmup_calls(calls));
        (self.pilot_calls.iter()).for_each(|&calls| config.set_pilot_calls(calls));
        config.set_freeze_after_warmup(self.freeze_after_warmup);
        (self.max_stored_points.iter()).try_for_each(|&most| config.set_max_stored_points(most))?;
        config.set_transform_bounds(self.transform_bounds);
        config.set_approximation(self.approximation);
        config.set_own_proposals(self.own_plain_proposal, self.own_delayed_proposal);
        config.set_subchain_effort(self.subchain_effort)?;
        (self.plain_scale.iter()).try_for_each(|&scale| config.set_plain_scale(scale))?;
        (self.plain_probability.iter()).try_for_each(|&beta| config.set_plain_probability(beta))?;
        (self.proposal_scale.iter()).try_for_each(|&xi| config.set_proposal_scale(xi))?;
        config.set_neighbors(self.neighbors)?;
        config.set_max_weight(self.max_weight)?;
        config.set_adaptation_rate(self.adaptation_rate)?;
        (self.merge_radius.iter()).try_for_each(|&radius| config.set_merge_radius(radius))?;
        config.set_flush_lag(self.flush_lag)?;
        config.set_flush_every_second_call(self.flush_every_second_call);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_comes_back(config: &Config) {
        assert_eq!(Settings::of(config).restore().as_ref(), Ok(config));
    }

    #[test]
    fn every_option_comes_back() {
        let plain = Config::new(2).unwrap();
        for name in Config::option_names() {
            let changed = [20.0, 1.0, 0.0].into_iter().find_map(|value| {
                let mut config = plain.clone();
                (config.set_option(name, value).is_ok() && config != plain).then_some(config)
            });
            assert_comes_back(&changed.expect(name));
        }
    }

    #[test]
    fn every_list_comes_back() {
        let mut config = Config::new(2).unwrap();
        config.set_bounds(&[0.0, 1.0], &[6.0, 1.0]).unwrap();
        config.set_periodic(&[true, false]).unwrap();
        config.set_names(&["angle", "fixed"]).unwrap();
        config.set_derived(&["height"]).unwrap();
        config.set_covariance(&[1.0, 0.0, 0.0, 0.0]).unwrap();
        config.add_evaluations(&[0.5, 1.0], &[f64::NAN]).unwrap();
        assert_comes_back(&config);
    }
}
