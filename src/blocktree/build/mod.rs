//! Building a grid.
//!
//! The grid is cut into *windows*, which are built one at a time, and pointers stay within theirs.
//! In each, a `Finder` gives the first occurrences of blocks, `marking` makes the paper's tree of
//! them, `pruning` keeps the pointers that pay, and the window's `Content` is written around those.

mod attractor;
mod bilevel;
mod builder;
mod dense;
mod marking;
mod patterns;
mod pruning;
mod source;
mod sparse;
mod wide;
mod writer;

pub use builder::GridBuilder;

use super::block::{Block, Pointer};
use super::branch::Subtree;
use crate::error::Result;
use crate::pager::PageWriter;

/// A row and a column in a window. They order row by row.
type Place = (u32, u32);

/// The rows and columns of a pattern: a square, unless the window is narrower.
type Size = (u32, u32);

/// Finds where the rectangles of a window occur.
trait Finder: Sync {
    /// The longest side that it searches for.
    fn reach(&self) -> u64;

    /// For the rectangle of `size` at each of `patterns`, the first place that has the same cells.
    fn first_occurrences(&self, size: Size, patterns: &[Place]) -> Result<Vec<Place>>;

    /// Whether two rectangles have the same cells.
    fn same(&self, size: Size, a: Place, b: Place) -> bool;
}

/// A window's cells, as they will be coded.
trait Content {
    /// The least level of a pointer.
    const MIN_POINTER: u32;

    fn shape(&self) -> (u64, u64);

    /// About how many bits `block` takes without pointers: at best, and if it is split.
    fn cost(&self, block: Block) -> (u32, u32);

    /// About how many bits a pointer takes, whose offset's two numbers need `bits` together.
    fn pointer_cost(bits: u32) -> u32;

    /// Writes the window's tree, whose `pointers` are in depth-first order.
    fn write(&self, root: Block, pointers: &[Pointer], pages: &mut PageWriter) -> Result<Subtree>;
}
