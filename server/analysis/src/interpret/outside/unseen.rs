//! Objects whose code is not part of the project.

use dyeline_policy::{Kinds, Node, Step};
use dyeline_syntax::{Name, digest, name};

use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::{Machine, Selector, library};
use crate::{Flow, Passage};

pub(super) const GLOBAL: Object = Object::new(Class::Unseen, 1, 0);

pub fn is_global(object: Object) -> bool {
    object.is_same(GLOBAL)
}

/// The module object of a package.
pub(in crate::interpret) fn package_object(specifier: Name) -> Object {
    Object::new(Class::Unseen, specifier.digest(), 0)
}

/// A property of an unseen object. It is named by its last two keys, so that `node = node.parent` ends.
fn part(object: Object, field: Field) -> Object {
    if object.is_anything() {
        return Object::ANYTHING;
    }
    let part = object.sibling(Class::Unseen, object.member << 32 | digest(field) >> 32 | 1);
    if object.member >> 32 != 0 || field.is_wildcard() { part.with(Flags::MANY) } else { part }
}

/// Where a model keeps a `$` property of an unseen object: under a name that only the running job knows.
fn private(field: Field) -> Field {
    if let Field::Named(name) = field { Name::hidden(name.as_str()).into() } else { field }
}

pub(in crate::interpret) fn is_private(name: Name) -> bool {
    name.is_hidden() && name.spelling().starts_with('$')
}

pub(in crate::interpret) fn step_for(field: Field) -> Step<'static> {
    match field {
        Field::Named(name) => Step::Property(name.as_str()),
        Field::AnyIndex => Step::Property("0"),
        _ => Step::UnknownProperty,
    }
}

