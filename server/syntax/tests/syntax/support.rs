//! What the tests share.

use std::path::{Path, PathBuf};

use dyeline_syntax::{Dialect, STACK_SIZE};

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_str()? {
        "js" | "jsx" | "mjs" | "cjs" => Some(Dialect::JavaScript),
        "ts" | "mts" | "cts" => Some(Dialect::TypeScript),
        "tsx" => Some(Dialect::Tsx),
        "json" => Some(Dialect::Json),
        _ => None,
    }
}

/// The source files under a folder, in a fixed order.
pub fn source_files(folder: &Path) -> Vec<(PathBuf, Dialect)> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let files_of = |path: PathBuf| match path.is_dir() {
        true => source_files(&path),
        false => dialect_of(&path).map(|dialect| (path, dialect)).into_iter().collect(),
    };
    paths.into_iter().flat_map(files_of).collect()
}
