//! A sparse bitmap of 2^40 bits, as the map between scattered ids and the rows of a dense array.
//!
//!     cargo run --release --example rank_select

use boskage::{Cache, Options, PagedFile, Set, SetBuilder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("ids.bsk");

    // The ids come in no order. The builder sorts them within its budget, on disk if it must.
    let id = |n: u64| n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24;
    let mut builder = SetBuilder::new(&path, &Options::new().memory(4 << 20))?;
    builder.extend((0..1_000_000).map(id))?;
    builder.finish()?;

    let cache = Cache::new(1 << 20);
    let file = PagedFile::open(&path, &cache)?;
    let (bytes, ids) = (file.size(), Set::from_file(file)?);
    println!("{} ids in {:.1} bits each", ids.len(), 8.0 * bytes as f64 / ids.len() as f64);

    let row = ids.rank(id(7))?;
    assert_eq!(ids.select(row)?, Some(id(7)));
    println!("the id {} has the row {row}", id(7));
    println!("finding that, both ways, read {} pages", cache.stats().pages_read);
    Ok(())
}
