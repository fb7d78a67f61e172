//! The 13 functions of `include/kdtree.h`, which documents them.
#![allow(non_snake_case)]

use std::ffi::{CStr, c_char, c_int};
use std::io::Write;
use std::ptr::null_mut;

use super::pointers::{array, borrow, borrow_mut, cells, destroy, optional_array};
use super::status::{attempt, c_text, kdmc_last_error};
use crate::error::{Error, Result, require};
use crate::legacy::{NearList, PaperTree};
use crate::tree::Tree;

/// What a `void *` of this interface points to. C cannot tell them apart, so the tag is checked.
pub enum Handle {
    Tree(PaperTree),
    List(NearList),
    Element,
}

/// What `pKD_AddElement` returns.
static ELEMENT: Handle = Handle::Element;

fn wrong_handle(name: &str, maker: &str) -> Error {
    Error::argument(format!(
        "`{name}` is another kind of handle; pass one from {maker}"
    ))
}

unsafe fn tree<'a>(root: *const Handle) -> Result<&'a PaperTree> {
    // SAFETY: the contract in `mod.rs`.
    match unsafe { borrow(root, "root") }? {
        Handle::Tree(tree) => Ok(tree),
        _ => Err(wrong_handle("root", "pKD_CreateRootNode or the bulk build")),
    }
}

unsafe fn list<'a>(near: *mut Handle) -> Result<&'a mut NearList> {
    // SAFETY: the contract in `mod.rs`. Other handles may be shared, so they are only read.
    unsafe {
        if matches!(borrow(near, "near")?, Handle::List(_))
            && let Handle::List(list) = borrow_mut(near, "near")?
        {
            return Ok(list);
        }
    }
    Err(wrong_handle("near", "pKD_CreateNearList"))
}

fn at_least(least: c_int, number: c_int, name: &str) -> Result<usize> {
    require!(
        number >= least,
        "`{name}` is {number}; pass {least} or more"
    );
    Ok(number as usize)
}

/// These functions have no status, so a failure gives `fallback` and a line on standard error.
fn or_report<T>(function: &str, fallback: T, body: impl FnOnce() -> Result<T>) -> T {
    attempt(body).unwrap_or_else(|_| {
        // SAFETY: the last error is a terminated string that lasts until the next failure.
        let message = unsafe { CStr::from_ptr(kdmc_last_error()) }.to_string_lossy();
        let line = format!("kdmc: {function}: {message}\n");
        let _ = std::io::stderr().write_all(line.as_bytes());
        fallback
    })
}

/// Writes through C's `stdout`, so that lines keep their order with the caller's own.
fn print(text: std::fmt::Arguments) {
    // SAFETY: both strings are terminated, and the format takes one string.
    unsafe { libc::printf(c"%s".as_ptr(), c_text(&text.to_string()).as_ptr()) };
}

fn new_handle(handle: Handle) -> *mut Handle {
    Box::into_raw(Box::new(handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn pKD_CreateRootNode(d: c_int, maxnleaf: c_int) -> *mut Handle {
    or_report("pKD_CreateRootNode", null_mut(), || {
        let (dim, split_len) = (at_least(1, d, "d")?, at_least(1, maxnleaf, "maxnleaf")?);
        let tree = PaperTree::new(dim, split_len, &[], &[], None)?;
        Ok(new_handle(Handle::Tree(tree)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pKD_CreateAndFillFromInitialVec(
    d: c_int,
    maxnleaf: c_int,
    n: c_int,
    px: *const f64,
    passoc: *const f64,
    pn: *const c_int,
) -> *mut Handle {
    // SAFETY: the contract in `mod.rs`.
    or_report("pKD_CreateAndFillFromInitialVec", null_mut(), || unsafe {
        let (dim, split_len) = (at_least(1, d, "d")?, at_least(1, maxnleaf, "maxnleaf")?);
        let n = at_least(0, n, "n")?;
        Tree::check_size(dim, n)?;
        let points = array(px, cells(n, dim, "px")?, "px")?;
        let (values, counts) = (array(passoc, n, "passoc")?, optional_array(pn, n, "pn")?);
        let tree = PaperTree::new(dim, split_len, points, values, counts)?;
        Ok(new_handle(Handle::Tree(tree)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pKD_AddElement(
    root: *const Handle,
    px: *const f64,
    assoc: f64,
) -> *const Handle {
    // SAFETY: the contract in `mod.rs`.
    or_report("pKD_AddElement", std::ptr::null(), || unsafe {
        let tree = tree(root)?;
        tree.add(array(px, tree.dim(), "px")?, assoc)?;
        Ok(&raw const ELEMENT)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_DestroyTree(root: *mut Handle) {
    if !root.is_null() {
        // SAFETY: the contract in `mod.rs`, and the handle is checked first.
        or_report("KD_DestroyTree", (), || unsafe {
            tree(root)?;
            destroy(root);
            Ok(())
        });
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn pKD_CreateNearList(d: c_int, k: c_int) -> *mut Handle {
    or_report("pKD_CreateNearList", null_mut(), || {
        let list = NearList::new(at_least(1, d, "d")?, at_least(1, k, "k")?)?;
        Ok(new_handle(Handle::List(list)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_FindNearest(
    root: *const Handle,
    near: *mut Handle,
    pxstar: *const f64,
    _method: c_char,
) {
    // SAFETY: the contract in `mod.rs`. The list is borrowed twice in turn, in case it is `root`.
    or_report("KD_FindNearest", (), || unsafe {
        list(near)?.forget();
        let tree = tree(root)?;
        list(near)?.search(tree, |dim| array(pxstar, dim, "pxstar"))
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_MeanNearest(near: *mut Handle, wmax: f64) -> f64 {
    // SAFETY: the contract in `mod.rs`.
    let mean = || unsafe { list(near) }?.mean(wmax);
    or_report("KD_MeanNearest", f64::NAN, mean)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_DistToVeryNearest(near: *mut Handle) -> f64 {
    // SAFETY: the contract in `mod.rs`.
    let distance = || unsafe { list(near) }?.least_distance();
    or_report("KD_DistToVeryNearest", f64::NAN, distance)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_MergeWithVeryNearest(near: *mut Handle, assoc: f64) -> c_int {
    // SAFETY: the contract in `mod.rs`.
    let merge = || unsafe { list(near) }?.merge(assoc);
    c_int::try_from(or_report("KD_MergeWithVeryNearest", 0, merge)).unwrap_or(c_int::MAX)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_DestroyNearList(near: *mut Handle) {
    if !near.is_null() {
        // SAFETY: the contract in `mod.rs`, and the handle is checked first.
        or_report("KD_DestroyNearList", (), || unsafe {
            list(near)?;
            destroy(near);
            Ok(())
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_PrintTree(root: *const Handle) {
    // SAFETY: the contract in `mod.rs`.
    let body = || unsafe { tree(root) }?.print(&mut print);
    or_report("KD_PrintTree", (), body);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_TreeDepthDiag(root: *const Handle) {
    // SAFETY: the contract in `mod.rs`.
    let body = || unsafe { tree(root) }?.print_depths(&mut print);
    or_report("KD_TreeDepthDiag", (), body);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn KD_PrintNearList(near: *mut Handle) {
    // SAFETY: the contract in `mod.rs`.
    let body = || unsafe { list(near) }?.print(&mut print);
    or_report("KD_PrintNearList", (), body);
}
