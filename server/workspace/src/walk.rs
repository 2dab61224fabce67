//! Finds the source files of a scope.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use dyeline_syntax::Dialect;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Observer;
use crate::configs::Configs;
use crate::decode::read_text;
use crate::file::Role;
use crate::notice::NoticeCode;
use crate::paths::{Spellings, dialect_of, folder_of, is_declaration, is_installed, is_markup, real_path};
use crate::scope::{Folder, Scope};
use crate::unread::holds_unread_script;

/// These hold build output where they are at the top of a package. Deeper down, they may well be source.
pub(crate) const BUILD_FOLDERS: [&str; 5] = ["dist", "build", "out", "coverage", "storybook-static"];
/// React Router and Remix keep code for one side in these, which are not meant to be hidden.
const SOURCE_FOLDERS: [&str; 2] = [".server", ".client"];
const DEPENDENCY_FOLDERS: [&str; 3] = ["node_modules", "bower_components", "jspm_packages"];

/// What walking left out. Folders are not entered, so each counts once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LeftOut {
    pub dependency_folders: usize,
    pub build_folders: usize,
    pub minified_files: usize,
    /// Folders and source files that are hidden, or listed in `.gitignore` or under `exclude`.
    pub ignored: usize,
}

#[derive(Default)]
pub(crate) struct Listing {
    /// By real path.
    pub members: FxHashMap<PathBuf, Role>,
    pub spellings: Spellings,
    pub left_out: LeftOut,
    /// The files that hold script in a language that is not read.
    pub unread: FxHashSet<PathBuf>,
    /// Folders that could not be walked.
    pub troubles: Vec<(PathBuf, NoticeCode, String)>,
    /// The folders that were entered and the links that were followed.
    ways: FxHashSet<PathBuf>,
}

impl Listing {
    pub fn went_through(&self, path: &Path) -> bool {
        self.ways.contains(path)
    }
}

pub(crate) fn list(scope: &Scope, configs: &mut Configs, observer: &dyn Observer) -> Listing {
    let mut listing = Listing::default();
    listing.spellings.add(&real_path(&scope.home), &scope.home);
    let walk = |folder, configs: &mut Configs, listing: &mut Listing| {
        let (entered, links, files, left_out) = Default::default();
        Walk { scope, folder, configs, observer, listing, entered, links, files, left_out, seen: 0 }.run();
    };
    // What was named comes first, and so keeps its role and its spelling.
    let (named, surrounding): (Vec<_>, Vec<_>) = scope.folders.iter().partition(|folder| folder.is_reported);
    named.into_iter().for_each(|folder| walk(folder, configs, &mut listing));
    for file in &scope.files {
        let real = real_path(file);
        observer.reads_folder(folder_of(&real));
        listing.spellings.add(&real_path(folder_of(file)), folder_of(file));
        listing.spellings.add(&real, file);
        listing.members.insert(real, Role::Named);
    }
    surrounding.into_iter().for_each(|folder| walk(folder, configs, &mut listing));
    listing
}

struct Walk<'a> {
    scope: &'a Scope,
    folder: &'a Folder,
    configs: &'a mut Configs,
    observer: &'a dyn Observer,
    listing: &'a mut Listing,
    entered: FxHashSet<PathBuf>,
    /// Links are followed last, so that a file that can be reached without one is known by that path.
    links: VecDeque<PathBuf>,
    files: Vec<PathBuf>,
    left_out: LeftOut,
    seen: usize,
}

