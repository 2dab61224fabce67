//! Reading properties, along prototype chains and through getters.

use dyeline_policy::Node;
use dyeline_syntax::ir::{Binary, FileId};
use dyeline_syntax::{Name, name};
use smallvec::SmallVec;

use crate::domain::{Class, Effect, Field, Flags, Identity, Internal, Lattice, Marks, Object, Types, Value};
use crate::interpret::library::{self, Prototype};
use crate::interpret::{Invocation, Machine, Selector};
use crate::{Flow, Passage, limits};

/// The objects along prototype chains, each once. Those that stand for several can make cycles.
pub struct Chain {
    objects: SmallVec<[Object; 4]>,
    taken: usize,
}

impl Chain {
    pub fn from(object: Object) -> Chain {
        Chain { objects: smallvec::smallvec![object], taken: 0 }
    }

    pub fn extend<'o>(&mut self, prototypes: impl IntoIterator<Item = &'o Object>) {
        for prototype in prototypes {
            if !self.objects.iter().any(|known| known.is_same(*prototype)) {
                self.objects.push(*prototype);
            }
        }
    }
}

impl Machine<'_> {
    pub(crate) fn get(&mut self, base: &Value, key: &Selector) -> Value {
        self.get_for(base, key, base)
    }

    pub(crate) fn get_named(&mut self, base: &Value, name: Name) -> Value {
        self.get(base, &Selector::named(name))
    }

    /// `base[key]`, where a getter's `this` is `receiver`.
    pub(crate) fn get_for(&mut self, base: &Value, key: &Selector, receiver: &Value) -> Value {
        if base.may_be(Types::NULLISH) {
            self.may_fail_on(base, key);
        }
        if self.steps.has_run_out() {
            return Value::NOTHING;
        }
        let version = self.memory.version();
        let (mut known, mut unseen) = (Value::NOTHING, Value::NOTHING);
        self.spend(base.objects.len().saturating_sub(1));
        for field in &key.fields {
            for object in base.objects.iter() {
                match object.class {
                    Class::Unseen => absorb(&mut unseen, self.get_unseen(*object, *field, &base.marks)),
                    Class::Proxy => {
                        absorb(&mut known, self.if_it_is(base, |machine| machine.get_known(*object, *field, key)))
                    }
                    _ => absorb(&mut known, self.get_known(*object, *field, key)),
                }
            }
            if base.types.has(Types::PRIMITIVE - Types::NULLISH)
                || base.types.has(Types::WILD) && base.objects.is_empty()
            {
                absorb(&mut known, self.get_on_primitive(base, *field));
            }
        }
        let is_guess = key.fields.contains(&Field::AnyKey);
        let [mut value, unseen] = [known, unseen]
            .map(|found| if is_guess { self.passing(found, self.at.site, Passage::Selected) } else { found });
        if !base.marks.is_empty() {
            let is_count = key.name() == Some(name!("length")) && value.is_only(Types::NUMBER | Types::UNDEFINED);
            value = match is_count && base.marks.has_data() {
                true => value.joined(&Value::ANY_NUMBER).marked(&base.marks.inert()),
                false if value.is_nothing() && !unseen.is_nothing() => value,
                false => value.read_through(&base.marks),
            };
        }
        absorb(&mut value, unseen);
        if value.objects.iter().any(|object| object.is(Flags::ACCESSOR)) {
            value = self.run_getters(value.marked(&key.marks()), receiver);
        } else if !value.identity.is_known() || base.objects.single().is_none_or(|object| object.is(Flags::MANY)) {
            let holder = base
                .objects
                .single()
                .filter(|object| !object.is(Flags::MANY))
                .map_or(base.identity, |object| Identity::of(object.place()));
            let name = key.name().map_or(key.key.identity, Identity::of);
            let changes = self.memory.version().wrapping_sub(version);
            value.identity = if holder.is_known() && name.is_known() {
                Identity::of((holder, name, changes))
            } else {
                Identity::UNKNOWN
            };
        }
        if let Some(name) = key.name().filter(|_| base.objects.len() > 1) {
            self.note_tags(&value, base, name);
        }
        if base.marks.has_data() && base.may_be(Types::STRING) {
            self.note_character(&value, base, key.name());
        }
        self.bound_points_to(&mut value);
        if !key.key.marks.is_empty() {
            value = self.selected_by(value, base, key);
        }
        let value = self.narrowed(value);
        self.note_selection(&value, base, key);
        value
    }

    /// A lookup in a table is also a check that the key is one of the table's.
    fn selected_by(&mut self, value: Value, table: &Value, key: &Selector) -> Value {
        let value = value.marked(&key.marks());
        if self.is_allow_list(table) && value.may_be(Types::UNDEFINED) && !value.marks.has_data() {
            return self.checking(value, &key.key, true, Effect::inert());
        }
        value
    }

    /// Whether the keys of an object have no marks.
    pub(crate) fn is_allow_list(&mut self, table: &Value) -> bool {
        !table.marks.has_data()
            && table.objects.iter().all(|object| !self.slot(*object, Internal::Keys).marks.has_data())
    }

    fn run_getters(&mut self, found: Value, receiver: &Value) -> Value {
        let getters = found.objects.filter(|object| object.is(Flags::GETTER));
        let mut plain = found.clone().with_objects(found.objects.filter(|object| !object.is(Flags::ACCESSOR)));
        if getters.is_empty() {
            return plain.with_types(Types::UNDEFINED);
        }
        if plain.objects.is_empty() {
            plain.types = plain.types - Types::WILD;
        }
        let getters = Value::objects(getters.map(|getter| getter.without(Flags::ACCESSOR))).with_marks(found.marks);
        let effect = receiver.objects.single().map_or(Effect::NONE, |object| object.effect);
        let call =
            |machine: &mut Self| machine.call(&getters, Invocation::on(receiver.clone(), [])).with_effect(effect);
        if plain.is_nothing() { call(self) } else { plain.joined(&self.maybe(call)) }
    }

    fn get_known(&mut self, object: Object, field: Field, key: &Selector) -> Value {
        let mut value = match object.class {
            Class::Namespace => self.read_export(FileId(object.id), field),
            Class::Proxy => {
                let methods = self.built_in_methods_behind(object, field);
                self.call_trap(object, name!("$get"), [key.as_value()]).joined(&methods)
            }
            _ => self.lookup(object, field),
        };
        if object.node != Node::UNKNOWN {
            value = self.follow_path(value, object.node, field);
        }
        value.with_effect(object.effect)
    }

    /// A trap whose callers are merged reads an unknown key, which names no built-in method.
    fn built_in_methods_behind(&mut self, proxy: Object, field: Field) -> Value {
        let mut methods = Value::NOTHING;
        let targets = self.behind_proxies(&Value::object(proxy)).shape.objects;
        for target in targets.iter().filter(|each| matches!(each.class, Class::Array | Class::Map | Class::Set)) {
            let found = library::prototype_of(*target).as_object().map(|prototype| self.own_property(prototype, field));
            let is_method = |each: Object| each.class == Class::Builtin && !each.is(Flags::ACCESSOR);
            methods.objects.join(&found.unwrap_or_default().objects.filter(is_method));
        }
        methods
    }

    fn lookup(&mut self, object: Object, field: Field) -> Value {
        let own = self.own_property(object, field);
        let is_named = own.types.has(Types::LISTED);
        if !own.may_be_absent() {
            return self.settle_guesses(own.present(), field, is_named);
        }
        let mut value = own.present().without_identity();
        if self.inherit(object, field, &mut value) {
            let added = self.slot(object, Internal::Added);
            let is_open = object.is(Flags::OPEN) || !added.is_nothing();
            // An instance of a subclass has the access path of the unseen class's instances.
            if let Some(base) =
                added.objects.iter().find(|base| base.class == Class::Unseen && base.node != Node::UNKNOWN)
            {
                value.objects = value.objects.filter(|each| each.class != Class::Unseen);
                value.join(&self.get_unseen(*base, field, &added.marks));
            } else if is_open && !matches!(field, Field::Named(name) if name.is_hidden()) {
                value.join(&Value::unknown().marked(&added.marks));
            } else if !value.types.has(Types::WILD) {
                value.types |= Types::UNDEFINED;
            }
        }
        self.settle_guesses(value, field, is_named)
    }

    /// Adds what the object's prototypes have to `value`. Says whether none of the known ones may have it.
    pub(in crate::interpret) fn inherit(&mut self, object: Object, field: Field, value: &mut Value) -> bool {
        let (mut may_miss, mut chain) = (false, Chain::from(object));
        let is_word = matches!(field, Field::Named(name) if name.index().is_none());
        while let Some(heir) = self.next_in(&mut chain) {
            let prototypes = self.prototype_of_object(heir);
            value.marks.join(&prototypes.marks);
            may_miss |= prototypes.has_primitives() || prototypes.objects.is_empty();
            for prototype in prototypes.objects.iter().copied() {
                match prototype.class {
                    _ if field == Field::AnyIndex && prototype.class != Class::Array => may_miss = true,
                    Class::Builtin if !is_word => may_miss = true,
                    Class::Unseen => {
                        value.join(&self.get_unseen(prototype, field, &Marks::NONE));
                        may_miss = true;
                    }
                    Class::Proxy | Class::Namespace => {
                        _ = value.join(&self.get_known(prototype, field, &Selector::of(field)))
                    }
                    _ => {
                        let mut own = self.own_property(prototype, field);
                        chain.extend(own.may_be_absent().then_some(&prototype));
                        if field == Field::AnyKey {
                            own.objects = own.objects.map(Object::guessed);
                        }
                        absorb(value, own.present());
                    }
                }
            }
        }
        may_miss
    }

    /// The next object of a walk along prototypes.
    pub(in crate::interpret) fn next_in(&mut self, chain: &mut Chain) -> Option<Object> {
        let next = *chain.objects.get(chain.taken)?;
        chain.taken += 1;
        self.spend(usize::from(chain.taken > 2));
        self.may_follow_prototypes(chain.taken).then_some(next)
    }

    /// An object's own property, as its cell has it. For a wildcard, any of those that it may name.
    pub(crate) fn own_property(&mut self, object: Object, field: Field) -> Value {
        let name = match field {
            Field::Named(name) if name.index().is_some() && object.is_window() => None,
            Field::Named(name) if name == name!("length") && object.is_window() => {
                return Value::ANY_NUMBER.with_marks(self.slot(object, name).marks);
            }
            Field::Named(name) => Some(name),
            _ => None,
        };
        let Some(name) = name else {
            return self.any_property(object, field != Field::AnyKey).with_types(Types::ABSENT);
        };
        let mut value = self.read(object, name);
        if value.may_be_absent()
            && let Some(implicit) = implicit_property(object, name)
        {
            value.types = value.types - Types::ABSENT;
            absorb(&mut value, implicit);
        }
        value
    }

    /// The join of an object's own properties, or of those with numbers for names.
    pub(crate) fn any_property(&mut self, object: Object, only_indices: bool) -> Value {
        let is_unchanging =
            !object.is(Flags::LOCAL) && self.view.later && !self.state.has_waited && !self.memory.is_written(object);
        if !is_unchanging {
            return self.join_properties(object, only_indices);
        }
        let key = (object.bare(), only_indices);
        self.memory.joined_properties().get(&key).cloned().unwrap_or_else(|| {
            let value = self.join_properties(object, only_indices);
            self.memory.joined_properties().insert(key, value.clone());
            value
        })
    }

    fn join_properties(&mut self, object: Object, only_indices: bool) -> Value {
        let mut value = if object.class == Class::Builtin { Value::unknown() } else { Value::NOTHING };
        let mut objects = Vec::new();
        for field in self.fields(object) {
            let is_wanted = match field {
                Field::Named(name) if only_indices => name.index().is_some(),
                Field::Named(name) => {
                    !field.wildcards().is_empty() && (name != name!("length") || object.class != Class::Array)
                }
                _ => field.is_wildcard(),
            };
            if is_wanted {
                let mut own = self.read(object, field);
                if !field.is_wildcard() && !only_indices && object.class != Class::Array {
                    own.marks = own.marks.guessed();
                }
                objects.extend_from_slice(&std::mem::take(&mut own.objects));
                value.join(&own);
            }
        }
        value.objects.join(&objects.into_iter().map(|object| object.without(Flags::GUESSED)).collect());
        value.present().without_identity()
    }

    fn get_on_primitive(&mut self, base: &Value, field: Field) -> Value {
        let mut value = Value::NOTHING;
        if base.may_be(Types::STRING) {
            let text = base.as_string().filter(|text| text.is_ascii());
            match field {
                Field::Named(name) if name == name!("length") => {
                    return text.map_or(Value::ANY_NUMBER, |text| Value::count(text.len()));
                }
                Field::Named(name) if name.index().is_none() => {}
                _ => return Value::ANY_STRING.with_types(Types::UNDEFINED),
            }
        }
        let prototypes = [
            (Types::STRING, Prototype::String),
            (Types::NUMBER, Prototype::Number),
            (Types::BOOLEAN, Prototype::Boolean),
            (Types::BIGINT, Prototype::BigInt),
            (Types::SYMBOL, Prototype::Symbol),
        ];
        for (_, prototype) in prototypes.into_iter().filter(|(types, _)| base.may_be(*types)) {
            value.join(&if field.is_wildcard() { Value::UNDEFINED } else { self.lookup(prototype.object(), field) });
        }
        value
    }

    pub(crate) fn prototype_of(&mut self, value: &Value) -> Value {
        let mut prototypes = if value.types.has(Types::PRIMITIVE) { Value::unknown() } else { Value::NOTHING };
        for object in value.objects.iter() {
            prototypes.join(&self.prototype_of_object(*object));
        }
        prototypes.marked(&value.marks)
    }

    pub(in crate::interpret) fn prototype_of_object(&mut self, object: Object) -> Value {
        let mut prototype = match object.class {
            // What an unseen object inherits cannot be told from what it has.
            Class::Unseen => return Value::unseen(object),

            Class::Builtin => return library::prototype_of(object),
            Class::Proxy => return self.call_trap(object, name!("$getPrototypeOf"), []),
            _ => self.read(object, Internal::Prototype),
        };
        if prototype.may_be_absent() {
            prototype.join(&library::prototype_of(object));
        }
        prototype.present()
    }

    /// `key in base`, or without `inherited`, `Object.hasOwn`.
    pub(crate) fn has_property(&mut self, base: &Value, key: &Selector, inherited: bool) -> Value {
        let mut result = if base.has_primitives() { Value::ANY_BOOLEAN } else { Value::NOTHING };
        for object in base.objects.iter().copied() {
            if object.class == Class::Proxy {
                result.join(&self.trap_in(base, object, name!("$has"), [key.as_value()]));
                if !inherited {
                    result.join(&self.trap_in(base, object, name!("$hasOwn"), [key.as_value()]));
                }
                continue;
            }
            for field in &key.fields {
                let is_exotic = object.is_opaque() || object.class == Class::Namespace;
                let mut found = match is_exotic {
                    true => Value::unknown().marked(&self.reach(&Value::object(object))).with_types(Types::ABSENT),
                    false => self.own_property(object, *field),
                };
                let mut may_miss = found.may_be_absent();
                if may_miss && inherited && !is_exotic {
                    may_miss = self.inherit(object, *field, &mut found);
                    for proxy in
                        self.prototype_of_object(object).objects.iter().filter(|each| each.class == Class::Proxy)
                    {
                        result.join(&self.call_trap(*proxy, name!("$has"), [key.as_value()]));
                        may_miss = true;
                    }
                }
                // Marks without a value were written by a run that has given up on the value.
                let may_have = !found.is_nothing() || !found.marks.is_empty() || may_miss && self.is_open(object);
                result.join(&Value::truth(may_have, may_miss));
                if may_have && may_miss {
                    result.marks.join(&if is_exotic { found.marks } else { found.marks.only(Flow::Control) });
                }
            }
        }
        let marks = base.marks.joined(&key.key.marks).inert();
        let result = if base.marks.has_data() { result.joined(&Value::ANY_BOOLEAN) } else { result };
        let result = result.without_objects().with_marks(result.marks.inert().joined(&marks));
        if key.key.marks.has_data() && self.is_allow_list(base) {
            self.checking(result, &key.key, true, Effect::inert())
        } else {
            result
        }
    }

    /// Whether unseen code may have added properties to the object.
    pub(crate) fn is_open(&mut self, object: Object) -> bool {
        object.is(Flags::OPEN) || !self.slot(object, Internal::Added).is_nothing()
    }

    pub(in crate::interpret) fn is_instance(&mut self, value: &Value, class: &Value) -> Value {
        if class.objects.iter().any(|object| matches!(object.class, Class::Closure | Class::Plain)) {
            let custom = self.get_named(class, name!(hidden "@@hasInstance"));
            if custom.objects.iter().any(|object| object.class == Class::Closure) {
                let verdict = self.call(&custom, Invocation::on(class.clone(), [value.clone()]));
                return Value::ANY_BOOLEAN.with_marks(verdict.marks.inert());
            }
        }
        let prototype = self.get_named(class, name!("prototype"));
        let result = self.inherits_from(value, &prototype);
        self.partitioning(result.marked(&class.marks.inert()), value, |machine, one| {
            machine.inherits_from(one, &prototype)
        })
    }

    pub(crate) fn inherits_from(&mut self, value: &Value, prototype: &Value) -> Value {
        let mut result = Value::truth(value.types.has(Types::WILD), value.has_primitives()).marked(&value.marks);
        let mut level = value.objects.clone();
        for depth in 0.. {
            let mut next = Value::NOTHING;
            for object in level.iter().copied() {
                let is_vague = object.is_opaque() || object.class == Class::Proxy || depth == limits::PROTOTYPES;
                if is_vague {
                    result.join(&Value::ANY_BOOLEAN)
                } else {
                    next.join(&self.prototype_of_object(object))
                };
            }
            result.join(&Value::truth(false, next.has_primitives()).marked(&next.marks));
            level = next.objects.filter(|object| {
                let same = crate::domain::operators::binary(Binary::StrictEqual, &Value::object(object), prototype);
                result.join(&Value::truth(
                    same.may_be_truthy() && !(object.class == Class::Builtin && prototype.may_be_opaque()),
                    false,
                ));
                same.may_be_falsy()
            });
            if level.is_empty() {
                break;
            }
            self.spend(level.len());
        }
        let marks = result.marks.joined(&prototype.marks).inert();
        result.with_marks(marks)
    }
}

/// A join that keeps the identity, and saves the copying, when there is only one thing to join.
#[inline]
pub(in crate::interpret) fn absorb(into: &mut Value, value: Value) {
    if into.types.is_empty() && into.objects.is_empty() && into.marks.is_empty() {
        *into = value;
    } else {
        into.join(&value);
    }
}

/// The properties that an object has without their having been written.
fn implicit_property(object: Object, name: Name) -> Option<Value> {
    match object.class {
        Class::Closure if name == name!("prototype") => {
            Some(Value::object(object.sibling(Class::Prototype, object.member)))
        }
        Class::Prototype if name == name!("constructor") => {
            Some(Value::object(object.sibling(Class::Closure, object.member)))
        }
        Class::Builtin => library::property(object, name),
        _ => None,
    }
}
