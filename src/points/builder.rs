//! The builder of a file of points.

use std::fmt;
use std::path::Path;

use super::directory::DirectoryWriter;
use super::{Point, cell};
use crate::Kind;
use crate::Options;
use crate::error::Result;
use crate::pager::PageWriter;
use crate::sort::Sorter;

/// The points in a cell. Four times as many would save two bits each, and double a query's work.
const CELL: u64 = 2048;

/// Writes [`Points`](crate::Points) from any order, within a memory budget. Repeats are kept.
///
/// ```
/// use boskage::{Options, PointsBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("wells.bsk");
///
/// let mut builder = PointsBuilder::new(&path, &Options::new())?;
/// builder.extend([(40, 7), (12, 90), (40, 7)])?;
/// assert_eq!(builder.finish()?, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct PointsBuilder {
    pages: PageWriter,
    by_x: Sorter<Point>,
    /// For sorting a slab, while `by_x` is still in memory.
    slab_options: Options,
    len: u64,
}

impl PointsBuilder {
    /// Starts a file that will appear at `path` on [`finish`](Self::finish).
    pub fn new(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let share = |quarters| options.beside(path.as_ref()).memory(options.memory / 4 * quarters);
        let pages = PageWriter::create(path.as_ref(), Kind::Points, options)?;
        Ok(Self { pages, by_x: Sorter::new(&share(3)), slab_options: share(1), len: 0 })
    }

    /// Adds a point.
    #[inline]
    pub fn push(&mut self, x: u64, y: u64) -> Result<()> {
        self.by_x.push((x, y)).map(|()| self.len += 1)
    }

    /// Adds each of `points`, which are an x and a y.
    pub fn extend(&mut self, points: impl IntoIterator<Item = (u64, u64)>) -> Result<()> {
        points.into_iter().try_for_each(|(x, y)| self.push(x, y))
    }

    /// Completes the file, puts it in place, and returns the number of points in it.
    pub fn finish(self) -> Result<u64> {
        let Self { mut pages, by_x, slab_options, len } = self;
        let (mut directory, mut points) = (DirectoryWriter::default(), Vec::new());
        let (slab_len, mut slab) = (CELL * (len / CELL).isqrt().max(1), Sorter::new(&slab_options));
        let (mut in_slabs, mut in_cells) = (0, 0);
        by_x.finish(|(x, y)| {
            slab.push((y, x))?;
            in_slabs += 1;
            if in_slabs % slab_len != 0 && in_slabs < len {
                return Ok(());
            }
            std::mem::replace(&mut slab, Sorter::new(&slab_options)).finish(|(y, x)| {
                points.push((x, y));
                in_cells += 1;
                if (in_cells % CELL == 0 || in_cells == len)
                    && let Some(entry) = cell::write(&mut pages, std::mem::take(&mut points))?
                {
                    directory.push(&mut pages, 0, entry)?;
                }
                Ok(())
            })
        })?;
        let root = directory.finish(&mut pages)?;
        pages.commit(&root).map(|()| len)
    }
}

impl fmt::Debug for PointsBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PointsBuilder").field("len", &self.len).finish_non_exhaustive()
    }
}
