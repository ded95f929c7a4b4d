//! Whole numbers, as programs and people write them.

use std::fmt;

use crate::error::Result;

/// Why some text is not a `u64`.
#[derive(Debug, PartialEq)]
pub(super) struct BadNumber {
    text: String,
    fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    NoNumber,
    Negative,
    Fraction,
    TooLarge,
}

impl fmt::Display for BadNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}' ", self.text.escape_debug())?;
        match self.fault {
            Fault::NoNumber => write!(f, "is not a number"),
            Fault::Negative => write!(f, "is negative"),
            Fault::Fraction => write!(f, "is not a whole number"),
            Fault::TooLarge => write!(f, "is past the largest value, {}", u64::MAX),
        }
    }
}

/// The number that up to 19 digits at the start of `text` make, and how many digits there are.
#[inline(always)]
pub(super) fn leading_digits(text: &[u8]) -> (u64, usize) {
    let (mut value, mut len) = (0, 0);
    while len < 19
        && let Some(digit @ b'0'..=b'9') = text.get(len)
    {
        value = value * 10 + u64::from(digit - b'0');
        len += 1;
    }
    (value, len)
}

/// Reads `12`, `+12`, `12.0` or `1.2e+01`, exactly: no float is involved.
#[inline]
pub(super) fn whole(text: &[u8]) -> Result<u64, BadNumber> {
    match leading_digits(text) {
        (value, len) if len == text.len() && len > 0 => Ok(value),
        _ => decimal(text).map_err(|fault| BadNumber { text: excerpt(text), fault }),
    }
}

/// Enough of `text` to find it by.
pub(super) fn excerpt(text: &[u8]) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(40)]);
    if text.len() > 40 { format!("{start}...") } else { start.into() }
}

fn decimal(text: &[u8]) -> Result<u64, Fault> {
    let text = str::from_utf8(text).map_err(|_| Fault::NoNumber)?;
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (integer, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i32 = exponent.parse().map_err(|_| Fault::NoNumber)?;
    let digits = [integer, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Fault::NoNumber);
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    } else if text.starts_with('-') {
        return Err(Fault::Negative);
    }
    let zeros = i64::from(exponent) + integer.len() as i64 - significant.len() as i64;
    let scale = 10_u64.checked_pow(zeros.min(20).try_into().map_err(|_| Fault::Fraction)?);
    let value = significant.parse::<u64>().ok().zip(scale);
    value.and_then(|(value, scale)| value.checked_mul(scale)).ok_or(Fault::TooLarge)
}

/// Appends the numbers in `text`, which white space, commas or semicolons separate.
pub(super) fn split_numbers(mut text: &[u8], out: &mut Vec<u64>) -> Result<(), BadNumber> {
    let separates = |byte: &u8| matches!(byte, b',' | b';') || byte.is_ascii_whitespace();
    while !text.is_empty() {
        let (value, mut len) = leading_digits(text);
        if !text.get(len).is_none_or(separates) {
            len = text.iter().position(separates).unwrap_or(text.len());
            let quoted = text[..len].strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
            out.push(whole(quoted.unwrap_or(&text[..len]))?);
        } else if len > 0 {
            out.push(value);
        }
        text = text.get(len + 1..).unwrap_or_default();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_exact_in_any_notation() {
        for (text, value) in [
            ("007", 7),
            ("+3", 3),
            ("-0.0", 0),
            ("1.0", 1),
            ("1e+05", 100_000),
            ("2500E-2", 25),
            ("9007199254740993.000", 9_007_199_254_740_993),
            ("18446744073709551615", u64::MAX),
            ("0e999999", 0),
        ] {
            assert_eq!(whole(text.as_bytes()), Ok(value), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused_for_its_reason() {
        for (texts, fault) in [
            (&["", ".", "e5", "1e", "0x10", "1_000", "--1", "NaN"][..], Fault::NoNumber),
            (&["-1", "-0.5"], Fault::Negative),
            (&["1.5", "1e-1"], Fault::Fraction),
            (&["18446744073709551616", "1e20", "2e19", "1e999999"], Fault::TooLarge),
        ] {
            for text in texts {
                assert_eq!(whole(text.as_bytes()).unwrap_err().fault, fault, "{text}");
            }
        }
    }
}
