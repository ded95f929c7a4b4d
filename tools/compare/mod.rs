//! `set compare` and `matrix compare`: the stored format beside the papers' structures.

mod matrices;
mod sets;

use std::time::{Duration, Instant};

pub use matrices::Matrices;
use serde_json::{Map, Value};
pub use sets::compare_sets;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::printer::{Printer, print};

/// How long one run of queries may take.
const PATIENCE: Duration = Duration::from_millis(50);

/// The same pseudo-random keys on every run.
fn keys<T>(count: usize, mut key: impl FnMut(&mut fastrand::Rng) -> T) -> Vec<T> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_| key(&mut rng)).collect()
}

/// Queries, with the answers that every structure must give.
struct Trial<K, A> {
    what: &'static str,
    keys: Vec<K>,
    answers: Vec<A>,
}

impl<K, A: PartialEq> Trial<K, A> {
    /// Takes the answers of the stored structure, which also brings its pages into the cache.
    fn new(
        what: &'static str,
        keys: Vec<K>,
        ask: impl Fn(&K) -> boskage::Result<A>,
    ) -> Outcome<Self> {
        Ok(Self { what, answers: keys.iter().map(ask).collect::<Result<_, _>>()?, keys })
    }

    /// The nanoseconds for a query, in the best of three runs.
    fn time(&self, name: &str, ask: impl Fn(&K) -> boskage::Result<A>) -> Outcome<Option<f64>> {
        let mut best = None;
        (0..3).try_for_each(|_| self.improve(&mut best, name, &ask)).map(|()| best)
    }

    /// Runs over as many keys as time allows, and keeps the nanoseconds for one if they are `best`.
    fn improve(
        &self,
        best: &mut Option<f64>,
        name: &str,
        ask: impl Fn(&K) -> boskage::Result<A>,
    ) -> Outcome {
        let (started, mut asked) = (Instant::now(), 0);
        for (key, answer) in self.keys.iter().zip(&self.answers) {
            check(name, self.what, ask(key)? == *answer)?;
            asked += 1_u32;
            if asked.is_power_of_two() && started.elapsed() > PATIENCE {
                break;
            }
        }
        let each = started.elapsed().as_secs_f64() * 1e9 / f64::from(asked);
        *best = Some(each.min(best.unwrap_or(each))).filter(|_| asked > 0);
        Ok(())
    }
}

fn check(name: &str, what: &str, agrees: bool) -> Outcome {
    let problem = || Failure::Failed(format!("'{name}' gave a wrong answer for '{what}'"));
    agrees.then_some(()).ok_or_else(problem)
}

/// Figures for each structure. One that could not be had is null, or a dash.
struct Table {
    /// The values or ones in each structure.
    items: u64,
    timings: &'static [&'static str],
    rows: Vec<(String, u64, Vec<Option<f64>>)>,
}

impl Table {
    fn print(&self, context: &Context) -> Outcome {
        context.end_progress();
        let headings = || ["bytes", "bits_per_item"].iter().chain(self.timings);
        let rows = self.rows.iter().map(|(name, bytes, timings)| {
            let bits = (self.items > 0).then(|| 8.0 * *bytes as f64 / self.items as f64);
            let figures = [bits].into_iter().chain(timings.iter().copied()).map(Value::from);
            (name, std::iter::once(Value::from(*bytes)).chain(figures))
        });
        if context.json() {
            return print(Value::from_iter(rows.map(|(name, figures)| {
                let figures = headings().map(ToString::to_string).zip(figures);
                Map::from_iter(
                    [("structure".into(), name.as_str().into())].into_iter().chain(figures),
                )
            })));
        }
        let mut printer = Printer::new();
        let mut line = |name: &str, cells: Vec<String>| {
            let cells = cells.iter().zip(headings());
            let padded = cells.map(|(cell, heading)| format!("  {cell:>0$}", heading.len().max(9)));
            printer.line(format_args!("{name:22}{}", padded.collect::<String>()))
        };
        line("structure", headings().map(|heading| heading.replace('_', " ")).collect())?;
        for (name, figures) in rows {
            let shown = figures.map(|figure| match figure.as_f64() {
                None => "-".into(),
                Some(number) if figure.is_u64() || number >= 100.0 => format!("{number:.0}"),
                Some(number) => format!("{number:.2}"),
            });
            line(name, shown.collect())?;
        }
        printer.finish()
    }
}
