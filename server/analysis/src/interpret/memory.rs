//! Reading and writing cells: the run's own writes, laid over the shared store.

use std::rc::Rc;

use dyeline_syntax::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Machine;
use crate::domain::{CellId, Class, Field, Flags, Heap, Internal, Lattice, Object, Slot, Types, Value};

pub type ObjectId = u32;

/// One allocation by this run: an object, or a scope with its closures.
#[derive(Debug)]
pub struct Family {
    /// The `id` by which other tasks know it.
    pub public: u64,
    /// Whether that stands for several allocations.
    pub is_public_many: bool,
    pub head: Object,
    /// The cell that is set on the paths where it has been made. Unseen objects have none.
    pub existence: Option<CellId>,
    pub members: SmallVec<[ObjectId; 1]>,
    /// The family that stands for the earlier rounds of the loop that makes this one, or the reverse.
    pub twin: Option<u32>,
    pub is_old: bool,
    pub made: u32,
}

#[derive(Debug)]
pub struct ObjectInfo {
    pub object: Object,
    pub cells: SmallVec<[CellId; 6]>,
    pub has_wildcards: bool,
    pub is_written: bool,
    last_read: u32,
    /// Whether other tasks have written to it: before jobs run, and at all.
    pub is_changed: [Option<bool>; 2],
}

#[derive(Debug)]
pub struct CellInfo {
    pub owner: ObjectId,
    pub field: Field,
    /// What the store has for it, with its rank, once that has been asked.
    stored: Option<Box<(Value, u32)>>,
}

#[derive(Debug, Default)]
pub struct Memory {
    pub families: Vec<Family>,
    pub families_by_key: FxHashMap<u64, u32>,
    /// A top level's own families by their public id, so that it knows them when they come back.
    pub families_by_public: FxHashMap<u64, u32>,
    pub objects: Vec<ObjectInfo>,
    objects_by_reference: FxHashMap<(u64, u64, Class, bool), ObjectId>,
    pub cells: Vec<CellInfo>,
    cells_by_field: FxHashMap<(ObjectId, Field), CellId>,
    /// Sums up when the cells that were read were last written. Equal sums mean that none has changed.
    pub version: u64,
    /// The join of the properties, or of the elements, of shared objects that the run has not written to.
    pub joined_properties: FxHashMap<(Object, bool), Value>,
    pub has_data: bool,
    pub has_foreign_writes: bool,
    pub has_deleted: bool,
}

impl Memory {
    pub fn find_object(&self, object: Object) -> Option<ObjectId> {
        if object.is(Flags::LOCAL) {
            let members = &self.families[object.id as usize].members;
            if members.len() <= 4 {
                return members.iter().copied().find(|id| self.objects[*id as usize].object.is_same(object));
            }
        }
        self.objects_by_reference.get(&(object.id, object.member, object.class, object.is(Flags::LOCAL))).copied()
    }

    pub fn object(&mut self, object: Object) -> ObjectId {
        self.find_object(object).unwrap_or_else(|| {
            let id = self.objects.len() as ObjectId;
            let (object, cells) = (object.bare(), SmallVec::new());
            self.objects.push(ObjectInfo {
                object,
                cells,
                has_wildcards: false,
                is_written: false,
                last_read: u32::MAX,
                is_changed: [None; 2],
            });
            let mut indexed = SmallVec::<[ObjectId; 5]>::from_slice(&[id]);
            if object.is(Flags::LOCAL) {
                let members = &mut self.families[object.id as usize].members;
                members.push(id);
                match members.len() {
                    ..5 => indexed.clear(),
                    5 => indexed = members.as_slice().into(),
                    _ => {}
                }
            }
            for id in indexed {
                let object = self.objects[id as usize].object;
                self.objects_by_reference.insert((object.id, object.member, object.class, object.is(Flags::LOCAL)), id);
            }
            id
        })
    }

    pub fn find_cell(&self, owner: ObjectId, field: Field) -> Option<CellId> {
        let cells = &self.objects[owner as usize].cells;
        if cells.len() <= cells.inline_size() {
            return cells.iter().copied().find(|cell| self.cells[*cell as usize].field == field);
        }
        self.cells_by_field.get(&(owner, field)).copied()
    }

    pub fn cell(&mut self, owner: ObjectId, field: Field) -> CellId {
        self.find_cell(owner, field).unwrap_or_else(|| {
            let cell = self.cells.len() as CellId;
            self.cells.push(CellInfo { owner, field, stored: None });
            let cells = &mut self.objects[owner as usize].cells;
            cells.push(cell);
            if cells.len() > cells.inline_size() {
                let from = if cells.len() == cells.inline_size() + 1 { 0 } else { cells.len() - 1 };
                let indexed = cells[from..].iter().map(|cell| ((owner, self.cells[*cell as usize].field), *cell));
                self.cells_by_field.extend(indexed);
            }
            cell
        })
    }

