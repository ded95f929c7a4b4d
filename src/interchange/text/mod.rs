//! The one text front end: bytes to lines, lines to cells, and cells to numbers.

mod cells;
mod header;
mod lines;
mod numbers;
mod table;

pub(super) use cells::Separator;
pub use lines::Lines;
pub(super) use lines::SNIFF;
pub(super) use numbers::{excerpt, is_grouped, is_zero, looks_numeric, split_numbers, whole};
pub(super) use table::{Table, is_comment};
