//! Two-dimensional block trees, after Carfagna and Manzini's work on the compressibility measures
//! of two-dimensional data.
//!
//! A grid is a quadtree. A block is *uniform*, or a *pointer* to a copy of itself at any offset, or
//! is split in four. A pointer lands only on blocks that are no pointers at its level or above, so
//! a read follows at most one for each level.
//!
//! Small subtrees are *twigs*, each coded as a whole. The splits above them are *branches*, which
//! are gathered into page-sized clusters.

mod block;
mod branch;
mod build;
mod cell;
mod delta;
mod grid;
mod root;
mod twig;
mod verify;
mod walk;

pub use build::GridBuilder;
pub use cell::CellType;
pub(crate) use cell::Look;
pub use delta::Delta;
pub use grid::Grid;
pub use root::GridLevel;
pub(crate) use verify::verify_grid;
