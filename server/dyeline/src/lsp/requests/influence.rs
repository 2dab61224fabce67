//! `dyeline/influence`: the forward view.

use std::sync::Arc;

use dyeline_workspace::{Influenced, Location, Origin, Snapshot, excerpt};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Position, TextDocumentIdentifier};

use super::at_cursor;
use crate::lsp::session::Session;
use crate::words::flow_name;

const MAX_VALUES: usize = 10_000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    text_document: TextDocumentIdentifier,
    position: Option<Position>,
    label: Option<String>,
    /// Whether to add, after the others, the values that have only approximate marks.
    #[serde(default)]
    approximate: bool,
}

pub fn answer(session: &Session, params: &Params) -> Option<Value> {
    let uri = &params.text_document.uri;
    match &params.label {
        Some(label) => session.ask(session.documents.get(uri)?, |snapshot, _| {
            let origins: Vec<_> = snapshot.origins().into_iter().filter(|origin| origin.label == label).collect();
            influence(session, snapshot, &origins, params.approximate)
        }),
        None => at_cursor(session, uri, params.position?, |snapshot, document, offset| {
            influence(session, snapshot, &snapshot.origins_at(&document.path, offset), params.approximate)
        }),
    }
}

/// The origins' own files, and then the others by their shortest paths. Firm values come before approximate ones.
fn nearest_first<'v>(origins: &[Origin], values: &'v [Influenced]) -> impl Iterator<Item = &'v Influenced> {
    let is_in = |value: &Influenced, file: &Location| Arc::ptr_eq(&value.location.source, &file.source);
    let mut files: Vec<_> =
        values.chunk_by(|left, right| left.approximate == right.approximate && is_in(left, &right.location)).collect();
    files.sort_by_cached_key(|values| {
        let is_away = !origins.iter().any(|origin| is_in(&values[0], &origin.location));
        (values[0].approximate, is_away, values.iter().filter_map(|value| value.distance).min().unwrap_or(u16::MAX))
    });
    files.into_iter().flatten()
}

fn influence(session: &Session, snapshot: &Snapshot, origins: &[Origin], is_wide: bool) -> Option<Value> {
    if origins.is_empty() {
        return None;
    }
    let origin = |origin: &Origin| {
        Some(json!({
            "label": origin.label,
            "location": session.documents.location(&origin.location)?,
            "file": session.show(&origin.location.source),
            "text": excerpt(origin.location.text()),
        }))
    };
    let value = |value: &Influenced| {
        Some(json!({
            "location": session.documents.location(&value.location)?,
            "file": session.show(&value.location.source),
            "text": excerpt(value.location.text()),
            "flow": flow_name(value.flow),
            "outermost": value.is_outermost,
            "approximate": value.approximate,
        }))
    };
    let values = if is_wide { snapshot.influenced(origins) } else { snapshot.firmly_influenced(origins) };
    Some(json!({
        "origins": origins.iter().filter_map(origin).collect::<Value>(),
        "values": nearest_first(origins, &values).take(MAX_VALUES).filter_map(value).collect::<Value>(),
        "omitted": values.len().saturating_sub(MAX_VALUES),
    }))
}
