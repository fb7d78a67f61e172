//! The result of one search.

use std::sync::{Arc, RwLock, Weak};

use super::{Contents, Output, PaperTree, print, read, with_layout, write};
use crate::error::{Error, Result, require};
use crate::tree::{Neighbor, Tree, inverse_distance_mean};

pub(crate) struct NearList {
    k: usize,
    query: Vec<f64>,
    neighbors: Vec<Neighbor>,
    has_result: bool,
    /// The tree last searched, which the caller may have destroyed since.
    source: Weak<RwLock<Contents>>,
}

impl NearList {
    pub fn new(dim: usize, k: usize) -> Result<Self> {
        Tree::check_size(dim, 0)?;
        Ok(Self {
            k,
            query: vec![0.0; dim],
            neighbors: Vec::new(),
            has_result: false,
            source: Weak::new(),
        })
    }

    pub fn dim(&self) -> usize {
        self.query.len()
    }

    /// Drops the last result, so that it cannot be taken for that of a search which failed.
    pub fn forget(&mut self) {
        self.has_result = false;
    }

    /// `query` gives the point once the dimensions are known to agree.
    pub fn search<'q>(
        &mut self,
        source: &PaperTree,
        query: impl FnOnce(usize) -> Result<&'q [f64]>,
    ) -> Result<()> {
        let tree = &read(&source.0).tree;
        require!(
            tree.dim() == self.dim(),
            "the list has d = {} and the tree has d = {}; create both with the same",
            self.dim(),
            tree.dim()
        );
        let query = query(self.dim())?;
        tree.nearest(query, self.k, &mut self.neighbors)?;
        self.query.copy_from_slice(query);
        if self.source.as_ptr() != Arc::as_ptr(&source.0) {
            self.source = Arc::downgrade(&source.0);
        }
        self.has_result = true;
        Ok(())
    }

    fn result(&self) -> Result<&[Neighbor]> {
        require!(
            self.has_result,
            "the list holds no result; fill it with KD_FindNearest first"
        );
        Ok(&self.neighbors)
    }

    pub fn mean(&self, max_weight: f64) -> Result<f64> {
        require!(
            max_weight > 0.0,
            "`wmax` is {max_weight}; pass a positive weight"
        );
        Ok(inverse_distance_mean(self.result()?, max_weight))
    }

    pub fn least_distance(&self) -> Result<f64> {
        let nearest = self.result()?.first();
        Ok(nearest.map_or(f64::INFINITY, |nearest| nearest.distance))
    }

    /// Averages a value into the nearest point, here and in the tree, and returns its new count.
    pub fn merge(&mut self, value: f64) -> Result<u64> {
        require!(
            !self.result()?.is_empty(),
            "the tree was empty, so there is no point to merge with; use pKD_AddElement"
        );
        let source = self.source.upgrade().ok_or_else(|| {
            Error::argument("the tree that this list searched has been destroyed; search another")
        })?;
        let (tree, nearest) = (&mut write(&source).tree, &mut self.neighbors[0]);
        tree.average_into(nearest.index, value)?;
        nearest.value = tree.value(nearest.index);
        nearest.count = tree.count(nearest.index);
        Ok(nearest.count)
    }

    pub fn print(&self, out: Output) -> Result<()> {
        let neighbors = self.result().unwrap_or_default();
        let place = match (neighbors.first(), self.source.upgrade()) {
            (Some(nearest), Some(source)) => with_layout(&source, |tree, layout| {
                let (leaf, position) = layout.locate(tree, nearest.index)?;
                Some((std::ptr::from_ref(leaf), position))
            })?,
            _ => None,
        };
        print::near_list(self.k, &self.query, neighbors, place, out);
        Ok(())
    }
}
