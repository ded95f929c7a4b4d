//! The paged multiary differentially encoded search tree, after Claude, Nicholson and Seco,
//! "On the compression of search trees".
//!
//! A node knows its values only as differences from the separator to its left in its parent. Each
//! node is a *directory* of fixed-width rows, one for each child, searched without decoding:
//!
//! ```text
//! root, in the header     [ last value, count, address ] ...
//!                                               |
//! inner page              [ last value, count, address ] ...
//!                                               |
//! bottom page             [ last value, count, offset ] ...   leaf  leaf  leaf ...
//! ```
//!
//! A leaf holds up to 128 values as Elias-Fano or packed gaps, or many more as a bitmap or as
//! runs, whichever suits them. Point queries descend without pinning anything (`tree`); cursors
//! and set algebra keep their path and climb only as far as they must (`walker`).

mod algebra;
mod builder;
mod cursor;
#[cfg(feature = "papers")]
pub mod heap;
mod leaf;
mod node;
mod question;
mod set;
mod tree;
mod verify;
mod walker;
mod writer;

pub(crate) use algebra::Bitset;
pub use algebra::{Matches, SetExpr};
pub use builder::SetBuilder;
pub use cursor::{Cursor, Iter};
pub use set::Set;
pub(crate) use verify::{Allowance, verify_set};
pub(crate) use writer::TreeWriter;
