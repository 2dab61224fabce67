//! Finds the marks of a value, by a shortest path back to each origin.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dyeline_syntax::Name;
use dyeline_syntax::ir::Site;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{ProjectGraph, Set};
use crate::domain::{Cell, Doubt, Effect, Graph, MarkNode, Origin};
use crate::{Flow, Passage, PathStep, limits};

/// A way that the data may not really take counts as this many steps, so that paths show the surest one.
const GUESS: u32 = 20;

/// Stands for a graph's slot until a lead is followed, as many never are.
const NO_SLOT: u32 = u32::MAX;

/// Which marks a search is for.
pub trait Query {
    /// Whether it wants each state that an origin arrives in, or only that of the shortest path.
    const TELLS_STATES_APART: bool = true;

    /// As much of `effect` as the answer depends on, or `None` if a mark that undergoes it cannot matter.
    fn relevant(&self, effect: Effect) -> Option<Effect>;

    /// Whether a search can stop at this mark.
    fn is_enough(&self, _found: &Found) -> bool {
        false
    }

    /// What a way through a cell counts for, where the marks there undergo `effect`. `None` if it leads nowhere.
    fn detour(&self, _cell: Cell, _flow: Flow, _effect: Effect) -> Option<u32> {
        Some(0)
    }

    /// Whether it goes by detours alone. That finds some mark quickly, but not by the shortest path.
    const IS_GUIDED: bool = false;

    /// How many more nodes the search visits once no firm marks are left to find.
    fn effort_for_guesses(&self) -> usize {
        usize::MAX
    }
}

/// Every mark, in each state that hover tells apart.
pub struct Everything;

impl Query for Everything {
    fn relevant(&self, effect: Effect) -> Option<Effect> {
        Some(effect.shown())
    }
}

/// Every origin once.
pub struct Origins;

impl Query for Origins {
    const TELLS_STATES_APART: bool = false;

    fn relevant(&self, effect: Effect) -> Option<Effect> {
        Some(effect)
    }
}

/// A mark that has been followed to its origin.
#[derive(Clone, Debug)]
pub struct Found {
    pub origin: Origin,
    pub effect: Effect,
    pub flow: Flow,
    pub is_approximate: bool,
    /// The steps after the origin.
    pub steps: Vec<PathStep>,
}

impl Found {
    /// Its site, and its label unless it is a `trace`.
    pub fn source(&self) -> Option<(Site, Option<Name>)> {
        match self.origin {
            Origin::Trace(site) => Some((site, None)),
            Origin::Source(site, label) => Some((site, Some(label))),
            Origin::Parameter(_) => None,
        }
    }
}

/// A set on the way back, with what happens to its marks of one flow from there on.
#[derive(Clone, Copy)]
struct Lead<'g> {
    set: Set<'g>,
    /// The index of its graph in `Search::visits`.
    slot: u32,
    flow: Flow,
    effect: Effect,
    /// The next step on the path, as an index into `Search::steps`.
    next: Option<u32>,
}

pub struct Search<'g, Q> {
    project: &'g ProjectGraph,
    query: &'g Q,
    /// For each node and flow, the first state that it was left in and how many there have been. By graph.
    visits: Vec<Vec<[(Effect, u8); 2]>>,
    graphs: FxHashMap<usize, u32>,
    revisits: FxHashSet<(usize, Flow, Effect)>,
    cells: FxHashSet<(Cell, Flow, Effect)>,
    effort: usize,
    /// The effort at which it gives up, where something else answers for the rest.
    most_effort: usize,
    /// The same for each search's approximate marks alone.
    effort_for_guesses: usize,
    steps: Vec<(PathStep, Option<u32>)>,
    leads: Vec<Lead<'g>>,
    /// The least doubtful leads first, then by the length of the path.
    queue: BinaryHeap<Reverse<(Doubt, u32, u32)>>,
}

impl<'g, Q: Query> Search<'g, Q> {
    pub fn new(project: &'g ProjectGraph, query: &'g Q) -> Self {
        let (visits, graphs, revisits, cells, steps, leads, queue) = Default::default();
        Search {
            project,
            query,
            visits,
            graphs,
            revisits,
            cells,
            effort: 0,
            most_effort: usize::MAX,
            effort_for_guesses: usize::MAX,
            steps,
            leads,
            queue,
        }
    }

    pub fn within(self, most_effort: usize) -> Self {
        Search { most_effort, ..self }
    }

    /// For a value of which the coarse analysis has all the marks, so that the far ones can be left to it.
    pub fn backed_up(self, most_effort: usize) -> Self {
        Search { most_effort, effort_for_guesses: limits::GUESSED_NODES, ..self }
    }

    fn slot(&mut self, graph: &Graph) -> u32 {
        *self.graphs.entry(std::ptr::from_ref(graph) as usize).or_insert_with(|| {
            self.visits.push(vec![Default::default(); graph.nodes.len()]);
            self.visits.len() as u32 - 1
        })
    }

    fn postpone(&mut self, lead: Lead<'g>, doubt: Doubt, length: u32) {
        self.queue.push(Reverse((doubt, length, self.leads.len() as u32)));
        self.leads.push(lead);
    }

