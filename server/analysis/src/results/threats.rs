//! For which kinds of sink each set of marks may be a threat, found in one pass forwards from all origins.
//!
//! It errs only towards threats. So a sink without one needs no search, and a long search knows where to go.

use dyeline_policy::Kinds;
use rustc_hash::FxHashMap;

use super::graph::ProjectGraph;
use crate::Flow;
use crate::domain::{Cell, Effect, Field, Graph, MarkNode, Origin, Place, Writers};
use crate::report::Output;

/// One bit for each built-in kind, one for all of a project's own, and one for unseen code that is no sink.
fn bits(kinds: Kinds) -> u16 {
    const BUILT_IN: u32 = dyeline_policy::BUILT_IN_KINDS.len() as u32;
    match kinds {
        Kinds::ALL => u16::MAX,
        Kinds::NONE => 2 << BUILT_IN,
        _ => (kinds.0 % (1 << BUILT_IN)) as u16 | u16::from(kinds.has_custom()) << BUILT_IN,
    }
}

/// Each part has the kinds of the firm marks, and those of all.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Threats {
    present: [u16; 2],
    /// What they would be if every sanitizer were undone.
    latent: [u16; 2],
}

impl Threats {
    /// Those of a raw mark that can inject, that is a secret, and that is a `trace`.
    pub fn raw(can_inject: bool, is_secret: bool, is_trace: bool) -> Threats {
        let [network, unseen] = [Kinds::NETWORK, Kinds::NONE].map(bits);
        let parts = [(can_inject, !(network | unseen)), (is_secret, network), (is_trace, unseen)];
        let kinds = parts.into_iter().filter(|(applies, _)| *applies).map(|(_, kinds)| kinds).sum();
        Threats { present: [kinds; 2], latent: [kinds; 2] }
    }

    pub fn has(self, kind: Kinds) -> bool {
        self.present[1] & bits(kind) != 0
    }

    pub fn has_firm(self, kind: Kinds) -> bool {
        self.present[0] & bits(kind) != 0
    }

    pub fn add(&mut self, other: Threats) -> bool {
        let before = *self;
        for grade in 0..2 {
            self.present[grade] |= other.present[grade];
            self.latent[grade] |= other.latent[grade];
        }
        *self != before
    }

    pub fn after(mut self, effect: Effect) -> Threats {
        if effect == Effect::NONE || self == Threats::default() {
            return self;
        }
        let of = |kinds: Kinds| if kinds.is_empty() { 0 } else { bits(kinds) };
        let (revived, averted) = (of(effect.revived()), effect.averted());
        // One of a project's kinds says nothing of the others.
        let averted = if averted == Kinds::ALL { u16::MAX } else { of(averted) & (bits(Kinds::NONE) / 2 - 1) };
        let inert = if effect.is_inert() { !bits(Kinds::NETWORK) } else { 0 };
        for grade in 0..2 {
            self.present[grade] = (self.present[grade] | self.latent[grade] & revived) & !(averted | inert);
        }
        if effect.is_approximate() {
            (self.present[0], self.latent[0]) = (0, 0);
        }
        self
    }
}

/// The threats at each node of a graph, given those of its origins and cells.
pub fn in_graph(
    graph: &Graph,
    of_origin: impl Fn(Origin) -> Threats,
    of_cell: impl Fn(Cell) -> Threats,
) -> Vec<Threats> {
    let start = |node: &MarkNode| match *node {
        MarkNode::Origin(origin, Flow::Data) => of_origin(graph.origins[origin as usize]),
        MarkNode::Cell(cell) => of_cell(graph.cells[cell as usize]),
        _ => Threats::default(),
    };
    let mut threats: Vec<Threats> = graph.nodes.iter().map(start).collect();
    let has_cycles = graph.nodes.iter().any(|node| matches!(node, MarkNode::Open(..)));
    loop {
        let mut is_changed = false;
        for (index, node) in graph.nodes.iter().enumerate() {
            node.step_back(Flow::Data, |marks, _, effect| {
                let passed = threats[marks.index()].after(effect);
                is_changed |= threats[index].add(passed);
            });
        }
        if !(has_cycles && is_changed) {
            return threats;
        }
    }
}

/// The threats in each cell of the store, with how many cells lie between it and the nearest firm one's origin.
#[derive(Default)]
pub struct InCells(FxHashMap<(Place, Field), (Threats, u32)>);

impl InCells {
    pub fn new(project: &ProjectGraph, of_origin: impl Fn(Origin) -> Threats + Sync) -> InCells {
        use rayon::prelude::*;
        let reports: Vec<_> = project.reports().filter(|report| !report.outputs.is_empty()).collect();
        let mut readers: FxHashMap<(Place, Field), Vec<u32>> = FxHashMap::default();
        for (report, index) in reports.iter().zip(0..) {
            report.graph.cells.iter().for_each(|cell| readers.entry((cell.place, cell.field)).or_default().push(index));
        }
        let has_origins = |index: &u32| !reports[*index as usize].graph.origins.is_empty();
        let (mut cells, mut due) =
            (InCells::default(), (0..reports.len() as u32).filter(has_origins).collect::<Vec<_>>());
        for distance in 0.. {
            let news = due.par_iter().map(|index| reports[*index as usize]).flat_map_iter(|report| {
                let threats = in_graph(&report.graph, &of_origin, |cell| cells.get(cell).0);
                let outputs = report.outputs.iter().filter(|output| output.marks.has_data());
                let cell = |output: &Output| Cell { place: output.place, field: output.field, writers: Writers::All };
                let cells = &cells;
                outputs
                    .map(move |output| (cell(output), threats[output.marks.index()]))
                    .filter(move |(cell, threats)| cells.get(*cell).0.add(*threats))
            });
            let news: Vec<(Cell, Threats)> = news.collect();
            due.clear();
            for (Cell { place, field, .. }, threats) in news {
                let (known, nearest) = cells.0.entry((place, field)).or_insert((Threats::default(), u32::MAX));
                *nearest = if threats.present[0] == 0 { *nearest } else { distance.min(*nearest) };
                if known.add(threats) {
                    due.extend(readers.get(&(place, field)).into_iter().flatten());
                }
            }
            due.sort_unstable();
            due.dedup();
            if due.is_empty() {
                break;
            }
        }
        cells
    }

    pub fn get(&self, cell: Cell) -> (Threats, u32) {
        self.0.get(&(cell.place, cell.field)).copied().unwrap_or((Threats::default(), u32::MAX))
    }
}
