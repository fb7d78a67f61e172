//! A run as format 2 holds it, and as format 1 is brought to.

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::checkpoint::working::Working;
use crate::draws::{Chain, CsvPosition, State};
use crate::error::{Result, require};

#[derive(Serialize, Deserialize)]
pub struct Run<Ensemble> {
    pub settings: Settings,
    pub seed_was_given: bool,
    pub starts: Vec<Vec<f64>>,
    pub tag: String,
    pub limits: Limits,
    pub sharing: bool,
    pub workers: Option<usize>,
    pub search_count: Option<usize>,
    pub search_starts: Vec<Vec<f64>>,
    /// One for all the chains, or one for each.
    pub ensembles: Vec<Ensemble>,
    pub chains: Vec<RunChain>,
    /// Calls that never returned and were counted as failed, and what was said of the first few.
    pub lost_calls: u64,
    pub lost_reports: Vec<String>,
    /// How much of each CSV file was on disk, if the run wrote any.
    pub csv_positions: Vec<CsvPosition>,
    /// When the ESS is next measured. Format 1 has none.
    pub schedule: Option<Working>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    pub calls: Option<u64>,
    pub draws_per_chain: Option<u64>,
    pub seconds: Option<f64>,
    pub ess: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct RunChain {
    pub draws: Draws,
    /// How many of the draws have been shown. The rest may be held back for slower chains.
    pub shown: u64,
    pub model_seconds: f64,
    pub library_seconds: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Draws {
    /// A row for each state: the point, its log density, then its derived quantities.
    pub rows: Vec<f64>,
    /// The number of draws up to the end of each state.
    pub ends: Vec<u64>,
}

impl Draws {
    pub fn of(chain: &Chain) -> Result<Self> {
        let (mut draws, states) = (Self::default(), chain.state_count());
        (draws.rows).try_reserve_exact(states * (chain.dim() + 1 + chain.derived_count()))?;
        draws.ends.try_reserve_exact(states)?;
        for state in chain.states() {
            draws.push(state.point, state.log_density, state.repeats);
            draws.rows.extend_from_slice(state.derived);
        }
        Ok(draws)
    }

    pub fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn push(&mut self, point: &[f64], log_density: f64, repeats: u64) {
        self.rows.extend_from_slice(point);
        self.rows.push(log_density);
        self.ends.push(self.len().saturating_add(repeats));
    }

    pub fn restore(&self, dim: usize, derived: usize) -> Result<Chain> {
        let width = dim + 1 + derived;
        require!(
            self.ends.len().checked_mul(width) == Some(self.rows.len()),
            "its draws do not fit its settings"
        );
        let mut chain = Chain::with_derived(dim, derived);
        for (row, end) in self.rows.chunks_exact(width).zip(&self.ends) {
            require!(*end > chain.len(), "its draws are out of order");
            chain.push_state(State {
                point: &row[..dim],
                log_density: row[dim],
                derived: &row[dim + 1..],
                repeats: end - chain.len(),
            })?;
        }
        Ok(chain)
    }
}
