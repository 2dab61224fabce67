//! A project in a temporary folder.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

use dyeline_workspace::{Options, Scope, Threads, Update, Workspace};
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
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The project as an editor would open it, not yet analysed.
    pub fn workspace(&self, options: Options) -> Workspace {
        Workspace::new(Scope::folder(&self.root), options, THREADS.clone())
    }
}

pub fn update(workspace: &mut Workspace) -> Update {
    workspace.update(&AtomicBool::new(false), &()).expect("nothing cancels this update")
}
