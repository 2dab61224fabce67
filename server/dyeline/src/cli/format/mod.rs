//! One file for each value of `--format`.

pub mod github;
pub mod json;
pub mod sarif;
pub mod text;

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
