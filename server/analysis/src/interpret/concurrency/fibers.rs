//! Async functions, and what other code can do while one is waiting.
//!
//! An async function is run to its end on the spot. If its caller does not wait for it, it is a fiber of its
//! own: the caller carries on from the state at its first `await`, and each of the two sees, after any
//! `await`, what the other left behind at one. If a fiber has read something that another leaves only later
//! in the run, the run is repeated.

use std::rc::Rc;

use dyeline_syntax::digest;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domain::{
    CellId, Class, Field, Flags, Heap, Identity, Internal, Lattice, Marks, Slot, Types, Update, Value,
};
use crate::interpret::Machine;
use crate::interpret::control::stack::Catching;
use crate::interpret::control::state::State;
use crate::interpret::memory::tables::ObjectId;
use crate::limits;
use crate::solve::View;

/// Stands for fibers that are started in a loop, and so run beside themselves.
const ANY_FIBER: u64 = 1;

#[derive(Debug, Default)]
struct Fiber {
    id: u64,
    parent: usize,
    started: u32,
}

#[derive(Debug, PartialEq)]
struct Exposure {
    fiber: u64,
    /// How many fibers had been started when the value was written.
    fibers_started: usize,
    value: Value,
}

/// The innermost fiber.
#[derive(Debug, Default)]
struct Running {
    index: usize,
    /// The state in which its caller carries on.
    handover: Option<State>,
    /// The heap at its last `await`, and the time since which writes are its own.
    exposed: Heap,
    since: u32,
    /// The marks of errors that the engine or unseen code may reject it with.
    failure: Option<Marks>,
}

#[derive(Debug, Default)]
pub struct Fibers {
    /// In the order in which they start. The task itself, index 0, has no entry.
    started: Vec<Fiber>,
    running: Running,
    exposures: FxHashMap<CellId, SmallVec<[Exposure; 1]>>,
    /// What each fiber has seen of the others, in a cell or in an object's list of cells.
    seen_cells: FxHashMap<(CellId, usize), Value>,
    seen_objects: FxHashMap<(ObjectId, usize), usize>,
}

impl Fibers {
    pub fn is_forked(&self) -> bool {
        self.running.index != 0
    }

    fn id(&self, index: usize) -> u64 {
        index.checked_sub(1).map_or(0, |index| self.started[index].id)
    }

    fn is_visible(&self, exposure: &Exposure, reader: usize) -> bool {
        if exposure.fiber == ANY_FIBER {
            return true;
        }
        // A fiber starts from its ancestors' state, so only their later writes are news to it.
        let (mut child, mut ancestor) = (usize::MAX, reader);
        loop {
            if self.id(ancestor) == exposure.fiber {
                return exposure.fibers_started >= child;
            }
            if ancestor == 0 {
                return true;
            }
            (child, ancestor) = (ancestor, self.started[ancestor - 1].parent);
        }
    }

    fn visible(&self, cell: CellId, reader: usize) -> Value {
        let exposures = self.exposures.get(&cell).into_iter().flatten();
        let visible = exposures.filter(|exposure| self.is_visible(exposure, reader));
        visible.fold(Value::NOTHING, |all, exposure| all.joined(&exposure.value))
    }
}

