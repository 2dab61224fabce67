//! One file for each value of `--format`.

pub mod github;
pub mod json;
pub mod sarif;
pub mod short;
pub mod text;
