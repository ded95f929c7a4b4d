//! Matrix Market, after Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats".

use super::{Target, edges};
use crate::Matrix;
use crate::error::Result;
use crate::interchange::Lines;
use crate::interchange::output::Sink;
use crate::interchange::text::{SNIFF, excerpt, is_comment, is_zero, whole};

/// A mistyped banner counts too: read as an edge list, such a file would be silently wrong.
pub(super) fn recognise(start: &[u8]) -> bool {
    if comments_above_banner(start).is_some() {
        return true;
    }
    let line =
        start.trim_ascii_start().split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    let line = String::from_utf8_lossy(line).to_lowercase();
    let after_marks = line
        .trim_start_matches('"')
        .strip_prefix('%')
        .map(|rest| rest.trim_start_matches(['%', ' ']));
    after_marks.is_some_and(|rest| rest.starts_with("matrixmarket"))
        || (line.starts_with("%%")
            && ["matrix coordinate", "matrix array"].iter().any(|words| line.contains(words)))
}

/// Some tools put a licence or a remark first.
fn comments_above_banner(start: &[u8]) -> Option<usize> {
    let lines =
        start.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
    lines.take_while(|line| is_comment(line)).position(|line| Banner::parse(line).is_ok())
}

struct Banner {
    is_vector: bool,
    is_array: bool,
    /// The numbers in one value: none in a pattern, and two in a complex one.
    parts: usize,
    /// If only a triangle is stored, how far below the diagonal it starts.
    triangle: Option<u64>,
}

impl Banner {
    fn parse(line: &[u8]) -> Result<Self, String> {
        let line = String::from_utf8_lossy(line).to_lowercase();
        let words: Vec<_> = line.trim().trim_start_matches('%').split_whitespace().collect();
        let ["matrixmarket", object, layout, field, symmetry, ..] = words[..] else {
            return Err("the banner must be '%%MatrixMarket' and four words; '--format edges' reads plain pairs".into());
        };
        fn pick<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T, String> {
            choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1).ok_or_else(|| {
                let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
                format!(
                    "the banner has '{}' in place of one of: {}",
                    excerpt(word.as_bytes()),
                    names.join(", ")
                )
            })
        }
        let banner = Self {
            is_vector: pick(object, &[("matrix", false), ("vector", true)])?,
            is_array: pick(layout, &[("coordinate", false), ("array", true)])?,
            parts: pick(
                field,
                &[
                    ("pattern", 0),
                    ("integer", 1),
                    ("unsigned-integer", 1),
                    ("real", 1),
                    ("double", 1),
                    ("complex", 2),
                ],
            )?,
            triangle: pick(
                symmetry,
                &[
                    ("general", None),
                    ("symmetric", Some(0)),
                    ("hermitian", Some(0)),
                    ("skew-symmetric", Some(1)),
                ],
            )?,
        };
        match banner {
            Self { is_array: true, parts: 0, .. } => Err("an array cannot be a pattern".into()),
            Self { is_vector: true, triangle: Some(_), .. } => {
                Err("a vector cannot have a symmetry".into())
            }
            _ => Ok(banner),
        }
    }

    /// The rows, the columns and the entries.
    fn sizes(&self, line: &[u8]) -> Result<(u64, u64, u128), String> {
        let mut cells = cells(line);
        let mut next = || {
            whole(cells.next().ok_or("the size line has too few numbers")?)
                .map_err(|bad| bad.to_string())
        };
        let (rows, cols) = (next()?, if self.is_vector { 1 } else { next()? });
        let entries = match self.triangle {
            Some(_) if rows != cols => {
                return Err(format!("a matrix of {rows} x {cols} cannot have a symmetry"));
            }
            _ if !self.is_array => next()?.into(),
            Some(below) => {
                u128::from(rows.saturating_sub(below))
                    * (u128::from(rows.saturating_sub(below)) + 1)
                    / 2
            }
            None => u128::from(rows) * u128::from(cols),
        };
        cells
            .next()
            .map_or(Ok((rows, cols, entries)), |_| Err("the size line has too many numbers".into()))
    }

    /// A cell, which in an array is `next`; whether its value is zero; and whether more follows.
    #[inline]
    fn entry(
        &self,
        line: &[u8],
        shape: (u64, u64),
        next: (u64, u64),
    ) -> Result<((u64, u64), bool, bool), String> {
        let mut cells = cells(line);
        let mut cell = || cells.next().ok_or("the entry has too few numbers");
        let mut index =
            |what: &str, side: u64| match whole(cell()?).map_err(|bad| bad.to_string())? {
                index if (1..=side).contains(&index) => Ok(index - 1),
                index => Err(format!("{what} {index} is outside the size, 1 to {side}")),
            };
        let place = match self {
            Self { is_array: true, .. } => next,
            Self { is_vector: true, .. } => (index("index", shape.0)?, 0),
            _ => (index("row", shape.0)?, index("column", shape.1)?),
        };
        let mut zero = self.parts > 0;
        for _ in 0..self.parts {
            zero &= is_zero(cell()?).map_err(|bad| bad.to_string())?;
        }
        Ok((place, zero, cells.next().is_some_and(|more| more[0] != b'%')))
    }
}

