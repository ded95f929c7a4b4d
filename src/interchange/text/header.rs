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

    /// The column called `name`, in a table whose rows have `width` cells.
    pub fn find(&self, name: &str, width: usize) -> Option<usize> {
        let exact = self.0.iter().position(|cell| *cell == name.as_bytes());
        let found = exact
            .or_else(|| self.0.iter().position(|cell| cell.eq_ignore_ascii_case(name.as_bytes())));
        found.map(|at| at + usize::from(self.omits_labels(width)))
    }

    /// R's `write.table` gives the column of row labels no heading.
    fn omits_labels(&self, width: usize) -> bool {
        self.0.len() + 1 == width && self.0.len() > 1 && self.known_pair().is_some()
    }

    /// pandas and R's `write.csv` give it an empty one.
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
