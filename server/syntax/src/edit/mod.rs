//! The text edits behind code actions. Each is a pure function of a document, and keeps its meaning and style.
//!
//! All positions are UTF-8 bytes, and a cursor is an empty selection. A function gives `None` where its action
//! does not apply, and, but for [`label_position`], where the text does not parse. Any thread may call them.

mod apply_function;
mod callee_path;
mod definition;
mod keeps_types;
mod label_position;
mod outline;
mod remove_marker;
mod style;
mod suppress;
mod trace;
mod trace_declaration;
mod untrace;
mod unused_definition;
mod walk;
mod wrap;

pub use apply_function::apply_function;
pub use callee_path::{CalleePath, CalleeRoot, callee_path};
pub use keeps_types::keeps_types;
pub use label_position::{LabelPosition, label_position};
pub use remove_marker::remove_marker;
pub use suppress::suppress;
pub use trace::trace;
pub use trace_declaration::trace_declaration;
pub use untrace::untrace;
pub use wrap::wrapped_span;

pub use crate::markup::MarkupDocument;
use crate::{Dialect, ModuleKind, Span};

#[derive(Clone, Copy, Debug)]
pub struct Document<'a> {
    pub text: &'a str,
    pub dialect: Dialect,
    /// Specifiers, as this file spells them, of modules that export the markers `trace` and `untrace`.
    /// A missing marker is imported from the first; with none, it is defined in this file.
    pub marker_modules: &'a [&'a str],
    /// How the file is loaded where its text does not say, going by its name and its package.
    pub loaded_as: ModuleKind,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Document<'a> {
        Document { text, dialect, marker_modules: &[], loaded_as: ModuleKind::Script }
    }

    fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The code that the action is about, for its title.
    pub subject: Span,
    /// In ascending order, without overlap, all in positions of the text before the edit.
    pub changes: Vec<Change>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub span: Span,
    pub text: String,
}

impl Change {
    pub(crate) fn insert(at: u32, text: impl Into<String>) -> Change {
        Change::replace(at, at, text)
    }

    fn replace(start: u32, end: u32, text: impl Into<String>) -> Change {
        Change { span: Span { start, end }, text: text.into() }
    }
}

impl Edit {
    /// Changes that touch become one, in the order given, as editors differ on those.
    pub(crate) fn new(subject: Span, mut parts: Vec<Change>) -> Edit {
        parts.sort_by_key(|change| change.span.start);
        let mut changes: Vec<Change> = Vec::new();
        for part in parts {
            match changes.last_mut().filter(|last| last.span.end == part.span.start) {
                Some(last) => {
                    last.span.end = part.span.end;
                    last.text.push_str(&part.text);
                }
                None => changes.push(part),
            }
        }
        Edit { subject, changes }
    }

    /// The text after the edit.
    pub fn apply(&self, text: &str) -> String {
        let mut edited = text.to_string();
        for change in self.changes.iter().rev() {
            edited.replace_range(change.span.start as usize..change.span.end as usize, &change.text);
        }
        edited
    }
}
