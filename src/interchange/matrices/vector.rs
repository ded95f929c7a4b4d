//! Vectors of real numbers.

use crate::Options;
use crate::error::Result;
use crate::interchange::npy::{self, Array};
use crate::interchange::text::{excerpt, is_comment};
use crate::interchange::{Input, Lines};

/// Reads a NumPy array, or real numbers that white space, commas or semicolons separate, if
/// `options` has the memory for them.
pub fn read_vector(mut input: Input<'_>, options: &Options) -> Result<Vec<f64>> {
    let mut vector = Vec::new();
    if input.starts_with(npy::MAGIC)? {
        let mut array = Array::new(input)?;
        options.require("the vector", array.len.saturating_mul(8))?;
        for _ in 0..array.len {
            vector.push(array.next_real()?);
        }
        return array.input.expect_end().map(|()| vector);
    }
    let mut lines = Lines::new(input)?;
    while let Some((piece, _)) = lines.next_piece()? {
        let cells = piece.split(|byte| b" \t,;".contains(byte)).filter(|cell| !cell.is_empty());
        let read = cells.take_while(|cell| !is_comment(cell)).try_for_each(|cell| {
            let number = str::from_utf8(cell)
                .ok()
                .and_then(|cell| cell.trim_matches('"').parse::<f64>().ok());
            number.map(|number| vector.push(number)).ok_or_else(|| excerpt(cell))
        });
        read.map_err(|cell| {
            lines.error(format_args!("'{}' is not a number", cell.escape_debug()))
        })?;
        options.require("the vector", size_of_val(&vector[..]) as u64)?;
    }
    Ok(vector)
}
