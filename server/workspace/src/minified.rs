//! Tells a minifier's output from code that people write. It is costly to analyse, and nobody could mend it.

use std::path::Path;

use crate::paths::lower_case_name;

pub(crate) fn is_minified(path: &Path, text: &str) -> bool {
    let name = lower_case_name(path);
    name.rsplit_once('.').is_some_and(|(stem, _)| stem.ends_with(".min") || stem.ends_with("-min"))
        || is_dense(text)
        || has_shortened_names(text)
}

/// Long lines that are dense with statements. One long string or expression does not count.
fn is_dense(text: &str) -> bool {
    let count = |wanted: &[u8]| text.bytes().filter(|byte| wanted.contains(byte)).count();
    text.len() > 2_000
        && count(b"\n") * 250 < text.len()
        && count(b"\r") * 250 < text.len()
        && count(b" \t") * 12 < text.len()
        && count(b";{") * 200 > text.len()
}

/// Bundlers often keep line breaks, or embed text that has them, and only the names give their output away.
fn has_shortened_names(text: &str) -> bool {
    if text.len() < 30_000 {
        return false;
    }
    let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$".contains(byte) || !byte.is_ascii();
    let (mut declared, mut short) = (0, 0);
    for keyword in ["function ", "const ", "let ", "var "] {
        for (start, _) in text.match_indices(keyword) {
            let length = text[start + keyword.len()..].bytes().take(3).take_while(is_in_name).count();
            declared += usize::from(length > 0);
            short += usize::from(matches!(length, 1 | 2));
        }
    }
    declared >= 100 && short * 10 >= declared * 9
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minified_files_are_known_by_name_or_by_density() {
        let plain = Path::new("app.js");
        assert!(is_minified(Path::new("app.MIN.js"), "x"));
        assert!(is_minified(plain, &"function a(b){return b.c||b.d};".repeat(100)));
        assert!(!is_minified(plain, &"function a(b){return b.c||b.d};\r".repeat(100)));
        assert!(!is_minified(plain, &format!("x={};", ["a"; 2000].join("+"))));
        assert!(!is_minified(Path::new("admin.js"), "x"));
    }

    #[test]
    fn a_bundle_with_line_breaks_is_known_by_its_names() {
        let file = |name: &str| format!("function {name}(t) {{\n  const e = t.a;\n  return e;\n}}\n").repeat(1_000);
        assert!(is_minified(Path::new("app.js"), &file("Ke")));
        assert!(!is_minified(Path::new("app.js"), &file("first")));
    }
}
