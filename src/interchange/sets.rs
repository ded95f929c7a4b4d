//! Sets, in and out.

use std::io::Write;
use std::path::Path;

use super::numbers::split_numbers;
use super::output::Sink;
use super::{Import, Input, Lines, Note};
use crate::error::Result;
use crate::{Set, SetBuilder};

/// A format of sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetFormat {
    /// Decimal numbers. An export has one on each line.
    Text,
}

impl Import {
    /// Builds a set at `path` from `input`.
    pub fn set(&self, input: Input<'_>, path: impl AsRef<Path>) -> Result<Vec<Note>> {
        let mut builder = if self.gaps {
            SetBuilder::from_gaps(path, &self.options)?
        } else {
            SetBuilder::new(path, &self.options)?.keep_repeats(self.multiset)
        };
        let mut lines = Lines::new(input)?;
        let mut numbers = Vec::new();
        while lines.next_numbers(&mut numbers)? {
            builder.extend(numbers.drain(..)).map_err(|error| lines.blame(error))?;
        }
        builder.finish()?;
        Ok(lines.finish())
    }
}

impl Lines<'_> {
    /// Appends the whole numbers of the next line, or of the next part of a long one, to
    /// `numbers`. White space, commas or semicolons separate them. False at the end.
    pub fn next_numbers(&mut self, numbers: &mut Vec<u64>) -> Result<bool> {
        let Some((piece, _)) = self.next_piece()? else { return Ok(false) };
        split_numbers(piece, numbers).map_err(|bad| self.error(bad))?;
        Ok(true)
    }
}

/// Writes the values of `set` to `writer`.
pub fn export_set(set: &Set, format: SetFormat, mut writer: impl Write) -> Result<()> {
    let mut sink = Sink::new(&mut writer);
    match format {
        SetFormat::Text => set.iter().try_for_each(|value| {
            sink.number(value?)?;
            sink.bytes(b"\n")
        })?,
    }
    sink.finish()
}
