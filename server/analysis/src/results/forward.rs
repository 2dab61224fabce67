//! Finds all that depends on some origins.

use dyeline_syntax::ir::Site;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{ProjectGraph, RunId};
use crate::Flow;
use crate::domain::{Cell, CellKey, Doubt, Effect, Graph, Layer, MarkNode, Marks, Origin};

const FLOWS: [Flow; 2] = [Flow::Data, Flow::Control];

/// How the wanted marks arrive at a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Influence {
    /// For each flow by which they do, the least doubt.
    doubts: [Option<Doubt>; 2],
    /// The steps of the way by which they were first found to arrive.
    pub distance: u16,
}

impl Influence {
    fn of(flow: Flow, doubt: Option<Doubt>, distance: u16) -> Influence {
        Influence { doubts: FLOWS.map(|each| doubt.filter(|_| each == flow)), distance }
    }

    pub fn is_empty(self) -> bool {
        self.doubts == [None; 2]
    }

    /// Says whether marks arrive in a new or surer way. A shorter one does not count.
    pub fn add(&mut self, other: Influence) -> bool {
        if other.is_empty() {
            return false;
        }
        self.distance = if self.is_empty() { other.distance } else { self.distance.min(other.distance) };
        let least = std::array::from_fn(|flow| self.doubts[flow].into_iter().chain(other.doubts[flow]).min());
        std::mem::replace(&mut self.doubts, least) != least
    }

    fn with_doubt(self, more: Doubt) -> Influence {
        Influence { doubts: self.doubts.map(|doubt| Some(doubt?.plus(more))), ..self }
    }

    /// The same by a way of which nothing is known.
    pub fn guessed(self) -> Influence {
        Influence { distance: u16::MAX, ..self.with_doubt(Doubt::APPROXIMATE) }
    }

    /// The strongest flow by which any arrives, or with `is_firm` any firm one.
    pub fn flow(self, is_firm: bool) -> Option<Flow> {
        let counts = |doubt: Doubt| !(is_firm && doubt.is_approximate());
        FLOWS.into_iter().find(|flow| self.doubts[*flow as usize].is_some_and(counts))
    }
}

/// The influence at each node of one graph.
pub struct AtNodes(Vec<Influence>);

impl AtNodes {
    pub fn new(graph: &Graph, is_wanted: impl Fn(Site) -> bool, of_cell: impl Fn(Cell) -> Influence) -> AtNodes {
        let start = |node: &MarkNode| match *node {
            MarkNode::Origin(origin, flow) if is_one_of(graph.origins[origin as usize], &is_wanted) => {
                Influence::of(flow, Some(Doubt::NONE), 0)
            }
            MarkNode::Cell(cell) => of_cell(graph.cells[cell as usize]),
            _ => Influence::default(),
        };
        let mut states: Vec<Influence> = graph.nodes.iter().map(start).collect();
        propagate(graph, &mut states);
        AtNodes(states)
    }

    pub fn at(&self, marks: Marks) -> Influence {
        // A set without marks of one flow may share its node with one that has some.
        let at_node = self.0.get(marks.index()).copied().unwrap_or_default();
        Influence { doubts: FLOWS.map(|flow| at_node.doubts[flow as usize].filter(|_| marks.has(flow))), ..at_node }
    }
}

fn is_one_of(origin: Origin, is_wanted: impl Fn(Site) -> bool) -> bool {
    matches!(origin, Origin::Trace(site) | Origin::Source(site, _) if is_wanted(site))
}

/// What each layer of each cell has.
#[derive(Default)]
struct InCells(FxHashMap<CellKey, SmallVec<[(Layer, Influence); 1]>>);

impl InCells {
    fn get(&self, cell: Cell) -> Influence {
        let layers = self.0.get(&cell.key()).into_iter().flatten().filter(|(layer, _)| cell.writers.include(*layer));
        layers.fold(Influence::default(), |mut all, (_, influence)| {
            all.add(*influence);
            all
        })
    }

    fn add(&mut self, cell: CellKey, layer: Layer, influence: Influence) -> bool {
        let layers = self.0.entry(cell).or_default();
        match layers.iter_mut().find(|(known, _)| *known == layer) {
            Some((_, known)) => known.add(influence),
            None => {
                layers.push((layer, influence));
                true
            }
        }
    }
}

impl ProjectGraph {
    /// The runs that the wanted marks get to. With `is_firm`, approximate ones are not followed from run to run.
    pub fn spread(&self, is_wanted: impl Fn(Site) -> bool + Sync, is_firm: bool) -> FxHashMap<RunId, AtNodes> {
        let starts = self.runs().filter(|(_, run)| run.graph.origins.iter().any(|each| is_one_of(*each, &is_wanted)));
        let mut due: Vec<RunId> = starts.map(|(run, _)| run).collect();
        let (mut cells, mut reached) = (InCells::default(), FxHashMap::default());
        while !due.is_empty() {
            let evaluate =
                |run: RunId| (run, AtNodes::new(&self.report(run).graph, &is_wanted, |cell| cells.get(cell)));
            let wave: Vec<(RunId, AtNodes)> = std::mem::take(&mut due).into_par_iter().map(evaluate).collect();
            for (run, nodes) in wave {
                for output in &self.report(run).outputs {
                    let influence = nodes.at(output.marks).with_doubt(self.doubt(output));
                    if influence.flow(is_firm).is_some() && cells.add(output.key(), output.layer, influence) {
                        due.extend(self.readers(output.key()));
                    }
                }
                reached.insert(run, nodes);
            }
            due.sort_unstable();
            due.dedup();
        }
        reached
    }
}

/// Hands influence on through one graph.
fn propagate(graph: &Graph, states: &mut [Influence]) {
    loop {
        let (mut has_cycles, mut is_changed) = (false, false);
        for (index, node) in graph.nodes.iter().enumerate() {
            has_cycles |= matches!(node, MarkNode::Open(..));
            if node.operands().iter().all(|operand| states[operand.index()].is_empty()) {
                continue;
            }
            let step = u16::from(matches!(node, MarkNode::Step(..)));
            for flow in FLOWS {
                node.step_back(flow, |marks, earlier, effect| {
                    let is_guess = effect != Effect::NONE && effect.is_approximate();
                    let before = states[marks.index()];
                    let doubt =
                        before.doubts[earlier as usize].map(|doubt| if is_guess { Doubt::APPROXIMATE } else { doubt });
                    is_changed |= states[index].add(Influence::of(flow, doubt, before.distance.saturating_add(step)));
                });
            }
        }
        if !(has_cycles && is_changed) {
            return;
        }
    }
}
