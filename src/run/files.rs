//! The files that a run keeps up to date: its checkpoint and its CSV files.

use std::ffi::OsString;
use std::path::PathBuf;

use super::state::{State, View};
use super::timer::Timer;
use crate::checkpoint;
use crate::draws::{CsvLayout, CsvPosition, CsvWriter};
use crate::error::{Error, Result};

const CSV_SECONDS: f64 = 1.0;

#[derive(Default)]
pub struct Files {
    pub autosave: Option<Autosave>,
    pub csv: Option<CsvFiles>,
    /// The CSV files get every `csv_thin`th draw, or every draw if this is not set.
    pub csv_thin: Option<u64>,
}

impl Files {
    /// Resumes from the checkpoint if there is one, and finds any bad path before work is done.
    pub fn open(&mut self, state: &mut State) -> Result<()> {
        if let Some(autosave) = &mut self.autosave {
            autosave.open(state)?;
        }
        let thin = self.csv_thin.unwrap_or(1);
        (self.csv.as_mut()).map_or(Ok(()), |csv| csv.open(state, thin))
    }

    pub fn seconds_to_save(&self) -> f64 {
        (self.autosave.as_ref()).map_or(f64::INFINITY, |autosave| autosave.timer.seconds_left())
    }

    pub fn seconds_left(&self) -> f64 {
        let to_append = (self.csv.as_ref()).map_or(f64::INFINITY, |csv| csv.timer.seconds_left());
        to_append.min(self.seconds_to_save())
    }

    /// Writes whatever is due.
    pub fn update(&mut self, view: &View) -> Result<()> {
        if let Some(autosave) = self.autosave.as_mut().filter(|it| it.timer.is_due()) {
            if view.calls() != autosave.saved_calls {
                let csv_positions = self.csv.as_mut().map(|csv| csv.append(view)).transpose()?;
                autosave.save(view, &csv_positions.unwrap_or_default())?;
            }
            autosave.timer.restart();
        }
        let csv = self.csv.as_mut().filter(|csv| csv.timer.is_due());
        csv.map_or(Ok(()), |csv| csv.append(view).map(drop))
    }

    /// Writes everything. The checkpoint is saved even if the CSV files fail.
    pub fn close(&mut self, view: &View, has_failed: bool) -> Result<()> {
        let written = match &mut self.csv {
            None => Ok(Vec::new()),
            // The program is likely to end now, and the files may be all that is left of the run.
            Some(csv) if has_failed => csv.append(view),
            Some(csv) => csv.level(view),
        };
        if let Some(autosave) = &mut self.autosave {
            autosave.save(view, written.as_deref().unwrap_or_default())?;
        }
        written.map(drop)
    }
}

pub struct Autosave {
    path: PathBuf,
    timer: Timer,
    is_open: bool,
    saved_calls: u64,
}

impl Autosave {
    pub fn new(path: PathBuf, seconds: f64) -> Self {
        Self {
            path,
            timer: Timer::new(seconds),
            is_open: false,
            saved_calls: 0,
        }
    }

    fn open(&mut self, state: &mut State) -> Result<()> {
        if !self.is_open {
            checkpoint::check_writable(&self.path)?;
            // When in doubt try to load, so that a checkpoint is never overwritten unread.
            if self.path.try_exists().unwrap_or(true) {
                let saved = checkpoint::load(&self.path)?;
                state.resume_from(saved).map_err(|difference| {
                    Error::checkpoint(format!(
                        "`{}` is from a different run: {difference}; restore what has changed, or \
                         delete the file to start afresh",
                        self.path.display()
                    ))
                })?;
            }
            checkpoint::remove_leftovers(&self.path);
            self.is_open = true;
        }
        self.timer.restart();
        Ok(())
    }

    fn save(&mut self, view: &View, csv_positions: &[CsvPosition]) -> Result<()> {
        // A file from a run that never got going would only be in the way of the corrected one.
        if (view.chains.iter()).any(|chain| chain.sampler().state().is_some()) {
            checkpoint::write(&view.to_bytes(csv_positions)?, &self.path)?;
            self.saved_calls = view.calls();
        }
        Ok(())
    }
}

pub struct CsvFiles {
    prefix: PathBuf,
    timer: Timer,
    writers: Vec<CsvWriter>,
}

impl CsvFiles {
    pub fn new(prefix: PathBuf) -> Self {
        Self {
            prefix,
            timer: Timer::new(CSV_SECONDS),
            writers: Vec::new(),
        }
    }

    /// Makes the files match the stored draws, so a resumed run repeats and loses no row.
    fn open(&mut self, state: &State, thin: u64) -> Result<()> {
        let opened = state.chains.iter().map(|chain| {
            let layout = CsvLayout {
                names: state.setup.config.names(),
                settings: chain.sampler().config().describe(),
                chain: chain.index(),
                thin,
            };
            let mut path = OsString::from(&self.prefix);
            path.push(format!("_{}.csv", chain.index() + 1));
            let position = state.csv_positions.get(chain.index()).copied();
            CsvWriter::new(path.as_ref(), &layout, chain.draws(), position)
        });
        if self.writers.is_empty() {
            self.writers = opened.collect::<Result<_>>()?;
        }
        Ok(())
    }

    /// Has the next session check the files afresh, as their layout or their draws have changed.
    pub fn forget(&mut self) {
        self.writers.clear();
    }

    fn append(&mut self, view: &View) -> Result<Vec<CsvPosition>> {
        let files = self.writers.iter_mut().zip(&view.chains);
        let positions = files
            .map(|(writer, chain)| writer.append(chain.draws()))
            .collect();
        self.timer.restart();
        positions
    }

    /// Gives the files one length, which their readers need. The next `append` restores the rest.
    fn level(&mut self, view: &View) -> Result<Vec<CsvPosition>> {
        let lengths = view.chains.iter().map(|chain| chain.draws().len());
        let shortest = lengths.filter(|&length| length > 0).min().unwrap_or(0);
        let files = self.writers.iter_mut().zip(&view.chains);
        files
            .map(|(writer, chain)| writer.cut_to(chain.draws(), shortest))
            .collect()
    }
}
