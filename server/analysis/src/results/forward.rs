//! Finds all that depends on some origins.

use dyeline_syntax::ir::Site;
use rustc_hash::FxHashMap;

use super::graph::{ProjectGraph, Set};
use crate::Flow;
use crate::domain::{Effect, Field, Graph, MarkNode, Origin, Place, Writers};

/// How the wanted marks arrive at a node: for each flow one bit for at all, and one for firmly.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Influence(u8);

impl Influence {
    const ANY: u8 = 0b01;
    const FIRM: u8 = 0b11;

    fn of(flow: Flow, grade: u8) -> Influence {
        Influence(grade << (2 * flow as u8))
    }

    fn grade(self, flow: Flow) -> u8 {
        self.0 >> (2 * flow as u8) & Influence::FIRM
    }

    pub fn add(&mut self, other: Influence) -> bool {
        let is_new = other.0 & !self.0 != 0;
        self.0 |= other.0;
        is_new
    }

    /// The strongest flow by which any arrives, or with `is_firm` any firm one.
    pub fn flow(self, is_firm: bool) -> Option<Flow> {
        let wanted = if is_firm { Influence::FIRM } else { Influence::ANY };
        [Flow::Data, Flow::Control].into_iter().find(|flow| self.grade(*flow) & wanted == wanted)
    }
}

/// The influence at each node of the graphs that it reaches, by their addresses.
pub struct Spread(FxHashMap<usize, Vec<Influence>>);

/// A run, its node for a cell, and whose writes it sees there.
type Reader = (u32, u32, Writers);

fn address(graph: &Graph) -> usize {
    std::ptr::from_ref(graph) as usize
}

impl Spread {
    pub fn at(&self, (graph, marks): Set<'_>) -> Influence {
        // A set without data may share its node with one that has some.
        let possible = if marks.has_data() { u8::MAX } else { Influence::of(Flow::Control, Influence::FIRM).0 };
        self.0
            .get(&address(graph))
            .filter(|_| !marks.is_empty())
            .map_or_else(Influence::default, |nodes| Influence(nodes[marks.index()].0 & possible))
    }
}

impl ProjectGraph {
    pub fn spread(&self, is_wanted: impl Fn(Site) -> bool) -> Spread {
        let reports: Vec<_> = self.reports().collect();
        let mut readers: FxHashMap<(Place, Field), Vec<Reader>> = FxHashMap::default();
        let (mut states, mut pending) = (vec![Vec::new(); reports.len()], std::collections::VecDeque::new());
        let mut is_pending = vec![false; reports.len()];
        let raise = |states: &mut Vec<Vec<Influence>>,
                     pending: &mut std::collections::VecDeque<usize>,
                     is_pending: &mut Vec<bool>,
                     run: usize,
                     node: usize,
                     influence| {
            states[run].resize(reports[run].graph.nodes.len(), Influence::default());
            if states[run][node].add(influence) && !std::mem::replace(&mut is_pending[run], true) {
                pending.push_back(run);
            }
        };
        for (run, graph) in reports.iter().map(|report| &report.graph).enumerate() {
            for (index, node) in graph.nodes.iter().enumerate() {
                match *node {
                    MarkNode::Cell(cell) => {
                        let cell = graph.cells[cell as usize];
                        readers.entry((cell.place, cell.field)).or_default().push((
                            run as u32,
                            index as u32,
                            cell.writers,
                        ));
                    }
                    MarkNode::Origin(origin, flow) => {
                        if matches!(graph.origins[origin as usize], Origin::Trace(site) | Origin::Source(site, _) if is_wanted(site))
                        {
                            raise(
                                &mut states,
                                &mut pending,
                                &mut is_pending,
                                run,
                                index,
                                Influence::of(flow, Influence::FIRM),
                            );
                        }
                    }
                    _ => {}
                }
            }
        }
        let mut sent: FxHashMap<_, Influence> = FxHashMap::default();
        while let Some(run) = pending.pop_front() {
            is_pending[run] = false;
            propagate(&reports[run].graph, &mut states[run]);
            for output in &reports[run].outputs {
                let influence = states[run][output.marks.index()];
                if influence == Influence::default()
                    || !sent.entry((output.place, output.field, output.layer)).or_default().add(influence)
                {
                    continue;
                }
                for (reader, node, writers) in readers.get(&(output.place, output.field)).into_iter().flatten() {
                    if writers.include(output.layer) {
                        raise(&mut states, &mut pending, &mut is_pending, *reader as usize, *node as usize, influence);
                    }
                }
            }
        }
        let reached = reports.iter().zip(states).filter(|(_, nodes)| !nodes.is_empty());
        Spread(reached.map(|(report, nodes)| (address(&report.graph), nodes)).collect())
    }
}

/// Hands influence on through one graph.
fn propagate(graph: &Graph, states: &mut [Influence]) {
    loop {
        let (mut has_cycles, mut is_changed) = (false, false);
        for (index, node) in graph.nodes.iter().enumerate() {
            has_cycles |= matches!(node, MarkNode::Open(..));
            for flow in [Flow::Data, Flow::Control] {
                node.step_back(flow, |marks, earlier, effect| {
                    let kept = if effect != Effect::NONE && effect.is_approximate() {
                        Influence::ANY
                    } else {
                        Influence::FIRM
                    };
                    let influence = Influence::of(flow, states[marks.index()].grade(earlier) & kept);
                    is_changed |= states[index].add(influence);
                });
            }
        }
        if !(has_cycles && is_changed) {
            return;
        }
    }
}

/// The influence at each node of a graph that refers to no cells.
pub fn within(graph: &Graph, is_wanted: impl Fn(Site) -> bool) -> Vec<Influence> {
    let start = |node: &MarkNode| match *node {
        MarkNode::Origin(origin, flow) if matches!(graph.origins[origin as usize], Origin::Trace(site) | Origin::Source(site, _) if is_wanted(site)) => {
            Influence::of(flow, Influence::FIRM)
        }
        _ => Influence::default(),
    };
    let mut states: Vec<Influence> = graph.nodes.iter().map(start).collect();
    propagate(graph, &mut states);
    states
}
