//! At the end of a loop's round, the objects that it made join those of earlier rounds.
//!
//! The next round then makes its objects afresh, so that writes to them still replace.

use std::rc::Rc;

use dyeline_syntax::digest;
use rustc_hash::FxHashSet;

use crate::domain::{CellId, Flags, Heap, Lattice, Object, Slot, Value};
use crate::interpret::Machine;
use crate::interpret::control::state::State;

impl Machine<'_> {
    pub(in crate::interpret) fn summarise_recent(&mut self, end: &mut State, head: &Heap) {
        let changed = end.heap.differences(head);
        self.spend(changed.len());
        let born = |cell: &CellId| {
            let owner = self.memory.owner(*cell);
            let allocation = self.memory.allocation(owner)?;
            let is_new = allocation.existence == Some(*cell) && head.get(*cell).is_none() && !allocation.is_summary;
            is_new.then_some(owner.id)
        };
        let young: FxHashSet<u64> = changed.iter().filter_map(born).collect();
        if young.is_empty() {
            return;
        }
        let is_young = |object: &Object| object.is(Flags::LOCAL) && young.contains(&object.id);
        let (own, others): (Vec<CellId>, Vec<CellId>) =
            changed.into_iter().partition(|cell| is_young(&self.memory.owner(*cell)));
        // Callbacks and closures may still refer to them.
        self.keep_for_publication(&own, &end.heap);

        let mut pending: Vec<u64> = Vec::new();
        for cell in others {
            if let Some(slot) = end.heap.get(cell).filter(|slot| slot.value.objects.iter().any(is_young)) {
                let value = self.rename(&slot.value, &young, &mut pending);
                end.heap.set(cell, Some(Rc::new(Slot { value, ..Slot::clone(slot) })));
            }
        }
        if let Some(locals) = &mut end.locals {
            for index in 0..locals.len() {
                if locals[index].objects.iter().any(is_young) {
                    Rc::make_mut(locals)[index] = self.rename(&locals[index], &young, &mut pending);
                }
            }
        }
        let mut moved = FxHashSet::default();
        while let Some(allocation) = pending.pop() {
            if moved.insert(allocation) {
                self.move_to_summary(allocation, &mut end.heap, &young, &mut pending);
            }
        }
        for cell in own {
            end.heap.set(cell, None);
            let allocation = self.memory.owner(cell).id;
            self.memory.allocations[allocation as usize].is_public_many = true;
        }
    }

    fn rename(&mut self, value: &Value, young: &FxHashSet<u64>, pending: &mut Vec<u64>) -> Value {
        let objects = value.objects.map(|object| {
            if !object.is(Flags::LOCAL) || !young.contains(&object.id) {
                return object;
            }
            pending.push(object.id);
            self.summary_of(object)
        });
        value.without_objects().with_objects(objects)
    }

    fn summary_of(&mut self, young: Object) -> Object {
        let allocation = &self.memory.allocations[young.id as usize];
        let (counterpart, public, class, made) =
            (allocation.counterpart, allocation.public, allocation.head.class, allocation.made);
        let counterpart = counterpart.unwrap_or_else(|| {
            let counterpart = self.add_allocation(digest((young.id, "old")), class, public);
            let old = &mut self.memory.allocations[counterpart as usize];
            (old.counterpart, old.is_summary, old.is_public_many, old.made) = (Some(young.id as u32), true, true, made);
            self.memory.allocations[young.id as usize].counterpart = Some(counterpart);
            counterpart
        });
        let mut old = young.with(Flags::MANY);
        old.id = counterpart.into();
        old
    }

    fn move_to_summary(&mut self, allocation: u64, heap: &mut Heap, young: &FxHashSet<u64>, pending: &mut Vec<u64>) {
        let head = self.memory.allocations[allocation as usize].head;
        let old_head = self.summary_of(head);
        let had_summary = self.memory.exists(old_head, heap);
        for owner in self.memory.allocations[allocation as usize].members.clone() {
            let info = &self.memory.objects[owner as usize];
            let (object, cells, has_wildcards) = (info.object, info.cells.clone(), info.has_wildcards);
            let old_object = self.summary_of(object);
            let is_new = self.memory.find_object(old_object).is_none();
            let old_owner = self.memory.object(old_object);
            if is_new {
                self.memory.note_read(old_owner, 0);
            }
            self.memory.objects[old_owner as usize].has_wildcards |= has_wildcards;
            self.memory.objects[old_owner as usize].is_written = true;
            let mut unmatched = self.memory.objects[old_owner as usize].cells.clone();
            for cell in cells {
                let Some(slot) = heap.get(cell).cloned() else { continue };
                let old_cell = self.memory.cell(old_owner, self.memory.cells[cell as usize].field);
                unmatched.retain(|other| *other != old_cell);
                let value = self.rename(&slot.value, young, pending).without_identity();
                let mut merged = Slot { value, ..Slot::clone(&slot) };
                match heap.get(old_cell) {
                    Some(old) => {
                        merged.value.join(&old.value);
                        merged.inherits |= old.inherits;
                        merged.written = merged.written.min(old.written);
                        merged.rank = if merged.rank == old.rank { old.rank } else { 0 };
                    }
                    None => merged.inherits |= had_summary,
                }
                heap.set(old_cell, Some(Rc::new(merged)));
            }
            for cell in unmatched {
                if let Some(old) = heap.get(cell).filter(|old| !old.inherits) {
                    heap.set(cell, Some(Rc::new(Slot { inherits: true, ..Slot::clone(old) })));
                }
            }
        }
    }
}
