//! Which files a workspace is about.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use dyeline_policy::{CONFIG_FILE, Config};
use rustc_hash::FxHashSet;

use crate::paths::{folder_of, real_path, relative};
use crate::project::project_around;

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
    /// The configuration of every file, in place of the nearest one. It is a real path.
    pub(crate) config: Option<PathBuf>,
    /// Only its `exclude` is set, with globs that start at `home`.
    excluded: Config,
    has_surroundings: bool,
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
        Scope::opened_files(path).with_folder(path)
    }

    /// Adds a further folder of the same project that is open in the editor.
    pub fn with_folder(mut self, path: &Path) -> Scope {
        self.folders.push(Folder { path: path.to_owned(), is_reported: true, limit: PROJECT_LIMIT });
        self
    }

    /// Only the files that are opened later, and what they import.
    pub fn opened_files(folder: &Path) -> Scope {
        let real = real_path(folder);
        let root = project_above(&real).unwrap_or(&real).to_owned();
        Scope {
            root,
            home: folder.to_owned(),
            folders: Vec::new(),
            files: Vec::new(),
            config: None,
            excluded: Config::default(),
            has_surroundings: false,
        }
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
            config: None,
            excluded: Config::default(),
            has_surroundings: false,
        }
    }

    /// Adds the project around each file and folder, since code elsewhere decides what reaches them. Findings there
    /// are reported too, if their source is in what was named.
    pub fn with_surroundings(mut self) -> Scope {
        let folders = self.folders.iter().map(|folder| folder.path.as_path());
        let places: BTreeSet<_> = folders.chain(self.files.iter().map(|file| folder_of(file))).map(real_path).collect();
        let (home, home_project) = (real_path(&self.home), project_around(&self.home));
        let around = |place: &PathBuf| {
            let own = project_around(place);
            // Naming a part of the working folder finds there what naming all of it finds.
            let outer = home_project.clone().filter(|_| is_plainly_inside(&home, place));
            let guess = (own.is_none() && outer.is_none() && is_plainly_inside(&home, place)).then(|| home.clone());
            own.into_iter().chain(outer).map(|path| (path, PROJECT_LIMIT)).chain(guess.map(|path| (path, GUESS_LIMIT)))
        };
        for (path, limit) in places.iter().flat_map(around).collect::<BTreeSet<_>>() {
            // One inside another is walked too, since the outer one may ignore it.
            if !self.folders.iter().any(|folder| real_path(&folder.path) == path) {
                self.root = self.root.ancestors().find(|above| path.starts_with(above)).unwrap_or(&self.root).into();
                self.folders.push(Folder { path, is_reported: false, limit });
            }
        }
        Scope { has_surroundings: true, ..self }
    }

    /// Whether an imported file joins the surroundings: it lies beyond the project, so no walk chose to leave it out.
    pub(crate) fn extends_to(&self, imported: &Path) -> bool {
        let is_walked = self.folders.iter().any(|folder| imported.starts_with(real_path(&folder.path)));
        self.has_surroundings && !is_walked && !self.excludes(imported)
    }

    /// Makes one configuration apply to every file.
    pub fn with_config(self, path: &Path) -> Scope {
        Scope { config: Some(real_path(path)), ..self }
    }

    /// Leaves out what the globs match, named or not. They are written as in `exclude`, from the working folder.
    pub fn without(mut self, globs: &[String]) -> Result<Scope, String> {
        let parsed = Config::parse(&serde_json::json!({ "exclude": globs }).to_string());
        let excluded =
            parsed.map_err(|errors| errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))?;
        self.files.retain(|file| !excluded.excludes(&relative(&self.home, file)));
        self.folders.retain(|folder| !excluded.excludes(&relative(&self.home, &folder.path)));
        Ok(Scope { excluded, ..self })
    }

    pub(crate) fn excludes(&self, path: &Path) -> bool {
        self.excluded != Config::default() && self.excluded.excludes(&relative(&self.home, path))
    }

    /// The real paths of the files and folders that were named.
    pub(crate) fn named_paths(&self) -> FxHashSet<PathBuf> {
        let folders = self.folders.iter().filter(|folder| folder.is_reported).map(|folder| &folder.path);
        folders.chain(&self.files).map(|path| real_path(path)).collect()
    }
}

/// Whether `path` is `folder`, or below it by way of no hidden folder and no installed package.
fn is_plainly_inside(folder: &Path, path: &Path) -> bool {
    let is_plain = |name: &OsStr| name != "node_modules" && !name.as_encoded_bytes().starts_with(b".");
    path.strip_prefix(folder).is_ok_and(|way| way.iter().all(is_plain))
}

fn project_above(folder: &Path) -> Option<&Path> {
    let is_project =
        |folder: &&Path| [CONFIG_FILE, "package.json", ".git"].iter().any(|name| folder.join(name).exists());
    folder.ancestors().take_while(|folder| folder.is_absolute()).find(is_project)
}
