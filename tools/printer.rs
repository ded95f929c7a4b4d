//! Standard output, for results.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use crate::failure::{Failure, Outcome};

pub struct Printer {
    out: BufWriter<StdoutLock<'static>>,
    /// Someone is watching, and wants each line at once.
    interactive: bool,
}

impl Printer {
    pub fn new() -> Self {
        let out = io::stdout();
        Self { interactive: out.is_terminal(), out: BufWriter::with_capacity(64 << 10, out.lock()) }
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Outcome {
        self.out.write_all(bytes).map_err(unwritable)
    }

    pub fn number(&mut self, number: u64) -> Outcome {
        self.bytes(itoa::Buffer::new().format(number).as_bytes())
    }

    pub fn end_line(&mut self) -> Outcome {
        self.bytes(b"\n")?;
        if self.interactive { self.out.flush().map_err(unwritable) } else { Ok(()) }
    }

    pub fn line(&mut self, line: impl Display) -> Outcome {
        write!(self.out, "{line}").map_err(unwritable)?;
        self.end_line()
    }

    /// Prints `numbers` on one line, with spaces between them.
    pub fn row(&mut self, numbers: impl IntoIterator<Item = boskage::Result<u64>>) -> Outcome {
        for (at, number) in numbers.into_iter().enumerate() {
            self.bytes(if at == 0 { b"" } else { b" " })?;
            self.number(number?)?;
        }
        self.end_line()
    }

    pub fn finish(mut self) -> Outcome {
        self.out.flush().map_err(unwritable)
    }
}

/// Prints a command's one line of result.
pub fn print(line: impl Display) -> Outcome {
    let mut printer = Printer::new();
    printer.line(line)?;
    printer.finish()
}

pub fn unwritable(error: io::Error) -> Failure {
    Failure::io("write", "standard output", &error)
}
