//! What the integration tests share.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod reseal;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use boskage::{Cache, Options, PagedFile, Set, SetBuilder};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A seeded run of `cases` cases.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A temporary folder, with the page size and the cache that files in it use.
#[derive(Debug)]
pub struct Bench {
    folder: tempfile::TempDir,
    files: AtomicU32,
    pub options: Options,
    pub cache: Cache,
}

impl Bench {
    pub fn new() -> Self {
        Self::with(Options::new(), 64 << 20)
    }

    /// Pages of 512 bytes, a cache of a few, and a budget that makes builders spill.
    pub fn tiny() -> Self {
        Self::with(Options::new().page_size(512).memory(16 << 10), 3000)
    }

    pub fn either(tiny: bool) -> Self {
        if tiny { Self::tiny() } else { Self::new() }
    }

    pub fn with(options: Options, cache: usize) -> Self {
        // Syncing to a disk would be most of the tests' time.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        Self { folder, files: AtomicU32::new(0), options, cache: Cache::new(cache) }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// A path that nothing uses yet.
    pub fn path(&self) -> PathBuf {
        self.folder().join(format!("{}.bsk", self.files.fetch_add(1, Ordering::Relaxed)))
    }

    /// Opens a file, which must pass `verify`.
    pub fn open(&self, path: &Path) -> PagedFile {
        let faults =
            boskage::verify(&PagedFile::open(path, &Cache::new(1 << 20)).unwrap()).unwrap();
        assert!(faults.is_empty(), "{faults:?}");
        PagedFile::open(path, &self.cache).unwrap()
    }

    /// Stores ascending values, repeats included.
    pub fn set(&self, values: &[u64]) -> Set {
        let path = self.path();
        let mut builder = SetBuilder::sorted(&path, &self.options).unwrap().multiset(true);
        builder.extend(values.iter().copied()).unwrap();
        assert_eq!(builder.finish().unwrap(), values.len() as u64);
        Set::from_file(self.open(&path)).unwrap()
    }

    pub fn files(&self) -> usize {
        std::fs::read_dir(self.folder()).unwrap().count()
    }
}

pub fn collect<T>(items: impl IntoIterator<Item = boskage::Result<T>>) -> Vec<T> {
    items.into_iter().collect::<Result<_, _>>().unwrap()
}

/// Ascending values from `start`, in stretches that each suit another codec.
pub fn values_from(
    start: impl Strategy<Value = u64>,
    repeats: bool,
) -> impl Strategy<Value = Vec<u64>> {
    let len = prop_oneof![0..4_usize, 0..300_usize, 0..5000_usize];
    (start, prop::collection::vec((0..9_u8, len, any::<u64>()), 0..6)).prop_map(
        move |(start, stretches)| {
            let (mut values, mut next) = (Vec::new(), start);
            for (style, len, seed) in stretches {
                let mut rng = fastrand::Rng::with_seed(seed);
                let (wide, step) = (rng.u32(1..64), rng.u64(1..1000));
                for _ in 0..len {
                    values.push(next);
                    next = next.saturating_add(match style {
                        0 => 1,
                        1 => rng.u64(1..4),
                        2 => rng.u64(1..40),
                        3 => rng.u64(0..3),
                        4 => step + rng.u64(0..2),
                        5 if rng.u8(..) < 20 => rng.u64(2..2 + step),
                        6 if rng.u8(..) < 2 => rng.u64(..) >> wide,
                        5 | 6 => 1,
                        7 => rng.u64(..) >> wide.max(8),
                        _ => 0,
                    });
                }
            }
            if !repeats {
                values.dedup();
            }
            values
        },
    )
}

/// As [`values_from`], starting anywhere, and often at either end of the range.
pub fn values(repeats: bool) -> impl Strategy<Value = Vec<u64>> {
    values_from(prop_oneof![Just(0), 0..5000_u64, any::<u64>(), u64::MAX - 9000..], repeats)
}

/// The folder of real data, unless it is not given.
pub fn data() -> Option<PathBuf> {
    let folder = std::env::var_os("BOSKAGE_DATA").map(PathBuf::from);
    if folder.is_none() {
        // Written directly, so that the test runner does not capture it.
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let notice =
            format!("skipped {test}: BOSKAGE_DATA does not name the folder of real data\n");
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    folder
}
