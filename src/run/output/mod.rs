//! What comes out of a run: its files, its progress reports and its results.

mod bar;
mod evidence;
mod files;
mod lock;
mod progress;
mod results;
mod timer;
mod watch;

pub use bar::{BAR_SECONDS, Bar};
pub use files::{Autosave, CsvFiles, Files};
pub use lock::Lock;
pub use progress::Progress;
pub use watch::{Watch, Watcher};
