//! What `check` and `deps` share: from a scope to a finished analysis.

use std::io;
use std::sync::atomic::AtomicBool;

use dyeline_workspace::{FileReport, Options, Scope, Threads, Workspace};

use super::format::text::Painter;
use super::paths::Paths;
use super::terminal::{self, ProgressBar};

pub struct Analysed {
    /// It is never dropped: the process ends sooner than its memory could be freed.
    pub workspace: &'static Workspace,
    pub reports: Vec<FileReport>,
}

pub fn analyse(scope: Scope, keeps_values: bool, paths: &Paths, threads: Threads) -> Result<Analysed, String> {
    let options = Options { keeps_values, is_final: true, ..Options::default() };
    let workspace = Box::leak(Box::new(Workspace::new(scope, options, threads)));
    let progress = ProgressBar::new();
    workspace.load(&progress);
    let errors = workspace.configuration_errors();
    if let Some(first) = errors.first() {
        drop(progress);
        let painter = Painter::new(paths, &io::stderr());
        errors.iter().for_each(|error| terminal::eprint(&painter.notice(error)));
        return Err(format!("nothing was analysed, since {} has errors", paths.show(&first.location.source.path)));
    }
    let update = workspace.update(&AtomicBool::new(false), &progress).map_err(|_| "the analysis was cancelled")?;
    tracing::info!(files = workspace.file_count(), runs = update.work.runs, steps = update.work.steps, "analysed");
    Ok(Analysed { workspace, reports: update.reports })
}
