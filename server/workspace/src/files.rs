//! The table of files, kept equal to what a fresh look at the disk and the editor would give.

use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use dyeline_policy::CONFIG_FILE;
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, Loading, Name, digest};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::configs::Configs;
use crate::decode::{read_text, without_bom};
use crate::file::{self, Content, File, Role, Stamp, content_of, file_id};
use crate::frameworks::{self, Framework};
use crate::paths::{dialect_of, folder_of, is_declaration, is_installed, is_markup, real_path};
use crate::resolve::{Resolution, Resolver, Searcher};
use crate::scope::Scope;
use crate::text::{Source, Text};
use crate::unread::unread_extension;
use crate::walk::{self, LeftOut, Listing};
use crate::{Change, Observer, Progress};

/// Files that decide which other files there are, or how they are linked.
const MANIFESTS: [&str; 6] =
    [CONFIG_FILE, "package.json", "pnpm-workspace.yaml", "tsconfig.json", "jsconfig.json", ".gitignore"];

pub(crate) struct Files {
    pub scope: Scope,
    pub configs: Configs,
    pub listing: Listing,
    pub frameworks: Vec<Framework>,
    pub table: FxHashMap<FileId, Arc<File>>,
    resolver: Resolver,
    documents: FxHashMap<PathBuf, Document>,
    /// Files that must be read again, whatever their stamps say.
    stale: FxHashSet<PathBuf>,
    /// New files that led to a walk. If that left them out, further writes to them do not matter.
    considered: FxHashSet<PathBuf>,
    needs_walk: bool,
}

/// A file that is open in the editor.
struct Document {
    dialect: Dialect,
    /// The text at the last open or save. It is dropped once the disk changes.
    text: Option<String>,
    /// A digest of what was on disk at that time.
    disk: Option<u64>,
}

impl Files {
    pub fn new(scope: Scope) -> Files {
        Files {
            resolver: Resolver::new(&scope.root),
            configs: Configs::new(scope.config.clone()),
            scope,
            listing: Listing::default(),
            frameworks: Vec::new(),
            table: FxHashMap::default(),
            documents: FxHashMap::default(),
            stale: FxHashSet::default(),
            considered: FxHashSet::default(),
            needs_walk: true,
        }
    }

    pub fn is_current(&self) -> bool {
        !self.needs_walk && self.stale.is_empty()
    }

    pub fn left_out(&self) -> LeftOut {
        let is_skipped = |file: &&Arc<File>| file.role == Role::Walked && matches!(file.content, Content::Minified);
        LeftOut { minified_files: self.table.values().filter(is_skipped).count(), ..self.listing.left_out }
    }

