//! The marks of everything that is reachable from a value.

use dyeline_policy::{LooksAt, Step};
use smallvec::SmallVec;

use super::{Invocation, Machine};
use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Types, Value};
use crate::solve::Task;

/// How many shared objects a top level searches itself before it asks other tasks to.
const SHARED_OBJECTS: usize = 64;

struct Search {
    marks: Marks,
    looks_at: LooksAt,
    pending: SmallVec<[(Object, Effect); 8]>,
    seen: rustc_hash::FxHashSet<(u64, u64, Class, Effect)>,
    allowance: usize,
}

impl Search {
    fn visit(&mut self, value: &Value, lens: Effect) {
        if self.looks_at != LooksAt::Objects || value.may_be_opaque() {
            self.marks.join(&value.marks.with_effect(lens));
        }
        for object in value.objects.iter().filter(|object| has_content(**object)) {
            let lens = object.lens.then(lens);
            if self.seen.insert((object.id, object.member, object.class, lens)) {
                self.pending.push((*object, lens));
            }
        }
    }
}

fn has_content(object: Object) -> bool {
    let is_code =
        matches!(object.class, Class::Closure | Class::Prototype | Class::Builtin | Class::Scope | Class::Bound);
    !is_code
        && !object.is_anything()
        && !matches!(object.class, Class::Resolver | Class::Token | Class::Namespace)
        && !super::unseen::is_global(object)
}

impl Machine<'_> {
    pub(crate) fn reach(&mut self, value: &Value) -> Marks {
        self.search(value, LooksAt::Everything)
    }

    pub(super) fn search(&mut self, value: &Value, looks_at: LooksAt) -> Marks {
        if looks_at == LooksAt::Text {
            return if value.may_be(Types::STRING) { value.marks.clone() } else { Marks::NONE };
        }
        if looks_at == LooksAt::Everything && !value.objects.iter().any(|object| has_content(*object)) {
            return value.marks.clone();
        }
        let allowance = match self.task {
            Task::Load(_) => SHARED_OBJECTS,
            Task::Reach { .. } => value.objects.len(),
            _ if looks_at == LooksAt::Objects => SHARED_OBJECTS,
            _ => 0,
        };
        let mut search =
            Search { marks: Marks::NONE, looks_at, pending: SmallVec::new(), seen: Default::default(), allowance };
        search.visit(value, Effect::NONE);
        search.pending.reverse();
        while !search.pending.is_empty() {
            for (object, lens) in std::mem::take(&mut search.pending) {
                self.search_object(object, lens, &mut search);
            }
        }
        search.marks
    }

    fn search_object(&mut self, object: Object, lens: Effect, search: &mut Search) {
        let is_written = self.memory.find_object(object).is_some_and(|id| self.memory.objects[id as usize].is_written);
        if object.class == Class::Crowd || !object.is(Flags::LOCAL) && object.class != Class::Unseen && !is_written {
            if search.allowance == 0 || object.class == Class::Crowd {
                let task =
                    Task::Reach { object: object.bare(), loading: self.is_loading() && !object.is(Flags::SHARED) };
                self.request(task, Vec::new());
                search.marks.join(&self.fetch_result(task, Internal::Result).marks.with_effect(lens));
                return;
            }
            search.allowance -= 1;
        }
        for field in self.fields(object) {
            use Internal::{Added, Arguments, Exists, Guarded, Prototype, This};
            if matches!(field, Field::Internal(Exists | Guarded | Added | This | Arguments) | Field::Numbered(_)) {
                continue;
            }
            let mut value = self.slot(object, field);
            if field == Prototype.into() {
                value.objects = value.objects.filter(|prototype| prototype.class == Class::Plain);
            } else if value.objects.iter().any(|each| each.is(Flags::GETTER)) && self.converting < 2 {
                let getters = Value::objects(value.objects.filter(|each| each.is(Flags::GETTER)).map(Object::bare));
                self.converting += 1;
                value.join(&self.maybe(|machine| machine.call(&getters, Invocation::on(Value::object(object), []))));
                self.converting -= 1;
            }
            search.visit(&value, lens);
        }
        if matches!(object.class, Class::Generator | Class::AsyncGenerator) && self.converting < 2 {
            self.converting += 1;
            search.marks.join(&self.drain(&Value::object(object)).marks.with_effect(lens));
            self.converting -= 1;
        }
    }

    /// The marks that converting an unseen object to text can bring out.
    pub(super) fn marks_as_text(&mut self, object: Object) -> Marks {
        let policy = self.world.policy;
        let text = policy.step(policy.step(object.node, Step::Property("toString")), Step::Result);
        let marks = self.reach(&Value::object(object));
        self.apply_rules(Value::ANY_STRING.with_marks(marks), text).marks
    }

    /// Whether a value, or one of this run's objects in it, has data marks. It reads nothing from the store.
    pub(super) fn has_marks_nearby(&self, value: &Value) -> bool {
        let mut is_found = value.marks.has_data();
        if !is_found && self.memory.has_marks {
            self.peek(value, &mut SmallVec::new(), &mut 64, &mut |_, marks| is_found |= marks.has_data());
        }
        is_found
    }

    /// Reports the marked cells that this run has written in a value, by path, looking at up to `allowance`.
    pub(super) fn peek(
        &self,
        value: &Value,
        path: &mut SmallVec<[dyeline_syntax::Name; 2]>,
        allowance: &mut usize,
        report: &mut dyn FnMut(&[dyeline_syntax::Name], Marks),
    ) {
        for object in value.objects.iter().filter(|object| has_content(**object)) {
            let cells = self.memory.find_object(*object).map_or(&[][..], |id| &self.memory.objects[id as usize].cells);
            for cell in cells {
                let name = match self.memory.cells[*cell as usize].field {
                    Field::Named(name) if name == dyeline_syntax::name!("length") => continue,
                    Field::Named(name) => name,
                    Field::AnyKey
                    | Field::AnyIndex
                    | Field::Internal(Internal::Held | Internal::Fulfilled | Internal::Target) => {
                        dyeline_syntax::name!("*")
                    }
                    _ => continue,
                };
                let Some(slot) = self.state.heap.get(*cell).filter(|_| *allowance > 0) else { continue };
                *allowance -= 1;
                path.push(name);
                if !slot.value.marks.is_empty() {
                    report(path, slot.value.marks.with_effect(object.lens));
                }
                if path.len() < 3 {
                    self.peek(&slot.value, path, allowance, report);
                }
                path.pop();
            }
        }
    }
}
