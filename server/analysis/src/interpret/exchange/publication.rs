//! What a run contributes to the shared store: its writes to shared objects, its requests, and every
//! object of its own that those refer to.

use std::rc::Rc;
use std::sync::Arc;

use dyeline_syntax::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::{
    Cell, CellId, Class, Doubt, Field, Flags, Heap, Internal, Lattice, Layer, Object, Place, Slot, Types, Value,
};
use crate::interpret::Machine;
use crate::interpret::control::narrowing::{Facts, Test};
use crate::interpret::marks::policy::{function_place, instances_place};
use crate::limits;
use crate::program::Input;
use crate::report::{Output, Report};
use crate::solve::{Entry, Priority, Record, Run, Task};

#[derive(Default)]
pub struct Outbox {
    /// Cells at places that are no object's.
    notes: FxHashMap<(Place, Field), Value>,
    /// How many times each task was asked for, and with each field.
    requests: FxHashMap<Task, (u32, Vec<(Field, u32)>)>,
    /// For each cell, the join of what other tasks could have seen in it.
    kept: Vec<Option<Rc<Slot>>>,
    exposed: Option<Heap>,
    early: Vec<(CellId, Rc<Slot>)>,
    closures: FxHashSet<Object>,
    /// The checks that had been passed each time a closure of a scope was handed to another task.
    escapes: FxHashMap<u64, Facts>,
    roots: Vec<Value>,
    /// The tasks that only unseen code may want, by their places.
    speculative: FxHashMap<Place, bool>,

    /// The results of the tasks without arguments that have been asked for.
    answers: FxHashMap<Task, Value>,
}

impl Outbox {
    pub fn note_closures(&mut self, closures: &[Object]) {
        self.closures.extend(closures);
    }

    /// Has a value published even if nothing else refers to it.
    pub fn add_root(&mut self, root: Value) {
        self.roots.push(root);
    }

    pub fn note_wish(&mut self, task: Task, is_speculative: bool) {
        *self.speculative.entry(task.place()).or_insert(true) &= is_speculative;
    }
}

/// The contributions, as they are being put together.
#[derive(Default)]
struct Publication {
    entries: FxHashMap<Place, Vec<Entry>>,
    outputs: Vec<Output>,
    pending: Vec<u64>,
    seen: FxHashSet<u64>,
}

impl Publication {
    /// The store gets the value's shape. Its marks stay in the run's graph, where searches find them.
    fn add(&mut self, place: Place, field: Field, layer: Layer, rank: u32, value: Value) {
        let Value { mut shape, marks, .. } = value;
        shape.types |= marks.provenance();
        self.entries.entry(place).or_default().push(Entry::new(field, layer, rank, shape));
        self.outputs.extend((!marks.is_empty()).then_some(Output { place, field, layer, marks, doubt: Doubt::NONE }));
    }
}