impl Machine<'_> {
    pub(crate) fn global_object(&self) -> Object {
        GLOBAL.at(self.world.policy.globals())
    }

    /// Reads a property of an unseen object whose reference has `marks`.
    pub(in crate::interpret) fn get_unseen(&mut self, object: Object, field: Field, marks: &Marks) -> Value {
        let node = self.world.policy.step(object.node, step_for(field));
        // Models know each other by global names, which no write of the project's is meant for.
        let is_models_own = |machine: &mut Self| machine.code().is_model() && machine.rules(node).model.is_some();
        let mut value = if is_global(object) && (field.is_wildcard() || is_models_own(self)) {
            Value::ABSENT
        } else {
            self.own_property(object, field)
        };
        if is_global(object) {
            value = self.without_foreign_guesses(value);
            if self.describes_calls(node) {
                // A package's function in the place of a standard one is a polyfill or a mock of it.
                let is_vague = |each: Object| each.is_opaque() && each.node == Node::UNKNOWN;
                value.objects = value.objects.map(|each| if is_vague(each) { each.at(node) } else { each });
            }
        }
        if object.is_anything() && self.memory.is_written(self.scratch_object()) {
            value.marks.join(&self.slot(self.scratch_object(), field).marks);
        }
        let may_be_original = value.may_be_absent() || !self.rules(node).sources.is_empty();
        value = value.present();
        if self.code().is_model() && matches!(field, Field::Named(name) if name.as_str().starts_with('$')) {
            let holder = self.holder_of_state(object).unwrap_or(object);
            let mut value = self.read(holder, private(field));
            let may_be_original = value.may_be_absent();
            value = value.present();
            return value.with_types(Types::UNDEFINED.when(may_be_original));
        }
        // A function that the project has put there is taken to be the one that is called.
        let is_replaced = value.objects.iter().any(|each| each.class == Class::Closure) && !value.has_primitives();
        if !may_be_original || is_replaced && node == Node::UNKNOWN {
            let changeable = Types::WILD.when(value.has_primitives() && !is_global(object) && !self.code().is_model());
            return value.with_types(changeable).with_effect(object.effect).marked(&marks.as_control());
        }
        let original = match field {
            Field::Named(name) => self.known_part(object, name, node),
            _ => None,
        };
        let original = original.unwrap_or_else(|| {
            let mut marks = *marks;
            if object.is(Flags::INSTANCE) {
                marks.join(&self.slot(object, Internal::Held).marks.with_effect(object.effect));
            }
            if field == name!("length").into() {
                marks.join(&self.slot(object, Internal::Order).marks);
                return Value::ANY_NUMBER.with_types(Types::UNDEFINED).with_marks(marks.inert());
            }
            let mut part = part(object, field).at(node);
            part.effect = object.effect;
            if let Field::Named(name) = field {
                marks.join(&self.other_views_of_content(object, name));
            }
            let routing = if field == Field::AnyKey && object.node != Node::UNKNOWN {
                self.routing_methods(object.node)
            } else {
                Objects::None
            };
            self.unseen_value(Value::unseen(part).with_marks(marks), node).joined(&Value::objects(routing))
        });
        crate::interpret::objects::lookup::absorb(&mut value, original);
        value
    }

    /// An element has one content, which some properties give as markup and others as text.
    fn other_views_of_content(&mut self, element: Object, read: Name) -> Marks {
        let (markup, text) = ([name!("innerHTML"), name!("outerHTML")], [name!("textContent"), name!("innerText")]);
        let mut marks = Marks::NONE;
        for written in markup
            .into_iter()
            .chain(text)
            .filter(|written| *written != read && (markup.contains(&read) || text.contains(&read)))
        {
            let content = self.slot(element, written).marks;
            marks.join(&match (markup.contains(&written), markup.contains(&read)) {
                (true, false) => {
                    content.with_effect_on_data(Effect::decode(Kinds::HTML)).through(self.at.site, Passage::Decoded)
                }
                (false, true) => {
                    content.with_effect_on_data(Effect::sanitize(Kinds::HTML)).through(self.at.site, Passage::Sanitized)
                }
                _ => content,
            });
        }
        marks
    }

    /// The properties of the global object and of Node's modules that are not unseen after all.
    fn known_part(&mut self, object: Object, name: Name, node: Node) -> Option<Value> {
        if object.member != 0 && object.id != GLOBAL.id || object.is(Flags::LOCAL) || object.is_anything() {
            return None;
        }
        if object.member != 0 {
            let is_process = object.member == part(GLOBAL, name!("process").into()).member;
            return library::module_member(package_object(name!("process")).id, name).filter(|_| is_process);
        }
        if !is_global(object) {
            let own = || (name == name!("default")).then(|| self.unseen_value(Value::object(object), object.node));
            return library::module_member(object.id, name).or_else(own);
        }
        if matches!(name.as_str(), "window" | "self" | "globalThis" | "global") {
            return Some(Value::object(object).with_types(Types::WILD.when(name != name!("globalThis"))));
        }
        let builtin = library::global(name);
        let is_marker = name == name!("trace") || name == name!("untrace");
        let declared = if builtin.is_none() || is_marker { self.read_script_global(name) } else { None };
        let value = declared.or(builtin)?;
        Some(if node == Node::UNKNOWN { value } else { self.at_path(value, node) })
    }

    pub(in crate::interpret) fn set_unseen(
        &mut self,
        object: Object,
        field: Field,
        key: &Selector,
        value: Value,
        is_certain: bool,
    ) {
        if let Field::Named(name) = field
            && is_global(object)
            && self.write_script_global(name, &value)
        {
            return;
        }
        if self.code().is_model() && matches!(field, Field::Named(name) if name.as_str().starts_with('$')) {
            let shared = self.holder_of_state(object);
            return self.write(
                shared.unwrap_or(object),
                private(field),
                value,
                Update::strong_if(is_certain || shared.is_some()),
            );
        }
        // Which global an unknown key names is a guess, and every file reads globals.
        let value =
            if is_global(object) && field.is_wildcard() { value.with_effect(Effect::approximate()) } else { value };
        // What is written to a source adds to it, as with cookies.
        let node = self.world.policy.step(object.node, step_for(field));
        let is_certain = is_certain && self.rules(node).sources.is_empty();
        // What is assigned to the whole of `location` loads another page, so this one hardly reads it back.
        let is_navigation = field == name!("location").into() && !self.rules(node).sinks.is_empty();
        let value = if is_navigation { value.with_effect(Effect::approximate()) } else { value };
        if !is_global(object) {
            // It may stand for many, such as the requests or responses of all routes.
            self.note_feeding(object, field);
        }
        let deciding = value.marks.only(Flow::Control).joined(self.context());
        if !deciding.is_empty() && !matches!(field, Field::Named(name) if name.index().is_none()) {
            // It may be an array, whose length then depends on whether and where this writes.
            self.write(object, Internal::Order, Value::of_marks(deciding), Update::Weak);
        }
        self.store(object, field, key, value.with_types(Types::LISTED), is_certain);
        self.register_part(object);
    }

    /// Stands for all values without identity, in this task.
    fn scratch_object(&self) -> Object {
        Object::new(Class::Unseen, digest((self.task, "scratch")), 0)
    }

    /// Data is written to a value without identity. It comes back from any such value that this task reads.
    pub(in crate::interpret) fn set_without_identity(&mut self, key: &Selector, value: &Value) {
        self.give_up();
        for field in key.fields.iter().filter(|field| !field.is_wildcard()) {
            self.write(self.scratch_object(), *field, Value::of_marks(value.marks.approximate()), Update::Weak);
        }
    }

    /// The one object that keeps a model's `$` properties for all at a shared path, such as a job's response.
    fn holder_of_state(&mut self, object: Object) -> Option<Object> {
        self.rules(object.node).shared.map(|id| Object::new(Class::Unseen, id, 0))
    }

    /// Makes what was written to a part of an unseen instance reachable from the instance.
    pub(super) fn register_part(&mut self, object: Object) {
        if object.member != 0 && object.is(Flags::INSTANCE) {
            self.write(object.sibling(Class::Unseen, 0), Internal::Members, Value::object(object.bare()), Update::Weak);
        }
    }

    /// A JSX element with a lower-case tag. It is its own `props`.
    pub(in crate::interpret) fn make_element(&mut self, tag: Name) -> Value {
        let policy = self.world.policy;
        let steps = [Step::Property("JSX"), Step::Property(tag.as_str()), Step::Result];
        let node = steps.into_iter().fold(policy.globals(), |node, step| policy.step(node, step));
        let element = self.allocate_unseen(0).without(Flags::INSTANCE).at(node);
        self.write(element, name!("props"), Value::object(element.bare()), Update::Strong);
        Value::object(element)
    }
}
