//! Arithmetic on paths, and what a file's name says about it.

use std::path::{Component, Path, PathBuf};

use dyeline_syntax::{Dialect, Markup};

/// Removes `.` and `..` without asking the disk.
pub fn normalize(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => _ = result.pop(),
            Component::ParentDir if result.has_root() => {}
            other => result.push(other),
        }
    }
    result
}

/// The way from the folder `base` to `path`, with `/`. Where there is none, as between drives, `path` itself.
pub fn relative(base: &Path, path: &Path) -> String {
    let shared = base.components().zip(path.components()).take_while(|(left, right)| left == right).count();
    if shared == 0 {
        return path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    }
    let up = base.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|component| component.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

/// How a file in `folder` would import `path`.
pub(crate) fn specifier_for(folder: &Path, path: &Path) -> String {
    let way = relative(folder, path);
    if way.starts_with("../") { way } else { format!("./{way}") }
}

/// The path without symbolic links. Its last parts need not exist.
pub fn real_path(path: &Path) -> PathBuf {
    if !path.is_absolute() {
        return path.to_owned();
    }
    match (path.canonicalize(), path.parent(), path.file_name()) {
        (Ok(real), ..) => real.to_str().and_then(without_verbatim_prefix).map_or(real, PathBuf::from),
        (Err(_), Some(parent), Some(name)) => real_path(parent).join(name),
        _ => path.to_owned(),
    }
}

/// Windows canonicalizes to `\\?\C:\…`, which neither users nor the resolver write.
fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    Some(rest.strip_prefix(r"UNC\").map_or_else(|| rest.to_owned(), |share| format!(r"\\{share}")))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub(crate) fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "js" | "jsx" | "mjs" | "cjs" => Some(Dialect::JavaScript),
        "ts" | "mts" | "cts" => Some(Dialect::TypeScript),
        "tsx" => Some(Dialect::Tsx),
        "json" => Some(Dialect::Json),
        _ => None,
    }
}

pub(crate) fn markup_of(path: &Path) -> Option<Markup> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "vue" => Some(Markup::Vue),
        "svelte" => Some(Markup::Svelte),
        "html" | "htm" => Some(Markup::Html),
        _ => None,
    }
}

/// Whether the file is a component or a page, which is analysed although it has no dialect.
pub fn is_markup(path: &Path) -> bool {
    markup_of(path).is_some()
}

/// Whether an import of the file leads to code or data that is analysed.
pub(crate) fn is_importable(path: &Path) -> bool {
    // A page is imported as its text.
    dialect_of(path).is_some() && !is_declaration(path) || markup_of(path).is_some_and(|it| it != Markup::Html)
}

/// Whether the file holds types alone.
pub(crate) fn is_declaration(path: &Path) -> bool {
    let name = lower_case_name(path);
    [".d.ts", ".d.mts", ".d.cts"].iter().any(|ending| name.ends_with(ending))
}

/// Whether `path` goes through a `node_modules` that `root` is not in as well.
pub(crate) fn is_installed(root: &Path, path: &Path) -> bool {
    let shared = root.components().zip(path.components()).take_while(|(left, right)| left == right).count();
    path.components().skip(shared).any(|component| component.as_os_str() == "node_modules")
}

/// Turns real paths back into the ones by which the user knows them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spellings(Vec<(PathBuf, PathBuf)>);

impl Spellings {
    /// Of two entries that fit a path, the earlier one wins.
    pub fn add(&mut self, real: &Path, spelled: &Path) {
        if !self.0.iter().any(|(known, _)| real.starts_with(known)) {
            self.0.push((real.to_owned(), spelled.to_owned()));
        }
    }

    pub fn of(&self, real: &Path) -> PathBuf {
        let respell =
            |(known, spelled): &(PathBuf, PathBuf)| Some(normalize(&spelled.join(real.strip_prefix(known).ok()?)));
        self.0.iter().find_map(respell).unwrap_or_else(|| real.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_are_removed() {
        assert_eq!(normalize(Path::new("/a/./b/../../../c")), Path::new("/c"));
        assert_eq!(normalize(Path::new("../a/../../b")), Path::new("../../b"));
    }

    #[test]
    fn relative_paths_climb_where_they_must() {
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/b/c/d.js")), "c/d.js");
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/bc/d.js")), "../bc/d.js");
    }

    #[test]
    fn windows_verbatim_paths_become_ordinary_ones() {
        assert_eq!(without_verbatim_prefix(r"\\?\C:\a b\c.js").as_deref(), Some(r"C:\a b\c.js"));
        assert_eq!(without_verbatim_prefix(r"\\?\UNC\host\share\c.js").as_deref(), Some(r"\\host\share\c.js"));
        assert_eq!(without_verbatim_prefix("/a/c.js"), None);
    }

    #[test]
    fn a_project_inside_node_modules_is_not_its_own_dependency() {
        let root = Path::new("/app/node_modules/tool");
        assert!(!is_installed(root, &root.join("index.js")));
        assert!(is_installed(root, &root.join("node_modules/other/index.js")));
    }
}
