//! Other tools' formats, in and out. Everything here streams, within the budget of its options.
//!
//! ```
//! use boskage::interchange::{Format, Import, Input, export_set};
//! use boskage::{Options, Set};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("ids.bsk");
//!
//! let input = Input::from_reader("ids", &b"30, 10, 20"[..])?;
//! Import::new(&Options::new()).set(input, &path)?;
//!
//! let mut text = Vec::new();
//! export_set(&Set::open(&path)?, Format::Text, &mut text)?;
//! assert_eq!(text, b"10\n20\n30\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod binary;
mod format;
mod grids;
mod import;
mod indexes;
mod input;
mod matrices;
mod npy;
mod output;
mod points;
mod sets;
mod text;

pub use format::Format;
pub use grids::export_grid;
pub use import::{Commas, Import, Note};
pub use indexes::export_index;
pub use input::Input;
pub use matrices::{export_matrix, read_vector};
pub use output::Output;
pub use sets::export_set;
pub use text::Lines;
