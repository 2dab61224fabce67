//! What differs between the paths of one run, and how two paths are joined.

use std::rc::Rc;

use super::context::ControlContext;
use super::narrowing::Facts;
use crate::domain::{CellId, Heap, Lattice, Marks, Slot, Value};
use crate::interpret::Machine;

#[derive(Clone, Debug, Default)]
pub struct State {
    pub heap: Heap,
    /// `None` once the function is being left.
    pub locals: Option<Rc<[Value]>>,
    pub context: ControlContext,
    pub facts: Facts,
    /// When other code may last have run: at an `await`, or in a summarised call. 0 if it has not.
    pub resumed: u32,
    /// Whether jobs may have run.
    pub has_waited: bool,
    /// Whether the innermost unawaited async call may have, and must have, given control back to its caller.
    pub may_be_detached: bool,
    pub must_be_detached: bool,
}

/// What joining the end of a loop's round into its start has changed.
#[derive(Default)]
pub struct Growth {
    pub cells: Vec<CellId>,
    pub elsewhere: bool,
}

/// A variable, cell or region at the head of a loop.
#[derive(Clone, Copy)]
pub struct LoopHead {
    /// When the loop began.
    start: u32,
    /// Owns the set of marks there, which later rounds add to.
    owner: u32,
}

fn head_of(loop_start: Option<u32>, slot: impl std::hash::Hash) -> Option<LoopHead> {
    loop_start.map(|start| LoopHead { start, owner: dyeline_syntax::digest((start, slot)) as u32 })
}

/// Joins `theirs` into `mine`. At the head of a loop, says whether the next round would start from more.
fn join_at(mine: &mut Value, theirs: &Value, head: Option<LoopHead>) -> bool {
    let Some(head) = head else { return mine.join(theirs) };
    mine.join(&theirs.clone().with_marks(Marks::NONE)) | mine.marks.feed(theirs.marks, head.owner)
}

