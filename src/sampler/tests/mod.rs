mod awkward;
mod constraints;
mod exactness;
mod harness;
mod learning;

use std::cell::Cell;

thread_local! {
    /// Removes the second-stage correction, to show that the exactness tests can fail.
    pub static SKIP_CORRECTION: Cell<bool> = const { Cell::new(false) };
}
