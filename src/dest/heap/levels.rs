//! The distances of each level, at a fixed width or as directly addressable codes.

use std::sync::Arc;

use sucds::Serializable;
use sucds::int_vectors::{Access, CompactVector, DacsOpt};

use crate::error::{Error, Result};

/// How a [`HeapTree`](super::HeapTree) stores its distances, by the paper's names.
///
/// ```
/// use boskage::heap::{Encoding, HeapTree};
///
/// let tree = HeapTree::new(&[10, 20, 30], 2, Encoding::Hyb(1))?;
/// assert!(tree.iter().eq([10, 20, 30]));
/// # Ok::<(), boskage::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Each level at the width of its largest distance. The fastest.
    Lvl,
    /// All levels in one sequence of directly addressable codes.
    Dac,
    /// So many upper levels as in `Lvl`, and the rest as in `Dac`.
    Hyb(usize),
    /// Each level in whichever of the two ways is smaller.
    Opt,
}

#[derive(Clone)]
pub(super) struct Levels(Vec<Level>);

#[derive(Clone)]
enum Level {
    Fixed(CompactVector),
    /// Codes that several levels may share, and where this one starts.
    Variable(Arc<DacsOpt>, usize),
}

impl Levels {
    pub fn new(mut distances: impl Iterator<Item = Vec<u64>>, encoding: Encoding) -> Result<Self> {
        let separate = match encoding {
            Encoding::Lvl | Encoding::Opt => usize::MAX,
            Encoding::Dac => 0,
            Encoding::Hyb(fixed) => fixed,
        };
        let mut levels = Vec::new();
        for level in distances.by_ref().take(separate) {
            let fixed = Level::Fixed(CompactVector::from_slice(&level));
            let variable = (encoding == Encoding::Opt).then(|| codes(&level)).transpose()?;
            let variable = variable.map(|codes| Level::Variable(codes, 0));
            levels.push(variable.filter(|level| level.size() < fixed.size()).unwrap_or(fixed));
        }
        let (mut rest, mut starts) = (Vec::new(), Vec::new());
        for level in distances {
            starts.push(rest.len());
            rest.extend(level);
        }
        let shared = codes(&rest)?;
        levels.extend(starts.into_iter().map(|start| Level::Variable(shared.clone(), start)));
        Ok(Self(levels))
    }

    #[inline]
    pub fn get(&self, depth: usize, at: usize) -> u64 {
        let distance = match &self.0[depth] {
            Level::Fixed(distances) => distances.get_int(at),
            Level::Variable(codes, start) => codes.access(start + at),
        };
        distance.expect("the shape knows each level's length")
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(Level::size).sum()
    }
}

impl Level {
    /// Shared codes count with the first level that uses them.
    fn size(&self) -> usize {
        match self {
            Self::Fixed(distances) => distances.size_in_bytes(),
            Self::Variable(codes, 0) => codes.size_in_bytes(),
            Self::Variable(..) => 0,
        }
    }
}

fn codes(distances: &[u64]) -> Result<Arc<DacsOpt>> {
    let codes = DacsOpt::from_slice(distances, None);
    codes.map(Arc::new).map_err(|error| Error::invalid(error.to_string()))
}
