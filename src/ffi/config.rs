//! `kdmc_config`: the settings of a chain.

use std::ffi::c_char;

use super::pointers::{array, borrow_mut, c_string, cells, create, destroy, optional_array};
use super::status::{guard, kdmc_status};
use crate::error::{Error, Result};
use crate::sampler::{Config, Method};

/// Subchains on a fitted surrogate, for nearly independent draws with no tuning. The default.
pub const KDMC_METHOD_AUTO: i32 = 0;
/// Algorithms 1 and 2 of Sherlock, Golightly and Henderson.
pub const KDMC_METHOD_PAPER: i32 = 1;
/// Random-walk Metropolis.
pub const KDMC_METHOD_METROPOLIS: i32 = 2;

/// The settings of a chain. Each has a default. Whatever is built from them takes a copy.
pub struct kdmc_config(pub(super) Config);

/// The body of a setter that can refuse its value.
pub(super) unsafe fn try_update(
    config: *mut kdmc_config,
    change: impl FnOnce(&mut Config) -> Result<()>,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| change(&mut unsafe { borrow_mut(config, "config") }?.0))
}

/// The body of a setter that takes any value.
pub(super) unsafe fn update(
    config: *mut kdmc_config,
    change: impl FnOnce(&mut Config),
) -> kdmc_status {
    let infallible = |config: &mut Config| {
        change(config);
        Ok(())
    };
    // SAFETY: the module's contract.
    unsafe { try_update(config, infallible) }
}

unsafe fn name_list(names: *const *const c_char, count: usize) -> Result<Vec<String>> {
    // SAFETY: the module's contract.
    unsafe {
        let read = |&name| {
            Ok(c_string(name, "an entry of names")?
                .to_string_lossy()
                .into())
        };
        array(names, count, "names")?.iter().map(read).collect()
    }
}

/// Makes the default settings for `dim` parameters, from 1 to 1000.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_new(dim: usize, out: *mut *mut kdmc_config) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { create(out, || Config::new(dim).map(kdmc_config)) }
}

/// Makes the draws repeatable. Without a seed each sampler draws its own from the system, which
/// `kdmc_sampler_seed` reads back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_seed(config: *mut kdmc_config, seed: u64) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_seed(seed)) }
}

/// Picks one of the seed's independent streams. Give each chain its own. Default: 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_stream(
    config: *mut kdmc_config,
    stream: u64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_stream(stream)) }
}

/// Chooses one of the `KDMC_METHOD_` constants.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_method(
    config: *mut kdmc_config,
    method: i32,
) -> kdmc_status {
    let change = |config: &mut Config| {
        config.set_method(match method {
            KDMC_METHOD_AUTO => Method::Auto,
            KDMC_METHOD_PAPER => Method::Paper,
            KDMC_METHOD_METROPOLIS => Method::Metropolis,
            _ => {
                let message =
                    format!("`method` is {method}; give one of the KDMC_METHOD_ constants");
                return Err(Error::argument(message));
            }
        });
        Ok(())
    };
    // SAFETY: the module's contract.
    unsafe { try_update(config, change) }
}

/// Declares that the model's value is the log of an unbiased estimate, as a particle filter's is.
/// Default: false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_noisy(
    config: *mut kdmc_config,
    noisy: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update(config, |config| config.set_noisy(noisy)) }
}

/// Sets `dim` lower and upper bounds, which may be infinite. NULL means no bounds on that side.
/// Equal bounds hold a parameter fixed. The model is never called on or outside the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_bounds(
    config: *mut kdmc_config,
    lower: *const f64,
    upper: *const f64,
) -> kdmc_status {
    let change = |config: &mut Config| {
        let dim = config.dim();
        let side = |bounds, name, none: f64| -> Result<Vec<f64>> {
            // SAFETY: the module's contract.
            let given = unsafe { optional_array(bounds, dim, name) }?;
            Ok(given.map_or_else(|| vec![none; dim], <[f64]>::to_vec))
        };
        let lower = side(lower, "lower", f64::NEG_INFINITY)?;
        config.set_bounds(&lower, &side(upper, "upper", f64::INFINITY)?)
    };
    // SAFETY: the module's contract.
    unsafe { try_update(config, change) }
}

/// Names the `dim` parameters, in UTF-8, for messages and results. Names must be distinct and not
/// empty. Default: `theta1`, `theta2` and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_names(
    config: *mut kdmc_config,
    names: *const *const c_char,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            config.set_names(&name_list(names, config.dim())?)
        })
    }
}

/// Marks which of the `dim` parameters wrap around, as angles do. Their bounds give the period, and
/// must be finite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_periodic(
    config: *mut kdmc_config,
    periodic: *const bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            let flags = array(periodic.cast::<u8>(), config.dim(), "periodic")?;
            config.set_periodic(&flags.iter().map(|&flag| flag != 0).collect::<Vec<_>>())
        })
    }
}

/// Declares that the model also writes `count` residuals r to `kdmc_call_residuals`, such that its
/// log density is -|r|^2/2 plus something smooth. They only train the surrogate, so wrong or
/// non-finite ones cost calls and never bias the draws. Default: 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_residuals(
    config: *mut kdmc_config,
    count: usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { try_update(config, |config| config.set_residuals(count)) }
}

/// Declares `count` quantities that the model also writes to `kdmc_call_derived`. They are stored
/// with each draw, and never affect the chain. Their names must not be empty, and must differ from
/// each other and from those of the parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_derived(
    config: *mut kdmc_config,
    count: usize,
    names: *const *const c_char,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            Config::check_derived_count(count)?;
            config.set_derived(&name_list(names, count)?)
        })
    }
}

/// Sets any option that is one number, or true (1) or false (0), by the name that follows
/// `kdmc_config_set_`. Own proposals are `own_plain_proposal` and `own_delayed_proposal`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_option(
    config: *mut kdmc_config,
    name: *const c_char,
    value: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            config.set_option(&c_string(name, "name")?.to_string_lossy(), value)
        })
    }
}

/// The names that `kdmc_config_set_option` takes, from index 0, and then NULL.
#[unsafe(no_mangle)]
pub extern "C" fn kdmc_config_option_name(index: usize) -> *const c_char {
    Config::option_name(index).map_or(std::ptr::null(), |name| name.as_ptr())
}

/// Gives a guess at the posterior's covariance, `dim` by `dim`, which shortens warm-up. Set the
/// bounds first if some parameters are fixed: their rows and columns are then ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_set_covariance(
    config: *mut kdmc_config,
    covariance: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            config.set_covariance(array(covariance, config.dim().pow(2), "covariance")?)
        })
    }
}

/// Adds `n` earlier evaluations of the same model, which shorten warm-up. They only train the
/// surrogate, so wrong ones cost time and never bias the draws. Points out of bounds are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_add_evaluations(
    config: *mut kdmc_config,
    n: usize,
    points: *const f64,
    values: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        try_update(config, |config| {
            let points = array(points, cells(n, config.dim(), "points")?, "points")?;
            config.add_evaluations(points, array(values, n, "values")?)
        })
    }
}

/// Frees the settings. What was built from them lives on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_config_free(config: *mut kdmc_config) {
    // SAFETY: the module's contract.
    unsafe { destroy(config) }
}
