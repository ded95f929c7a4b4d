//! Encodings and line ends.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};
use crate::interchange::{Input, Note};

/// The longest line that is held whole. Lines of numbers are read in pieces, and have no limit.
const MAX_LINE: usize = 64 << 20;
/// How much of a file is looked at to tell its form.
pub(in crate::interchange) const SNIFF: usize = 64 << 10;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// The lines of a text, such as a file of queries, in any encoding that imports accept.
///
/// ```
/// use boskage::interchange::{Input, Lines};
///
/// let mut lines = Lines::new(Input::from_reader("queries", &b"caf\xe9\r\ntea"[..])?)?;
/// assert_eq!(lines.next_line()?.as_deref(), Some("café"));
/// assert_eq!(lines.next_line()?.as_deref(), Some("tea"));
/// assert_eq!(lines.finish().len(), 1); // a note that it was read as Windows-1252
/// # Ok::<(), boskage::Error>(())
/// ```
#[derive(Debug)]
pub struct Lines<'a> {
    pub(in crate::interchange) input: Input<'a>,
    /// The line that was last read from, counting from 1.
    number: u64,
    /// Whether the last piece read stopped short of its line's end.
    mid_line: bool,
    /// Whether a CR ended the last line, so that an LF which follows belongs to it.
    after_cr: bool,
    /// Whether a CR alone ends a line.
    lone_cr_ends: bool,
    first_legacy_line: Option<u64>,
}

impl<'a> Lines<'a> {
    /// Starts reading UTF-8, UTF-16 or Windows-1252, with lines that end in LF, CRLF or CR.
    pub fn new(mut input: Input<'a>) -> Result<Self> {
        if input.starts_with(b"\xff\xfe\0\0")? || input.starts_with(b"\0\0\xfe\xff")? {
            return Err(input.error(None, "it is UTF-32; convert it to UTF-8"));
        }
        if input.starts_with(b"PK\x03\x04")? {
            return Err(
                input.invalid("it is a ZIP archive or a spreadsheet; unpack it, or save it as CSV")
            );
        }
        if let Some(encoding) = utf16(input.buffered()) {
            let mut decoder = DecodeReaderBytesBuilder::new();
            input = input
                .filtered(|raw| Ok(decoder.encoding(Some(encoding)).strip_bom(true).build(raw)))?;
        }
        if input.starts_with(UTF8_BOM)? {
            input.take(UTF8_BOM.len());
        }
        let first_legacy_line = None;
        Ok(Self {
            input,
            number: 0,
            mid_line: false,
            after_cr: false,
            lone_cr_ends: true,
            first_legacy_line,
        })
    }

    /// For prose: a stray CR in a file of LF lines must not shift the documents' numbers.
    pub(in crate::interchange) fn keep_stray_crs(&mut self) -> Result<()> {
        let start = self.input.peek(SNIFF)?;
        let count = |byte| memchr::memchr_iter(byte, start).count();
        self.lone_cr_ends = count(b'\r') > 2 * count(b'\n');
        Ok(())
    }

