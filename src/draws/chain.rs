//! The draws of one chain, with each repeated state stored once.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require, try_copy};

/// The most draws in one chain. Sums of this many stay exact in a double.
pub const MAX_DRAWS: u64 = 1 << 48;

/// A point at which a chain stayed for one or more draws.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State<'a> {
    /// The parameters.
    pub point: &'a [f64],
    /// The model's value there.
    pub log_density: f64,
    /// The derived quantities that the model gave with that value.
    pub derived: &'a [f64],
    /// How many draws in a row it stands for.
    pub repeats: u64,
}

/// The draws of one chain. Memory grows with the moves, not with the draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chain {
    dim: usize,
    /// The number of derived quantities, which format 1 lacks.
    #[serde(default, skip_serializing_if = "is_zero")]
    derived: usize,
    /// A row for each state: the point, its log density, then its derived quantities.
    rows: Vec<f64>,
    /// The number of draws up to the end of each state.
    ends: Vec<u64>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Chain {
    /// An empty chain of `dim` parameters.
    pub fn new(dim: usize) -> Self {
        Self::with_derived(dim, 0)
    }

    /// An empty chain whose draws also have `derived` derived quantities.
    pub fn with_derived(dim: usize, derived: usize) -> Self {
        Self {
            dim,
            derived,
            rows: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// The number of derived quantities.
    pub fn derived_count(&self) -> usize {
        self.derived
    }

    fn row_len(&self) -> usize {
        self.dim + 1 + self.derived
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of draws.
    pub fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Whether there are no draws.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The number of stored states.
    pub fn state_count(&self) -> usize {
        self.ends.len()
    }

    /// Adds one draw.
    pub fn push(&mut self, point: &[f64], log_density: f64) -> Result<()> {
        self.push_state(State {
            point,
            log_density,
            derived: &[],
            repeats: 1,
        })
    }

    /// Adds a state for all of its repeats. If it has no derived quantities, they are NaN.
    pub fn push_state(&mut self, state: State) -> Result<()> {
        let room = MAX_DRAWS - self.len();
        require!(
            (1..=room).contains(&state.repeats),
            "`repeats` is {}; pass at least 1 and at most {room}, as a chain holds 2^48 draws",
            state.repeats
        );
        require!(
            state.derived.is_empty() || state.derived.len() == self.derived,
            "the draw has {} derived quantities; pass the {} that were declared, or none",
            state.derived.len(),
            self.derived
        );
        let end = self.len() + state.repeats;
        if self.ends_with(state) {
            self.ends.pop();
        } else {
            self.check_point(state.point)?;
            self.rows.try_reserve(self.row_len())?;
            self.ends.try_reserve(1)?;
            self.rows.extend_from_slice(state.point);
            self.rows.push(state.log_density);
            self.rows.extend(state.derived_or_nan().take(self.derived));
        }
        self.ends.push(end);
        Ok(())
    }

    /// Adds all of the states, or none if one is refused.
    pub fn extend<'a>(&mut self, states: impl Iterator<Item = State<'a>>) -> Result<()> {
        let len = self.len();
        for (row, state) in states.enumerate() {
            if let Err(error) = self.push_state(state) {
                self.truncate(len);
                return Err(Error::new(error.kind(), format!("row {row}: {error}")));
            }
        }
        Ok(())
    }

    /// Compares bits, so that what comes out is what went in, down to the sign of a zero.
    fn ends_with(&self, state: State) -> bool {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits();
        self.states().next_back().is_some_and(|last| {
            same(last.log_density, state.log_density)
                && last.point.len() == state.point.len()
                && (last.point.iter().zip(state.point)).all(|(&a, &b)| same(a, b))
                && (last.derived.iter().zip(state.derived_or_nan())).all(|(&a, b)| same(a, b))
        })
    }

    fn check_point(&self, point: &[f64]) -> Result<()> {
        require!(
            point.len() == self.dim,
            "the draw has {} values; pass one for each of the {} parameters",
            point.len(),
            self.dim
        );
        for (index, value) in point.iter().enumerate() {
            require!(
                value.is_finite(),
                "`theta[{index}]` is {value}; a draw must be finite"
            );
        }
        Ok(())
    }

    /// Keeps the first `len` draws.
    pub fn truncate(&mut self, len: u64) {
        if len >= self.len() {
            return;
        }
        let kept = len.checked_sub(1).map_or(0, |last| self.index_of(last) + 1);
        self.rows.truncate(kept * self.row_len());
        self.ends.truncate(kept);
        if let Some(end) = self.ends.last_mut() {
            *end = len;
        }
    }

    fn index_of(&self, draw: u64) -> usize {
        self.ends.partition_point(|&end| end <= draw)
    }

    fn start_of(&self, index: usize) -> u64 {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    fn state(&self, index: usize) -> State<'_> {
        let row = &self.rows[index * self.row_len()..][..self.row_len()];
        State {
            point: &row[..self.dim],
            log_density: row[self.dim],
            derived: &row[self.dim + 1..],
            repeats: self.ends[index] - self.start_of(index),
        }
    }

    /// The states in order.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = State<'_>> + ExactSizeIterator {
        (0..self.ends.len()).map(|index| self.state(index))
    }

    /// The states of draws `first`, `first + thin` and so on, with repeats counted among those.
    /// `thin` is at least 1.
    pub fn thinned(&self, first: u64, thin: u64) -> impl Iterator<Item = State<'_>> {
        let taken_before = move |draw: u64| draw.saturating_sub(first).div_ceil(thin);
        (self.index_of(first)..self.ends.len())
            .map(move |index| State {
                repeats: taken_before(self.ends[index]) - taken_before(self.start_of(index)),
                ..self.state(index)
            })
            .filter(|state| state.repeats > 0)
    }

    /// The states of the first `draws` draws.
    pub fn head(&self, draws: u64) -> impl Iterator<Item = State<'_>> {
        let begun = (0..self.ends.len()).take_while(move |&index| self.start_of(index) < draws);
        begun.map(move |index| State {
            repeats: self.ends[index].min(draws) - self.start_of(index),
            ..self.state(index)
        })
    }

    /// Whether the chain has been at more than one point.
    pub fn has_moved(&self) -> bool {
        self.has_moved_within(u64::MAX)
    }

    /// The same for its first `draws` draws.
    pub fn has_moved_within(&self, draws: u64) -> bool {
        self.head(draws)
            .any(|state| state.point != self.state(0).point)
    }

    /// A copy, with an error where `clone` would abort.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            dim: self.dim,
            derived: self.derived,
            rows: try_copy(&self.rows)?,
            ends: try_copy(&self.ends)?,
        })
    }

    /// Checks a chain that was read from a file.
    pub fn validate(&self) -> Result<()> {
        let row = self
            .dim
            .checked_add(1)
            .and_then(|len| len.checked_add(self.derived));
        let cells = row.and_then(|row| row.checked_mul(self.ends.len()));
        let sound = cells == Some(self.rows.len())
            && self.ends.first() != Some(&0)
            && self.ends.is_sorted_by(|a, b| a < b)
            && self.len() <= MAX_DRAWS
            && (self.states()).all(|state| self.check_point(state.point).is_ok());
        let damaged = || Error::checkpoint("the stored draws are damaged; use another checkpoint");
        sound.then_some(()).ok_or_else(damaged)
    }
}

