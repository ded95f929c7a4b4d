//! What a file can hold.

use std::fmt;

/// The kind of object that a file holds. See [`PagedFile`](crate::PagedFile) for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A [`Set`](crate::Set).
    Set = 1,
    /// An [`Index`](crate::Index).
    Index = 2,
    /// A [`Matrix`](crate::Matrix).
    Matrix = 3,
    /// A [`Grid`](crate::Grid).
    Grid = 4,
    /// [`Points`](crate::Points).
    Points = 5,
}

impl Kind {
    pub(crate) fn from_tag(tag: u16) -> Option<Self> {
        [Self::Set, Self::Index, Self::Matrix, Self::Grid, Self::Points]
            .into_iter()
            .find(|&kind| kind as u16 == tag)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Set => "set",
            Self::Index => "index",
            Self::Matrix => "matrix",
            Self::Grid => "grid",
            Self::Points => "points",
        })
    }
}
