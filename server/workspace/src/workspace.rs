//! Carries changes from the files, through the analysis, to the reports that they alter.

use std::collections::BTreeMap;
use std::mem::take;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dyeline_analysis::{Analysis, Cancelled, Options, Results, Work};
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, Span};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::configs::Compiled;
use crate::files::Files;
use crate::frameworks;
use crate::notice::Notice;
use crate::report::FileReport;
use crate::scope::Scope;
use crate::snapshot::{Snapshot, View};
use crate::text::{Location, Source, Text};
use crate::threads::Threads;
use crate::walk::LeftOut;

pub enum Change {
    /// A document was opened or saved. This text stands for the file until it is closed or changes on disk.
    Text {
        path: PathBuf,
        text: String,
        dialect: Dialect,
    },
    Closed(PathBuf),
    /// Something was made, written or removed at this path.
    Disk(PathBuf),
    /// Changes on disk may have gone unseen.
    Everything,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Reading { done: usize, total: usize },
    Analysing,
}

/// Follows an update as it happens, from any thread.
pub trait Observer: Sync {
    /// Called before a folder is read, so that one who starts to watch it now misses no change.
    fn reads_folder(&self, _folder: &std::path::Path) {}

    fn progresses(&self, _progress: Progress) {}

    /// Called very often, whenever the analysis turns to a file. The path starts at the project's root.
    fn analyses(&self, _file: &std::path::Path) {}
}

impl Observer for () {}

#[derive(Debug, Default)]
pub struct Update {
    /// By path, for each file whose report may have changed. An empty one withdraws what was said before.
    pub reports: Vec<FileReport>,
    pub work: Work,
}

pub struct Workspace {
    files: Files,
    options: Options,
    threads: Threads,
    solver: Option<Solver>,
    view: View,
    /// Files that changed since the last snapshot.
    unpublished: FxHashSet<FileId>,
    /// The files of which something was said.
    said: FxHashMap<FileId, Said>,
    /// The configurations, manifests and folders of which something was said, with what it was.
    said_elsewhere: BTreeMap<PathBuf, Vec<Notice>>,
    /// For each file, those whose reports quote it.
    quoters: FxHashMap<FileId, FxHashSet<FileId>>,
    analysed: FxHashSet<FileId>,
}

struct Solver {
    rules: Arc<Compiled>,
    analysis: Analysis,
    has_published: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    FirmMarks,
    Everything,
}

impl Solver {
    fn publish(&mut self, extent: Extent, results: &mut Results) -> Vec<FileId> {
        match extent {
            Extent::FirmMarks => self.analysis.publish_firm_marks(results),
            Extent::Everything => self.analysis.publish(results),
        }
    }
}

struct Said {
    source: Arc<Source>,
    quoted: FxHashSet<FileId>,
}

impl Workspace {
    pub fn new(scope: Scope, options: Options, threads: Threads) -> Workspace {
        Workspace {
            files: Files::new(scope),
            options,
            threads,
            solver: None,
            view: View::default(),
            unpublished: FxHashSet::default(),
            said: FxHashMap::default(),
            said_elsewhere: BTreeMap::new(),
            quoters: FxHashMap::default(),
            analysed: FxHashSet::default(),
        }
    }

    pub fn view(&self) -> View {
        self.view.clone()
    }

    /// Notes a change for the next update.
    pub fn apply(&mut self, change: Change) {
        self.files.apply(change);
    }

    /// Whether an update would find nothing to do.
    pub fn is_current(&self) -> bool {
        self.files.is_current()
            && self.unpublished.is_empty()
            && self.solver.as_ref().is_some_and(|solver| solver.has_published)
            && self.view.read(Snapshot::is_complete) == Some(true)
    }

    /// Whether a change has been noted that matters, and that [`Workspace::load`] has not read.
    pub fn has_unread_changes(&self) -> bool {
        !self.files.is_current()
    }

    /// How many files are analysed.
    pub fn file_count(&self) -> usize {
        self.analysed.len()
    }

    /// Whether any file that was named, or is in a named folder, is analysed.
    pub fn analyses_named_files(&self) -> bool {
        self.analysed.iter().any(|id| self.files.table.get(id).is_some_and(|file| file.is_reported()))
    }

