//! The KD-tree.

use super::pointers::{
    array, array_mut, borrow, borrow_mut, cells, create, destroy, optional_array, write_if_wanted,
};
use super::status::{guard, kdmc_status};
use crate::error::{Error, Result, require};
use crate::tree::{MergeRule, Neighbor, Tree};

/// A growing KD-tree: points with a value and a count each, searched for exact nearest neighbours.
pub struct kdmc_tree(pub(super) Tree);

/// A stored point, as a search found it.
#[repr(C)]
pub struct kdmc_neighbor {
    /// Its position in order of insertion, from 0.
    pub index: usize,
    /// Its Euclidean distance from the query, not squared.
    pub distance: f64,
    /// Its value.
    pub value: f64,
    /// The number of values averaged in it.
    pub count: u64,
}

// Searches write `Neighbor`s straight into the caller's array.
const _: () = {
    use std::mem::offset_of;
    assert!(size_of::<kdmc_neighbor>() == size_of::<Neighbor>());
    assert!(offset_of!(kdmc_neighbor, distance) == offset_of!(Neighbor, distance));
    assert!(offset_of!(kdmc_neighbor, value) == offset_of!(Neighbor, value));
    assert!(offset_of!(kdmc_neighbor, count) == offset_of!(Neighbor, count));
    assert!(KDMC_TREE_MAX_DIM == Tree::MAX_DIM && KDMC_TREE_MAX_POINTS == Tree::MAX_POINTS);
};

/// The largest dimension of a tree.
pub const KDMC_TREE_MAX_DIM: usize = 10000;
/// The most points in one tree.
pub const KDMC_TREE_MAX_POINTS: usize = 2000000000;

/// A merge changes neither value nor count. For exact values.
pub const KDMC_MERGE_KEEP_OLD: i32 = 0;
/// A merge sets the value to log((count * exp(old) + exp(new)) / (count + 1)) and adds one to the
/// count. For logs of unbiased estimates.
pub const KDMC_MERGE_AVERAGE: i32 = 1;

fn merge_rule(rule: i32) -> Result<MergeRule> {
    match rule {
        KDMC_MERGE_KEEP_OLD => Ok(MergeRule::KeepOld),
        KDMC_MERGE_AVERAGE => Ok(MergeRule::Average),
        _ => Err(Error::argument(format!(
            "`rule` is {rule}; pass KDMC_MERGE_KEEP_OLD or KDMC_MERGE_AVERAGE"
        ))),
    }
}

/// Makes an empty tree for points of `dim` coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_new(dim: usize, out: *mut *mut kdmc_tree) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    unsafe { create(out, || Tree::new(dim).map(kdmc_tree)) }
}

/// Makes a balanced tree from `n` rows of `dim` coordinates, their `n` values and their `n` counts.
/// Null `counts` are all 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_from_points(
    dim: usize,
    n: usize,
    points: *const f64,
    values: *const f64,
    counts: *const u64,
    out: *mut *mut kdmc_tree,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    unsafe {
        create(out, || {
            Tree::check_size(dim, n)?;
            let points = array(points, cells(n, dim, "points")?, "points")?;
            let values = array(values, n, "values")?;
            let counts = optional_array(counts, n, "counts")?;
            Tree::from_points(dim, points, values, counts).map(kdmc_tree)
        })
    }
}

/// Adds a point with count 1. Its `dim` coordinates must be finite, and its value finite or -inf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_insert(
    tree: *mut kdmc_tree,
    point: *const f64,
    value: f64,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    guard(|| unsafe {
        let tree = &mut borrow_mut(tree, "tree")?.0;
        tree.insert(array(point, tree.dim(), "point")?, value)?;
        Ok(())
    })
}

