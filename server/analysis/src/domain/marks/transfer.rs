//! What a function does to the marks of its inputs, so that one summary can serve callers with different marks.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cell, Effect, Graph, Marks, Node, arena};
use crate::domain::{Lattice, Place};
use crate::{Flow, limits};

/// The marks of one flow in one input come out with this flow and effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transfer {
    pub input: Cell,
    pub from: Flow,
    pub to: Flow,
    pub effect: Effect,
}

impl Marks {
    /// Splits the set into what it has from the cells at the places that are inputs, and all the rest.
    pub fn split_inputs(self, is_input: impl Fn(Place) -> bool) -> (Vec<Transfer>, Marks) {
        let (transfers, cone) = arena::with_graph(|graph| {
            let cone = behind_inputs(graph, self, is_input);
            (transfers(graph, self, &cone), cone)
        });
        (transfers, self.without(&cone))
    }

    /// A copy of the set in which the cells among the nodes of `cone` are empty.
    fn without(self, cone: &FxHashMap<usize, Node>) -> Marks {
        const COPYING: u32 = u32::MAX;
        let mut order: Vec<usize> = cone.keys().copied().collect();
        order.sort_unstable();
        let mut copies: FxHashMap<usize, Marks> = order.iter().map(|index| (*index, Marks::NONE)).collect();
        let has_cycles = cone.values().any(|node| matches!(node, Node::Open(..)));
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for index in &order {
                let copied =
                    |marks: Marks| copies.get(&marks.index()).filter(|_| !marks.is_empty()).map_or(marks, |copy| *copy);
                let (node, mut copy) = (cone[index].map(copied), copies[index]);
                match node {
                    Node::Open(content, _) => is_changed |= copy.feed(content, COPYING),
                    Node::Origin(..) | Node::Cell(_) => {}
                    Node::Union(left, right) => copy = left.joined(&right),
                    Node::Only(marks, flow) => copy = marks.only(flow),
                    Node::Control(marks) => copy = marks.as_control(),
                    Node::Step(marks, _) | Node::Guess(marks) if !marks.has_data() => copy = marks,
                    Node::Step(marks, _) | Node::Guess(marks) => copy = Marks::made(node, marks.facts()),
                    Node::Effect(marks, effect) => copy = marks.with_effect(effect),
                    Node::EffectOnData(marks, effect) => copy = marks.with_effect_on_data(effect),
                }
                // An open node may come before what it is fed with.
                let is_new = copies.insert(*index, copy).is_some_and(|before| before != copy);
                is_changed |= is_new && has_cycles;
            }
        }
        copies.get(&self.index()).filter(|_| !self.is_empty()).map_or(self, |copy| *copy)
    }
}

/// The nodes on the ways from the inputs' cells to `root`.
fn behind_inputs(graph: &Graph, root: Marks, is_input: impl Fn(Place) -> bool) -> FxHashMap<usize, Node> {
    let (order, mut found) = (graph.cone(std::iter::once(root)), FxHashMap::default());
    let has_cycles = order.iter().any(|index| matches!(graph.nodes[*index], Node::Open(..)));
    loop {
        let before = found.len();
        for index in &order {
            let node = graph.nodes[*index];
            let is_input = matches!(node, Node::Cell(cell) if is_input(graph.cells[cell as usize].place));
            if is_input || node.operands().iter().any(|each| !each.is_empty() && found.contains_key(&each.index())) {
                found.insert(*index, node);
            }
        }
        if found.len() == before || !has_cycles {
            return found;
        }
    }
}

fn transfers(graph: &Graph, root: Marks, cone: &FxHashMap<usize, Node>) -> Vec<Transfer> {
    let mut pending =
        vec![(root, Flow::Data, Flow::Data, Effect::NONE), (root, Flow::Control, Flow::Control, Effect::NONE)];
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some((marks, flow, to, mut effect)) = pending.pop() {
        let Some(node) = cone.get(&marks.index()).filter(|_| marks.has(flow)) else { continue };
        if seen.len() > limits::EFFECTS_PER_NODE * cone.len() {
            effect = Effect::unknown();
        }
        if !seen.insert((marks.index(), flow, to, effect)) {
            continue;
        }
        if let Node::Cell(cell) = node {
            found.push(Transfer { input: graph.cells[*cell as usize], from: flow, to, effect });
        }
        node.step_back(flow, |marks, flow, own| {
            let own = if to == Flow::Control { own.shown() } else { own };
            pending.push((marks, flow, to, own.then(effect)))
        });
    }
    found
}

impl Node {
    /// Calls `visit` for each way in which a mark can leave this node with `flow`: with the set that it was in, the
    /// flow that it had there, and what has happened to it since.
    #[inline]
    pub fn step_back(self, flow: Flow, mut visit: impl FnMut(Marks, Flow, Effect)) {
        let mut visit = |marks: Marks, flow: Flow, effect: Effect| {
            if marks.has(flow) {
                visit(marks, flow, effect);
            }
        };
        match self {
            Node::Origin(..) | Node::Cell(_) => {}
            Node::Union(left, right) => [left, right].into_iter().for_each(|marks| visit(marks, flow, Effect::NONE)),
            Node::Only(_, only) if only != flow => {}
            Node::Control(_) if flow == Flow::Data => {}
            Node::Control(marks) => [Flow::Data, flow].into_iter().for_each(|flow| visit(marks, flow, Effect::NONE)),
            Node::Effect(marks, effect) => visit(marks, flow, effect),
            Node::EffectOnData(marks, effect) if flow == Flow::Data => visit(marks, flow, effect),
            _ => visit(self.operands()[0], flow, Effect::NONE),
        }
    }
}
