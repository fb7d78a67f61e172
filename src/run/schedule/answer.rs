//! The answer to a ticket.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::run::model::{self, Evaluation, Ticket};

#[derive(Clone, Serialize, Deserialize)]
pub enum Answer {
    Value(Evaluation),
    Proposal { point: Vec<f64>, log_ratio: f64 },
}

impl Answer {
    /// Refuses an answer of another kind or size than the ticket asks for.
    pub fn check_against(&self, ticket: &Ticket) -> Result<()> {
        match self {
            Self::Value(value) => {
                require!(
                    ticket.wants_value(),
                    "a value was told, but a proposal was asked for; tell a proposal"
                );
                value.check_counts(&ticket.call)
            }
            Self::Proposal { point, .. } => {
                require!(
                    !ticket.wants_value(),
                    "a proposal was told, but a value was asked for; tell a value"
                );
                let (given, dim) = (point.len(), ticket.point.len());
                require!(
                    given == dim,
                    "`proposal` has {given} entries; give one for each of {dim} parameters"
                );
                require!(
                    !point.iter().any(|x| x.is_nan()),
                    "the proposal {} holds NaN; give numbers",
                    model::show_point(point)
                );
                Ok(())
            }
        }
    }
}
