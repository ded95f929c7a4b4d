//! Replacing a file all at once.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::options::folder_of;

/// A file that takes its name on [`commit`](Self::commit), and vanishes if it is dropped before.
pub(crate) struct AtomicFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        // Replace what a link points to, and keep the link.
        let is_link = path.is_symlink();
        let target = fs::canonicalize(path).ok().filter(|_| is_link).unwrap_or_else(|| path.into());
        if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            return Err(Error::io("replace", path)(io::Error::other("it is not a regular file")));
        }
        // Opened here, since `tempfile` would keep it from other users whatever the umask.
        let temporary = tempfile::Builder::new()
            .prefix(".boskage-")
            .suffix(".tmp")
            .make_in(folder_of(&target), |path| File::create_new(path))
            .map_err(Error::io("create", path))?;
        Ok(Self { temporary, target })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// Syncs the content, renames it over the target, and syncs the folder.
    pub fn commit(self) -> Result<()> {
        let target = &self.target;
        self.temporary.as_file().sync_all().map_err(Error::io("write", target))?;
        self.temporary
            .persist(target)
            .map_err(|failed| Error::io("replace", target)(failed.error))?;
        // Only Unix can open a folder, and only Unix needs to.
        if cfg!(unix) {
            let folder = folder_of(target);
            File::open(folder)
                .and_then(|open| open.sync_all())
                .map_err(Error::io("sync", folder))?;
        }
        Ok(())
    }
}
