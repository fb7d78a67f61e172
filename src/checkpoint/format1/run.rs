//! Turns a run of 0.1.0, in which each chain learnt for itself, into ensembles.

use std::collections::HashSet;

use super::layout;
use crate::checkpoint::common::{Run, RunChain};
use crate::error::{Result, require};
use crate::sampler::Method;
use crate::sampler::record::{Evaluated, Findings, Record, Warmup};

/// As many surrogate checks as one chain of 0.1.0 kept.
const MOST_CHECKS: usize = 1000;

impl layout::Run {
    pub fn migrate(self) -> Result<Run<Record>> {
        let Self {
            setup,
            chains: saved,
            csv_positions,
        } = self;
        let config = setup.config.restore()?;
        require!(
            !saved.is_empty() && saved.len() == setup.starts.len(),
            "its chains do not match its starts"
        );
        // A lone chain has no one to share with, and the setting is then on.
        let sharing = saved.len() == 1 || saved.iter().any(|chain| chain.next_exchange.is_some());
        let (mut records, mut chains) = (Vec::new(), Vec::new());
        for (index, chain) in saved.into_iter().enumerate() {
            let (record, mut expected) = (chain.sampler.migrate()?, config.clone());
            expected.set_stream(config.stream().wrapping_add(index as u64));
            require!(
                record.config.describe() == expected.describe(),
                "chain {index} belongs to another run"
            );
            records.push(record);
            let (shown, mut draws) = (chain.draws.len(), chain.draws);
            for stay in chain.surplus {
                draws.push(&stay.point, stay.log_density, stay.draws);
            }
            chains.push(RunChain {
                draws,
                shown,
                model_seconds: chain.model_seconds,
                library_seconds: chain.library_seconds,
            });
        }
        if sharing && records.len() > 1 && can_join(&records) {
            records = vec![joined(records)?];
        }
        Ok(Run {
            settings: setup.config,
            seed_was_given: setup.seed_was_given,
            starts: setup.starts,
            tag: setup.tag,
            limits: setup.limits,
            sharing,
            workers: None,
            search_count: None,
            search_starts: Vec::new(),
            ensembles: records,
            chains,
            schedule: None,
            lost_calls: 0,
            lost_reports: Vec::new(),
            csv_positions,
        })
    }
}

/// An ensemble has one warm-up and one kernel. Chains therefore stay apart if only some of them
/// have begun to draw, or if they draw with kernels that their evaluations could not give again.
fn can_join(records: &[Record]) -> bool {
    let is_over = |record: &Record| matches!(record.warmup, Warmup::Over { .. });
    let still_learns = |record: &Record| {
        record.config.method() == Method::Auto && !record.config.given_tuning().freeze_after_warmup
    };
    !records.iter().any(is_over) || records.iter().all(|it| is_over(it) && still_learns(it))
}

fn joined(records: Vec<Record>) -> Result<Record> {
    let has = |warmup| records.iter().any(|record| record.warmup == warmup);
    let least_advanced = [
        Warmup::Searching,
        Warmup::Learning,
        Warmup::Over { settled: false },
    ];
    let warmup = least_advanced.into_iter().find(|&warmup| has(warmup));
    let height = |record: &Record| record.chains[0].log_density.unwrap_or(f64::NEG_INFINITY);
    let highest = (records.iter()).fold(
        &records[0],
        |a, b| if height(b) > height(a) { b } else { a },
    );
    let mut all = Record {
        config: records[0].config.clone(),
        workers: records.len(),
        search_count: None,
        search_starts: Vec::new(),
        next_ticket: records.len() as u64,
        evaluations: pooled_evaluations(&records),
        states: interleaved(
            records.iter().map(|it| &it.states),
            records[0].config.dim(),
            |_, _| true,
        ),
        shape: highest.shape.clone(),
        scale: highest.scale,
        warmup: warmup.unwrap_or(Warmup::Over { settled: true }),
        findings: pooled_findings(&records),
        kernel: None,
        chains: records.into_iter().flat_map(|it| it.chains).collect(),
    };
    for (index, chain) in all.chains.iter_mut().enumerate() {
        for request in &mut chain.open {
            request.ticket = index as u64;
            request.decides = request.decides.filter(|_| all.warmup != Warmup::Searching);
        }
    }
    all.validate()?;
    Ok(all)
}

/// Each evaluation once, though the chains had passed most of them to each other.
fn pooled_evaluations(records: &[Record]) -> Evaluated {
    let (dim, space) = (records[0].config.dim(), records[0].config.space());
    let bits = |point: &[f64]| point.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    let (mut seen, mut own) = (HashSet::new(), HashSet::new());
    interleaved(
        records.iter().map(|it| &it.evaluations),
        dim,
        |chain, point| {
            // A chain that took a point over mapped it to free coordinates again, which rounds.
            let passed_on = space.to_free(point).and_then(|free| space.to_caller(&free));
            let forms = [bits(point), bits(passed_on.as_deref().unwrap_or(point))];
            // Within a chain, a point occurs twice only if the model was called there twice.
            let is_repeat = own.contains(&(chain, bits(point)));
            let is_new = is_repeat || !forms.iter().any(|form| seen.contains(form));
            if is_new {
                own.insert((chain, bits(point)));
                seen.extend(forms);
            }
            is_new
        },
    )
}

/// The rows that `keep` passes, with each chain's spread evenly, so that the oldest come first.
fn interleaved<'a>(
    lists: impl Iterator<Item = &'a Evaluated>,
    dim: usize,
    mut keep: impl FnMut(usize, &[f64]) -> bool,
) -> Evaluated {
    let mut rows = Vec::new();
    for (chain, list) in lists.enumerate() {
        let age = |index: usize| index as f64 / list.log_densities.len() as f64;
        rows.extend((list.rows(dim).enumerate()).map(|(index, row)| (age(index), chain, row)));
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut all = Evaluated::default();
    for (_, chain, (point, log_density, approximation)) in rows {
        if keep(chain, point) {
            all.push_with(point, log_density, approximation);
        }
    }
    all
}

fn pooled_findings(records: &[Record]) -> Findings {
    let each = || records.iter().map(|record| &record.findings);
    let mut flat: Vec<usize> = each().flat_map(|it| it.flat_parameters.clone()).collect();
    flat.sort_unstable();
    flat.dedup();
    let share = MOST_CHECKS / records.len();
    let latest = each().flat_map(|it| {
        let checks = &it.surrogate_checks;
        &checks[checks.len().saturating_sub(share)..]
    });
    Findings {
        first_failure: each().find_map(|it| it.first_failure.clone()),
        undeclared_noise: each().find_map(|it| it.undeclared_noise),
        flat_parameters: flat,
        noise_variance: each().filter_map(|it| it.noise_variance).reduce(f64::max),
        surrogate_checks: latest.copied().collect(),
    }
}
