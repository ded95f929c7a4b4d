//! Cutting a line of a table into cells.

/// What lies between the cells of a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::interchange) enum Separator {
    /// Each one ends a cell, which may be empty.
    Each(u8),
    /// Any run of white space.
    Space,
}

impl Separator {
    /// Those that `line` has, the likeliest first: commas may be decimal, and spaces are everywhere.
    pub fn candidates(line: &[u8]) -> impl Iterator<Item = Self> {
        b";|\t,"
            .iter()
            .filter(|byte| line.contains(byte))
            .map(|&byte| Self::Each(byte))
            .chain([Self::Space])
    }

    fn is(self, byte: u8) -> bool {
        match self {
            Self::Each(separator) => byte == separator,
            Self::Space => byte.is_ascii_whitespace(),
        }
    }

    /// The cells of `line`, without their quotes and the space around them.
    pub fn cells(self, line: &[u8]) -> Cells<'_> {
        Cells { separator: self, rest: Some(line), unclosed: false }
    }
}

pub(in crate::interchange) struct Cells<'a> {
    separator: Separator,
    rest: Option<&'a [u8]>,
    unclosed: bool,
}

impl Cells<'_> {
    /// Whether the line ends within quotes, so that its last cell goes on in the next line.
    pub fn ends_in_quotes(mut self) -> bool {
        self.by_ref().for_each(drop);
        self.unclosed
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let (separator, rest) = (self.separator, self.rest?);
        let is_padding =
            |byte: &u8| byte.is_ascii_whitespace() && Separator::Each(*byte) != separator;
        let rest = &rest[rest.iter().take_while(|byte| is_padding(byte)).count()..];
        if rest.is_empty() && separator == Separator::Space {
            return None;
        }
        let (has_quotes, mut within) = (rest.starts_with(b"\""), false);
        let end = rest.iter().position(|&byte| {
            within ^= has_quotes && byte == b'"';
            !within && separator.is(byte)
        });
        (self.rest, self.unclosed) = (end.map(|end| &rest[end + 1..]), within);
        Some(match rest[..end.unwrap_or(rest.len())].trim_ascii_end() {
            [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner.trim_ascii(),
            cell => cell,
        })
    }
}
