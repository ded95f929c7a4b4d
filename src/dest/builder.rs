//! The builder of a set file.

use std::fmt;
use std::path::Path;

use super::{Set, TreeWriter};
use crate::Kind;
use crate::Options;
use crate::error::{Error, Result};
use crate::pager::{Cache, PageWriter};
use crate::sort::Sorter;

/// Writes a [`Set`] within a memory budget.
///
/// The file appears on [`finish`](Self::finish). Until then, and if the builder is dropped, a file
/// already at the path stays as it was.
///
/// ```
/// use boskage::{Options, Set, SetBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("offsets.bsk");
///
/// let mut builder = SetBuilder::from_gaps(&path, &Options::new())?;
/// builder.extend([120, 0, 45, 300])?; // the lengths of four records
/// builder.finish()?;
///
/// let ends = Set::open(&path)?;
/// assert_eq!(ends.prefix_sum(3)?, Some(165)); // where record 3 starts
/// assert_eq!(ends.rank(130 + 1)?, 2); // the record that holds byte 130
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SetBuilder {
    input: Input,
    output: Output,
}

enum Input {
    Unsorted(Sorter<u64>),
    Sorted,
    Gaps,
}

struct Output {
    pages: PageWriter,
    tree: TreeWriter,
    last: Option<u64>,
    len: u64,
    keep_repeats: bool,
    has_repeats: bool,
}

impl SetBuilder {
    /// Takes values in any order, and sorts them on disk if they outgrow the budget.
    pub fn new(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let input = Input::Unsorted(Sorter::new(&options.beside(path.as_ref())));
        Ok(Self { input, ..Self::sorted(path, options)? })
    }

    /// Takes values in ascending order, and needs only a few pages of memory.
    pub fn sorted(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Ok(Self::over(PageWriter::create(path.as_ref(), Kind::Set, options)?, Input::Sorted))
    }

    /// Takes gaps and stores their running sums, for [`Set::prefix_sum`] and [`Set::gap`].
    pub fn from_gaps(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Ok(Self { input: Input::Gaps, ..Self::sorted(path, options)? }.multiset(true))
    }

    /// Takes values in any order, for [`into_set`](Self::into_set).
    pub(crate) fn scratch(options: &Options) -> Result<Self> {
        let input = Input::Unsorted(Sorter::new(options));
        Ok(Self::over(PageWriter::scratch(Kind::Set, options)?, input))
    }

    fn over(pages: PageWriter, input: Input) -> Self {
        let tree = TreeWriter::new();
        let output =
            Output { pages, tree, last: None, len: 0, keep_repeats: false, has_repeats: false };
        Self { input, output }
    }

    /// Whether to keep repeated values, which by default are dropped. Running sums always are kept.
    #[must_use]
    pub fn multiset(mut self, keep: bool) -> Self {
        self.output.keep_repeats = keep || matches!(self.input, Input::Gaps);
        self
    }

    /// Adds a value, or a gap. One that is refused leaves the builder as it was.
    #[inline]
    pub fn push(&mut self, value: u64) -> Result<()> {
        match &mut self.input {
            Input::Unsorted(sorter) => sorter.push(value),
            Input::Sorted => self.output.push(value),
            Input::Gaps => match self.output.last.unwrap_or(0).checked_add(value) {
                Some(sum) => self.output.push(sum),
                None => Err(Error::Overflow { what: "the sum of the gaps" }),
            },
        }
    }

    /// Adds each of `values`.
    pub fn extend(&mut self, values: impl IntoIterator<Item = u64>) -> Result<()> {
        values.into_iter().try_for_each(|value| self.push(value))
    }

    /// Completes the file, puts it in place, and returns the number of values in it.
    pub fn finish(self) -> Result<u64> {
        let (output, root) = self.complete()?;
        output.pages.commit(&root)?;
        Ok(output.len)
    }

    /// Completes the file and opens it, without giving it a name.
    pub(crate) fn into_set(self, cache: &Cache) -> Result<Set> {
        let (output, root) = self.complete()?;
        Set::from_file(output.pages.reopen(&root, cache)?)
    }

    fn complete(self) -> Result<(Output, Vec<u8>)> {
        let mut output = self.output;
        if let Input::Unsorted(sorter) = self.input {
            sorter.finish(|value| output.push(value))?;
        }
        let mut root = vec![output.has_repeats.into()];
        let inline = output.pages.root_capacity() - root.len() - TreeWriter::ROOT_OVERHEAD;
        output.tree.finish(&mut output.pages, inline, &mut root)?;
        Ok((output, root))
    }
}

impl Output {
    #[inline]
    fn push(&mut self, value: u64) -> Result<()> {
        match self.last {
            Some(previous) if value < previous => return Err(Error::Unsorted { previous, value }),
            Some(previous) if value == previous && !self.keep_repeats => return Ok(()),
            previous => self.has_repeats |= previous == Some(value),
        }
        self.last = Some(value);
        self.len += 1;
        self.tree.push(&mut self.pages, value)
    }
}

impl fmt::Debug for SetBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetBuilder").finish_non_exhaustive()
    }
}
