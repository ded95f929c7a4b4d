//! The command, run as its users run it.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;
mod indexes;
mod real_data;
mod sets;
mod shell;
mod whole;
