//! Random rank and select, beside Elias-Fano in memory.

use anyhow::Result;
use boskage::{Options, Set, SetBuilder};
use sucds::mii_sequences::EliasFanoBuilder;
use vers_vecs::EliasFanoVec;

use crate::report::{race, versus};
use crate::{Setup, uniform_gaps};

const QUERIES: usize = 1_000_000;

pub fn run(setup: &Setup) -> Result<()> {
    for (label, len) in [("1e6", 1_000_000), ("5e7", 50_000_000)] {
        let (values, path) = (uniform_gaps(len), setup.scratch("gaps.bsk"));
        let last = values[len - 1];
        let mut builder = SetBuilder::sorted(&path, &Options::new())?;
        builder.extend(values.iter().copied())?;
        builder.finish()?;
        let set = Set::open(&path)?;
        let vers = EliasFanoVec::from_slice(&values);
        let mut sucds = EliasFanoBuilder::new(last + 1, len)?;
        sucds.extend(values.iter().copied())?;
        let sucds = sucds.build().enable_rank();
        drop(values);

        let bits = |bytes: usize| 8.0 * bytes as f64 / len as f64;
        let ours = bits(path.metadata()?.len() as usize);
        versus(&format!("{label} values: size"), "bits", ours, "vers-vecs", bits(vers.heap_size()));

        let mut rng = fastrand::Rng::with_seed(2);
        let what = |operation| format!("{label} values: {operation}");
        compare(
            &what("rank"),
            &Vec::from_iter((0..QUERIES).map(|_| rng.u64(..last - 1))),
            |value| Ok(set.rank(value)?),
            |values| Ok(set.rank_many(values)?.into_iter().sum()),
            |value| sucds.rank(value).unwrap_or(0) as u64,
            |value| vers.rank(value),
        )?;
        compare(
            &what("select"),
            &Vec::from_iter((0..QUERIES).map(|_| rng.u64(..len as u64 - 1))),
            |position| Ok(set.select(position)?.unwrap_or(0)),
            |positions| Ok(set.select_many(positions)?.into_iter().flatten().sum()),
            |position| sucds.select(position as usize).unwrap_or(0),
            |position| vers.get_unchecked(position as usize),
        )?;
    }
    Ok(())
}

/// Times one operation in three ways. In a plain loop the processor overlaps short queries; in a
/// chain each key depends on the answer before it, as when a query is a step of something larger.
fn compare(
    what: &str,
    keys: &[u64],
    ours: impl Fn(u64) -> Result<u64>,
    batch: impl Fn(&[u64]) -> Result<u64>,
    sucds: impl Fn(u64) -> u64,
    vers: impl Fn(u64) -> u64,
) -> Result<()> {
    fn looped(keys: &[u64], ask: impl Fn(u64) -> Result<u64>) -> Result<u64> {
        keys.iter().map(|&key| ask(key)).sum()
    }
    fn chained(keys: &[u64], ask: impl Fn(u64) -> Result<u64>) -> Result<u64> {
        keys.iter().try_fold(0, |sum, &key| Ok(sum + ask(key + sum % 2)?))
    }
    let (sucds, vers) = (|key| Ok(sucds(key)), |key| Ok(vers(key)));
    let nanoseconds = ("ns", 1e9 / keys.len() as f64);
    race(
        &format!("{what}, a loop"),
        nanoseconds,
        7,
        &mut [
            ("Boskage", &mut || looped(keys, &ours)),
            ("sucds", &mut || looped(keys, sucds)),
            ("vers-vecs", &mut || looped(keys, vers)),
        ],
    )?;
    race(
        &format!("{what}, a chain"),
        nanoseconds,
        3,
        &mut [
            ("Boskage", &mut || chained(keys, &ours)),
            ("sucds", &mut || chained(keys, sucds)),
            ("vers-vecs", &mut || chained(keys, vers)),
        ],
    )?;
    race(
        &format!("{what}, batches of 4,096"),
        nanoseconds,
        3,
        &mut [
            ("Boskage", &mut || keys.chunks(4096).map(&batch).sum()),
            ("sucds, a loop", &mut || looped(keys, sucds)),
            ("vers-vecs, a loop", &mut || looped(keys, vers)),
        ],
    )
}
