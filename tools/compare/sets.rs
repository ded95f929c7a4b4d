//! `set compare`.

use boskage::heap::{Encoding, HeapTree};
use boskage::{Options, Set, SetBuilder};

use super::{Table, Trial, keys};
use crate::context::Context;
use crate::failure::{Failure, Outcome};

const QUERIES: usize = 1 << 18;
/// The values, their distances twice, and a tree's work space.
const BYTES_PER_VALUE: u64 = 40;

pub fn compare_sets(set: &Set, arities: &[u16], context: &Context) -> Outcome {
    let needed = set.len().saturating_mul(BYTES_PER_VALUE);
    if needed > context.memory() as u64 {
        let size = needed.div_ceil(1 << 20);
        return Err(Failure::Failed(format!(
            "the trees are built in memory, and need --memory {size}M"
        )));
    }
    context.working("comparing");
    let values: Vec<_> = set.iter().collect::<Result<_, _>>()?;
    let range = set.first().unwrap_or(0)..=set.last().unwrap_or(0);
    let count = if values.is_empty() { 0 } else { QUERIES };
    // A list with a value for every 16 of the set's, of which half are sure to be there.
    let mut others = keys(values.len().div_ceil(16), |rng| match rng.bool() {
        true => values[rng.usize(..values.len())],
        false => rng.u64(range.clone()),
    });
    others.sort_unstable();
    let present = |others: &[u64], found: Vec<bool>| {
        others
            .iter()
            .zip(found)
            .filter_map(|(&value, found)| found.then_some(value))
            .collect::<Vec<_>>()
    };
    let stored_select = |&position: &u64| set.select(position);
    let stored_search = |&value: &u64| set.search(value);
    let stored_scan = |_: &()| set.iter().try_fold(0, |digest, value| Ok(mix(digest, value?)));
    let stored_trace = |_: &()| Ok(present(&others, set.contains_many(&others)?));
    let stored_naive = |_: &()| {
        Ok(present(
            &others,
            others.iter().map(|&value| set.contains(value)).collect::<Result<_, _>>()?,
        ))
    };
    let once = || vec![(); count.min(1)];
    let select = Trial::new("select", keys(count, |rng| rng.u64(..set.len())), stored_select)?;
    let search = Trial::new("search", keys(count, |rng| rng.u64(range.clone())), stored_search)?;
    let scan = Trial::new("scan", once(), stored_scan)?;
    let and = Trial::new("and", once(), stored_naive)?;
    let per = |len: usize, time: Option<f64>| time.map(|time| time / len as f64);

    let timings = vec![
        select.time("stored", stored_select)?,
        search.time("stored", stored_search)?,
        per(values.len(), scan.time("stored", stored_scan)?),
        per(others.len(), and.time("stored", stored_naive)?),
        per(others.len(), and.time("stored", stored_trace)?),
    ];
    let mut rows = vec![("stored".into(), stored_size(&values, context)?, timings)];
    for &arity in arities {
        let upper_half = set.len().max(1).ilog(arity.into()).div_ceil(2) as usize;
        for (name, encoding) in [
            ("LVL", Encoding::Lvl),
            ("DAC", Encoding::Dac),
            ("HYB", Encoding::Hyb(upper_half)),
            ("OPT", Encoding::Opt),
        ] {
            let name = format!("{name}, arity {arity}");
            let tree = HeapTree::new(&values, arity.into(), encoding)?;
            let timings = vec![
                select.time(&name, |&position| Ok(tree.select(position)))?,
                search.time(&name, |&value| Ok(tree.search(value)))?,
                per(values.len(), scan.time(&name, |()| Ok(tree.iter().fold(0, mix)))?),
                per(others.len(), and.time(&name, |()| tree.intersect_naive(&others))?),
                per(others.len(), and.time(&name, |()| tree.intersect(&others))?),
            ];
            rows.push((name, tree.size(), timings));
        }
    }
    let timings = &["select_ns", "search_ns", "scan_ns", "naive_and_ns", "traced_and_ns"];
    Table { items: set.len(), timings, rows }.print(context)
}

fn mix(digest: u64, value: u64) -> u64 {
    digest.wrapping_mul(31).wrapping_add(value)
}

/// The bytes of a file with just these values, since they may be one list of an index.
fn stored_size(values: &[u64], context: &Context) -> Outcome<u64> {
    let folder = context.temporary_folder()?;
    let path = folder.path().join("set.bsk");
    let mut builder = SetBuilder::sorted(&path, &Options::new())?.multiset(true);
    builder.extend(values.iter().copied())?;
    builder.finish()?;
    Ok(context.open(&path)?.size())
}
