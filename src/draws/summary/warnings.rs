//! The warnings of a summary: those that the draws show, then those of the samplers.

use std::collections::BTreeMap;

use super::{ParameterSummary, bounds, one_line};
use crate::draws::diagnostics::{MIN_DRAWS, least};
use crate::draws::numbers::{counted, grouped};
use crate::draws::{Chain, Draws};
use crate::error::Result;
use crate::warning::{Warning, WarningKind};

/// The limits that Vehtari and others (2021) recommend.
pub const MAX_RHAT: f64 = 1.01;
pub const MIN_ESS: f64 = 400.0;
/// Above this, running longer is seldom enough.
const FAR_APART_RHAT: f64 = 1.1;
/// A longer list of parameters, chains or like warnings is cut short.
const MAX_LISTED: usize = 4;

const APPROXIMATE: &str = "This is an approximate preview. Its draws come from the surrogate alone, \
    and the model has not checked them. Sample on for exact draws before you rely on it.";

pub fn collect(draws: &Draws, parameters: &[ParameterSummary]) -> Result<Vec<Warning>> {
    let mut warnings = if draws.is_approximate() {
        vec![Warning::new(WarningKind::Approximate, APPROXIMATE)]
    } else {
        of_draws(draws, parameters)?
    };
    warnings.extend(of_samplers(draws));
    warnings.extend_from_slice(&draws.warnings);
    Ok(warnings)
}

fn of_draws(draws: &Draws, parameters: &[ParameterSummary]) -> Result<Vec<Warning>> {
    let mut warnings: Vec<Warning> = too_short(draws).into_iter().collect();
    warnings.extend(never_moved(draws));
    if warnings.is_empty() && draws.chains().iter().all(Chain::has_moved) {
        let free: Vec<_> = parameters.iter().filter(|each| !each.fixed).collect();
        warnings.extend(disagreement(draws, &free));
        warnings.extend(few_effective_draws(draws, &free));
        warnings.extend(undiagnosed(draws, &free));
        warnings.extend(bounds::pressed(draws, parameters)?);
    }
    Ok(warnings)
}

/// "a", "a and b", "a, b and c", or "a, b, c, d and 5 more".
pub fn list(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    if items.len() > MAX_LISTED + 1 {
        let rest = items.drain(MAX_LISTED..).count();
        items.push(format!("{rest} more"));
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        return last;
    }
    format!("{} and {last}", items.join(", "))
}

fn name_parameters(parameters: &[&ParameterSummary]) -> String {
    list(parameters.iter().map(|each| one_line(&each.name)))
}

/// People count chains from 1, as the CSV files do.
fn name_chains(draws: &Draws, chains: &[usize]) -> String {
    let numbers = list(chains.iter().map(|chain| (chain + 1).to_string()));
    match chains.len() {
        _ if draws.chains().len() == 1 => "The chain".to_owned(),
        1 => format!("Chain {numbers}"),
        _ => format!("Chains {numbers}"),
    }
}

fn chains_where(draws: &Draws, test: impl Fn(usize, &Chain) -> bool) -> Option<String> {
    let chains = draws.chains().iter().enumerate();
    let found: Vec<usize> = (chains.filter(|&(index, chain)| test(index, chain)))
        .map(|(index, _)| index)
        .collect();
    (!found.is_empty()).then(|| name_chains(draws, &found))
}

fn too_short(draws: &Draws) -> Option<Warning> {
    // The sampler's own warning says more: it knows what budget is needed.
    let is_warming_up = |chain: usize| {
        let mut warnings = draws.records()[chain]
            .iter()
            .flat_map(|each| &each.warnings);
        warnings.any(|warning| warning.kind == WarningKind::WarmupUnfinished)
    };
    let subject = chains_where(draws, |index, chain| {
        chain.len() < MIN_DRAWS && !is_warming_up(index)
    })?;
    let message = format!(
        "{subject} gave fewer than {MIN_DRAWS} draws, so there is no ESS or R-hat. Run longer."
    );
    Some(Warning::new(WarningKind::FewEffectiveDraws, message))
}

fn never_moved(draws: &Draws) -> Option<Warning> {
    let subject = chains_where(draws, |_, chain| {
        chain.len() >= MIN_DRAWS && !chain.has_moved()
    })?;
    let message = format!(
        "{subject} never moved, so there is no ESS or R-hat and the estimates mean nothing. Check \
         that the model is finite near the start, and try another start. If the model is noisy, \
         declare it so and reduce its noise."
    );
    Some(Warning::new(WarningKind::StuckChain, message))
}

