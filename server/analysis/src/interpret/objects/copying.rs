//! Copying properties from one object to another, so that each value stays together with its key.

use dyeline_syntax::ir::{Definition, Site};
use dyeline_syntax::name;

use crate::Flow;
use crate::domain::{Class, Field, Flags, Identity, Internal, Lattice, Marks, Object, Types, Value};
use crate::interpret::{Listing, Machine, Selector};

/// What `source[key]` was read from, where the key is not known.
pub struct Selection {
    source: Value,
    /// The identity of the key.
    key: Identity,
    data: Marks,
    time: u32,
}

fn is_record(object: Object) -> bool {
    matches!(object.class, Class::Plain | Class::Closure | Class::Prototype)
}

impl Machine<'_> {
    /// Remembers that `value` is `source[key]`, in case it is copied.
    pub(in crate::interpret) fn note_selection(&mut self, value: &Value, source: &Value, key: &Selector) {
        let is_worthwhile = !value.marks.is_empty() || !value.objects.is_empty();
        if is_worthwhile
            && *key.fields == [Field::AnyKey]
            && value.identity.is_known()
            && key.key.identity.is_known()
            && source.objects.iter().copied().any(is_record)
        {
            let (source, data) = (source.clone(), value.marks);
            self.selections.insert(value.identity, Selection { source, key: key.key.identity, data, time: self.clock });
        }
    }

    /// `target[key] = source[key]`: gives each named property to its namesake. Returns what else may be assigned.
    pub(in crate::interpret) fn copy_selection(
        &mut self,
        target: &Value,
        key: &Selector,
        value: Value,
        site: Site,
    ) -> Value {
        let Some(selection) = self.selections.get(&value.identity) else { return value };
        let (source, time) = (selection.source.clone(), selection.time);
        let is_same = selection.key == key.key.identity && selection.data.has_same_data(value.marks);
        if !is_same || *key.fields != [Field::AnyKey] || self.state.resumed > time {
            return value;
        }
        let records = source.objects.filter(is_record);
        if !records.iter().all(|record| self.is_plain_since(*record, time)) {
            return value;
        }
        let control = value.marks.only(Flow::Control).joined(&key.marks());
        let (mut named, mut rest) = (Vec::new(), Value::UNDEFINED);
        for record in records.iter().copied() {
            let mut unnamed = self.get_present(&Value::object(record), key);
            self.inherit(record, Field::AnyKey, &mut unnamed);
            rest.join(&unnamed.with_effect(record.effect).read_through(&source.marks));
            for field in self.fields(record) {
                if !field.wildcards().is_empty() {
                    named
                        .push((field, self.slot(record, field).with_effect(record.effect).read_through(&source.marks)));
                }
            }
        }
        let others = source.clone().with_objects(source.objects.filter(|object| !is_record(object)));
        if !others.is_nothing() {
            rest.join(&self.get(&others, key));
        }
        // Tests on the value since it was read have ruled out some of what it could be.
        let narrow =
            |machine: &Self, own: Value| machine.narrowed(own.with_identity(value.identity)).without_identity();
        for (field, own) in named {
            let own = narrow(self, own).marked(&control);
            if !own.is_nothing() {
                self.maybe(|machine| {
                    machine.assign(target, &Selector::of(field), own, site);
                    Value::NOTHING
                });
            }
        }
        self.forget_order(target, &control);
        narrow(self, rest).marked(&control)
    }

    /// Whether the object has no accessors, and this run has not written to it since `time`.
    fn is_plain_since(&mut self, object: Object, time: u32) -> bool {
        let cells = self.memory.known_cells(object);
        cells.iter().filter_map(|cell| self.state.heap.get(*cell)).all(|slot| slot.touched <= time)
            && !self.guards_on(object).may_be_falsy()
    }

    /// Copies own enumerable properties, one key at a time. `assigns` runs the target's setters.
    pub(crate) fn copy_properties(&mut self, target: &Value, source: &Value, except: &[Selector], assigns: bool) {
        // Which of all the marks that such a call was given lie under which key is a guess.
        let is_guess = source.marks.has_data() && source.objects.single().is_some_and(|only| only.is(Flags::SWEEPING));
        let source = &if is_guess { source.clone().with_marks(source.marks.approximate()) } else { source.clone() };
        let Listing { named, others, shape, is_ordered } = self.list_properties(source, true);
        let source = source.clone().restricted(Types::STRING.or(Types::WILD.when(source.objects.is_empty())));
        let assigns = assigns || target.may_be_opaque();
        let excluding = except
            .iter()
            .filter(|key| key.name().is_none())
            .fold(shape.as_control(), |marks, key| marks.joined(&key.marks()));
        let is_exact = except.iter().all(|key| key.name().is_some());
        let keys = others.map(|key| (self.selector(&key), true)).into_iter();
        let named = named.into_iter().filter(|(name, _)| !except.iter().any(|key| key.name() == Some(*name)));
        for (key, is_optional) in keys.chain(named.map(|(name, is_optional)| (Selector::named(name), is_optional))) {
            let mut value = match key.name() {
                Some(_) if !is_optional => self.get(&source, &key),
                _ => self.get_present(&source, &key),
            };
            if value.is_nothing() && key.name().is_none() {
                continue;
            }
            if is_optional || !is_exact {
                value.marks.join(&excluding);
            }
            let copy = |machine: &mut Self| {
                if assigns {
                    machine.set(target, &key, value)
                } else {
                    machine.define(target, &key, value, Definition::Field)
                }
                Value::NOTHING
            };
            if (is_optional || !is_exact) && key.name().is_some() {
                self.maybe(copy)
            } else {
                copy(self)
            };
        }
        if !is_ordered {
            self.forget_order(target, &excluding);
        }
    }

    /// Like `get`, but of own properties, and without the `undefined` of those that are missing. A wildcard
    /// gives only what was stored under unknown keys.
    fn get_present(&mut self, source: &Value, key: &Selector) -> Value {
        let is_ordinary =
            |object: Object| !object.is_opaque() && !matches!(object.class, Class::Proxy | Class::Namespace);
        let mut value = Value::NOTHING;
        for object in source.objects.iter().copied() {
            let mut own = Value::NOTHING;
            // No program can name this property, so it stands for those of the object that are not known.
            let is_unseen_rest = object.class == Class::Unseen && key.name().is_none();
            if is_unseen_rest {
                value.join(&self.get_unseen(object, name!(hidden "other").into(), &source.marks));
            }
            let is_ordinary = |object: Object| is_unseen_rest || is_ordinary(object);
            if is_ordinary(object) {
                let fields = if key.name().is_some() { &key.fields[..] } else { &[Field::AnyKey, Field::AnyIndex] };
                fields.iter().for_each(|field| _ = own.join(&self.slot(object, *field)));
                if key.name().is_none() && self.is_open(object) {
                    own.join(&Value::unknown().marked(&self.slot(object, Internal::Added).marks));
                }
            }
            if !is_ordinary(object) || own.objects.iter().any(|each| each.is(Flags::ACCESSOR)) {
                value.join(&self.maybe(|machine| machine.get(&Value::object(object).marked(&source.marks), key)));
            } else {
                value.join(&own.with_effect(object.effect).read_through(&source.marks));
            }
        }
        if source.has_primitives() {
            value.join(&Value::ANY_STRING.marked(&source.marks));
        }
        value
    }
}
