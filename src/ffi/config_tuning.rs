//! Settings for `kdmc_config` that most callers leave alone.

use super::config::{kdmc_config, try_update, update};
use super::pointers::borrow_mut;
use super::status::{guard, kdmc_status};
use crate::surrogate::merge_radius;

/// Caps warm-up, in model calls. At the cap the chain samples, with a lasting warning if it had
/// not settled. Default: the pilot plus 3000 + 600 d + 10 d^2, the latter doubled when noisy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_max_warmup_calls(
    config: *mut kdmc_config,
    calls: u64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_max_warmup_calls(calls)) }
}

/// Sets the least number of evaluations to learn from after the climb, earlier and imported ones
/// included. With 0 there is no pilot, and with a covariance too there is no climb. Default for
/// `paper`: 3000 d. The other methods need far fewer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_pilot_calls(
    config: *mut kdmc_config,
    calls: u64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_pilot_calls(calls)) }
}

/// Stops all adaptation when warm-up ends, which leaves an ordinary Markov chain. Default: false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_freeze_after_warmup(
    config: *mut kdmc_config,
    freeze: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_freeze_after_warmup(freeze)) }
}

/// Caps the evaluations that the surrogate keeps; at least 10. At the cap `auto` forgets the
/// oldest, and `paper` stops adding. Default: 40,000 for `auto`, and no cap for `paper`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_max_stored_points(
    config: *mut kdmc_config,
    points: usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_max_stored_points(points)) }
}

/// True, the default, moves on the log or logit scale of bounded parameters. False moves on their
/// own scale, and rejects proposals outside the bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_transform_bounds(
    config: *mut kdmc_config,
    transform: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_transform_bounds(transform)) }
}

/// Declares that the caller has a cheap, deterministic approximation of the log density, such as
/// a coarse solver, so that the surrogate need only learn its error. The chain then asks for it
/// with `KDMC_EVENT_NEEDS_APPROXIMATION`. `auto` only. Default: false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_approximation(
    config: *mut kdmc_config,
    available: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_approximation(available)) }
}

/// Has the caller make the proposals of plain steps (the paper's q), of delayed steps (q') or of
/// both, once warm-up is over. The chain then asks with `KDMC_EVENT_NEEDS_PLAIN_PROPOSAL` and
/// `KDMC_EVENT_NEEDS_DELAYED_PROPOSAL`, so it must be driven by ask and tell. Default: neither.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_own_proposals(
    config: *mut kdmc_config,
    plain: bool,
    delayed: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_own_proposals(plain, delayed)) }
}

/// Scales the length of `auto`'s subchains, from 0.01 to 100. Below 1 suits a cheap model.
/// Default: 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_subchain_effort(
    config: *mut kdmc_config,
    effort: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_subchain_effort(effort)) }
}

/// Sets the plain proposal's size in posterior standard deviations, the paper's sqrt(lambda).
/// Default for `paper`: 2.38/sqrt(d), or 2.56 sqrt(1.1/d) when noisy. The other methods tune it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_plain_scale(
    config: *mut kdmc_config,
    scale: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_plain_scale(scale)) }
}

/// Sets beta, the chance of a plain step after warm-up: above 0 and at most 1. Default for
/// `paper`: 0.05 alpha1(xi)/alpha1(1), as in Theorem 2. `auto` tunes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_plain_probability(
    config: *mut kdmc_config,
    probability: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_plain_probability(probability)) }
}

/// Sets xi, the size of `paper`'s delayed proposal over that of the plain one (equation 6).
/// Default: 2, or 3 when noisy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_proposal_scale(
    config: *mut kdmc_config,
    scale: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_proposal_scale(scale)) }
}

/// Sets k, the number of neighbours that `paper` averages, from 1 to 10,000. Default: 5.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_neighbors(
    config: *mut kdmc_config,
    neighbors: usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_neighbors(neighbors)) }
}

/// Sets the largest inverse-distance weight in `paper`'s average. Default: 1000.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_max_weight(
    config: *mut kdmc_config,
    weight: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_max_weight(weight)) }
}

/// Sets c: `paper` updates its tree after call i with chance 1/(1 + c i) (equation 12). Infinity
/// means never. Default: 0.001.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_adaptation_rate(
    config: *mut kdmc_config,
    rate: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_adaptation_rate(rate)) }
}

/// Sets epsilon, the whitened distance within which `paper` merges evaluations. Default:
/// `kdmc_merge_radius` for three times the pilot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_merge_radius(
    config: *mut kdmc_config,
    radius: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_merge_radius(radius)) }
}

/// Sets how many of the latest evaluations `paper` leaves out when it updates its tree, up to 1000.
/// With 0 it is the published algorithm, which can bias a finite run of a noisy model. Default: 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_flush_lag(
    config: *mut kdmc_config,
    evaluations: usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_flush_lag(evaluations)) }
}

/// Has `paper` update its tree after every second call, as in Theorem 3. That needs an exact
/// model, finite bounds, a merge radius of 0 and no cap on the store. Default: false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_flush_every_second_call(
    config: *mut kdmc_config,
    flush: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_flush_every_second_call(flush)) }
}

/// The paper's merge radius epsilon for a tree that is expected to reach `expected_points` whitened
/// points: the distance within which a new point has half a neighbour on average (Proposition 2).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_merge_radius(
    dim: usize,
    expected_points: f64,
    radius: *mut f64,
) -> kdmc_status {
    guard(|| {
        // SAFETY: the module's contract.
        *unsafe { borrow_mut(radius, "radius") }? = merge_radius(dim, expected_points)?;
        Ok(())
    })
}