    pub fn left_out(&self) -> LeftOut {
        self.files.left_out()
    }

    /// How many of the walked files hold script in a language that is not read.
    pub fn unread_files(&self) -> usize {
        self.files.listing.unread.len()
    }

    /// The errors in the configurations that have been loaded. The last good revision of each is used meanwhile.
    pub fn configuration_errors(&self) -> Vec<Notice> {
        let errors = |solver: &Solver| self.files.configs.errors(&solver.rules, &self.files.listing.spellings);
        self.solver.as_ref().map(errors).unwrap_or_default()
    }

    /// Throws away all that was computed, for when an update has panicked.
    pub fn reset(&mut self) {
        self.solver = None;
        self.files.reset();
    }

    /// The first half of an update: reads, lowers and links the files that changed.
    pub fn load(&mut self, observer: &dyn Observer) {
        self.threads.clone().run(|| self.load_changes(observer));
    }

    /// After a cancellation, the next update does what is left of this one too.
    pub fn update(&mut self, cancel: &AtomicBool, observer: &dyn Observer) -> Result<Update, Cancelled> {
        self.update_to(Extent::Everything, cancel, observer)
    }

    /// The same, but in a large project the approximate marks may lag behind, until an update finds nothing else to do.
    pub fn update_findings_first(&mut self, cancel: &AtomicBool, observer: &dyn Observer) -> Result<Update, Cancelled> {
        let is_large = self.solver.as_ref().is_some_and(|solver| solver.analysis.is_large());
        let has_news = self.has_unread_changes() || !self.unpublished.is_empty();
        self.update_to(if is_large && has_news { Extent::FirmMarks } else { Extent::Everything }, cancel, observer)
    }

    fn update_to(&mut self, extent: Extent, cancel: &AtomicBool, observer: &dyn Observer) -> Result<Update, Cancelled> {
        self.threads.clone().run(|| {
            self.load_changes(observer);
            observer.progresses(Progress::Analysing);
            let (files, root) = (&self.files.table, &self.files.scope.root);
            let on_file = |id: FileId| {
                let path = files.get(&id).map(|file| &file.source.path);
                path.into_iter().for_each(|path| observer.analyses(path.strip_prefix(root).unwrap_or(path)));
            };
            let solve = |solver: &mut Solver| solver.analysis.solve_observed(cancel, &on_file);
            let work = self.solver.as_mut().map_or(Ok(Work::default()), solve)?;
            let touched = self.publish(extent, cancel);
            let reports = self.view.clone().read(|snapshot| self.reports(snapshot, touched));
            Ok(Update { reports: reports.unwrap_or_default(), work })
        })
    }

    fn load_changes(&mut self, observer: &dyn Observer) {
        let mut changed = self.files.refresh(observer);
        let (root, configs) = (&self.files.scope.root, self.files.configs.in_use());
        self.solver.take_if(|solver| !solver.rules.is_of(&configs));
        let solver = self.solver.get_or_insert_with(|| {
            changed = self.files.table.keys().copied().collect();
            self.analysed.clear();
            let rules = Arc::new(Compiled::new(root, configs));
            Solver { analysis: Analysis::new(rules.policy.clone(), self.options), rules, has_published: false }
        });
        changed.sort_unstable();
        changed.dedup();
        for id in changed {
            self.unpublished.insert(id);
            if let Some(unit) = self.files.table.get(&id).and_then(|file| solver.rules.unit(root, file)) {
                self.analysed.insert(id);
                solver.analysis.set_unit(unit);
            } else if self.analysed.remove(&id) {
                solver.analysis.remove_unit(id);
            }
        }
    }

