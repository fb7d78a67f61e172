//! A growing KD-tree: insert, merge, bulk build and exact k nearest neighbours.
//!
//! `store` holds the points as given, and `ranking` alone decides the order of neighbours. `index`
//! only rules points out, so no answer depends on its layout or on the processor.

mod copies;
mod index;
mod neighbor;
mod ranking;
mod saved;
mod store;
#[cfg(test)]
mod tests;

use crate::error::{Result, require};
use index::{Index, Instructions};
use ranking::Ranking;
use store::Store;

pub use index::Depths;
pub use neighbor::Neighbor;
pub(crate) use neighbor::inverse_distance_mean;

/// What a merge does to the stored point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MergeRule {
    /// Changes neither value nor count. For exact values.
    KeepOld,
    /// Keeps the log of the mean of the exponentials, and adds one to the count. For logs of
    /// unbiased estimates.
    Average,
}

/// Points with a value and a count each, searched for exact nearest neighbours.
///
/// ```
/// let mut tree = kdmc::Tree::new(2)?;
/// tree.insert(&[0.0, 0.0], -1.0)?;
/// tree.insert(&[3.0, 4.0], -2.0)?;
/// let mut found = Vec::new();
/// tree.nearest(&[3.0, 3.0], 1, &mut found)?;
/// assert_eq!((found[0].index, found[0].distance), (1, 1.0));
/// # Ok::<(), kdmc::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree {
    store: Store,
    /// Absent while the tree is empty, and after memory ran out in a rebuild. Searches then look
    /// at every point, and the next insertion builds it again.
    index: Option<Index>,
    instructions: Instructions,
}

impl Tree {
    /// The largest dimension.
    pub const MAX_DIM: usize = 10_000;
    /// The most points in one tree.
    pub const MAX_POINTS: usize = 2_000_000_000;

    /// An empty tree.
    pub fn new(dim: usize) -> Result<Self> {
        Self::check_size(dim, 0)?;
        Ok(Self {
            store: Store::new(dim),
            index: None,
            instructions: Instructions::fastest(),
        })
    }

    /// A balanced tree with one point for each value. `points` is row-major, and absent `counts`
    /// are all 1.
    pub fn from_points(
        dim: usize,
        points: &[f64],
        values: &[f64],
        counts: Option<&[u64]>,
    ) -> Result<Self> {
        Self::check_size(dim, values.len())?;
        let mut tree = Self::new(dim)?;
        tree.store = Store::from_points(dim, points, values, counts)?;
        if !tree.is_empty() {
            tree.index = Some(Index::build(tree.instructions, &tree.store)?);
        }
        Ok(tree)
    }

    /// Refuses a size past the limits.
    #[inline]
    pub(crate) fn check_size(dim: usize, len: usize) -> Result<()> {
        let (max_dim, max_points) = (Self::MAX_DIM, Self::MAX_POINTS);
        require!(
            (1..=max_dim).contains(&dim),
            "`dim` is {dim}; pass a dimension from 1 to {max_dim}"
        );
        require!(
            len <= max_points,
            "the tree would have {len} points; keep to {max_points} or fewer"
        );
        Ok(())
    }

    /// Adds a point with count 1 and returns its index. The value may be −∞.
    pub fn insert(&mut self, point: &[f64], value: f64) -> Result<usize> {
        self.store.check_point(point, "point")?;
        store::check_value(value, "value")?;
        let id = self.len();
        Self::check_size(self.dim(), id + 1)?;
        self.store.push(point, value)?;
        let indexed = match &mut self.index {
            Some(index) => index.insert(self.instructions, &self.store, point),
            None => {
                Index::build(self.instructions, &self.store).map(|index| self.index = Some(index))
            }
        };
        if let Err(error) = indexed {
            self.index = None;
            self.store.pop();
            return Err(error.into());
        }
        Ok(id)
    }

