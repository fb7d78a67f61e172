//! kdmc and nanoflann, each called through a C interface.

use std::ffi::c_void;
use std::ptr::null_mut;

use crate::{Growing, MAX_K, Searcher};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Neighbor {
    index: usize,
    distance: f64,
    value: f64,
    count: u64,
}

#[link(name = "kdmc")]
unsafe extern "C" {
    fn kdmc_tree_new(dim: usize, out: *mut *mut c_void) -> i32;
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

unsafe extern "C" {
    fn nanoflann_new(dim: usize, points: *const f64, n: usize, leaf_size: usize) -> *mut c_void;
    fn nanoflann_insert(tree: *mut c_void, point: *const f64);
    fn nanoflann_nearest(tree: *const c_void, query: *const f64, k: usize, ids: *mut u32);
    fn nanoflann_free(tree: *mut c_void);
}

pub struct Kdmc {
    handle: *mut c_void,
    found: [Neighbor; MAX_K],
}

impl Kdmc {
    pub fn new(dim: usize) -> Self {
        let mut handle = null_mut();
        // SAFETY: the output is a live pointer.
        assert_eq!(unsafe { kdmc_tree_new(dim, &mut handle) }, 0);
        let found = Default::default();
        Self { handle, found }
    }

    pub fn grown(dim: usize, points: &[f64]) -> Self {
        let mut tree = Self::new(dim);
        points.chunks(dim).for_each(|point| tree.insert(point));
        tree
    }
}

impl Searcher for Kdmc {
    fn nearest(&mut self, query: &[f64], ids: &mut [u32]) {
        let (out, mut found) = (self.found[..ids.len()].as_mut_ptr(), 0);
        // SAFETY: the query has the tree's dimension, and `out` has room.
        let status =
            unsafe { kdmc_tree_nearest(self.handle, query.as_ptr(), ids.len(), out, &mut found) };
        assert_eq!((status, found), (0, ids.len()));
        for (id, neighbor) in ids.iter_mut().zip(&self.found) {
            *id = neighbor.index as u32;
        }
    }
}

impl Growing for Kdmc {
    fn insert(&mut self, point: &[f64]) {
        // SAFETY: the point has the tree's dimension.
        let status = unsafe { kdmc_tree_insert(self.handle, point.as_ptr(), 0.0) };
        assert_eq!(status, 0);
    }
}

impl Drop for Kdmc {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and not used again.
        unsafe { kdmc_tree_free(self.handle) }
    }
}

pub struct Nanoflann(*mut c_void);

impl Nanoflann {
    pub const LEAF_SIZES: [usize; 4] = [10, 20, 40, 100];

    /// A static tree, or a dynamic one if there are no points.
    pub fn new(dim: usize, points: &[f64], leaf_size: usize) -> Self {
        // SAFETY: there are that many rows.
        let handle = unsafe { nanoflann_new(dim, points.as_ptr(), points.len() / dim, leaf_size) };
        assert!(!handle.is_null(), "nanoflann is not built for {dim}");
        Self(handle)
    }
}

impl Searcher for Nanoflann {
    fn nearest(&mut self, query: &[f64], ids: &mut [u32]) {
        // SAFETY: the query has the tree's dimension, and `k` is at most `MAX_K`.
        unsafe { nanoflann_nearest(self.0, query.as_ptr(), ids.len(), ids.as_mut_ptr()) }
    }
}

impl Growing for Nanoflann {
    fn insert(&mut self, point: &[f64]) {
        // SAFETY: the point has the tree's dimension.
        unsafe { nanoflann_insert(self.0, point.as_ptr()) }
    }
}

impl Drop for Nanoflann {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and not used again.
        unsafe { nanoflann_free(self.0) }
    }
}
