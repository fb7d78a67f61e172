//! The points, values and counts as the caller gave them, in order of insertion.

use std::fmt::Display;

use super::index::prefetch;
use crate::error::{Error, Result, require, try_copy};

#[derive(Clone)]
pub(super) struct Store {
    dim: usize,
    len: usize,
    /// Each point followed by its value, so that a result costs one trip to memory.
    rows: Vec<f64>,
    /// Counts past the end of this are 1, so a tree that never averages keeps none.
    counts: Vec<u64>,
}

impl Store {
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            len: 0,
            rows: Vec::new(),
            counts: Vec::new(),
        }
    }

    pub fn from_points(
        dim: usize,
        points: &[f64],
        values: &[f64],
        counts: Option<&[u64]>,
    ) -> Result<Self> {
        let mut store = Self::new(dim);
        let len = values.len();
        // Before reading anything, so that an absurd size is refused at once.
        store.rows.try_reserve_exact(len.saturating_mul(dim + 1))?;
        let rows = store.check_rows(points, "points")?;
        require!(
            rows == len,
            "there are {rows} points and {len} values; pass one value for each point"
        );
        for (row, (point, &value)) in points.chunks(dim).zip(values).enumerate() {
            check_value(value, format_args!("values[{row}]"))?;
            store.push(point, value)?;
        }
        if let Some(counts) = counts {
            require!(
                counts.len() == len,
                "there are {len} points and {} counts; pass one count for each point",
                counts.len()
            );
            for (row, &count) in counts.iter().enumerate() {
                require!(count > 0, "`counts[{row}]` is 0; pass a count of 1 or more");
            }
            let kept = counts.iter().rposition(|&count| count > 1);
            store.counts = try_copy(&counts[..kept.map_or(0, |last| last + 1)])?;
        }
        Ok(store)
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn point(&self, index: usize) -> &[f64] {
        &self.rows[index.saturating_mul(self.dim + 1)..][..self.dim]
    }

    #[inline]
    pub fn value(&self, index: usize) -> f64 {
        self.rows[index.saturating_mul(self.dim + 1)..][self.dim]
    }

    #[inline]
    pub fn count(&self, index: usize) -> u64 {
        self.counts.get(index).copied().unwrap_or(1)
    }

    /// Hints that a point will be read soon.
    #[inline]
    pub fn prefetch(&self, id: u32) {
        let row = &self.rows[id as usize * (self.dim + 1)..][..=self.dim];
        prefetch(row, row.len().div_ceil(8).min(8));
        prefetch(&row[self.dim..], 1);
    }

    #[inline]
    pub fn push(&mut self, point: &[f64], value: f64) -> Result<()> {
        reserve_sparingly(&mut self.rows, self.dim + 1)?;
        self.rows.extend_from_slice(point);
        self.rows.push(value);
        self.len += 1;
        Ok(())
    }

    /// Undoes `push`.
    pub fn pop(&mut self) {
        self.len -= 1;
        self.rows.truncate(self.len * (self.dim + 1));
    }

    pub fn average_into(&mut self, index: usize, value: f64) -> Result<()> {
        if let Some(gap) = index.checked_sub(self.counts.len()) {
            reserve_sparingly(&mut self.counts, gap + 1)?;
            self.counts.resize(index + 1, 1);
        }
        let count = self.counts[index];
        let stored = &mut self.rows[index * (self.dim + 1) + self.dim];
        *stored = log_mean(*stored, count as f64, value);
        self.counts[index] = count.saturating_add(1);
        Ok(())
    }

    #[inline]
    pub fn check_point(&self, point: &[f64], name: &str) -> Result<()> {
        require!(
            point.len() == self.dim,
            "`{name}` has {} coordinates; this tree takes {}",
            point.len(),
            self.dim
        );
        match point.iter().position(|x| !x.is_finite()) {
            Some(axis) => Err(not_finite(format_args!("`{name}[{axis}]`"), point[axis])),
            None => Ok(()),
        }
    }

    /// Checks a row-major matrix of points, and returns its number of rows.
    pub fn check_rows(&self, points: &[f64], name: &str) -> Result<usize> {
        let dim = self.dim;
        require!(
            points.len().is_multiple_of(dim),
            "`{name}` has {} entries; pass whole rows of {dim}",
            points.len()
        );
        if let Some(cell) = points.iter().position(|x| !x.is_finite()) {
            let (row, column) = (cell / dim, cell % dim);
            let place = format_args!("`{name}[{cell}]` (row {row}, column {column}, from 0)");
            return Err(not_finite(place, points[cell]));
        }
        Ok(points.len() / dim)
    }
}

#[cold]
fn not_finite(place: impl Display, x: f64) -> Error {
    Error::argument(format!("{place} is {x}; pass finite coordinates"))
}

#[inline]
pub(super) fn check_value(value: f64, name: impl Display) -> Result<()> {
    require!(
        value < f64::INFINITY,
        "`{name}` is {value}; pass a finite value or -inf"
    );
    Ok(())
}

/// Grows by a quarter where `Vec` would double, since these arrays are most of the memory.
#[inline]
pub(super) fn reserve_sparingly<T>(items: &mut Vec<T>, additional: usize) -> Result<()> {
    if items.capacity() - items.len() < additional {
        items.try_reserve_exact(additional.max(items.len() / 4).max(32))?;
    }
    Ok(())
}

/// `log((count × e^old + e^new) / (count + 1))`, without overflow.
fn log_mean(old: f64, count: f64, new: f64) -> f64 {
    let larger = old.max(new);
    if larger == f64::NEG_INFINITY {
        return larger;
    }
    let sum = count * (old - larger).exp() + (new - larger).exp();
    larger + (sum / (count + 1.0)).ln()
}
