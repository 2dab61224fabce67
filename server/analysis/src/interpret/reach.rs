//! The marks of everything that is reachable from a value.

use dyeline_policy::{LooksAt, Step};
use smallvec::SmallVec;

use super::{Invocation, Machine};
use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Types, Value};
use crate::solve::{Task, View};

/// How many shared objects a top level searches itself before it asks other tasks to, and of what size.
const SHARED_OBJECTS: usize = 8;
const SMALL_OBJECT: usize = 16;

#[derive(Default)]
struct Search {
    marks: Marks,
    looks_at: LooksAt,
    found: SmallVec<[(Object, Effect); 8]>,
    /// The same, once they are many.
    seen: rustc_hash::FxHashSet<(Object, Effect)>,
    allowance: usize,
    /// Names its marks if they have to be bundled.
    key: u64,
}

impl Search {
    fn visit(&mut self, value: &Value, lens: Effect) {
        if self.looks_at != LooksAt::Objects || value.may_be_opaque() {
            self.marks.join(&value.marks.with_effect(lens));
        }
        for object in value.objects.iter().filter(|object| has_content(**object)) {
            let next = (object.bare(), object.lens.then(lens));
            let first = &self.found[..self.found.len().min(16)];
            if !first.contains(&next) && (first.len() < 16 || self.seen.insert(next)) {
                self.found.push(next);
            }
        }
    }
}

fn has_content(object: Object) -> bool {
    match object.class {
        Class::Closure | Class::Prototype | Class::Builtin | Class::Scope | Class::Bound => false,
        Class::Resolver | Class::Token | Class::Namespace => false,
        // The marks of a crowd's part are already on its reference.
        Class::Crowd => object.member == 0,
        _ => !object.is_anything() && !super::unseen::is_global(object),
    }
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
        let allowance = if self.own_file().is_some() || looks_at == LooksAt::Objects { SHARED_OBJECTS } else { 0 };
        let key = dyeline_syntax::digest((self.path, self.instruction, value.objects.first(), looks_at as u8));
        let mut search = Search { looks_at, allowance, key, ..Search::default() };
        search.visit(value, Effect::NONE);
        self.finish_search(search)
    }

    /// The marks that are reachable from a shared object. Those behind other shared objects are asked for.
    pub(super) fn reach_from(&mut self, object: Object, is_nested: bool) -> Marks {
        // Services refer to each other, so that through them everything would be reachable from anything.
        let is_instance = |machine: &mut Self| {
            machine.slot(object, Internal::Prototype).objects.iter().any(|each| each.class == Class::Prototype)
        };
        if is_nested && (object.class == Class::Unseen || is_instance(self)) {
            return Marks::NONE;
        }
        let mut search = Search::default();
        let fields = self.fields(object);
        self.search_fields(object, fields, Effect::NONE, &mut search);
        self.finish_search(search)
    }

    fn finish_search(&mut self, mut search: Search) -> Marks {
        let mut next = 0;
        while let Some((object, lens)) = search.found.get(next).copied().filter(|_| !self.enforce_hard_limit()) {
            next += 1;
            self.search_object(object, lens, &mut search);
            self.bundle_as(&mut search.marks, search.key);
        }
        search.marks
    }

    fn search_object(&mut self, object: Object, lens: Effect, search: &mut Search) {
        self.spend(1);
        if object.class == Class::Crowd {
            search.marks.join(&self.marks_in_crowd(object).with_effect(lens));
            return;
        }
        let written = self.memory.find_object(object).filter(|id| self.memory.objects[*id as usize].is_written);
        let is_own = object.is(Flags::LOCAL);
        // In a large project, what other handlers have hung on the request belongs to other routes.
        if !is_own && object.class == Class::Unseen && !self.is_thorough && !object.is(Flags::INSTANCE) {
            let cells = written.into_iter().flat_map(|id| &self.memory.objects[id as usize].cells);
            cells.filter_map(|cell| self.state.heap.get(*cell)).for_each(|slot| search.visit(&slot.value, lens));
            return;
        }
        if !is_own
            && object.class == Class::Unseen
            && written.is_none()
            && !self.has_fields(object, View { later: !self.is_loading(), ..self.view_of(object) })
        {
            return;
        }
        if is_own || written.is_some() || search.allowance > 0 {
            let fields = self.fields(object);
            if is_own || fields.len() <= SMALL_OBJECT {
                search.allowance -= usize::from(!is_own && written.is_none());
                return self.search_fields(object, fields, lens, search);
            }
        }
        let task = Task::Reach {
            object: object.bare(),
            is_nested: matches!(self.task, Task::Reach { .. } | Task::Survey { .. }),
            loading: self.is_loading() && !object.is(Flags::SHARED),
        };
        search.marks.join(&self.ask(task).marks.guessed().with_effect(lens));
        let cells = written.into_iter().flat_map(|id| &self.memory.objects[id as usize].cells);
        cells.filter_map(|cell| self.state.heap.get(*cell)).for_each(|slot| search.visit(&slot.value, lens));
    }

    /// The result of a task that takes no arguments.
    fn ask(&mut self, task: Task) -> Value {
        if let Some(answer) = self.outbox.answers.get(&task) {
            return answer.clone();
        }
        self.request(task, Vec::new());
        let answer = self.fetch_result(task, Internal::Result);
        self.outbox.answers.insert(task, answer.clone());
        answer
    }

    fn search_fields(&mut self, object: Object, fields: Vec<Field>, lens: Effect, search: &mut Search) {
        for field in fields {
            use Internal::{Added, Arguments, Exists, Guarded, Prototype, This};
            if matches!(field, Field::Internal(Exists | Guarded | Added | This | Arguments) | Field::Numbered(_)) {
                continue;
            }
            if object.class == Class::Iterator && field == Internal::Handler.into() {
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
            self.bundle_as(&mut search.marks, search.key);
        }
        if object.class == Class::Proxy && self.converting < 2 {
            self.converting += 1;
            let (proxy, mut found) = (Value::object(object), Value::NOTHING);
            self.maybe(|machine| {
                let keys = machine.list_properties(&proxy, false);
                found = machine.get(&proxy, &super::Selector::of(Field::AnyKey)).marked(&keys.shape);
                Value::NOTHING
            });
            search.visit(&found, lens);
            self.converting -= 1;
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
        let mut is_found = value.marks.has_live();
        if !is_found && self.memory.has_marks {
            self.peek(value, &mut SmallVec::new(), &mut 64, &mut |_, marks| is_found |= marks.has_live());
        }
        is_found
    }

    pub(super) fn marks_nearby(&self, value: &Value) -> Marks {
        let mut all = value.marks.clone();
        self.peek(value, &mut SmallVec::new(), &mut 64, &mut |_, marks| _ = all.join(&marks));
        all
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
