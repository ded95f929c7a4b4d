//! The reader of a file of any kind.

use boskage::{Grid, Index, Kind, Matrix, PagedFile, Points, Set};

use crate::failure::{Failure, Outcome};

pub enum Stored {
    Set(Set),
    Index(Box<Index>),
    Matrix(Matrix),
    Grid(Grid),
    Points(Points),
}

impl Stored {
    pub fn from_file(file: PagedFile) -> Outcome<Self> {
        Ok(match file.kind() {
            Kind::Set => Self::Set(Set::from_file(file)?),
            Kind::Index => Self::Index(Index::from_file(file)?.into()),
            Kind::Matrix => Self::Matrix(Matrix::from_file(file)?),
            Kind::Grid => Self::Grid(Grid::from_file(file)?),
            Kind::Points => Self::Points(Points::from_file(file)?),
            other => {
                return Err(Failure::Failed(format!(
                    "this command does not know the kind '{other}'"
                )));
            }
        })
    }
}
