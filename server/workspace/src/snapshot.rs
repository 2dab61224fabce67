//! The last finished analysis, together with the text that it saw.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use dyeline_analysis::{Coverage, Results};
use dyeline_policy::{Kinds, UnmatchedEntry};
use dyeline_syntax::Span;
use dyeline_syntax::ir::{FileId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::configs::Compiled;
use crate::file::{File, file_id};
use crate::paths::{Spellings, real_path};
use crate::text::{Location, Source};

pub struct Snapshot {
    pub(crate) root: PathBuf,
    /// The real paths of the files and folders that were named.
    pub(crate) named: FxHashSet<PathBuf>,
    pub(crate) spellings: Spellings,
    pub(crate) rules: Arc<Compiled>,
    pub(crate) results: Results,
    pub(crate) files: FxHashMap<FileId, Arc<File>>,
}

/// Gives any thread the latest snapshot. Readers wait only while a finished analysis is handed over.
#[derive(Clone, Default)]
pub struct View(Arc<RwLock<Option<Snapshot>>>);

/// How many places the analysis took for sources and for sinks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seen {
    pub sources: usize,
    pub sinks: usize,
}

impl View {
    /// `None` until the first analysis has finished.
    pub fn read<T>(&self, ask: impl FnOnce(&Snapshot) -> T) -> Option<T> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(ask)
    }

    pub(crate) fn write<T>(&self, change: impl FnOnce(&mut Option<Snapshot>) -> T) -> T {
        change(&mut self.0.write().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Snapshot {
    /// The revision of a file that was analysed. Offsets in questions about the file refer to this text.
    pub fn source(&self, path: &Path) -> Option<Arc<Source>> {
        self.file(path).map(|file| file.source.clone())
    }

    /// Whether there are results for a file, which there are not if it could not be parsed.
    pub fn is_analysed(&self, path: &Path) -> bool {
        self.file(path).is_some_and(|file| file.module().is_some())
    }

    /// False while the approximate marks are still those of an earlier revision.
    pub fn is_complete(&self) -> bool {
        self.results.is_complete()
    }

    pub fn coverage(&self) -> Coverage {
        self.results.coverage()
    }

    pub fn seen(&self) -> Seen {
        let mut sources = self.results.origins();
        sources.dedup_by_key(|(site, _)| *site);
        Seen {
            sources: sources.len(),
            sinks: self.results.sinks().into_iter().filter(|site| !crate::code::is_specifier(self, *site)).count(),
        }
    }

    /// The entries of the built-in catalogue that no value reached.
    pub fn unexercised_catalogue(&self) -> Vec<UnmatchedEntry> {
        self.rules.policy.unexercised_catalogue(self.results.matched_nodes())
    }

    pub(crate) fn file(&self, path: &Path) -> Option<&File> {
        let find = |path: &Path| self.files.get(&file_id(&self.root, path));
        find(path).or_else(|| find(&real_path(path))).map(Arc::as_ref)
    }

    /// The file of a site, and the index there of its function.
    pub(crate) fn function_of(&self, site: Site) -> Option<(&File, usize)> {
        let (file, index) = self.results.locate(site.function)?;
        Some((self.files.get(&file)?, index))
    }

    pub(crate) fn locate(&self, site: Site) -> Option<Location> {
        let (file, index) = self.function_of(site)?;
        Some(file.at(file.module()?.layouts.get(index)?.sites.get(site.index as usize)?.span))
    }

    pub(crate) fn kind_names(&self, kinds: Kinds) -> Vec<String> {
        self.rules.policy.kind_names(kinds)
    }
}

/// Every site of a file at which a value is shown.
pub(crate) fn shown_sites(file: &File) -> impl Iterator<Item = (Site, Span)> {
    let functions = file.module().into_iter().flat_map(|module| module.functions.iter().zip(&module.layouts));
    functions.flat_map(|(function, layout)| {
        let shown = layout.sites.iter().zip(0..).filter(|(site, _)| site.shown);
        shown.map(|(site, index)| (Site { function: function.id, index }, site.span))
    })
}
