//! A run's setters.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::bar::{BAR_SECONDS, Bar};
use super::files::{Autosave, CsvFiles};
use super::limits::Limits;
use super::watch::Watcher;
use super::{Progress, Run};
use crate::draws::check_thin;
use crate::error::{Error, Result, require};

/// The first limit to be reached ends a run, and raising it lets the run go on. With none set,
/// a run ends at an ESS of 1000, or else after a million calls in each chain.
impl Run {
    /// Limits the model calls over all chains since the run began, warm-up included.
    pub fn set_max_calls(&mut self, calls: u64) {
        self.limits_mut().calls = Some(calls);
    }

    /// Ends the run when every chain has this many draws.
    pub fn set_draws_per_chain(&mut self, draws: u64) {
        self.limits_mut().draws_per_chain = Some(draws);
    }

    /// Starts no model call later than this long after sampling starts or resumes.
    pub fn set_max_seconds(&mut self, seconds: f64) -> Result<()> {
        self.limits_mut().seconds = Some(checked_seconds(seconds)?);
        Ok(())
    }

    /// Ends the run when every parameter's bulk and tail effective sample size has reached this.
    pub fn set_target_ess(&mut self, ess: f64) -> Result<()> {
        require!(ess > 0.0, "`ess` is {ess}; pass a positive number");
        if self.limits_mut().ess.replace(ess) != Some(ess) {
            self.state.setup.ess_due = 0;
        }
        Ok(())
    }

    fn limits_mut(&mut self) -> &mut Limits {
        if let Some(session) = &mut self.session {
            session.allowances.clear();
        }
        &mut self.state.setup.limits
    }

    /// Whether the chains pool their evaluations, as they do by default.
    pub fn set_sharing(&mut self, sharing: bool) -> Result<()> {
        if self.state.chains.len() > 1 && sharing != self.state.is_sharing() {
            require!(
                self.calls() == 0,
                "`sharing` cannot become {sharing} once the run has begun; start a new run"
            );
            (self.state.chains.iter_mut()).for_each(|chain| chain.set_sharing(sharing));
        }
        Ok(())
    }

    /// Names the model and data, for instance by a version or a hash. A checkpoint with another
    /// tag is refused, and so is a new tag for a run that has begun.
    pub fn set_tag(&mut self, tag: &str) -> Result<()> {
        let current = &self.state.setup.tag;
        if self.calls() > 0 && tag != current {
            return Err(Error::checkpoint(format!(
                "`tag` is {tag:?}, but the run began with {current:?}; restore the model and data \
                 that it had, or start a new run"
            )));
        }
        self.state.setup.tag = tag.into();
        Ok(())
    }

    /// Saves the run at this interval and whenever it stops. If the file exists when sampling
    /// starts, the run resumes from it, provided that the settings, tag and model are the same.
    pub fn set_checkpoint(&mut self, path: impl AsRef<Path>, seconds: f64) -> Result<()> {
        let path = absolute(path.as_ref(), "path")?;
        self.files.autosave = Some(Autosave::new(path, checked_seconds(seconds)?));
        self.reopen_files();
        Ok(())
    }

    /// Whether a resumed run calls an exact model once in each chain, to see that it has not
    /// changed. It does by default. Turn this off for a model that repeats its values only roughly.
    pub fn set_check_model(&mut self, check: bool) {
        self.checks_model = check;
        self.session = None;
    }

    /// Writes the chains as they grow to `PREFIX_1.csv`, `PREFIX_2.csv` and so on.
    pub fn set_csv(&mut self, prefix: impl AsRef<Path>) -> Result<()> {
        self.files.csv = Some(CsvFiles::new(absolute(prefix.as_ref(), "prefix")?));
        self.reopen_files();
        Ok(())
    }

    /// Writes only every `thin`th draw to the CSV files. The run itself keeps them all.
    pub fn set_csv_thin(&mut self, thin: u64) -> Result<()> {
        check_thin(thin)?;
        self.files.csv_thin = Some(thin);
        self.reopen_files();
        Ok(())
    }

    fn reopen_files(&mut self) {
        self.files.csv.iter_mut().for_each(CsvFiles::forget);
        self.session = None;
    }

    /// Shows progress on stderr: a bar on a terminal, and otherwise a few plain lines.
    pub fn show_progress(&mut self, show: bool) {
        let mut bar = Bar::for_stderr();
        let draw = move |progress: &Progress| {
            bar.show(progress);
            ControlFlow::Continue(())
        };
        self.watch.bar = show.then(|| Watcher::new(BAR_SECONDS, draw));
    }

    /// Reports progress at this interval and at the end, on the thread that started sampling.
    /// `Break` stops the run.
    pub fn set_progress(
        &mut self,
        seconds: f64,
        callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static,
    ) -> Result<()> {
        self.watch.callback = Some(Watcher::new(checked_seconds(seconds)?, callback));
        Ok(())
    }

    pub(crate) fn clear_progress(&mut self) {
        self.watch.callback = None;
    }
}

fn checked_seconds(seconds: f64) -> Result<f64> {
    require!(seconds >= 0.0, "`seconds` is {seconds}; pass 0 or more");
    Ok(seconds)
}

/// The model may change the working directory while the run goes on.
fn absolute(path: &Path, name: &str) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|cause| {
        Error::argument(format!("`{name}` is {path:?}: {cause}; pass a file's name"))
    })
}
