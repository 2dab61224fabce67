//! The table of methods. Each hands over to the session, or to a file in `requests`.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use dyeline_workspace::normalize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;
use tower_lsp::{LanguageServer, async_trait};

use super::background::Background;
use super::capabilities::{self, Abilities};
use super::parent;
use super::requests::{code_action, completion, hover, influence, inlay_hint, paths};
use super::session::Session;
use super::uri::path_of;
use crate::locking::lock;

pub struct Server {
    pub session: Arc<Mutex<Session>>,
    pub background: Background,
}

impl Server {
    fn session(&self) -> MutexGuard<'_, Session> {
        lock(&self.session)
    }

    pub async fn paths(&self, params: TextDocumentPositionParams) -> Result<Option<Value>> {
        Ok(paths::answer(&self.session(), &params))
    }

    pub async fn influence(&self, params: influence::Params) -> Result<Option<Value>> {
        Ok(influence::answer(&self.session(), &params))
    }

    pub async fn settle(&self) -> Result<Value> {
        let signals = self.session().settle();
        // A project that was closed meanwhile has nothing left to say.
        _ = futures::future::join_all(signals).await;
        let work = self.session().work;
        Ok(json!({ "runs": work.runs, "steps": work.steps }))
    }
}

#[async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut session = self.session();
        // The transport has put them all there.
        let client = params.capabilities.experimental.unwrap_or_default();
        session.abilities = Abilities::of(&client);
        session.documents.columns = capabilities::columns(&client);
        params.process_id.into_iter().for_each(parent::exit_with);
        session.configure(&params.initialization_options.unwrap_or_default());
        let folders = params.workspace_folders.filter(|folders| !folders.is_empty());
        let uris = folders
            .map_or(Vec::from_iter(params.root_uri), |folders| folders.into_iter().map(|each| each.uri).collect());
        session.folders = uris.iter().filter_map(path_of).collect();
        #[expect(deprecated, reason = "old clients send nothing else")]
        let root_path = params.root_path.filter(|_| uris.is_empty()).map(|path| normalize(Path::new(&path)));
        session.folders.extend(root_path.filter(|path| path.is_absolute()));
        Ok(InitializeResult {
            capabilities: capabilities::offered(session.documents.columns),
            server_info: Some(ServerInfo { name: "dyeline".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.session().arrange_projects();
    }

    async fn shutdown(&self) -> Result<()> {
        self.session().shut_down();
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.session().open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.session().edit(params);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.session().save(&params.text_document.uri, params.text);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.session().close(&params.text_document.uri);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.session().changed_on_disk(&params.changes.into_iter().map(|change| change.uri).collect::<Vec<_>>());
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.session().configure(&params.settings["dyeline"]);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let mut session = self.session();
        let path = |folder: &WorkspaceFolder| path_of(&folder.uri);
        params.event.removed.iter().filter_map(path).for_each(|folder| _ = session.folders.remove(&folder));
        session.folders.extend(params.event.added.iter().filter_map(path));
        session.arrange_projects();
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let session = self.session();
        Ok(session.shows_hover.then(|| hover::answer(&session, &params.text_document_position_params)).flatten())
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let Some(question) = code_action::Question::new(&self.session(), params) else { return Ok(None) };
        self.background.run(move || question.answer()).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        Ok(inlay_hint::answer(&self.session(), &params))
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        Ok(completion::answer(&self.session(), &params.text_document_position).map(CompletionResponse::Array))
    }
}
