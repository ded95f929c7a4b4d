//! The verbs that list ones, which matrices and grids share.

use std::path::PathBuf;

use boskage::{PagedFile, Result};
use clap::Args;

use crate::args::{Span, Window};
use crate::context::Context;
use crate::failure::Outcome;
use crate::printer::{Printer, print};

#[derive(Args)]
pub struct Line {
    /// The file to ask
    file: PathBuf,
    /// The numbers of the rows or columns [default: those on standard input]
    #[arg(value_name = "I")]
    numbers: Vec<u64>,
}

impl Line {
    pub fn run<T, I>(
        self,
        context: &Context,
        open: fn(PagedFile) -> Result<T>,
        line: fn(&T, u64) -> Result<I>,
    ) -> Outcome
    where
        I: Iterator<Item = Result<u64>>,
    {
        let (stored, mut printer) = (open(context.open(&self.file)?)?, Printer::new());
        context.each_number(&self.numbers, |number| printer.row(line(&stored, number)?))?;
        printer.finish()
    }
}

#[derive(Args)]
pub struct Rectangle {
    /// The file to ask
    file: PathBuf,
    #[command(flatten)]
    window: Window,
    /// Print their number instead
    #[arg(long)]
    count: bool,
}

impl Rectangle {
    pub fn run<T, I>(
        self,
        context: &Context,
        open: fn(PagedFile) -> Result<T>,
        count: fn(&T, Span, Span) -> Result<u64>,
        ones: fn(&T, Span, Span) -> Result<I>,
    ) -> Outcome
    where
        I: Iterator<Item = Result<(u64, u64)>>,
    {
        let (stored, Window { rows, cols }) =
            (open(context.streaming().open(&self.file)?)?, self.window);
        if self.count {
            print(count(&stored, rows, cols)?)
        } else {
            print_pairs(ones(&stored, rows, cols)?)
        }
    }
}

pub fn print_pairs(pairs: impl Iterator<Item = Result<(u64, u64)>>) -> Outcome {
    let mut printer = Printer::new();
    for pair in pairs {
        printer.row(<[u64; 2]>::from(pair?).map(Ok))?;
    }
    printer.finish()
}
