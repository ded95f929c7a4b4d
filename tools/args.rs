//! Parsers for the values of options.

use std::ops::Bound;

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// A number of bytes, such as `4096`, `64M`, `1.5G` or `512MiB`. Every unit is a power of 1024.
pub fn size(text: &str) -> Result<usize, String> {
    let unit_at = text.find(char::is_alphabetic).unwrap_or(text.len());
    let shift = match text[unit_at..].to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    match (text[..unit_at].trim().parse::<f64>(), shift) {
        (Ok(number), Some(shift)) if number >= 0.0 => Ok((number * 2_f64.powi(shift)) as usize),
        _ => Err("a size is a number of bytes with an optional K, M, G or T, such as 64M".into()),
    }
}

pub fn page_size(text: &str) -> Result<usize, String> {
    let bytes = size(text)?;
    if bytes.is_power_of_two() && (512..=1 << 20).contains(&bytes) {
        return Ok(bytes);
    }
    Err("a page size is a power of two from 512 to 1M".into())
}

pub type Span = (Bound<u64>, Bound<u64>);

#[derive(clap::Args)]
pub struct Window {
    /// The rows, without B; either end may be left out
    #[arg(long, value_name = "A..B", value_parser = span, default_value = "..")]
    pub rows: Span,
    /// The columns, in the same way
    #[arg(long, value_name = "A..B", value_parser = span, default_value = "..")]
    pub cols: Span,
}

/// `A..B`, `A..`, `..B` or `..`.
pub fn span(text: &str) -> Result<Span, String> {
    let end = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    match text.split_once("..").and_then(|(start, last)| end(start).zip(end(last))) {
        Some((Some(start), Some(end))) if start > end => {
            Err("the range ends before it starts".into())
        }
        Some((start, end)) => Ok((
            start.map_or(Bound::Unbounded, Bound::Included),
            end.map_or(Bound::Unbounded, Bound::Excluded),
        )),
        None => Err("a range is written like 10..20, and leaves out its end".into()),
    }
}

pub fn shape(text: &str) -> Result<(u64, u64), String> {
    let sides = text
        .split_once(['x', 'X'])
        .and_then(|(rows, cols)| rows.parse().ok().zip(cols.parse().ok()));
    sides.ok_or_else(|| "a shape is rows and columns, written like 1000x50".into())
}

pub fn probability(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|p| (0.0..=1.0).contains(p))
        .ok_or_else(|| "it must be a number from 0 to 1".into())
}

/// One of the names in `choices`, as the value beside it.
pub fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown name")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_any_spelling_of_a_unit() {
        assert_eq!(size("4096"), Ok(4096));
        assert_eq!(size("64M"), Ok(64 << 20));
        assert_eq!(size("512 MiB"), Ok(512 << 20));
        assert_eq!(size("1.5gb"), Ok(3 << 29));
        assert!(["", "M", "-1M", "12Q", "inf"].iter().all(|text| size(text).is_err()));
    }
}
