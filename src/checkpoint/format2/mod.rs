//! The format that this version writes.

mod surrogate;

pub use self::surrogate::{Learnt, Surrogate};
