//! Edge lists, KONECT's among them.

use super::Target;
use crate::Matrix;
use crate::error::Result;
use crate::interchange::Lines;
use crate::interchange::output::Sink;
use crate::interchange::text::Table;

pub(super) fn read(lines: &mut Lines<'_>, target: &mut Target<'_>) -> Result<()> {
    let mut table = Table::new(lines, target.import)?;
    table.may_give_sizes = true;
    let words = table.banner.trim_ascii().strip_prefix(b"%").unwrap_or_default();
    let structure = words.split(|byte| !byte.is_ascii_alphabetic()).find(|word| !word.is_empty());
    let (is_symmetric, is_bipartite) = (structure == Some(b"sym"), structure == Some(b"bip"));
    target.mirror |= is_symmetric;
    table.read(|[row, col]| target.push_edge(row, col))?;
    target.end_edges(is_bipartite)
}

/// Rows and columns count from `first`.
pub(super) fn write(matrix: &Matrix, first: u64, separator: u8, sink: &mut Sink<'_>) -> Result<()> {
    matrix.ones(.., ..)?.try_for_each(|one| {
        let (row, col) = one?;
        sink.number(row + first)?;
        sink.bytes(&[separator])?;
        sink.number(col + first)?;
        sink.bytes(b"\n")
    })
}
