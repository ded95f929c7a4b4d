//! Runs Boskage beside its peers on the same data, checks that all agree, and prints the ratios.
//!
//! Usage: `bench/run sets [SECTION...]`, with the data's folder in `BOSKAGE_DATA`.

mod bitmaps;
mod grids;
mod limits;
mod rank_select;
mod report;
mod search;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

type Section = fn(&Setup) -> Result<()>;

const SECTIONS: [(&str, Section); 5] = [
    ("search", search::run),
    ("bitmaps", bitmaps::run),
    ("rank-select", rank_select::run),
    ("limits", limits::run),
    ("grids", grids::run),
];

pub struct Setup {
    data: PathBuf,
    scratch: tempfile::TempDir,
}

impl Setup {
    pub fn data(&self, name: &str) -> PathBuf {
        self.data.join(name)
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }
}

pub fn gunzip(path: &Path) -> Result<String> {
    let mut text = String::new();
    flate2::read::MultiGzDecoder::new(File::open(path)?).read_to_string(&mut text)?;
    Ok(text)
}

/// Values whose gaps are uniform in 1..=1024.
pub fn uniform_gaps(len: usize) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..len)
        .scan(0, |sum, _| {
            *sum += rng.u64(1..=1024);
            Some(*sum)
        })
        .collect()
}

/// For `matrices.py`: prints the best time of a product with a vector of ones, and the sum of that.
fn time_matvec(file: &str, threads: usize) -> Result<()> {
    let (matrix, options) =
        (boskage::Matrix::open(file)?, boskage::Options::new().threads(threads));
    let (vector, mut best, mut sum) = (vec![1.0; matrix.shape().1 as usize], f64::INFINITY, 0.0);
    for _ in 0..20 {
        let started = std::time::Instant::now();
        let product = matrix.multiply_vector(&vector, &options)?;
        best = best.min(started.elapsed().as_secs_f64());
        sum = product.iter().sum();
    }
    println!("{best} {sum}");
    Ok(())
}

fn main() -> Result<()> {
    let chosen: Vec<_> = std::env::args().skip(1).collect();
    if let [verb, file, threads] = &chosen[..]
        && verb == "time-matvec"
    {
        return time_matvec(file, threads.parse()?);
    }
    let data = std::env::var_os("BOSKAGE_DATA").context("set BOSKAGE_DATA to the data's folder")?;
    let setup = Setup { data: data.into(), scratch: tempfile::tempdir()? };
    let names = SECTIONS.map(|(name, _)| name);
    ensure!(chosen.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    for (name, run) in SECTIONS {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            report::heading(name);
            run(&setup).with_context(|| format!("in the section {name}"))?;
        }
    }
    Ok(())
}
