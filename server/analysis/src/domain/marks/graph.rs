//! The dependency graph that one run leaves behind.

use dyeline_syntax::Name;
use dyeline_syntax::ir::Site;

use super::{Effect, Marks};
use crate::domain::{Field, Place, Writers};
use crate::{Flow, PathStep};

/// Where a mark starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Its label is looked up after solving, as numbering depends on the rest of the file.
    Trace(Site),
    Source(Site, Name),
    /// A parameter of a function that is being analysed on its own.
    Parameter(usize),
}

impl Origin {
    /// Settings are read nearly everywhere, and make no finding.
    pub fn is_urgent(self) -> bool {
        !matches!(self, Origin::Source(_, label) if matches!(label.as_str(), "#ENV" | "#FOREIGN"))
    }
}

/// A cell of the shared store, as far as some of its writers have filled it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub place: Place,
    pub field: Field,
    pub writers: Writers,
}

/// Stands for all layers of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellKey(u64);

impl Cell {
    pub fn whole(place: Place, field: Field) -> Cell {
        Cell { place, field, writers: Writers::All }
    }

    pub fn key(self) -> CellKey {
        CellKey(dyeline_syntax::digest((self.place, self.field)))
    }
}

/// How a set of marks is made. The numbers are indices into the graph's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Origin(u32, Flow),
    /// The marks that any run has put in a cell.
    Cell(u32),
    Union(Marks, Marks),
    /// The only node that can refer to a later one: see `Marks::open`.
    Open(Marks, u32),
    Only(Marks, Flow),
    /// Data marks become control marks.
    Control(Marks),
    Step(Marks, u32),
    Guess(Marks),
    Effect(Marks, Effect),
    EffectOnData(Marks, Effect),
}

impl Node {
    pub fn operands(self) -> [Marks; 2] {
        match self {
            Node::Origin(..) | Node::Cell(_) => [Marks::NONE; 2],
            Node::Union(left, right) => [left, right],
            Node::Open(marks, _)
            | Node::Only(marks, _)
            | Node::Control(marks)
            | Node::Step(marks, _)
            | Node::Guess(marks)
            | Node::Effect(marks, _)
            | Node::EffectOnData(marks, _) => [marks, Marks::NONE],
        }
    }

    pub(super) fn map(mut self, mut change: impl FnMut(Marks) -> Marks) -> Node {
        match &mut self {
            Node::Origin(..) | Node::Cell(_) => {}
            Node::Union(left, right) => (*left, *right) = (change(*left), change(*right)),
            Node::Open(marks, _)
            | Node::Only(marks, _)
            | Node::Control(marks)
            | Node::Step(marks, _)
            | Node::Guess(marks)
            | Node::Effect(marks, _)
            | Node::EffectOnData(marks, _) => *marks = change(*marks),
        }
        self
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub origins: Vec<Origin>,
    pub cells: Vec<Cell>,
    pub steps: Vec<PathStep>,
}

impl Graph {
    /// The part that `roots` lead to. They are renumbered to match it.
    pub(super) fn pruned(&self, roots: &mut [&mut Marks]) -> Graph {
        let kept = self.cone(roots.iter().map(|root| **root));
        let mut numbers = vec![0; self.nodes.len()];
        kept.iter().enumerate().for_each(|(new, old)| numbers[*old] = new as u32);
        let renumber =
            |marks: Marks| Marks::at(numbers.get(marks.index()).map_or(0, |new| *new as usize), marks.facts());
        roots.iter_mut().for_each(|root| **root = renumber(**root));

        fn copy<T: Copy>(to: &mut Vec<T>, from: &[T], index: u32) -> u32 {
            to.push(from[index as usize]);
            to.len() as u32 - 1
        }
        let mut graph = Graph { nodes: Vec::with_capacity(kept.len()), ..Graph::default() };
        for old in kept {
            let node = match self.nodes[old].map(renumber) {
                Node::Origin(origin, flow) => Node::Origin(copy(&mut graph.origins, &self.origins, origin), flow),
                Node::Cell(cell) => Node::Cell(copy(&mut graph.cells, &self.cells, cell)),
                Node::Step(marks, step) => Node::Step(marks, copy(&mut graph.steps, &self.steps, step)),
                node => node,
            };
            graph.nodes.push(node);
        }
        graph.cells.shrink_to_fit();
        graph.steps.shrink_to_fit();
        graph
    }

    /// The indices of the nodes that `roots` are made from, in order.
    pub(super) fn cone(&self, roots: impl Iterator<Item = Marks>) -> Vec<usize> {
        let mut is_kept = vec![false; self.nodes.len()];
        let mut pending: Vec<Marks> = roots.collect();
        while let Some(marks) = pending.pop() {
            if !marks.is_empty() && !std::mem::replace(&mut is_kept[marks.index()], true) {
                pending.extend(self.nodes[marks.index()].operands());
            }
        }
        (0..is_kept.len()).filter(|index| is_kept[*index]).collect()
    }
}
