//! Which pages cite a page in common: A times its transpose, file to file, in 16 MiB.
//!
//!     cargo run --release --example product

use boskage::{Cache, Matrix, MatrixBuilder, Options, PagedFile};

const PAGES: u64 = 100_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let (links, coupled) = (folder.path().join("links.bsk"), folder.path().join("coupled.bsk"));
    // The budget is in two parts: a cache for the pages read, and memory for the work.
    let (cache, options) = (Cache::new(2 << 20), Options::new().memory(14 << 20));

    // Sites of 5,000 pages. Most pages link to their site's first, and each to one far away.
    let mut builder = MatrixBuilder::new(&links, &options)?;
    builder.set_shape((PAGES, PAGES))?;
    builder
        .extend((0..PAGES).filter(|page| page % 10 > 0).map(|page| (page, page / 5000 * 5000)))?;
    builder.extend((0..PAGES).map(|page| (page, page * 7919 % PAGES)))?;
    builder.finish()?;

    let a = Matrix::from_file(PagedFile::open(&links, &cache)?)?;
    let ones = a.multiply(&a.transposed()).write(&coupled, &options)?;
    println!("{} links give {ones} pairs, in {} bytes", a.len(), coupled.metadata()?.len());

    let pairs = Matrix::from_file(PagedFile::open(&coupled, &cache)?)?;
    println!("page 42 shares a link with {} pages", pairs.count(42..43, ..)?);
    Ok(())
}
