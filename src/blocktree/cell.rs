//! What the bits of a cell mean.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// What the cells of a [`Grid`](crate::Grid) are. It prints as a short name, such as `u8`, and
/// parses from it.
///
/// Whatever its type, a cell is passed as the low [`bits`](Self::bits) of a `u32`: a signed number
/// in two's complement, a float as its bits, and a pixel with its first channel lowest.
///
/// ```
/// use boskage::CellType;
///
/// assert_eq!((CellType::Rgb8.bits(), CellType::Rgb8.channels()), (24, 3));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum CellType {
    Bit = 1,
    U8,
    U16,
    U32,
    I8,
    I16,
    I32,
    F32,
    GrayAlpha8,
    GrayAlpha16,
    Rgb8,
    Rgba8,
}

impl CellType {
    /// In the order of their tags: each with its name, its bits and its channels.
    const ALL: [(Self, &str, u32, u32); 12] = [
        (Self::Bit, "bit", 1, 1),
        (Self::U8, "u8", 8, 1),
        (Self::U16, "u16", 16, 1),
        (Self::U32, "u32", 32, 1),
        (Self::I8, "i8", 8, 1),
        (Self::I16, "i16", 16, 1),
        (Self::I32, "i32", 32, 1),
        (Self::F32, "f32", 32, 1),
        (Self::GrayAlpha8, "gray-alpha8", 16, 2),
        (Self::GrayAlpha16, "gray-alpha16", 32, 2),
        (Self::Rgb8, "rgb8", 24, 3),
        (Self::Rgba8, "rgba8", 32, 4),
    ];

    /// The bits that a cell uses.
    pub fn bits(self) -> u32 {
        Self::ALL[self as usize - 1].2
    }

    /// The equal parts of a cell: more than one for a pixel with colour or transparency.
    pub fn channels(self) -> u32 {
        Self::ALL[self as usize - 1].3
    }

    pub(super) fn from_tag(tag: u8) -> Option<Self> {
        Some(Self::ALL.get(usize::from(tag).checked_sub(1)?)?.0)
    }
}

impl fmt::Display for CellType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::ALL[*self as usize - 1].1)
    }
}

impl FromStr for CellType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|known| known.1 == name).map(|known| known.0);
        known.ok_or_else(|| Error::invalid(format!("no type of cell is called {name:?}")))
    }
}

/// How an image shows its cells, kept so that an export looks as the import did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Look {
    /// The value of full brightness, or 0 if that is the largest that a channel holds.
    pub white: u16,
    /// Whether 1 is black, as in PBM.
    pub inverted: bool,
    /// The content of PNG's chunks `PLTE` and `tRNS`.
    pub palette: Vec<u8>,
    pub transparency: Vec<u8>,
}
