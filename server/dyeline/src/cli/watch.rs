//! `dyeline check --watch`

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::channel;

use dyeline_workspace::{Change, FileReport, Observer, Options, Scope, Threads, Workspace};

use super::outcome::{Outcome, fail};
use super::paths::Paths;
use super::{analyse, terminal};
use crate::watcher::Watcher;

/// Hands all reports to `show` after each change, for as long as that has a reader.
pub fn run(
    scope: Scope,
    threads: Threads,
    paths: &Paths,
    show: impl Fn(&Workspace, Vec<FileReport>) -> Result<bool, String>,
) -> Result<Outcome, String> {
    let (sender, batches) = channel();
    let watcher = Watcher::start(move |batch| _ = sender.send(batch));
    let mut workspace = Workspace::new(scope, Options::default(), threads);
    let mut reports = BTreeMap::new();
    loop {
        terminal::clear_screen();
        match analyse::update(&mut workspace, &watcher, paths) {
            Ok(changed) => {
                reports.extend(changed.into_iter().map(|report| (report.path.clone(), report)));
                reports.retain(|_, report| !report.is_empty());
                if !show(&workspace, reports.values().cloned().collect())? {
                    return Ok(Outcome::Clean);
                }
            }
            Err(message) => _ = fail(&message),
        }
        if watcher.has_failed() {
            return Err("cannot watch the project's folders for changes".into());
        }
        loop {
            let first = batches.recv().map_err(|_| "the watch on the project's folders has ended")?;
            for batch in std::iter::once(first).chain(batches.try_iter()) {
                let changes = batch.paths.into_iter().map(Change::Disk);
                changes.chain(batch.is_incomplete.then_some(Change::Everything)).for_each(|it| workspace.apply(it));
            }
            if workspace.has_unread_changes() {
                break;
            }
        }
    }
}

impl Observer for Watcher {
    fn reads_folder(&self, folder: &Path) {
        self.watch(folder);
    }
}
