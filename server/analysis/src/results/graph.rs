//! The dependency graph of the whole project: that of each task's last run, joined at the cells of the store.

use std::sync::Arc;

use dyeline_syntax::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::domain::{Cell, CellKey, Doubt, Field, Graph, Marks, Place};
use crate::limits;
use crate::report::{Output, Report};

/// A set of marks, with the graph that it belongs to.
pub type Set<'g> = (&'g Graph, Marks);

/// Stands for a task while it has a run. The number depends on history, so nothing may be ordered by it.
pub type RunId = u32;

/// One output of one task's last run.
#[derive(Clone, Copy)]
struct Writer {
    run: RunId,
    output: u32,
}

/// The runs that have to do with each key, in no order.
struct RunIndex<K>(FxHashMap<K, SmallVec<[RunId; 4]>>);

impl<K> Default for RunIndex<K> {
    fn default() -> Self {
        RunIndex(FxHashMap::default())
    }
}

impl<K: std::hash::Hash + Eq + Copy> RunIndex<K> {
    fn get(&self, key: K) -> &[RunId] {
        self.0.get(&key).map_or(&[], |runs| runs)
    }

    fn add(&mut self, run: RunId, keys: impl Iterator<Item = K>) {
        for key in keys {
            let runs = self.0.entry(key).or_default();
            runs.extend((runs.last() != Some(&run)).then_some(run));
        }
    }

    fn remove(&mut self, gone: &FxHashSet<RunId>, keys: impl Iterator<Item = K>) {
        for key in keys.collect::<FxHashSet<K>>() {
            let runs = self.0.entry(key).or_default();
            runs.retain(|run| !gone.contains(run));
            if runs.is_empty() {
                self.0.remove(&key);
            }
        }
    }
}

/// What is new in the graph.
#[derive(Default)]
pub struct Revision {
    pub runs: Vec<RunId>,
    /// The cells whose marks may differ.
    pub cells: FxHashSet<Cell>,
    /// The functions with sinks that a run which has gone had met.
    pub functions: Vec<FunctionId>,
}

#[derive(Default)]
pub struct ProjectGraph {
    runs: Vec<(Place, Option<Arc<Report>>)>,
    ids: FxHashMap<Place, RunId>,
    free: Vec<RunId>,
    /// What has put marks at each place, sorted by field and task.
    writers: FxHashMap<Place, SmallVec<[Writer; 2]>>,
    readers: RunIndex<CellKey>,
    /// By the function of the sink.
    hitters: RunIndex<FunctionId>,
    /// For each cell that mixes what it is given, how many runs have seen each function give it something.
    feeders: FxHashMap<Cell, FxHashMap<FunctionId, usize>>,
    crowded: FxHashSet<CellKey>,
}

fn keys_read(report: &Report) -> impl Iterator<Item = CellKey> {
    report.graph.cells.iter().map(|cell| cell.key())
}

fn functions_hit(report: &Report) -> impl Iterator<Item = FunctionId> {
    report.hits.iter().map(|hit| hit.argument.function)
}

impl ProjectGraph {
    /// Takes in the new last runs of some tasks.
    pub fn replace(&mut self, tasks: Vec<(Place, Option<Arc<Report>>)>) -> Revision {
        let gone: FxHashSet<RunId> = tasks.iter().filter_map(|(task, _)| self.ids.remove(task)).collect();
        let old: Vec<Arc<Report>> = gone.iter().filter_map(|run| self.runs[*run as usize].1.take()).collect();
        self.readers.remove(&gone, old.iter().flat_map(|report| keys_read(report)));
        self.hitters.remove(&gone, old.iter().flat_map(|report| functions_hit(report)));
        let mut places: FxHashSet<Place> =
            old.iter().flat_map(|report| &report.outputs).map(|output| output.place).collect();
        for place in &places {
            self.writers.entry(*place).or_default().retain(|writer| !gone.contains(&writer.run));
        }
        self.free.extend(gone);

        let new = tasks.into_iter().filter_map(|(task, report)| Some((task, report?)));
        let mut revision =
            Revision { runs: new.map(|(task, report)| self.add(task, report)).collect(), ..Revision::default() };
        places.extend(revision.runs.iter().flat_map(|run| &self.report(*run).outputs).map(|output| output.place));
        places.into_iter().for_each(|place| self.sort_writers(place));
        revision.functions.extend(old.iter().flat_map(|report| functions_hit(report)));
        revision.cells.extend(old.iter().flat_map(|report| &report.outputs).map(Output::cell));
        // The first revision has nothing to be compared with.
        let outputs = revision
            .runs
            .iter()
            .filter(|_| revision.runs.len() < self.ids.len())
            .flat_map(|run| &self.report(*run).outputs);
        revision.cells.extend(outputs.map(Output::cell));
        self.count_feeders(&old, &mut revision);
        revision
    }

