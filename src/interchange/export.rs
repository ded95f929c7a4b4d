//! The choice of a format to write.

use std::path::Path;

use super::Format;
use super::format::ending;
use crate::Kind;
use crate::error::Result;

/// Writes Boskage files in other tools' formats, in a few megabytes of memory. An
/// [`Output`](super::Output) makes the writing atomic.
///
/// ```
/// use boskage::interchange::{Export, Format};
/// # use boskage::{Kind, Matrix, MatrixBuilder, Options};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("links.bsk");
/// # let mut builder = MatrixBuilder::new(&path, &Options::new())?;
/// # builder.extend([(0, 7), (2, 1)])?;
/// # builder.finish()?;
///
/// let (export, mut text) = (Export::for_name("links.csv", Kind::Matrix)?, Vec::new());
/// assert_eq!(export.format(), Format::Edges);
/// export.matrix(&Matrix::open(&path)?, &mut text)?;
/// assert_eq!(text, b"0,7\n2,1\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Export {
    pub(super) format: Format,
    /// What stands between the numbers of an edge.
    pub(super) separator: u8,
}

impl Export {
    /// An export in `format`.
    pub fn new(format: Format) -> Self {
        Self { format, separator: b' ' }
    }

    /// The export of `kind` that a file's name asks for, or else the first of its
    /// [`formats`](Self::formats). A name that asks for another kind's format is an error.
    pub fn for_name(name: impl AsRef<Path>, kind: Kind) -> Result<Self> {
        let formats = Self::formats(kind);
        let format = Format::of_path(&name).or(formats.first().copied()).unwrap_or(Format::Text);
        if !formats.contains(&format) {
            return Err(format.unfit("export", kind));
        }
        let separator = match ending(name.as_ref()).as_deref() {
            Some("csv") => b',',
            Some("tsv") => b'\t',
            _ => b' ',
        };
        Ok(Self { format, separator })
    }

    /// The formats that `kind` is exported in, the plainest first.
    pub fn formats(kind: Kind) -> &'static [Format] {
        match kind {
            Kind::Set => &[Format::Text, Format::Roaring, Format::Roaring64, Format::Npy],
            Kind::Index => &[Format::Lists, Format::Ciff],
            Kind::Matrix => &[Format::Edges, Format::MatrixMarket, Format::Npz, Format::K2],
            Kind::Grid => &[Format::Npy, Format::Png, Format::Pgm, Format::Pbm, Format::Ppm],
            Kind::Points => &[],
        }
    }

    /// The format that this writes.
    pub fn format(&self) -> Format {
        self.format
    }
}