    /// The next line, without its end. It may be 64 MiB long.
    pub fn next_line(&mut self) -> Result<Option<Cow<'_, str>>> {
        let Some((len, end)) = self.find_whole_line()? else { return Ok(None) };
        let line = &self.input.take(len + end)[..len];
        let text = decode(line.strip_suffix(b"\r").unwrap_or(line));
        if matches!(text, Cow::Owned(_)) {
            self.first_legacy_line.get_or_insert(self.number);
        }
        Ok(Some(text))
    }

    /// The next line, not decoded.
    #[inline]
    pub(in crate::interchange) fn next_bytes(&mut self) -> Result<Option<&[u8]>> {
        Ok(self.find_whole_line()?.map(|(len, end)| &self.input.take(len + end)[..len]))
    }

    #[inline]
    fn find_whole_line(&mut self) -> Result<Option<(usize, usize)>> {
        match self.find_line(MAX_LINE)? {
            Some((len, _)) if len > MAX_LINE => Err(self.error(format_args!(
                "the line is longer than the limit of {} MiB",
                MAX_LINE >> 20
            ))),
            found => Ok(found),
        }
    }

    /// The number of the line last read.
    pub(in crate::interchange) fn number(&self) -> u64 {
        self.number
    }

    /// Part of a line as text, noting any use of Windows-1252.
    pub(in crate::interchange) fn decode(&mut self, bytes: &[u8]) -> String {
        if str::from_utf8(bytes).is_err() {
            self.first_legacy_line.get_or_insert(self.number);
        }
        decode(bytes).into()
    }

    /// The rest of the current line or else the next line, and whether that is all of it. A long
    /// line comes in pieces that end with a separator.
    pub(in crate::interchange) fn next_piece(&mut self) -> Result<Option<(&[u8], bool)>> {
        let Some((mut len, end)) = self.find_line(4 * SNIFF)? else {
            return Ok(std::mem::take(&mut self.mid_line).then_some((&[], true)));
        };
        if end == 0 && len > 4 * SNIFF {
            let separator =
                self.input.buffered()[..len].iter().rposition(|byte| b" \t,;".contains(byte));
            len = 1 + separator
                .ok_or_else(|| self.error("the line has 256 KiB without a separator"))?;
            self.mid_line = true;
        }
        Ok(Some((&self.input.take(len + end)[..len], !self.mid_line)))
    }

    /// The length of the buffered line and of its end, which is 0 at the end of the input, and
    /// also if more than `most` bytes came without one.
    #[inline]
    fn find_line(&mut self, most: usize) -> Result<Option<(usize, usize)>> {
        if std::mem::take(&mut self.after_cr) && self.input.starts_with(b"\n")? {
            self.input.take(1);
        }
        let mut searched = 0;
        let found = loop {
            let rest = &self.input.buffered()[searched..];
            let other = if self.lone_cr_ends { b'\r' } else { b'\n' };
            if let Some(at) = memchr::memchr2(b'\n', other, rest) {
                self.after_cr = rest[at] == b'\r';
                break (searched + at, 1);
            }
            searched += rest.len();
            if searched > most || !self.input.fill()? {
                break (searched, 0);
            }
        };
        if found == (0, 0) {
            return Ok(None);
        }
        self.number += u64::from(!std::mem::take(&mut self.mid_line));
        Ok(Some(found))
    }

    /// An error that names the file and the line last read.
    pub fn error(&self, problem: impl fmt::Display) -> Error {
        self.input.error(Some(self.number.max(1)), problem)
    }

    /// Puts the line's number on an error that the line caused, and leaves any other alone.
    pub(in crate::interchange) fn blame(&self, error: Error) -> Error {
        self.input.blame(Some(self.number.max(1)), error)
    }

    /// Ends the reading, and returns what its user should be told.
    pub fn finish(self) -> Vec<Note> {
        self.into_input().into_notes()
    }

    pub(in crate::interchange) fn into_input(mut self) -> Input<'a> {
        if let Some(line) = self.first_legacy_line {
            self.input.note(format_args!(
                "read as Windows-1252 where it is not UTF-8, first on line {line}"
            ));
        }
        self.input
    }
}

/// UTF-8, with any byte that is not taken as Windows-1252.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let parts =
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]);
    parts.collect::<String>().into()
}

/// UTF-16 shows by its byte-order mark, or by the zero halves of its ASCII characters.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = start[..start.len().min(1024)].as_chunks::<2>().0;
    let mostly_ascii = |zero: usize| {
        let ascii =
            units.iter().filter(|unit| unit[zero] == 0 && matches!(unit[1 - zero], 9..=13 | 32..));
        2 * ascii.count() > units.len() && !units.contains(&[0, 0])
    };
    match units.first()? {
        [0xff, 0xfe] => Some(UTF_16LE),
        [0xfe, 0xff] => Some(UTF_16BE),
        _ if mostly_ascii(1) => Some(UTF_16LE),
        _ => mostly_ascii(0).then_some(UTF_16BE),
    }
}
