//! Resolves placeholders: follows marks back through the cells of the store to their origins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use dyeline_syntax::Name;
use dyeline_syntax::ir::Site;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::{Cell, Effect, Field, Mark, Marks, Origin};
use crate::solve::{Record, Run};
use crate::{Flow, Passage, PathStep};

/// The contributions that have marks, by place and then by task.
#[derive(Default)]
pub struct Graph {
    places: FxHashMap<u64, Vec<(u64, Arc<Record>)>>,
}

/// A mark that has been followed to its origin.
pub struct Arrival {
    pub site: Site,
    /// `None` for a `trace`.
    pub label: Option<Name>,
    pub effect: Effect,
    pub flow: Flow,
    /// The steps after the origin.
    pub steps: Vec<PathStep>,
}

/// A mark on the way back, with what happens to it between there and the value that was asked about.
struct Link<'g> {
    mark: &'g Mark,
    effect: Effect,
    flow: Flow,
    next: Option<usize>,
}

impl Graph {
    /// Returns the places whose marks may have changed.
    pub fn replace(&mut self, task: u64, old: Option<&Run>, new: Option<&Run>) -> Vec<u64> {
        let mut changed = Vec::new();
        for (run, is_added) in old.map(|run| (run, false)).into_iter().chain(new.map(|run| (run, true))) {
            for (place, record) in run.contributions.iter().filter(|(_, record)| record.has_marks) {
                let records = self.places.entry(*place).or_default();
                match records.binary_search_by_key(&task, |(task, _)| *task) {
                    Err(index) if is_added => records.insert(index, (task, record.clone())),
                    Ok(index) if !is_added => _ = records.remove(index),
                    _ => {}
                }
                if records.is_empty() {
                    self.places.remove(place);
                }
                changed.push(*place);
            }
        }
        changed
    }

    fn behind(&self, cell: Cell) -> impl Iterator<Item = &Mark> {
        let records = self.places.get(&cell.place).into_iter().flatten();
        let entries = records
            .flat_map(move |(_, record)| record.field(cell.field))
            .filter(move |entry| entry.layer == cell.layer);
        entries.flat_map(|entry| entry.value.marks.iter()).filter(move |mark| mark.flow == cell.flow)
    }

    /// The marked properties at a place.
    pub fn fields(&self, place: u64) -> impl Iterator<Item = (Field, &Marks)> {
        let entries = self.places.get(&place).into_iter().flatten().flat_map(|(_, record)| record.entries());
        entries.filter(|entry| !entry.value.marks.is_empty()).map(|entry| (entry.field, &entry.value.marks))
    }

    /// Every origin behind `marks`, in each state that it arrives in, by a shortest path. Notes the places that
    /// the answer depends on in `visited`.
    pub fn resolve<'g>(&'g self, marks: impl Iterator<Item = &'g Mark>, visited: &mut FxHashSet<u64>) -> Vec<Arrival> {
        let mut links: Vec<Link<'g>> =
            marks.map(|mark| Link { mark, effect: mark.effect, flow: mark.flow, next: None }).collect();
        let mut queue: BinaryHeap<Reverse<(u32, usize)>> =
            links.iter().enumerate().map(|(index, link)| Reverse((link.mark.trail_length(), index))).collect();
        let (mut seen, mut arrivals) = (FxHashSet::default(), Vec::new());
        while let Some(Reverse((length, index))) = queue.pop() {
            let Link { mark, effect, flow, .. } = links[index];
            if !seen.insert((mark.origin_id(), effect, flow)) {
                continue;
            }
            let (site, label) = match mark.origin() {
                Origin::Trace(site) => (site, None),
                Origin::Source(site, label) => (site, Some(label)),
                Origin::Parameter(_) => continue,
                Origin::Cell(cell) => {
                    visited.insert(cell.place);
                    for earlier in self.behind(cell) {
                        let (effect, flow) = (earlier.effect.then(effect), flow.max(earlier.flow));
                        if !seen.contains(&(earlier.origin_id(), effect, flow)) {
                            queue.push(Reverse((length + earlier.trail_length(), links.len())));
                            links.push(Link { mark: earlier, effect, flow, next: Some(index) });
                        }
                    }
                    continue;
                }
            };
            arrivals.push(Arrival { site, label, effect, flow, steps: steps(&links, index) });
        }
        arrivals
    }

    /// The cells that have a mark from one of `origins`, with the strongest flow by which they do.
    pub fn spread(&self, is_wanted: impl Fn(Site) -> bool) -> FxHashMap<Cell, Flow> {
        let mut feeds: FxHashMap<Cell, Vec<Cell>> = FxHashMap::default();
        let mut pending = Vec::new();
        for (place, records) in &self.places {
            for entry in records.iter().flat_map(|(_, record)| record.entries()) {
                for mark in entry.value.marks.iter() {
                    let cell = Cell { place: *place, field: entry.field, layer: entry.layer, flow: mark.flow };
                    match mark.origin() {
                        Origin::Cell(earlier) => feeds.entry(earlier).or_default().push(cell),
                        Origin::Trace(site) | Origin::Source(site, _) if is_wanted(site) => pending.push(cell),
                        _ => {}
                    }
                }
            }
        }
        let mut reached = FxHashMap::default();
        while let Some(cell) = pending.pop() {
            if reached.insert(cell, cell.flow).is_none() {
                pending.extend(feeds.get(&cell).into_iter().flatten());
            }
        }
        reached
    }
}

fn steps(links: &[Link<'_>], first: usize) -> Vec<PathStep> {
    let mut steps: Vec<PathStep> = Vec::new();
    for index in std::iter::successors(Some(first), |index| links[*index].next) {
        let from = steps.len();
        steps.extend(links[index].mark.steps());
        steps[from..].reverse();
    }
    steps.dedup_by(|later, earlier| later.site == earlier.site && later.passage != Passage::Sanitized);
    steps
}
