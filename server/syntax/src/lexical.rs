//! A rough scanner for text that does not parse, and helpers for lines.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// An opening bracket, by the bracket that closes it.
    Open(char),
    Close(char),
    Comma,
    /// A string or a template. One that is not closed ends with its line.
    Quoted {
        quote: char,
        is_closed: bool,
    },
    Comment,
    /// A word, a regular expression, or one character of an operator.
    Other,
}

/// The pieces of `text` from `start` on, without white space.
pub fn scan(text: &str, start: usize) -> impl Iterator<Item = (Piece, Range<usize>)> {
    let (mut at, mut follows_value) = (start, false);
    std::iter::from_fn(move || {
        let rest = text[at..].trim_start();
        let first = rest.chars().next()?;
        let (piece, length) = match first {
            '(' => (Piece::Open(')'), 1),
            '[' => (Piece::Open(']'), 1),
            '{' => (Piece::Open('}'), 1),
            ')' | ']' | '}' => (Piece::Close(first), 1),
            ',' => (Piece::Comma, 1),
            '"' | '\'' | '`' => {
                let length = delimited(rest, first);
                (
                    Piece::Quoted { quote: first, is_closed: length.is_some() },
                    length.unwrap_or_else(|| line_end(rest, 0)),
                )
            }
            '/' if rest.starts_with("//") => (Piece::Comment, line_end(rest, 0)),
            '/' if rest.starts_with("/*") => (Piece::Comment, rest[2..].find("*/").map_or(rest.len(), |end| end + 4)),
            '/' if !follows_value && !rest.starts_with("/>") => (Piece::Other, delimited(rest, '/').unwrap_or(1)),
            _ if is_word_part(first) => (Piece::Other, rest.find(|it| !is_word_part(it)).unwrap_or(rest.len())),
            _ => (Piece::Other, first.len_utf8()),
        };
        if piece != Piece::Comment {
            // After `<`, a slash closes a JSX tag.
            let is_operand = is_word_part(first) && &rest[..length] != "return";
            follows_value = is_operand || first == '<' || matches!(piece, Piece::Close(_) | Piece::Quoted { .. });
        }
        let start = text.len() - rest.len();
        at = start + length;
        Some((piece, start..at))
    })
}

/// The length of the literal that opens `text`, if it is closed.
fn delimited(text: &str, delimiter: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    let mut is_in_class = false;
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '[' | ']' if delimiter == '/' => is_in_class = character == '[',
            '\n' | '\r' if delimiter != '`' => break,
            _ if character == delimiter && !is_in_class => return Some(at + 1),
            _ => {}
        }
    }
    None
}

pub fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// Where the text starts, after any byte order mark.
pub fn text_start(text: &str) -> usize {
    text.len() - text.strip_prefix('\u{FEFF}').unwrap_or(text).len()
}

pub fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind(['\n', '\r']).map_or(text_start(text).min(at), |end| end + 1)
}

/// Where the line's terminator starts.
pub fn line_end(text: &str, at: usize) -> usize {
    text[at..].find(['\n', '\r']).map_or(text.len(), |end| at + end)
}

/// The white space that opens the line with `at` in it.
pub fn indentation(text: &str, at: usize) -> &str {
    let line = &text[line_start(text, at)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
