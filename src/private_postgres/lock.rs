//! Who is using a directory, by `flock`. The kernel releases such a lock when its last holder dies, so unlike a pid
//! it can't be stale, reused or copied along with the files.

use std::fs::{File, TryLockError};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{Context, Result};

/// The lock of the Inkroom process that is in charge of the data directory, or `None` if another has it.
pub fn data_dir(dir: &Path) -> Result<Option<File>> {
    let path = dir.join("inkroom.lock");
    let file = File::options().create(true).append(true).mode(0o600).open(&path);
    take(file.with_context(|| format!("cannot write {}; choose another --data-dir", path.display()))?, &path)
}

/// The lock on a database directory, or `None` if it is taken. Postgres and all its children inherit it.
pub fn cluster_dir(dir: &Path) -> Result<Option<File>> {
    take(File::open(dir).with_context(|| format!("cannot open {}", dir.display()))?, dir)
}

/// Whether any process of a Postgres that Inkroom started in `dir` is alive.
pub fn is_in_use(dir: &Path) -> bool {
    matches!(cluster_dir(dir), Ok(None))
}

fn take(file: File, path: &Path) -> Result<Option<File>> {
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error).with_context(|| format!("cannot lock {}", path.display())),
    }
}
