//! The Common Index File Format of Lin and others, "Supporting Interoperability Between Open-Source
//! Search Engines with the Common Index File Format".
//!
//! It is protobuf messages behind their lengths: a header, the lists, and the documents. A list is
//! one message of any size, which a protobuf library would hold whole. So fields are read one by one.

use std::path::Path;

use super::BATCH;
use crate::codec::varint;
use crate::error::{Error, Result};
use crate::interchange::Input;
use crate::interchange::output::Sink;
use crate::{Index, Inverter, Options, Postings, Schema};

/// Counts and document numbers are `int32`.
const MAX_INT: u64 = i32::MAX as u64;
/// Above any term or id that an index takes.
const MAX_STRING: u64 = 1 << 16;

/// The wire types.
const VARINT: u64 = 0;
const FIXED64: u64 = 1;
const BYTES: u64 = 2;
const FIXED32: u64 = 5;

/// The header's length, and then its first field: version 1.
pub(super) fn recognise(mut start: &[u8]) -> bool {
    varint::take(&mut start).is_ok() && start.starts_with(&[0x08, 1])
}

/// A message that is being read.
struct Message<'a, 'i> {
    input: &'a mut Input<'i>,
    left: u64,
}

impl<'a, 'i> Message<'a, 'i> {
    fn next(input: &'a mut Input<'i>) -> Result<Self> {
        let left = Message { input, left: u64::MAX }.varint()?;
        Ok(Self { input, left })
    }

    #[inline]
    fn spend(&mut self, len: u64) -> Result<u64> {
        self.input.ensure(len <= self.left, "a field runs past the end of its message")?;
        self.left -= len;
        Ok(len)
    }

    #[inline]
    fn varint(&mut self) -> Result<u64> {
        let mut bytes = self.input.peek(10)?;
        let (before, read) = (bytes.len(), varint::take(&mut bytes));
        let len = before - bytes.len();
        let value = read.map_err(|_| self.input.invalid("it is cut short"))?;
        self.input.take(len);
        self.spend(len as u64).map(|_| value)
    }

    #[inline]
    fn int(&mut self) -> Result<u64> {
        let value = self.varint()?;
        self.input
            .ensure(value <= MAX_INT, "a count or a document number is negative")
            .map(|()| value)
    }

    /// The next field's number and wire type.
    #[inline]
    fn field(&mut self) -> Result<Option<(u64, u64)>> {
        if self.left == 0 { Ok(None) } else { self.varint().map(|tag| Some((tag >> 3, tag & 7))) }
    }

    #[inline]
    fn nested(&mut self) -> Result<Message<'_, 'i>> {
        let len = self.varint()?;
        Ok(Message { left: self.spend(len)?, input: self.input })
    }

    fn string(&mut self) -> Result<Vec<u8>> {
        let Message { input, left } = self.nested()?;
        input.ensure(
            left <= MAX_STRING,
            "a term or an id is longer than the limit of 32766 bytes",
        )?;
        Ok(input.exact(left as usize)?.to_vec())
    }

    fn skip(&mut self, wire_type: u64) -> Result<()> {
        let len = match wire_type {
            VARINT => return self.varint().map(drop),
            FIXED64 => 8,
            BYTES => self.varint()?,
            FIXED32 => 4,
            _ => return Err(self.input.invalid("it is not CIFF: a field's type is unknown")),
        };
        self.spend(len)?;
        self.input.skip(len)
    }

    /// The first `N` fields, which are `int32`s, and 0 where absent.
    #[inline]
    fn ints<const N: usize>(mut self) -> Result<[u64; N]> {
        let mut ints = [0; N];
        while let Some((number, wire_type)) = self.field()? {
            match ints.get_mut((number as usize).wrapping_sub(1)) {
                Some(int) if wire_type == VARINT => *int = self.int()?,
                _ => self.skip(wire_type)?,
            }
        }
        Ok(ints)
    }
}

pub(super) fn read(input: &mut Input<'_>, path: &Path, options: &Options) -> Result<()> {
    let [version, lists, documents] = Message::next(input)?.ints()?;
    if version != 1 {
        return Err(
            input.invalid(format_args!("it is CIFF of version {version}, and only 1 is known"))
        );
    }
    let mut inverter =
        Inverter::new(path, Schema::new().frequencies(true).lengths(documents > 0), options)?;
    let mut postings = Vec::new();
    for _ in 0..lists {
        read_list(Message::next(input)?, &mut postings, &mut inverter)?;
    }
    for expected in 0..documents {
        let (mut record, mut document, mut id, mut length) =
            (Message::next(input)?, 0, Vec::new(), 0);
        while let Some(field) = record.field()? {
            match field {
                (1, VARINT) => document = record.int()?,
                (2, BYTES) => id = record.string()?,
                (3, VARINT) => length = record.int()?,
                (_, wire_type) => record.skip(wire_type)?,
            }
        }
        if document != expected {
            return Err(input.invalid(format_args!(
                "the record of document {document} stands where that of {expected} should"
            )));
        }
        inverter.add_document(length as u32, Some(&id))?;
    }
    input.expect_end()?;
    inverter.finish().map(drop)
}

