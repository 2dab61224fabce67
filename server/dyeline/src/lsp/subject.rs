//! What a project is about.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use dyeline_workspace::{Scope, project_around, real_path};

/// Of two that surround a path, the inner one is the greater.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// The open folders of one project, whose real path is `root`.
    Folders { root: PathBuf, folders: Vec<Folder> },
    /// One document outside every project, with its imports.
    Document(PathBuf),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Folder {
    real: PathBuf,
    spelled: PathBuf,
}

impl Subject {
    /// A folder inside another is part of that one, and the packages of a workspace are one project.
    pub fn of_folders(open: &BTreeSet<PathBuf>) -> Vec<Subject> {
        let mut folders: Vec<_> =
            open.iter().map(|path| Folder { real: real_path(path), spelled: path.clone() }).collect();
        folders.sort();
        folders.dedup_by(|inner, outer| inner.real.starts_with(&outer.real));
        let mut by_root: BTreeMap<PathBuf, Vec<Folder>> = BTreeMap::new();
        for folder in folders {
            by_root
                .entry(project_around(&folder.real).unwrap_or_else(|| folder.real.clone()))
                .or_default()
                .push(folder);
        }
        by_root.into_iter().map(|(root, folders)| Subject::Folders { root, folders }).collect()
    }

    pub fn scope(&self) -> Scope {
        match self {
            Subject::Folders { folders, .. } => {
                let first = Scope::folder(&folders[0].spelled);
                folders[1..].iter().fold(first, |scope, other| scope.with_folder(&other.spelled)).with_surroundings()
            }
            Subject::Document(path) => Scope::opened_files(path.parent().unwrap_or(path)),
        }
    }

    /// Whether a path, in either spelling, is in what the user has opened.
    pub fn holds(&self, path: &Path) -> bool {
        match self {
            Subject::Folders { folders, .. } => {
                folders.iter().any(|folder| path.starts_with(&folder.spelled) || path.starts_with(&folder.real))
            }
            Subject::Document(own) => own == path,
        }
    }

    pub fn surrounds(&self, real_path: &Path) -> bool {
        matches!(self, Subject::Folders { root, .. } if real_path.starts_with(root))
    }

    /// The folder from which a file's name is shown.
    pub fn start_of_names(&self, path: &Path) -> Option<&Path> {
        let Subject::Folders { root, folders } = self else { return None };
        match folders.as_slice() {
            [_, _, ..] if path.starts_with(root) => Some(root),
            _ => folders
                .iter()
                .find(|folder| path.starts_with(&folder.spelled))
                .or(folders.first())
                .map(|it| &*it.spelled),
        }
    }
}