fn cells(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty())
}

/// Has `parse` read the next line that is neither blank nor, if `comments` are allowed, one of them.
fn next_line<T>(
    lines: &mut Lines<'_>,
    comments: bool,
    parse: impl FnOnce(&[u8]) -> Result<T, String>,
) -> Result<Option<T>> {
    while let Some(line) = lines.next_bytes()? {
        if line.trim_ascii_start().first().is_some_and(|&first| !comments || first != b'%') {
            return parse(line).map(Some).map_err(|problem| lines.error(problem));
        }
    }
    Ok(None)
}

pub(super) fn read(lines: &mut Lines<'_>, target: &mut Target<'_>) -> Result<()> {
    for _ in 0..comments_above_banner(lines.input.peek(SNIFF)?).unwrap_or(0) {
        next_line(lines, false, |_| Ok(()))?;
    }
    let banner = next_line(lines, false, Banner::parse)?
        .ok_or_else(|| lines.error("the banner is missing"))?;
    let sizes = next_line(lines, true, |line| banner.sizes(line))?;
    let (rows, cols, entries) = sizes.ok_or_else(|| lines.error("the size line is missing"))?;
    target.mirror |= banner.triangle.is_some();
    target.set_shape(rows, cols).map_err(|error| lines.blame(error))?;

    // An array runs down each column.
    let top_of = |col: u64| (banner.triangle.map_or(0, |below| col + below), col);
    let (mut next, mut any_more) = (top_of(0), false);
    for read in 0..entries {
        let entry = next_line(lines, true, |line| banner.entry(line, (rows, cols), next))?;
        let ((row, col), zero, has_more) = entry.ok_or_else(|| {
            lines.error(format_args!(
                "too few entries: it ends after {read} of the {entries} in the size line"
            ))
        })?;
        if banner.is_array && has_more {
            return Err(lines.error("an array has one value on each line"));
        } else if !(banner.is_array && zero) {
            target.push_entry(row, col, zero).map_err(|error| lines.blame(error))?;
        }
        next = if row + 1 < rows { (row + 1, col) } else { top_of(col.saturating_add(1)) };
        any_more |= has_more;
    }
    next_line(lines, true, |_| {
        Err::<(), _>(format!("too many entries: the size line gives {entries}"))
    })?;
    if any_more {
        lines.input.note("further columns are ignored");
    }
    Ok(())
}

pub(super) fn write(matrix: &Matrix, sink: &mut Sink<'_>) -> Result<()> {
    let ((rows, cols), ones) = (matrix.shape(), matrix.len());
    sink.bytes(
        format!("%%MatrixMarket matrix coordinate pattern general\n{rows} {cols} {ones}\n")
            .as_bytes(),
    )?;
    edges::write(matrix, 1, b' ', sink)
}
