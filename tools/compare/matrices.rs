//! `matrix compare`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use boskage::layouts::{K2Tree, Layout};
use boskage::{Error, Matrix, interruptible};
use clap::Args;

use super::{Table, Trial, check, keys};
use crate::args;
use crate::context::Context;
use crate::failure::{Outcome, tell};

const TURNS: usize = 5;

#[derive(Args)]
pub struct Matrices {
    /// The matrix, A
    file: PathBuf,
    /// Give up a product after this long
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds, default_value = "20")]
    patience: Duration,
}

impl Matrices {
    pub fn run(self, context: &Context) -> Outcome {
        let file = context.streaming().open(&self.file)?;
        let (size, a, options) = (file.size(), Matrix::from_file(file)?, context.options());
        let (rows, cols) = a.shape();
        let (addend, factor) =
            if rows == cols { (a.transposed(), a.clone()) } else { (a.clone(), a.transposed()) };
        context.working("comparing");
        // Said first, if the trees do not fit.
        K2Tree::new(&a, Layout::PlainDepthFirst, &options)?;

        let queries = if rows.min(cols) == 0 { 0 } else { 1 << 12 };
        let stored_row = |&row: &u64| a.row(row)?.collect::<Result<Vec<_>, _>>();
        let stored_col = |&col: &u64| a.col(col)?.collect::<Result<Vec<_>, _>>();
        let row = Trial::new("row", keys(queries, |rng| rng.u64(..rows)), stored_row)?;
        let col = Trial::new("column", keys(queries, |rng| rng.u64(..cols)), stored_col)?;
        // A random cell is nearly always settled near the root, so ask for ones where there are any.
        let lines = row.keys.iter().zip(&row.answers).zip(&col.keys);
        let cells =
            lines.map(|((&row, ones), &col)| (row, *ones.get(ones.len() / 2).unwrap_or(&col)));
        let cell = Trial::new("cell", cells.collect(), |&(row, col)| a.get(row, col))?;

        let folder = context.temporary_folder()?;
        let (sum, product) = (folder.path().join("sum.bsk"), folder.path().join("product.bsk"));
        let timings = vec![
            self.time("stored", || a.add(&addend, &sum, &options))?.map(|timed| timed.0),
            self.time("stored", || a.multiply(&factor).write(&product, &options))?
                .map(|timed| timed.0),
        ];
        let mut table = vec![("stored".into(), size, timings)];
        for &layout in Layout::ALL {
            let (name, lay_out) =
                (layout.to_string(), |matrix| K2Tree::new(matrix, layout, &options));
            let (tree, addend, factor) = (lay_out(&a)?, lay_out(&addend)?, lay_out(&factor)?);
            let checked = |what, expected: &Path, timed: Option<(f64, K2Tree)>| -> Outcome<_> {
                let Some((time, result)) = timed else { return Ok(None) };
                if expected.exists() {
                    let expected = Matrix::from_file(context.open(expected)?)?;
                    check(
                        &name,
                        what,
                        result == K2Tree::new(&expected, Layout::LevelOrder, &options)?,
                    )?;
                }
                Ok(Some(time))
            };
            let timings = vec![
                checked("sum", &sum, self.time(&name, || tree.add(&addend, &options))?)?,
                checked(
                    "product",
                    &product,
                    self.time(&name, || tree.multiply(&factor, &options))?,
                )?,
            ];
            table.push((name, tree.size(), timings));
        }

        // The structures take turns, so that a slow spell of the machine meets them all. Each
        // is built again for its turn, since the budget may not hold them together.
        let mut best = vec![[None; 3]; table.len()];
        for _ in 0..TURNS {
            cell.improve(&mut best[0][0], "stored", |&(row, col)| a.get(row, col))?;
            row.improve(&mut best[0][1], "stored", stored_row)?;
            col.improve(&mut best[0][2], "stored", stored_col)?;
            for (&layout, best) in Layout::ALL.iter().zip(&mut best[1..]) {
                let (name, tree) = (layout.to_string(), K2Tree::new(&a, layout, &options)?);
                cell.improve(&mut best[0], &name, |&(row, col)| tree.get(row, col))?;
                row.improve(&mut best[1], &name, |&row| tree.row(row))?;
                col.improve(&mut best[2], &name, |&col| tree.col(col))?;
            }
        }
        for ((_, _, timings), queries) in table.iter_mut().zip(best) {
            timings.splice(..0, queries);
        }
        let timings = &["cell_ns", "row_ns", "col_ns", "sum_ms", "product_ms"];
        Table { items: a.len(), timings, rows: table }.print(context)
    }

    /// The best milliseconds of up to five runs within a second, with the result; or nothing, if
    /// `work` needs too much time or memory.
    fn time<T>(
        &self,
        name: &str,
        work: impl Fn() -> boskage::Result<T>,
    ) -> Outcome<Option<(f64, T)>> {
        let (first, patience, mut best, mut runs) =
            (Instant::now(), self.patience, f64::INFINITY, 0);
        let give_up = |reason| {
            tell(format_args!("note: {name}: {reason}"));
            Ok(None)
        };
        loop {
            let started = Instant::now();
            let result = match interruptible(move || started.elapsed() > patience, &work) {
                Err(Error::Interrupted) if started.elapsed() > patience => {
                    return give_up(format!("given up after {patience:?}"));
                }
                Err(error @ Error::Memory { .. }) => return give_up(error.to_string()),
                result => result?,
            };
            (best, runs) = (best.min(started.elapsed().as_secs_f64() * 1e3), runs + 1);
            if runs == 5 || first.elapsed().as_secs() > 0 {
                return Ok(Some((best, result)));
            }
        }
    }
}
