//! Adds and removes markers at the cursor.
//!
//! `send(name)` becomes `send(trace(name))`, or `send(untrace(name, "#URL"))` for a label that `name` has raw.

use std::collections::BTreeSet;

use dyeline_syntax::edit::{self, Document};
use dyeline_syntax::ir::Op;
use dyeline_syntax::{Dialect, ExportSource, ModuleKind, Span};

use super::{Action, ActionKind, Draft, Editor};
use crate::code::instructions;
use crate::excerpt::excerpt;
use crate::file::File;
use crate::marks::State;
use crate::paths::{folder_of, specifier_for};
use crate::snapshot::{Snapshot, shown_sites};
use crate::text::encloses;

const MAX_LABELS: usize = 5;

pub(super) fn actions(snapshot: &Snapshot, draft: &Draft<'_>, selection: Span, editor: &dyn Editor) -> Vec<Action> {
    let trace =
        draft.action(ActionKind::Trace, |text| edit::trace(text, selection, None), |code| format!("Trace {code}"));
    let labels = trace.as_ref().and_then(|_| raw_labels(snapshot, draft, selection, editor)).unwrap_or_default();
    let untraces = labels.into_iter().take(MAX_LABELS).filter_map(|label| {
        let title = |code| format!("Untrace {} on {code} (asserts that it is safe, cleans nothing)", excerpt(label));
        draft.action(ActionKind::Untrace, |text| edit::untrace(text, selection, Some(label), None), title)
    });
    let title = |code| format!("Remove the marker {code}");
    let remove = draft.action(ActionKind::RemoveMarker, |text| edit::remove_marker(text, selection), title);
    trace.into_iter().chain(untraces).chain(remove).collect()
}

/// The labels that the expression to be wrapped has raw, itself or in its fields.
fn raw_labels(
    snapshot: &Snapshot,
    draft: &Draft<'_>,
    selection: Span,
    editor: &dyn Editor,
) -> Option<BTreeSet<&'static str>> {
    let wrapped = edit::wrapped_span(Document::new(draft.text.as_str(), draft.dialect), selection)?;
    let start = editor.trace_back(&draft.file.source, wrapped.start)?;
    let analysed = Span { start, end: start + (wrapped.end - wrapped.start) };
    editor.follow(&draft.file.at(analysed))?;
    let inside = shown_sites(draft.file).filter(|(_, span)| encloses(analysed, *span));
    let (site, span) = inside.max_by_key(|(_, span)| span.end - span.start)?;
    let value = snapshot.value(site, draft.file.at(span));
    Some(value.all_marks().filter(|mark| mark.state() == State::Raw).map(|mark| mark.label).collect())
}

/// How `importer` would name a project file that exports both markers.
pub(super) fn module_for(snapshot: &Snapshot, importer: &File, dialect: Dialect) -> Option<String> {
    let interface = &importer.module()?.interface;
    if interface.kind != ModuleKind::Es || importer.source.real_path.is_relative() {
        return None;
    }
    let candidates = snapshot.files.values().filter(|file| file.id != importer.id && exports_markers(file));
    let specifiers =
        candidates.map(|file| specifier_for(folder_of(&importer.source.real_path), &file.source.real_path));
    let nearest = specifiers.min_by_key(|specifier| (specifier.matches('/').count(), specifier.clone()))?;
    // TypeScript's own files are spelled in three ways, and a project keeps to one.
    let Some(stem) = nearest.strip_suffix(".ts") else { return Some(nearest) };
    let spelled =
        interface.requests.iter().map(|request| request.specifier.as_str()).find(|other| other.starts_with('.'));
    let extension =
        [".js", ".ts"].into_iter().find(|extension| spelled.is_some_and(|other| other.ends_with(extension)));
    (dialect != Dialect::JavaScript).then(|| format!("{stem}{}", extension.unwrap_or("")))
}

fn exports_markers(file: &File) -> bool {
    let Some(module) = file.module() else { return false };
    let exports = |name| {
        let mut exports = module.interface.exports.iter();
        exports.any(|export| export.name.as_str() == name && export.source == ExportSource::Variable(export.name))
    };
    let markers = || {
        let top_level = instructions(&module.functions[0].body).into_iter();
        top_level.filter(|each| matches!(each.op, Op::Closure { marker: Some(_), .. })).count()
    };
    exports("trace") && exports("untrace") && markers() >= 2
}
