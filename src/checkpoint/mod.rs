//! Saving and loading, to bytes and to files. docs/checkpoint-format.md describes the formats.

mod cbor;
mod common;
mod file;
mod format1;
mod format2;
mod header;
#[cfg(test)]
mod tests;
mod working;

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::file::{check_writable, remove_leftovers};
pub use self::header::Kind;
use self::header::{Format, HEADER_SIZE, Header};
use crate::error::{Error, ErrorKind, Result, require_room};
use crate::run::state::State;
use crate::sampler::{Ensemble, Sampler};
use crate::surrogate::Surrogate;
use crate::tree::Tree;

/// Something that can be saved, in a form that may differ from the one that it is held in.
pub trait Saveable: Sized {
    /// Tells this payload from the others.
    const KIND: Kind;

    /// The form that the latest format gives it.
    fn saved(&self) -> Result<impl Serialize>;

    /// Decodes and checks a payload whose checksum is right.
    fn restore(format: Format, payload: &[u8]) -> Result<Self>;
}

/// Something that is saved as it is held: a message, or a type whose saved form is its own.
pub trait Payload: Serialize + DeserializeOwned {
    /// Tells this payload from the others.
    const KIND: Kind;

    /// Checks what the types alone cannot promise about a value that was just decoded.
    fn validate(&self) -> Result<()>;
}

impl<T: Payload> Saveable for T {
    const KIND: Kind = <T as Payload>::KIND;

    fn saved(&self) -> Result<impl Serialize> {
        Ok(self)
    }

    fn restore(_: Format, payload: &[u8]) -> Result<Self> {
        let value: Self = cbor::read(payload)?;
        value.validate().map(|()| value)
    }
}

impl Saveable for State {
    const KIND: Kind = Kind::Run;

    fn saved(&self) -> Result<impl Serialize> {
        common::Run::of(self)
    }

    fn restore(format: Format, payload: &[u8]) -> Result<Self> {
        match format {
            Format::First => {
                (cbor::read::<format1::Run>(payload)?.migrate()?).restore(Ensemble::from_record)
            }
            Format::Second => {
                cbor::read::<common::Run<_>>(payload)?.restore(format2::Ensemble::restore)
            }
        }
    }
}

impl Saveable for Sampler {
    const KIND: Kind = Kind::Sampler;

    fn saved(&self) -> Result<impl Serialize> {
        format2::Ensemble::new(self.record(), self)
    }

    fn restore(format: Format, payload: &[u8]) -> Result<Self> {
        match format {
            Format::First => Self::from_record(cbor::read::<format1::Sampler>(payload)?.migrate()?),
            Format::Second => cbor::read::<format2::Ensemble>(payload)?.restore_sampler(),
        }
    }
}

impl Saveable for Surrogate {
    const KIND: Kind = Kind::Surrogate;

    fn saved(&self) -> Result<impl Serialize> {
        Ok(format2::Surrogate::of(self))
    }

    fn restore(format: Format, payload: &[u8]) -> Result<Self> {
        let saved: format2::Surrogate = match format {
            Format::First => cbor::read::<format1::Surrogate>(payload)?.migrate(),
            Format::Second => cbor::read(payload)?,
        };
        saved.restore()
    }
}

impl Payload for Tree {
    const KIND: Kind = Kind::Tree;

    /// A tree is checked as it is decoded.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

/// Gives a public type its four ways in and out. A run has its own.
macro_rules! saving_and_loading {
    ($type:ty, $what:literal, $promise:literal) => {
        impl $type {
            #[doc = concat!("Saves the ", $what, ". A crash leaves either the old file or the new one.")]
            pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
                save(self, path.as_ref())
            }

            #[doc = concat!("Opens a saved ", $what, ", ", $promise, ".")]
            pub fn load(path: impl AsRef<Path>) -> Result<Self> {
                load(path.as_ref())
            }

            /// Like [`save`](Self::save), into memory.
            pub fn to_bytes(&self) -> Result<Vec<u8>> {
                to_bytes(self)
            }

            /// Like [`load`](Self::load), from memory.
            pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
                from_bytes(bytes)
            }
        }
    };
}

saving_and_loading!(
    Sampler,
    "chain",
    "which in the same version gives the draws that the original would have given"
);
saving_and_loading!(
    Surrogate,
    "surrogate",
    "with the same predictions and queue"
);
saving_and_loading!(
    Tree,
    "tree",
    "with the same points, indices, values and counts"
);

pub fn to_bytes<T: Saveable>(value: &T) -> Result<Vec<u8>> {
    encode(T::KIND, &value.saved()?)
}

/// Puts a header before a value's encoding.
pub fn encode(kind: Kind, value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = cbor::append(vec![0; HEADER_SIZE], value)?;
    let (header, payload) = bytes.split_at_mut(HEADER_SIZE);
    header.copy_from_slice(&Header::describing(kind, payload)?.to_bytes());
    Ok(bytes)
}

pub fn from_bytes<T: Saveable>(bytes: &[u8]) -> Result<T> {
    decode(bytes).map_err(|error| naming("the buffer", &error))
}

/// Fails unless there is memory for `count` more values like this one.
pub fn require_room_for(value: &impl Saveable, count: usize) -> Result<()> {
    require_room((to_bytes(value)?.len().saturating_mul(cbor::EXPANSION)).saturating_mul(count))
}

pub fn save<T: Saveable>(value: &T, path: &Path) -> Result<()> {
    write(&to_bytes(value)?, path)
}

/// Puts encoded bytes in a file. Whatever happens, the file is either the old one or the new one.
pub fn write(bytes: &[u8], path: &Path) -> Result<()> {
    file::replace(path, bytes)
}

pub fn load<T: Saveable>(path: &Path) -> Result<T> {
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
fn decode<T: Saveable>(bytes: &[u8]) -> Result<T> {
    let header = Header::parse(bytes, T::KIND, bytes.len() as u64)?;
    let payload = &bytes[HEADER_SIZE..];
    header.check(payload)?;
    T::restore(header.format, payload).map_err(|error| match error.kind() {
        // The file is sound, and must not be deleted.
        ErrorKind::Memory => error,
        _ => Error::checkpoint(format!(
            "holds invalid data ({error}); use another copy, or start afresh"
        )),
    })
}

fn naming(subject: &str, error: &Error) -> Error {
    match error.kind() {
        ErrorKind::Checkpoint => Error::checkpoint(format!("{subject} {error}")),
        _ => error.clone(),
    }
}
