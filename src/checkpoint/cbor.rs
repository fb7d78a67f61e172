//! Encodes and decodes CBOR, with errors that name their cause and no abort for lack of memory.

use std::io::{self, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, ErrorKind, OUT_OF_MEMORY, Result, require_room};

/// Our own types nest about fifteen deep.
const MAX_NESTING: usize = 64;
/// Decoded data, with the slack of growing vectors, is up to about this many times its encoding.
pub const EXPANSION: usize = 4;
/// serde's messages can quote the file at any length.
const LONGEST_CAUSE: usize = 200;

pub fn append(bytes: Vec<u8>, value: &impl Serialize) -> Result<Vec<u8>> {
    let mut buffer = FallibleBuffer(bytes);
    ciborium::into_writer(value, &mut buffer).map_err(|error| match error {
        ciborium::ser::Error::Io(_) => Error::new(
            ErrorKind::Memory,
            "out of memory while saving; raise the memory limit",
        ),
        ciborium::ser::Error::Value(cause) => Error::new(ErrorKind::Internal, cause),
    })?;
    Ok(buffer.0)
}

pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    use ciborium::de::Error::{Io, RecursionLimitExceeded, Semantic, Syntax};
    // serde aborts when memory runs out, so find out first whether there is room.
    require_room(bytes.len().saturating_mul(EXPANSION))?;
    let decoded = ciborium::de::from_reader_with_recursion_limit(bytes, MAX_NESTING);
    decoded.map_err(|error| match error {
        Io(_) => Error::checkpoint("it ends inside a value"),
        Syntax(offset) => Error::checkpoint(format!("byte {offset} of the payload is not CBOR")),
        // serde passes on only an error's words.
        Semantic(_, cause) if cause.starts_with(OUT_OF_MEMORY) => {
            Error::new(ErrorKind::Memory, cause)
        }
        Semantic(_, cause) => Error::checkpoint(format!("{cause:.LONGEST_CAUSE$}")),
        RecursionLimitExceeded => Error::checkpoint("it is nested too deeply"),
    })
}

/// A buffer that reports a lack of memory where `Vec` would abort.
struct FallibleBuffer(Vec<u8>);

impl Write for FallibleBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
