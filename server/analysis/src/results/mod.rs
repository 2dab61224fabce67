//! What users ask about, derived from the last run of each task after solving.

mod approximation;
mod backward;
mod findings;
mod forward;
mod graph;
mod influence;
mod labels;
mod threats;
mod values;

use std::collections::BTreeSet;
use std::sync::Arc;

use dyeline_policy::{Node, Policy};
use dyeline_syntax::ir::{FileId, FunctionId, Site};
use dyeline_syntax::{Module, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use self::approximation::Approximations;
use self::findings::Verdicts;
use self::graph::ProjectGraph;
use self::labels::Labels;
use crate::domain::Place;
use crate::program::{Input, Program};
use crate::report::Report;
use crate::solve::LastRun;
use crate::{Coverage, Finding, Notice, NoticeCode};

pub use self::influence::Dependent;

/// The runs that have something to say about each key, by task.
type Index<K> = FxHashMap<K, FxHashMap<Place, Arc<Report>>>;

/// What the last published solve found. It can be read while the next one runs.
pub struct Results {
    policy: Arc<Policy>,
    /// Only its code is filled in.
    program: Program,
    modules: FxHashMap<FileId, Arc<Module>>,
    graph: ProjectGraph,
    labels: Labels,
    verdicts: Verdicts,
    logs: Index<FunctionId>,
    notices: FxHashMap<FunctionId, FxHashMap<Notice, usize>>,
    sources: FxHashMap<(Site, Name), usize>,
    sinks: FxHashMap<Site, usize>,
    matched: FxHashMap<Node, usize>,
    /// The tasks whose last runs are out of date.
    stale: FxHashSet<Place>,
    approximations: Approximations,
}

/// Counts how many runs mention `key`. Says whether it has come or gone.
fn count<K: std::hash::Hash + Eq>(counts: &mut FxHashMap<K, usize>, key: K, is_added: bool) -> bool {
    use std::collections::hash_map::Entry;
    match counts.entry(key) {
        Entry::Vacant(vacant) => *vacant.insert(1) == 1,
        Entry::Occupied(last) if !is_added && *last.get() == 1 => last.remove() == 1,
        Entry::Occupied(mut others) => {
            *others.get_mut() = if is_added { others.get() + 1 } else { others.get() - 1 };
            false
        }
    }
}

fn index<K: std::hash::Hash + Eq + Copy>(index: &mut Index<K>, key: K, task: Place, run: Option<&Arc<Report>>) {
    let runs = index.entry(key).or_default();
    match run {
        Some(run) => _ = runs.insert(task, run.clone()),
        None if runs.remove(&task).is_some() && !runs.is_empty() => {}
        None if runs.is_empty() => _ = index.remove(&key),
        None => {}
    }
}

/// The reports on `key`, in an order that does not depend on history.
fn reports<K: std::hash::Hash + Eq>(index: &Index<K>, key: K) -> impl Iterator<Item = &Report> {
    let mut runs: Vec<(&Place, &Arc<Report>)> = index.get(&key).into_iter().flatten().collect();
    runs.sort_unstable_by_key(|(task, _)| **task);
    runs.into_iter().map(|(_, run)| &**run)
}

fn sites_in(sites: &BTreeSet<Site>, function: FunctionId) -> impl Iterator<Item = Site> {
    sites.range(Site { function, index: 0 }..=Site { function, index: u32::MAX }).copied()
}

impl Results {
    pub fn new(policy: Arc<Policy>) -> Results {
        crate::builtins::provide();
        Results {
            policy,
            program: Program::default(),
            modules: FxHashMap::default(),
            graph: ProjectGraph::default(),
            labels: Labels::default(),
            verdicts: Verdicts::default(),
            logs: Index::default(),
            notices: FxHashMap::default(),
            sources: FxHashMap::default(),
            sinks: FxHashMap::default(),
            matched: FxHashMap::default(),
            stale: FxHashSet::default(),
            approximations: Approximations::default(),
        }
    }

    /// Takes in a solve, but leaves the approximate marks as they were. Returns the files whose findings or notices may differ.
    pub(crate) fn update(
        &mut self,
        program: &Program,
        files: &FxHashSet<FileId>,
        updates: Vec<LastRun>,
    ) -> Vec<FileId> {
        let is_code_changed = files.iter().any(|file| !self.program.has_same_code(program, *file));
        files.iter().for_each(|file| self.replace_module(*file, program));
        let mut noticed = FxHashSet::default();
        for update in &updates {
            let was_stale =
                if update.is_stale { !self.stale.insert(update.task) } else { self.stale.remove(&update.task) };
            update.old.iter().for_each(|run| self.register(update.task, run, false, was_stale, &mut noticed));
        }
        for update in &updates {
            update.new.iter().for_each(|run| self.register(update.task, run, true, update.is_stale, &mut noticed));
        }
        let revision = self.graph.replace(updates.iter().map(|update| (update.task, update.new.clone())).collect());
        let is_changed = is_code_changed || !updates.is_empty();
        self.approximations.are_behind |= is_changed;
        let is_relabelled = self.labels.renumber(&self.program, &self.modules, files);
        if is_relabelled || is_changed {
            noticed.extend(self.judge(revision, is_relabelled));
        }
        let mut changed = self.files_of(noticed);
        changed.extend(files);
        changed
    }

    fn files_of(&self, functions: impl IntoIterator<Item = FunctionId>) -> Vec<FileId> {
        functions.into_iter().filter_map(|function| Some(self.locate(function)?.0)).collect()
    }

    /// Whether the approximate marks are of the same revision as the firm ones.
    pub fn is_complete(&self) -> bool {
        !self.approximations.are_behind
    }

    fn replace_module(&mut self, file: FileId, program: &Program) {
        let is_edited = |function: &FunctionId| {
            self.program.digest(Input::Code(*function)) != program.digest(Input::Code(*function))
        };
        let edited: Vec<FunctionId> = self.functions(file).filter(is_edited).collect();
        self.approximations.edited.extend(edited);
        self.program.follow(program, file);
        match program.files.get(&file) {
            Some(new) => self.modules.insert(file, new.unit.module.clone()),
            None => self.modules.remove(&file),
        };
    }

    fn register(
        &mut self,
        task: Place,
        run: &Arc<Report>,
        is_added: bool,
        is_stale: bool,
        noticed: &mut FxHashSet<FunctionId>,
    ) {
        let (report, kept) = (&**run, is_added.then_some(run));
        report.logs.iter().for_each(|log| index(&mut self.logs, log.function, task, kept));

        report.traces.iter().for_each(|trace| self.labels.count(*trace, is_added));
        report.sources.iter().for_each(|source| _ = count(&mut self.sources, *source, is_added));
        report.sinks.iter().for_each(|sink| _ = count(&mut self.sinks, *sink, is_added));
        report.matched.iter().for_each(|node| _ = count(&mut self.matched, *node, is_added));
        let outdated = run.entered.iter().filter(|_| is_stale).map(|function| Notice::gap_in(*function));
        for notice in &report.notices.iter().copied().chain(outdated).collect::<Vec<_>>() {
            let notices = self.notices.entry(notice.site.function).or_default();
            if count(notices, *notice, is_added) {
                noticed.insert(notice.site.function);
            }
            if notices.is_empty() {
                self.notices.remove(&notice.site.function);
            }
        }
    }

    fn functions(&self, file: FileId) -> impl Iterator<Item = FunctionId> {
        self.modules.get(&file).into_iter().flat_map(|module| &module.functions).map(|function| function.id)
    }

    pub fn findings(&self, file: FileId) -> Vec<Finding> {
        self.functions(file)
            .filter_map(|function| self.verdicts.by_function.get(&function))
            .flat_map(|verdict| &verdict.findings)
            .cloned()
            .collect()
    }

    /// Reduced precision is noticed once for each file, at its first place.
    pub fn notices(&self, file: FileId) -> Vec<Notice> {
        let mut all = Vec::new();
        for function in self.functions(file) {
            let from = all.len();
            all.extend(self.notices.get(&function).into_iter().flat_map(|notices| notices.keys()).copied());
            all.extend(self.verdicts.by_function.get(&function).into_iter().flat_map(|verdict| &verdict.notices));
            let unmatched = sites_in(&self.verdicts.unmatched_untraces, function);
            all.extend(unmatched.map(|site| Notice { code: NoticeCode::UnmatchedUntrace, site }));
            let doubtful = self.approximations.doubtful_in(function).filter(|site| !self.is_judged(*site));
            all.extend(doubtful.map(|site| Notice { code: NoticeCode::UncertainFlow, site }));
            all[from..].sort_unstable_by_key(|notice| (notice.site, notice.code));
        }
        let mut is_first = true;
        all.retain(|notice| notice.code != NoticeCode::ReducedPrecision || std::mem::take(&mut is_first));
        all
    }

    fn is_reduced(&self, function: FunctionId) -> bool {
        let is_limit = |notice: &Notice| matches!(notice.code, NoticeCode::ReducedPrecision | NoticeCode::StepLimit);
        self.notices.get(&function).is_some_and(|notices| notices.keys().any(is_limit))
    }

    /// Every `trace` call and source expression that made a mark, with its label.
    pub fn origins(&self) -> Vec<(Site, Name)> {
        let guessed = self.approximations.islands.iter().flat_map(|island| island.sources.iter().copied());
        let guessed = guessed.filter(|(site, _)| self.approximations.holds_for(*site));
        let all = self.labels.all().chain(self.sources.keys().copied()).chain(guessed);
        let mut origins: Vec<(Site, Name)> = all.filter(|(site, _)| self.locate(site.function).is_some()).collect();
        origins.sort_unstable();
        origins.dedup();
        origins
    }

    /// Every argument, or written value, that is a sink.
    pub fn sinks(&self) -> Vec<Site> {
        let met = self.sinks.keys().copied();
        let mut sinks: Vec<Site> = met.filter(|site| self.locate(site.function).is_some()).collect();
        sinks.sort_unstable();
        sinks
    }

    /// The nodes that some value reached.
    pub fn matched_nodes(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = self.matched.keys().copied().collect();
        nodes.sort_unstable();
        nodes
    }

    /// The file of a function, and its index in the module.
    pub fn locate(&self, function: FunctionId) -> Option<(FileId, usize)> {
        self.program.functions.get(&function).and_then(|code| Some((code.file?, code.index)))
    }

    pub fn coverage(&self) -> Coverage {
        let reduced =
            self.notices.keys().filter(|function| self.locate(**function).is_some() && self.is_reduced(**function));
        Coverage { functions: self.program.functions.len(), reduced: reduced.count() }
    }
}