impl Machine<'_> {
    pub(in crate::interpret) fn note(&mut self, place: Place, field: impl Into<Field>, value: Value) {
        self.outbox.notes.entry((place, field.into())).or_default().join(&value);
    }

    /// Makes a task exist, and contributes `cells` to its arguments.
    pub(in crate::interpret) fn request(&mut self, task: Task, cells: Vec<(Field, Value)>) {
        if task.file(self.world.program).is_none() || task.is_summary() {
            self.seen.errands.insert((task.place(), self.at.site.function));
        }
        let (times, fields) = self.outbox.requests.entry(task).or_default();
        *times += 1;
        for (field, _) in &cells {
            match fields.iter_mut().find(|(known, _)| known == field) {
                Some((_, times)) => *times += 1,
                None => fields.push((*field, 1)),
            }
        }
        if !cells.is_empty() {
            let place = task.place();
            if !task.is_summary() && task.file(self.world.program).is_none() {
                // A model's job hands what it is given to whichever callback it has.
                self.seen
                    .fed
                    .extend(cells.iter().map(|(field, _)| (Cell::whole(place, *field), self.at.site.function)));
            }
            cells.into_iter().for_each(|(field, value)| self.note(place, field, value));
        }
    }

    /// The result of a task that takes no arguments.
    pub(in crate::interpret) fn ask(&mut self, task: Task) -> Value {
        if let Some(answer) = self.outbox.answers.get(&task) {
            return answer.clone();
        }

        self.request(task, Vec::new());
        let answer = self.fetch_result(task, Internal::Result);
        self.outbox.answers.insert(task, answer.clone());
        answer
    }

    pub(in crate::interpret) fn note_escape(&mut self, closure: Object) {
        if closure.is(Flags::LOCAL) {
            let facts = &self.state.facts;
            self.outbox.escapes.entry(closure.id).or_insert_with(|| facts.clone()).intersect(facts);
        }
    }

    pub(in crate::interpret) fn has_entered(&self, function: FunctionId) -> bool {
        self.depends_on(Input::Code(function))
    }

    /// Other tasks may run now, and see the heap as it is.
    pub(in crate::interpret) fn expose_to_tasks(&mut self) {
        if !self.is_live {
            return;
        }
        let heap = self.state.heap.clone();
        let before = self.outbox.exposed.replace(heap.clone());
        let changed = heap.differences(before.as_ref().unwrap_or(&Heap::default()));
        self.spend(changed.len() / 4);
        for cell in changed {
            let is_unwritten_in = |heap: &Heap| heap.get(cell).is_none() && self.memory.owner_exists(cell, heap);
            let inherits = is_unwritten_in(&heap) || before.as_ref().is_some_and(is_unwritten_in);
            self.keep_cell(cell, heap.get(cell), inherits);
        }
    }

    /// A new pass starts from an empty heap.
    pub(in crate::interpret) fn forget_exposure(&mut self) {
        self.outbox.exposed = None;
    }

    pub(in crate::interpret) fn keep_for_publication(&mut self, cells: &[CellId], heap: &Heap) {
        cells.iter().for_each(|cell| self.keep_cell(*cell, heap.get(*cell), false));
    }

    fn keep_cell(&mut self, cell: CellId, slot: Option<&Rc<Slot>>, inherits: bool) {
        self.outbox.kept.resize(self.memory.cell_count(), None);
        let kept = &mut self.outbox.kept[cell as usize];
        match (&mut *kept, slot) {
            (None, _) => *kept = slot.cloned(),
            (Some(kept), Some(slot)) if !Rc::ptr_eq(kept, slot) => {
                let kept = Rc::make_mut(kept);
                kept.value.join(&slot.value);
                kept.inherits |= slot.inherits;
                kept.rank = if kept.rank == slot.rank { slot.rank } else { 0 };
            }
            _ => {}
        }
        if let Some(kept) = kept.as_mut().filter(|kept| inherits && !kept.inherits) {
            Rc::make_mut(kept).inherits = true;
        }
    }

    pub(in crate::interpret) fn has_written_to_others(&self) -> bool {
        self.memory.has_foreign_writes()
    }

    /// The writes to other modules' objects so far come before a module that this one is about to load.
    pub(in crate::interpret) fn publish_early(&mut self) {
        let kept = self.outbox.kept.iter().zip(0..).filter_map(|(slot, cell)| Some((cell, slot.clone()?)));
        self.outbox.early = kept.filter(|(cell, _)| !self.memory.owner(*cell).is(Flags::LOCAL)).collect();
    }

    /// Ends the run.
    pub(in crate::interpret) fn publish(&mut self) -> Run {
        let mut out = Publication::default();
        let mut closures: Vec<Object> = std::mem::take(&mut self.outbox.closures).into_iter().collect();
        closures.retain(|closure| !self.has_entered(closure.function()));
        closures.into_iter().for_each(|closure| {
            self.note(function_place(closure.function()), Internal::Closures, Value::object(closure))
        });
        let outbox = std::mem::take(&mut self.outbox);

        let mut notes = outbox.notes;
        for (task, (times, fields)) in &outbox.requests {
            notes.insert((task.place(), Internal::Exists.into()), Value::UNDEFINED);
            for (field, _) in fields.iter().filter(|(_, given)| given < times) {
                notes.entry((task.place(), *field)).or_default().types |= Types::ABSENT;
            }
        }
        let result = (self.task.result_place(), Internal::Result.into());
        let mut returned = notes.remove(&result);
        let is_made_unseen = |object: Object| self.task.is_summary() && object.is(Flags::LOCAL) && object.is_opaque();
        let unseen = returned.as_ref().map(|value| value.objects.filter(is_made_unseen)).unwrap_or_default();
        if let Some(value) = &mut returned {
            value.objects = value.objects.filter(|object| !is_made_unseen(object));
            *value = self.export_value(value, &mut out);
        }
        for ((place, field), value) in notes {
            let value = self.export_value(&value, &mut out);
            out.add(place, field, Layer::Initial, 0, value);
        }
        outbox.roots.iter().for_each(|root| _ = self.export_value(root, &mut out));
        let written = outbox.kept.iter().zip(0..).filter_map(|(slot, cell)| Some((cell, slot.as_ref()?, false)));
        for (cell, slot, early) in written.chain(outbox.early.iter().map(|(cell, slot)| (*cell, slot, true))) {
            if !self.memory.owner(cell).is(Flags::LOCAL) {
                self.publish_write(cell, slot, early, &mut out);
            }
        }
        let checks = self.checks_before_escapes(outbox.escapes);
        self.publish_pending(&outbox.kept, &checks, &mut out);
        if let Some(mut value) = returned {
            // Those that have been written to may refer to the others.
            let written = Value::objects(unseen.filter(|object| !self.is_blank(object)));
            value.objects.join(&self.export_value(&written, &mut out).objects);
            self.publish_pending(&outbox.kept, &checks, &mut out);
            let is_known = |object: Object| out.seen.contains(&object.id);
            value
                .objects
                .join(&unseen.map(|object| if is_known(object) { self.public(object) } else { object.fresh() }));
            out.add(result.0, result.1, Layer::Initial, 0, value);
        }

        self.grade(&mut out.outputs, outbox.requests.keys().copied());
        out.entries.iter().for_each(|(place, entries)| self.note_settling(*place, entries));

        let is_urgent = self.seen.is_urgent;
        let share = self.own_file().map_or(0, |file| self.world.program.share(file).top_level);
        let has_overrun = self.steps.has_run_out() && share > 2 * limits::LOAD_ALLOWANCE && !self.world.is_frugal;
        let priority = |place| match outbox.speculative.get(&place) {
            Some(true) if !is_urgent || self.own_file().is_some() => Priority::LOW,
            _ if is_urgent => Priority::TOP,
            _ => self.world.priority.handed_on(),
        };
        let record = |(place, entries)| (place, Arc::new(Record::new(entries, priority(place))));
        let mut contributions: Box<[(Place, Arc<Record>)]> = out.entries.into_iter().map(record).collect();
        contributions.sort_unstable_by_key(|(place, _)| *place);

        let fuel = self.steps.fuel(self.seen.has_given_up()) + 2 * share;
        let report =
            Report { outputs: out.outputs.into(), ..std::mem::take(&mut self.seen).into_report() }.with_graph();
        Run {
            contributions,
            spawned: outbox.requests.into_keys().collect(),
            fuel,
            is_urgent,
            has_overrun,
            ..self.take_reads(report)
        }
    }

    /// Whether the run has written to no part of what it has made.
    fn is_blank(&self, object: Object) -> bool {
        let allocation = self.memory.allocation_at(object.id);
        allocation.counterpart.is_none()
            && !allocation.members.iter().any(|member| self.memory.is_written(self.memory.reference(*member)))
    }

    fn publish_pending(&self, kept: &[Option<Rc<Slot>>], checks: &FxHashMap<u64, Facts>, out: &mut Publication) {
        while let Some(allocation) = out.pending.pop() {
            self.publish_allocation(allocation, kept, checks.get(&allocation), out);
        }
    }

    /// For each scope, the checks that every callback that can see it comes after.
    fn checks_before_escapes(&mut self, escapes: FxHashMap<u64, Facts>) -> FxHashMap<u64, Facts> {
        let is_check = |facts: &Facts| facts.as_slice().iter().any(|fact| matches!(fact.test, Test::Checked(_)));
        let mut checks: FxHashMap<u64, Facts> = FxHashMap::default();
        if !escapes.values().any(is_check) {
            return checks;
        }
        self.state.resumed = 0;
        for (allocation, facts) in escapes {
            let mut scope = Some(self.memory.allocation_at(allocation).head);
            while let Some(inner) = scope.filter(|scope| scope.is(Flags::LOCAL) && scope.class == Class::Scope) {
                checks.entry(inner.id).or_insert_with(|| facts.clone()).intersect(&facts);
                scope = self.slot(inner, Internal::Parent).objects.single();
            }
        }
        checks
    }

    fn export_value(&self, value: &Value, out: &mut Publication) -> Value {
        let mut exported = value.clone();
        if value.objects.iter().any(|object| object.is(Flags::LOCAL)) {
            let locals = value.objects.iter().filter(|object| object.is(Flags::LOCAL));
            out.pending.extend(locals.map(|object| object.id).filter(|allocation| out.seen.insert(*allocation)));
            exported.objects = value.objects.map(|object| self.public(object));
        }
        exported
    }

    fn publish_write(&self, cell: CellId, slot: &Slot, early: bool, out: &mut Publication) {
        let (object, field) = (self.memory.owner(cell), self.memory.field_of(cell));
        let is_private = object.class == Class::Unseen
            && matches!(field, Field::Named(name) if crate::interpret::outside::unseen::is_private(name));
        if is_private {
            return;
        }
        let layer = match self.own_file() {
            _ if self.view.later || object.is(Flags::SHARED) => Layer::Later,
            Some(by) => Layer::Loading { by, early },
            None => Layer::LOADED,
        };
        let is_certain = !slot.inherits && self.own_file().is_some() && layer != Layer::Later;
        let value = self.export_value(&slot.value, out);
        self.publish_holder(object, field, &value, out);
        out.add(object.place(), field, layer, is_certain.into(), value);
    }

    fn publish_allocation(&self, index: u64, kept: &[Option<Rc<Slot>>], checks: Option<&Facts>, out: &mut Publication) {
        let allocation = self.memory.allocation_at(index);
        out.pending.extend(allocation.counterpart.map(u64::from).filter(|counterpart| out.seen.insert(*counterpart)));
        for member in allocation.members.iter().copied() {
            let object = self.public(self.memory.reference(member));
            let (place, mut is_empty) = (object.place(), true);
            for cell in self.memory.cells_of(member) {
                let Some(slot) = kept.get(*cell as usize).and_then(Option::as_ref) else { continue };
                let field = self.memory.field_of(*cell);
                let mut value = self.export_value(&slot.value, out);
                if let Some(checks) = checks.filter(|_| value.marks.has_data()) {
                    value.marks = checks.narrow(value.clone()).marks;
                }
                if field == Internal::Prototype.into() && object.class == Class::Plain {
                    for prototype in value
                        .objects
                        .iter()
                        .filter(|prototype| matches!(prototype.class, Class::Prototype | Class::Plain))
                    {
                        out.add(
                            instances_place(*prototype),
                            Internal::Instances.into(),
                            Layer::Initial,
                            0,
                            Value::object(object),
                        );
                    }
                }
                self.publish_holder(object, field, &value, out);
                out.add(place, field, Layer::Initial, slot.rank, value.with_types(Types::ABSENT.when(slot.inherits)));
                is_empty = false;
            }
            if !is_empty && (allocation.existence.is_none() || !self.memory.reference(member).is_same(allocation.head))
            {
                out.add(place, Internal::Exists.into(), Layer::Initial, 0, Value::UNDEFINED);
            }
        }
    }

    /// Tells methods that may never be called which object is their `this`.
    fn publish_holder(&self, holder: Object, field: Field, value: &Value, out: &mut Publication) {
        if holder.class == Class::Scope || holder.class == Class::Array || !matches!(field, Field::Named(_)) {
            return;
        }
        for closure in
            value.objects.iter().filter(|each| each.class == Class::Closure && !self.has_entered(each.function()))
        {
            out.add(
                function_place(closure.function()),
                Internal::Holders.into(),
                Layer::Initial,
                0,
                Value::object(holder.bare()),
            );
        }
    }
}
