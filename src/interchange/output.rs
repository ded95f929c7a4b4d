//! Where exports go.

use std::ffi::OsStr;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::error::{Error, Result};
use crate::pager::AtomicFile;

/// A file for an export, which appears on [`commit`](Self::commit) and not before.
///
/// A name that ends in `.gz` or `.zst` is compressed so. A pipe or a device cannot be replaced, and
/// is written to directly.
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
pub struct Output {
    path: PathBuf,
    /// Absent for a pipe or a device.
    atomic: Option<AtomicFile>,
    encoder: Encoder,
}

enum Encoder {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Output {
    /// Starts the file for `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let atomic =
            (!AtomicFile::is_special(path)).then(|| AtomicFile::create(path)).transpose()?;
        let file = match &atomic {
            Some(atomic) => atomic.file().try_clone(),
            None => File::options().append(true).open(path),
        };
        let encoder = file.and_then(|file| {
            Ok(match path.extension().map(OsStr::to_ascii_lowercase) {
                Some(ending) if ending == "gz" => {
                    Encoder::Gzip(GzEncoder::new(file, Compression::default()).into())
                }
                Some(ending) if ending == "zst" => {
                    let mut encoder = zstd::Encoder::new(file, 0)?;
                    encoder.include_checksum(true)?;
                    Encoder::Zstd(encoder)
                }
                _ => Encoder::Plain(file),
            })
        });
        Ok(Self { path: path.into(), atomic, encoder: encoder.map_err(Error::io("open", path))? })
    }

    /// Syncs the file and puts it in place.
    pub fn commit(self) -> Result<()> {
        let finished = match self.encoder {
            Encoder::Plain(file) => Ok(file),
            Encoder::Gzip(encoder) => encoder.finish(),
            Encoder::Zstd(encoder) => encoder.finish(),
        };
        finished.map_err(Error::io("write", &self.path))?;
        self.atomic.map_or(Ok(()), AtomicFile::commit)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.encoder {
            Encoder::Plain(file) => file.write(bytes),
            Encoder::Gzip(encoder) => encoder.write(bytes),
            Encoder::Zstd(encoder) => encoder.write(bytes),
        }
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

    pub fn writer(&mut self) -> &mut impl Write {
        &mut self.0
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.flush().map_err(unwritable)
    }
}

pub(super) fn unwritable(source: io::Error) -> Error {
    Error::Io { action: "write", file: "the export".into(), source }
}
