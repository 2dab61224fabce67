//! Finds the project that a folder is part of.

use std::path::{Path, PathBuf};

use dyeline_policy::CONFIG_FILE;

use crate::paths::real_path;
use crate::resolve::{is_workspace_member, read_json};

/// The real path of the folder with all the code that may call into `folder`: the root of its workspace or else its
/// package, its repository, or the outermost folder with a configuration.
pub fn project_around(folder: &Path) -> Option<PathBuf> {
    let folder = real_path(folder);
    let above = folders_above(&folder);
    let Some(nearest) = above.iter().position(|folder| is_package(folder)) else {
        let repository = above.last().filter(|folder| is_repository(folder));
        return repository
            .or_else(|| above.iter().rfind(|folder| folder.join(CONFIG_FILE).exists()))
            .map(PathBuf::from);
    };
    let widen = |member, outer| if is_workspace_member(outer, member) { outer } else { member };
    Some(above[nearest + 1..].iter().copied().fold(above[nearest], widen).to_owned())
}

/// From `folder` up to the top of its repository. A stray `package.json` or `.git` does not make a home folder a
/// project, and an installed package is no part of the project that installed it.
fn folders_above(folder: &Path) -> Vec<&Path> {
    let home = std::env::home_dir().map(|home| real_path(&home));
    let is_beyond =
        |above: &Path| above.ends_with("node_modules") || (above != folder && Some(above) == home.as_deref());
    let mut above: Vec<_> = folder.ancestors().take_while(|above| above.is_absolute() && !is_beyond(above)).collect();
    if let Some(top) = above.iter().position(|folder| is_repository(folder)) {
        above.truncate(top + 1);
    }
    above
}

fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// A manifest with nothing but `type` only says how the files below it are loaded.
fn is_package(folder: &Path) -> bool {
    let manifest = folder.join("package.json");
    manifest.exists() && !read_json(&manifest).is_some_and(|it| it.as_object().is_some_and(|it| it.keys().eq(["type"])))
}
