//! A project in a temporary folder.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

use dyeline_workspace::{Dialect, Options, Scope, Threads, Update, Workspace, dialect_of};
use tempfile::TempDir;

pub static THREADS: LazyLock<Threads> = LazyLock::new(|| threads(2));

pub fn threads(count: usize) -> Threads {
    Threads::new(NonZeroUsize::new(count)).unwrap()
}

pub struct Project {
    root: PathBuf,
    _folder: TempDir,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Project {
        let folder = tempfile::Builder::new().prefix("dyeline-").tempdir().unwrap();
        let project = Project { root: folder.path().canonicalize().unwrap(), _folder: folder };
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        replace_file(&path, contents.as_ref());
    }

    /// Adds much code that has nothing to do with the rest.
    pub fn pad(&self) {
        self.write("padding.js", format!("if (false) {{\n{}}}\n", "void [1, 2];\n".repeat(4000)));
    }

    /// Adds so much that after a save the approximate marks follow the warnings.
    pub fn enlarge(&self) {
        self.write("bulk.js", format!("if (false) {{\n{}}}\n", "void [1, 2, 3, 4, 5, 6, 7, 8];\n".repeat(6000)));
    }

    /// Copies the code and the JSON files of a folder to `name`.
    pub fn copy(&self, folder: &Path, name: &str) {
        for path in files_under(folder).into_iter().filter(|path| dialect_of(path).is_some()) {
            let inside = Path::new(name).join(path.strip_prefix(folder).unwrap());
            self.write(inside.to_str().unwrap(), fs::read(&path).unwrap());
        }
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The project as an editor would open it, not yet analysed.
    pub fn workspace(&self, options: Options) -> Workspace {
        Workspace::new(Scope::folder(&self.root), options, THREADS.clone())
    }
}

/// A watching server would otherwise see an empty file whenever the test is held up in mid-write.
pub fn replace_file(path: &Path, contents: &[u8]) {
    let draft = path.with_added_extension("draft");
    fs::write(&draft, contents).unwrap();
    fs::rename(draft, path).unwrap();
}

pub fn update(workspace: &mut Workspace) -> Update {
    workspace.update(&AtomicBool::new(false), &()).expect("nothing cancels this update")
}

/// Every file at or below a path, in order.
pub fn files_under(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    let mut entries: Vec<_> = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.iter().flat_map(|entry| files_under(entry)).collect()
}

/// The code at or below a path, without declarations and without files that are named as minified.
pub fn source_files(path: &Path) -> Vec<PathBuf> {
    let is_code = |path: &PathBuf| dialect_of(path).is_some_and(|dialect| dialect != Dialect::Json);
    let is_left_out =
        |path: &PathBuf| [".d.ts", ".min.js"].iter().any(|ending| path.to_string_lossy().ends_with(ending));
    files_under(path).into_iter().filter(|path| is_code(path) && !is_left_out(path)).collect()
}
