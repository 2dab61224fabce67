//! Lets the edits of [`crate::edit`] work on a component or page.
//!
//! They get a text of the same length, in which the scripts and the markup's expressions keep their places and all
//! else is blank. What they would put outside that code is then moved to where it can stand.

use super::translation::Editable;
use super::{Markup, slice, translate};
use crate::edit::{Change, Document, Edit};
use crate::lexical::{indentation, line_start};
use crate::suppression::DIRECTIVE;
use crate::{Dialect, STACK_SIZE, Span};

pub struct MarkupDocument<'t> {
    source: &'t str,
    markup: Markup,
    code: String,
    dialect: Dialect,
    scripts: Vec<Span>,
    main_script: Option<Span>,
    editables: Vec<Editable>,
}

fn holds(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl<'t> MarkupDocument<'t> {
    /// `None` for a file that is past a limit. Any thread may call it.
    pub fn new(source: &'t str, markup: Markup) -> Option<MarkupDocument<'t>> {
        let translation = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
            thread.spawn_scoped(scope, || translate(source, markup, &(), true).ok()).ok()?.join().ok()?
        })?;
        let blank = |byte| if matches!(byte, b'\n' | b'\r') { byte } else { b' ' };
        let mut code: Vec<u8> = source.bytes().map(blank).collect();
        let mut keep = |span: Span, before: &[u8], after: u8| {
            let (start, end) = (span.start as usize, span.end as usize);
            code[start..end].copy_from_slice(&source.as_bytes()[start..end]);
            // Code may start on a line of its own, whose indentation and line breaks are kept.
            let opening = source[..start].trim_end().len();
            code[opening - before.len()..opening].copy_from_slice(before);
            let closing = source.len() - source[end..].trim_start().len();
            code.get_mut(closing).into_iter().for_each(|byte| *byte = after);
        };
        for Editable { span, has_statements } in &translation.editables {
            // `[a] [b]` is valid, so adjacent expressions need no room for a semicolon.
            if *has_statements { keep(*span, b";{", b'}') } else { keep(*span, b"[", b']') }
        }
        translation.scripts.iter().for_each(|script| keep(*script, b";", b';'));
        Some(MarkupDocument {
            source,
            markup,
            code: String::from_utf8(code).ok()?,
            dialect: translation.dialect,
            scripts: translation.scripts,
            main_script: translation.main_script,
            editables: translation.editables,
        })
    }

    pub fn document(&self) -> Document<'_> {
        Document::new(&self.code, self.dialect)
    }

    /// Makes an edit of [`Self::document`] one of the file, if the file can take it.
    pub fn adapt(&self, edit: Edit) -> Option<Edit> {
        let subject = edit.subject;
        let script = self.scripts.iter().copied().find(|script| holds(*script, subject));
        let editable = self.editables.iter().map(|it| it.span).find(|span| holds(*span, subject));
        let adapt = |change: Change| match (script, editable) {
            (None, _) if change.text.contains(DIRECTIVE) => self.suppression(&change, subject, editable),
            (Some(script), _) if change.text.contains(DIRECTIVE) && !holds(script, change.span) => {
                self.suppression(&change, subject, Some(script))
            }
            // It removes a definition, or adds a name to an import.
            _ if self.scripts.iter().any(|it| holds(*it, change.span))
                && (change.text.is_empty() || change.text.starts_with(',')) =>
            {
                Some(change)
            }
            (Some(script), _) if holds(script, change.span) => Some(change),
            (Some(script), _) => Some(self.definition(&change, script)),
            // Without `<script setup>`, a template sees none of the script's functions.
            (None, Some(_)) if self.markup == Markup::Vue && self.main_script.is_none() && !self.scripts.is_empty() => {
                None
            }
            (None, Some(code)) if holds(code, change.span) => self.with_other_quotes(change, code),
            (None, Some(_)) => match self.main_script {
                Some(script) if holds(script, change.span) => Some(change),
                Some(script) => Some(self.definition(&change, script)),
                None => Some(self.new_script(&change)),
            },
            (None, None) => None,
        };
        Some(Edit::new(subject, edit.changes.into_iter().map(adapt).collect::<Option<_>>()?))
    }

    fn newline(&self) -> &'static str {
        if self.source.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// What was put at the end of the text goes to the end of the script, and anything else to its start.
    fn definition(&self, change: &Change, script: Span) -> Change {
        let (code, newline) = (slice(self.source, script), self.newline());
        let first = script.end as usize - code.trim_start().len();
        let indent = indentation(self.source, first);
        let statement: String = change.text.trim().lines().flat_map(|line| [newline, indent, line]).collect();
        if (change.span.start as usize) < self.source.len() {
            return Change::insert(script.start, format!("{};", statement.trim_end_matches(';')));
        }
        let after = if code.ends_with(char::is_whitespace) { "" } else { newline };
        Change::insert(script.start + code.trim_end().len() as u32, format!("{newline}{statement}{after}"))
    }

    fn new_script(&self, change: &Change) -> Change {
        let (newline, kind) = (self.newline(), if self.markup == Markup::Vue { " setup" } else { "" });
        let gap = if self.source.ends_with('\n') { "" } else { newline };
        let script = format!("{gap}{newline}<script{kind}>{newline}{}{newline}</script>{newline}", change.text.trim());
        Change::insert(self.source.len() as u32, script)
    }

    /// An attribute's value cannot have the quote that it is in.
    fn with_other_quotes(&self, change: Change, code: Span) -> Option<Change> {
        let before = &self.source[..code.start as usize];
        let opening =
            before.rmatch_indices('=').map(|(at, _)| before[at + 1..].trim_start()).next().unwrap_or_default();
        let is_in_braces = self.markup == Markup::Svelte || before.trim_end().ends_with("{{");
        let (own, other) = match opening.chars().next() {
            _ if is_in_braces => return Some(change),
            Some('"') => ('"', "'"),
            Some('\'') => ('\'', "\""),
            _ => return (!change.text.contains([' ', '"', '\''])).then_some(change),
        };
        let has_both = change.text.contains(own) && change.text.contains(other);
        (!has_both).then(|| Change { text: change.text.replace(own, other), ..change })
    }

    /// A comment of the markup above a line that starts with a tag, or else one of the language before the code.
    fn suppression(&self, change: &Change, subject: Span, code: Option<Span>) -> Option<Change> {
        let body = change.text[change.text.find(DIRECTIVE)?..].trim_end().trim_end_matches("*/").trim_end();
        let start = line_start(self.source, subject.start as usize);
        let indent = indentation(self.source, start);
        let line = &self.source[start + indent.len()..];
        let starts_node = line.starts_with('<') || line.starts_with("{@html");
        match code {
            _ if starts_node && code.is_none_or(|code| start <= code.start as usize) => {
                Some(Change::insert(start as u32, format!("{indent}<!-- {body} -->{}", self.newline())))
            }
            Some(_) => Some(Change::insert(subject.start, format!("/* {} */ ", body.replace(['"', '\''], "")))),
            None => None,
        }
    }
}
