//! The command, run as its users run it.
#![cfg(feature = "cli")]

mod binary_formats;
#[path = "../common/mod.rs"]
mod common;
mod grids;
mod indexes;
mod market;
mod matrices;
mod points;
mod real_data;
mod server;
mod service;
mod sets;
mod shell;
mod tables;
mod whole;
