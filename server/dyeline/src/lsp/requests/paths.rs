//! `dyeline/paths`: the paths to the warning or value at the cursor.

use dyeline_workspace::{Finding, Mark, Step, excerpt};
use serde_json::{Value, json};
use tower_lsp::lsp_types::TextDocumentPositionParams;

use super::{at_cursor, gravest_first};
use crate::lsp::session::Session;
use crate::words::{flow_name, passage_name, state_name};

pub fn answer(session: &Session, params: &TextDocumentPositionParams) -> Option<Value> {
    let (uri, position) = (&params.text_document.uri, params.position);
    let document = session.documents.get(uri)?;
    let warning = session.ask(document, |snapshot, _| {
        let is_at_cursor = |finding: &Finding| {
            session
                .documents
                .range(&finding.location)
                .is_some_and(|range| range.start <= position && position <= range.end)
        };
        let finding = snapshot.report(&document.path)?.findings.into_iter().rfind(is_at_cursor)?;
        Some(json!({
            "subject": "warning",
            "title": finding.message,
            "code": finding.code,
            "location": session.documents.location(&finding.location)?,
            "paths": paths(session, finding.witnesses.iter()),
        }))
    });
    warning.or_else(|| {
        at_cursor(session, uri, position, |snapshot, document, offset| {
            let value = snapshot.value_at(&document.path, offset)?;
            let mut marks: Vec<_> = value.all_marks().collect();
            marks.sort_by_key(|mark| gravest_first(mark));
            Some(json!({
                "subject": "value",
                "title": excerpt(value.location.text()),
                "location": session.documents.location(&value.location)?,
                "paths": paths(session, marks.into_iter()),
            }))
        })
    })
}

fn paths<'a>(session: &Session, marks: impl Iterator<Item = &'a Mark>) -> Value {
    let path = |mark: &Mark| {
        json!({
            "label": mark.label,
            "flow": flow_name(mark.flow),
            "sanitized": mark.sanitized,
            "inert": mark.inert,
            "approximate": mark.approximate,
            "state": state_name(mark.state()),
            "description": mark.describe(),
            "steps": mark.path.iter().filter_map(|each| step(session, each)).collect::<Value>(),
        })
    };
    marks.map(path).collect()
}

fn step(session: &Session, step: &Step) -> Option<Value> {
    let (location, span) = (session.documents.location(&step.location)?, step.location.span);
    Some(json!({
        "id": format!("{}#{}-{}", location.uri, span.start, span.end),
        "location": location,
        "file": session.show(&step.location.source),
        "text": excerpt(step.location.text()),
        "note": step.note(),
        "kind": passage_name(step.passage),
        "state": state_name(step.state),
    }))
}