    fn add(&mut self, task: Place, report: Arc<Report>) -> RunId {
        let run = self.free.pop().unwrap_or_else(|| {
            self.runs.push(Default::default());
            self.runs.len() as RunId - 1
        });
        for (Output { place, .. }, output) in report.outputs.iter().zip(0..) {
            self.writers.entry(*place).or_default().push(Writer { run, output });
        }
        self.readers.add(run, keys_read(&report));
        self.hitters.add(run, functions_hit(&report));
        self.ids.insert(task, run);
        self.runs[run as usize] = (task, Some(report));
        run
    }

    fn sort_writers(&mut self, place: Place) {
        let mut writers = self.writers.remove(&place).unwrap_or_default();
        if !writers.is_empty() {
            writers.sort_by_cached_key(|writer| (self.output(*writer).field, self.task(writer.run), writer.output));
            self.writers.insert(place, writers);
        }
    }

    fn count_feeders(&mut self, old: &[Arc<Report>], revision: &mut Revision) {
        let new = revision.runs.iter().flat_map(|run| &self.report(*run).fed).map(|fed| (*fed, true));
        let changes: Vec<_> = new.chain(old.iter().flat_map(|report| &report.fed).map(|fed| (*fed, false))).collect();
        for ((cell, function), is_added) in &changes {
            super::count(self.feeders.entry(*cell).or_default(), *function, *is_added);
        }
        for ((cell, _), _) in changes {
            let feeders = self.feeders.get(&cell).map_or(0, FxHashMap::len);
            let is_crowded = feeders > limits::FEEDERS;
            if if is_crowded { self.crowded.insert(cell.key()) } else { self.crowded.remove(&cell.key()) } {
                revision.cells.insert(cell);
            }
            if feeders == 0 {
                self.feeders.remove(&cell);
            }
        }
    }

    pub fn report(&self, run: RunId) -> &Report {
        self.runs[run as usize].1.as_deref().expect("the indices name only runs that exist")
    }

    /// Orders runs in a way that does not depend on history.
    pub fn task(&self, run: RunId) -> Place {
        self.runs[run as usize].0
    }

    pub fn runs(&self) -> impl Iterator<Item = (RunId, &Report)> {
        self.runs.iter().zip(0..).filter_map(|((_, report), run)| Some((run, report.as_deref()?)))
    }

    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.runs().map(|(_, report)| report)
    }

    pub fn readers(&self, cell: CellKey) -> &[RunId] {
        self.readers.get(cell)
    }

    /// The runs that have brought marks to a sink or to unseen code in `function`, in order.
    pub fn hitters(&self, function: FunctionId) -> Vec<RunId> {
        let mut runs = self.hitters.get(function).to_vec();
        runs.sort_unstable_by_key(|run| self.task(*run));
        runs.dedup();
        runs
    }

    /// With many functions putting something in one cell, it is a guess whose data a reader gets.
    pub fn doubt(&self, output: &Output) -> Doubt {
        if self.crowded.contains(&output.key()) { Doubt::APPROXIMATE } else { output.doubt }
    }

    fn output(&self, writer: Writer) -> &Output {
        &self.report(writer.run).outputs[writer.output as usize]
    }

    fn set(&self, writer: Writer) -> Set<'_> {
        (&self.report(writer.run).graph, self.output(writer).marks)
    }

    fn writers(&self, place: Place) -> &[Writer] {
        self.writers.get(&place).map_or(&[], |writers| writers)
    }

    fn writers_of(&self, cell: Cell) -> impl Iterator<Item = Writer> {
        let writers = self.writers(cell.place);
        let from = writers.partition_point(|writer| self.output(*writer).field < cell.field);
        let own = writers[from..].iter().copied().take_while(move |writer| self.output(*writer).field == cell.field);
        own.filter(move |writer| cell.writers.include(self.output(*writer).layer))
    }

    /// The runs that have put marks in a cell.
    pub fn runs_behind(&self, cell: Cell) -> impl Iterator<Item = RunId> {
        self.writers_of(cell).map(|writer| writer.run)
    }

    /// The sets that have been put in a cell.
    pub fn behind(&self, cell: Cell) -> impl Iterator<Item = (Set<'_>, Doubt)> {
        self.writers_of(cell).map(|writer| (self.set(writer), self.doubt(self.output(writer))))
    }

    /// The marked fields at a place.
    pub fn fields(&self, place: Place) -> impl Iterator<Item = (Field, Set<'_>)> {
        self.writers(place).iter().map(|writer| (self.output(*writer).field, self.set(*writer)))
    }
}
