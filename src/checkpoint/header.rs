//! The 32 bytes that start every checkpoint and message.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};

pub const HEADER_SIZE: usize = 32;
const MAGIC: [u8; 8] = *b"\x89KDMC\r\n\x1a";
const MAX_PAYLOAD_GIB: u64 = 64;

// Every later version must keep the magic number, the version and the header's checksum in place.
const VERSION: Range<usize> = 8..12;
const KIND: Range<usize> = 12..16;
const PAYLOAD_SIZE: Range<usize> = 16..24;
const PAYLOAD_CHECKSUM: Range<usize> = 24..28;
const HEADER_CHECKSUM: Range<usize> = 28..32;

const REMEDY: &str = "use another copy, or delete it to start afresh";

/// What a payload holds. The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Tree = 1,
    Sampler = 2,
    Run = 3,
    LentChain = 4,
    Orders = 5,
    Report = 6,
    Surrogate = 7,
}

fn kind_name(number: u32) -> &'static str {
    let names = [
        (Kind::Tree, "a tree"),
        (Kind::Sampler, "a sampler"),
        (Kind::Run, "a run"),
        (Kind::LentChain, "a chain for a worker"),
        (Kind::Orders, "orders for workers"),
        (Kind::Report, "a worker's report"),
        (Kind::Surrogate, "a surrogate"),
    ];
    let known = names.iter().find(|(kind, _)| *kind as u32 == number);
    known.map_or("something from a newer version", |(_, name)| name)
}

/// How a payload is laid out. The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// That of 0.1.0, which is only read.
    First = 1,
    Second = 2,
}

impl Format {
    const LATEST: Self = Self::Second;

    fn numbered(number: u32) -> Result<Self> {
        match number {
            0 => Err(damaged("it claims format 0, which no version writes")),
            1 => Ok(Self::First),
            2 => Ok(Self::Second),
            _ => Err(Error::checkpoint(format!(
                "is from a newer version of kdmc: it has format {number}, and this version reads \
                 up to format {}; upgrade kdmc",
                Self::LATEST as u32
            ))),
        }
    }
}

pub struct Header {
    pub format: Format,
    kind: Kind,
    payload_size: u64,
    payload_checksum: u32,
}

impl Header {
    pub fn describing(kind: Kind, payload: &[u8]) -> Result<Self> {
        let payload_size = payload.len() as u64;
        if payload_size > MAX_PAYLOAD_GIB << 30 {
            let message = format!(
                "the checkpoint would have {payload_size} bytes, over the limit of \
                 {MAX_PAYLOAD_GIB} GiB; use fewer chains or draws"
            );
            return Err(Error::new(ErrorKind::Checkpoint, message));
        }
        Ok(Self {
            format: Format::LATEST,
            kind,
            payload_size,
            payload_checksum: crc32fast::hash(payload),
        })
    }

    pub fn to_bytes(&self) -> [u8; HEADER_SIZE] {
        let mut bytes = [0; HEADER_SIZE];
        bytes[..MAGIC.len()].copy_from_slice(&MAGIC);
        bytes[VERSION].copy_from_slice(&(self.format as u32).to_le_bytes());
        bytes[KIND].copy_from_slice(&(self.kind as u32).to_le_bytes());
        bytes[PAYLOAD_SIZE].copy_from_slice(&self.payload_size.to_le_bytes());
        bytes[PAYLOAD_CHECKSUM].copy_from_slice(&self.payload_checksum.to_le_bytes());
        let checksum = header_checksum(&bytes);
        bytes[HEADER_CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// Reads the header at the start of something that has `total_size` bytes in all.
    pub fn parse(start: &[u8], kind: Kind, total_size: u64) -> Result<Self> {
        let bytes = intact_header(start)?;
        let format = Format::numbered(u32::from_le_bytes(field(bytes, VERSION)))?;
        let found_kind = u32::from_le_bytes(field(bytes, KIND));
        if found_kind != kind as u32 {
            return Err(Error::checkpoint(format!(
                "holds {}, not {}; open it with the function for that kind",
                kind_name(found_kind),
                kind_name(kind as u32)
            )));
        }
        let payload_size = u64::from_le_bytes(field(bytes, PAYLOAD_SIZE));
        check_size(payload_size, total_size)?;
        Ok(Self {
            format,
            kind,
            payload_size,
            payload_checksum: u32::from_le_bytes(field(bytes, PAYLOAD_CHECKSUM)),
        })
    }

    pub fn payload_size(&self) -> u64 {
        self.payload_size
    }

    pub fn check(&self, payload: &[u8]) -> Result<()> {
        if crc32fast::hash(payload) != self.payload_checksum {
            return Err(damaged("its checksum does not match"));
        }
        Ok(())
    }
}

fn intact_header(start: &[u8]) -> Result<&[u8; HEADER_SIZE]> {
    let has_magic = start.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic);
    let foreign = || Error::checkpoint("is not a kdmc checkpoint; check the path");
    let Some(bytes) = start.first_chunk() else {
        return Err(if has_magic {
            cut_short(start.len() as u64, &format!("at least {HEADER_SIZE}"))
        } else {
            foreign()
        });
    };
    let sum_matches = header_checksum(bytes) == u32::from_le_bytes(field(bytes, HEADER_CHECKSUM));
    match (has_magic, sum_matches) {
        (true, true) => Ok(bytes),
        (false, false) => Err(foreign()),
        _ => Err(damaged("its header has changed")),
    }
}

fn check_size(payload_size: u64, total_size: u64) -> Result<()> {
    if payload_size > MAX_PAYLOAD_GIB << 30 {
        return Err(damaged(&format!(
            "it claims {payload_size} bytes, over the limit of {MAX_PAYLOAD_GIB} GiB"
        )));
    }
    let expected = payload_size + HEADER_SIZE as u64;
    if total_size < expected {
        return Err(cut_short(total_size, &expected.to_string()));
    }
    if total_size > expected {
        let excess = total_size - expected;
        return Err(damaged(&format!("{excess} bytes follow its end")));
    }
    Ok(())
}

/// Leaves the magic number out, so that damage to it can be told from another kind of file.
fn header_checksum(bytes: &[u8; HEADER_SIZE]) -> u32 {
    crc32fast::hash(&bytes[VERSION.start..HEADER_CHECKSUM.start])
}

fn field<const N: usize>(bytes: &[u8; HEADER_SIZE], range: Range<usize>) -> [u8; N] {
    let mut field = [0; N];
    field.copy_from_slice(&bytes[range]);
    field
}

fn damaged(cause: &str) -> Error {
    Error::checkpoint(format!("is damaged: {cause}; {REMEDY}"))
}

fn cut_short(size: u64, expected: &str) -> Error {
    Error::checkpoint(format!(
        "is cut short: it has {size} bytes of {expected}; {REMEDY}"
    ))
}