/// Merges into the nearest point by a `KDMC_MERGE_` rule if that point is strictly closer than
/// `radius`, and otherwise inserts. `index` and `merged` say which point and which of the two, and
/// may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_insert_or_merge(
    tree: *mut kdmc_tree,
    point: *const f64,
    value: f64,
    radius: f64,
    rule: i32,
    index: *mut usize,
    merged: *mut bool,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    guard(|| unsafe {
        let tree = &mut borrow_mut(tree, "tree")?.0;
        let point = array(point, tree.dim(), "point")?;
        let (place, was_merged) = tree.insert_or_merge(point, value, radius, merge_rule(rule)?)?;
        write_if_wanted(index, place);
        write_if_wanted(merged, was_merged);
        Ok(())
    })
}

/// Finds the exact `k` nearest points, or all if there are fewer: nearest first, and equal
/// distances by lower index. `k` has no limit. `found` gets their number, and `out` needs room for
/// that many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_nearest(
    tree: *const kdmc_tree,
    query: *const f64,
    k: usize,
    out: *mut kdmc_neighbor,
    found: *mut usize,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`, and the two kinds of neighbour have one layout.
    guard(|| unsafe {
        let tree = &borrow(tree, "tree")?.0;
        let query = array(query, tree.dim(), "query")?;
        let out = array_mut(out.cast::<Neighbor>(), k.min(tree.len()), "out")?;
        let found = borrow_mut(found, "found")?;
        *found = tree.fill_nearest(query, out)?;
        Ok(())
    })
}

/// `kdmc_tree_nearest` for `n` rows of `queries`. `out` has `n` rows of `k`, and the first `found`
/// of each row are written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_nearest_batch(
    tree: *const kdmc_tree,
    n: usize,
    queries: *const f64,
    k: usize,
    out: *mut kdmc_neighbor,
    found: *mut usize,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`, and the two kinds of neighbour have one layout.
    guard(|| unsafe {
        let tree = &borrow(tree, "tree")?.0;
        let queries = array(queries, cells(n, tree.dim(), "queries")?, "queries")?;
        let out = array_mut(out.cast::<Neighbor>(), cells(n, k, "out")?, "out")?;
        let found = borrow_mut(found, "found")?;
        *found = tree.fill_nearest_batch(queries, k, out)?;
        Ok(())
    })
}

/// Reads back the point at `index`: its `dim` coordinates, value and count. Each may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_get(
    tree: *const kdmc_tree,
    index: usize,
    point: *mut f64,
    value: *mut f64,
    count: *mut u64,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    guard(|| unsafe {
        let tree = &borrow(tree, "tree")?.0;
        let len = tree.len();
        require!(
            index < len,
            "`index` is {index}; pass one below the number of points, {len}"
        );
        if !point.is_null() {
            array_mut(point, tree.dim(), "point")?.copy_from_slice(tree.point(index));
        }
        write_if_wanted(value, tree.value(index));
        write_if_wanted(count, tree.count(index));
        Ok(())
    })
}

/// Gives the number of leaves and their least, greatest and mean depth. Each may be null. The root
/// has depth 0, and a branch has up to eight children. The layout may change between versions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_depths(
    tree: *const kdmc_tree,
    leaves: *mut usize,
    min_depth: *mut usize,
    max_depth: *mut usize,
    mean_depth: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract in `mod.rs`.
    guard(|| unsafe {
        let depths = borrow(tree, "tree")?.0.depths();
        write_if_wanted(leaves, depths.leaves);
        write_if_wanted(min_depth, depths.min);
        write_if_wanted(max_depth, depths.max);
        write_if_wanted(mean_depth, depths.mean);
        Ok(())
    })
}

/// The number of points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_len(tree: *const kdmc_tree) -> usize {
    // SAFETY: the contract in `mod.rs`.
    unsafe { tree.as_ref() }.map_or(0, |tree| tree.0.len())
}

/// The number of coordinates of a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_dim(tree: *const kdmc_tree) -> usize {
    // SAFETY: the contract in `mod.rs`.
    unsafe { tree.as_ref() }.map_or(0, |tree| tree.0.dim())
}

/// Frees a tree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_tree_free(tree: *mut kdmc_tree) {
    // SAFETY: the contract in `mod.rs`.
    unsafe { destroy(tree) }
}