fn disagreement(draws: &Draws, free: &[&ParameterSummary]) -> Option<Warning> {
    let mut high = free.to_vec();
    high.retain(|each| each.rhat > MAX_RHAT);
    high.sort_by(|a, b| b.rhat.total_cmp(&a.rhat));
    let worst = high.first()?.rhat;
    let subject = match draws.chains().len() {
        1 => "The two halves of the chain",
        _ => "The chains",
    };
    let remedy = if worst > FAR_APART_RHAT {
        "Do not use these estimates. Run longer; if the gap stays, look in the traces for separate \
         modes or for a parameter that the data do not pin down."
    } else {
        "Run longer before you rely on the estimates."
    };
    let message = format!(
        "{subject} disagree about {}: R-hat reaches {worst:.3}, and should be at most {MAX_RHAT}. \
         {remedy}",
        name_parameters(&high)
    );
    Some(Warning::new(WarningKind::ChainsDisagree, message))
}

fn few_effective_draws(draws: &Draws, free: &[&ParameterSummary]) -> Option<Warning> {
    let ess = |each: &ParameterSummary| each.ess_bulk.min(each.ess_tail);
    let mut low = free.to_vec();
    low.retain(|each| ess(each) < MIN_ESS);
    low.sort_by(|a, b| ess(a).total_cmp(&ess(b)));
    let states: usize = draws.chains().iter().map(Chain::state_count).sum();
    let (worth, finding) = match low.first() {
        Some(worst) => {
            let (names, ess) = (name_parameters(&low), ess(worst));
            // Rounded as in the table, but never up to the limit.
            let shown = ess.round().min(MIN_ESS - 1.0);
            (ess, format!(" of {names}: the ESS is as low as {shown}"))
        }
        // Brief excursions from one point have little autocorrelation, so their ESS misleads.
        None if (states as f64) < MIN_ESS / 4.0 => {
            let points = counted(states as u64, "point");
            (
                states as f64,
                format!(": the ESS cannot be trusted on {points}"),
            )
        }
        None => return None,
    };
    let remedy = if free.iter().any(|each| each.rhat > FAR_APART_RHAT) {
        "Run much longer. The ESS stays low for as long as R-hat is high.".to_owned()
    } else {
        format!(
            "Run about {} times as long.",
            grouped((MIN_ESS / worth).ceil())
        )
    };
    let message = format!(
        "There are too few effective draws{finding}, and {MIN_ESS} are needed for reliable \
         estimates. {remedy}"
    );
    Some(Warning::new(WarningKind::FewEffectiveDraws, message))
}

fn undiagnosed(draws: &Draws, free: &[&ParameterSummary]) -> Option<Warning> {
    let mut unknown = free.to_vec();
    unknown.retain(|each| least([each.ess_bulk, each.ess_tail, each.rhat]).is_nan());
    let draws: f64 = draws.chains().iter().map(|chain| chain.len() as f64).sum();
    let message = format!(
        "The {} draws take too few different values of {} to give every diagnostic. Run longer, \
         or mark a parameter as fixed if it is meant to be.",
        grouped(draws),
        name_parameters(&unknown)
    );
    (!unknown.is_empty()).then(|| Warning::new(WarningKind::FewEffectiveDraws, message))
}

/// Chains with the same message share one warning, and many of one kind are summed up.
fn of_samplers(draws: &Draws) -> Vec<Warning> {
    let mut by_kind: BTreeMap<WarningKind, BTreeMap<&str, Vec<usize>>> = BTreeMap::new();
    for (chain, record) in draws.records().iter().enumerate() {
        for warning in record.iter().flat_map(|record| &record.warnings) {
            let messages = by_kind.entry(warning.kind).or_default();
            let chains = messages.entry(&warning.message).or_default();
            if chains.last() != Some(&chain) {
                chains.push(chain);
            }
        }
    }
    let mut warnings = Vec::new();
    for (kind, messages) in by_kind {
        let mut groups: Vec<_> = messages.into_iter().collect();
        groups.sort_by_key(|(_, chains)| chains[0]);
        let unlisted = groups.split_off(groups.len().min(MAX_LISTED));
        for (message, chains) in groups {
            let message = if chains.len() == draws.chains().len() {
                message.to_owned()
            } else {
                format!("{}: {message}", name_chains(draws, &chains))
            };
            warnings.push(Warning::new(kind, message));
        }
        let mut others: Vec<usize> = unlisted.into_iter().flat_map(|group| group.1).collect();
        others.sort_unstable();
        others.dedup();
        if let Some(last) = warnings.last_mut().filter(|_| !others.is_empty()) {
            last.message += &format!(" {} had more of the same.", name_chains(draws, &others));
        }
    }
    warnings
}
