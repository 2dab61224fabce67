//! `textDocument/hover`: the dependency set of the value under the cursor.

use std::collections::HashSet;
use std::sync::Arc;

use dyeline_workspace::{Flow, Location, Mark, State, Value, excerpt};
use tower_lsp::lsp_types::{Hover, HoverContents, TextDocumentPositionParams};

use super::{at_cursor, gravest_first};
use crate::lsp::markup::Markup;
use crate::lsp::session::Session;
use crate::words::other_parameters;

const MAX_LINES: usize = 6;

pub fn answer(session: &Session, params: &TextDocumentPositionParams) -> Option<Hover> {
    at_cursor(session, &params.text_document.uri, params.position, |snapshot, document, offset| {
        let value = snapshot.value_at(&document.path, offset)?;
        let range = session.documents.range(&value.location)?;
        let markup = Markup { is_markdown: session.abilities.markdown };
        let writer = Writer { session, markup, is_complete: snapshot.is_complete() };
        let is_edited = value.location.source.text.as_str() != document.text().as_str().trim_start_matches('\u{FEFF}');
        let contents = writer.markup.finish(&writer.paragraphs(&value, is_edited));
        Some(Hover { contents: HoverContents::Markup(contents), range: Some(range) })
    })
}

struct Writer<'a> {
    session: &'a Session,
    markup: Markup,
    is_complete: bool,
}

impl Writer<'_> {
    fn paragraphs(&self, value: &Value, is_edited: bool) -> Vec<String> {
        let subject = format!("{}: {}", self.markup.bold("dyeline"), self.markup.code(&excerpt(value.location.text())));
        let (firm, approximate) = value.marks.split_at(value.marks.partition_point(|mark| !mark.approximate));
        let mut paragraphs = match firm {
            [] if approximate.is_empty() && !self.is_complete => vec![format!("{subject} has no marks so far")],
            _ if !value.reachable => vec![format!("{subject} is unreachable")],
            [] if !approximate.is_empty() => Vec::new(),
            [] if value.fields.is_empty() => vec![format!("{subject} has no marks")],
            [] => vec![format!("{subject} has no marks of its own")],
            marks => vec![format!("{subject} depends on"), fold(self.lines(marks), "marks")],
        };
        if !approximate.is_empty() {
            let heading =
                if firm.is_empty() { format!("{subject} may depend on") } else { "It may also depend on".into() };
            paragraphs.extend([heading, fold(self.lines(approximate), "marks")]);
        }
        if !value.fields.is_empty() {
            let field = |(name, marks): &(String, Vec<Mark>)| {
                let name = self.markup.code(&format!(".{}", excerpt(name)));
                let grades = marks.chunk_by(|left, right| left.approximate == right.approximate);
                let lines = grades.flat_map(|marks| {
                    self.lines(marks)
                        .into_iter()
                        .map(|line| if marks[0].approximate { format!("perhaps {line}") } else { line })
                });
                lines.map(|line| format!("{name}: {line}")).collect::<Vec<_>>()
            };
            paragraphs.extend([
                "In its fields".to_owned(),
                fold(value.fields.iter().flat_map(field).collect(), "marks in fields"),
            ]);
        }
        let parameters = other_parameters(value);
        if !parameters.is_empty() {
            paragraphs.push(self.parameters(&parameters));
        }
        if !self.is_complete {
            paragraphs.push("What else it may depend on is still being worked out.".into());
        }
        if is_edited {
            paragraphs.push("As of the last save.".into());
        }
        paragraphs
    }

    /// One line for each label and state, the most dangerous first. Further origins of the same are counted.
    fn lines(&self, marks: &[Mark]) -> Vec<String> {
        // Beside a source's data, it says nothing that the source also decides, or also arrives as a number.
        let origins = |is_wanted: fn(&Mark) -> bool| -> HashSet<_> {
            marks.iter().filter(|mark| is_wanted(mark)).map(origin_of).collect()
        };
        let with_data = origins(|mark| mark.flow == Flow::Data);
        let with_raw_text = origins(|mark| mark.state() == State::Raw && !mark.inert);
        let is_implied = |mark: &Mark| match mark.flow {
            Flow::Control => with_data.contains(&origin_of(mark)),
            Flow::Data => mark.inert && with_raw_text.contains(&origin_of(mark)),
        };
        let mut marks: Vec<_> = marks.iter().filter(|mark| !is_implied(mark)).collect();
        marks.sort_by_key(|mark| gravest_first(mark));
        let groups = marks.chunk_by(|left, right| (left.label, left.describe()) == (right.label, right.describe()));
        groups.map(|group| self.line(group[0], group.len() - 1)).collect()
    }

    fn line(&self, mark: &Mark, other_origins: usize) -> String {
        let markup = self.markup;
        let mut line = format!("{} {}", markup.code(mark.label), markup.bold(&mark.describe()));
        if let Some(step) = mark.sanitizer().filter(|_| mark.flow == Flow::Data) {
            line += &format!(" at {}", self.place(&step.location));
        }
        let from = if mark.flow == Flow::Data { "data from" } else { "decided by" };
        line += &format!(", {from} {} at {}", markup.code(&excerpt(mark.origin.text())), self.place(&mark.origin));
        if other_origins > 0 {
            line += &format!(" and {other_origins} more");
        }
        line
    }

    fn place(&self, location: &Location) -> String {
        let name = location.source.path.file_name().unwrap_or_default().to_string_lossy();
        match self.session.documents.location(location) {
            Some(now) => self.markup.link(&format!("{name}:{}", now.range.start.line + 1), &now),
            None => self.markup.text(&format!("an edited line of {name}")),
        }
    }

    fn parameters(&self, parameters: &[(Location, Flow)]) -> String {
        let name = |(name, flow): &(Location, Flow)| {
            self.markup.code(&excerpt(name.text())) + if *flow == Flow::Control { " (control only)" } else { "" }
        };
        let noun = if parameters.len() == 1 { "parameter" } else { "parameters" };
        format!("It depends on the {noun} {}.", parameters.iter().map(name).collect::<Vec<_>>().join(", "))
    }
}

fn origin_of(mark: &Mark) -> impl Eq + std::hash::Hash + use<> {
    (Arc::as_ptr(&mark.origin.source), mark.origin.span.start, mark.origin.span.end)
}

fn fold(mut lines: Vec<String>, noun: &str) -> String {
    if lines.len() > MAX_LINES {
        let folded = lines.split_off(MAX_LINES - 1).len();
        lines.push(format!("and {folded} more {noun}"));
    }
    lines.iter().map(|line| format!("- {line}")).collect::<Vec<_>>().join("\n")
}
