//! A file's text, and conversions between byte offsets and lines and columns.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use dyeline_syntax::Span;

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Columns {
    Bytes,
    #[default]
    Utf16,
    Characters,
}

impl Columns {
    fn width(self, character: char) -> u32 {
        match self {
            Columns::Bytes => character.len_utf8() as u32,
            Columns::Utf16 => character.len_utf16() as u32,
            Columns::Characters => 1,
        }
    }
}

/// A line and a column, both from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Lines end at LF, CRLF or a lone CR, as they do in editors.
#[derive(Debug, Default)]
pub struct Text {
    content: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl Text {
    pub fn new(content: String) -> Text {
        Text { content, line_starts: OnceLock::new() }
    }

    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// The text of a span, or nothing where the span does not fit.
    pub fn slice(&self, span: Span) -> &str {
        self.content.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|start| *start <= offset) as u32 - 1
    }

    /// A line without its line end. Lines past the last are empty, at the end of the text.
    pub fn line(&self, line: u32) -> Span {
        let start_of = |line: usize| self.line_starts().get(line).copied().unwrap_or(self.content.len() as u32);
        let whole = Span { start: start_of(line as usize), end: start_of(line as usize + 1) };
        Span { end: whole.start + self.slice(whole).trim_end_matches(['\r', '\n']).len() as u32, ..whole }
    }

    pub fn position(&self, offset: u32, columns: Columns) -> Position {
        let offset = self.content.floor_char_boundary(offset as usize) as u32;
        let line = self.line_of(offset);
        let before = self.slice(Span { start: self.line_starts()[line as usize], end: offset });
        let column =
            if before.is_ascii() { before.len() as u32 } else { before.chars().map(|c| columns.width(c)).sum() };
        Position { line, column }
    }

    /// The offset of a position. One past its line means the line's end; one inside a character, its start.
    pub fn offset(&self, position: Position, columns: Columns) -> u32 {
        let line = self.line(position.line);
        let mut column = 0;
        for (index, character) in self.slice(line).char_indices() {
            column += columns.width(character);
            if column > position.column {
                return line.start + index as u32;
            }
        }
        line.end
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.content.as_bytes();
            let ends_line =
                |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1)).collect()
        })
    }
}

/// One revision of a file.
#[derive(Debug)]
pub struct Source {
    /// As the user knows it: through the symbolic links by which it was named or found.
    pub path: PathBuf,
    pub real_path: PathBuf,
    pub text: Text,
}

/// A piece of the revision that was analysed.
#[derive(Clone, Debug)]
pub struct Location {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Location {
    pub fn text(&self) -> &str {
        self.source.text.slice(self.span)
    }

    /// Where it starts, with the column in characters.
    pub fn start(&self) -> Position {
        self.source.text.position(self.span.start, Columns::Characters)
    }

    pub fn end(&self) -> Position {
        self.source.text.position(self.span.end, Columns::Characters)
    }

    /// Orders locations by file, then by position.
    pub fn order(&self) -> (&std::path::Path, Span) {
        (&self.source.path, self.span)
    }
}

pub(crate) fn encloses(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(line: u32, column: u32) -> Position {
        Position { line, column }
    }

    #[test]
    fn every_kind_of_line_end_starts_a_line() {
        let text = Text::new("a\nb\r\nc\rd".into());
        let lines: Vec<_> = (0..5).map(|line| text.slice(text.line(line))).collect();
        assert_eq!(lines, ["a", "b", "c", "d", ""]);
        assert_eq!(text.position(7, Columns::Bytes), at(3, 0));
    }

    #[test]
    fn columns_count_what_they_are_asked_to() {
        let text = Text::new("é😀\tx".into());
        for (columns, column) in [(Columns::Bytes, 7), (Columns::Utf16, 4), (Columns::Characters, 3)] {
            assert_eq!(text.position(7, columns), at(0, column));
            assert_eq!(text.offset(at(0, column), columns), 7);
        }
    }

    #[test]
    fn positions_outside_the_text_are_clamped() {
        let text = Text::new("😀b\r\nc".into());
        assert_eq!(text.offset(at(0, 1), Columns::Utf16), 0);
        assert_eq!(text.offset(at(0, u32::MAX), Columns::Utf16), 5);
        assert_eq!(text.offset(at(u32::MAX, 0), Columns::Utf16), 8);
        assert_eq!(text.position(99, Columns::Utf16), at(1, 1));
    }
}
