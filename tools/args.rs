//! Parsers for the values of options.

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
