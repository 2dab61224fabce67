//! The marks of everything that is reachable from a value.

use dyeline_policy::{LooksAt, Step};
use dyeline_syntax::Name;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Types, Value};
use crate::interpret::{Invocation, Machine, Selector};
use crate::limits;
use crate::solve::{Task, View};

#[derive(Default)]
struct Search {
    marks: Marks,
    looks_at: LooksAt,
    found: SmallVec<[(Object, Effect); 8]>,
    /// The same, once they are many.
    seen: FxHashSet<(Object, Effect)>,
    allowance: usize,
}

impl Search {
    fn visit(&mut self, value: &Value, effect: Effect) {
        if self.looks_at != LooksAt::Objects || value.may_be_opaque() {
            self.marks.join(&value.marks.with_effect(effect));
        }
        for object in value.objects.iter().filter(|object| has_content(**object)) {
            let next = (object.bare(), object.effect.then(effect));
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

        _ => !object.is_anything() && !crate::interpret::outside::unseen::is_global(object),
    }
}

impl Machine<'_> {
    pub(crate) fn reach(&mut self, value: &Value) -> Marks {
        self.search(value, LooksAt::Everything)
    }

    pub(in crate::interpret) fn search(&mut self, value: &Value, looks_at: LooksAt) -> Marks {
        if looks_at == LooksAt::Text {
            return if value.may_be(Types::STRING) { value.marks } else { Marks::NONE };
        }
        if self.world.is_scouting
            || looks_at == LooksAt::Everything && !value.objects.iter().any(|object| has_content(*object))
        {
            return value.marks;
        }
        let allowance =
            if self.own_file().is_some() || looks_at == LooksAt::Objects { limits::SEARCHED_OBJECTS } else { 0 };

        let mut search = Search { looks_at, allowance, ..Search::default() };
        search.visit(value, Effect::NONE);
        self.finish_search(search)
    }

    /// The marks that are reachable from a shared object. Those behind other shared objects are asked for.
    pub(in crate::interpret) fn reach_from(&mut self, object: Object, is_nested: bool) -> Marks {
        let is_instance = |machine: &mut Self| {
            machine.slot(object, Internal::Prototype).objects.iter().any(|each| each.class == Class::Prototype)
        };
        let is_service = is_nested && (object.class == Class::Unseen || is_instance(self));
        let mut search = Search::default();
        let fields = self.fields(object);
        self.search_fields(object, fields, Effect::NONE, &mut search);
        // Services refer to each other, so that through them nearly everything is reachable from anything.
        let marks = self.finish_search(search);
        if is_service { marks.approximate() } else { marks }
    }

    fn finish_search(&mut self, mut search: Search) -> Marks {
        let mut next = 0;
        while let Some((object, effect)) = search.found.get(next).copied().filter(|_| !self.stop_if_out_of_steps()) {
            next += 1;
            self.search_object(object, effect, &mut search);
        }
        search.marks
    }

    fn search_object(&mut self, object: Object, effect: Effect, search: &mut Search) {
        self.spend(1);
        let written = self.memory.find_object(object).filter(|_| self.memory.is_written(object));
        let is_own = object.is(Flags::LOCAL);
        if !is_own
            && object.class == Class::Unseen
            && written.is_none()
            && !self.has_fields(object, View { later: !self.is_loading(), ..self.view_of(object) })
        {
            return;
        }
        if is_own || written.is_some() || search.allowance > 0 {
            let fields = self.fields(object);
            if is_own || fields.len() <= limits::SEARCHED_FIELDS {
                search.allowance -= usize::from(!is_own && written.is_none());
                return self.search_fields(object, fields, effect, search);
            }
        }
        let marks = self.ask(self.search_task(object)).marks.guessed().with_effect(effect);
        // What other handlers have hung on the request mostly belongs to other routes.
        search.marks.join(&if object.is_opaque() && !object.is(Flags::INSTANCE) { marks.approximate() } else { marks });
        let cells = written.into_iter().flat_map(|id| self.memory.cells_of(id));
        cells.filter_map(|cell| self.state.heap.get(*cell)).for_each(|slot| search.visit(&slot.value, effect));
    }

    /// The task that searches a shared object for this one.
    pub(in crate::interpret) fn search_task(&self, object: Object) -> Task {
        Task::Reach {
            object: object.bare(),
            is_nested: matches!(self.task, Task::Reach { .. }),
            loading: self.is_loading() && !object.is(Flags::SHARED),
        }
    }

    fn search_fields(&mut self, object: Object, fields: Vec<Field>, effect: Effect, search: &mut Search) {
        for field in fields {
            use Internal::{Added, Arguments, Exists, Guarded, Prototype, This};
            if matches!(field, Field::Internal(Exists | Guarded | Added | This | Arguments) | Field::Numbered(_)) {
                continue;
            }
            if matches!(field, Field::Internal(Internal::Collection | Internal::Wrapped)) {
                continue;
            }
            let mut value = self.slot(object, field);
            if field == Prototype.into() {
                value.objects = value.objects.filter(|prototype| prototype.class == Class::Plain);
            } else if value.objects.iter().any(|each| each.is(Flags::GETTER)) && self.may_run_while_searching() {
                let getters = Value::objects(value.objects.filter(|each| each.is(Flags::GETTER)).map(Object::bare));
                self.converting += 1;
                value.join(&self.maybe(|machine| machine.call(&getters, Invocation::on(Value::object(object), []))));
                self.converting -= 1;
            }
            search.visit(&value, effect);
        }
        if object.class == Class::Proxy && self.may_run_while_searching() {
            self.converting += 1;
            let (proxy, mut found) = (Value::object(object), Value::NOTHING);
            self.maybe(|machine| {
                let keys = machine.list_properties(&proxy, false);
                found = machine.get(&proxy, &Selector::of(Field::AnyKey)).marked(&keys.shape);
                Value::NOTHING
            });
            search.visit(&found, effect);
            self.converting -= 1;
        }
        if matches!(object.class, Class::Generator | Class::AsyncGenerator) && self.may_run_while_searching() {
            self.converting += 1;
            search.marks.join(&self.drain(&Value::object(object)).marks.with_effect(effect));
            self.converting -= 1;
        }
    }

    /// The marks that converting an unseen object to text can bring out.
    pub(in crate::interpret) fn marks_as_text(&mut self, object: Object) -> Marks {
        let policy = self.world.policy;
        let text = policy.step(policy.step(object.node, Step::Property("toString")), Step::Result);
        let marks = self.reach(&Value::object(object));
        self.apply_rules(Value::ANY_STRING.with_marks(marks), text).marks
    }

    pub(in crate::interpret) fn marks_nearby(&self, value: &Value) -> Marks {
        let mut all = value.marks;
        self.visit_marked_cells(value, &mut SmallVec::new(), &mut 64, &mut |_, marks| _ = all.join(&marks));
        all
    }

    /// Reports the marked cells that this run has written in a value, by path, looking at up to `allowance`.
    pub(in crate::interpret) fn visit_marked_cells(
        &self,
        value: &Value,
        path: &mut SmallVec<[Name; 2]>,
        allowance: &mut usize,
        report: &mut dyn FnMut(&[Name], Marks),
    ) {
        for object in value.objects.iter().filter(|object| has_content(**object)) {
            let cells = self.memory.known_cells(*object);
            for cell in cells {
                let name = match self.memory.field_of(*cell) {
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
                    report(path, slot.value.marks.with_effect(object.effect));
                }
                if path.len() < 3 {
                    self.visit_marked_cells(&slot.value, path, allowance, report);
                }
                path.pop();
            }
        }
    }
}
