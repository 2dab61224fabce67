//! Adds and removes markers at the cursor.
//!
//! `send(name)` becomes `send(trace(name))`, or `send(untrace(name, "#URL"))` for a label that `name` has raw.

use std::collections::BTreeSet;

use dyeline_syntax::Span;
use dyeline_syntax::edit::{self, Document};

use super::{Action, ActionKind, Draft, Editor, marker_modules};
use crate::excerpt::excerpt;
use crate::marks::State;
use crate::snapshot::{Snapshot, shown_sites};
use crate::text::encloses;

const MAX_LABELS: usize = 5;

pub(super) fn actions(snapshot: &Snapshot, draft: &Draft<'_>, selection: Span, editor: &dyn Editor) -> Vec<Action> {
    let may_wrap = draft.may_wrap(selection);
    let trace = if may_wrap {
        draft.action(ActionKind::Trace, |text| edit::trace(text, selection, None), |code| format!("Trace {code}"))
    } else {
        let title = |code| format!("Trace {code} where it gets its value");
        draft.action(ActionKind::Trace, |text| edit::trace_declaration(text, selection), title)
    };
    let labels = (may_wrap && trace.is_some()).then(|| raw_labels(snapshot, draft, selection, editor));
    let labels = labels.flatten().unwrap_or_default();
    let untraces = labels.into_iter().take(MAX_LABELS).filter_map(|label| {
        let title = |code| format!("Untrace {} on {code} (asserts that it is safe, cleans nothing)", excerpt(label));
        draft.action(ActionKind::Untrace, |text| edit::untrace(text, selection, Some(label), None), title)
    });
    let title = |code| format!("Remove the marker {code}");
    let remove = |text: Document<'_>| {
        let mut edit = edit::remove_marker(text, selection)?;
        if marker_modules::are_borrowed_from(snapshot, draft.file) {
            edit.changes.retain(|change| change.span.start < edit.subject.end && edit.subject.start < change.span.end);
        }
        Some(edit)
    };
    let remove = draft.action(ActionKind::RemoveMarker, remove, title);
    trace.into_iter().chain(untraces).chain(remove).collect()
}

/// The labels that the expression to be wrapped has raw, itself or in its fields.
fn raw_labels(
    snapshot: &Snapshot,
    draft: &Draft<'_>,
    selection: Span,
    editor: &dyn Editor,
) -> Option<BTreeSet<&'static str>> {
    let wrapped = edit::wrapped_span(draft.document(), selection)?;
    let start = editor.trace_back(&draft.file.source, wrapped.start)?;
    let analysed = Span { start, end: start + (wrapped.end - wrapped.start) };
    editor.follow(&draft.file.at(analysed))?;
    let inside = shown_sites(draft.file).filter(|(_, span)| encloses(analysed, *span));
    let (site, span) = inside.max_by_key(|(_, span)| span.end - span.start)?;
    let value = snapshot.value(site, draft.file.at(span));
    Some(value.all_marks().filter(|mark| mark.state() == State::Raw).map(|mark| mark.label).collect())
}
