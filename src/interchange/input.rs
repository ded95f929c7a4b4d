//! A stream of bytes from a file or a pipe, decompressed, whose start can be looked at.

use std::borrow::BorrowMut;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use super::{Format, Note};
use crate::error::{Error, Result};

const BUFFER: usize = 256 << 10;
const GZIP: &[u8] = b"\x1f\x8b";
/// A frame, and the skippable frame that `pzstd` starts with.
const ZSTD: [&[u8]; 2] = [b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"];
const UNREAD_COMPRESSIONS: [(&str, &[u8]); 3] =
    [("xz", b"\xfd7zXZ\0"), ("bzip2", b"BZh91AY&SY"), ("lz4", b"\x04\x22\x4d\x18")];

/// A file or a stream to import. Compression is recognised from the content, and undone.
///
/// See the [module](super) for an example.
pub struct Input<'a> {
    name: String,
    reader: Box<dyn Read + Send + 'a>,
    /// `buffer[start..end]` has been read and not consumed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    notes: Vec<Note>,
}

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(Error::io("open", path))?;
        Self::from_reader(&path.display().to_string(), file)
    }

    /// Reads a stream. Errors call it `name`, and the ending of `name` helps to tell its format.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'a) -> Result<Self> {
        let buffer = vec![0; BUFFER];
        let reader = Box::new(reader);
        let mut input =
            Self { name: name.into(), reader, buffer, start: 0, end: 0, notes: Vec::new() };
        if input.starts_with(GZIP)? {
            input = input.filtered(|raw| Ok(flate2::bufread::MultiGzDecoder::new(raw)))?;
        } else if input.starts_with(ZSTD[0])? || input.starts_with(ZSTD[1])? {
            input = input.filtered(zstd::Decoder::with_buffer)?;
        }
        for (name, magic) in UNREAD_COMPRESSIONS {
            if input.starts_with(magic)? {
                return Err(input.invalid(format_args!(
                    "it is compressed with {name}; pipe it through '{name} -dc'"
                )));
            }
        }
        if input.starts_with(b"\x89BSK")? {
            return Err(input.invalid("it is a Boskage file already"));
        }
        Ok(input)
    }

    /// This input, passed through a decoder.
    pub(super) fn filtered<R: Read + Send + 'a>(
        mut self,
        decoder: impl FnOnce(Raw<Self>) -> io::Result<R>,
    ) -> Result<Self> {
        let (name, notes) = (self.name.clone(), std::mem::take(&mut self.notes));
        let reader = Box::new(decoder(Raw(self)).map_err(Error::io("read", Path::new(&name)))?);
        Ok(Self { name, reader, buffer: vec![0; BUFFER], start: 0, end: 0, notes })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn named_format(&self) -> Option<Format> {
        Format::of_path(&self.name)
    }

    /// Whether the unread bytes start with `magic`. Waits for no byte that cannot change that.
    pub(super) fn starts_with(&mut self, magic: &[u8]) -> Result<bool> {
        while self.buffered().len() < magic.len()
            && magic.starts_with(self.buffered())
            && self.fill()?
        {}
        Ok(self.buffered().starts_with(magic))
    }

    /// The next `len` bytes, or all that are left, without consuming them.
    #[inline]
    pub(super) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        while self.buffered().len() < len && self.fill()? {}
        Ok(&self.buffered()[..len.min(self.end - self.start)])
    }

    #[inline]
    pub(super) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Consumes `len` buffered bytes, and returns them.
    #[inline]
    pub(super) fn take(&mut self, len: usize) -> &[u8] {
        self.start += len;
        &self.buffer[self.start - len..self.start]
    }

    /// Buffers more bytes, growing the buffer if it is full. False at the end.
    pub(super) fn fill(&mut self) -> Result<bool> {
        self.read_more().map_err(|error| self.unreadable(error))
    }

    fn read_more(&mut self) -> io::Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + BUFFER, 0);
        }
        loop {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => return read.inspect(|len| self.end += len).map(|len| len > 0),
            }
        }
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> Error {
        match cause.kind() {
            io::ErrorKind::UnexpectedEof => self.error(None, "it is cut short"),
            _ => Error::Io { action: "read", file: self.name.clone(), cause },
        }
    }

    pub(super) fn error(&self, line: Option<u64>, problem: impl fmt::Display) -> Error {
        Error::Input { file: self.name.clone(), line, problem: problem.to_string() }
    }

    /// Puts the file and the line on an error that their content caused, and leaves any other alone.
    pub(super) fn blame(&self, line: Option<u64>, error: Error) -> Error {
        match error {
            Error::Limit { .. }
            | Error::Overflow { .. }
            | Error::OutOfBounds { .. }
            | Error::Unsorted { .. }
            | Error::Invalid { .. } => self.error(line, error),
            other => other,
        }
    }

    pub(super) fn note(&mut self, remark: impl fmt::Display) {
        self.notes.push(Note { file: self.name.clone(), remark: remark.to_string() });
    }

    pub(super) fn into_notes(self) -> Vec<Note> {
        self.notes
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}

/// An input, owned or borrowed, as a plain reader for decoders.
pub(super) struct Raw<I>(pub I);

impl<'a, I: BorrowMut<Input<'a>>> Read for Raw<I> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let input = self.0.borrow_mut();
        if input.buffered().is_empty() {
            input.read_more()?;
        }
        let len = input.buffered().len().min(out.len());
        out[..len].copy_from_slice(input.take(len));
        Ok(len)
    }
}

impl BufRead for Raw<Input<'_>> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.0.buffered().is_empty() {
            self.0.read_more()?;
        }
        Ok(self.0.buffered())
    }

    fn consume(&mut self, len: usize) {
        self.0.take(len);
    }
}