fn read_list(
    mut list: Message<'_, '_>,
    postings: &mut Vec<(u64, u32)>,
    inverter: &mut Inverter,
) -> Result<()> {
    let (mut term, mut last, mut count) = (Vec::new(), None::<u64>, 0);
    while let Some(field) = list.field()? {
        match field {
            (1, BYTES) if count < BATCH => term = list.string()?,
            (1, BYTES) => {
                return Err(list.input.invalid("a long list's term comes after its postings"));
            }
            (4, BYTES) => {
                let [gap, frequency] = list.nested()?.ints()?;
                list.input.ensure(gap > 0 || last.is_none(), "a list repeats a document")?;
                postings.push((*last.insert(last.unwrap_or(0) + gap), frequency as u32));
                count += 1;
                if postings.len() == BATCH {
                    inverter.add_postings(&term, postings.drain(..))?;
                }
            }
            (_, wire_type) => list.skip(wire_type)?,
        }
    }
    inverter.add_postings(&term, postings.drain(..))
}

/// A message that is being written. As in proto3, a field that is zero or empty is left out.
#[derive(Default)]
struct Draft(Vec<u8>);

impl Draft {
    fn number(&mut self, field: u64, value: u64) -> &mut Self {
        if value != 0 {
            varint::put(&mut self.0, field << 3 | VARINT);
            varint::put(&mut self.0, value);
        }
        self
    }

    fn int(&mut self, field: u64, what: &'static str, value: u64) -> Result<&mut Self> {
        if value > MAX_INT {
            return Err(Error::Limit { what, size: value, limit: MAX_INT });
        }
        Ok(self.number(field, value))
    }

    fn string(&mut self, field: u64, text: &[u8]) -> Result<&mut Self> {
        if str::from_utf8(text).is_err() {
            return Err(Error::invalid(format!(
                "\"{}\" is not UTF-8, which CIFF requires",
                text.escape_ascii()
            )));
        } else if !text.is_empty() {
            varint::put(&mut self.0, field << 3 | BYTES);
            varint::put_bytes(&mut self.0, text);
        }
        Ok(self)
    }

    /// Writes the message behind its length, of which `more` bytes will follow.
    fn send(&mut self, more: u64, sink: &mut Sink<'_>) -> Result<()> {
        let mut len = Vec::new();
        varint::put(&mut len, self.0.len() as u64 + more);
        sink.bytes(&len)?;
        sink.bytes(&std::mem::take(&mut self.0))
    }
}

/// A document without a length gets 0, and one without an id gets its number.
pub(super) fn write(index: &Index, sink: &mut Sink<'_>) -> Result<()> {
    let (lists, documents, terms) =
        (index.key_count(), index.document_count(), index.total_length().unwrap_or(0));
    let mut draft = Draft::default();
    draft.number(1, 1).int(2, "the number of keys for CIFF", lists)?.int(
        3,
        "the number of documents for CIFF",
        documents,
    )?;
    draft.number(4, lists).number(5, documents).number(6, terms);
    draft.0.push((7 << 3 | FIXED64) as u8);
    draft.0.extend((terms as f64 / documents.max(1) as f64).to_le_bytes());
    draft.string(8, b"Exported by Boskage")?.send(0, sink)?;
    for list in index.lists("") {
        let (key, postings) = list?;
        let mut len = 0;
        for_each_posting(&postings, |field| {
            len += field.len() as u64;
            Ok(())
        })?;
        draft
            .string(1, &key)?
            .number(2, postings.documents().len())
            .number(3, postings.total_frequency())
            .send(len, sink)?;
        for_each_posting(&postings, |field| sink.bytes(field))?;
    }
    for document in 0..documents {
        let id = index.external_id(document)?.unwrap_or_else(|| document.to_string().into());
        let length = index.document_length(document)?.unwrap_or(0);
        draft
            .number(1, document)
            .string(2, &id)?
            .int(3, "a document's length for CIFF", length.into())?
            .send(0, sink)?;
    }
    Ok(())
}

/// Passes each posting as a whole field of its list.
fn for_each_posting(postings: &Postings, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let (mut cursor, mut last, mut field) = (postings.cursor(), 0, Draft::default());
    while let Some(document) = cursor.advance()? {
        field.0.clear();
        field.0.extend([(4 << 3 | BYTES) as u8, 0]);
        field.number(1, document.wrapping_sub(std::mem::replace(&mut last, document)));
        field.int(2, "a frequency for CIFF", cursor.frequency()?.into())?;
        field.0[1] = field.0.len() as u8 - 2;
        visit(&field.0)?;
    }
    Ok(())
}
