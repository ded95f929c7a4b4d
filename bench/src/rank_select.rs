//! Random rank and select, beside Elias-Fano in memory.

use anyhow::Result;
use boskage::{Options, Set, SetBuilder};
use sucds::mii_sequences::EliasFanoBuilder;
use vers_vecs::EliasFanoVec;

use crate::report::{race, versus};
use crate::{Setup, uniform_gaps};

const QUERIES: usize = 2_000_000;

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
        let nanoseconds = ("ns", 1e9 / QUERIES as f64);
        let probes: Vec<_> = (0..QUERIES).map(|_| rng.u64(..last)).collect();
        race(
            &format!("{label} values: rank"),
            nanoseconds,
            5,
            &mut [
                ("Boskage", &mut || {
                    Ok(probes.iter().map(|&v| set.rank(v)).sum::<Result<u64, _>>()?)
                }),
                ("sucds", &mut || {
                    Ok(probes.iter().filter_map(|&v| sucds.rank(v)).sum::<usize>() as u64)
                }),
                ("vers-vecs", &mut || Ok(probes.iter().map(|&v| vers.rank(v)).sum())),
            ],
        )?;
        let probes: Vec<_> = (0..QUERIES).map(|_| rng.usize(..len)).collect();
        race(
            &format!("{label} values: select"),
            nanoseconds,
            5,
            &mut [
                ("Boskage", &mut || {
                    Ok(probes
                        .iter()
                        .filter_map(|&i| set.select(i as u64).transpose())
                        .sum::<Result<u64, _>>()?)
                }),
                ("sucds", &mut || Ok(probes.iter().filter_map(|&i| sucds.select(i)).sum())),
                ("vers-vecs", &mut || Ok(probes.iter().map(|&i| vers.get_unchecked(i)).sum())),
            ],
        )?;
    }
    Ok(())
}
