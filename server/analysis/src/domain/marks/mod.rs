//! Dependency sets, as nodes of a graph.
//!
//! A run never lists the marks of a value. It records how each set is made from others, and marks are found after
//! solving, by a search back to their origins. So neither the number of sources nor the length of their paths adds to
//! the work of a run. All that a run knows of a set is whether it may have data marks, and whether control marks.

mod arena;
mod doubt;
mod effect;
mod graph;
mod traits;
mod transfer;

use dyeline_syntax::ir::Site;

use super::{Lattice, Types};
use crate::{Flow, Passage, PathStep};

pub use self::arena::{Recording, finish_graph};
pub use self::doubt::Doubt;
pub use self::effect::Effect;
pub use self::graph::{Cell, CellKey, Graph, Node, Origin};
pub use self::traits::Traits;
pub use self::transfer::Transfer;

/// A set of marks: a node of the running task's graph, and what is known of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marks(u32);

const DATA: u32 = 1;
const CONTROL: u32 = 1 << 1;
/// Some of its data may not be inert.
const INJECTABLE: u32 = 1 << 2;
/// Some of its data is neither the environment's nor known to be approximate.
const URGENT: u32 = 1 << 3;
const FACTS: u32 = DATA | CONTROL | INJECTABLE | URGENT;
const FACT_BITS: u32 = FACTS.count_ones();

fn facts_of(has_data: bool, has_control: bool) -> u32 {
    (if has_data { DATA | INJECTABLE } else { 0 }) | if has_control { CONTROL } else { 0 }
}

impl Marks {
    pub const NONE: Marks = Marks(0);

    fn at(index: usize, facts: u32) -> Marks {
        if facts == 0 { Marks::NONE } else { Marks((index as u32) << FACT_BITS | facts) }
    }

    fn made(node: Node, facts: u32) -> Marks {
        if facts == 0 { Marks::NONE } else { Marks::at(arena::intern(node), facts) }
    }

    fn facts(self) -> u32 {
        self.0 & FACTS
    }

    pub fn index(self) -> usize {
        (self.0 >> FACT_BITS) as usize
    }

    /// One new mark.
    pub fn of(origin: Origin, flow: Flow) -> Marks {
        let urgent = if flow == Flow::Data && origin.is_urgent() { URGENT } else { 0 };
        Marks::made(
            Node::Origin(arena::origin(origin), flow),
            facts_of(flow == Flow::Data, flow == Flow::Control) | urgent,
        )
    }

    /// Whatever marks a cell of the shared store has, where the store says this of them.
    pub fn in_cell(cell: Cell, provenance: Types) -> Marks {
        let urgent = if provenance.has(Types::URGENT) { URGENT } else { 0 };
        Marks::at(
            arena::cell(cell),
            facts_of(provenance.has(Types::FROM_SOURCE), provenance.has(Types::DECIDED)) | urgent,
        )
    }

    /// All that the store keeps of them.
    pub fn provenance(self) -> Types {
        Types::FROM_SOURCE.when(self.has_data())
            | Types::DECIDED.when(self.has(Flow::Control))
            | Types::URGENT.when(self.is_urgent())
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has(self, flow: Flow) -> bool {
        self.0 & if flow == Flow::Data { DATA } else { CONTROL } != 0
    }

    /// Whether the value comes from a source. It is the one thing about marks that steers a run.
    pub fn has_data(self) -> bool {
        self.0 & DATA != 0
    }

    /// Whether it has data that could inject something.
    pub fn is_injectable(self) -> bool {
        self.0 & INJECTABLE != 0
    }

    /// Whether its data is worth following when steps are short.
    pub fn is_urgent(self) -> bool {
        self.is_injectable() && self.0 & URGENT != 0
    }

    pub fn only(self, flow: Flow) -> Marks {
        let facts = self.facts() & if flow == Flow::Data { FACTS - CONTROL } else { CONTROL };
        if facts == self.facts() { self } else { Marks::made(Node::Only(self, flow), facts) }
    }

    /// The same marks, as having only chosen a value.
    pub fn as_control(self) -> Marks {
        if self.has_data() { Marks::made(Node::Control(self), CONTROL) } else { self }
    }

    /// The same marks, as the context of the branch at `site`.
    pub fn deciding(self, site: Site) -> Marks {
        self.through(site, Passage::Decides).as_control()
    }

    /// Notes a step on the path of each data mark.
    pub fn through(self, site: Site, passage: Passage) -> Marks {
        if !self.has_data() {
            return self;
        }
        Marks::made(Node::Step(self, arena::step(PathStep { site, passage })), self.facts())
    }

    /// The same marks, by a way that the data may not really take. Paths prefer any other way.
    pub fn guessed(self) -> Marks {
        if self.has_data() { Marks::made(Node::Guess(self), self.facts()) } else { self }
    }

    pub fn approximate(self) -> Marks {
        self.with_effect(Effect::approximate())
    }

    pub fn with_effect(self, effect: Effect) -> Marks {
        if effect == Effect::NONE { self } else { Marks::made(Node::Effect(self, effect), self.facts_after(effect)) }
    }

    pub fn with_effect_on_data(self, effect: Effect) -> Marks {
        if effect == Effect::NONE || !self.has_data() {
            return self;
        }
        Marks::made(Node::EffectOnData(self, effect), self.facts_after(effect))
    }

    fn facts_after(self, effect: Effect) -> u32 {
        let facts = if effect.is_approximate() { self.facts() & !URGENT } else { self.facts() };
        match effect.inertness() {
            Some(true) => facts & !INJECTABLE,
            Some(false) if self.has_data() => facts | INJECTABLE,
            _ => facts,
        }
    }

    pub fn inert(self) -> Marks {
        if self.is_injectable() { self.with_effect_on_data(Effect::inert()) } else { self }
    }

    /// Whether the two have the same data marks in the same states, whatever their paths and control marks.
    pub fn has_same_data(self, other: Marks) -> bool {
        arena::data_core(self) == arena::data_core(other)
    }

    /// The same marks, in a set that can still be added to after it has been used. That closes a cycle, such as
    /// that from the end of a loop to its head, with no need to go round again. `owner` says who may add to it.
    pub fn open(self, owner: u32) -> Marks {
        if self.is_empty() { self } else { Marks::at(arena::push(Node::Open(self, owner)), self.facts()) }
    }

    /// Adds `more` to the set that `owner` has opened, or else opens one. Says whether what was computed from the
    /// set so far has to be computed again.
    pub fn feed(&mut self, more: Marks, owner: u32) -> bool {
        if more.is_empty() || more == *self {
            return false;
        }
        let facts = self.facts() | more.facts();
        let Some(content) = arena::content_of_open(*self, owner) else {
            *self = self.joined(&more).open(owner);
            return true;
        };
        if more.index() != self.index() {
            arena::replace(self.index(), Node::Open(content.joined(&more), owner));
        }
        std::mem::replace(self, Marks::at(self.index(), facts)).facts() != facts
    }
}

impl Lattice for Marks {
    /// Only a change in what a run knows of the set counts as one.
    #[inline]
    fn join(&mut self, other: &Marks) -> bool {
        let before = *self;
        if other.is_empty() || before == *other {
            return false;
        }
        *self = if before.is_empty() { *other } else { arena::union(before, *other) };
        self.facts() != before.facts()
    }
}
