//! Storing draws and reading them back.

use std::ffi::{CString, c_char};

use super::draws_derived::kdmc_draws_push_derived_states;
use super::pointers::{array, array_mut, borrow, borrow_mut, c_string, cells, create, destroy};
use super::sampler::kdmc_sampler;
use super::status::{c_text, guard, kdmc_status};
use crate::draws::{Chain, Draws, State};
use crate::error::Result;

/// The draws of one or more chains, from any sampler. A repeated state is stored once. Chains
/// count from 0 and may differ in length.
pub struct kdmc_draws {
    pub(super) draws: Draws,
    names: Vec<CString>,
    pub(super) derived_names: Vec<CString>,
}

impl kdmc_draws {
    pub(super) fn new(draws: Draws) -> Self {
        Self {
            names: c_names(draws.names()),
            derived_names: c_names(draws.derived_names()),
            draws,
        }
    }

    /// Makes a change that may rename columns. If it does not, their strings stay valid.
    pub(super) fn renaming(&mut self, change: impl FnOnce(&mut Draws) -> Result<()>) -> Result<()> {
        change(&mut self.draws)?;
        for (kept, names) in [
            (&mut self.names, self.draws.names()),
            (&mut self.derived_names, self.draws.derived_names()),
        ] {
            let names = c_names(names);
            if names != *kept {
                *kept = names;
            }
        }
        Ok(())
    }
}

fn c_names(names: &[String]) -> Vec<CString> {
    names.iter().map(|name| c_text(name)).collect()
}

pub(super) unsafe fn name_list(names: *const *const c_char, count: usize) -> Result<Vec<String>> {
    let mut copies = Vec::new();
    // SAFETY: the caller vouches for the count and the strings.
    unsafe {
        for (index, &name) in array(names, count, "names")?.iter().enumerate() {
            let name = c_string(name, &format!("names[{index}]"))?;
            copies.push(name.to_string_lossy().into_owned());
        }
    }
    Ok(copies)
}

unsafe fn chain_of<'a>(draws: *const kdmc_draws, chain: usize) -> Option<&'a Chain> {
    // SAFETY: the handle is null or valid.
    unsafe { draws.as_ref() }?.draws.chains().get(chain)
}

/// An output array that the caller may leave out, which is then empty.
unsafe fn optional_output<'a, T>(pointer: *mut T, len: usize, name: &str) -> Result<&'a mut [T]> {
    // SAFETY: the caller vouches for the length.
    unsafe { array_mut(pointer, if pointer.is_null() { 0 } else { len }, name) }
}

/// Makes `chains` empty chains of `dim` parameters. Both are from 1 to 65,536.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_new(
    dim: usize,
    chains: usize,
    out: *mut *mut kdmc_draws,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    unsafe { create(out, || Ok(kdmc_draws::new(Draws::new(dim, chains)?))) }
}

/// Releases the draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_free(draws: *mut kdmc_draws) {
    // SAFETY: the contract of this module.
    unsafe { destroy(draws) }
}

/// Names the parameters with `dim` distinct UTF-8 strings. The default is theta1, theta2 and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_set_names(
    draws: *mut kdmc_draws,
    names: *const *const c_char,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let handle = borrow_mut(draws, "draws")?;
        let copies = name_list(names, handle.draws.dim())?;
        handle.renaming(|draws| draws.set_names(&copies))
    })
}

/// Marks, with `dim` flags, the parameters that were held fixed. They raise no warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_set_fixed(
    draws: *mut kdmc_draws,
    fixed: *const bool,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &mut borrow_mut(draws, "draws")?.draws;
        draws.set_fixed(array(fixed, draws.dim(), "fixed")?)
    })
}

/// Gives `dim` bounds of each kind, which may be infinite, so that the summary can check the draws
/// near them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_set_bounds(
    draws: *mut kdmc_draws,
    lower: *const f64,
    upper: *const f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &mut borrow_mut(draws, "draws")?.draws;
        draws.set_bounds(
            array(lower, draws.dim(), "lower")?,
            array(upper, draws.dim(), "upper")?,
        )
    })
}

/// Marks, with `dim` flags, the parameters that wrap around. Set the bounds first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_set_periodic(
    draws: *mut kdmc_draws,
    periodic: *const bool,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &mut borrow_mut(draws, "draws")?.draws;
        draws.set_periodic(array(periodic, draws.dim(), "periodic")?)
    })
}

/// Marks the draws as a preview, for good. Use it on a copy that you make of one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_mark_approximate(draws: *mut kdmc_draws) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe { borrow_mut(draws, "draws") }.map(|handle| handle.draws.mark_approximate()))
}

/// Whether these are a preview from the surrogate, and not exact draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_is_approximate(draws: *const kdmc_draws) -> bool {
    // SAFETY: the contract of this module.
    unsafe { draws.as_ref() }.is_some_and(|handle| handle.draws.is_approximate())
}

