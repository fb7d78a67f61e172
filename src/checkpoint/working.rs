//! State that is saved as it is held, for the version that wrote it and no other.

use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::cbor;
use crate::error::Result;

/// Stands for the serde layout of `Ensemble`, `Sampler` and the run's schedule, and for what their
/// fields mean. Raise it with the first change to any of those after a release.
const LAYOUT: u32 = 2;

#[derive(Serialize, Deserialize)]
pub struct Working {
    layout: u32,
    bytes: Bytes,
}

impl Working {
    pub fn of(state: &impl Serialize) -> Result<Self> {
        let bytes = Bytes(cbor::append(Vec::new(), state)?);
        Ok(Self {
            layout: LAYOUT,
            bytes,
        })
    }

    /// The state, as yet unchecked, unless it has another layout.
    pub fn read<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        (self.layout == LAYOUT)
            .then(|| cbor::read(&self.bytes.0))
            .transpose()
    }
}

/// A CBOR byte string. serde would write a `Vec<u8>` as an array of numbers, twice as long.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        struct ByteString;

        impl Visitor<'_> for ByteString {
            type Value = Bytes;

            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("a byte string")
            }

            fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> std::result::Result<Bytes, E> {
                Ok(Bytes(bytes))
            }
        }

        source.deserialize_byte_buf(ByteString)
    }
}
