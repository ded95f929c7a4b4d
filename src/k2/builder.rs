//! The builder of a matrix file.

use std::fmt;
use std::path::Path;

use super::geometry::{MAX_SIDE, Tile};
use super::write::MatrixWriter;
use crate::Options;
use crate::codec::morton;
use crate::error::{Error, Result};
use crate::pager::{Kind, PageWriter};
use crate::sort::Sorter;

/// Writes a [`Matrix`](crate::Matrix) from its ones, in any order, within a memory budget.
///
/// ```
/// use boskage::{Matrix, MatrixBuilder, Options};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("ratings.bsk");
///
/// let mut builder = MatrixBuilder::new(&path, &Options::new())?;
/// builder.set_shape(1000, 50)?;
/// builder.extend([(7, 3), (2, 49), (7, 3)])?;
/// assert_eq!(builder.finish()?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MatrixBuilder {
    pages: PageWriter,
    share: bool,
    /// Each cell's number in depth-first order: its tile's key, and then its bit.
    cells: Sorter<u64>,
    shape: Option<(u64, u64)>,
    extent: (u64, u64),
}

impl MatrixBuilder {
    /// Starts a matrix that will appear at `path` on [`finish`](Self::finish).
    pub fn new(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Ok(Self {
            pages: PageWriter::create(path.as_ref(), Kind::Matrix, options)?,
            share: options.share,
            cells: Sorter::new(&options.beside(path.as_ref())),
            shape: None,
            extent: (0, 0),
        })
    }

    /// Fixes the shape, at any time. Without it, the matrix has its [`extent`](Self::extent).
    pub fn set_shape(&mut self, rows: u64, cols: u64) -> Result<()> {
        if rows.max(cols) > MAX_SIDE {
            return Err(Error::Limit {
                what: "a side of a matrix",
                size: rows.max(cols),
                limit: MAX_SIDE,
            });
        }
        if self.extent.0 > 0 {
            check_cell(self.extent.0 - 1, self.extent.1 - 1, (rows, cols))?;
        }
        self.shape = Some((rows, cols));
        Ok(())
    }

    /// The least shape that holds the ones so far.
    pub fn extent(&self) -> (u64, u64) {
        self.extent
    }

    /// Sets a cell to one. It may be one already.
    #[inline]
    pub fn push(&mut self, row: u64, col: u64) -> Result<()> {
        match self.shape {
            Some(shape) => check_cell(row, col, shape)?,
            None if row.max(col) < MAX_SIDE => {}
            None => {
                return Err(Error::Limit {
                    what: "a row or column",
                    size: row.max(col),
                    limit: MAX_SIDE - 1,
                });
            }
        }
        self.extent = (self.extent.0.max(row + 1), self.extent.1.max(col + 1));
        self.cells
            .push(morton::zip((row / 8) as u32, (col / 8) as u32) << 6 | (row % 8) << 3 | (col % 8))
    }

    /// Sets each of `ones`, which are rows and columns.
    pub fn extend(&mut self, ones: impl IntoIterator<Item = (u64, u64)>) -> Result<()> {
        ones.into_iter().try_for_each(|(row, col)| self.push(row, col))
    }

    /// Completes the file, puts it in place, and returns the number of ones in it.
    pub fn finish(self) -> Result<u64> {
        let mut writer =
            MatrixWriter::new(self.pages, self.shape.unwrap_or(self.extent), self.share);
        self.cells
            .finish(|cell| writer.push_tile(Tile { key: cell >> 6, bits: 1 << (cell % 64) }))?;
        writer.finish()
    }
}

#[inline]
fn check_cell(row: u64, col: u64, shape: (u64, u64)) -> Result<()> {
    match (row < shape.0, col < shape.1) {
        (false, _) => Err(Error::OutOfBounds { what: "row", index: row, shape }),
        (_, false) => Err(Error::OutOfBounds { what: "column", index: col, shape }),
        _ => Ok(()),
    }
}

impl fmt::Debug for MatrixBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MatrixBuilder").field("extent", &self.extent).finish_non_exhaustive()
    }
}