impl Walk<'_> {
    fn run(&mut self) {
        let top = real_path(&self.folder.path);
        self.listing.spellings.add(&top, &self.folder.path);
        self.enter(&top, &mut ignores_above(&top, &self.scope.root));
        while let Some(link) = self.links.pop_front() {
            let target = real_path(&link);
            self.listing.ways.insert(link.clone());
            // A link to a folder above would pull in everything beside the project.
            if top.starts_with(&target) || link.starts_with(&target) || is_installed(&self.scope.root, &target) {
                continue;
            }
            let spelled = self.listing.spellings.of(&link);
            self.listing.spellings.add(&target, &spelled);
            if target.is_dir() {
                self.enter(&target, &mut Vec::new());
            } else {
                self.observer.reads_folder(folder_of(&target));
                self.files.push(target);
            }
        }
        self.finish(top);
    }

    fn finish(&mut self, top: PathBuf) {
        if self.seen > self.folder.limit {
            let message = format!(
                "This folder holds more than {} files and folders, so only the files that were named or opened \
                 are analysed, with their imports. Put a package.json in the project's own folder, or use `exclude`.",
                self.folder.limit
            );
            return self.listing.troubles.push((top, NoticeCode::Limit, message));
        }
        let role = if self.folder.is_reported { Role::Walked } else { Role::Surrounding };
        for file in self.files.drain(..) {
            self.listing.members.entry(file).or_insert(role);
        }
        if self.folder.is_reported {
            self.listing.left_out.dependency_folders += self.left_out.dependency_folders;
            self.listing.left_out.build_folders += self.left_out.build_folders;
            self.listing.left_out.ignored += self.left_out.ignored;
        }
    }

    fn enter(&mut self, folder: &Path, ignores: &mut Vec<Gitignore>) {
        if self.seen > self.folder.limit || !self.entered.insert(folder.to_owned()) {
            return;
        }
        self.observer.reads_folder(folder);
        self.listing.ways.insert(folder.to_owned());
        let entries = match entries_of(folder) {
            Ok(entries) => entries,
            Err(error) => {
                let message = format!("This folder cannot be read: {error}.");
                return self.listing.troubles.push((folder.to_owned(), NoticeCode::Unreadable, message));
            }
        };
        self.seen += entries.len();
        let has = |name: &str| entries.iter().any(|(path, _)| path.file_name().is_some_and(|own| own == name));
        let (is_package, outer_ignores) = (folder == self.scope.root || has("package.json"), ignores.len());
        if has(".gitignore") {
            ignores.extend(ignore_file(folder));
        }
        let config = self.configs.nearest(folder, self.observer);
        for (path, kind) in entries {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_folder = kind.is_dir() || (kind.is_symlink() && path.is_dir());
            let is_source = !is_folder && is_source_name(&path) && (kind.is_file() || path.is_file());
            let is_unread = !is_folder && self.folder.is_reported && holds_unread_script(&path);
            if !(is_folder || is_source || is_unread) || name == ".git" {
                continue;
            }
            if is_folder && DEPENDENCY_FOLDERS.contains(&&*name) {
                self.left_out.dependency_folders += 1;
            } else if is_folder && is_package && BUILD_FOLDERS.contains(&&*name) {
                self.left_out.build_folders += 1;
            } else if (name.starts_with('.') && !(is_folder && SOURCE_FOLDERS.contains(&&*name)))
                || is_ignored(ignores, &path, is_folder)
                || self.scope.excludes(&path)
                || config.as_ref().is_some_and(|config| config.excludes(&path))
            {
                self.left_out.ignored += 1;
            } else if is_unread {
                self.listing.unread.insert(path);
            } else if kind.is_symlink() {
                self.links.push_back(path);
            } else if is_folder {
                self.enter(&path, ignores);
            } else {
                self.files.push(path);
            }
        }
        ignores.truncate(outer_ignores);
    }
}

fn is_source_name(path: &Path) -> bool {
    dialect_of(path).is_some_and(|dialect| dialect != Dialect::Json) && !is_declaration(path) || is_markup(path)
}

fn entries_of(folder: &Path) -> std::io::Result<Vec<(PathBuf, fs::FileType)>> {
    let entries = fs::read_dir(folder)?.flatten();
    let mut entries: Vec<_> = entries.filter_map(|entry| Some((entry.path(), entry.file_type().ok()?))).collect();
    entries.sort_unstable_by(|left, right| left.0.as_os_str().cmp(right.0.as_os_str()));
    Ok(entries)
}

fn is_ignored(ignores: &[Gitignore], path: &Path, is_folder: bool) -> bool {
    let mut verdicts = ignores.iter().rev().map(|ignore| ignore.matched(path, is_folder));
    verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
}

/// The `.gitignore` files from the top of the repository, or else of the project, down to above `folder`.
fn ignores_above(folder: &Path, root: &Path) -> Vec<Gitignore> {
    let top = folder.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(root);
    let above = folder.ancestors().skip(1).take_while(|folder| folder.starts_with(top));
    let mut ignores: Vec<_> = above.filter_map(ignore_file).collect();
    ignores.reverse();
    ignores
}

fn ignore_file(folder: &Path) -> Option<Gitignore> {
    let mut builder = GitignoreBuilder::new(folder);
    for line in read_text(&folder.join(".gitignore")).ok()?.lines() {
        // Git passes over a pattern that it cannot read, too.
        _ = builder.add_line(None, &with_literal_braces(line));
    }
    builder.build().ok()
}

/// Git has no alternatives in braces, but the matcher has.
fn with_literal_braces(pattern: &str) -> String {
    pattern.replace("\\{", "{").replace("\\}", "}").replace('{', "\\{").replace('}', "\\}")
}
