//! What `kdtree.h` needs beyond the tree: result lists, the paper's layout and its print formats.

mod layout;
mod near_list;
mod print;

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::error::{Result, require};
use crate::tree::Tree;
use layout::Layout;

pub(crate) use near_list::NearList;

/// Takes printed text, a line or so at a time.
pub(crate) type Output<'a> = &'a mut dyn FnMut(std::fmt::Arguments);

/// A tree of `kdtree.h`. It is shared because a list merges into the tree that it last searched.
pub(crate) struct PaperTree(Arc<RwLock<Contents>>);

struct Contents {
    tree: Tree,
    /// Lags behind the tree until a print needs it.
    layout: Layout,
}

fn read(contents: &RwLock<Contents>) -> RwLockReadGuard<'_, Contents> {
    contents.read().unwrap_or_else(PoisonError::into_inner)
}

fn write(contents: &RwLock<Contents>) -> RwLockWriteGuard<'_, Contents> {
    contents.write().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `body` with the layout brought up to date.
fn with_layout<T>(
    contents: &RwLock<Contents>,
    body: impl FnOnce(&Tree, &Layout) -> T,
) -> Result<T> {
    let Contents { tree, layout } = &mut *write(contents);
    layout.catch_up(tree)?;
    Ok(body(tree, layout))
}

impl PaperTree {
    /// A balanced tree whose printed leaves split on reaching `split_len` points.
    pub fn new(
        dim: usize,
        split_len: usize,
        points: &[f64],
        values: &[f64],
        counts: Option<&[i32]>,
    ) -> Result<Self> {
        let counts = counts.map(widen_counts).transpose()?;
        let tree = Tree::from_points(dim, points, values, counts.as_deref())?;
        let layout = Layout::new(split_len, tree.len());
        Ok(Self(Arc::new(RwLock::new(Contents { tree, layout }))))
    }

    pub fn dim(&self) -> usize {
        read(&self.0).tree.dim()
    }

    pub fn add(&self, point: &[f64], value: f64) -> Result<()> {
        write(&self.0).tree.insert(point, value).map(drop)
    }

    pub fn print(&self, out: Output) -> Result<()> {
        with_layout(&self.0, |tree, layout| print::tree(tree, layout, out))
    }

    pub fn print_depths(&self, out: Output) -> Result<()> {
        with_layout(&self.0, |_, layout| print::depths(layout, out))
    }
}

fn widen_counts(counts: &[i32]) -> Result<Vec<u64>> {
    let mut wide = Vec::new();
    wide.try_reserve_exact(counts.len())?;
    for (row, &count) in counts.iter().enumerate() {
        require!(
            count > 0,
            "`pn[{row}]` is {count}; pass a count of 1 or more"
        );
        wide.push(count as u64);
    }
    Ok(wide)
}
