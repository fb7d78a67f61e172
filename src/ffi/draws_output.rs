//! Single estimates and files from stored draws.

use std::ffi::c_char;

use super::draws::kdmc_draws;
use super::pointers::{borrow, c_path, write_if_wanted};
use super::status::{guard, kdmc_status};

/// Any quantile of a parameter over all chains, with its ESS and Monte Carlo standard error. Each
/// output may be NULL. `parameter` counts from 0, `dim` stands for the log
/// density, and `dim + 1 + j` for derived quantity `j`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_quantile(
    draws: *const kdmc_draws,
    parameter: usize,
    probability: f64,
    value: *mut f64,
    ess: *mut f64,
    mcse: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let quantile = (borrow(draws, "draws")?.draws).quantile(parameter, probability)?;
        write_if_wanted(value, quantile.value);
        write_if_wanted(ess, quantile.ess);
        write_if_wanted(mcse, quantile.mcse);
        Ok(())
    })
}

/// The share of draws in which a parameter is at or below `threshold`, and the ESS of that
/// indicator. The share's standard error is sqrt(share * (1 - share) / ess). Each output may be
/// NULL. `parameter` counts from 0, `dim` stands for the log
/// density, and `dim + 1 + j` for derived quantity `j`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_share_below(
    draws: *const kdmc_draws,
    parameter: usize,
    threshold: f64,
    share: *mut f64,
    ess: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let estimate = (borrow(draws, "draws")?.draws).share_below(parameter, threshold)?;
        write_if_wanted(share, estimate.0);
        write_if_wanted(ess, estimate.1);
        Ok(())
    })
}

/// Writes every `thin`th draw of a chain to a CSV file in CmdStan's layout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_write_csv(
    draws: *const kdmc_draws,
    chain: usize,
    path: *const c_char,
    thin: u64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        (borrow(draws, "draws")?.draws).write_csv(chain, c_path(path, "path")?, thin)
    })
}

/// Writes one self-contained HTML page, under 2 MB, with the summary, the warnings and plots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_write_report(
    draws: *const kdmc_draws,
    path: *const c_char,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe { (borrow(draws, "draws")?.draws).write_report(c_path(path, "path")?) })
}
