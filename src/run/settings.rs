//! A run's setters.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::output::{Autosave, BAR_SECONDS, Bar, CsvFiles, Watcher};
use super::schedule::{EssSchedule, Limits};
use super::setup::{MAX_WORKERS, Setup};
use super::{Progress, Run};
use crate::draws::check_thin;
use crate::error::{Error, Result, require, try_copy};

/// The first limit to be reached ends a run, and raising it lets the run go on. With none set,
/// a run ends at an ESS of 1000, or else after a million calls in each chain.
impl Run {
    /// Limits the model calls over all chains since the run began, warm-up included.
    pub fn set_max_calls(&mut self, calls: u64) {
        self.change_limits(|limits| limits.calls = Some(calls));
    }

    /// Ends the run when every chain has this many draws.
    pub fn set_draws_per_chain(&mut self, draws: u64) {
        self.change_limits(|limits| limits.draws_per_chain = Some(draws));
    }

    /// Starts no model call later than this long after sampling starts or resumes.
    pub fn set_max_seconds(&mut self, seconds: f64) -> Result<()> {
        let seconds = checked_seconds(seconds)?;
        self.change_limits(|limits| limits.seconds = Some(seconds));
        Ok(())
    }

    /// Ends the run when every parameter's bulk and tail effective sample size has reached this.
    pub fn set_target_ess(&mut self, ess: f64) -> Result<()> {
        require!(ess > 0.0, "`ess` is {ess}; pass a positive number");
        self.change_limits(|limits| limits.ess = Some(ess));
        Ok(())
    }

    fn change_limits(&mut self, change: impl FnOnce(&mut Limits)) {
        let target = self.state.limits().ess;
        change(&mut self.state.setup.limits);
        if self.state.limits().ess != target {
            self.state.ess_schedule = EssSchedule::default();
        }
        self.replan();
    }

    fn replan(&mut self) {
        if self.session.is_some() {
            self.desk.replan(&mut self.state);
        }
    }

    /// Sets how many model calls may be under way at once, by default one for each chain. The draws
    /// depend on this number, and not on how many threads or processes make the calls.
    pub fn set_workers(&mut self, workers: usize) -> Result<()> {
        require!(
            (1..=MAX_WORKERS).contains(&workers),
            "`workers` is {workers}; pass 1 to {MAX_WORKERS}"
        );
        self.state.set_workers(workers);
        self.replan();
        Ok(())
    }

    /// Sets how long a ticket may be out before [`poll`](Self::poll) names it.
    pub fn set_max_call_seconds(&mut self, seconds: f64) -> Result<()> {
        require!(
            seconds > 0.0,
            "`seconds` is {seconds}; pass a positive number"
        );
        self.losses.max_call_seconds = seconds;
        Ok(())
    }

    /// Whether a [lost call](Self::lose_ticket) counts as one that returned NaN, with a warning that
    /// names its point. By default it ends the run.
    pub fn set_reject_lost_calls(&mut self, reject: bool) {
        self.losses.rejects = reject;
    }

    /// Whether the chains share one warm-up and all that they learn, as they do by default.
    pub fn set_sharing(&mut self, sharing: bool) -> Result<()> {
        if self.chains() == 1 || sharing == self.state.setup.sharing {
            return Ok(());
        }
        self.rebuild(&format!("`sharing` cannot become {sharing}"), |setup| {
            setup.sharing = sharing
        })
    }

    /// Searches for modes from this many starts, spread over the bounds, which must be finite.
    pub fn set_search_starts(&mut self, count: usize) -> Result<()> {
        if self.state.setup.search.spread == Some(count) {
            return Ok(());
        }
        self.rebuild("the search starts cannot change", |setup| {
            setup.search.spread = Some(count)
        })
    }

    /// Searches for modes from these starts too, such as draws from the prior.
    pub fn add_search_starts(&mut self, starts: &[impl AsRef<[f64]>]) -> Result<()> {
        let checked = |(index, start): (usize, &[f64])| {
            let named = |error| Error::argument(format!("search start {}: {error}", index + 1));
            self.config().check_start(start).map_err(named)?;
            try_copy(start)
        };
        let starts = starts.iter().map(AsRef::as_ref).enumerate().map(checked);
        let starts = starts.collect::<Result<Vec<_>>>()?;
        self.rebuild("search starts cannot be added", |setup| {
            setup.search.given.extend(starts)
        })
    }

    /// Changes a setting with which the ensembles are made.
    fn rebuild(&mut self, refusal: &str, change: impl FnOnce(&mut Setup)) -> Result<()> {
        require!(
            !self.state.has_begun(),
            "{refusal} once the run has begun; start a new run"
        );
        let mut setup = self.state.setup.clone();
        change(&mut setup);
        self.state.ensembles = setup.ensembles()?;
        self.state.setup = setup;
        self.leave_session();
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
        self.leave_session();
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
        self.files.forget_csv();
        self.leave_session();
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

    /// Turns the progress callback off.
    pub fn clear_progress(&mut self) {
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
