//! Which files a workspace is about.

use std::path::{Path, PathBuf};

use dyeline_policy::CONFIG_FILE;

use crate::paths::{folder_of, real_path};

/// How many files and folders are looked at before a folder is judged too large to be one project.
const PROJECT_LIMIT: usize = 200_000;
/// The same for a folder with no sign of being a project, such as a home folder.
const GUESS_LIMIT: usize = 2_000;

/// All paths are absolute, and spelled as the user did.
#[derive(Clone, Debug)]
pub struct Scope {
    /// Files are identified by their path from here. It is a real path.
    pub(crate) root: PathBuf,
    /// Paths below this are shown as they are, even where a named link leads to them.
    pub(crate) home: PathBuf,
    pub(crate) folders: Vec<Folder>,
    pub(crate) files: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    /// Whether its findings are wanted. If not, it is there for its calls into the files that are.
    pub is_reported: bool,
    pub limit: usize,
}

impl Scope {
    /// A folder that is open in an editor.
    pub fn folder(path: &Path) -> Scope {
        let folders = vec![Folder { path: path.to_owned(), is_reported: true, limit: PROJECT_LIMIT }];
        Scope { folders, ..Scope::opened_files(path) }
    }

    /// Only the files that are opened later, and what they import.
    pub fn opened_files(folder: &Path) -> Scope {
        let real = real_path(folder);
        let root = project_above(&real).unwrap_or(&real).to_owned();
        Scope { root, home: folder.to_owned(), folders: Vec::new(), files: Vec::new() }
    }

    /// The files and folders of a command line, and what they import.
    pub fn named(working_folder: &Path, paths: &[PathBuf]) -> Scope {
        let (folders, files): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| path.is_dir());
        let places =
            folders.iter().map(|path| real_path(path)).chain(files.iter().map(|file| real_path(folder_of(file))));
        let common =
            places.reduce(|left, right| left.ancestors().find(|up| right.starts_with(up)).unwrap_or(&left).into());
        let common = common.unwrap_or_else(|| working_folder.to_owned());
        let unmarked = if common.starts_with(working_folder) { working_folder } else { &common };
        Scope {
            root: project_above(&common).unwrap_or(unmarked).to_owned(),
            home: working_folder.to_owned(),
            folders: folders.into_iter().map(|path| Folder { path, is_reported: true, limit: usize::MAX }).collect(),
            files,
        }
    }

    /// Adds the project around each named file, since callers elsewhere decide what reaches the file.
    pub fn with_surroundings(mut self) -> Scope {
        for file in &self.files {
            let is_inside = file.starts_with(&self.home);
            let marked = project_above(folder_of(file)).filter(|project| !is_inside || project.starts_with(&self.home));
            let (path, limit) = match marked {
                Some(project) => (project, PROJECT_LIMIT),
                None if is_inside => (self.home.as_path(), GUESS_LIMIT),
                None => continue,
            };
            if !self.folders.iter().any(|folder| folder.path == path) {
                self.folders.push(Folder { path: path.to_owned(), is_reported: false, limit });
            }
        }
        self
    }
}

fn project_above(folder: &Path) -> Option<&Path> {
    let is_project =
        |folder: &&Path| [CONFIG_FILE, "package.json", ".git"].iter().any(|name| folder.join(name).exists());
    folder.ancestors().take_while(|folder| folder.is_absolute()).find(is_project)
}
