//! Writing, defining and deleting properties.

use dyeline_policy::Node;
use dyeline_syntax::ir::{Definition, Site};
use dyeline_syntax::{Name, name};

use super::lookup::Chain;
use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::{Invocation, Machine, Selector, library};
use crate::{Flow, Passage, limits};

fn is_certain(base: &Value, key: &Selector) -> bool {
    // Outside strict mode, a write to a primitive is lost without an error.
    let may_be_lost = base.types.has(Types::PRIMITIVE - Types::NULLISH) && !base.may_be_opaque();
    base.objects.len() == 1 && key.fields.len() == 1 && !may_be_lost
}

/// The marks that chose which cell is written.
fn choosing(base: &Value, key: &Selector) -> Marks {
    base.marks.as_control().joined(&key.marks())
}

impl Machine<'_> {
    pub(crate) fn set(&mut self, base: &Value, key: &Selector, value: Value) {
        self.assign(base, key, value, self.at.site);
    }

    /// `base[key] = value`. A finding would point at `value_site`.
    pub(in crate::interpret) fn assign(&mut self, base: &Value, key: &Selector, value: Value, value_site: Site) {
        // It is a guess which of many objects is meant, and with an unknown key two guesses at once.
        let is_guess = base.objects.len() > limits::GUESSED_TARGETS && key.fields.contains(&Field::AnyKey)
            || base.objects.iter().filter(|object| !object.is(Flags::LOCAL)).count() > limits::SHARED_TARGETS;
        let value = if is_guess && value.marks.has_data() { value.with_effect(Effect::approximate()) } else { value };
        if self.steps.has_run_out() {
            return;
        }
        if base.may_be(Types::NULLISH) {
            self.may_fail_on(base, key);
        }
        self.spend(base.objects.len().saturating_sub(1));
        let is_lost = !base.objects.is_empty() && base.objects.iter().all(|object| object.is_anything());
        if is_lost && value.marks.has_data() && !self.code().is_model() {
            self.set_without_identity(key, &value);
        }
        let value = self.copy_selection(base, key, value, value_site);
        let stored = self.passing(value.clone(), self.at.site, Passage::Stored).marked(&choosing(base, key));
        let is_certain = is_certain(base, key);
        for object in base.objects.iter().copied() {
            let is_guess = object.effect.is_approximate() && stored.marks.has_data();
            let stored = if is_guess { stored.clone().with_effect(Effect::approximate()) } else { stored.clone() };
            for field in key.fields.iter().copied() {
                if object.node != Node::UNKNOWN || object.class == Class::Unseen {
                    self.write_along_path(base, object, field, &value, value_site);
                }
                // An instance of a subclass has the sinks of the unseen class's instances.
                if object.class == Class::Plain
                    && value.marks.has_data()
                    && !self.slot(object, Internal::Prototype).is_nothing()
                {
                    for unseen in self
                        .slot(object, Internal::Added)
                        .objects
                        .iter()
                        .filter(|each| each.class == Class::Unseen && !each.is_anything())
                    {
                        self.write_along_path(base, *unseen, field, &value, value_site);
                    }
                }
                match object.class {
                    Class::Unseen if !object.is_anything() && !self.slot(object, Internal::Guarded).is_nothing() => {
                        self.assign_known(base, object, field, key, stored.clone());
                    }
                    Class::Unseen => self.set_unseen(object, field, key, stored.clone(), is_certain),

                    Class::Namespace => {}
                    Class::Proxy => _ = self.trap_in(base, object, name!("$set"), [key.as_value(), stored.clone()]),
                    _ if field == name!("__proto__").into() => {
                        self.write(object, Internal::Prototype, stored.clone(), Update::strong_if(is_certain))
                    }
                    // Which array it is decides whose length changes.
                    Class::Array if !base.marks.is_empty() => {
                        let key = Selector { key: key.key.clone().marked(&base.marks.as_control()), ..key.clone() };
                        self.assign_known(base, object, field, &key, stored.clone());
                    }
                    _ => self.assign_known(base, object, field, key, stored.clone()),
                }
            }
        }
    }

    fn assign_known(&mut self, base: &Value, object: Object, field: Field, key: &Selector, value: Value) {
        let mut is_certain = is_certain(base, key);
        let mut guards = self.guards_on(object);
        if guards.may_be_truthy() {
            self.may_fail(&choosing(base, key).joined(&guards.marks));
            is_certain = false;
        }
        if !guards.objects.is_empty() {
            guards.marks.join(&self.ask_inherited_proxies(object, &guards.objects, key, &value));
        }
        if guards.may_be_falsy() {
            let found = self.find_raw(object, field);
            let setters = found.objects.filter(|object| object.is(Flags::SETTER));
            let is_accessor = !found.has_primitives()
                && !found.may_be_absent()
                && found.objects.iter().all(|each| each.is(Flags::ACCESSOR));
            if !setters.is_empty() {
                let setters = Value::objects(setters.map(|setter| setter.without(Flags::ACCESSOR)));
                let setters = setters.with_marks(found.marks.joined(&choosing(base, key)));
                let call = |machine: &mut Self| machine.call(&setters, Invocation::on(base.clone(), [value.clone()]));
                if is_accessor && is_certain && !field.is_wildcard() {
                    call(self)
                } else {
                    self.maybe(call)
                };
            }
            if is_accessor && !field.is_wildcard() {
                return;
            }
            if found.objects.iter().any(|each| each.is(Flags::ACCESSOR)) {
                is_certain = false;
                guards.marks.join(&found.marks.only(Flow::Control));
            }
        }
        self.store(object, field, key, value.marked(&guards.marks).with_types(Types::LISTED), is_certain);
    }

    /// A write that the object has no property for goes to the proxies among its prototypes.
    fn ask_inherited_proxies(&mut self, object: Object, proxies: &Objects, key: &Selector, value: &Value) -> Marks {
        if self.forwarding > limits::WRAPPERS / 2 {
            self.give_up();
            return Marks::NONE;
        }
        let proxies = Value::objects(proxies.clone()).marked(&self.slot(object, Internal::Prototype).marks);
        self.forwarding += 1;
        let answers = self.answers_to_set(&proxies, key, value);
        self.forwarding -= 1;
        answers.as_control()
    }

    /// The marks of what the traps of `target` answer to a write.
    pub(crate) fn answers_to_set(&mut self, target: &Value, key: &Selector, value: &Value) -> Marks {
        let mut marks = Marks::NONE;
        for proxy in target.objects.iter().filter(|object| object.class == Class::Proxy) {
            let ask =
                |machine: &mut Self| machine.trap_in(target, *proxy, name!("$set"), [key.as_value(), value.clone()]);
            marks.join(&self.maybe(ask).marks);
        }
        marks
    }

    /// `Reflect.set`: the setter is sought on `target`, and the property is made on `receiver`.
    pub(crate) fn set_for(&mut self, target: &Value, key: &Selector, value: Value, receiver: &Value) {
        let mut found = Value::NOTHING;
        for proxy in target.objects.filter(|object| object.class == Class::Proxy).iter() {
            if self.forwarding > limits::WRAPPERS / 2 {
                self.give_up();
                break;
            }
            self.forwarding += 1;
            self.maybe(|machine| machine.trap_in(target, *proxy, name!("$set"), [key.as_value(), value.clone()]));
            self.forwarding -= 1;
            found.marks.join(&self.slot(*proxy, Internal::Handler).marks.as_control());
        }
        for object in self.behind_proxies(target).objects.iter().filter(|object| !object.is_opaque()) {
            key.fields.iter().for_each(|field| _ = found.join(&self.find_raw(*object, *field)));
        }
        let setters = Value::objects(found.objects.filter(|each| each.is(Flags::SETTER)).map(Object::bare))
            .marked(&found.marks)
            .marked(&key.marks());
        let mut guards = Value::NOTHING;
        for object in self.behind_proxies(&target.clone().joined(receiver)).objects.iter() {
            guards.join(&self.guards_on(*object));
        }
        let has_accessors = found.objects.iter().any(|each| each.is(Flags::ACCESSOR));
        let may_store = !has_accessors
            || found.objects.iter().any(|each| !each.is(Flags::ACCESSOR))
            || found.has_primitives()
            || found.may_be_absent();
        self.either(usize::from(may_store) + usize::from(has_accessors), |machine, index| {
            if index == 1 || !may_store {
                return machine.call(&setters, Invocation::on(receiver.clone(), [value.clone()]));
            }
            let define = |machine: &mut Self| {
                machine.define(
                    receiver,
                    key,
                    value.clone().marked(&found.marks.only(Flow::Control)),
                    Definition::Field,
                );
                Value::NOTHING
            };
            if guards.may_be_truthy() || target.objects.iter().any(|object| object.class == Class::Proxy) {
                machine.may_fail(&guards.marks);
                machine.depending_on(&guards.marks, |machine| machine.maybe(define))
            } else {
                define(machine)
            }
        });
    }

    /// What stands in the way of simply storing into the object: see `Internal::Guarded`. Its objects are the proxies
    /// among the prototypes.
    pub(in crate::interpret) fn guards_on(&mut self, object: Object) -> Value {
        let (mut guards, mut chain) = (Value::NOTHING, Chain::from(object));
        while let Some(object) = self.next_in(&mut chain) {
            if object.class == Class::Builtin {
                guards.join(&Value::truth(false, library::has_setters(object)));
                continue;
            }
            if object.class == Class::Proxy {
                guards.join(&Value::object(object));
            }
            guards.join(&self.slot(object, Internal::Guarded));
            chain.extend(self.slot(object, Internal::Prototype).objects.iter().filter(|each| !each.is_opaque()));
        }
        guards
    }

    /// The nearest cells for a property along the prototype chain, with their accessors not run.
    fn find_raw(&mut self, object: Object, field: Field) -> Value {
        let (mut found, mut chain) = (Value::NOTHING, Chain::from(object));
        while let Some(object) = self.next_in(&mut chain) {
            let mut own = self.own_property(object, field);
            if own.may_be_absent() {
                let prototypes = self.prototype_of_object(object);
                own.types = own.types - Types::ABSENT.when(!prototypes.has_primitives() && !prototypes.may_be_opaque());
                chain.extend(prototypes.objects.iter().filter(|each| !each.is_opaque()));
            }
            found.join(&own);
        }
        found
    }

    /// Puts a value in an own property, and keeps an array's length in step.
    pub(crate) fn store(&mut self, object: Object, field: Field, key: &Selector, value: Value, is_certain: bool) {
        let is_index = |field: Field| !matches!(field, Field::Named(name) if name.index().is_none());
        let (mut field, mut value) = (field, value);
        match object.class {
            Class::Array if field == name!("length").into() => return self.set_length(object, value, is_certain),
            Class::Array if is_index(field) => {
                self.cover_index(object, field, &choosing(&Value::NOTHING, key), is_certain)
            }
            Class::Bytes if is_index(field) => {
                // A write past the end is ignored.
                let length = self.slot(object, name!("length"));
                let is_inside = matches!((field, length.as_count()), (Field::Named(name), Some(count)) if name.index().is_some_and(|index| (index as usize) < count));
                let marks = self.reach(&value).joined(&length.marks.as_control());
                value =
                    Value::ANY_NUMBER.with_types(Types::LISTED | Types::UNDEFINED.when(!is_inside)).with_marks(marks);
                field = if object.is_window() { Field::AnyIndex } else { field };
            }
            _ => {}
        }
        if !field.is_wildcard() {
            return self.write(object, field, value, Update::strong_if(is_certain));
        }

        if field == Field::AnyKey {
            value.marks = value.marks.guessed();
        }
        self.write_wildcard(object, field, value, true);
        if !key.key.marks.is_empty() {
            self.write(object, Internal::Keys, key.as_value(), Update::Weak);
        }
    }

    pub(crate) fn define(&mut self, base: &Value, key: &Selector, value: Value, definition: Definition) {
        let (role, is_listed) = match definition {
            Definition::Field => (None, true),
            Definition::Method => (None, false),
            Definition::Getter { enumerable } => (Some(Flags::GETTER), enumerable),
            Definition::Setter { enumerable } => (Some(Flags::SETTER), enumerable),
        };
        for proxy in base.objects.iter().filter(|object| object.class == Class::Proxy) {
            self.maybe(|machine| machine.trap_in(base, *proxy, name!("$define"), [key.as_value(), value.clone()]));
        }
        let base = &self.behind_proxies(base);
        let value = value.marked(&choosing(base, key)).with_types(Types::LISTED.when(is_listed));
        for object in base.objects.iter().copied() {
            for field in key.fields.iter().copied() {
                let mut value = value.clone();
                if let Some(role) = role {
                    // The other half of the accessor stays.
                    let old = self.read(object, field);
                    let other = old.objects.filter(|each| each.is(Flags::ACCESSOR) && !each.is(role));
                    if !other.is_empty() {
                        value.marks.join(&old.marks);
                    }
                    let own: Objects = value.objects.map(|each| each.with(role));
                    let is_doubtful = !other.is_empty() && (old.may_be_absent() || old.has_primitives());
                    value = value.restricted(Types::NONE).with_objects(own.joined(&other));
                    value.types |= Types::UNDEFINED.when(is_doubtful);
                    self.write(object, Internal::Guarded, Value::boolean(false), Update::Weak);
                }
                match object.class {
                    Class::Unseen => self.set_unseen(object, field, key, value, is_certain(base, key)),
                    _ => {
                        let is_certain = is_certain(base, key) && !self.has_unnamed_accessor(object);
                        self.store(object, field, key, value, is_certain)
                    }
                }
            }
        }
    }

    /// Such an accessor may be under any name, and refuse to be redefined.
    fn has_unnamed_accessor(&mut self, object: Object) -> bool {
        self.memory.find_object(object).is_some_and(|id| self.memory.has_wildcards(id))
            && self.slot(object, Field::AnyKey).objects.iter().any(|each| each.is(Flags::ACCESSOR))
    }

    /// Defines a property of a new object.
    pub(crate) fn put(&mut self, object: Object, name: Name, value: Value) {
        self.write(object, name, value.with_types(Types::LISTED), Update::Strong);
    }

    pub(crate) fn delete(&mut self, base: &Value, key: &Selector) -> Value {
        self.memory.note_deletion();
        let mut answers = Marks::NONE;
        let mut gone = self.in_context(Value::ABSENT.with_marks(choosing(base, key)));
        for object in base.objects.iter().copied() {
            if object.class == Class::Proxy {
                let answer = self.maybe(|machine| machine.trap_in(base, object, name!("$delete"), [key.as_value()]));
                answers.join(&answer.marks.inert());
                continue;
            }
            if object.class == Class::Array {
                self.leave_holes(object, &Marks::NONE);
            }
            // An object with guards of any kind may have properties that refuse to go.
            let guards = self.slot(object, Internal::Guarded);
            if !guards.is_nothing() {
                gone.marks.join(&guards.marks.joined(&self.slot(object, Internal::Keys).marks.as_control()));
                self.may_fail(&gone.marks);
            }
            if !gone.marks.is_empty() {
                let field = if object.class == Class::Unseen { Internal::Held } else { Internal::Order };
                self.write(object, field, gone.clone().present(), Update::Weak);
                // Among elements whose places are not known, a hole shows only in how many there are.
                if object.class == Class::Array && self.read(object, Field::AnyIndex).types.has(Types::LISTED) {
                    self.write(object, name!("length"), Value::of_marks(gone.marks.as_control()), Update::Weak);
                }
            }
            for field in key.fields.iter().copied() {
                if field.is_wildcard() {
                    let hit = self.fields(object).into_iter().filter(|named| named.wildcards().contains(&field));
                    hit.for_each(|named| self.write(object, named, gone.clone(), Update::Weak));
                    // It may also remove what a key that is not known has put there.
                    for unnamed in [Field::AnyKey, Field::AnyIndex, Internal::Added.into()] {
                        if !gone.marks.is_empty() && !self.slot(object, unnamed).is_nothing() {
                            self.write(object, unnamed, gone.clone().present(), Update::Weak);
                        }
                    }
                } else {
                    self.write(
                        object,
                        field,
                        gone.clone(),
                        Update::strong_if(is_certain(base, key) && guards.is_nothing()),
                    );
                }
            }
        }
        Value::ANY_BOOLEAN.with_marks(gone.marks.joined(&answers))
    }

    pub(crate) fn set_prototype(&mut self, base: &Value, prototype: Value) {
        let prototype = prototype.restricted(Types::NULL).marked(&base.marks.as_control());
        if prototype.is_nothing() && prototype.marks.is_empty() {
            return;
        }
        let base = &self.behind_proxies(base);
        if base.may_be_opaque() {
            let inherited = Value::of_marks(self.reach(&prototype));
            base.objects
                .iter()
                .filter(|object| object.is_opaque())
                .for_each(|object| self.write(*object, Internal::Held, inherited.clone(), Update::Weak));
        }
        for object in base.objects.iter().filter(|object| !object.is_opaque()) {
            // An object that cannot be extended refuses.
            let guards = self.slot(*object, Internal::Guarded);
            let may_refuse = guards.may_be_truthy();
            let deciding = if may_refuse { guards.marks.as_control() } else { Marks::NONE };
            if may_refuse {
                self.may_fail(&deciding);
            }
            let update = Update::strong_if(base.objects.len() == 1 && !may_refuse);
            self.write(*object, Internal::Prototype, prototype.clone().marked(&deciding), update);
        }
    }
}
