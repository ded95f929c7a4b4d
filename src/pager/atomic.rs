//! Replacing a file all at once.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result};
use crate::options::folder_of;

/// A file that takes its name on [`commit`](Self::commit), and vanishes if it is dropped before.
pub(crate) struct AtomicFile {
    file: File,
    /// Where the system allows, the file has no name yet, so that not even a kill leaves it behind.
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl AtomicFile {
    /// Whether `path` is a device, a pipe, or a name for an open file such as `/dev/stdout`, none
    /// of which may be renamed over.
    pub fn is_special(path: &Path) -> bool {
        let names_open_file = cfg!(unix)
            && path.is_symlink()
            && (path.starts_with("/dev") || path.starts_with("/proc"));
        names_open_file && !path.starts_with("/dev/shm")
            || fs::metadata(path).is_ok_and(|existing| !existing.is_file())
    }

    pub fn create(path: &Path) -> Result<Self> {
        if Self::is_special(path) {
            return Err(Error::io("replace", path)(io::Error::other("it is not a regular file")));
        }
        // Replace what a link points to, and keep the link.
        let is_link = path.is_symlink();
        let target = fs::canonicalize(path).ok().filter(|_| is_link).unwrap_or_else(|| path.into());
        let (file, temporary) = match unnamed::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                // Opened here, since `tempfile` would keep it from other users whatever the umask.
                let named = beside(&target, |path| File::create_new(path))
                    .map_err(Error::io("create", path))?;
                let (file, temporary) = named.into_parts();
                (file, Some(temporary))
            }
        };
        if let Ok(existing) = fs::metadata(&target) {
            // A file system without permissions refuses this, and then there are none to keep.
            _ = file.set_permissions(existing.permissions());
        }
        Ok(Self { file, temporary, target })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Syncs the content, renames it over the target, and syncs the folder.
    pub fn commit(self) -> Result<()> {
        let Self { file, temporary, target } = self;
        file.sync_all().map_err(Error::io("write", &target))?;
        let named = || {
            beside(&target, |path| unnamed::link(&file, path)).map(NamedTempFile::into_temp_path)
        };
        let renamed = temporary.map_or_else(named, Ok).and_then(|path| Ok(path.persist(&target)?));
        renamed.map_err(Error::io("replace", &target))?;
        // Only Unix can open a folder, and only Unix needs to.
        if cfg!(unix) {
            let folder = folder_of(&target);
            File::open(folder)
                .and_then(|open| open.sync_all())
                .map_err(Error::io("sync", folder))?;
        }
        Ok(())
    }
}

/// Has `make` create something under an unused name in the folder of `target`.
fn beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".boskage-").suffix(".tmp").make_in(folder_of(target), make)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