/// Adds one draw to a chain. Push every draw after warm-up, repeats included. `theta` has `dim`
/// finite values, and `log_density` may be NaN if it is not known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_push(
    draws: *mut kdmc_draws,
    chain: usize,
    theta: *const f64,
    log_density: f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &mut borrow_mut(draws, "draws")?.draws;
        draws.push(chain, array(theta, draws.dim(), "theta")?, log_density)
    })
}

/// Adds the `n` rows of `points` to a chain, row `i` as `repeats[i]` draws. `log_densities` may be
/// NULL if they are not known, and `repeats` if every row is one draw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_push_states(
    draws: *mut kdmc_draws,
    chain: usize,
    n: usize,
    points: *const f64,
    log_densities: *const f64,
    repeats: *const u64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    unsafe {
        kdmc_draws_push_derived_states(
            draws,
            chain,
            n,
            points,
            log_densities,
            std::ptr::null(),
            repeats,
        )
    }
}

/// Tells the summary, the CSV comments and the report how a chain was made: copies the counts,
/// warnings, settings, bounds and periods of its sampler, and the names unless some were set here.
/// Call it after sampling. Pass NaN for a time that you did not measure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_record_sampler(
    draws: *mut kdmc_draws,
    chain: usize,
    sampler: *const kdmc_sampler,
    model_seconds: f64,
    library_seconds: f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let sampler = borrow(sampler, "sampler")?.0.read()?;
        borrow_mut(draws, "draws")?
            .renaming(|draws| draws.record_sampler(chain, &sampler, model_seconds, library_seconds))
    })
}

/// Cuts every chain to the length of the shortest that has draws, for tools that want one length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_trim(draws: *mut kdmc_draws) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe { borrow_mut(draws, "draws") }.map(|handle| handle.draws.trim()))
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_dim(draws: *const kdmc_draws) -> usize {
    // SAFETY: the contract of this module.
    unsafe { draws.as_ref() }.map_or(0, |handle| handle.draws.dim())
}

/// The number of chains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_chains(draws: *const kdmc_draws) -> usize {
    // SAFETY: the contract of this module.
    unsafe { draws.as_ref() }.map_or(0, |handle| handle.draws.chains().len())
}

/// A parameter's name, or NULL if there is no such parameter. It is valid until the names change
/// or the draws are freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_name(
    draws: *const kdmc_draws,
    parameter: usize,
) -> *const c_char {
    // SAFETY: the contract of this module.
    let name = unsafe { draws.as_ref() }.and_then(|handle| handle.names.get(parameter));
    name.map_or(std::ptr::null(), |name| name.as_ptr())
}

/// The number of draws in a chain, or 0 if there is no such chain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_len(draws: *const kdmc_draws, chain: usize) -> u64 {
    // SAFETY: the contract of this module.
    unsafe { chain_of(draws, chain) }.map_or(0, Chain::len)
}

/// The number of states stored for a chain: its draws that differ from the one before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_state_count(draws: *const kdmc_draws, chain: usize) -> usize {
    // SAFETY: the contract of this module.
    unsafe { chain_of(draws, chain) }.map_or(0, Chain::state_count)
}

/// Copies `count` draws of a chain: number `first` (from 0), `first + thin` and so on. `points`
/// takes `count` rows and `log_densities` `count` values. Either may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_get(
    draws: *const kdmc_draws,
    chain: usize,
    first: u64,
    thin: u64,
    count: usize,
    points: *mut f64,
    log_densities: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &borrow(draws, "draws")?.draws;
        let states = draws.get(chain, first, thin, count)?;
        let points = optional_output(points, cells(count, draws.dim(), "points")?, "points")?;
        let log_densities = optional_output(log_densities, count, "log_densities")?;
        copy_states(states, points, log_densities, &mut []);
        Ok(())
    })
}

/// Copies a whole chain in the form that `kdmc_draws_push_states` takes. Each array has a row for
/// each of the `kdmc_draws_state_count` states, or is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_get_states(
    draws: *const kdmc_draws,
    chain: usize,
    points: *mut f64,
    log_densities: *mut f64,
    repeats: *mut u64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let chain = borrow(draws, "draws")?.draws.chain(chain)?;
        let count = chain.state_count();
        let points = optional_output(points, count * chain.dim(), "points")?;
        let log_densities = optional_output(log_densities, count, "log_densities")?;
        let repeats = optional_output(repeats, count, "repeats")?;
        copy_states(chain.states(), points, log_densities, repeats);
        Ok(())
    })
}

/// Fills those of the arrays that are not empty.
fn copy_states<'a>(
    states: impl Iterator<Item = State<'a>>,
    points: &mut [f64],
    log_densities: &mut [f64],
    repeats: &mut [u64],
) {
    for (row, state) in states.enumerate() {
        let dim = state.point.len();
        if let Some(point) = points.get_mut(row * dim..(row + 1) * dim) {
            point.copy_from_slice(state.point);
        }
        if let Some(slot) = log_densities.get_mut(row) {
            *slot = state.log_density;
        }
        if let Some(slot) = repeats.get_mut(row) {
            *slot = state.repeats;
        }
    }
}
