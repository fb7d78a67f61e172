//! What a program would do with a checkpoint. Each function says whether the bytes loaded.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null_mut;

use kdmc::{ErrorKind, Neighbor, Run};

const OK: i32 = 0;
const ERROR_CHECKPOINT: i32 = 5;
const ERROR_INTERNAL: i32 = 7;
const NEEDS_DENSITY: i32 = 0;
const NEEDS_APPROXIMATION: i32 = 3;
/// Damage can change a dimension, but not past the limits of the library.
const MAX_DIM: usize = 10_000;
const CALLS: u64 = 40;

// Through C, so that the guards of that interface are fuzzed too.
unsafe extern "C" {
    safe fn kdmc_last_error() -> *const c_char;
    fn kdmc_sampler_from_bytes(data: *const u8, size: usize, out: *mut *mut c_void) -> i32;
    fn kdmc_sampler_dim(sampler: *const c_void) -> usize;
    fn kdmc_sampler_ask(sampler: *mut c_void, event: *mut i32, theta: *mut f64) -> i32;
    fn kdmc_sampler_tell(sampler: *mut c_void, value: f64) -> i32;
    fn kdmc_sampler_warning_count(sampler: *const c_void) -> usize;
    fn kdmc_sampler_free(sampler: *mut c_void);
    fn kdmc_surrogate_from_bytes(data: *const u8, size: usize, out: *mut *mut c_void) -> i32;
    fn kdmc_surrogate_add(surrogate: *mut c_void, theta: *const f64, value: f64) -> i32;
    fn kdmc_surrogate_update_now(surrogate: *mut c_void, changed: *mut bool) -> i32;
    fn kdmc_surrogate_predict(surrogate: *const c_void, theta: *const f64, value: *mut f64) -> i32;
    fn kdmc_surrogate_free(surrogate: *mut c_void);
    fn kdmc_tree_from_bytes(data: *const u8, size: usize, out: *mut *mut c_void) -> i32;
    fn kdmc_tree_insert(tree: *mut c_void, point: *const f64, value: f64) -> i32;
    fn kdmc_tree_nearest(
        tree: *const c_void,
        query: *const f64,
        k: usize,
        out: *mut Neighbor,
        found: *mut usize,
    ) -> i32;
    fn kdmc_tree_free(tree: *mut c_void);
}

/// Curved and rippled, so that the surrogate needs all its parts.
pub fn density(theta: &[f64]) -> f64 {
    let (first, last) = (theta[0], theta[theta.len() - 1]);
    -0.5 * first * first - 2.0 * (last - 1.0 - 0.5 * first * first).powi(2) + (3.0 * first).sin()
}

#[track_caller]
fn expect(status: i32, is_expected: bool) -> bool {
    // SAFETY: the last error is a terminated string.
    let message = unsafe { CStr::from_ptr(kdmc_last_error()) };
    assert!(is_expected, "status {status}: {message:?}");
    status == OK
}

fn has_loaded(status: i32) -> bool {
    expect(status, status == OK || status == ERROR_CHECKPOINT)
}

/// A state that was forged may still be refused later.
fn has_worked(status: i32) -> bool {
    expect(status, status != ERROR_INTERNAL)
}

pub fn tree(bytes: &[u8]) -> bool {
    let (mut tree, point) = (null_mut(), vec![0.25; MAX_DIM]);
    let (mut out, mut found) = ([Neighbor::default(); 3], 0);
    // SAFETY: the arrays are long enough, and the handle is used only while it is live.
    unsafe {
        if !has_loaded(kdmc_tree_from_bytes(bytes.as_ptr(), bytes.len(), &mut tree)) {
            return false;
        }
        assert_eq!(kdmc_tree_insert(tree, point.as_ptr(), 0.0), OK);
        let status = kdmc_tree_nearest(tree, point.as_ptr(), out.len(), &mut out[0], &mut found);
        assert!(status == OK && found > 0 && out[0].distance == 0.0);
        kdmc_tree_free(tree);
    }
    true
}

pub fn surrogate(bytes: &[u8]) -> bool {
    let (mut surrogate, theta, mut value) = (null_mut(), vec![0.25; MAX_DIM], 0.0);
    // SAFETY: `theta` is long enough, and the handle is used only while it is live.
    unsafe {
        if !has_loaded(kdmc_surrogate_from_bytes(
            bytes.as_ptr(),
            bytes.len(),
            &mut surrogate,
        )) {
            return false;
        }
        for _ in 0..2 {
            has_worked(kdmc_surrogate_predict(
                surrogate,
                theta.as_ptr(),
                &mut value,
            ));
            has_worked(kdmc_surrogate_add(surrogate, theta.as_ptr(), -1.0));
            has_worked(kdmc_surrogate_update_now(surrogate, null_mut()));
        }
        kdmc_surrogate_free(surrogate);
    }
    true
}

pub fn sampler(bytes: &[u8]) -> bool {
    let (mut sampler, mut event) = (null_mut(), 0);
    // SAFETY: `theta` has the sampler's dimension, and the handle is used only while it is live.
    unsafe {
        if !has_loaded(kdmc_sampler_from_bytes(
            bytes.as_ptr(),
            bytes.len(),
            &mut sampler,
        )) {
            return false;
        }
        let mut theta = vec![0.0; kdmc_sampler_dim(sampler)];
        for _ in 0..3 * CALLS {
            if !has_worked(kdmc_sampler_ask(sampler, &mut event, theta.as_mut_ptr())) {
                break;
            }
            if event == NEEDS_DENSITY || event == NEEDS_APPROXIMATION {
                has_worked(kdmc_sampler_tell(sampler, density(&theta)));
            }
        }
        kdmc_sampler_warning_count(sampler);
        kdmc_sampler_free(sampler);
    }
    true
}

pub fn run(bytes: &[u8]) -> bool {
    let mut run = match Run::from_bytes(bytes) {
        Ok(run) => run,
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Checkpoint, "{error}");
            return false;
        }
    };
    run.set_check_model(false);
    run.set_max_calls(run.calls().saturating_add(CALLS));
    run.set_draws_per_chain(2000);
    let outcomes = [
        run.sample(density).err(),
        run.summary().map(|summary| summary.to_string()).err(),
        run.log_evidence().err(),
        run.preview(10).err(),
        run.to_bytes().err(),
    ];
    for error in outcomes.into_iter().flatten() {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    }
    true
}
