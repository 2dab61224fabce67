//! The objects and cells that one run has come across, densely numbered. Their contents are in each path's `Heap`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domain::{CellId, Class, Field, Flags, Heap, Object, Value};

pub type ObjectId = u32;

/// One allocation by this run: an object, or a scope with its closures.
#[derive(Debug)]
pub struct Allocation {
    /// The `id` by which other tasks know it.
    pub public: u64,
    /// Whether that stands for several allocations.
    pub is_public_many: bool,
    pub head: Object,
    /// The cell that is set on the paths where it has been made. Unseen objects have none.
    pub existence: Option<CellId>,
    pub members: SmallVec<[ObjectId; 1]>,
    /// The allocation that stands for the earlier rounds of the loop that makes this one, or the reverse.
    pub counterpart: Option<u32>,
    pub is_summary: bool,
    pub made: u32,
}

#[derive(Debug)]
pub struct ObjectInfo {
    pub(super) object: Object,
    pub(super) cells: SmallVec<[CellId; 6]>,
    pub(super) has_wildcards: bool,
    pub(super) is_written: bool,
    last_read: u32,
    /// Whether other tasks have written to it: before jobs run, and at all.
    pub(super) is_changed: [Option<bool>; 2],
}

#[derive(Debug)]
pub struct CellInfo {
    pub(super) owner: ObjectId,
    pub(super) field: Field,
    /// What the store has for it, with its rank, once that has been asked.
    pub(super) stored: Option<Box<(Value, u32)>>,
}

#[derive(Debug, Default)]
pub struct Memory {
    pub(super) allocations: Vec<Allocation>,
    pub(super) allocations_by_key: FxHashMap<u64, u32>,
    /// A top level's own allocations by their public id, so that it knows them when they come back.
    pub(super) allocations_by_public: FxHashMap<u64, u32>,
    pub(super) objects: Vec<ObjectInfo>,
    objects_by_reference: FxHashMap<(u64, u64, Class, bool), ObjectId>,
    pub(super) cells: Vec<CellInfo>,
    cells_by_field: FxHashMap<(ObjectId, Field), CellId>,
    /// Sums up when the cells that were read were last written. Equal sums mean that none has changed.
    pub(super) version: u64,
    /// The join of the properties, or of the elements, of shared objects that the run has not written to.
    pub(super) joined_properties: FxHashMap<(Object, bool), Value>,
    pub(super) has_data: bool,
    pub(super) has_foreign_writes: bool,
    pub(super) has_deleted: bool,
}

impl Memory {
    pub fn find_object(&self, object: Object) -> Option<ObjectId> {
        if object.is(Flags::LOCAL) {
            let members = &self.allocations[object.id as usize].members;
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
                let members = &mut self.allocations[object.id as usize].members;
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

    pub fn allocation(&self, object: Object) -> Option<&Allocation> {
        object.is(Flags::LOCAL).then(|| &self.allocations[object.id as usize])
    }

    pub fn exists(&self, object: Object, heap: &Heap) -> bool {
        self.allocation(object).and_then(|allocation| allocation.existence).is_none_or(|cell| heap.get(cell).is_some())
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

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn field_of(&self, cell: CellId) -> Field {
        self.cells[cell as usize].field
    }

    pub fn owner_id(&self, cell: CellId) -> ObjectId {
        self.cells[cell as usize].owner
    }

    pub fn reference(&self, object: ObjectId) -> Object {
        self.objects[object as usize].object
    }

    pub fn cells_of(&self, object: ObjectId) -> &[CellId] {
        &self.objects[object as usize].cells
    }

    /// The cells of an object that the run has come across.
    pub fn known_cells(&self, object: Object) -> &[CellId] {
        self.find_object(object).map_or(&[], |id| self.cells_of(id))
    }

    pub fn has_wildcards(&self, object: ObjectId) -> bool {
        self.objects[object as usize].has_wildcards
    }

    pub fn is_written(&self, object: Object) -> bool {
        self.find_object(object).is_some_and(|id| self.objects[id as usize].is_written)
    }

    /// Where it is remembered whether other tasks have written to an object: before jobs run, or at all.
    pub fn is_changed(&mut self, object: ObjectId, by_jobs: bool) -> &mut Option<bool> {
        &mut self.objects[object as usize].is_changed[usize::from(by_jobs)]
    }

    pub fn allocation_at(&self, index: u64) -> &Allocation {
        &self.allocations[index as usize]
    }

    pub fn begin_pass(&mut self) {
        self.allocations.iter_mut().for_each(|allocation| allocation.made = 0);
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// What was just read may have been changed by other code at `time`.
    pub fn note_change(&mut self, time: u32) {
        self.version = self.version.wrapping_add(time.into());
    }

    pub fn joined_properties(&mut self) -> &mut FxHashMap<(Object, bool), Value> {
        &mut self.joined_properties
    }

    pub fn has_data(&self) -> bool {
        self.has_data
    }

    pub fn has_foreign_writes(&self) -> bool {
        self.has_foreign_writes
    }

    pub fn has_deleted(&self) -> bool {
        self.has_deleted
    }

    pub fn note_deletion(&mut self) {
        self.has_deleted = true;
    }
}
