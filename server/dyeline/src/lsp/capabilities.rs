//! What the client can do, and what the server offers.

use dyeline_workspace::Columns;
use tower_lsp::lsp_types::*;

#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub markdown: bool,
    pub progress: bool,
    pub refreshes_hints: bool,
    pub watches_files: bool,
    pub creates_files: bool,
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Abilities {
        let workspace = client.workspace.clone().unwrap_or_default();
        let formats = client.text_document.as_ref().and_then(|text| text.hover.as_ref()?.content_format.as_ref());
        let operations = workspace.workspace_edit.and_then(|edit| edit.resource_operations).unwrap_or_default();
        Abilities {
            markdown: formats.is_some_and(|formats| formats.contains(&MarkupKind::Markdown)),
            progress: client.window.as_ref().and_then(|window| window.work_done_progress) == Some(true),
            refreshes_hints: workspace.inlay_hint.and_then(|hints| hints.refresh_support) == Some(true),
            watches_files: workspace.did_change_watched_files.and_then(|files| files.dynamic_registration)
                == Some(true),
            creates_files: operations.contains(&ResourceOperationKind::Create),
        }
    }
}

pub fn columns(client: &ClientCapabilities) -> Columns {
    let offered = client.general.as_ref().and_then(|general| general.position_encodings.as_ref());
    if offered.is_some_and(|offered| offered.contains(&PositionEncodingKind::UTF8)) {
        Columns::Bytes
    } else {
        Columns::Utf16
    }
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
