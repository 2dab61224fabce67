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
    within(text, MAX_CHARACTERS)
}

pub(crate) fn within(text: &str, characters: usize) -> String {
    let line = one_line(&text[..text.floor_char_boundary(16 * MAX_CHARACTERS)]);
    match line.char_indices().nth(characters) {
        Some((cut, _)) => format!("{}…", printable(line[..cut].trim_end())),
        None => printable(&line),
    }
}

/// An excerpt in backticks.
pub(crate) fn code(text: &str) -> String {
    format!("`{}`", excerpt(&as_written(&text[..text.floor_char_boundary(16 * MAX_CHARACTERS)])))
}

/// The end of `text` in backticks, for a chain whose last call is what matters.
pub(crate) fn code_ending(text: &str) -> String {
    format!("`{}`", ending_within(&as_written(text), MAX_CHARACTERS))
}

pub(crate) fn ending_within(text: &str, characters: usize) -> String {
    let line = one_line(&text[text.floor_char_boundary(text.len().saturating_sub(16 * MAX_CHARACTERS))..]);
    match line.char_indices().nth_back(characters) {
        Some((cut, _)) => format!("…{}", printable(&line[line[cut..].find('.').map_or(cut, |dot| cut + dot)..])),
        None => printable(&line),
    }
}

/// `text` with a compiler's `(0, module_1.name)` spelled as the `name` that its author wrote.
pub(crate) fn as_written(text: &str) -> String {
    let (mut written, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("(0,") {
        let is_path = |path: &str| path.chars().all(|each| is_in_name(each) || each == '.');
        let is_call = before.ends_with(|last: char| last.is_alphanumeric() || "_$)]".contains(last));
        let imported = after.split_once(')').map(|(path, tail)| (path.trim(), tail)).filter(|(path, _)| is_path(path));
        written += before;
        match imported.filter(|_| !is_call).and_then(|(path, tail)| Some((path.rsplit_once('.')?, tail))) {
            Some(((module, name), tail)) => {
                written += if name == "default" { module_name(module) } else { name };
                rest = tail;
            }
            None => {
                written += "(0,";
                rest = after;
            }
        }
    }
    without_default_imports(&(written + rest))
}

/// `path_1.default.join` as `path.join`.
fn without_default_imports(text: &str) -> String {
    let restore = |part: &str| {
        let before = part.strip_suffix(".default.")?;
        let (lead, variable) = before.split_at(before.trim_end_matches(is_in_name).len());
        let is_generated = !lead.ends_with('.') && (variable.starts_with('_') || variable.ends_with("_1"));
        is_generated.then(|| format!("{lead}{}.", module_name(variable)))
    };
    text.split_inclusive(".default.").map(|part| restore(part).unwrap_or_else(|| part.to_owned())).collect()
}

/// The module for which a compiler made up the variable `path_1` or `_path`.
pub(crate) fn module_name(variable: &str) -> &str {
    variable.trim_end_matches(|last: char| last.is_ascii_digit()).trim_matches('_')
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_$".contains(character)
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

/// What a whole call calls.
pub(crate) fn last_callee(call: &str) -> &str {
    call.strip_suffix(')').map_or(call, callee)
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
    fn a_compilers_imports_are_spelled_as_they_were_written() {
        assert_eq!(as_written("(0, text_1.tidy)((0, clean_1.default)(a))"), "tidy(clean(a))");
        assert_eq!(as_written("path_1.default.join(theme.default.name)"), "path.join(theme.default.name)");
        assert_eq!(as_written("a.slice(0, b.length)"), "a.slice(0, b.length)");
    }

    #[test]
    fn the_callee_ends_at_the_open_parenthesis() {
        assert_eq!(callee("res.status(400).send(first(1), "), "res.status(400).send");
        assert_eq!(callee("node.innerHTML = "), "node.innerHTML");
    }
}
