//! All that the server knows: the open documents, the projects, and which belongs to which.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use dyeline_workspace::{
    Change, Dialect, Options, Snapshot, Source, Threads, View, Work, Workspace, dialect_of, is_markup, printable,
    real_path, relative,
};
use serde_json::{Value, json};
use tokio::sync::oneshot;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Url};

use super::capabilities::Abilities;
use super::diagnostics::Published;
use super::documents::{Document, Documents};
use super::progress::WorkDone;
use super::project::{Job, Project, Round, Surroundings};
use super::subject::Subject;
use super::transport::Outbox;
use super::uri::path_of;
use crate::locking::lock;
use crate::watcher::{Batch, Watcher};

pub struct Session {
    pub abilities: Abilities,
    pub documents: Documents,
    pub shows_hints: bool,
    pub shows_hover: bool,
    /// Since the start.
    pub work: Work,
    /// As the client gave them, nested ones included.
    pub folders: BTreeSet<PathBuf>,
    this: Weak<Mutex<Session>>,
    outbox: Outbox,
    threads: Threads,
    watcher: Arc<Watcher>,
    client_watches: bool,
    projects: Vec<Project>,
    published: Published,
    next_id: usize,
}

impl Session {
    pub fn new(outbox: Outbox, threads: Threads) -> Arc<Mutex<Session>> {
        Arc::new_cyclic(|this: &Weak<Mutex<Session>>| {
            let session = this.clone();
            let deliver = move |batch| _ = session.upgrade().map(|session| lock(&session).watched(batch));
            Mutex::new(Session {
                abilities: Abilities::default(),
                documents: Documents::default(),
                shows_hints: false,
                shows_hover: true,
                work: Work::default(),
                folders: BTreeSet::new(),
                this: this.clone(),
                outbox,
                threads,
                watcher: Arc::new(Watcher::start(deliver)),
                client_watches: false,
                projects: Vec::new(),
                published: Published::default(),
                next_id: 0,
            })
        })
    }

    /// Answers from the last analysis of a document's project, given the revision of the document that it saw.
    pub fn ask<T>(&self, document: &Document, ask: impl FnOnce(&Snapshot, &Arc<Source>) -> Option<T>) -> Option<T> {
        self.project_of(&document.path)?.view.read(|snapshot| ask(snapshot, &snapshot.source(&document.path)?))?
    }

    pub fn view_of(&self, document: &Document) -> Option<View> {
        Some(self.project_of(&document.path)?.view.clone())
    }

    /// A file's name for users: its path from the open folder, or from the project around several.
    pub fn show(&self, source: &Source) -> String {
        let start = self.project_of(&source.real_path).and_then(|project| project.subject.start_of_names(&source.path));
        printable(&relative(start.or(source.path.parent()).unwrap_or(&source.path), &source.path))
    }

    pub fn configure(&mut self, settings: &Value) {
        self.shows_hover = settings["hover"].as_bool().unwrap_or(self.shows_hover);
        let shows_hints = settings["inlayHints"].as_bool().unwrap_or(self.shows_hints);
        if std::mem::replace(&mut self.shows_hints, shows_hints) != shows_hints && !self.projects.is_empty() {
            self.refresh_hints();
        }
    }

    pub fn shut_down(&mut self) {
        self.outbox.silence();
        self.projects.clear();
    }

    /// Makes the projects match `folders` and the open documents.
    pub fn arrange_projects(&mut self) {
        let wanted = Subject::of_folders(&self.folders);
        self.stop_projects(|project| !wanted.contains(&project.subject));
        for subject in wanted {
            if !self.projects.iter().any(|project| project.subject == subject) {
                self.start_project(subject);
            }
        }
        let uris: Vec<_> = self.documents.all().map(|document| document.uri.clone()).collect();
        uris.iter().for_each(|uri| self.submit(uri));
        self.send_status();
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        self.close(&item.uri);
        let path = match path_of(&item.uri) {
            Some(path) => real_path(&path),
            None if item.uri.scheme() == "untitled" => {
                self.next_id += 1;
                let name = Path::new(item.uri.path()).file_name().unwrap_or("untitled".as_ref());
                Path::new(&format!("untitled-{}", self.next_id)).join(name)
            }
            None => return,
        };
        let dialect = match item.language_id.as_str() {
            "javascript" | "javascriptreact" | "javascript.jsx" => Some(Dialect::JavaScript),
            "typescript" => Some(Dialect::TypeScript),
            "typescriptreact" | "typescript.tsx" => Some(Dialect::Tsx),
            // Its own text says which dialect its scripts have.
            _ if is_markup(&path) => Some(Dialect::JavaScript),
            _ => dialect_of(&path).filter(|dialect| *dialect != Dialect::Json),
        };
        self.documents.insert(Document::new(item.uri.clone(), path.clone(), dialect, item.version, item.text));
        self.publish_around(&path);
        self.submit(&item.uri);
    }

