//! `textDocument/inlayHint`: the labels of each name that gets a marked value.

use std::collections::BTreeSet;

use dyeline_workspace::{Mark, State, Value, excerpt};
use tower_lsp::lsp_types::{InlayHint, InlayHintLabel, InlayHintParams};

use crate::lsp::documents::span_of;
use crate::lsp::session::Session;

const MAX_LABELS: usize = 3;

pub fn answer(session: &Session, params: &InlayHintParams) -> Option<Vec<InlayHint>> {
    let document = session.documents.get(&params.text_document.uri).filter(|_| session.shows_hints)?;
    let span = span_of(document.text(), params.range, session.documents.columns);
    let hint = |value: &Value| {
        Some(InlayHint {
            position: session.documents.range(&value.location)?.end,
            label: InlayHintLabel::String(label(&value.marks)?),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    session.ask(document, |snapshot, source| {
        Some(
            snapshot
                .marked_names(&document.path, document.trace_back_roughly(source, span))
                .iter()
                .filter_map(hint)
                .collect(),
        )
    })
}

fn label(marks: &[Mark]) -> Option<String> {
    // Approximate marks are too many to put on every line.
    let marks = &marks[..marks.partition_point(|mark| !mark.approximate)];
    let has_data = |label| marks.iter().any(|mark| mark.label == label && mark.state() != State::Control);
    let word = |mark: &Mark| match mark.state() {
        State::Raw => Some(excerpt(mark.label)),
        State::Sanitized => Some(format!("{} sanitized", excerpt(mark.label))),
        State::Control => (!has_data(mark.label)).then(|| format!("{} control", excerpt(mark.label))),
    };
    let mut words: Vec<_> = marks.iter().filter_map(word).collect::<BTreeSet<_>>().into_iter().collect();
    if words.len() > MAX_LABELS {
        let folded = words.split_off(MAX_LABELS).len();
        words.push(format!("+{folded}"));
    }
    (!words.is_empty()).then(|| format!("‹{}›", words.join(", ")))
}