    /// Hands the results and the files over to readers. Returns the files whose reports may differ.
    fn publish(&mut self, extent: Extent, cancel: &AtomicBool) -> FxHashSet<FileId> {
        let Some(solver) = &mut self.solver else { return FxHashSet::default() };
        let mut touched = take(&mut self.unpublished);
        if !solver.has_published {
            let mut results = Results::new(solver.rules.policy.clone());
            solver.publish(extent, &mut results);
            let (root, files) = (self.files.scope.root.clone(), self.files.table.clone());
            let spellings = self.files.listing.spellings.clone();
            let named = self.files.scope.named_paths();
            let snapshot = Snapshot { root, named, spellings, rules: solver.rules.clone(), results, files };
            // The old one is dropped once the lock is free again.
            drop(self.view.write(|slot| slot.replace(snapshot)));
            solver.has_published = true;
            touched.extend(self.said.keys());
            return touched;
        }
        let is_only_behind = extent == Extent::Everything && touched.is_empty();
        let approximate = |snapshot: &Snapshot| solver.analysis.approximate(&snapshot.results, cancel);
        if is_only_behind && self.view.read(approximate) == Some(Err(Cancelled)) {
            return touched;
        }
        let differing = self.view.write(|slot| {
            let snapshot = slot.as_mut()?;
            for id in &touched {
                match self.files.table.get(id) {
                    Some(file) => snapshot.files.insert(*id, file.clone()),
                    None => snapshot.files.remove(id),
                };
            }
            Some(solver.publish(extent, &mut snapshot.results))
        });
        let quoters: Vec<_> = touched.iter().filter_map(|id| self.quoters.get(id)).flatten().copied().collect();
        touched.extend(quoters.into_iter().chain(differing.into_iter().flatten()));
        touched
    }

    fn reports(&mut self, snapshot: &Snapshot, touched: FxHashSet<FileId>) -> Vec<FileReport> {
        let touched: Vec<_> = touched.into_iter().collect();
        let render = |id: &FileId| snapshot.files.get(id).map(|file| snapshot.report_on(file)).unwrap_or_default();
        let rendered: Vec<_> = touched.par_iter().map(render).collect();
        let mut reports = self.reports_elsewhere(snapshot);
        for (id, (report, quoted)) in touched.into_iter().zip(rendered) {
            if let Some(before) = self.said.remove(&id) {
                before
                    .quoted
                    .iter()
                    .for_each(|other| _ = self.quoters.get_mut(other).map(|quoters| quoters.remove(&id)));
                reports.entry(before.source.path.clone()).or_insert(FileReport::empty(&before.source));
            }
            if !report.is_empty() {
                quoted.iter().for_each(|other| _ = self.quoters.entry(*other).or_default().insert(id));
                self.said.insert(id, Said { source: snapshot.files[&id].source.clone(), quoted });
                reports.insert(report.path.clone(), report);
            }
        }
        reports.into_values().collect()
    }

    /// The reports on configurations, manifests and folders that differ from the last ones.
    fn reports_elsewhere(&mut self, snapshot: &Snapshot) -> BTreeMap<PathBuf, FileReport> {
        let listing = &self.files.listing;
        let folders = listing.troubles.iter().map(|(folder, code, message)| {
            let source = Arc::new(Source {
                path: listing.spellings.of(folder),
                real_path: folder.clone(),
                text: Text::default(),
            });
            Notice { code: *code, message: message.clone(), location: Location { source, span: Span::default() } }
        });
        let unmatched = self.files.configs.unmatched(&snapshot.rules, &snapshot.results, &listing.spellings);
        let silent = frameworks::without_sources(&self.files.frameworks, snapshot);
        let mut now: BTreeMap<PathBuf, Vec<Notice>> = BTreeMap::new();
        for notice in self.configuration_errors().into_iter().chain(unmatched).chain(silent).chain(folders) {
            now.entry(notice.location.source.path.clone()).or_default().push(notice);
        }
        let before = std::mem::replace(&mut self.said_elsewhere, now.clone());
        let report = |notices: &[Notice]| FileReport::empty(&notices[0].location.source);
        let gone = before.iter().filter(|(path, _)| !now.contains_key(*path)).map(|(_, notices)| report(notices));
        let differing =
            now.iter().filter(|(path, notices)| before.get(*path).is_none_or(|old| !gist(old).eq(gist(notices))));
        let differing = differing.map(|(_, notices)| FileReport { notices: notices.clone(), ..report(notices) });
        gone.chain(differing).map(|report| (report.path.clone(), report)).collect()
    }
}

fn gist(notices: &[Notice]) -> impl Iterator<Item = (&str, Span, &str)> {
    notices.iter().map(|notice| (notice.message.as_str(), notice.location.span, notice.location.source.text.as_str()))
}