    pub fn edit(&mut self, params: DidChangeTextDocumentParams) {
        let (uri, columns) = (params.text_document.uri, self.documents.columns);
        let Some(document) = self.documents.get_mut(&uri) else { return };
        document.version = params.text_document.version;
        params.content_changes.into_iter().for_each(|change| document.edit(change, columns));
        let (path, is_untitled) = (document.path.clone(), document.is_untitled());
        self.publish_around(&path);
        // No save will ever come for it.
        if is_untitled {
            self.submit(&uri);
        }
    }

    pub fn save(&mut self, uri: &Url, text: Option<String>) {
        match self.documents.get_mut(uri).filter(|document| document.dialect.is_some()) {
            Some(document) => {
                text.into_iter().for_each(|text| document.set_text(text));
                self.submit(uri);
            }
            None => self.changed_on_disk(std::slice::from_ref(uri)),
        }
    }

    pub fn close(&mut self, uri: &Url) {
        let Some(Document { path, .. }) = self.documents.remove(uri) else { return };
        if self.documents.at(&path).is_none() {
            self.project_of(&path)
                .into_iter()
                .for_each(|project| project.send(Job::Changes(vec![Change::Closed(path.clone())])));
            self.stop_projects(|project| project.subject == Subject::Document(path.clone()));
        }
        self.publish_around(&path);
    }

    /// The client may name a file in a folder that is itself new, so being inside a project is enough.
    pub fn changed_on_disk(&mut self, uris: &[Url]) {
        let paths: BTreeSet<_> = uris.iter().filter_map(path_of).collect();
        for project in &self.projects {
            let (inside, outside): (BTreeSet<_>, _) =
                paths.iter().cloned().partition(|path| project.subject.holds(path) || project.subject.surrounds(path));
            project.send(Job::Changes(inside.into_iter().map(Change::Disk).collect()));
            project.send(Job::Watched(Arc::new(Batch { paths: outside, is_incomplete: false })));
        }
    }

    /// One signal for each project, given once it has dealt with everything sent so far.
    pub fn settle(&self) -> Vec<oneshot::Receiver<()>> {
        let signal = |project: &Project| {
            let (sender, receiver) = oneshot::channel();
            project.send(Job::Settle(sender));
            receiver
        };
        self.projects.iter().map(signal).collect()
    }

    pub fn round_starts(&mut self, id: usize) {
        self.projects.iter_mut().filter(|project| project.id == id).for_each(|project| project.is_busy = true);
        self.send_status();
    }

    pub fn round_ends(&mut self, id: usize, round: Round) {
        let Some(project) = self.projects.iter_mut().find(|project| project.id == id) else { return };
        (project.is_busy, project.files, project.trouble) = (round.is_busy, round.files, round.trouble);
        project.seen = round.seen;
        self.work.runs += round.update.work.runs;
        self.work.steps += round.update.work.steps;
        let mut paths: BTreeSet<_> = round.answers.iter().cloned().collect();
        for report in round.update.reports {
            paths.insert(report.real_path.clone());
            match report.is_empty() {
                true => project.reports.remove(&report.real_path),
                false => project.reports.insert(report.real_path.clone(), report),
            };
        }
        let (awaited, others): (Vec<_>, Vec<_>) = paths.iter().partition(|path| round.answers.contains(path));
        awaited.into_iter().for_each(|path| self.publish(path, true));
        others.into_iter().for_each(|path| self.publish(path, false));
        self.send_status();
        if self.shows_hints {
            self.refresh_hints();
        }
        self.ask_client_to_watch();
    }

    fn watched(&self, batch: Batch) {
        let batch = Arc::new(batch);
        self.projects.iter().for_each(|project| project.send(Job::Watched(batch.clone())));
    }

