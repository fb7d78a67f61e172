//! Keeps two jobs from writing to one path.
//!
//! The lock is the system's, on a file beside the output, so a job that is killed releases it.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};

pub struct Lock {
    file: File,
    path: PathBuf,
    /// A forked child has a copy of the lock, which it must not release.
    process: u32,
}

impl Lock {
    /// Locks an output. There is no lock where the file system has none to give, or where nothing
    /// can be written, which the output itself then reports.
    pub fn acquire(output: &Path) -> Result<Option<Self>> {
        let mut path = OsString::from(fs::canonicalize(output).unwrap_or(output.into()));
        path.push(".lock");
        let path = PathBuf::from(path);
        loop {
            let Ok(file) = File::options().append(true).create(true).open(&path) else {
                return Ok(None);
            };
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => return Err(in_use(output)),
                // The last holder deleted this file between the opening and the locking.
                Ok(()) if !is_at(&file, &path) => {}
                Ok(()) | Err(TryLockError::Error(_)) => {
                    let process = std::process::id();
                    return Ok(Some(Self {
                        file,
                        path,
                        process,
                    }));
                }
            }
        }
    }
}

fn is_at(file: &File, path: &Path) -> bool {
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    file.metadata().ok().map(identity) == fs::metadata(path).ok().map(identity)
}

fn in_use(output: &Path) -> Error {
    let message = format!(
        "`{}` is in use by another run that is still sampling; wait for that run or stop it, or \
         give this one a path of its own",
        output.display()
    );
    Error::new(ErrorKind::Io, message)
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.process == std::process::id() {
            // A file that is left behind locks nothing.
            let _ = fs::remove_file(&self.path);
            let _ = self.file.unlock();
        }
    }
}
