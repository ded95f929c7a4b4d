//! What all kinds share: the cache, opening, checking, and other tools' formats.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use boskage::interchange::{Export, Import, Input, Output};
use boskage::{Kind, PagedFile};
use pyo3::prelude::*;

use crate::call::{Options, ask, run};

#[pyclass(frozen)]
pub struct Cache(boskage::Cache);

#[pymethods]
impl Cache {
    #[new]
    fn new(budget: usize) -> Self {
        Self(boskage::Cache::new(budget))
    }

    fn stats(&self, py: Python<'_>) -> HashMap<&'static str, u64> {
        let stats = py.detach(|| self.0.stats());
        HashMap::from([
            ("pages_read", stats.pages_read),
            ("cache_hits", stats.cache_hits),
            ("evictions", stats.evictions),
            ("cached_bytes", stats.cached_bytes),
        ])
    }
}

#[pyclass(frozen)]
pub struct File(pub PagedFile);

#[pymethods]
impl File {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, cache: &Cache) -> PyResult<Self> {
        ask(py, || PagedFile::open(path, &cache.0)).map(Self)
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        run(py, || Ok(boskage::verify(&self.0)?.iter().map(ToString::to_string).collect()))
    }
}

/// Builds a file of the kind named, and returns the notes.
#[pyfunction]
pub fn convert(
    py: Python<'_>,
    kind: &str,
    source: PathBuf,
    path: PathBuf,
    options: Options,
) -> PyResult<Vec<String>> {
    run(py, || {
        let (import, input) = (Import::new(&options.get()), Input::open(source)?);
        let notes = match kind {
            "set" => import.set(input, path),
            "index" => import.index([Ok(input)], path),
            "matrix" => import.matrix(input, path),
            "grid" => import.grid(input, path),
            _ => import.points(input, path),
        };
        Ok(notes?.iter().map(ToString::to_string).collect())
    })
}

/// Lets `write` fill the file at `path`, in the format of its name.
pub fn export(
    py: Python<'_>,
    path: &Path,
    kind: Kind,
    write: impl FnOnce(Export, &mut Output) -> boskage::Result<()> + Send,
) -> PyResult<()> {
    run(py, || {
        let (export, mut output) = (Export::for_name(path, kind)?, Output::create(path)?);
        write(export, &mut output)?;
        output.commit()
    })
}
