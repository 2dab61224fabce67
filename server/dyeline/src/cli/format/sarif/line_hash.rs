//! `primaryLocationLineHash`, by which GitHub follows an alert from commit to commit.
//!
//! GitHub's upload action computes it too, and warns of any other value. So this is the same function: a polynomial
//! over the next 100 UTF-16 units from the start of the line, without spaces and tabs, and a count of equal hashes.

use std::collections::HashMap;
use std::iter::repeat;

const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = 0xFFFF;

/// One for each line.
pub fn line_hashes(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units: Vec<_> = text.encode_utf16().chain([END_OF_FILE]).collect();
    let mut seen: HashMap<u64, usize> = HashMap::new();
    let starts = (0..units.len()).filter(|at| *at == 0 || units[at - 1] == u16::from(b'\n'));
    let hash_at = |start: usize| {
        let window = units[start..].iter().copied().chain(repeat(0)).take(WINDOW);
        let hash = window.fold(0_u64, |hash, unit| hash.wrapping_mul(BASE).wrapping_add(unit.into()));
        format!("{hash:x}:{}", seen.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    starts.map(hash_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_file_has_the_hash_that_github_gives_it() {
        assert_eq!(line_hashes(""), ["c129715d7a2bc9a3:1"]);
    }

    #[test]
    fn layout_does_not_count_and_equal_lines_are_numbered() {
        assert_eq!(line_hashes("a b\r\n\tc\rd"), line_hashes("ab\nc\nd"));
        let hashes = line_hashes(&"a\n".repeat(WINDOW));
        assert_eq!(hashes[1], hashes[0].replace(":1", ":2"));
    }
}