    pub fn owner(&self, cell: CellId) -> Object {
        self.objects[self.cells[cell as usize].owner as usize].object
    }

    pub fn family(&self, object: Object) -> Option<&Family> {
        object.is(Flags::LOCAL).then(|| &self.families[object.id as usize])
    }

    pub fn exists(&self, object: Object, heap: &Heap) -> bool {
        self.family(object).and_then(|family| family.existence).is_none_or(|cell| heap.get(cell).is_some())
    }

    pub fn owner_exists(&self, cell: CellId, heap: &Heap) -> bool {
        self.exists(self.owner(cell), heap)
    }

    pub fn was_read_since(&self, cell: CellId, time: u32) -> bool {
        self.objects[self.cells[cell as usize].owner as usize].last_read >= time
    }

    pub fn note_read(&mut self, owner: ObjectId, time: u32) {
        self.objects[owner as usize].last_read = time;
    }
}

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
        let Some(family) = self.memory.family(object) else { return false };
        family.made >= self.state.resumed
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
        }
        value
    }

    /// The marks in a cell that only this run has written, without its counting as read.
    pub(super) fn glance(&self, object: Object, field: Field) -> Option<crate::domain::Marks> {
        let is_own = self.memory.family(object).is_some_and(|family| family.made >= self.state.resumed);
        let slot = self.state.heap.get(self.memory.find_cell(self.memory.find_object(object)?, field)?)?;
        is_own.then(|| slot.value.marks.clone())
    }

    /// The value in a cell, or nothing.
    pub(crate) fn slot(&mut self, object: Object, field: impl Into<Field>) -> Value {
        self.read(object, field).present()
    }

    fn add_wildcards(&mut self, owner: ObjectId, field: Field, value: &mut Value) {
        let cells = field.wildcards().iter().filter_map(|wildcard| self.memory.find_cell(owner, *wildcard));
        for (cell, slot) in cells.filter_map(|cell| Some((cell, self.state.heap.get(cell)?))) {
            value.join(&as_guess(&slot.value, self.memory.cells[cell as usize].field));
            value.identity = 0;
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
    pub(super) fn rank(&mut self, object: Object, name: Name) -> u32 {
        let owner = self.memory.object(object);
        let cell = self.memory.cell(owner, name.into());
        let slot = self.state.heap.get(cell);
        if object.is(Flags::LOCAL) {
            return slot.map_or(0, |slot| slot.rank);
        }
        let is_untouched = slot.is_none();
        if is_untouched { self.stored(cell).1 } else { 0 }
    }

    /// Writes a cell as it is, in the current context. The write replaces the old content if `is_certain`
    /// and the reference stands for one object.
    pub(crate) fn write(&mut self, object: Object, field: impl Into<Field>, value: Value, is_certain: bool) {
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
        if !is_certain || object.is(Flags::MANY) {
            return self.add_to_cell(cell, &value);
        }
        let doubt = self
            .state
            .heap
            .get(cell)
            .filter(|slot| slot.value.types.has(Types::LISTED) && (slot.inherits || slot.value.may_be_absent()));
        if let Some(order) =
            doubt.map(|slot| slot.value.marks.only(crate::Flow::Control)).filter(|marks| !marks.is_empty())
        {
            // Whether the property was there already decides where it stands.
            self.write(object, Internal::Order, Value::of_marks(order), false);
        }
        let rank = match (self.state.heap.get(cell), field) {
            (Some(slot), _) if !slot.inherits && !slot.value.may_be_absent() => slot.rank,
            (Some(slot), _) if !slot.value.is_nothing() => 0,
            (_, Field::Named(_)) => self.rank_as_last(owner, cell),
            _ => 0,
        };
        let now = self.tick();
        let value = if value.identity == 0 { value.with_identity(now.into()) } else { value };
        self.state.heap.set(cell, Some(Rc::new(Slot { value, inherits: false, written: now, touched: now, rank })));
    }

    pub(super) fn add_to_cell(&mut self, cell: CellId, value: &Value) {
        let mut slot =
            self.state.heap.get(cell).map_or(Slot { inherits: true, ..Slot::default() }, |slot| Slot::clone(slot));
        if slot.inherits || slot.value.may_be_absent() {
            slot.rank = 0;
        }
        slot.value.join(value);
        slot.touched = self.tick();
        slot.value.identity = 0;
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
        let value = self.in_context(value);
        self.write(object, wildcard, value.clone(), false);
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
