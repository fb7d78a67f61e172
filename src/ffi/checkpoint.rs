//! Saving and loading runs, samplers and trees.

use std::ffi::{c_char, c_void};

use super::pointers::{array, borrow, c_path, create, destroy};
use super::run::{kdmc_run, read_run};
use super::sampler::kdmc_sampler;
use super::status::{guard, kdmc_status};
use super::tree::kdmc_tree;
use crate::checkpoint;
use crate::error::Result;
use crate::run::Run;
use crate::sampler::Sampler;
use crate::tree::Tree;

/// A buffer that the library has filled.
pub struct kdmc_bytes(pub(super) Vec<u8>);

/// The buffer's contents, which are valid until it is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_bytes_data(bytes: *const kdmc_bytes) -> *const c_void {
    // SAFETY: the pointer is null or valid.
    unsafe { bytes.as_ref() }.map_or(std::ptr::null(), |bytes| bytes.0.as_ptr().cast())
}

/// The number of bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_bytes_size(bytes: *const kdmc_bytes) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { bytes.as_ref() }.map_or(0, |bytes| bytes.0.len())
}

/// Frees a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_bytes_free(bytes: *mut kdmc_bytes) {
    // SAFETY: the pointer is null or valid, and the caller gives it up.
    unsafe { destroy(bytes) };
}

pub(super) unsafe fn byte_array<'a>(
    data: *const c_void,
    size: usize,
    name: &str,
) -> Result<&'a [u8]> {
    // SAFETY: the caller vouches for the size.
    unsafe { array(data.cast(), size, name) }
}

/// Saves a run's chains, draws and limits, at any point. The save is atomic and synced: after a
/// crash or a full disk, `path` holds either the old checkpoint or the new one. A checkpoint has at
/// most 64 GiB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_save(run: *const kdmc_run, path: *const c_char) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe { read_run(run, |run| run.save(c_path(path, "path")?)) })
}

/// Opens a saved run. Its files and progress reports must be set again. Before it goes on, each
/// chain calls an exact model once, outside the budget, to see that it has not changed. A file that
/// is damaged, of another kind or from a newer version gives `KDMC_ERROR_CHECKPOINT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_load(
    path: *const c_char,
    out: *mut *mut kdmc_run,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { create(out, || Run::load(c_path(path, "path")?).map(kdmc_run::new)) }
}

/// Like `kdmc_run_save`, into a new buffer. Free that with `kdmc_bytes_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_to_bytes(
    run: *const kdmc_run,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { create(out, || read_run(run, Run::to_bytes).map(kdmc_bytes)) }
}

/// Like `kdmc_run_load`, from the `size` bytes at `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_from_bytes(
    data: *const c_void,
    size: usize,
    out: *mut *mut kdmc_run,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            Run::from_bytes(byte_array(data, size, "data")?).map(kdmc_run::new)
        })
    }
}

/// Saves a sampler at any point, as safely as `kdmc_run_save`. A value that is owed stays owed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_save(
    sampler: *const kdmc_sampler,
    path: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe {
        let path = c_path(path, "path")?;
        borrow(sampler, "sampler")?
            .0
            .with(|sampler| sampler.save(path))
    })
}

/// Opens a saved sampler, which gives the draws that the original would have given. See also
/// `kdmc_sampler_check_model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_load(
    path: *const c_char,
    out: *mut *mut kdmc_sampler,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            Sampler::load(c_path(path, "path")?).map(kdmc_sampler::new)
        })
    }
}

/// Like `kdmc_sampler_save`, into a new buffer. Free that with `kdmc_bytes_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_to_bytes(
    sampler: *const kdmc_sampler,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            borrow(sampler, "sampler")?
                .0
                .with(checkpoint::to_bytes)
                .map(kdmc_bytes)
        })
    }
}

/// Like `kdmc_sampler_load`, from the `size` bytes at `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_from_bytes(
    data: *const c_void,
    size: usize,
    out: *mut *mut kdmc_sampler,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            checkpoint::from_bytes(byte_array(data, size, "data")?).map(kdmc_sampler::new)
        })
    }
}

/// Saves a tree, as safely as `kdmc_run_save`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_save(
    tree: *const kdmc_tree,
    path: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe { borrow(tree, "tree")?.0.save(c_path(path, "path")?) })
}

/// Opens a saved tree, with the same points, indices, values and counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_load(
    path: *const c_char,
    out: *mut *mut kdmc_tree,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { create(out, || Tree::load(c_path(path, "path")?).map(kdmc_tree)) }
}

/// Like `kdmc_tree_save`, into a new buffer. Free that with `kdmc_bytes_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_to_bytes(
    tree: *const kdmc_tree,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            checkpoint::to_bytes(&borrow(tree, "tree")?.0).map(kdmc_bytes)
        })
    }
}

/// Like `kdmc_tree_load`, from the `size` bytes at `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_from_bytes(
    data: *const c_void,
    size: usize,
    out: *mut *mut kdmc_tree,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            checkpoint::from_bytes(byte_array(data, size, "data")?).map(kdmc_tree)
        })
    }
}
