//! Making objects, and the names by which other tasks know them.
//!
//! Within a run every allocation is a new object, so writes to it replace. Its public name is coarser:
//! a top level runs once and names objects by the whole path to them, but a job names them by the last
//! two calls, which keeps the store finite.

use std::rc::Rc;

use dyeline_syntax::digest;
use smallvec::SmallVec;

use super::tables::Allocation;
use crate::domain::{Class, Flags, Internal, Object, Slot, Update, Value};
use crate::interpret::Machine;
use crate::limits;
use crate::solve::Task;

impl Machine<'_> {
    /// A new object. `salt` tells apart those that one instruction makes, for other tasks too.
    pub(crate) fn allocate_salted(&mut self, class: Class, salt: u64) -> Object {
        let mut key = digest((self.path, self.instruction, class, salt));
        let allocation = loop {
            let Some(allocation) = self.memory.allocations_by_key.get(&key).copied() else {
                let public = self.public_name(key, class, salt);
                break self.add_allocation(key, class, public);
            };
            let existence = self.memory.allocations[allocation as usize].existence;
            if existence.is_none_or(|cell| self.state.heap.get(cell).is_none()) {
                break allocation;
            }
            key = digest(key);
        };
        self.begin(allocation)
    }

    pub(crate) fn allocate(&mut self, class: Class) -> Object {
        self.allocate_salted(class, 0)
    }

    /// An object that other tasks know by a fixed `id`.
    pub(in crate::interpret) fn allocate_as(&mut self, class: Class, id: u64) -> Object {
        let known = self.memory.allocations_by_key.get(&id).copied();
        let allocation = known.unwrap_or_else(|| self.add_allocation(id, class, id));
        self.begin(allocation)
    }

    /// A value that unseen code made.
    pub(crate) fn allocate_unseen(&mut self, salt: u64) -> Object {
        let object = self.allocate_salted(Class::Unseen, salt).with(Flags::INSTANCE);
        if self.control.is_repeating() { object.with(Flags::MANY) } else { object }
    }

    pub(crate) fn allocate_instance(&mut self, class: Class, prototype: Value) -> Object {
        let salt = prototype.objects.first().map_or(0, |prototype| prototype.member);
        let object = self.allocate_salted(class, salt);
        self.write(object, Internal::Prototype, prototype, Update::Strong);
        object
    }

    /// A name for something that is made here, on which all tasks agree.
    pub(crate) fn fresh_name(&self) -> u64 {
        self.public_name(digest((self.path, self.instruction)), Class::Token, 0)
    }

    /// What tells an object from all others, in every task, if it stands for one.
    pub(crate) fn lasting_identity(&self, object: Object) -> Option<u64> {
        let public = self.public(object);
        (!public.is(Flags::MANY) && !object.is_opaque() && !self.control.is_repeating()).then(|| digest(public.place()))
    }

    fn public_name(&self, key: u64, class: Class, salt: u64) -> u64 {
        let (context, calls) = match self.task {
            Task::Load(file) => return digest((file, key)),
            Task::Call { context, .. } if self.task.is_summary() => (digest(context), 0),
            _ => (0, limits::NAMING_CALLS),
        };
        // The first entry is the task's own function, which nothing in the project called.
        let callers = self.stack.iter().skip(1).rev().filter(|activation| !activation.is_model).take(calls);
        let calls = callers.fold(context, |sum, activation| digest((sum, activation.call)));
        digest((self.instruction, self.at.site, class, salt, calls, self.task.is_loading()))
    }

    pub(in crate::interpret) fn add_allocation(&mut self, key: u64, class: Class, public: u64) -> u32 {
        let index = self.memory.allocations.len() as u32;
        let head = Object::new(class, index.into(), 0).with(Flags::LOCAL);
        let is_public_many = self.own_file().is_none();
        let members = SmallVec::new();
        let allocation = Allocation {
            public,
            is_public_many,
            head,
            existence: None,
            members,
            counterpart: None,
            is_summary: false,
            made: 0,
        };
        self.memory.allocations.push(allocation);
        self.memory.allocations_by_key.insert(key, index);
        if !is_public_many {
            self.memory.allocations_by_public.entry(public).or_insert(index);
        }
        if class != Class::Unseen {
            let owner = self.memory.object(head);
            self.memory.note_read(owner, 0);
            self.memory.allocations[index as usize].existence = Some(self.memory.cell(owner, Internal::Exists.into()));
        }
        index
    }

    fn begin(&mut self, index: u32) -> Object {
        thread_local! {
            static EXISTS: Rc<Slot> = Rc::new(Slot { value: Value::UNDEFINED, ..Slot::default() });
        }
        let now = self.tick();
        let allocation = &mut self.memory.allocations[index as usize];
        // One allocation serves every path that allocates here, and some of them may have waited since.
        allocation.made = if allocation.made == 0 { now } else { allocation.made };
        allocation.is_public_many |= self.control.is_repeating();
        if let Some(cell) = allocation.existence {
            self.state.heap.set(cell, Some(EXISTS.with(Rc::clone)));
        }
        allocation.head
    }

    /// The reference as other tasks know it.
    pub(in crate::interpret) fn public(&self, object: Object) -> Object {
        let Some(allocation) = self.memory.allocation(object) else { return object };
        let mut public = object.without(Flags::LOCAL);
        public.id = allocation.public;
        if allocation.is_public_many { public.with(Flags::MANY) } else { public }
    }

    /// The reverse of `public`, where that is certain.
    pub(in crate::interpret) fn recognise(&self, object: Object) -> Object {
        let Some(allocation) = self.memory.allocations_by_public.get(&object.id) else { return object };
        let mut local = object.with(Flags::LOCAL);
        local.id = (*allocation).into();
        if !object.is(Flags::MANY) && self.memory.exists(local, &self.state.heap) { local } else { object }
    }
}