    /// Merges into the nearest point if that is strictly closer than `radius`, and otherwise
    /// inserts. Returns the index of the point, and whether it was a merge.
    pub fn insert_or_merge(
        &mut self,
        point: &[f64],
        value: f64,
        radius: f64,
        rule: MergeRule,
    ) -> Result<(usize, bool)> {
        self.store.check_point(point, "point")?;
        store::check_value(value, "value")?;
        require!(
            radius >= 0.0,
            "`radius` is {radius}; pass a distance of 0 or more"
        );
        let mut nearest = [Neighbor::default()];
        let found = self.search(point, radius, &mut nearest)?;
        if found == 0 || nearest[0].distance >= radius {
            return Ok((self.insert(point, value)?, false));
        }
        match rule {
            MergeRule::KeepOld => {}
            MergeRule::Average => self.average_into(nearest[0].index, value)?,
        }
        Ok((nearest[0].index, true))
    }

    /// Merges a value into the point at `index` by [`MergeRule::Average`].
    pub(crate) fn average_into(&mut self, index: usize, value: f64) -> Result<()> {
        store::check_value(value, "value")?;
        self.store.average_into(index, value)
    }

    /// Replaces the contents of `out` with the `k` nearest points, or all if there are fewer:
    /// nearest first, and equal distances by lower index.
    pub fn nearest(&self, query: &[f64], k: usize, out: &mut Vec<Neighbor>) -> Result<()> {
        self.store.check_point(query, "query")?;
        let wanted = k.min(self.len());
        out.try_reserve(wanted.saturating_sub(out.len()))?;
        out.resize(wanted, Neighbor::default());
        self.search(query, f64::INFINITY, out).map(drop)
    }

    /// [`Tree::nearest`] for each row of `queries`. `out` gets `min(k, len)` neighbours for the
    /// first query, then as many for the second, and so on.
    pub fn nearest_batch(&self, queries: &[f64], k: usize, out: &mut Vec<Neighbor>) -> Result<()> {
        let rows = self.store.check_rows(queries, "queries")?;
        let k = k.min(self.len());
        let wanted = rows.saturating_mul(k);
        out.try_reserve(wanted.saturating_sub(out.len()))?;
        out.resize(wanted, Neighbor::default());
        self.fill_nearest_batch(queries, k, out).map(drop)
    }

    /// Fills `out` with nearest points as far as they go, and returns their number.
    pub(crate) fn fill_nearest(&self, query: &[f64], out: &mut [Neighbor]) -> Result<usize> {
        self.store.check_point(query, "query")?;
        self.search(query, f64::INFINITY, out)
    }

    /// Fills a row of `k` slots for each query, and returns the number filled in each row.
    pub(crate) fn fill_nearest_batch(
        &self,
        queries: &[f64],
        k: usize,
        out: &mut [Neighbor],
    ) -> Result<usize> {
        self.store.check_rows(queries, "queries")?;
        for (query, row) in queries.chunks(self.dim()).zip(out.chunks_mut(k.max(1))) {
            self.search(query, f64::INFINITY, row)?;
        }
        Ok(k.min(self.len()))
    }

    /// Points beyond `radius` may be left out.
    fn search(&self, query: &[f64], radius: f64, out: &mut [Neighbor]) -> Result<usize> {
        let k = out.len().min(self.len());
        if k == 0 {
            return Ok(0);
        }
        let mut ranking = Ranking::new(&self.store, query, &mut out[..k]);
        match &self.index {
            Some(index) => index.search(self.instructions, radius, &mut ranking)?,
            None => (0..self.len() as u32).for_each(|id| ranking.offer(id, &[])),
        }
        Ok(ranking.finish())
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.store.dim()
    }

    /// The point at `index`, in order of insertion. Panics unless `index < len`.
    pub fn point(&self, index: usize) -> &[f64] {
        self.store.point(index)
    }

    /// The value at `index`. Panics unless `index < len`.
    pub fn value(&self, index: usize) -> f64 {
        self.store.value(index)
    }

    /// The number of values averaged at `index`. Panics unless `index < len`.
    pub fn count(&self, index: usize) -> u64 {
        assert!(index < self.len(), "index {index} is out of range");
        self.store.count(index)
    }

    /// How deep the leaves lie.
    pub fn depths(&self) -> Depths {
        self.index.as_ref().map(Index::depths).unwrap_or_default()
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (formatter.debug_struct("Tree"))
            .field("dim", &self.dim())
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}
