//! One chain as a CSV file in CmdStan's layout, written as the chain grows.

mod header;
#[cfg(test)]
mod tests;

use std::fmt::Write as _;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use super::{Chain, State, check_thin, write_error};
use crate::error::{Result, require};

/// Rows go to the file in batches of about this many bytes.
const BATCH_BYTES: usize = 1 << 16;

/// What a CSV file says about its draws.
#[derive(Clone, Debug, PartialEq)]
pub struct CsvLayout {
    /// One for each parameter.
    pub names: Vec<String>,
    /// Keys and values for the comments.
    pub settings: Vec<(String, String)>,
    /// The chain's index, from 0.
    pub chain: usize,
    /// Every `thin`th draw is written, beginning with the first.
    pub thin: u64,
}

/// How far a file has been written. A checkpoint stores it, so that a resumed run can go on there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CsvPosition {
    rows: u64,
    bytes: u64,
    checksum: u32,
    header_checksum: u32,
}

/// Keeps a file in step with a chain. The chain is the record, so the file can always be redone.
#[derive(Debug)]
pub struct CsvWriter {
    file: File,
    path: PathBuf,
    thin: u64,
    position: CsvPosition,
}

impl CsvWriter {
    /// Opens a file and brings it up to date. It keeps what was written up to `resume`, provided
    /// that this is intact and has the same layout; otherwise it starts again.
    pub fn open(
        path: &Path,
        layout: &CsvLayout,
        chain: &Chain,
        resume: Option<CsvPosition>,
    ) -> Result<Self> {
        check_thin(layout.thin)?;
        require!(
            layout.names.len() == chain.dim(),
            "there are {} names; pass one for each of the {} parameters",
            layout.names.len(),
            chain.dim()
        );
        let mut options = OpenOptions::new();
        let file = (options.read(true).write(true).create(true)).open(path);
        let mut writer = Self {
            file: file.map_err(|error| write_error(path, &error))?,
            path: path.to_owned(),
            thin: layout.thin,
            position: CsvPosition::default(),
        };
        let started = writer.start(&header::header(layout), chain, resume);
        started.map_err(|error| write_error(path, &error))?;
        writer.append(chain)?;
        Ok(writer)
    }

    /// Writes the draws that the file lacks. After a failure, call it again: no row is lost.
    pub fn append(&mut self, chain: &Chain) -> Result<()> {
        let written = self.write_rows(chain);
        written.map_err(|error| write_error(&self.path, &error))
    }

    /// Appends, and waits until the file is on disk.
    pub fn sync(&mut self, chain: &Chain) -> Result<CsvPosition> {
        self.append(chain)?;
        if self.is_regular_file() {
            (self.file.sync_data()).map_err(|error| write_error(&self.path, &error))?;
        }
        Ok(self.position)
    }

    /// Leaves only the chain's first `draws` in the file, because readers want chains of one
    /// length. The next `append` puts the rest back.
    pub fn cut_to(&mut self, chain: &Chain, draws: u64) -> Result<CsvPosition> {
        self.append(chain)?;
        let rows = draws.div_ceil(self.thin);
        if rows < self.position.rows && self.is_regular_file() {
            let cut = self.drop_rows_after(chain, rows);
            cut.map_err(|error| write_error(&self.path, &error))?;
        }
        Ok(self.position)
    }

    /// False for a pipe or a terminal, which can be written but not rewound.
    fn is_regular_file(&self) -> bool {
        self.file.metadata().is_ok_and(|about| about.is_file())
    }

    fn start(
        &mut self,
        header: &str,
        chain: &Chain,
        resume: Option<CsvPosition>,
    ) -> io::Result<()> {
        let header_checksum = crc32fast::hash(header.as_bytes());
        let intact = resume.filter(|position| {
            position.header_checksum == header_checksum
                && position.rows <= chain.len().div_ceil(self.thin)
                && self.is_regular_file()
                && self.checksum_of(position.bytes).ok() == Some(position.checksum)
        });
        self.position = intact.unwrap_or(CsvPosition {
            header_checksum,
            ..CsvPosition::default()
        });
        self.truncate()?;
        if intact.is_none() {
            self.commit(header, 0)?;
        }
        Ok(())
    }

    fn checksum_of(&self, bytes: u64) -> io::Result<u32> {
        let (mut file, mut hasher) = (&self.file, Hasher::new());
        let mut buffer = vec![0; BATCH_BYTES];
        file.rewind()?;
        for start in (0..bytes).step_by(BATCH_BYTES) {
            let piece = &mut buffer[..(bytes - start).min(BATCH_BYTES as u64) as usize];
            file.read_exact(piece)?;
            hasher.update(piece);
        }
        Ok(hasher.finalize())
    }

    fn drop_rows_after(&mut self, chain: &Chain, rows: u64) -> io::Result<()> {
        let dropped = chain.thinned(rows * self.thin, self.thin);
        let surplus: u64 = (dropped.map(|state| state.repeats * row(state).len() as u64)).sum();
        let bytes = self.position.bytes - surplus;
        self.position = CsvPosition {
            rows,
            bytes,
            checksum: self.checksum_of(bytes)?,
            ..self.position
        };
        self.truncate()
    }

    /// Removes whatever follows the position.
    fn truncate(&mut self) -> io::Result<()> {
        if self.is_regular_file() {
            self.file.set_len(self.position.bytes)?;
        }
        Ok(())
    }

    fn write_rows(&mut self, chain: &Chain) -> io::Result<()> {
        let (mut batch, mut rows) = (String::new(), 0);
        for state in chain.thinned(self.position.rows.saturating_mul(self.thin), self.thin) {
            let row = row(state);
            for _ in 0..state.repeats {
                batch += &row;
                rows += 1;
                if batch.len() >= BATCH_BYTES {
                    self.commit(&batch, std::mem::take(&mut rows))?;
                    batch.clear();
                }
            }
        }
        self.commit(&batch, rows)
    }

    /// Writes whole rows at the position, or leaves the file as it was.
    fn commit(&mut self, text: &str, rows: u64) -> io::Result<()> {
        if self.is_regular_file() {
            self.file.seek(SeekFrom::Start(self.position.bytes))?;
        }
        if let Err(error) = self.file.write_all(text.as_bytes()) {
            // Should this fail too, the next write covers the torn row.
            let _ = self.truncate();
            return Err(error);
        }
        let mut hasher = Hasher::new_with_initial(self.position.checksum);
        hasher.update(text.as_bytes());
        self.position.checksum = hasher.finalize();
        self.position.bytes += text.len() as u64;
        self.position.rows += rows;
        Ok(())
    }
}

fn row(state: State) -> String {
    let mut row = String::new();
    for &value in std::iter::once(&state.log_density).chain(state.point) {
        // R's parser misreads some shortest spellings by one bit, but not 17 digits.
        let written = if value.fract() == 0.0 && value.abs() < 1e15 {
            write!(row, "{value:?},")
        } else {
            write!(row, "{value:.16e},")
        };
        written.expect("a string accepts any text");
    }
    row.pop();
    row + "\n"
}
