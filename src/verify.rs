//! Checks a whole file, of any kind.

use crate::blocktree::verify_grid;
use crate::dest::{Allowance, verify_set};
use crate::error::{Error, Result};
use crate::index::verify_index;
use crate::k2::verify_matrix;
use crate::points::verify_points;
use crate::{Grid, Index, Kind, Matrix, PagedFile, Points, Set};

/// Reads all of `file` and returns its faults, which for a sound file are none.
///
/// Every page that fails its checksum is listed. If none does, the header's digest is checked, and
/// then the structure, up to its first fault. An `Err` means that the file could not be read.
///
/// ```
/// # use boskage::{Cache, Options, PagedFile, SetBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("empty.bsk");
/// # SetBuilder::new(&path, &Options::new())?.finish()?;
/// let file = PagedFile::open(&path, &Cache::shared())?;
/// assert!(boskage::verify(&file)?.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(file: &PagedFile) -> Result<Vec<Error>> {
    let faults = file.check_pages()?;
    if !faults.is_empty() {
        return Ok(faults);
    }
    match verify_structure(file.clone()) {
        Ok(()) => Ok(Vec::new()),
        Err(fault @ Error::Damaged { .. }) => Ok(vec![fault]),
        Err(error) => Err(error),
    }
}

fn verify_structure(file: PagedFile) -> Result<()> {
    let allowance = &mut Allowance::for_file(&file);
    match file.kind() {
        Kind::Set => verify_set(&Set::from_file(file)?, allowance),
        Kind::Index => verify_index(&Index::from_file(file)?, allowance),
        Kind::Matrix => verify_matrix(&Matrix::from_file(file)?),
        Kind::Points => verify_points(&Points::from_file(file)?, allowance),
        Kind::Grid => verify_grid(&Grid::from_file(file)?),
    }
}