    pub fn reset(&mut self) {
        self.table.clear();
        self.needs_walk = true;
    }

    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Text { path, text, dialect } => self.set_text(real_path(&path), text, dialect),
            Change::Closed(path) => {
                let path = real_path(&path);
                if self.documents.remove(&path).is_some() {
                    self.needs_walk |= !self.listing.members.contains_key(&path) || !path.is_file();
                    self.stale.insert(path);
                }
            }
            Change::Disk(path) => self.disk_changed(&path),
            Change::Everything => self.needs_walk = true,
        }
    }

    fn set_text(&mut self, path: PathBuf, text: String, dialect: Dialect) {
        if is_declaration(&path) {
            return;
        }
        let known = self.table.get(&file_id(&self.scope.root, &path));
        // A file that has just come into being may be what an import was missing.
        self.needs_walk |= known.is_none_or(|file| file.stamp.is_some() != Stamp::of(&path).is_some());
        self.needs_walk |= self.resolver.depends_on(&path);
        let document = Document { dialect, text: Some(without_bom(text)), disk: disk_digest(&path) };
        self.documents.insert(path.clone(), document);
        self.stale.insert(path);
    }

    fn disk_changed(&mut self, spelled: &Path) {
        let path = real_path(spelled);
        if let Some(document) = self.documents.get_mut(&path) {
            if document.text.is_some() && document.disk == disk_digest(&path) {
                return;
            }
            document.text = None;
        }
        let is_manifest =
            MANIFESTS.iter().any(|name| spelled.ends_with(name)) || self.scope.config.as_ref() == Some(&path);
        if is_manifest || self.resolver.depends_on(&path) || spelled.is_symlink() {
            self.needs_walk |= !is_installed(&self.scope.root, spelled);
            self.considered.clear();
        }
        if let Some(file) = self.table.get(&file_id(&self.scope.root, &path)) {
            // One that vanished between the walk and its reading has no stamp either.
            let is_gone = !path.is_file() && !self.documents.contains_key(&path);
            self.needs_walk |= is_gone || file.stamp.is_some() != path.is_file();
            self.stale.insert(path);
        } else if is_installed(&self.scope.root, &path) {
        } else if path.is_file() {
            self.needs_walk |= is_code(&path) && self.considered.insert(path);
        } else if path.is_dir() {
            self.needs_walk = true;
        } else {
            // It is gone. It may have been a folder, a link, or a file that hid another from the resolver.
            self.considered.remove(&path);
            self.needs_walk |= is_code(&path) || self.listing.went_through(&path);
        }
    }

    /// Returns the files that were added, changed or removed.
    pub fn refresh(&mut self, observer: &dyn Observer) -> Vec<FileId> {
        let mut changed = Vec::new();
        while !self.is_current() {
            let stale = take(&mut self.stale);
            let is_walk = take(&mut self.needs_walk);
            let (previous, paths) = if is_walk { self.walk(observer) } else { self.take_out(&stale) };
            let load = Load { previous, stale, is_walk, done: AtomicUsize::new(0), observer };
            self.load_with_imports(paths, &load, &mut changed);
            changed.extend(load.previous.keys().filter(|id| !self.table.contains_key(id)));
            if is_walk {
                let is_left_out = |path: &PathBuf| !self.table.contains_key(&file_id(&self.scope.root, path));
                self.considered.retain(|path| is_left_out(path) && path.is_file());
            }
        }
        changed
    }

    fn walk(&mut self, observer: &dyn Observer) -> (FxHashMap<FileId, Arc<File>>, Vec<PathBuf>) {
        self.resolver = Resolver::new(&self.scope.root);
        self.configs.forget_folders();
        self.listing = walk::list(&self.scope, &mut self.configs, observer);
        self.frameworks = frameworks::declared(&self.scope, &self.listing);
        let is_there = |(path, document): &(&PathBuf, &Document)| document.text.is_some() || path.is_file();
        let opened = self.documents.iter().filter(is_there).map(|(path, _)| path);
        let opened = opened.filter(|path| !self.listing.members.contains_key(*path));
        (take(&mut self.table), self.listing.members.keys().chain(opened).cloned().collect())
    }

    fn take_out(&mut self, paths: &FxHashSet<PathBuf>) -> (FxHashMap<FileId, Arc<File>>, Vec<PathBuf>) {
        let ids = paths.iter().map(|path| file_id(&self.scope.root, path));
        (ids.filter_map(|id| self.table.remove_entry(&id)).collect(), paths.iter().cloned().collect())
    }

    fn load_with_imports(&mut self, mut paths: Vec<PathBuf>, load: &Load<'_>, changed: &mut Vec<FileId>) {
        let mut total = 0;
        while !paths.is_empty() {
            total += paths.len();
            let loaded: Vec<File> = paths.par_iter().with_max_len(1).map(|path| self.load(path, load, total)).collect();
            let mut imported = FxHashMap::default();
            for mut file in loaded {
                imported.extend(file.targets.iter().flatten().map(|(id, path)| (*id, path.clone())));
                file.config = self.configs.nearest(folder_of(&file.source.real_path), load.observer);
                let path = &file.source.real_path;
                let is_excluded = || file.config.as_ref().is_some_and(|config| config.excludes(path));
                if file.role == Role::Imported && self.scope.extends_to(path) && !is_excluded() {
                    file.role = Role::Surrounding;
                }
                let previous = load.previous.get(&file.id);
                if previous.is_none_or(|previous| differs(previous, &file)) {
                    changed.push(file.id);
                }
                if !load.is_walk {
                    self.needs_walk |= previous.is_none_or(|previous| self.may_orphan(previous, &file));
                }
                self.table.insert(file.id, Arc::new(file));
            }
            paths = imported.into_iter().filter(|(id, _)| !self.table.contains_key(id)).map(|(_, path)| path).collect();
        }
    }

    /// Whether an edit dropped the import of a file that may have had no other reason to be here.
    fn may_orphan(&self, previous: &File, file: &File) -> bool {
        let dropped = previous.targets.iter().filter(|target| !file.targets.contains(target));
        dropped.flatten().any(|(_, path)| !self.listing.members.contains_key(path))
    }

    fn load(&self, path: &Path, load: &Load<'_>, total: usize) -> File {
        let id = file_id(&self.scope.root, path);
        let previous = load.previous.get(&id).map(Arc::as_ref);
        let role = match self.documents.contains_key(path) {
            true => Role::Named,
            false => self.listing.members.get(path).copied().unwrap_or(Role::Imported),
        };
        if !self.listing.members.contains_key(path) && path.is_absolute() {
            load.observer.reads_folder(folder_of(path));
        }
        let (stamp, spelled) = (Stamp::of(path), self.listing.spellings.of(path));
        let searcher = Searcher { resolver: &self.resolver, importer: path, observer: load.observer };
        let alike = previous.filter(|file| file.source.path == spelled && (!load.is_walk || file.fits(&searcher)));
        let (source, content) = match alike {
            Some(file) if file.stamp == stamp && file.role == role && !load.stale.contains(path) => {
                (file.source.clone(), file.content.clone())
            }
            _ => self.read(id, &searcher, spelled, role, stamp, alike),
        };
        let mut file = File { id, role, source, content, stamp, targets: [].into(), missing: [].into(), config: None };
        match previous {
            Some(previous) if !load.is_walk && asked_for(previous).eq(asked_for(&file)) => {
                (file.targets, file.missing) = (previous.targets.clone(), previous.missing.clone());
            }
            _ => self.link(&mut file, load.is_walk),
        }
        load.observer.progresses(Progress::Reading { done: load.done.fetch_add(1, Ordering::Relaxed) + 1, total });
        file
    }

    fn read(
        &self,
        id: FileId,
        searcher: &Searcher<'_>,
        spelled: PathBuf,
        role: Role,
        stamp: Option<Stamp>,
        previous: Option<&File>,
    ) -> (Arc<Source>, Content) {
        let path = searcher.importer;
        let document = self.documents.get(path);
        let text = match document.and_then(|document| document.text.clone()).map_or_else(|| file::read(path, stamp), Ok)
        {
            Ok(text) => Text::new(text),
            Err(failure) => {
                return (
                    Arc::new(Source { path: spelled, real_path: path.to_owned(), text: Text::default() }),
                    Content::Failed(failure),
                );
            }
        };
        let was_tried = |file: &&File| file.module().is_some() && (file.role != Role::Named || role == Role::Named);
        if let Some(file) = previous.filter(was_tried).filter(|file| file.source.text.as_str() == text.as_str()) {
            return (file.source.clone(), file.content.clone());
        }
        let content = content_of(id, searcher, &text, role, document.map(|document| document.dialect));
        let text = if matches!(content, Content::Minified) { Text::default() } else { text };
        (Arc::new(Source { path: spelled, real_path: path.to_owned(), text }), content)
    }

    fn link(&self, file: &mut File, is_resolver_fresh: bool) {
        let fresh = (!is_resolver_fresh).then(|| self.resolver.with_fresh_eyes());
        let resolver = fresh.as_ref().unwrap_or(&self.resolver);
        let mut missing = Vec::new();
        let target = |(specifier, loading): (Name, Loading)| {
            match resolver.resolve(&file.source.real_path, specifier.as_str(), loading) {
                Resolution::File(path) => return Some((file_id(&self.scope.root, &path), path)),
                Resolution::Missing => missing.push(specifier),
                Resolution::Unseen => {}
            }
            None
        };
        file.targets = asked_for(file).map(target).collect();
        file.missing = missing.into();
    }
}

/// One pass over files, with what was known of them before it.
struct Load<'a> {
    previous: FxHashMap<FileId, Arc<File>>,
    stale: FxHashSet<PathBuf>,
    is_walk: bool,
    done: AtomicUsize,
    observer: &'a dyn Observer,
}

fn asked_for(file: &File) -> impl Iterator<Item = (Name, Loading)> {
    file.requests().map(|(specifier, mention)| (specifier, mention.loading))
}

fn is_code(path: &Path) -> bool {
    dialect_of(path).is_some() || is_markup(path) || unread_extension(path).is_some()
}

fn disk_digest(path: &Path) -> Option<u64> {
    path.is_absolute().then(|| read_text(path).ok().map(digest))?
}

fn differs(previous: &File, file: &File) -> bool {
    !Arc::ptr_eq(&previous.source, &file.source)
        || previous.role != file.role
        || previous.targets != file.targets
        || previous.missing != file.missing
        || previous.config.as_ref().map(Arc::as_ptr) != file.config.as_ref().map(Arc::as_ptr)
}
