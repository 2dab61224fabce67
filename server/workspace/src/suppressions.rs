//! Applies `// dyeline-ignore` comments, and notices those that silence nothing.

use dyeline_syntax::Suppression;

use crate::excerpt::code;
use crate::file::File;
use crate::notice::{Notice, NoticeCode};
use crate::text::Location;

pub(crate) struct Suppressions<'a> {
    file: &'a File,
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    comment: &'a Suppression,
    covered_line: u32,
    used: Vec<&'static str>,
}

impl<'a> Suppressions<'a> {
    pub fn of(file: &'a File, comments: &'a [Suppression]) -> Suppressions<'a> {
        let line_of = |offset| file.source.text.line_of(offset);
        let mut entries: Vec<Entry<'a>> = Vec::new();
        for comment in comments.iter().rev() {
            let next_line = line_of(comment.span.end) + 1;
            let covered_line = match entries.last() {
                _ if comment.is_trailing => line_of(comment.span.start),
                // Comments that are stacked all cover the line below the last of them.
                Some(below) if line_of(below.comment.span.start) == next_line => below.covered_line,
                _ => next_line,
            };
            entries.push(Entry { comment, covered_line, used: Vec::new() });
        }
        Suppressions { file, entries }
    }

    /// Whether a comment covers this code on a line where one of `places` starts.
    pub fn silence(&mut self, code: &'static str, places: &[&Location]) -> bool {
        let source = &self.file.source;
        let starts_on = |line| {
            places.iter().any(|place| place.source.path == source.path && source.text.line_of(place.span.start) == line)
        };
        let applies =
            |entry: &&mut Entry<'_>| entry.comment.codes.iter().any(|own| own == code) && starts_on(entry.covered_line);
        self.entries.iter_mut().find(applies).map(|entry| entry.used.push(code)).is_some()
    }

    pub fn unused(&self) -> impl Iterator<Item = Notice> {
        self.entries.iter().filter_map(|entry| {
            let unused = entry.comment.codes.iter().filter(|own| !entry.used.contains(&own.as_str()));
            let unused: Vec<_> = unused.map(|own| code(own)).collect();
            let message = match unused.as_slice() {
                _ if entry.comment.codes.is_empty() => {
                    "This comment names no code. Write `dyeline-ignore CODE: reason`.".into()
                }
                [] => return None,
                codes => format!("There is no {} on line {} to suppress.", codes.join(" or "), entry.covered_line + 1),
            };
            Some(Notice { code: NoticeCode::UnusedSuppression, message, location: self.file.at(entry.comment.span) })
        })
    }
}
