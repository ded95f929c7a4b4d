//! Inverted indexes: a dictionary from byte keys to posting lists.
//!
//! A key's entry holds the root of its list's tree. A short list is all root, so it costs no page
//! and no read of its own. Frequencies and document lengths are trees of running sums, and
//! external ids are a second dictionary, keyed by document number.

mod builder;
mod dictionary;
mod documents;
mod fragment;
mod inverter;
mod merge;
mod postings;
mod query;
mod reader;
mod schema;
mod table;
mod terms;
mod verify;

pub use builder::IndexBuilder;
pub use inverter::Inverter;
pub use postings::{PostingCursor, Postings};
#[cfg(feature = "interchange")]
pub(crate) use query::unescape;
pub use reader::{Index, Lists};
pub use schema::Schema;
pub(crate) use verify::verify_index;
