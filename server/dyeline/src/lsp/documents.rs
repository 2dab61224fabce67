//! The documents that are open, and the translation between their positions and those of the analysis.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dyeline_workspace::{Columns, Dialect, Editor, Location, Position, Source, Span, Text};
use tower_lsp::lsp_types::{self as lsp, Range, TextDocumentContentChangeEvent, Url};

use super::alignment::Alignment;
use super::uri::uri_of;

#[derive(Clone)]
pub struct Document {
    pub uri: Url,
    /// The real path, or a made-up relative one for a buffer that has no file.
    pub path: PathBuf,
    /// `None` for what is not code, such as `dyeline.json`.
    pub dialect: Option<Dialect>,
    pub version: i32,
    text: Arc<Text>,
    alignment: RefCell<Option<(Arc<Source>, Alignment)>>,
}

impl Document {
    pub fn new(uri: Url, path: PathBuf, dialect: Option<Dialect>, version: i32, text: String) -> Document {
        Document { uri, path, dialect, version, text: Arc::new(Text::new(text)), alignment: RefCell::default() }
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    pub fn is_untitled(&self) -> bool {
        self.path.is_relative()
    }

    pub fn set_text(&mut self, text: String) {
        self.text = Arc::new(Text::new(text));
        self.alignment.take();
    }

    pub fn edit(&mut self, change: TextDocumentContentChangeEvent, columns: Columns) {
        let Some(range) = change.range else { return self.set_text(change.text) };
        let (span, old) = (span_of(&self.text, range, columns), self.text.as_str());
        self.set_text([&old[..span.start as usize], &change.text, &old[span.end as usize..]].concat());
    }

    /// Where a piece of an analysed revision is now, unless it has been edited.
    pub fn follow(&self, location: &Location) -> Option<Span> {
        let old = location.source.text.as_str();
        self.aligned(&location.source, |alignment| alignment.follow(location.span, old, self.text.as_str()))
    }

    /// The offset in an analysed revision of the character at `offset`, unless that has been edited.
    pub fn trace_back(&self, source: &Arc<Source>, offset: u32) -> Option<u32> {
        let (offset, is_exact) = self.aligned(source, |alignment| alignment.trace_back(offset));
        is_exact.then_some(offset)
    }

    /// The part of an analysed revision that `span` stands in place of.
    pub fn trace_back_roughly(&self, source: &Arc<Source>, span: Span) -> Span {
        self.aligned(source, |alignment| Span {
            start: alignment.trace_back(span.start).0,
            end: alignment.trace_back(span.end).0,
        })
    }

    fn aligned<T>(&self, source: &Arc<Source>, ask: impl FnOnce(&Alignment) -> T) -> T {
        let mut cached = self.alignment.borrow_mut();
        cached.take_if(|(known, _)| !Arc::ptr_eq(known, source));
        ask(&cached
            .get_or_insert_with(|| (source.clone(), Alignment::between(source.text.as_str(), self.text.as_str())))
            .1)
    }
}

/// A copy shares the texts, and stays as it is while the user types on.
#[derive(Clone, Default)]
pub struct Documents {
    pub columns: Columns,
    by_uri: HashMap<Url, Document>,
    /// A file that is open under two URIs is known by the later.
    uris: HashMap<PathBuf, Url>,
}

impl Documents {
    pub fn insert(&mut self, document: Document) {
        self.uris.insert(document.path.clone(), document.uri.clone());
        self.by_uri.insert(document.uri.clone(), document);
    }

    pub fn remove(&mut self, uri: &Url) -> Option<Document> {
        let document = self.by_uri.remove(uri)?;
        match self.by_uri.values().find(|other| other.path == document.path) {
            Some(other) => self.uris.insert(other.path.clone(), other.uri.clone()),
            None => self.uris.remove(&document.path),
        };
        Some(document)
    }

    pub fn get(&self, uri: &Url) -> Option<&Document> {
        self.by_uri.get(uri)
    }

    pub fn get_mut(&mut self, uri: &Url) -> Option<&mut Document> {
        self.by_uri.get_mut(uri)
    }

    pub fn at(&self, real_path: &Path) -> Option<&Document> {
        self.by_uri.get(self.uris.get(real_path)?)
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
        self.by_uri.values()
    }

    /// The client's own URI for a file, where it has given one.
    pub fn uri(&self, source: &Source) -> Option<Url> {
        self.uris.get(&source.real_path).cloned().or_else(|| uri_of(&source.path))
    }

    /// Where the user now sees a piece of analysed text. `None` if it has been edited.
    pub fn range(&self, location: &Location) -> Option<Range> {
        match self.at(&location.source.real_path) {
            Some(document) => Some(range_of(&document.text, document.follow(location)?, self.columns)),
            None => Some(range_of(&location.source.text, location.span, self.columns)),
        }
    }

    pub fn location(&self, location: &Location) -> Option<lsp::Location> {
        Some(lsp::Location { uri: self.uri(&location.source)?, range: self.range(location)? })
    }
}

impl Editor for Documents {
    fn document(&self, real_path: &Path) -> Option<(&Text, Option<Dialect>)> {
        self.at(real_path).map(|document| (document.text(), document.dialect))
    }

    fn follow(&self, location: &Location) -> Option<Span> {
        self.at(&location.source.real_path).map_or(Some(location.span), |document| document.follow(location))
    }

    fn trace_back(&self, source: &Arc<Source>, offset: u32) -> Option<u32> {
        self.at(&source.real_path).map_or(Some(offset), |document| document.trace_back(source, offset))
    }
}

pub fn offset_of(text: &Text, position: lsp::Position, columns: Columns) -> u32 {
    text.offset(Position { line: position.line, column: position.character }, columns)
}

pub fn span_of(text: &Text, range: Range, columns: Columns) -> Span {
    let (start, end) = (offset_of(text, range.start, columns), offset_of(text, range.end, columns));
    Span { start: start.min(end), end: start.max(end) }
}

pub fn range_of(text: &Text, span: Span, columns: Columns) -> Range {
    let position = |offset| {
        let Position { line, column } = text.position(offset, columns);
        lsp::Position { line, character: column }
    };
    Range { start: position(span.start), end: position(span.end) }
}
