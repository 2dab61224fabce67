//! What `check` and `deps` share: from paths on the command line to a finished analysis.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use dyeline_workspace::{FileReport, Location, Options, Scope, Threads, Workspace, normalize, printable, relative};

use super::format::text::Painter;
use super::terminal::{self, ProgressBar};

pub struct Context {
    working_folder: PathBuf,
    threads: Threads,
}

pub struct Analysed {
    /// It is never dropped: the process ends sooner than its memory could be freed.
    pub workspace: &'static Workspace,
    pub reports: Vec<FileReport>,
}

impl Context {
    pub fn new(threads: Threads) -> Result<Context, String> {
        let working_folder =
            std::env::current_dir().map_err(|error| format!("cannot find the working folder: {error}"))?;
        Ok(Context { working_folder, threads })
    }

    pub fn absolute(&self, path: &Path) -> PathBuf {
        normalize(&self.working_folder.join(path))
    }

    pub fn show(&self, path: &Path) -> String {
        let shown = relative(&self.working_folder, path);
        if shown.is_empty() { ".".into() } else { shown }
    }

    /// `FILE:LINE:COLUMN`, safe to print.
    pub fn place(&self, location: &Location) -> String {
        let start = location.start();
        format!("{}:{}:{}", printable(&self.show(&location.source.path)), start.line + 1, start.column + 1)
    }

    /// The absolute form of a path that the user named, if it can be read.
    pub fn readable(&self, path: &Path) -> Result<PathBuf, String> {
        let absolute = self.absolute(path);
        let opened = fs::metadata(&absolute).and_then(|metadata| match metadata.file_type() {
            kind if kind.is_dir() => fs::read_dir(&absolute).map(drop),
            kind if kind.is_file() => fs::File::open(&absolute).map(drop),
            _ => Err(io::Error::other("it is neither a file nor a folder")),
        });
        opened.map(|()| absolute).map_err(|error| format!("cannot read {}: {error}", path.display()))
    }

    pub fn scope(&self, paths: &[PathBuf]) -> Scope {
        Scope::named(&self.working_folder, paths)
    }

    pub fn analyse(&self, scope: Scope, keeps_values: bool) -> Result<Analysed, String> {
        let options = Options { keeps_values, is_final: true, ..Options::default() };
        let workspace = Box::leak(Box::new(Workspace::new(scope, options, self.threads.clone())));
        let progress = ProgressBar::new();
        workspace.load(&progress);
        let errors = workspace.configuration_errors();
        if let Some(first) = errors.first() {
            drop(progress);
            let painter = Painter::new(self, &io::stderr());
            errors.iter().for_each(|error| terminal::eprint(&painter.notice(error)));
            return Err(format!("nothing was analysed, since {} has errors", self.show(&first.location.source.path)));
        }
        let update = workspace.update(&AtomicBool::new(false), &progress).map_err(|_| "the analysis was cancelled")?;
        tracing::info!(files = workspace.file_count(), runs = update.work.runs, steps = update.work.steps, "analysed");
        Ok(Analysed { workspace, reports: update.reports })
    }
}
