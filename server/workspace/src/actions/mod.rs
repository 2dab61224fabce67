//! Code actions. The results decide which are offered and where; `dyeline_syntax::edit` writes them.

mod apply_sanitizer;
mod assert_safe;
mod declare_sanitizer;
mod marker_modules;
mod markers;
mod raw_part;
mod suppress;
mod type_checking;

use std::path::Path;
use std::sync::Arc;

use dyeline_syntax::edit::{self, Document, MarkupDocument};
use dyeline_syntax::{Dialect, Span};

use crate::file::File;
use crate::report::Finding;
use crate::snapshot::Snapshot;
use crate::text::{Location, Source, Text};

/// The open documents, which may have been edited since they were analysed.
pub trait Editor {
    /// The text of a file, if it is open, and its dialect, if it is code.
    fn document(&self, real_path: &Path) -> Option<(&Text, Option<Dialect>)>;

    /// Where a piece of analysed text is now, unless it has been edited.
    fn follow(&self, location: &Location) -> Option<Span>;

    /// Where the character at `offset` was when it was analysed, unless it has been edited.
    fn trace_back(&self, source: &Arc<Source>, offset: u32) -> Option<u32>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionKind {
    Trace,
    Untrace,
    RemoveMarker,
    /// It mends the flow.
    Fix,
    /// It only makes the finding go.
    Silence,
}

pub struct Action {
    pub title: String,
    pub kind: ActionKind,
    /// The one file that it changes. Spans are in the open document, or else in this text.
    pub file: Arc<Source>,
    pub is_new_file: bool,
    pub changes: Vec<edit::Change>,
}

/// A file as the user now sees it.
struct Draft<'a> {
    file: &'a File,
    text: &'a Text,
    dialect: Dialect,
    markup: Option<MarkupDocument<'a>>,
    marker_modules: Vec<String>,
    is_type_checked: bool,
}

impl Snapshot {
    /// What can be done with markers at a selection in an open document.
    pub fn marker_actions(&self, path: &Path, selection: Span, editor: &dyn Editor) -> Vec<Action> {
        self.draft(path, editor).map(|draft| markers::actions(self, &draft, selection, editor)).unwrap_or_default()
    }

    /// What can be done about a finding, the best first.
    pub fn fixes(&self, finding: &Finding, editor: &dyn Editor) -> Vec<Action> {
        let raw_part = raw_part::find(self, finding);
        let sanitize = raw_part.as_ref().and_then(|part| apply_sanitizer::action(self, finding, part, editor));
        let assert = assert_safe::action(
            self,
            finding,
            raw_part.as_ref().map_or(&finding.location, |part| &part.location),
            editor,
        );
        let declare = declare_sanitizer::actions(self, finding, editor);
        sanitize.into_iter().chain(assert).chain(declare).chain(suppress::action(self, finding, editor)).collect()
    }

    fn draft<'a>(&'a self, path: &Path, editor: &'a dyn Editor) -> Option<Draft<'a>> {
        let file = self.file(path)?;
        let (text, dialect) = editor.document(&file.source.real_path).unwrap_or((&file.source.text, None));
        let markup = match crate::paths::markup_of(path) {
            Some(markup) => Some(MarkupDocument::new(text.as_str(), markup)?),
            None => None,
        };
        let dialect = markup.as_ref().map_or(crate::file::dialect_for(path, dialect), |it| it.document().dialect);
        let marker_modules = marker_modules::for_file(self, file, dialect);
        let is_type_checked = type_checking::applies(&file.source.real_path, text.as_str(), dialect);
        Some(Draft { file, text, dialect, markup, marker_modules, is_type_checked })
    }
}

impl Draft<'_> {
    /// The code that edits are made in.
    fn document(&self) -> Document<'_> {
        self.markup.as_ref().map_or(Document::new(self.text.as_str(), self.dialect), MarkupDocument::document)
    }

    /// Whether a call around the expression at `selection` leaves the file's build as it is.
    fn may_wrap(&self, selection: Span) -> bool {
        !self.is_type_checked || edit::keeps_types(self.document(), selection)
    }

    /// Makes an action of an edit. `title` gets the code that the edit is about.
    fn action(
        &self,
        kind: ActionKind,
        write: impl FnOnce(Document<'_>) -> Option<edit::Edit>,
        title: impl FnOnce(String) -> String,
    ) -> Option<Action> {
        let marker_modules = self.marker_modules.iter().map(String::as_str).collect::<Vec<_>>();
        let loaded_as = marker_modules::loaded_as(&self.file.source.real_path);
        let edit = write(Document { marker_modules: marker_modules.as_slice(), loaded_as, ..self.document() })?;
        let edit = match &self.markup {
            Some(markup) => markup.adapt(edit)?,
            None => edit,
        };
        let title = title(crate::excerpt::code(self.text.slice(edit.subject)));
        Some(Action { title, kind, file: self.file.source.clone(), is_new_file: false, changes: edit.changes })
    }
}

/// For a title: names the file of an edit that is not in the finding's own.
fn elsewhere(finding: &Finding, edited: &Location) -> String {
    let name = edited.source.path.file_name().filter(|_| edited.source.path != finding.location.source.path);
    name.map(|name| format!(" in {}", crate::excerpt::printable(&name.to_string_lossy()))).unwrap_or_default()
}
