//! Indexes, in and out.

use std::io::Write;
use std::path::Path;

use super::output::Sink;
use super::text::SNIFF;
use super::{Import, Input, Lines, Note, lists};
use crate::error::{Error, Result};
use crate::{Index, Inverter, Schema};

/// A format of documents or posting lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexFormat {
    /// A document on each line, empty ones too. Import only.
    Text,
    /// `key<TAB>1,5,9` on each line.
    Lists,
}

impl Import {
    /// Builds one index at `path` from `inputs`, which are opened one at a time and must all be
    /// documents, or all lists. Documents are numbered on from one input to the next.
    pub fn index<'a>(
        &self,
        inputs: impl IntoIterator<Item = Result<Input<'a>>>,
        path: impl AsRef<Path>,
    ) -> Result<Vec<Note>> {
        let (mut notes, mut started) = (Vec::new(), None);
        for input in inputs {
            let mut lines = Lines::new(input?)?;
            if lines.input.peek(1)?.is_empty() {
                continue;
            }
            let format = self.index_format.map_or_else(|| recognise(&mut lines), Ok)?;
            let (first_format, inverter) = match &mut started {
                Some(started) => started,
                none => none.insert((
                    format,
                    Inverter::new(&path, self.schema_for(format), &self.options)?,
                )),
            };
            if format != *first_format {
                return Err(lines
                    .input
                    .error(None, "documents and lists cannot go into one index"));
            }
            match format {
                IndexFormat::Text => read_text(&mut lines, inverter)?,
                IndexFormat::Lists => lists::read(&mut lines, inverter)?,
            }
            notes.extend(lines.finish());
        }
        match started {
            Some((_, inverter)) => inverter.finish()?,
            None => Inverter::new(path, self.schema, &self.options)?.finish()?,
        }
        Ok(notes)
    }

    fn schema_for(&self, format: IndexFormat) -> Schema {
        match format {
            IndexFormat::Text => self.schema,
            IndexFormat::Lists => self.schema.lengths(false),
        }
    }
}

fn recognise(lines: &mut Lines<'_>) -> Result<IndexFormat> {
    if lines.input.extension() == "lists" {
        return Ok(IndexFormat::Lists);
    } else if !lists::looks_like(lines.input.peek(SNIFF)?) {
        return Ok(IndexFormat::Text);
    }
    lines.input.note("read as lists; choose the format 'text' if its lines are documents");
    Ok(IndexFormat::Lists)
}

fn read_text(lines: &mut Lines<'_>, inverter: &mut Inverter) -> Result<()> {
    lines.keep_stray_crs()?;
    inverter.add_texts(|add| {
        while let Some(line) = lines.next_line()? {
            add(&line, None).map_err(|error| lines.blame(error))?;
        }
        Ok(())
    })
}

/// Writes the lists of `index` to `writer`.
pub fn export_index(index: &Index, format: IndexFormat, mut writer: impl Write) -> Result<()> {
    let mut sink = Sink::new(&mut writer);
    match format {
        IndexFormat::Lists => lists::write(index, &mut sink)?,
        IndexFormat::Text => {
            return Err(Error::invalid("an index cannot be exported as documents"));
        }
    }
    sink.finish()
}
