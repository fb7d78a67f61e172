//! The one error type.

use std::fmt;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or a setting was refused, or the call came at the wrong moment.
    Argument,
    /// The model failed, or gave a value that no posterior can have.
    Model,
    /// A file could not be read or written.
    Io,
    /// A checkpoint is damaged, or belongs to another run or a newer version.
    Checkpoint,
    /// There is not enough memory.
    Memory,
    /// A fault in kdmc itself.
    Internal,
}

/// A failure, with a message that names its cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of anything in kdmc that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, message)
    }

    pub(crate) fn model(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, message)
    }

    pub(crate) fn checkpoint(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Checkpoint, message)
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// How the message of a failed allocation begins.
pub(crate) const OUT_OF_MEMORY: &str = "out of memory";

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        let message = format!(
            "{OUT_OF_MEMORY}; ask for fewer points, chains or draws, or raise the memory limit"
        );
        Self::new(ErrorKind::Memory, message)
    }
}

/// Returns an argument error with the formatted message unless the condition holds.
/// A comparison with NaN is false, so NaN is refused without a word.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::argument(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Copies a slice whose size the caller chose, with an error where `to_vec` would abort.
pub(crate) fn try_copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

/// Finds out whether there is this much memory, ahead of code that would abort without it.
pub(crate) fn require_room(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes)?;
    // The compiler may otherwise drop an allocation that is never used, and assume success.
    std::hint::black_box(&mut probe);
    Ok(())
}
