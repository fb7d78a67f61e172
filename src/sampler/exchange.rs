//! Sharing evaluations between chains.

use super::chain::Sampler;
use super::config::Method;
use super::transition::Task;
use crate::error::Result;

/// The most evaluations that wait for export. A surrogate gains little from more at once.
const MOST_OUTBOX_ROWS: usize = 4096;

impl Sampler {
    pub(super) fn offer_for_export(&mut self, theta: &[f64], value: f64) {
        let (outbox, width) = (&mut self.memory.outbox, theta.len() + 1);
        if outbox.len() >= MOST_OUTBOX_ROWS * width {
            outbox.drain(..MOST_OUTBOX_ROWS / 4 * width);
        }
        outbox.extend_from_slice(theta);
        outbox.push(value.max(f64::NEG_INFINITY));
    }

    /// How many evaluations [`export_evaluations`](Self::export_evaluations) would give now.
    pub fn exportable(&self) -> usize {
        self.memory.outbox.len() / (self.config.dim() + 1)
    }

    /// Hands over the chain's own evaluations since the last export, as rows of a point and its
    /// value. Those of the climb are left out, and only the latest 4096 or so are kept.
    pub fn export_evaluations(&mut self) -> Vec<f64> {
        self.export_at_most(usize::MAX)
    }

    pub(crate) fn export_at_most(&mut self, rows: usize) -> Vec<f64> {
        let entries = rows.min(self.exportable()) * (self.config.dim() + 1);
        self.memory.outbox.drain(..entries).collect()
    }

    /// Takes other chains' evaluations of the same model, as rows of a point and its value. They
    /// wait in the queue until the next refit or flush.
    pub fn import_evaluations(&mut self, rows: &[f64]) -> Result<()> {
        self.config.check_evaluations(rows)?;
        self.counts.imported += self.absorb(rows);
        Ok(())
    }

    /// Stores the rows that lie within the bounds, and says how many those were.
    pub(super) fn absorb(&mut self, rows: &[f64]) -> u64 {
        // Theorem 3 covers a chain's own evaluations only.
        let sealed = self.config.tuning.flush_every_second_call && !self.is_warming_up();
        if self.config.method() == Method::Metropolis || !self.is_learning() || sealed {
            return 0;
        }
        let (dim, mut stored) = (self.config.dim(), 0);
        for row in rows.chunks_exact(dim + 1) {
            let (theta, value) = (&row[..dim], row[dim]);
            if let Some(free) = self.space.to_free(theta) {
                let density = self.space.density(theta, value);
                self.memory.evaluations.push(&free, density, None);
                self.check_for_surprise(&free, density);
                stored += 1;
            }
        }
        // The store may have shifted under an approximation that is owed for one of its rows.
        if let Task::Conclude(next) = &mut self.task {
            *next = (*next).min(self.memory.evaluations.len());
        }
        self.memory.foreign += stored;
        stored
    }
}
