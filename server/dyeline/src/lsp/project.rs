//! A workspace on a thread of its own: it takes changes in batches, and hands reports to the session.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Arc, Mutex, Weak};

use dyeline_workspace::{
    Cancelled, Change, Dialect, FileReport, Observer, Progress, STACK_SIZE, Seen, Update, View, Workspace, printable,
    real_path,
};
use tokio::sync::oneshot;

use super::progress::WorkDone;
use super::session::Session;
use super::subject::Subject;
use crate::locking::lock;
use crate::watcher::{Batch, Watcher};

/// Dropping it ends the thread.
pub struct Project {
    pub id: usize,
    pub subject: Subject,
    pub view: View,
    /// By real path; none is empty.
    pub reports: BTreeMap<PathBuf, FileReport>,
    pub files: usize,
    pub seen: Seen,
    pub is_busy: bool,
    pub trouble: Option<String>,
    jobs: Sender<Job>,
    cancel: Arc<AtomicBool>,
}

pub enum Job {
    /// Analyse this text, then publish the file's diagnostics, changed or not.
    Analyse {
        path: PathBuf,
        text: String,
        dialect: Dialect,
    },
    Changes(Vec<Change>),
    /// Changes that the watcher saw, in any project's folders.
    Watched(Arc<Batch>),
    Settle(oneshot::Sender<()>),
}

/// What one round of a project's thread came to.
pub struct Round {
    pub update: Update,
    pub answers: Vec<PathBuf>,
    pub files: usize,
    pub seen: Seen,
    pub trouble: Option<String>,
    /// Whether another round follows at once.
    pub is_busy: bool,
}

pub struct Surroundings {
    pub session: Weak<Mutex<Session>>,
    pub watcher: Arc<Watcher>,
    pub progress: Option<WorkDone>,
}

impl Project {
    pub fn start(id: usize, subject: Subject, workspace: Workspace, around: Surroundings) -> io::Result<Project> {
        let (jobs, inbox) = channel();
        let (view, cancel) = (workspace.view(), Arc::<AtomicBool>::default());
        let follower = Follower { watcher: around.watcher, folders: Mutex::default(), progress: around.progress };
        let worker = Worker {
            id,
            workspace,
            session: around.session,
            follower,
            cancel: cancel.clone(),
            answers: Vec::new(),
            settles: Vec::new(),
        };
        std::thread::Builder::new()
            .name("project".into())
            .stack_size(STACK_SIZE)
            .spawn(move || worker.serve(&inbox))?;
        Ok(Project {
            id,
            subject,
            view,
            reports: BTreeMap::new(),
            files: 0,
            seen: Seen::default(),
            is_busy: true,
            trouble: None,
            jobs,
            cancel,
        })
    }

    pub fn send(&self, job: Job) {
        // The thread lives as long as this does.
        _ = self.jobs.send(job);
    }

    /// Stops the run in progress, so that what was just sent need not wait for results that it will outdate.
    pub fn interrupt(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        self.interrupt();
    }
}

struct Worker {
    id: usize,
    workspace: Workspace,
    session: Weak<Mutex<Session>>,
    follower: Follower,
    cancel: Arc<AtomicBool>,
    answers: Vec<PathBuf>,
    settles: Vec<oneshot::Sender<()>>,
}

impl Worker {
    fn serve(mut self, inbox: &Receiver<Job>) {
        loop {
            self.cancel.store(false, Ordering::Relaxed);
            match inbox.try_recv() {
                Ok(job) => self.take(job),
                Err(TryRecvError::Disconnected) => return,
                Err(TryRecvError::Empty) if !self.catch_up() => {}
                Err(TryRecvError::Empty) => {
                    self.settles.drain(..).for_each(|settle| _ = settle.send(()));
                    let Ok(job) = inbox.recv() else { return };
                    self.take(job);
                }
            }
        }
    }

    fn take(&mut self, job: Job) {
        match job {
            Job::Analyse { path, text, dialect } => {
                self.answers.push(path.clone());
                self.workspace.apply(Change::Text { path, text, dialect });
            }
            Job::Changes(changes) => changes.into_iter().for_each(|change| self.workspace.apply(change)),
            Job::Watched(batch) if batch.is_incomplete => self.workspace.apply(Change::Everything),
            Job::Watched(batch) => {
                let ours = batch.paths.iter().filter(|path| self.follower.has_read_around(path));
                ours.for_each(|path| self.workspace.apply(Change::Disk(path.clone())));
            }
            Job::Settle(settle) => self.settles.push(settle),
        }
    }

    /// Does one round, and says whether that has left nothing to do.
    fn catch_up(&mut self) -> bool {
        if self.workspace.is_current() && self.answers.is_empty() {
            return true;
        }
        self.tell(|session| session.round_starts(self.id));
        let outcome =
            catch_unwind(AssertUnwindSafe(|| self.workspace.update_findings_first(&self.cancel, &self.follower)));
        let has_failed = outcome.is_err();
        let (update, trouble) = match outcome {
            Ok(Err(Cancelled)) => return false,
            Ok(Ok(update)) => {
                let describe = |error: &dyeline_workspace::Notice| {
                    printable(&format!("{}: {}", error.location.source.path.display(), error.message))
                };
                (update, self.workspace.configuration_errors().first().map(describe))
            }
            Err(_) => {
                self.workspace.reset();
                (
                    Update::default(),
                    Some("An internal fault stopped the analysis. The next save starts it afresh.".into()),
                )
            }
        };
        let seen = self.workspace.view().read(|snapshot| snapshot.seen()).unwrap_or_default();
        // After a fault, another round would only meet it again.
        let is_busy = !has_failed && !self.workspace.is_current();
        let round = Round {
            update,
            answers: std::mem::take(&mut self.answers),
            files: self.workspace.file_count(),
            seen,
            is_busy,
            trouble,
        };
        self.follower.progress = None;
        self.tell(|session| session.round_ends(self.id, round));
        !is_busy
    }

    fn tell(&self, news: impl FnOnce(&mut Session)) {
        if let Some(session) = self.session.upgrade() {
            // The panic is logged, and must not take this thread with it.
            _ = catch_unwind(AssertUnwindSafe(|| news(&mut lock(&session))));
        }
    }
}

/// Watches what the workspace reads, and passes its progress on.
struct Follower {
    watcher: Arc<Watcher>,
    folders: Mutex<HashSet<PathBuf>>,
    progress: Option<WorkDone>,
}

impl Follower {
    fn has_read_around(&self, path: &Path) -> bool {
        let folders = lock(&self.folders);
        folders.contains(path)
            || path.parent().is_some_and(|folder| folders.contains(folder) || folders.contains(&real_path(folder)))
    }
}

impl Observer for Follower {
    fn reads_folder(&self, folder: &Path) {
        lock(&self.folders).insert(folder.to_owned());
        self.watcher.watch(folder);
    }

    fn progresses(&self, progress: Progress) {
        self.progress.iter().for_each(|work| work.report(progress));
    }

    fn analyses(&self, file: &std::path::Path) {
        self.progress.iter().for_each(|work| work.name(file));
    }
}
