//! Finds `// dyeline-ignore CODE, CODE: reason` comments.

use crate::{Span, Suppression};

pub const DIRECTIVE: &str = "dyeline-ignore";

/// Reads the comment at `span`, which includes its delimiters.
pub fn read_suppression(text: &str, span: Span) -> Option<Suppression> {
    let (start, end) = (span.start as usize, span.end as usize);
    let comment = text.get(start..end)?;
    let body = match comment.strip_prefix("/*") {
        Some(body) => body.strip_suffix("*/")?.trim_start_matches('*'),
        None if let Some(body) = comment.strip_prefix("<!--") => body.strip_suffix("-->")?,
        None => comment.strip_prefix("//")?,
    };
    let rest = body.trim().strip_prefix(DIRECTIVE)?;
    if rest.starts_with(|next: char| !next.is_whitespace() && next != ':') {
        return None;
    }
    let (codes, reason) = rest.split_once(':').unwrap_or((rest, ""));
    let codes = codes.split(|it: char| it == ',' || it.is_whitespace()).filter(|code| !code.is_empty());

    let before = text[..start].trim_end_matches([' ', '\t', '\u{FEFF}']);
    // Among JSX children a comment needs braces, which are not code.
    let is_braced = text[end..].trim_start_matches([' ', '\t']).starts_with('}');
    let before = before.strip_suffix('{').filter(|_| is_braced).unwrap_or(before).trim_end_matches([' ', '\t']);
    let is_trailing = !before.is_empty() && !before.ends_with(['\n', '\r']);
    Some(Suppression { span, codes: codes.map(String::from).collect(), reason: reason.trim().into(), is_trailing })
}
