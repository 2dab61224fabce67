//! Finds the files that one import names by a pattern.

use std::fs;
use std::path::{Path, PathBuf};

use dyeline_syntax::{FileSearch, FoundFile};
use globset::{GlobBuilder, GlobMatcher};
use regex_automata::meta::Regex;

use super::Resolver;
use crate::Observer;
use crate::paths::{folder_of, is_importable, is_installed, real_path, relative, specifier_for};

/// How many files and folders one search looks at.
const MAX_ENTRIES: usize = 200_000;

pub(crate) struct Searcher<'a> {
    pub resolver: &'a Resolver,
    pub importer: &'a Path,
    pub observer: &'a dyn Observer,
}

impl Searcher<'_> {
    pub fn find(&self, search: &FileSearch) -> Vec<FoundFile> {
        match search {
            FileSearch::Computed { folder, texts } => self.computed(folder, texts),
            FileSearch::Globs(patterns) => self.globs(patterns),
            FileSearch::Context { folder, is_recursive, expression } => {
                // An expression that cannot be read here, such as one with look-ahead, lets every file in.
                let expression = Regex::new(&expression.replace("\\/", "/")).ok();
                let files = self.files_in(folder, if *is_recursive { usize::MAX } else { 1 }).into_iter();
                let keyed = files.map(|(inside, path)| self.found(format!("./{inside}"), &path));
                keyed.filter(|file| expression.as_ref().is_none_or(|it| it.is_match(&file.key))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn found(&self, key: String, path: &Path) -> FoundFile {
        FoundFile { key, specifier: specifier_for(folder_of(self.importer), path) }
    }

    fn computed(&self, folder: &str, texts: &[String]) -> Vec<FoundFile> {
        // A folder that is not named may be the whole project, so only what is directly in it counts.
        let is_named = folder.contains(char::is_alphanumeric);
        let depth = 1 + texts.concat().matches('/').count();
        let fits = |name: &str| fits_texts(name, texts) && (is_named || name.matches('/').count() < depth);
        let is_named_by = |inside: &str| {
            let (stem, extension) = inside.rsplit_once('.').unwrap_or((inside, ""));
            let compiled = format!("{stem}.{}", extension.replace("tsx", "js").replace("ts", "js"));
            [inside, &compiled, stem].into_iter().chain(stem.strip_suffix("/index")).any(fits)
        };
        let files = self.files_in(folder, if is_named { usize::MAX } else { depth + 1 }).into_iter();
        let files = files.filter(|(inside, _)| is_named_by(inside));
        files.map(|(inside, path)| self.found(format!("{folder}{inside}"), &path)).collect()
    }

    fn globs(&self, patterns: &[String]) -> Vec<FoundFile> {
        let (removed, added): (Vec<_>, Vec<_>) = patterns.iter().partition(|pattern| pattern.starts_with('!'));
        let anywhere: Vec<_> =
            removed.iter().filter(|it| it.starts_with("!**")).filter_map(|it| glob(&it[1..])).collect();
        let removed: Vec<_> = removed.iter().flat_map(|pattern| self.glob(&pattern[1..])).collect();
        let mut found: Vec<_> = added.iter().flat_map(|pattern| self.glob(pattern)).collect();
        found.retain(|file| !removed.iter().any(|other| other.specifier == file.specifier));
        found.retain(|file| !anywhere.iter().any(|glob| glob.is_match(&file.key)));
        found.sort_by(|left, right| left.key.cmp(&right.key));
        found.dedup();
        found
    }

    fn glob(&self, pattern: &str) -> Vec<FoundFile> {
        let constant = &pattern[..pattern.find(['*', '?', '[', '{', '(']).unwrap_or(pattern.len())];
        let (folder, rest) = pattern.split_at(constant.rfind('/').map_or(0, |slash| slash + 1));
        let Some(glob) = glob(rest).filter(|_| !folder.is_empty()) else { return Vec::new() };
        let depth = if rest.contains("**") { usize::MAX } else { 1 + rest.matches('/').count() };
        let key = |inside: String, path: &Path| match folder.starts_with(['.', '/']) {
            true => format!("{folder}{inside}"),
            false => format!("/{}", relative(self.resolver.package_of(self.importer), path)),
        };
        let files = self.files_in(folder, depth).into_iter().filter(|(inside, _)| glob.is_match(inside));
        files.map(|(inside, path)| self.found(key(inside, &path), &path)).collect()
    }

    /// The source files below the folder that a specifier names, each with its path from there.
    fn files_in(&self, folder: &str, depth: usize) -> Vec<(String, PathBuf)> {
        let Some(top) = self.resolver.folder(self.importer, folder) else { return Vec::new() };
        // Neither an installed package nor what lies above the project is the project's.
        let (real, root) = (real_path(&top), &self.resolver.root);
        if is_installed(root, &real) || (root.starts_with(&real) && *root != real) {
            return Vec::new();
        }
        let files = source_files(&top, depth, self.observer).into_iter().filter(|path| path != self.importer);
        files.map(|path| (relative(&top, &path), path)).collect()
    }
}

/// In order. A `depth` of 1 is the folder's own files. Links to folders are not followed.
pub(super) fn source_files(top: &Path, depth: usize, observer: &dyn Observer) -> Vec<PathBuf> {
    let (mut files, mut pending, mut seen) = (Vec::new(), vec![(top.to_owned(), 1)], 0);
    while let Some((folder, level)) = pending.pop().filter(|_| seen < MAX_ENTRIES) {
        observer.reads_folder(&folder);
        let mut entries: Vec<_> = fs::read_dir(&folder).into_iter().flatten().flatten().collect();
        entries.sort_by_key(fs::DirEntry::file_name);
        seen += entries.len();
        for entry in entries {
            let (name, path) = (entry.file_name(), entry.path());
            if name.as_encoded_bytes().starts_with(b".") || name == "node_modules" {
                continue;
            }
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.extend((level < depth).then_some((path, level + 1)));
            } else if is_importable(&path) && path.is_file() {
                files.push(path);
            }
        }
    }
    files.sort();
    files
}

/// Groups such as `(js|ts)` and `@(js|ts)` are read as braces.
pub(super) fn glob(pattern: &str) -> Option<GlobMatcher> {
    let braced = pattern.replace("@(", "{").replace("+(", "{").replace('(', "{").replace(')', "}").replace('|', ",");
    let pattern = if pattern.contains('|') { &braced } else { pattern };
    Some(GlobBuilder::new(pattern).literal_separator(true).build().ok()?.compile_matcher())
}

/// Whether `name` is the texts in order, with anything between them.
fn fits_texts(name: &str, texts: &[String]) -> bool {
    let [first, middle @ .., last] = texts else { return false };
    let inside = name.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
    let skip = |rest, text: &String| Some(str::split_once(rest, text.as_str())?.1);
    inside.and_then(|inside| middle.iter().try_fold(inside, skip)).is_some()
}
