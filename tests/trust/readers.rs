//! Readers while something else goes on.

use std::fs::{self, File};

use boskage::{Cache, Error, PagedFile};

use crate::common::Bench;
use crate::golden;
use crate::questions::Answers;

const LARGE: [&str; 5] = [
    "set-deep.bsk",
    "index-lists.bsk",
    "matrix-vast.bsk",
    "grid-bit-model.bsk",
    "points-cells.bsk",
];

fn answers(file: &PagedFile) -> Vec<boskage::Result<u64>> {
    Answers::of(file.clone()).unwrap().0
}

fn right_answers(name: &str) -> Vec<u64> {
    answers(&Bench::new().open(&golden(name))).into_iter().map(Result::unwrap).collect()
}

#[test]
fn a_file_that_is_truncated_or_overwritten_under_a_reader_gives_no_wrong_answer() {
    let bench = Bench::new();
    for (name, other) in LARGE.into_iter().zip(LARGE.into_iter().cycle().skip(1)) {
        let (sound, right) = (fs::read(golden(name)).unwrap(), right_answers(name));
        let same_size =
            Vec::from_iter(fs::read(golden(other)).unwrap().into_iter().cycle().take(sound.len()));
        for replacement in [&sound[..1024], &[], &same_size] {
            let path = bench.path();
            fs::write(&path, &sound).unwrap();
            // A clock's tick can be longer than this test.
            File::options()
                .write(true)
                .open(&path)
                .unwrap()
                .set_modified(std::time::UNIX_EPOCH)
                .unwrap();
            let file = PagedFile::open(&path, &Cache::new(3000)).unwrap();
            answers(&file);
            fs::write(&path, replacement).unwrap();
            let after = answers(&file);
            assert!(after.iter().any(Result::is_err), "{name}");
            for (answer, right) in after.into_iter().zip(&right) {
                assert!(matches!(answer, Err(Error::Changed { .. })) || answer.unwrap() == *right);
            }
        }
    }
}

#[test]
fn many_threads_share_a_tiny_cache() {
    let cache = Cache::new(3000);
    let files =
        LARGE.map(|name| (PagedFile::open(golden(name), &cache).unwrap(), right_answers(name)));
    std::thread::scope(|scope| {
        for thread in 0..16 {
            let (files, cache) = (&files, &cache);
            scope.spawn(move || {
                for turn in thread..thread + 15 {
                    let (shared, right) = &files[turn % 5];
                    // Files also come and go, and take their pages with them.
                    let own = PagedFile::open(golden(LARGE[turn % 5]), cache).unwrap();
                    let file = if turn % 3 == 0 { &own } else { shared };
                    assert!(
                        answers(file).into_iter().map(Result::unwrap).eq(right.iter().copied())
                    );
                    assert!(cache.stats().cached_bytes <= 3000);
                }
            });
        }
    });
    assert!(cache.stats().evictions > 1000);
}

/// Checked by the compiler.
const _: () = {
    use boskage::*;

    const fn shared<T: Send + Sync>() {}
    const fn sent<T: Send>() {}
    shared::<(Set, Index, Matrix, Grid, Points, SetExpr, Postings, Product, PagedFile, Cache, Error)>(
    );
    sent::<(Cursor, PostingCursor, Iter, Matches, Lists, Ones)>();
    sent::<(SetBuilder, IndexBuilder, Inverter, MatrixBuilder, GridBuilder, PointsBuilder)>();
    #[cfg(feature = "interchange")]
    sent::<(interchange::Input<'_>, interchange::Lines<'_>, interchange::Output)>();
};
