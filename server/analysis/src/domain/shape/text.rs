//! Facts about constant strings.

use std::sync::LazyLock;

use dyeline_syntax::Name;

/// Whether nothing appended to `text` can change which host it names as a URL.
pub fn fixes_origin(text: &str) -> bool {
    if ["mailto:", "tel:", "sms:"].iter().any(|scheme| text.starts_with(scheme)) {
        return true;
    }
    let Some(first) = text.find(['/', '?', '#']) else { return false };
    let (before, rest) = text.split_at(first);
    let may_open_host = rest.starts_with('/') && (before.is_empty() || before.ends_with(':'));
    if !may_open_host {
        return true;
    }
    match rest.strip_prefix("//") {
        Some(host) => host.trim_start_matches('/').contains(['/', '?', '#']),
        None => rest.len() > 1,
    }
}

pub fn common_prefix(left: Name, right: Name) -> Option<Name> {
    let (first, second) = (left.as_str(), right.as_str());
    let shared = first.chars().zip(second.chars()).take_while(|(mine, theirs)| mine == theirs);
    match shared.map(|(each, _)| each.len_utf8()).sum() {
        0 => None,
        length if length == first.len() => Some(left),
        length if length == second.len() => Some(right),
        length => Some(Name::new(&first[..length])),
    }
}

pub fn index_name(index: usize) -> Name {
    static SMALL: LazyLock<Vec<Name>> = LazyLock::new(|| (0..128).map(|index| Name::new(&index.to_string())).collect());
    SMALL.get(index).copied().unwrap_or_else(|| Name::new(&index.to_string()))
}

/// How JavaScript spells `number`, where Rust spells it the same.
pub fn number_text(number: f64) -> Option<Name> {
    if number.fract() == 0.0 && (0.0..1e9).contains(&number) {
        return Some(index_name(number as usize));
    }
    (number.is_nan() || (1e-6..1e21).contains(&number.abs())).then(|| Name::new(&number.to_string()))
}
