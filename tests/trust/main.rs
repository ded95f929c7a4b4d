//! What the files promise: they stay readable, and give the right answer or an error.

#[path = "../common/mod.rs"]
mod common;
mod damage;
mod golden;
mod questions;
mod readers;

use std::path::{Path, PathBuf};

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

fn golden_files() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(golden("")).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.extension().unwrap() == "bsk").collect();
    files.sort();
    assert!(files.len() >= 39);
    files
}
