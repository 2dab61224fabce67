//! Reading and writing cells: the run's own writes, laid over the shared store.

use std::rc::Rc;

use dyeline_syntax::Name;

use super::tables::ObjectId;
use crate::Flow;
use crate::domain::{CellId, Field, Flags, Identity, Internal, Lattice, Marks, Object, Slot, Types, Update, Value};
use crate::interpret::Machine;

/// What a value that was written under `wildcard` adds to a named property.
fn as_guess(value: &Value, wildcard: Field) -> Value {
    let objects = if wildcard == Field::AnyKey { value.objects.map(Object::guessed) } else { value.objects.clone() };
    value.without_objects().with_objects(objects).present()
}

impl Machine<'_> {
    /// The content of a cell, with `ABSENT` if it may be missing.
    pub(crate) fn read(&mut self, object: Object, field: impl Into<Field>) -> Value {
        self.read_field(object, field.into())
    }

    /// Whether the object is this run's own, and nothing else can have written to it.
    fn is_private(&mut self, object: Object) -> bool {
        let Some(allocation) = self.memory.allocation(object) else { return false };
        allocation.made >= self.state.resumed
            || !(self.state.has_waited && self.may_have_fibers()) && {
                let owner = self.memory.object(object);
                !self.is_changed_by_tasks(owner)
            }
    }

    fn read_field(&mut self, object: Object, field: Field) -> Value {
        let is_private = self.is_private(object);
        let owner = match self.memory.find_object(object) {
            Some(owner) => owner,
            None if is_private || object.is_anything() => return Value::ABSENT,
            None => self.memory.object(object),
        };
        self.memory.note_read(owner, self.clock);
        let cell = if is_private { self.memory.find_cell(owner, field) } else { Some(self.memory.cell(owner, field)) };
        let (mut value, inherits, written) = match cell.and_then(|cell| self.state.heap.get(cell)) {
            Some(slot) => {
                self.memory.version = self.memory.version.wrapping_add(slot.touched.into());
                (slot.value.clone(), slot.inherits, slot.written)
            }
            None => (Value::NOTHING, true, 0),
        };
        if inherits {
            match cell.filter(|_| !object.is(Flags::LOCAL)) {
                Some(cell) if value.types.is_empty() && value == Value::NOTHING => value = self.stored(cell).0.clone(),
                Some(cell) => _ = value.join(&self.stored(cell).0),
                None => value.types |= Types::ABSENT.when(is_private || self.memory.exists(object, &self.state.heap)),
            }
            if self.memory.objects[owner as usize].has_wildcards {
                self.add_wildcards(owner, field, &mut value);
            }
        }
        if let Some(cell) = cell.filter(|_| !is_private && written < self.state.resumed) {
            self.add_interference(cell, inherits, &mut value);
            // Other code may have removed the property before this run wrote under an unknown key.
            if !inherits && value.may_be_absent() {
                self.add_wildcards(owner, field, &mut value);
            }
        }
        value
    }

    /// The marks in a cell that only this run has written, without its counting as read.
    pub(in crate::interpret) fn marks_without_reading(&self, object: Object, field: Field) -> Option<Marks> {
        let is_own = self.memory.allocation(object).is_some_and(|allocation| allocation.made >= self.state.resumed);
        let slot = self.state.heap.get(self.memory.find_cell(self.memory.find_object(object)?, field)?)?;
        is_own.then(|| slot.value.marks)
    }

    /// The value in a cell, or nothing.
    pub(crate) fn slot(&mut self, object: Object, field: impl Into<Field>) -> Value {
        self.read(object, field).present()
    }

    fn add_wildcards(&mut self, owner: ObjectId, field: Field, value: &mut Value) {
        let cells = field.wildcards().iter().filter_map(|wildcard| self.memory.find_cell(owner, *wildcard));
        for (cell, slot) in cells.filter_map(|cell| Some((cell, self.state.heap.get(cell)?))) {
            value.join(&as_guess(&slot.value, self.memory.cells[cell as usize].field));
            value.identity = Identity::UNKNOWN;
        }
    }

    fn stored(&mut self, cell: CellId) -> &(Value, u32) {
        let stored = self.memory.cells[cell as usize].stored.take().unwrap_or_else(|| {
            let object = self.memory.owner(cell);
            let (value, rank) = self.fetch(object, self.memory.cells[cell as usize].field, self.view_of(object));
            Box::new((self.identify(value), rank))
        });
        self.memory.cells[cell as usize].stored.insert(stored)
    }

    /// The position of a property among its object's, from 1; 0 if that is unknown.
    pub(in crate::interpret) fn rank(&mut self, object: Object, name: Name) -> u32 {
        let owner = self.memory.object(object);
        let cell = self.memory.cell(owner, name.into());
        let slot = self.state.heap.get(cell);
        if object.is(Flags::LOCAL) {
            return slot.map_or(0, |slot| slot.rank);
        }
        let is_untouched = slot.is_none();
        if is_untouched { self.stored(cell).1 } else { 0 }
    }

    /// Writes a cell as it is, in the current context. A write to a summary object is always weak.
    pub(crate) fn write(&mut self, object: Object, field: impl Into<Field>, value: Value, update: Update) {
        if object.is_anything() || !self.is_live {
            return;
        }
        let (field, value) = (field.into(), self.in_context(value));
        let owner = self.memory.object(object);
        let cell = self.memory.cell(owner, field);
        let info = &mut self.memory.objects[owner as usize];
        info.is_written = true;
        info.has_wildcards |= field.is_wildcard();
        self.memory.has_foreign_writes |= !object.is(Flags::LOCAL);
        self.memory.has_data |= value.marks.has_data();
        if update == Update::Weak || object.is(Flags::MANY) {
            return self.add_to_cell(cell, &value);
        }
        let doubt = self
            .state
            .heap
            .get(cell)
            .filter(|slot| slot.value.types.has(Types::LISTED) && (slot.inherits || slot.value.may_be_absent()));
        if let Some(order) = doubt.map(|slot| slot.value.marks.only(Flow::Control)).filter(|marks| !marks.is_empty()) {
            // Whether the property was there already decides where it stands.
            self.write(object, Internal::Order, Value::of_marks(order), Update::Weak);
        }
        let rank = match (self.state.heap.get(cell), field) {
            (Some(slot), _) if !slot.inherits && !slot.value.may_be_absent() => slot.rank,
            (Some(slot), _) if !slot.value.is_nothing() => 0,
            (_, Field::Named(_)) => self.rank_as_last(owner, cell),
            _ => 0,
        };
        let now = self.tick();
        let value = if !value.identity.is_known() { value.with_identity(Identity::at(now)) } else { value };
        self.state.heap.set(cell, Some(Rc::new(Slot { value, inherits: false, written: now, touched: now, rank })));
    }

    pub(in crate::interpret) fn add_to_cell(&mut self, cell: CellId, value: &Value) {
        let mut slot =
            self.state.heap.get(cell).map_or(Slot { inherits: true, ..Slot::default() }, |slot| Slot::clone(slot));
        if slot.inherits || slot.value.may_be_absent() {
            slot.rank = 0;
        }
        slot.value.join(value);
        slot.touched = self.tick();
        slot.value.identity = Identity::UNKNOWN;
        self.state.heap.set(cell, Some(Rc::new(slot)));
    }

    /// The rank of a property that is being added. Ranks follow the order in which cells were first
    /// mentioned, so that they agree between paths; a property that breaks that order gets none.
    fn rank_as_last(&self, owner: ObjectId, cell: CellId) -> u32 {
        let cells = &self.memory.objects[owner as usize].cells;
        let later = cells.iter().rev().take_while(|other| **other != cell);
        let is_property = |other: &&CellId| matches!(self.memory.cells[**other as usize].field, Field::Named(_));
        if later.clone().filter(is_property).any(|other| self.state.heap.get(*other).is_some()) {
            return 0;
        }
        (cells.len() - later.count()) as u32
    }

    /// Writes under a key that is not a constant. With `may_overwrite`, that may be any existing property.
    pub(crate) fn write_wildcard(&mut self, object: Object, wildcard: Field, value: Value, may_overwrite: bool) {
        if object.is_anything() || !self.is_live {
            return;
        }
        self.note_feeding(object, wildcard);
        let value = self.in_context(value);
        self.write(object, wildcard, value.clone(), Update::Weak);
        let owner = self.memory.object(object);
        let cells = self.memory.objects[owner as usize].cells.clone();
        self.spend(cells.len() / 2);
        for cell in cells {
            let is_hit = |slot: &Rc<Slot>| may_overwrite && !slot.inherits || slot.value.may_be_absent();
            if self.memory.cells[cell as usize].field.wildcards().contains(&wildcard)
                && self.state.heap.get(cell).is_some_and(is_hit)
            {
                self.add_to_cell(cell, &as_guess(&value, wildcard));
            }
        }
    }

    /// Every field that the object may have.
    pub(crate) fn fields(&mut self, object: Object) -> Vec<Field> {
        let is_private = self.is_private(object);
        // A run that is out of steps has given up, and only has to come to its end.
        if object.is_anything() || self.steps.has_run_out() || is_private && self.memory.find_object(object).is_none() {
            return Vec::new();
        }
        let owner = self.memory.object(object);
        self.memory.note_read(owner, self.clock);
        let mut shared =
            if object.is(Flags::LOCAL) { Vec::new() } else { self.fetch_fields(object, self.view_of(object)) };
        if !is_private && self.state.resumed > 0 {
            shared.extend(self.interfering_fields(owner));
        }
        let cells =
            self.memory.objects[owner as usize].cells.iter().filter(|cell| self.state.heap.get(**cell).is_some());
        let mut fields: Vec<Field> = cells.map(|cell| self.memory.cells[*cell as usize].field).collect();
        if !shared.is_empty() {
            fields.extend(shared);
            fields.sort();
            fields.dedup();
        }
        self.spend(fields.len());
        fields
    }
}
