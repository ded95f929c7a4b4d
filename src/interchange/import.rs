//! The choices that an import offers, and the notes that it returns.

use std::fmt;

use super::IndexFormat;
use crate::{Options, Schema};

/// Turns other tools' files into Boskage files. A choice that does not apply is passed over.
///
/// Formats are recognised from content and name unless one is chosen. On an error nothing is
/// written. See the [module](super) for an example.
#[derive(Clone, Debug, Default)]
pub struct Import {
    pub(super) options: Options,
    pub(super) multiset: bool,
    pub(super) gaps: bool,
    pub(super) index_format: Option<IndexFormat>,
    pub(super) schema: Schema,
    pub(super) shape: Option<(u64, u64)>,
    pub(super) one_based: bool,
    pub(super) symmetric: bool,
}

impl Import {
    /// An import that writes with `options`.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// Sets: whether to keep repeated values.
    #[must_use]
    pub fn multiset(self, multiset: bool) -> Self {
        Self { multiset, ..self }
    }

    /// Sets: whether to store the running sums of the input, in its order.
    #[must_use]
    pub fn gaps(self, gaps: bool) -> Self {
        Self { gaps, ..self }
    }

    /// Indexes: the format of the inputs, or `None` to recognise it.
    #[must_use]
    pub fn index_format(self, index_format: Option<IndexFormat>) -> Self {
        Self { index_format, ..self }
    }

    /// Indexes: what to store of documents.
    #[must_use]
    pub fn schema(self, schema: Schema) -> Self {
        Self { schema, ..self }
    }

    /// Matrices: the numbers of rows and columns, or `None` for what the input implies.
    #[must_use]
    pub fn shape(self, shape: Option<(u64, u64)>) -> Self {
        Self { shape, ..self }
    }

    /// Edge lists: whether rows and columns count from 1.
    #[must_use]
    pub fn one_based(self, one_based: bool) -> Self {
        Self { one_based, ..self }
    }

    /// Matrices: whether to add the mirror image of each one.
    #[must_use]
    pub fn symmetric(self, symmetric: bool) -> Self {
        Self { symmetric, ..self }
    }
}

/// Something that an import assumed or left out, which its user should be told. Print it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub(super) file: String,
    pub(super) remark: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.file, self.remark)
    }
}
