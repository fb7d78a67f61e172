//! Saving and loading, to bytes and to files. docs/long-runs.md describes the format.

#[allow(dead_code)]
mod common;
mod file;
#[allow(dead_code, unused_imports)]
mod format1;
mod header;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::file::{check_writable, remove_leftovers};
pub use self::header::Kind;
use self::header::{HEADER_SIZE, Header};
use crate::error::{Error, ErrorKind, OUT_OF_MEMORY, Result, require_room};
use crate::sampler::Sampler;
use crate::surrogate::Surrogate;
use crate::tree::Tree;

/// Our own types nest about ten deep.
const MAX_NESTING: usize = 64;
/// Decoded data, with the slack of growing vectors, is up to about this many times its encoding.
const EXPANSION: usize = 4;

/// Something that can be saved.
pub trait Payload: Serialize + DeserializeOwned {
    /// Tells this payload from the others.
    const KIND: Kind;

    /// Checks what the types alone cannot promise about a value that was just decoded.
    fn validate(&self) -> Result<()>;
}

impl Payload for Sampler {
    const KIND: Kind = Kind::Sampler;

    fn validate(&self) -> Result<()> {
        Sampler::validate(self)
    }
}

impl Payload for Surrogate {
    const KIND: Kind = Kind::Surrogate;

    fn validate(&self) -> Result<()> {
        Surrogate::validate(self)
    }
}

impl Payload for Tree {
    const KIND: Kind = Kind::Tree;

    /// A tree is checked as it is decoded.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

impl Sampler {
    /// Saves the chain at any point. A crash leaves either the old file or the new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(self, path.as_ref())
    }

    /// Opens a saved chain, which gives the draws that the original would have given.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(path.as_ref())
    }
}

impl Tree {
    /// Saves the tree. A crash leaves either the old file or the new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(self, path.as_ref())
    }

    /// Opens a saved tree, with the same points, indices, values and counts.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(path.as_ref())
    }
}

pub fn to_bytes<T: Payload>(value: &T) -> Result<Vec<u8>> {
    encode(T::KIND, value)
}

/// Like `to_bytes`, for a borrowed view that serialises as the payload of that kind does.
pub fn encode(kind: Kind, value: &impl Serialize) -> Result<Vec<u8>> {
    let mut buffer = FallibleBuffer(vec![0; HEADER_SIZE]);
    ciborium::into_writer(value, &mut buffer).map_err(|error| match error {
        ciborium::ser::Error::Io(_) => Error::new(
            ErrorKind::Memory,
            "out of memory while saving; raise the memory limit",
        ),
        ciborium::ser::Error::Value(cause) => Error::new(ErrorKind::Internal, cause),
    })?;
    let mut bytes = buffer.0;
    let (header, payload) = bytes.split_at_mut(HEADER_SIZE);
    header.copy_from_slice(&Header::describing(kind, payload)?.to_bytes());
    Ok(bytes)
}

pub fn from_bytes<T: Payload>(bytes: &[u8]) -> Result<T> {
    decode(bytes).map_err(|error| naming("the buffer", &error))
}

/// Fails unless there is memory for `count` more values like this one.
pub fn require_room_for(value: &impl Payload, count: usize) -> Result<()> {
    require_room((to_bytes(value)?.len().saturating_mul(EXPANSION)).saturating_mul(count))
}

pub fn save<T: Payload>(value: &T, path: &Path) -> Result<()> {
    write(&to_bytes(value)?, path)
}

/// Puts encoded bytes in a file. Whatever happens, the file is either the old one or the new one.
pub fn write(bytes: &[u8], path: &Path) -> Result<()> {
    file::replace(path, bytes)
}

pub fn load<T: Payload>(path: &Path) -> Result<T> {
    let named = |error: Error| naming(&format!("`{}`", path.display()), &error);
    let mut source = file::Source::open(path)?;
    // The header alone tells a wrong file, however large that is.
    let mut bytes = Vec::new();
    source.read(HEADER_SIZE as u64, &mut bytes)?;
    let header = Header::parse(&bytes, T::KIND, source.size()).map_err(named)?;
    source.read(header.payload_size(), &mut bytes)?;
    decode(&bytes).map_err(named)
}

/// Errors come back as predicates, for `naming` to give them a subject.
fn decode<T: Payload>(bytes: &[u8]) -> Result<T> {
    let header = Header::parse(bytes, T::KIND, bytes.len() as u64)?;
    let payload = &bytes[HEADER_SIZE..];
    header.check(payload)?;
    // serde aborts when memory runs out, so find out first whether there is room.
    require_room(payload.len().saturating_mul(EXPANSION))?;
    let invalid = |cause: String| {
        Error::checkpoint(format!(
            "holds invalid data ({cause}); use another copy, or start afresh"
        ))
    };
    let value: T =
        ciborium::de::from_reader_with_recursion_limit(payload, MAX_NESTING).map_err(|error| {
            match describe(error) {
                // serde passes on only an error's words. The file is sound, and must not be deleted.
                cause if cause.starts_with(OUT_OF_MEMORY) => Error::new(ErrorKind::Memory, cause),
                cause => invalid(cause),
            }
        })?;
    value.validate().map_err(|error| match error.kind() {
        ErrorKind::Memory => error,
        _ => invalid(error.to_string()),
    })?;
    Ok(value)
}

fn describe(error: ciborium::de::Error<io::Error>) -> String {
    match error {
        ciborium::de::Error::Io(_) => "it ends inside a value".into(),
        ciborium::de::Error::Syntax(offset) => format!("byte {offset} of the payload is not CBOR"),
        ciborium::de::Error::Semantic(_, cause) => cause.chars().take(200).collect(),
        ciborium::de::Error::RecursionLimitExceeded => "it is nested too deeply".into(),
    }
}

fn naming(subject: &str, error: &Error) -> Error {
    match error.kind() {
        ErrorKind::Checkpoint => Error::checkpoint(format!("{subject} {error}")),
        _ => error.clone(),
    }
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
