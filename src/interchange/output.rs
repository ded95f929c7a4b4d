//! Where exports go.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::pager::AtomicFile;

/// A file for an export, which appears on [`commit`](Self::commit) and not before.
///
/// A pipe or a device cannot be replaced, and is written to directly.
///
/// ```
/// use std::io::Write;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("ids.txt");
///
/// let mut output = boskage::interchange::Output::create(&path)?;
/// output.write_all(b"1\n2\n")?;
/// assert!(!path.exists());
/// output.commit()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Output(Target);

enum Target {
    Atomic(AtomicFile),
    Stream(File),
}

impl Output {
    /// Starts the file for `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self(if AtomicFile::is_special(path) {
            Target::Stream(
                File::options().append(true).open(path).map_err(Error::io("open", path))?,
            )
        } else {
            Target::Atomic(AtomicFile::create(path)?)
        }))
    }

    /// Syncs the file and puts it in place.
    pub fn commit(self) -> Result<()> {
        match self.0 {
            Target::Atomic(file) => file.commit(),
            Target::Stream(_) => Ok(()),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut file = match &self.0 {
            Target::Atomic(atomic) => atomic.file(),
            Target::Stream(file) => file,
        };
        file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").finish_non_exhaustive()
    }
}

/// A buffer in front of an export's writer, whose errors are this crate's.
pub(super) struct Sink<'a>(io::BufWriter<&'a mut dyn Write>);

impl<'a> Sink<'a> {
    pub fn new(writer: &'a mut dyn Write) -> Self {
        Self(io::BufWriter::with_capacity(256 << 10, writer))
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(unwritable)
    }

    #[inline]
    pub fn number(&mut self, number: u64) -> Result<()> {
        self.bytes(itoa::Buffer::new().format(number).as_bytes())
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.flush().map_err(unwritable)
    }
}

pub(super) fn unwritable(source: io::Error) -> Error {
    Error::Io { action: "write", file: "the export".into(), source }
}
