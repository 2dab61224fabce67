//! The dependency graph of the whole project: that of each task's last run, joined at the cells of the store.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::domain::{Cell, Field, Graph, Marks, Place};
use crate::report::Output;
use crate::solve::Run;

/// A set of marks, with the graph that it belongs to.
pub type Set<'g> = (&'g Graph, Marks);

#[derive(Default)]
pub struct ProjectGraph {
    runs: FxHashMap<Place, Arc<Run>>,
    /// The runs that have put marks at each place, sorted by task.
    writers: FxHashMap<Place, Vec<(Place, Arc<Run>)>>,
}

fn places(run: &Run) -> impl Iterator<Item = Place> {
    run.report.outputs.chunk_by(|left, right| left.place == right.place).map(|outputs| outputs[0].place)
}

impl ProjectGraph {
    /// Returns the places whose marks may have changed.
    pub fn replace(&mut self, task: Place, new: Option<&Arc<Run>>) -> Vec<Place> {
        let mut changed = Vec::new();
        for place in self.runs.remove(&task).iter().flat_map(|old| places(old)) {
            let writers = self.writers.entry(place).or_default();
            writers.retain(|(writer, _)| *writer != task);
            if writers.is_empty() {
                self.writers.remove(&place);
            }
            changed.push(place);
        }
        let Some(new) = new else { return changed };
        for place in places(new) {
            let writers = self.writers.entry(place).or_default();
            writers.reserve_exact(usize::from(writers.is_empty()));
            writers.insert(writers.partition_point(|(writer, _)| *writer < task), (task, new.clone()));
            changed.push(place);
        }
        self.runs.insert(task, new.clone());
        changed
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.values().map(|run| &**run)
    }

    fn outputs(&self, place: Place) -> impl Iterator<Item = (&Graph, &[Output])> {
        let writers = self.writers.get(&place).into_iter().flatten();
        writers.map(move |(_, run)| (&run.report.graph, run.report.outputs_at(place)))
    }

    /// The sets that have been put in a cell.
    pub fn behind(&self, cell: Cell) -> impl Iterator<Item = Set<'_>> {
        self.outputs(cell.place).flat_map(move |(graph, outputs)| {
            let from = outputs.partition_point(|output| output.field < cell.field);
            let own = outputs[from..].iter().take_while(move |output| output.field == cell.field);
            own.filter(move |output| cell.writers.include(output.layer)).map(move |output| (graph, output.marks))
        })
    }

    /// The marked fields at a place.
    pub fn fields(&self, place: Place) -> impl Iterator<Item = (Field, Set<'_>)> {
        self.outputs(place)
            .flat_map(|(graph, outputs)| outputs.iter().map(move |output| (output.field, (graph, output.marks))))
    }
}