    /// Every origin that `sets` have with `flow`, in each state that it arrives in, firm ones first. A later call
    /// leaves out what it would find by the same ways.
    pub fn find(&mut self, sets: &[Set<'g>], flow: Flow) -> Vec<Found> {
        for set in sets.iter().copied().filter(|(_, marks)| marks.has(flow)) {
            let slot = self.slot(set.0);
            self.postpone(Lead { set, slot, flow, effect: Effect::NONE, next: None }, Doubt::NONE, 0);
        }
        let (mut found, mut pending, mut last_effort) = (Vec::<Found>::new(), Vec::new(), usize::MAX);
        while let Some(Reverse((doubt, length, index))) = self.queue.pop() {
            let is_approximate = doubt.is_approximate();
            if is_approximate && last_effort == usize::MAX {
                last_effort = self.effort.saturating_add(self.query.effort_for_guesses().min(self.effort_for_guesses));
            }
            pending.push(self.leads[index as usize]);
            while let Some(mut lead) = pending.pop() {
                if self.is_cut_short() || self.effort >= last_effort {
                    self.queue.clear();
                    return found;
                }
                let (graph, marks) = lead.set;
                let node = &graph.nodes[marks.index()];
                lead.slot = if lead.slot == NO_SLOT { self.slot(graph) } else { lead.slot };
                if !self.is_first_visit(lead, node, length) {
                    continue;
                }
                match *node {
                    MarkNode::Origin(origin, _) => {
                        let (origin, steps) = (graph.origins[origin as usize], self.path(lead.next));
                        found.push(Found { origin, effect: lead.effect, flow, is_approximate, steps });
                        if found.last().is_some_and(|last| self.query.is_enough(last)) {
                            return found;
                        }
                    }
                    MarkNode::Cell(cell) => {
                        self.enter_cell(graph.cells[cell as usize], lead, (doubt, length), &mut pending)
                    }
                    node => self.step_back(graph, node, lead, (doubt, length), &mut pending),
                }
            }
        }
        found
    }

    pub fn is_cut_short(&self) -> bool {
        self.effort >= self.most_effort
    }

    fn is_first_visit(&mut self, lead: Lead<'g>, node: &MarkNode, length: u32) -> bool {
        let key = (std::ptr::from_ref(node) as usize, lead.flow);
        let (first, count) = &mut self.visits[lead.slot as usize][lead.set.1.index()][lead.flow as usize];
        self.effort += 1;
        if *count == 0 {
            *first = lead.effect;
        } else if !Q::TELLS_STATES_APART {
            return false;
        } else if self.effort > limits::SEARCHED_NODES {
            // From here on only a more dangerous state is worth going the same way again.
            let is_worse = lead.effect.harmlessness() < first.harmlessness();
            *first = if is_worse { lead.effect } else { *first };
            return is_worse;
        }
        if *count != 0 && (*first == lead.effect || !self.revisits.insert((key.0, key.1, lead.effect))) {
            return false;
        }
        *count = count.saturating_add(1);
        let worst = Effect::unknown().firm();
        if usize::from(*count) > limits::EFFECTS_PER_NODE && lead.effect != worst {
            self.postpone(Lead { effect: worst, ..lead }, Doubt::APPROXIMATE, length);
            return false;
        }
        true
    }

    fn enter_cell(&mut self, cell: Cell, lead: Lead<'g>, (doubt, length): (Doubt, u32), pending: &mut Vec<Lead<'g>>) {
        let Some(detour) = self.query.detour(cell, lead.flow, lead.effect) else { return };
        if self.cells.insert((cell, lead.flow, if Q::TELLS_STATES_APART { lead.effect } else { Effect::NONE })) {
            for (set, more) in self.project.behind(cell).filter(|((_, marks), _)| marks.has(lead.flow)) {
                let more = doubt.plus(more);
                let lead = Lead { set, slot: NO_SLOT, ..lead };
                match Q::IS_GUIDED {
                    false if more == doubt => pending.push(lead),
                    is_guided => self.postpone(lead, more, if is_guided { detour } else { length }),
                }
            }
        }
    }

    fn step_back(
        &mut self,
        graph: &'g Graph,
        node: MarkNode,
        lead: Lead<'g>,
        (doubt, length): (Doubt, u32),
        pending: &mut Vec<Lead<'g>>,
    ) {
        let (mut next, mut cost) = (lead.next, 0);
        match node {
            MarkNode::Guess(_) if lead.flow == Flow::Data => cost = GUESS,
            MarkNode::Step(_, step) if lead.flow == Flow::Data => {
                let step = graph.steps[step as usize];
                self.steps.push((step, next));
                next = Some(self.steps.len() as u32 - 1);
                cost = if step.passage == Passage::Unseen { GUESS + 1 } else { 1 };
            }
            _ => {}
        }
        node.step_back(lead.flow, |marks, flow, own| {
            let effect =
                if own == Effect::NONE { Some(lead.effect) } else { self.query.relevant(own.firm().then(lead.effect)) };
            let Some(effect) = effect else { return };
            let earlier = Lead { set: (graph, marks), flow, effect, next, ..lead };
            match own != Effect::NONE && own.is_approximate() {
                false if cost == 0 => pending.push(earlier),
                is_guessed => self.postpone(
                    earlier,
                    if is_guessed { Doubt::APPROXIMATE } else { doubt },
                    if Q::IS_GUIDED { length } else { length + cost },
                ),
            }
        });
    }

    fn path(&self, first: Option<u32>) -> Vec<PathStep> {
        let links = std::iter::successors(first, |index| self.steps[*index as usize].1);
        let mut steps: Vec<PathStep> = links.map(|index| self.steps[index as usize].0).collect();
        steps.dedup_by(|later, earlier| {
            later.site == earlier.site && !matches!(later.passage, Passage::Sanitized | Passage::Decides)
        });
        steps
    }

    /// How many nodes it has visited.
    pub fn effort(&self) -> usize {
        self.effort
    }
}

impl ProjectGraph {
    /// The marks that a search of at most `most_effort` nodes finds, and whether that is all of them.
    pub fn marks<Q: Query>(&self, sets: &[Set<'_>], flow: Flow, query: &Q, most_effort: usize) -> (Vec<Found>, bool) {
        let mut search = Search::new(self, query).within(most_effort);
        (search.find(sets, flow), !search.is_cut_short())
    }
}
