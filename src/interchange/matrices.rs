//! Matrices, in and out.

use std::io::Write;
use std::path::Path;

use super::numbers::{excerpt, whole};
use super::output::Sink;
use super::{Import, Input, Lines, Note};
use crate::error::Result;
use crate::{Matrix, MatrixBuilder, Options};

/// A format of matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixFormat {
    /// A row and a column on each line.
    Edges,
}

impl Import {
    /// Builds a matrix at `path` from `input`.
    pub fn matrix(&self, input: Input<'_>, path: impl AsRef<Path>) -> Result<Vec<Note>> {
        let (mut builder, mut lines) =
            (MatrixBuilder::new(path, &self.options)?, Lines::new(input)?);
        self.shape.map_or(Ok(()), |(rows, cols)| builder.set_shape(rows, cols))?;
        while let Some((line, _)) = lines.next_piece()? {
            let mut cells = line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty());
            let Some(row) = cells.next().filter(|cell| !b"#%".contains(&cell[0])) else { continue };
            let pair =
                whole(row).and_then(|row| Ok([row, whole(cells.next().unwrap_or_default())?]));
            let pair = pair
                .map_err(|bad| lines.error(bad))?
                .map(|index| index.checked_sub(self.one_based.into()));
            let [Some(row), Some(col)] = pair else {
                return Err(lines.error("0 is no index when they count from 1"));
            };
            builder.push(row, col).map_err(|error| lines.blame(error))?;
            if self.symmetric {
                builder.push(col, row).map_err(|error| lines.blame(error))?;
            }
        }
        if self.shape.is_none() {
            let side = builder.extent().0.max(builder.extent().1);
            builder.set_shape(side, side)?;
        }
        builder.finish()?;
        Ok(lines.finish())
    }
}

/// Writes the ones of `matrix` to `writer`.
pub fn export_matrix(matrix: &Matrix, format: MatrixFormat, mut writer: impl Write) -> Result<()> {
    let mut sink = Sink::new(&mut writer);
    match format {
        MatrixFormat::Edges => matrix.ones(.., ..)?.try_for_each(|one| {
            let (row, col) = one?;
            sink.number(row)?;
            sink.bytes(b" ")?;
            sink.number(col)?;
            sink.bytes(b"\n")
        })?,
    }
    sink.finish()
}

/// Reads real numbers that white space, commas or semicolons separate, as many as `options` has
/// memory for. Lines that start with `#` are passed over.
pub fn read_vector(mut lines: Lines<'_>, options: &Options) -> Result<Vec<f64>> {
    let mut vector = Vec::new();
    while let Some((piece, _)) = lines.next_piece()? {
        let cells = piece.split(|byte| b" \t,;".contains(byte)).filter(|cell| !cell.is_empty());
        let read = cells.take_while(|cell| cell[0] != b'#').try_for_each(|cell| {
            let number = str::from_utf8(cell).ok().and_then(|cell| cell.parse::<f64>().ok());
            number.map(|number| vector.push(number)).ok_or_else(|| excerpt(cell))
        });
        read.map_err(|cell| {
            lines.error(format_args!("'{}' is not a number", cell.escape_debug()))
        })?;
        options.require("the vector", size_of_val(&vector[..]) as u64)?;
    }
    Ok(vector)
}
