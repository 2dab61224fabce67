//! `dyeline.json`, access paths and the built-in catalogue.
//!
//! Paths of files and folders are `/`-separated and relative to the project's root. Nothing here does I/O.

mod alternatives;
mod automaton;
mod catalogue;
mod config;
mod digest;
mod glob;
mod kinds;
mod merge;
mod path;
mod policy;
mod rules;
mod settings;

pub use catalogue::catalogue_table;
pub use config::{CONFIG_FILE, Config, ConfigError, INIT_TEXT, Severity, add_sanitizer, json_schema};
pub use kinds::BUILT_IN_KINDS;
pub use path::{AccessPath, PathError};
pub use policy::{Policy, UnmatchedEntry};
pub use rules::*;
