//! How a command ends when it does not succeed.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use boskage::Error;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Failed(String),
    WrongCall(String),
    Damaged(String),
    /// Whoever read the output has seen enough.
    ClosedPipe,
}

impl Failure {
    pub fn io(action: &str, name: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failed(format!("cannot {action} {name}: {error}")),
        }
    }

    pub fn report(self) -> ExitCode {
        let status = match self {
            Self::ClosedPipe => return ExitCode::SUCCESS,
            Self::Failed(_) => 1,
            Self::WrongCall(_) => 2,
            Self::Damaged(_) => 3,
        };
        tell(format_args!("error: {self}"));
        status.into()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(message) | Self::WrongCall(message) | Self::Damaged(message) => {
                f.write_str(message)
            }
            Self::ClosedPipe => f.write_str("the pipe is closed"),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Io { action, file, cause, .. } => Self::io(action, &file, &cause),
            Error::Query { .. } => Self::WrongCall(error.to_string()),
            Error::Memory { needed, .. } => {
                // The cache takes up to an eighth of the budget.
                Self::Failed(format!(
                    "{error}; use --memory {}M or more",
                    (needed + needed / 7 + 8).div_ceil(1 << 20)
                ))
            }
            _ if error.is_damage() => Self::Damaged(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(line: impl fmt::Display) {
    _ = writeln!(io::stderr(), "{line}");
}
