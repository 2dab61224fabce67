//! Resolves placeholders: follows marks back through the cells of the store to their origins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dyeline_syntax::Name;
use dyeline_syntax::ir::Site;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::{Cell, Effect, Field, Layer, Mark, Marks, Origin};
use crate::solve::Run;
use crate::{Flow, Passage, PathStep};

/// The marks that were contributed to each field of each place, by task and layer.
#[derive(Default)]
pub struct Graph {
    places: FxHashMap<u64, FxHashMap<Field, Vec<Contribution>>>,
}

type Contribution = (u64, Layer, Marks);

/// How many cells one search goes through, nearest first.
const LONGEST_SEARCH: usize = 1_500;

/// What searches have looked at.
#[derive(Default)]
pub struct Visited {
    /// The places that their answers depend on.
    pub places: FxHashSet<u64>,
    pub is_cut_short: bool,
}

/// Which marks a search is for.
pub trait Query {
    /// Whether a mark that undergoes `effect` on its way could still matter.
    fn may_matter(&self, _effect: Effect) -> bool {
        true
    }

    /// Whether the search can stop, with these arrivals and having looked at this many marks.
    fn is_answered(&self, _arrivals: &[Arrival], _effort: usize) -> bool {
        false
    }
}

/// Every mark.
impl Query for () {}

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
            for (place, record) in run.contributions.iter().chain(&run.bundles).filter(|(_, record)| record.has_marks) {
                let fields = self.places.entry(*place).or_default();
                for entry in record.entries().iter().filter(|entry| !entry.value.marks.is_empty()) {
                    let given = fields.entry(entry.field).or_default();
                    match given.binary_search_by_key(&(task, entry.layer), |(task, layer, _)| (*task, *layer)) {
                        Err(index) if is_added => {
                            given.reserve_exact(usize::from(given.is_empty()));
                            given.insert(index, (task, entry.layer, entry.value.marks.clone()));
                        }
                        Ok(index) if !is_added => _ = given.remove(index),
                        _ => {}
                    }
                    if given.is_empty() {
                        fields.remove(&entry.field);
                    }
                }
                if fields.is_empty() {
                    self.places.remove(place);
                }
                changed.push(*place);
            }
        }
        changed
    }

    fn behind(&self, cell: Cell) -> impl Iterator<Item = &Mark> {
        let given = self.places.get(&cell.place).and_then(|fields| fields.get(&cell.field)).into_iter().flatten();
        let marks = given.filter(move |(_, layer, _)| cell.layer.covers(*layer)).flat_map(|(.., marks)| marks.iter());
        marks.filter(move |mark| mark.flow == cell.flow)
    }

    /// The marked fields at a place.
    pub fn fields(&self, place: u64) -> impl Iterator<Item = (Field, &Marks)> {
        let mut fields: Vec<_> = self.places.get(&place).into_iter().flatten().collect();
        fields.sort_unstable_by_key(|(field, _)| **field);
        fields.into_iter().flat_map(|(field, given)| given.iter().map(|(.., marks)| (*field, marks)))
    }

    /// Every origin behind `marks`, in each state that it arrives in, by a shortest path.
    pub fn resolve<'g>(
        &'g self,
        marks: impl Iterator<Item = &'g Mark>,
        query: &impl Query,
        visited: &mut Visited,
    ) -> Vec<Arrival> {
        let mut links: Vec<Link<'g>> =
            marks.map(|mark| Link { mark, effect: mark.effect, flow: mark.flow, next: None }).collect();
        let mut queue: BinaryHeap<Reverse<(u32, usize)>> =
            links.iter().enumerate().map(|(index, link)| Reverse((link.mark.trail_length(), index))).collect();
        let (mut seen, mut shortest, mut arrivals) = (FxHashSet::default(), FxHashMap::default(), Vec::new());
        let mut cells = 0;
        while let Some(Reverse((length, index))) = queue.pop() {
            let Link { mark, effect, flow, .. } = links[index];
            if query.is_answered(&arrivals, links.len()) {
                break;
            }
            if !query.may_matter(effect) || !seen.insert((mark.origin_id(), effect, flow)) {
                continue;
            }
            let (site, label) = match mark.origin() {
                Origin::Trace(site) => (site, None),
                Origin::Source(site, label) => (site, Some(label)),
                Origin::Parameter(_) => continue,
                Origin::Cell(_) if cells == LONGEST_SEARCH => {
                    visited.is_cut_short = true;
                    continue;
                }
                Origin::Cell(cell) => {
                    cells += 1;
                    visited.places.insert(cell.place);
                    for earlier in self.behind(cell) {
                        let (effect, flow) = (earlier.effect.then(effect), flow.max(earlier.flow));
                        let length = length + earlier.trail_length();
                        let best = shortest.entry((earlier.origin_id(), effect, flow)).or_insert(u32::MAX);
                        if length < *best {
                            *best = length;
                            queue.push(Reverse((length, links.len())));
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
        for (place, field, given) in
            self.places.iter().flat_map(|(place, fields)| fields.iter().map(|(field, given)| (*place, *field, given)))
        {
            for (layer, mark) in given.iter().flat_map(|(_, layer, marks)| marks.iter().map(|mark| (*layer, mark))) {
                let cells = [layer, Layer::LOADED].into_iter().filter(|each| each.covers(layer)).map(|layer| Cell {
                    place,
                    field,
                    layer,
                    flow: mark.flow,
                });
                match mark.origin() {
                    Origin::Cell(earlier) => feeds.entry(earlier).or_default().extend(cells),
                    Origin::Trace(site) | Origin::Source(site, _) if is_wanted(site) => pending.extend(cells),
                    _ => {}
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
