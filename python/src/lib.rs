//! `boskage._native`: the library's calls, one for one. The package `boskage` gives them their
//! Python manners, and `boskage/_native.pyi` their types.

mod call;
mod file;
mod grid;
mod index;
mod matrix;
mod points;
mod set;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        file::{Cache, File, convert},
        grid::Grid,
        index::{Index, Keys},
        matrix::Matrix,
        points::Points,
        set::{Expr, Set, Values},
    };
}
