//! For which kinds of sink each set of marks may be a threat, found in one pass forwards from all origins.
//!
//! It errs only towards threats. So a sink without one needs no search, and a long search knows where to go.

use dyeline_policy::Kinds;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{ProjectGraph, Revision, RunId};
use crate::Flow;
use crate::domain::{Cell, CellKey, Effect, Graph, MarkNode, Origin};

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
    /// Whether a firm `trace` mark may have been sanitized, without which unseen code gets no mixture.
    is_treated: bool,
    /// One less for each cell between here and the nearest firm mark's origin.
    nearness: u16,
}

impl Threats {
    /// Those of a raw mark that can inject, that is a secret, and that is a `trace`.
    pub fn raw(can_inject: bool, is_secret: bool, is_trace: bool) -> Threats {
        let [network, unseen] = [Kinds::NETWORK, Kinds::NONE].map(bits);
        let parts = [(can_inject, !(network | unseen)), (is_secret, network), (is_trace, unseen)];
        let kinds = parts.into_iter().filter(|(applies, _)| *applies).map(|(_, kinds)| kinds).sum();
        Threats {
            present: [kinds; 2],
            latent: [kinds; 2],
            is_treated: false,
            nearness: if kinds == 0 { 0 } else { u16::MAX },
        }
    }

    pub fn has(self, kind: Kinds) -> bool {
        self.present[1] & bits(kind) != 0
    }

    /// Whether a mark that counts for this kind may be there, in whatever state. Unseen code counts only firm ones.
    pub fn concerns(self, kind: Kinds) -> bool {
        self.latent[usize::from(!kind.is_empty())] & bits(kind) != 0
    }

    pub fn may_be_mixture(self) -> bool {
        self.is_treated && self.has_firm(Kinds::NONE)
    }

    pub fn distance(self) -> u32 {
        (u16::MAX - self.nearness).into()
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
        self.is_treated |= other.is_treated;
        self.nearness = self.nearness.max(other.nearness);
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
        self.is_treated |= self.concerns(Kinds::NONE) && effect.may_sanitize();
        if effect.is_approximate() {
            (self.present[0], self.latent[0], self.is_treated, self.nearness) = (0, 0, false, 0);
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

/// The cells of the store that have threats.
#[derive(Default)]
pub struct InCells(FxHashMap<CellKey, Threats>);

impl InCells {
    pub fn get(&self, cell: Cell) -> Threats {
        self.0.get(&cell.key()).copied().unwrap_or_default()
    }

    /// Follows a change of the graph. Returns the cells whose threats differ.
    pub fn revise(
        &mut self,
        project: &ProjectGraph,
        revision: &Revision,
        of_origin: impl Fn(Origin) -> Threats + Sync,
    ) -> Vec<CellKey> {
        let (mut before, mut due) = self.withdraw(project, revision);
        let may_have_threats = |run: &&RunId| !self.0.is_empty() || !project.report(**run).graph.origins.is_empty();
        due.extend(revision.runs.iter().filter(may_have_threats));
        while !due.is_empty() {
            due.sort_unstable();
            due.dedup();
            let news: Vec<_> =
                due.par_drain(..).flat_map_iter(|run| self.news_from(project, run, &of_origin)).collect();
            for (cell, threats) in news {
                let known = self.0.entry(cell).or_default();
                before.entry(cell).or_insert(*known);
                if known.add(threats) {
                    due.extend(project.readers(cell));
                }
            }
        }
        before.into_iter().filter(|(cell, before)| self.0.get(cell) != Some(before)).map(|(cell, _)| cell).collect()
    }

    /// Empties the cells whose threats may rest on what has changed. Returns what they had, and the runs that may give it back.
    fn withdraw(&mut self, project: &ProjectGraph, revision: &Revision) -> (FxHashMap<CellKey, Threats>, Vec<RunId>) {
        let (mut before, mut visited, mut due) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
        let mut pending: Vec<Cell> = revision.cells.iter().copied().collect();
        while let Some(cell) = pending.pop() {
            let Some(threats) = self.0.remove(&cell.key()) else { continue };
            before.insert(cell.key(), threats);
            due.extend(project.runs_behind(cell));
            for reader in project.readers(cell.key()).iter().filter(|reader| visited.insert(**reader)) {
                let outputs = project.report(*reader).outputs.iter().filter(|output| output.marks.has_data());
                pending.extend(outputs.map(|output| output.cell()));
            }
        }
        (before, due)
    }

    /// The threats that a run adds to cells.
    fn news_from(
        &self,
        project: &ProjectGraph,
        run: RunId,
        of_origin: impl Fn(Origin) -> Threats,
    ) -> Vec<(CellKey, Threats)> {
        let report = project.report(run);
        let mut outputs = report.outputs.iter().filter(|output| output.marks.has_data()).peekable();
        if outputs.peek().is_none() {
            return Vec::new();
        }
        let at_nodes = in_graph(&report.graph, of_origin, |cell| self.get(cell));
        let news = outputs.filter(|output| at_nodes[output.marks.index()] != Threats::default()).filter_map(|output| {
            let effect = if project.doubt(output).is_approximate() { Effect::approximate() } else { Effect::NONE };
            let mut threats = at_nodes[output.marks.index()].after(effect);
            threats.nearness = threats.nearness.saturating_sub(1);
            self.get(output.cell()).add(threats).then_some((output.key(), threats))
        });
        news.collect()
    }
}
