//! The dependency graph of the whole project: that of each task's last run, joined at the cells of the store.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domain::{Cell, Field, Graph, Marks, Place};
use crate::report::{Output, Report};

/// A set of marks, with the graph that it belongs to.
pub type Set<'g> = (&'g Graph, Marks);

/// One output of one task's last run.
struct Writer {
    task: Place,
    report: Arc<Report>,
    output: usize,
}

impl Writer {
    fn output(&self) -> &Output {
        &self.report.outputs[self.output]
    }

    fn key(&self) -> (Field, Place, usize) {
        (self.output().field, self.task, self.output)
    }

    fn set(&self) -> Set<'_> {
        (&self.report.graph, self.output().marks)
    }
}

#[derive(Default)]
pub struct ProjectGraph {
    reports: FxHashMap<Place, Arc<Report>>,
    /// What has put marks at each place, sorted by field and task.
    writers: FxHashMap<Place, SmallVec<[Writer; 1]>>,
}

impl ProjectGraph {
    /// Takes in the new last runs of some tasks.
    pub fn replace(&mut self, tasks: FxHashMap<Place, Option<Arc<Report>>>) {
        let places = |reports: &mut dyn Iterator<Item = &Arc<Report>>| {
            let mut places: Vec<Place> =
                reports.flat_map(|report| &report.outputs).map(|output| output.place).collect();
            places.sort_unstable();
            places.dedup();
            places
        };
        let old: Vec<Arc<Report>> = tasks.keys().filter_map(|task| self.reports.remove(task)).collect();
        for place in places(&mut old.iter()) {
            self.writers.entry(place).or_default().retain(|writer| !tasks.contains_key(&writer.task));
        }
        for (task, report) in tasks.iter().filter_map(|(task, report)| Some((*task, report.as_ref()?))) {
            for (output, Output { place, .. }) in report.outputs.iter().enumerate() {
                self.writers.entry(*place).or_default().push(Writer { task, report: report.clone(), output });
            }
            self.reports.insert(task, report.clone());
        }
        for place in &places(&mut old.iter().chain(tasks.values().flatten())) {
            match self.writers.get_mut(place).filter(|writers| !writers.is_empty()) {
                Some(writers) => writers.sort_by_key(Writer::key),
                None => _ = self.writers.remove(place),
            }
        }
    }

    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.reports.values().map(|report| &**report)
    }

    pub fn tasks(&self) -> impl Iterator<Item = (Place, &Report)> {
        self.reports.iter().map(|(task, report)| (*task, &**report))
    }

    /// Some of them, in an order that does not depend on history.
    pub fn reports_in_order(&self, is_wanted: impl Fn(&Report) -> bool) -> Vec<&Report> {
        let mut reports: Vec<_> = self.reports.iter().filter(|(_, report)| is_wanted(report)).collect();
        reports.sort_unstable_by_key(|(task, _)| **task);
        reports.into_iter().map(|(_, report)| &**report).collect()
    }

    fn writers(&self, place: Place) -> &[Writer] {
        self.writers.get(&place).map_or(&[], |writers| writers)
    }

    /// The sets that have been put in a cell.
    pub fn behind(&self, cell: Cell) -> impl Iterator<Item = Set<'_>> {
        let writers = self.writers(cell.place);
        let from = writers.partition_point(|writer| writer.output().field < cell.field);
        let own = writers[from..].iter().take_while(move |writer| writer.output().field == cell.field);
        own.filter(move |writer| cell.writers.include(writer.output().layer)).map(Writer::set)
    }

    /// The marked fields at a place.
    pub fn fields(&self, place: Place) -> impl Iterator<Item = (Field, Set<'_>)> {
        self.writers(place).iter().map(|writer| (writer.output().field, writer.set()))
    }
}