impl Machine<'_> {
    /// The current state, which is then no longer current.
    pub(in crate::interpret) fn take_state(&mut self) -> Option<State> {
        std::mem::take(&mut self.is_live).then(|| std::mem::take(&mut self.state))
    }

    pub(in crate::interpret) fn set_state(&mut self, state: Option<State>) {
        self.is_live = state.is_some();
        self.state = state.unwrap_or_default();
    }

    /// Lets another path flow into the current one.
    pub(in crate::interpret) fn merge(&mut self, other: Option<State>) {
        let Some(mut other) = other else { return };
        if let Some(current) = self.take_state() {
            self.join_states(&mut other, &current, None);
        }
        self.set_state(Some(other));
    }

    /// `loop_start` is when the loop began whose head `into` is. Without it, nothing is reported as growth.
    pub(in crate::interpret) fn join_states(
        &mut self,
        into: &mut State,
        other: &State,
        loop_start: Option<u32>,
    ) -> Growth {
        self.join_since(into, other, &into.heap.clone(), loop_start)
    }

    /// The same, where `into` already covers the heap `covered`.
    pub(in crate::interpret) fn join_since(
        &mut self,
        into: &mut State,
        other: &State,
        covered: &Heap,
        loop_start: Option<u32>,
    ) -> Growth {
        let mut growth = Growth::default();
        let facts = [into.facts.clone(), other.facts.clone()];
        match (&mut into.locals, &other.locals) {
            (Some(mine), Some(theirs)) if !Rc::ptr_eq(mine, theirs) => {
                for (index, theirs) in theirs.iter().enumerate() {
                    if mine[index].identity != theirs.identity || mine[index] != *theirs {
                        let (joined, grew) =
                            self.join_values(&mine[index], theirs, &facts, head_of(loop_start, (0u8, index)), true);
                        Rc::make_mut(mine)[index] = joined;
                        growth.elsewhere |= grew;
                    }
                }
            }
            (mine, None) => *mine = None,
            _ => {}
        }

        let before = into.heap.clone();
        let differences = covered.differences(&other.heap);
        self.spend(differences.len() / 2);
        for cell in differences {
            let (slot, grew) = match (before.get(cell), other.heap.get(cell)) {
                (Some(mine), Some(theirs)) if Rc::ptr_eq(mine, theirs) => continue,
                (Some(mine), Some(theirs)) => self.join_slots(cell, mine, theirs, &facts, loop_start),
                (Some(mine), None) => self.join_with_unwritten(cell, mine, &other.heap),
                (None, Some(theirs)) => {
                    let mut slot = self.join_with_unwritten(cell, theirs, &before).0;
                    if let Some(head) = head_of(loop_start, cell).filter(|_| !slot.value.marks.is_empty()) {
                        let marks = &mut Rc::make_mut(&mut slot).value.marks;
                        *marks = marks.open(head.owner);
                    }
                    (slot, true)
                }
                (None, None) => continue,
            };
            if before.get(cell).is_none_or(|mine| !Rc::ptr_eq(mine, &slot)) {
                into.heap.set(cell, Some(slot));
            }
            if grew && loop_start.is_some() {
                growth.cells.push(cell);
            }
        }

        let join_decisions = |mine: &mut Marks, theirs: Marks, depth: usize| match head_of(loop_start, (1u8, depth)) {
            Some(head) => mine.feed(theirs, head.owner),
            None => mine.join(&theirs),
        };
        growth.elsewhere |= into.context.merge(&other.context, join_decisions)
            | into.facts.intersect(&other.facts)
            | loop_start.is_some_and(|start| into.resumed < start && start <= other.resumed)
            | (other.has_waited && !into.has_waited)
            | (other.may_be_detached && !into.may_be_detached);
        into.resumed = into.resumed.max(other.resumed);
        into.has_waited |= other.has_waited;
        into.may_be_detached |= other.may_be_detached;
        into.must_be_detached &= other.must_be_detached;
        growth
    }

    /// Joins two values, each as narrowed on its own path. Says whether the first has grown.
    pub(in crate::interpret) fn join_values(
        &mut self,
        mine: &Value,
        theirs: &Value,
        facts: &[Facts; 2],
        head: Option<LoopHead>,
        is_register: bool,
    ) -> (Value, bool) {
        if mine.identity == theirs.identity {
            let mut joined = mine.clone();
            let grew = join_at(&mut joined, theirs, head);
            return (joined, grew);
        }
        let sides = [facts[0].narrow(mine.clone()), facts[1].narrow(theirs.clone())];
        let mut joined = if head.is_some() { mine.clone() } else { sides[0].clone() };
        let mut grew = join_at(&mut joined, &sides[1], head);
        let joined = self.identify(joined);
        match head {
            // The last round may have relied on this value being the same as another.
            Some(LoopHead { start, .. }) => {
                let is_from_head = mine.identity.is_made_between(start, self.clock);
                grew |= !is_from_head && mine.identity.is_known() && super::narrowing::is_narrowable(mine);
            }
            None => {
                self.note_choice(&joined, &sides, facts);
                if is_register {
                    self.join_guards(&joined, &sides, facts);
                }
            }
        }
        (joined, grew)
    }

    fn join_slots(
        &mut self,
        cell: CellId,
        mine: &Rc<Slot>,
        theirs: &Rc<Slot>,
        facts: &[Facts; 2],
        loop_start: Option<u32>,
    ) -> (Rc<Slot>, bool) {
        let (value, grew) = self.join_values(&mine.value, &theirs.value, facts, head_of(loop_start, cell), false);
        let slot = Slot {
            value,
            inherits: mine.inherits || theirs.inherits,
            written: mine.written.min(theirs.written),
            touched: mine.touched.max(theirs.touched),
            rank: if mine.rank == theirs.rank { mine.rank } else { 0 },
        };
        let grew = grew || (slot.inherits, slot.rank) != (mine.inherits, mine.rank);
        (Rc::new(slot), grew)
    }

    /// The join of a cell that only one path has written.
    fn join_with_unwritten(&self, cell: CellId, slot: &Rc<Slot>, unwritten: &Heap) -> (Rc<Slot>, bool) {
        if slot.inherits || !self.memory.owner_exists(cell, unwritten) {
            return (slot.clone(), false);
        }
        (Rc::new(Slot { inherits: true, written: 0, ..Slot::clone(slot) }), true)
    }
}
