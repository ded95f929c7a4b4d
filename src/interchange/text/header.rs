//! What the lines above a table's first row say about its columns.

use super::{Separator, looks_numeric};

/// Names that say which columns are meant, wherever they stand.
const KNOWN: [[&str; 2]; 12] = [
    ["source", "target"],
    ["source", "destination"],
    ["src", "dst"],
    ["from", "to"],
    ["fromnodeid", "tonodeid"],
    ["row", "col"],
    ["row", "column"],
    ["id1", "id2"],
    ["node1", "node2"],
    ["x", "y"],
    ["u", "v"],
    ["i", "j"],
];

/// The cells of a header line.
pub(super) struct Header<'a>(Vec<&'a [u8]>);

impl<'a> Header<'a> {
    /// The header may be a comment, as NumPy and SNAP write it.
    pub fn new(line: &'a [u8], separator: Separator) -> Self {
        let marks = line.iter().take_while(|byte| b"#% ".contains(byte)).count();
        let line = &line[marks..];
        let separator = Separator::candidates(line).find(|&other| other == separator);
        Self(
            separator
                .or_else(|| Separator::candidates(line).next())
                .unwrap_or(Separator::Space)
                .cells(line)
                .collect(),
        )
    }

    /// The place of the heading `name`.
    pub fn find(&self, name: &str) -> Option<usize> {
        let exact = self.0.iter().position(|cell| *cell == name.as_bytes());
        exact.or_else(|| self.0.iter().position(|cell| cell.eq_ignore_ascii_case(name.as_bytes())))
    }

    /// R's `write.table` gives the column of row labels no heading. A last column without one looks
    /// the same, so the first `row` must start as R's do: with quotes, or with a word or a 1.
    pub fn omits_labels(&self, row: &[u8], separator: Separator) -> bool {
        let first = separator.cells(row).next().unwrap_or_default();
        let names_columns = self.known_pair().is_some() || self.find("V1").is_some();
        let (width, quotes) =
            (separator.cells(row).count(), row.iter().filter(|&&byte| byte == b'"').count());
        let is_quoted_apart = row.starts_with(b"\"") && quotes < 2 * width;
        self.0.len() + 1 == width
            && (is_quoted_apart || names_columns && (first == b"1" || !looks_numeric(first)))
    }

    /// Whether `row` has a cell under each heading only if its empty ones count.
    pub fn needs_empty_cells(line: &[u8], row: &[u8]) -> bool {
        let tabs = Separator::Each(b'\t');
        let width = tabs.cells(line).count();
        tabs.cells(line).all(|cell| !cell.is_empty())
            && tabs.cells(row).count() == width
            && Separator::Space.cells(row).count() < width
    }

    /// Whether `line` is pandas' header for columns without names: an empty cell, and 0, 1, ...
    /// With tabs that may be an indented row, unless the `next` line has a cell more.
    pub fn is_numbering(line: &[u8], next: &[u8]) -> bool {
        let Some(&separator) = line.first().filter(|byte| b",;|\t".contains(byte)) else {
            return false;
        };
        let cells = |line| Separator::Each(separator).cells(line);
        let count = |line| cells(line).filter(|cell| !cell.is_empty()).count();
        cells(line).skip(1).zip(0_u64..).all(|(cell, at)| cell == at.to_string().as_bytes())
            && (separator != b'\t' || count(next) > count(line))
    }

    /// pandas and R's `write.csv` give that column an empty heading.
    pub fn has_labels(&self, width: usize) -> bool {
        self.0.len() == width && matches!(self.0[..], [b"" | b"Unnamed: 0", _, ..])
    }

    pub fn known_pair(&self) -> Option<[&'static str; 2]> {
        let has =
            |name: &&str| self.0.iter().any(|cell| cell.eq_ignore_ascii_case(name.as_bytes()));
        KNOWN.into_iter().find(|pair| pair.iter().all(has))
    }

    /// Whether the cells in `columns` are names, and not a row with a mistake in it.
    pub fn names(&self, columns: &[usize]) -> bool {
        let has_stray_mark = |cell: &[u8]| {
            cell.windows(2).any(|two| two[0].is_ascii_alphanumeric() && two[1] == b'#')
        };
        let mut cells = columns.iter().filter_map(|&at| self.0.get(at));
        cells.all(|cell| !looks_numeric(cell) && !has_stray_mark(cell))
    }
}