impl Machine<'_> {
    /// An `await`: other code sees the heap as it is, and may change it.
    pub(in crate::interpret) fn suspend(&mut self) {
        if !self.is_live {
            return;
        }
        let is_forked = self.fibers.running.index != 0;
        if is_forked && !self.state.must_be_detached {
            self.hand_over();
        }
        if !is_forked || self.state.may_be_detached {
            self.expose_to_fibers();
            self.expose_to_tasks();
        } else if self.fibers.running.exposed.is_same(&Heap::default()) {
            // The caller carries on first, so nobody else sees this state.
            (self.fibers.running.exposed, self.fibers.running.since) = (self.state.heap.clone(), self.tick());
        }
        (self.state.may_be_detached, self.state.must_be_detached, self.state.has_waited) = (true, true, true);
        self.state.resumed = self.tick();
    }

    pub(in crate::interpret) fn note_failure(&mut self, cause: &Marks) {
        let failure = self.fibers.running.failure.take().unwrap_or_default().joined(cause).joined(self.context());
        self.fibers.running.failure = Some(failure);
    }

    fn hand_over(&mut self) {
        let mut state = State { locals: None, ..self.state.clone() };
        if let Some(earlier) = self.fibers.running.handover.take() {
            self.join_states(&mut state, &earlier, None);
        }
        self.fibers.running.handover = Some(state);
    }

    pub(in crate::interpret) fn expose_to_fibers(&mut self) {
        if self.fibers.started.is_empty() {
            return;
        }
        let changed = self.state.heap.differences(&self.fibers.running.exposed);
        self.spend(changed.len() / 2);
        let fiber = self.fibers.id(self.fibers.running.index);
        for cell in changed {
            let Some(slot) = self.state.heap.get(cell).filter(|slot| slot.touched > self.fibers.running.since) else {
                continue;
            };
            let fibers_started = self.fibers.started.partition_point(|fiber| fiber.started < slot.touched);
            if fibers_started != 0 {
                self.expose(cell, Exposure { fiber, fibers_started, value: slot.value.clone() });
            }
        }
        self.fibers.running.exposed = self.state.heap.clone();
    }

    fn expose(&mut self, cell: CellId, mut new: Exposure) {
        let mut exposures = self.fibers.exposures.remove(&cell).unwrap_or_default();
        let is_full = exposures.len() >= limits::EXPOSURES
            || exposures.first().is_some_and(|first| first.fibers_started == usize::MAX);
        if is_full {
            (new.fiber, new.fibers_started) = (ANY_FIBER, usize::MAX);
        }
        exposures.retain(|known| {
            let is_joined = is_full || (known.fiber, known.fibers_started) == (new.fiber, new.fibers_started);
            if is_joined {
                new.value.join(&known.value);
            }
            !is_joined
        });
        exposures.push(new);
        self.fibers.exposures.insert(cell, exposures);
    }

    /// Runs the body of an async function that its caller does not wait for. Returns its promise.
    pub(crate) fn fork(&mut self, is_kept: bool, body: impl FnOnce(&mut Self) -> Value) -> Value {
        if !self.is_live {
            return Value::NOTHING;
        }
        let promise = self.allocate(Class::Promise);
        let before = self.state.clone();
        let id = if self.control.is_repeating() { ANY_FIBER } else { digest((self.path, self.instruction)) };
        let started = self.tick();
        self.fibers.started.push(Fiber { id, parent: self.fibers.running.index, started });
        let running = Running { index: self.fibers.started.len(), since: started, ..Running::default() };
        let parent = std::mem::replace(&mut self.fibers.running, running);
        (self.state.may_be_detached, self.state.must_be_detached) = (false, false);

        let rejection = self.open_region();
        let outer = self.control.handle_in(rejection, if is_kept { Catching::Explicit } else { Catching::Nothing });
        let fulfilled = body(self);
        let fulfilled = if self.is_live { self.in_context(fulfilled) } else { Value::NOTHING };
        self.control.restore_handler(outer);
        let thrown = self.control.pop().arrival;
        let (thrown, mut rejected) =
            thrown.map_or((None, Value::NOTHING), |arrival| (Some(arrival.state), arrival.value));
        if let Some(failure) = &self.fibers.running.failure {
            rejected.join(&Value::unknown().marked(failure));
        }
        self.merge(thrown);
        if self.is_live && !self.state.must_be_detached {
            self.hand_over();
        }
        if self.is_live && self.state.may_be_detached {
            self.expose_to_fibers();
            self.expose_to_tasks();
        }

        let end = self.take_state();
        let finished = std::mem::replace(&mut self.fibers.running, parent);
        let handover = finished.handover.unwrap_or_else(|| before.clone());
        let State { mut heap, resumed, has_waited, facts, .. } = handover;
        if let Some(end) = end {
            self.adopt_new_objects(&mut heap, &end.heap);
        }
        self.set_state(Some(State { heap, resumed, has_waited, facts, ..before }));
        self.write(promise, Internal::Fulfilled, fulfilled, Update::Strong);
        self.write(promise, Internal::Rejected, rejected, Update::Strong);
        Value::object(promise)
    }

    /// The caller can only get at what a fiber made after its first `await` once it has waited too.
    fn adopt_new_objects(&mut self, heap: &mut Heap, end: &Heap) {
        let before = heap.clone();
        for cell in before.differences(end) {
            if !self.memory.owner_exists(cell, &before) {
                heap.set(cell, end.get(cell).map(|slot| Rc::new(Slot { touched: 0, ..Slot::clone(slot) })));
            }
        }
    }

    /// What others have written since this task started, as far as this path can see it.
    fn view_of_changes(&self) -> View {
        View { initial: false, later: self.view.later || self.state.has_waited, ..self.view }
    }

    pub(in crate::interpret) fn may_have_fibers(&self) -> bool {
        !self.fibers.started.is_empty()
    }

    pub(in crate::interpret) fn is_changed_by_tasks(&mut self, owner: ObjectId) -> bool {
        let view = self.view_of_changes();
        self.memory.is_changed(owner, view.later).unwrap_or_else(|| {
            let is_changed = self.has_fields(self.public(self.memory.reference(owner)), view);
            *self.memory.is_changed(owner, view.later).insert(is_changed)
        })
    }

    /// Adds what other fibers and tasks may have written to a cell since this path last did.
    pub(in crate::interpret) fn add_interference(&mut self, cell: CellId, inherits: bool, value: &mut Value) {
        let (object, field) = (self.memory.owner(cell), self.memory.field_of(cell));
        let view = self.view_of_changes();
        let mut changes = Value::NOTHING;
        let is_news = object.is(Flags::LOCAL) || !inherits || view.later != self.view.later;
        if is_news && self.is_changed_by_tasks(self.memory.owner_id(cell)) {
            changes = self.fetch(self.public(object), field, view).0;
        }
        if self.state.has_waited && self.may_have_fibers() {
            let counterpart =
                self.memory.allocation(object).and_then(|allocation| allocation.counterpart).map(|counterpart| {
                    let mut sibling = object;
                    sibling.id = counterpart.into();
                    sibling
                });
            for object in std::iter::once(object).chain(counterpart) {
                let owner = self.memory.object(object);
                let own = self.memory.cell(owner, field);
                changes.join(&self.watch_cell(own));
                for wildcard in field.wildcards() {
                    let has_it = self.memory.find_cell(owner, *wildcard);
                    changes.join(&has_it.map_or(Value::NOTHING, |cell| self.watch_cell(cell)).present());
                }
                self.watch_object(owner, false);
            }
        }
        if changes != Value::NOTHING {
            value.join(&changes);
            value.identity = Identity::UNKNOWN;
            self.memory.note_change(self.state.resumed);
        }
    }

    fn watch_cell(&mut self, cell: CellId) -> Value {
        let reader = self.fibers.running.index;
        let visible = self.fibers.visible(cell, reader);
        // Marks that are left there later in the pass are added to this set when the pass ends.
        let first = self
            .fibers
            .seen_cells
            .entry((cell, reader))
            .or_insert_with(|| visible.clone().with_marks(visible.marks.open(cell)));
        visible.marked(&first.marks)
    }

    /// The fields of an object in which other fibers have left something, or only the wildcards among them.
    fn exposed_fields(&self, owner: ObjectId, reader: usize, all: bool) -> Vec<Field> {
        let cells = self.memory.cells_of(owner).iter().map(|cell| (*cell, self.memory.field_of(*cell)));
        let exposed = cells.filter(|(cell, field)| {
            (all || field.is_wildcard()) && self.fibers.visible(*cell, reader) != Value::NOTHING
        });
        exposed.map(|(_, field)| field).collect()
    }

    fn watch_object(&mut self, owner: ObjectId, all: bool) -> Vec<Field> {
        if self.fibers.started.is_empty() {
            return Vec::new();
        }
        let reader = self.fibers.running.index;
        let has_any = all || self.memory.has_wildcards(owner);
        let fields = if has_any { self.exposed_fields(owner, reader, all) } else { Vec::new() };
        self.fibers.seen_objects.entry((owner, 2 * reader + usize::from(all))).or_insert(fields.len());
        fields
    }

    pub(in crate::interpret) fn interfering_fields(&mut self, owner: ObjectId) -> Vec<Field> {
        let public = self.public(self.memory.reference(owner));
        let mut fields = self.fetch_fields(public, self.view_of_changes());
        if self.state.has_waited {
            fields.extend(self.watch_object(owner, true));
        }
        fields
    }

    /// Ends a pass over the task. Says whether every fiber has seen all that the others left.
    pub(in crate::interpret) fn have_fibers_settled(&mut self) -> bool {
        let fibers = &self.fibers;
        let has_seen = |((cell, reader), seen): (&(CellId, usize), &Value)| {
            let (mut seen, left) = (seen.clone().with_types(Types::LISTED), fibers.visible(*cell, *reader));
            !(seen.shape.join(&left.shape) | seen.marks.feed(left.marks, *cell))
        };
        let has_listed = |((owner, key), count): (&(ObjectId, usize), &usize)| {
            let (reader, all) = (key / 2, key % 2 == 1);
            !(all || self.memory.has_wildcards(*owner)) || self.exposed_fields(*owner, reader, all).len() == *count
        };
        let unseen = fibers.seen_cells.iter().filter(|cell| !has_seen(*cell)).count();
        let is_settled = unseen == 0 && fibers.seen_objects.iter().all(has_listed);
        self.fibers = Fibers { exposures: std::mem::take(&mut self.fibers.exposures), ..Fibers::default() };
        is_settled
    }
}
