//! What `check` and `deps` share: from paths on the command line to a finished analysis.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use dyeline_workspace::{Budget, FileReport, Observer, Options, Scope, Threads, Workspace};

use super::arguments::Project;
use super::format::text::Painter;
use super::paths::Paths;
use super::terminal::{self, ProgressBar};

pub fn scope(named: &[PathBuf], project: &Project, paths: &Paths) -> Result<Scope, String> {
    let scope = Scope::named(&paths.base, named).without(&project.exclude);
    let mut scope = scope.map_err(|error| format!("--exclude is not a valid glob: {error}"))?;
    if let Some(config) = &project.config {
        scope = scope.with_config(&paths.readable(config)?);
    }
    Ok(if project.alone { scope } else { scope.with_surroundings() })
}

/// A workspace for one update. It is never dropped: the process ends sooner than its memory could be freed.
pub fn final_workspace(scope: Scope, keeps_values: bool, threads: Threads) -> &'static mut Workspace {
    // The oracle sets this, to send small programs past every limit.
    let is_starved = std::env::var_os("DYELINE_LEAST_BUDGET").is_some();
    let budget =
        if is_starved { Budget { load_steps: 0, job_steps: 0, call_depth: 1, objects: 1 } } else { Budget::default() };
    let options = Options { keeps_values, is_final: true, budget };
    Box::leak(Box::new(Workspace::new(scope, options, threads)))
}

/// The reports that have changed. There are none while a configuration has errors, which are printed.
pub fn update(workspace: &mut Workspace, observer: &dyn Observer, paths: &Paths) -> Result<Vec<FileReport>, String> {
    workspace.load(observer);
    let errors = workspace.configuration_errors();
    if let Some(first) = errors.first() {
        let painter = Painter::new(paths, &io::stderr());
        ProgressBar::wipe();
        errors.iter().for_each(|error| terminal::eprint(&painter.notice(error)));
        return Err(format!("nothing was analysed, since {} has errors", paths.show(&first.location.source.path)));
    }
    let update = workspace.update(&AtomicBool::new(false), observer).map_err(|_| "the analysis was cancelled")?;
    tracing::info!(files = workspace.file_count(), runs = update.work.runs, steps = update.work.steps, "analysed");
    Ok(update.reports)
}
