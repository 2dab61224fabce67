//! The graph of the task that this thread is running.
//!
//! It is thread-local so that joining two values needs no access to the interpreter. Equal nodes are made once, so
//! code that is run twice on the same marks gives the same set.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Cell, Graph, Marks, Node, Origin};
use crate::PathStep;

/// The tables of a run that needed more room than this are not kept for the next, as clearing them would take long.
const KEPT_CAPACITY: usize = 1 << 11;

#[derive(Default)]
struct Arena {
    graph: Graph,
    nodes: FxHashMap<Node, u32>,
    cells: FxHashMap<Cell, u32>,
    steps: FxHashMap<PathStep, u32>,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

/// While it lives, the thread's marks refer to one graph.
pub struct Recording(());

impl Recording {
    pub fn start() -> Recording {
        Recording(())
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        ARENA.with_borrow_mut(|arena| {
            if arena.graph.nodes.len() > KEPT_CAPACITY {
                return *arena = Arena::default();
            }
            let Arena { graph, nodes, cells, steps } = arena;
            graph.nodes.clear();
            graph.origins.clear();
            graph.cells.clear();
            graph.steps.clear();
            nodes.clear();
            cells.clear();
            steps.clear();
        });
    }
}

/// The part of the graph that `roots` need. They then refer to that.
pub fn finish_graph(roots: &mut [&mut Marks]) -> Graph {
    with_graph(|graph| graph.pruned(roots))
}

pub(super) fn with_graph<T>(ask: impl FnOnce(&Graph) -> T) -> T {
    ARENA.with_borrow(|arena| ask(&arena.graph))
}

fn appended<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}

impl Arena {
    fn intern(&mut self, node: Node) -> usize {
        *self.nodes.entry(node).or_insert_with(|| appended(&mut self.graph.nodes, node)) as usize
    }

    /// Whether `part` is one of the sets that `whole` was last joined from.
    fn contains(&self, whole: Marks, part: Marks) -> bool {
        let is_in = |whole: Marks| matches!(self.graph.nodes[whole.index()], Node::Union(left, right) if left == part || right == part);
        match self.graph.nodes[whole.index()] {
            Node::Union(left, right) => left == part || right == part || is_in(left) || is_in(right),
            _ => false,
        }
    }
}

pub(super) fn intern(node: Node) -> usize {
    ARENA.with_borrow_mut(|arena| arena.intern(node))
}

pub(super) fn push(node: Node) -> usize {
    ARENA.with_borrow_mut(|arena| appended(&mut arena.graph.nodes, node) as usize)
}

pub(super) fn replace(index: usize, node: Node) {
    ARENA.with_borrow_mut(|arena| arena.graph.nodes[index] = node);
}

pub(super) fn union(left: Marks, right: Marks) -> Marks {
    let (older, newer) = if left.0 < right.0 { (left, right) } else { (right, left) };
    let index = ARENA.with_borrow_mut(|arena| match older.index() == newer.index() || arena.contains(newer, older) {
        true => newer.index(),
        false => arena.intern(Node::Union(older, newer)),
    });
    Marks::at(index, left.facts() | right.facts())
}

pub(super) fn origin(origin: Origin) -> u32 {
    ARENA.with_borrow_mut(|Arena { graph, .. }| {
        let recent = graph.origins.iter().enumerate().rev().take(8).find(|(_, known)| **known == origin);
        recent.map(|(index, _)| index as u32).unwrap_or_else(|| appended(&mut graph.origins, origin))
    })
}

/// The index of the node for a cell.
pub(super) fn cell(cell: Cell) -> usize {
    ARENA.with_borrow_mut(|Arena { graph, cells, .. }| {
        *cells.entry(cell).or_insert_with(|| appended(&mut graph.nodes, Node::Cell(appended(&mut graph.cells, cell))))
            as usize
    })
}

pub(super) fn step(step: PathStep) -> u32 {
    ARENA.with_borrow_mut(|Arena { graph, steps, .. }| {
        *steps.entry(step).or_insert_with(|| appended(&mut graph.steps, step))
    })
}

pub(super) fn content_of_open(marks: Marks, owner: u32) -> Option<Marks> {
    with_graph(|graph| match graph.nodes.get(marks.index()) {
        Some(Node::Open(content, own)) if *own == owner && !marks.is_empty() => Some(*content),
        _ => None,
    })
}

/// The earliest set that certainly has the same data marks.
pub(super) fn data_core(mut marks: Marks) -> Option<usize> {
    with_graph(|graph| {
        while marks.has_data() {
            marks = match graph.nodes[marks.index()] {
                Node::Step(inner, _) | Node::Guess(inner) | Node::Only(inner, _) => inner,
                Node::Union(inner, other) | Node::Union(other, inner) if !other.has_data() => inner,
                _ => return Some(marks.index()),
            };
        }
        None
    })
}
