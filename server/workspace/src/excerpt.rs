//! Short quotations of users' text, safe to print.

const MAX_CHARACTERS: usize = 48;

/// Spells out the characters that would move a cursor, start a line or turn the text around.
pub fn printable(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            result.extend(character.escape_default());
        } else {
            result.push(character);
        }
    }
    result
}

/// The start of `text`, on one line.
pub fn excerpt(text: &str) -> String {
    let line = one_line(&text[..text.floor_char_boundary(16 * MAX_CHARACTERS)]);
    match line.char_indices().nth(MAX_CHARACTERS) {
        Some((cut, _)) => format!("{}…", printable(line[..cut].trim_end())),
        None => printable(&line),
    }
}

/// An excerpt in backticks.
pub(crate) fn code(text: &str) -> String {
    format!("`{}`", excerpt(text))
}

/// The end of `text` in backticks, for a chain whose last call is what matters.
pub(crate) fn code_ending(text: &str) -> String {
    let line = one_line(&text[text.floor_char_boundary(text.len().saturating_sub(16 * MAX_CHARACTERS))..]);
    match line.char_indices().nth_back(MAX_CHARACTERS) {
        Some((cut, _)) => format!("`…{}`", printable(&line[line[cut..].find('.').map_or(cut, |dot| cut + dot)..])),
        None => format!("`{}`", printable(&line)),
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace(" .", ".")
}

/// The part of a call before its arguments, given the text from its start to inside them.
pub(crate) fn callee(call: &str) -> &str {
    let mut open = Vec::new();
    for (index, byte) in call.bytes().enumerate() {
        match byte {
            b'(' => open.push(index),
            b')' => _ = open.pop(),
            _ => {}
        }
    }
    let end = open.into_iter().find(|index| *index > 0).unwrap_or(call.len());
    call[..end].trim_end_matches(|last: char| last.is_whitespace() || "=+{:?.".contains(last))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\u{1b}[2J\n\u{202E}é"), "a\\u{1b}[2J\\n\\u{202e}é");
    }

    #[test]
    fn long_text_is_cut_at_the_end_that_matters_less() {
        let chain = format!("res\n  .status({})\n  .send", "9".repeat(60));
        assert_eq!(excerpt(&chain), format!("res.status({}…", "9".repeat(37)));
        assert_eq!(code_ending(&chain), "`….send`");
    }

    #[test]
    fn the_callee_ends_at_the_open_parenthesis() {
        assert_eq!(callee("res.status(400).send(first(1), "), "res.status(400).send");
        assert_eq!(callee("node.innerHTML = "), "node.innerHTML");
    }
}
