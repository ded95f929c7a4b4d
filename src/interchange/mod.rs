//! Other tools' formats, in and out. Everything here streams, within the budget of its options.
//!
//! ```
//! use boskage::interchange::{Import, Input, SetFormat, export_set};
//! use boskage::{Options, Set};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("ids.bsk");
//!
//! let input = Input::from_reader("ids", &b"30, 10, 20"[..])?;
//! Import::new(&Options::new()).set(input, &path)?;
//!
//! let mut text = Vec::new();
//! export_set(&Set::open(&path)?, SetFormat::Text, &mut text)?;
//! assert_eq!(text, b"10\n20\n30\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod import;
mod indexes;
mod input;
mod lists;
mod matrices;
mod numbers;
mod output;
mod sets;
mod text;

pub use import::{Import, Note};
pub use indexes::{IndexFormat, export_index};
pub use input::Input;
pub use matrices::{MatrixFormat, export_matrix, read_vector};
pub use output::Output;
pub use sets::{SetFormat, export_set};
pub use text::Lines;