impl State<'_> {
    /// The columns are the parameters, the log density, then the derived quantities.
    pub(crate) fn column(&self, column: usize) -> f64 {
        match column.checked_sub(self.point.len()) {
            None => self.point[column],
            Some(0) => self.log_density,
            Some(beyond) => self.derived[beyond - 1],
        }
    }

    fn derived_or_nan(&self) -> impl Iterator<Item = f64> {
        self.derived
            .iter()
            .copied()
            .chain(std::iter::repeat(f64::NAN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draws::fixtures::chain;

    fn expand<'a>(states: impl Iterator<Item = State<'a>>) -> Vec<f64> {
        (states.flat_map(|state| vec![state.point[0]; state.repeats as usize])).collect()
    }

    #[test]
    fn thinning_and_truncating_pick_the_right_draws() {
        let chain = chain(1, 1, 20, 6, 0.0);
        let all = expand(chain.states());
        for first in 0..all.len() + 2 {
            for thin in [1, 2, 5, usize::MAX] {
                let expected: Vec<f64> = all.iter().copied().skip(first).step_by(thin).collect();
                assert_eq!(expand(chain.thinned(first as u64, thin as u64)), expected);
            }
            let mut cut = chain.clone();
            cut.truncate(first as u64);
            cut.validate().unwrap();
            assert!(cut.states().eq(chain.head(first as u64)));
            assert_eq!(expand(cut.states()), all[..first.min(all.len())]);
        }
    }

    #[test]
    fn a_saved_chain_comes_back_and_damage_is_refused() {
        let sound = chain(1, 2, 5, 3, 0.0);
        let mut bytes = Vec::new();
        ciborium::into_writer(&sound, &mut bytes).unwrap();
        assert_eq!(
            ciborium::from_reader::<Chain, _>(&bytes[..]).unwrap(),
            sound
        );
        let faults: [fn(&mut Chain); 8] = [
            |chain| chain.derived = 1,
            |chain| chain.derived = usize::MAX,
            |chain| chain.dim = usize::MAX,
            |chain| chain.rows.truncate(4),
            |chain| chain.rows[0] = f64::NAN,
            |chain| chain.ends[0] = 0,
            |chain| chain.ends[2] = chain.ends[1],
            |chain| chain.ends[4] = u64::MAX,
        ];
        for fault in faults {
            let mut damaged = sound.clone();
            fault(&mut damaged);
            assert!(damaged.validate().is_err());
        }
    }
}