    /// Has a document's present text analysed.
    fn submit(&mut self, uri: &Url) {
        let Some(document) = self.documents.get(uri) else { return };
        let Some(dialect) = document.dialect else { return };
        let (path, text) = (document.path.clone(), document.text().as_str().to_owned());
        if self.project_of(&path).is_none() {
            self.start_project(Subject::Document(path.clone()));
        }
        if let Some(project) = self.project_of(&path) {
            project.send(Job::Analyse { path, text, dialect });
            project.interrupt();
        }
    }

    fn project_of(&self, real_path: &Path) -> Option<&Project> {
        // A link inside a folder may lead out of it.
        let spelled = self.documents.at(real_path).and_then(|document| path_of(&document.uri));
        let holds = |project: &&Project| {
            project.subject.holds(real_path) || spelled.as_ref().is_some_and(|path| project.subject.holds(path))
        };
        let around = self.projects.iter().filter(|project| project.subject.surrounds(real_path));
        self.projects.iter().find(holds).or_else(|| around.max_by_key(|project| &project.subject))
    }

    fn start_project(&mut self, subject: Subject) {
        self.next_id += 1;
        let shows_progress = self.abilities.progress && matches!(subject, Subject::Folders { .. });
        let workspace =
            Workspace::new(subject.scope(), Options { keeps_values: true, ..Options::default() }, self.threads.clone());
        let progress = shows_progress.then(|| WorkDone::begin(&self.outbox, format!("dyeline/{}", self.next_id)));
        let around = Surroundings { session: self.this.clone(), watcher: self.watcher.clone(), progress };
        match Project::start(self.next_id, subject, workspace, around) {
            Ok(project) => self.projects.push(project),
            Err(error) => tracing::error!("cannot start a thread: {error}"),
        }
    }

    fn stop_projects(&mut self, is_over: impl Fn(&Project) -> bool) {
        let stopped: Vec<_> = self.projects.extract_if(.., |project| is_over(project)).collect();
        stopped.iter().flat_map(|project| project.reports.keys()).for_each(|path| self.publish(path, false));
        if !stopped.is_empty() {
            self.send_status();
        }
    }

    /// Publishes a file's diagnostics, and those whose paths go through it, as its text now stands.
    fn publish_around(&mut self, path: &Path) {
        let reports = self.projects.iter().flat_map(|project| &project.reports);
        let around: Vec<_> =
            reports.filter(|(_, report)| report.mentions(path)).map(|(path, _)| path.clone()).collect();
        around.iter().map(PathBuf::as_path).chain([path]).for_each(|path| self.publish(path, false));
    }

    fn publish(&mut self, path: &Path, is_awaited: bool) {
        // Other projects may import the file, but its own has the last word.
        let owner = self.project_of(path).filter(|it| !matches!(it.subject, Subject::Document(_))).map(|it| it.id);
        let mut speakers = self.projects.iter().filter(|project| owner.is_none_or(|owner| owner == project.id));
        let report = speakers.find_map(|project| project.reports.get(path));
        self.published.update(path, report, is_awaited, &self.documents, &self.outbox);
    }

    fn send_status(&self) {
        let trouble = self.projects.iter().find_map(|project| project.trouble.as_ref());
        let state = match trouble {
            _ if self.projects.iter().any(|project| project.is_busy) => "analysing",
            Some(_) => "error",
            None => "ready",
        };
        let reports = self.projects.iter().flat_map(|project| project.reports.values());
        let mut status = json!({
            "state": state,
            "files": self.projects.iter().map(|project| project.files).sum::<usize>(),
            "sources": self.projects.iter().map(|project| project.seen.sources).sum::<usize>(),
            "sinks": self.projects.iter().map(|project| project.seen.sinks).sum::<usize>(),
            "findings": reports.map(|report| report.findings.len()).sum::<usize>(),
        });
        if let Some(message) = trouble.filter(|_| state == "error") {
            status["message"] = json!(message);
        }
        self.outbox.notify("dyeline/status", status);
    }

    fn refresh_hints(&self) {
        if self.abilities.refreshes_hints {
            self.outbox.request("workspace/inlayHint/refresh", (), || {});
        }
    }

    fn ask_client_to_watch(&mut self) {
        if self.watcher.has_failed()
            && self.abilities.watches_files
            && !std::mem::replace(&mut self.client_watches, true)
        {
            let options = json!({ "watchers": [{ "globPattern": "**/*" }] });
            let registration =
                json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options });
            self.outbox.request("client/registerCapability", json!({ "registrations": [registration] }), || {});
        }
    }
}
