//! What the client can do, and what the server offers.

use dyeline_workspace::Columns;
use serde_json::Value;
use tower_lsp::lsp_types::*;

#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub markdown: bool,
    pub progress: bool,
    pub refreshes_hints: bool,
    pub watches_files: bool,
    pub versions_edits: bool,
    pub creates_files: bool,
}

impl Abilities {
    pub fn of(client: &Value) -> Abilities {
        let (workspace, formats) = (&client["workspace"], &client["textDocument"]["hover"]["contentFormat"]);
        Abilities {
            markdown: words(formats).find(|format| ["markdown", "plaintext"].contains(format)) == Some("markdown"),
            progress: client["window"]["workDoneProgress"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            versions_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            creates_files: words(&workspace["workspaceEdit"]["resourceOperations"]).any(|each| each == "create"),
        }
    }
}

pub fn columns(client: &Value) -> Columns {
    let offers_bytes = words(&client["general"]["positionEncodings"]).any(|encoding| encoding == "utf-8");
    if offers_bytes { Columns::Bytes } else { Columns::Utf16 }
}

fn words(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

pub fn offered(columns: Columns) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(SaveOptions { include_text: Some(false) }.into()),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE]),
        ..Default::default()
    };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    ServerCapabilities {
        position_encoding: Some(if columns == Columns::Bytes {
            PositionEncodingKind::UTF8
        } else {
            PositionEncodingKind::UTF16
        }),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        code_action_provider: Some(actions.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec!["\"".into(), "'".into()]),
            ..Default::default()
        }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        ..Default::default()
    }
}
