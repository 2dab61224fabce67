//! `textDocument/codeAction`: fixes for the warnings in the range, then what can be done with markers there.

use dyeline_workspace::{Action, ActionKind, View};
use tower_lsp::lsp_types::*;

use crate::lsp::capabilities::Abilities;
use crate::lsp::diagnostics;
use crate::lsp::documents::{Documents, range_of, span_of};
use crate::lsp::session::Session;

/// Each fix parses a file, and a selection may cover hundreds of warnings.
const MAX_WARNINGS: usize = 3;

/// A request, with the documents as they were when it came, so that it can be answered on another thread.
pub struct Question {
    params: CodeActionParams,
    documents: Documents,
    view: View,
    abilities: Abilities,
}

impl Question {
    pub fn new(session: &Session, params: CodeActionParams) -> Option<Question> {
        let view = session.view_of(session.documents.get(&params.text_document.uri)?)?;
        Some(Question { params, documents: session.documents.clone(), view, abilities: session.abilities })
    }

    pub fn answer(&self) -> Option<CodeActionResponse> {
        let (params, documents, range) = (&self.params, &self.documents, self.params.range);
        let document = documents.get(&params.text_document.uri).filter(|document| document.dialect.is_some())?;
        let is_wanted = |kind: ActionKind| {
            let only = params.context.only.as_ref();
            only.is_none_or(|only| only.iter().any(|wanted| is_within(kind_name(kind), wanted.as_str())))
        };
        self.view.read(|snapshot| {
            let mut actions = Vec::new();
            if is_wanted(ActionKind::Fix) {
                let findings = snapshot.report(&document.path)?.findings;
                let shown =
                    findings.iter().filter_map(|finding| Some((finding, diagnostics::of_finding(finding, documents)?)));
                // Neovim sends the cursor, and with it the diagnostics of its whole line.
                let is_meant = |shown: &Diagnostic| {
                    (shown.range.start <= range.end && range.start <= shown.range.end)
                        || params
                            .context
                            .diagnostics
                            .iter()
                            .any(|sent| (sent.range, &sent.code) == (shown.range, &shown.code))
                };
                for (finding, diagnostic) in shown.filter(|(_, shown)| is_meant(shown)).take(MAX_WARNINGS) {
                    actions.extend(
                        snapshot.fixes(finding, documents).into_iter().map(|fix| (fix, Some(diagnostic.clone()))),
                    );
                }
            }
            // The fixes of a warning have an Untrace of their own, which is for that one kind of sink.
            let has_fixes = !actions.is_empty();
            let is_offered = |kind| is_wanted(kind) && !(has_fixes && kind == ActionKind::Untrace);
            if [ActionKind::Trace, ActionKind::Untrace, ActionKind::RemoveMarker].into_iter().any(is_offered) {
                let selection = span_of(document.text(), range, documents.columns);
                let markers = snapshot.marker_actions(&document.path, selection, documents).into_iter();
                actions.extend(markers.filter(|action| is_offered(action.kind)).map(|action| (action, None)));
            }
            Some(actions.into_iter().filter_map(|(action, diagnostic)| self.convert(action, diagnostic)).collect())
        })?
    }

    fn convert(&self, action: Action, diagnostic: Option<Diagnostic>) -> Option<CodeActionOrCommand> {
        let documents = &self.documents;
        let text = documents.at(&action.file.real_path).map_or(&action.file.text, |document| document.text());
        let edit = |change: dyeline_workspace::TextChange| {
            TextEdit::new(range_of(text, change.span, documents.columns), change.text)
        };
        let (uri, edits): (_, Vec<_>) = (documents.uri(&action.file)?, action.changes.into_iter().map(edit).collect());
        let edit = match action.is_new_file {
            true => self.abilities.creates_files.then(|| creation(uri, edits))?,
            false if self.abilities.versions_edits => {
                let version = documents.get(&uri).map(|document| document.version);
                let changes = DocumentChanges::Edits(vec![document_edit(uri, version, edits)]);
                WorkspaceEdit { document_changes: Some(changes), ..WorkspaceEdit::default() }
            }
            false => WorkspaceEdit::new([(uri, edits)].into()),
        };
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            title: action.title,
            kind: Some(CodeActionKind::new(kind_name(action.kind))),
            diagnostics: diagnostic.map(|diagnostic| vec![diagnostic]),
            is_preferred: (action.kind == ActionKind::Fix).then_some(true),
            edit: Some(edit),
            ..CodeAction::default()
        }))
    }
}

fn kind_name(kind: ActionKind) -> &'static str {
    match kind {
        ActionKind::Trace => "refactor.rewrite.dyeline.trace",
        ActionKind::Untrace => "refactor.rewrite.dyeline.untrace",
        ActionKind::RemoveMarker => "refactor.rewrite.dyeline.remove",
        ActionKind::Fix | ActionKind::Silence => "quickfix",
    }
}

/// Kinds nest at their dots, and all lie within the empty one.
fn is_within(kind: &str, outer: &str) -> bool {
    outer.is_empty() || kind.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn document_edit(uri: Url, version: Option<i32>, edits: Vec<TextEdit>) -> TextDocumentEdit {
    let text_document = OptionalVersionedTextDocumentIdentifier { uri, version };
    TextDocumentEdit { text_document, edits: edits.into_iter().map(OneOf::Left).collect() }
}

fn creation(uri: Url, edits: Vec<TextEdit>) -> WorkspaceEdit {
    let create = ResourceOp::Create(CreateFile { uri: uri.clone(), options: None, annotation_id: None });
    let fill = document_edit(uri, None, edits);
    let operations = vec![DocumentChangeOperation::Op(create), DocumentChangeOperation::Edit(fill)];
    WorkspaceEdit { document_changes: Some(DocumentChanges::Operations(operations)), ..WorkspaceEdit::default() }
}
