//! Derived quantities, which are stored with each draw.

use std::ffi::c_char;

use super::draws::{kdmc_draws, name_list};
use super::pointers::{array, array_mut, borrow, borrow_mut, cells, optional_array};
use super::status::{guard, kdmc_status};
use crate::draws::{Draws, State};
use crate::error::Result;

/// Declares `count` derived quantities for draws of your own, with names that differ from each
/// other and from the parameters'. The count can change only while there are no draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_set_derived(
    draws: *mut kdmc_draws,
    count: usize,
    names: *const *const c_char,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let handle = borrow_mut(draws, "draws")?;
        Draws::check_derived_count(count)?;
        let names = name_list(names, count)?;
        handle.renaming(|draws| draws.set_derived(&names))
    })
}

/// As `kdmc_draws_push_states`, with a row of `derived` for each state. They may be NaN, which is
/// also what NULL and the other ways to push give them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_push_derived_states(
    draws: *mut kdmc_draws,
    chain: usize,
    n: usize,
    points: *const f64,
    log_densities: *const f64,
    derived: *const f64,
    repeats: *const u64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &mut borrow_mut(draws, "draws")?.draws;
        let points = array(points, cells(n, draws.dim(), "points")?, "points")?;
        let log_densities = optional_array(log_densities, n, "log_densities")?;
        let size = cells(n, draws.derived_names().len(), "derived")?;
        let derived = optional_array(derived, size, "derived")?;
        let repeats = optional_array(repeats, n, "repeats")?;
        draws.push_states(chain, points, log_densities, derived, repeats)
    })
}

/// The number of derived quantities. Where a call takes a `parameter`, quantity `j` has the index
/// `dim + 1 + j`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_derived_count(draws: *const kdmc_draws) -> usize {
    // SAFETY: the contract of this module.
    unsafe { draws.as_ref() }.map_or(0, |handle| handle.derived_names.len())
}

/// The name of a derived quantity, counted from 0, or NULL if there is no such quantity. It is
/// valid until these names change or the draws are freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_derived_name(
    draws: *const kdmc_draws,
    index: usize,
) -> *const c_char {
    // SAFETY: the contract of this module.
    let name = unsafe { draws.as_ref() }.and_then(|handle| handle.derived_names.get(index));
    name.map_or(std::ptr::null(), |name| name.as_ptr())
}

/// Copies the derived quantities of the draws that `kdmc_draws_get` gives for the same arguments.
/// `values` takes `count` rows of `kdmc_draws_derived_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_get_derived(
    draws: *const kdmc_draws,
    chain: usize,
    first: u64,
    thin: u64,
    count: usize,
    values: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &borrow(draws, "draws")?.draws;
        copy_derived(draws, draws.get(chain, first, thin, count)?, count, values)
    })
}

/// Copies a row of derived quantities for each state that `kdmc_draws_get_states` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_draws_get_derived_states(
    draws: *const kdmc_draws,
    chain: usize,
    values: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let draws = &borrow(draws, "draws")?.draws;
        copy_derived(
            draws,
            draws.states(chain)?,
            draws.state_count(chain),
            values,
        )
    })
}

unsafe fn copy_derived<'a>(
    draws: &Draws,
    states: impl Iterator<Item = State<'a>>,
    rows: usize,
    values: *mut f64,
) -> Result<()> {
    let size = cells(rows, draws.derived_names().len(), "values")?;
    // SAFETY: the caller vouches for the length.
    let values = unsafe { array_mut(values, size, "values") }?;
    for (slot, value) in values
        .iter_mut()
        .zip(states.flat_map(|state| state.derived))
    {
        *slot = *value;
    }
    Ok(())
}
