//! `Map`, `Set` and their weak kin.
//!
//! A collection keeps its keys and its values in two ordinary objects, under the same made-up names.

use dyeline_syntax::{Name, digest};
use smallvec::smallvec;

use crate::Passage;
use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Marks, Object, Types, Update, Value};
use crate::interpret::library::Table;
use crate::interpret::{Invocation, Machine, Selector};

pub fn install(table: &mut Table) {
    table.native("{Map WeakMap}", |machine, call| construct(machine, call, Class::Map));
    table.native("{Set WeakSet}", |machine, call| construct(machine, call, Class::Set));
    for class in ["Map", "WeakMap", "Set", "WeakSet"] {
        table.native(&format!("{class}.prototype.has"), has);
        table.native(&format!("{class}.prototype.delete"), delete);
        if class.ends_with("Map") {
            table.native(&format!("{class}.prototype.get"), get);
            table.native(&format!("{class}.prototype.set"), |machine, call| {
                insert(machine, &call.this, call.argument(0), call.argument(1))
            });
        } else {
            table.native(&format!("{class}.prototype.add"), |machine, call| {
                insert(machine, &call.this, call.argument(0), Value::NOTHING)
            });
        }
    }
    for class in ["Map", "Set"] {
        table.native(&format!("{class}.prototype.clear"), clear);
        table.native(&format!("get {class}.prototype.size"), |machine, call| {
            contents(machine, &call.this, |_, _, _| Value::NOTHING).length()
        });
        table.native(&format!("{class}.prototype.keys"), |machine, call| iterator(machine, call, |_, key, _| key));
    }
    table.native("Set.prototype.values", |machine, call| iterator(machine, call, |_, key, _| key));
    table.native("Map.prototype.values", |machine, call| iterator(machine, call, |_, _, value| value));
    table.native("Set.prototype.entries", |machine, call| {
        iterator(machine, call, |machine, key, _| pair(machine, key.clone(), key))
    });
    table.native("Map.prototype.entries", |machine, call| iterator(machine, call, pair));
}

type Element = fn(&mut Machine<'_>, Value, Value) -> Value;

fn pair(machine: &mut Machine<'_>, key: Value, value: Value) -> Value {
    machine.make_array(List::of([key, value]))
}

/// The objects that hold a collection's keys, and its values.
fn parts(collection: Object) -> [Object; 2] {
    [1, 2].map(|member| collection.sibling(Class::Plain, member))
}

fn collections(value: &Value) -> impl Iterator<Item = Object> {
    value.objects.iter().copied().filter(|object| matches!(object.class, Class::Map | Class::Set))
}

fn select(machine: &Machine<'_>, key: &Value) -> Selector {
    let name = match (key.as_text(), key.as_object()) {
        (Some(text), _) => Some(format!("={}", text.spelling())),
        (_, Some(object)) => machine.lasting_identity(object).map(|identity| format!("@{identity:x}")),
        _ if key.is_constant() => {
            Some(format!("#{:?}{:?}", key.types & Types::PRIMITIVE, key.as_number().map(|number| number + 0.0)))
        }
        _ => None,
    };
    let fields = if key.is_nothing() {
        smallvec![]
    } else {
        smallvec![name.map_or(Field::AnyKey, |name| Name::new(&name).into())]
    };
    Selector { fields, key: key.clone() }
}

fn construct(machine: &mut Machine<'_>, call: &Invocation, class: Class) -> Value {
    let collection = machine.instantiate(class, &call.new_target.clone().unwrap_or_default());
    let [keys, values] = parts(collection);
    machine.write_unmarked(collection, Internal::Target, Value::object(values));
    machine.write_unmarked(collection, Internal::MapKeys, Value::object(keys));
    let (collection, source) = (Value::object(collection), call.argument(0));
    let fill = |machine: &mut Machine<'_>| {
        machine.each_value(
            &source.clone().restricted(Types::STRING | Types::WILD),
            0..0,
            false,
            &mut |machine, item, _| {
                let [key, value] = if class == Class::Set {
                    [item, Value::NOTHING]
                } else {
                    [0, 1].map(|index| machine.get(&item, &Selector::index(index)))
                };
                insert(machine, &collection, key, value);
            },
        );
        Value::NOTHING
    };
    match source.types.has(Types::NULLISH) {
        _ if source.is_only(Types::NULLISH) => Value::NOTHING,
        true => machine.maybe(fill),
        false => fill(machine),
    };
    collection
}

pub fn insert(machine: &mut Machine<'_>, collection: &Value, key: Value, value: Value) -> Value {
    let selector = select(machine, &key);
    let chosen = collection.marks.as_control().joined(&selector.marks());
    let value = machine.passing(value, machine.site(), Passage::Stored);
    for (object, field) in
        collections(collection).flat_map(|object| selector.fields.iter().map(move |field| (object, *field)))
    {
        let [keys, values] = parts(object);
        let is_certain = collection.objects.len() == 1;
        let key = key.clone().marked(&collection.marks.as_control()).with_types(Types::LISTED);
        // An unknown key that turns out to be a known one leaves that key as it is.
        if field.is_wildcard() {
            machine.write(keys, Internal::Keys, Value::ANY_STRING.marked(&key.marks), Update::Weak);
            machine.write_wildcard(keys, field, key, false);
        } else {
            machine.write(keys, field, key, Update::strong_if(is_certain));
        }
        if object.class == Class::Map {
            machine.store(values, field, &Selector::of(field), value.clone().marked(&chosen), is_certain);
        }
    }
    collection.clone()
}

fn get(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let selector = select(machine, &call.argument(0));
    let mut found = Value::NOTHING;
    for object in collections(&call.this) {
        selector.fields.iter().for_each(|field| {
            _ = found.join(&machine.own_property(parts(object)[1], *field).with_effect(object.effect))
        });
    }
    let missing = Types::UNDEFINED.when(found.may_be_absent());
    found.objects = found.objects.map(|object| object.without(Flags::GUESSED));
    found.present().with_types(missing).without_identity().read_through(&call.this.marks).marked(&selector.marks())
}

fn has(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let keys =
        Value::objects(collections(&call.this).map(|object| parts(object)[0]).collect()).marked(&call.this.marks);
    let selector = select(machine, &call.argument(0));
    let found = machine.has_property(&keys, &selector, false);
    let unknown_keys =
        keys.objects.iter().fold(Value::NOTHING, |all, keys| all.joined(&machine.slot(*keys, Internal::Keys)));
    if found.is_constant() { found } else { found.marked(&unknown_keys.marks.inert()) }
}

fn delete(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (existed, selector) = (has(machine, call), select(machine, &call.argument(0)));
    for part in 0..2 {
        machine.delete(
            &Value::objects(collections(&call.this).map(|object| parts(object)[part]).collect())
                .marked(&call.this.marks),
            &selector,
        );
    }
    existed
}

fn clear(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    for part in collections(&call.this).flat_map(parts) {
        for field in machine.fields(part).into_iter().filter(|field| *field != Internal::Exists.into()) {
            machine.write(
                part,
                field,
                Value::ABSENT.with_marks(call.this.marks.as_control()),
                Update::strong_if(call.this.objects.len() == 1),
            );
        }
    }
    Value::UNDEFINED
}

/// One element for each entry of the collections.
fn contents(machine: &mut Machine<'_>, collection: &Value, element: Element) -> List {
    let mut all: Option<List> = None;
    for object in collections(collection) {
        let [keys, values] = parts(object);
        let listing = machine.list_properties(&Value::object(keys), false);
        let mut list = listing.map(|name| {
            let field = name.as_text().map_or(Field::AnyKey, Field::Named);
            let [key, value] = [keys, values]
                .map(|part| machine.slot(part, field).with_effect(object.effect).read_through(&collection.marks));
            element(machine, key, value)
        });
        list.shape.join(&collection.marks);
        if listing.others.is_some() {
            list.shape.join(&machine.slot(keys, Internal::Keys).marks);
        }
        match &mut all {
            Some(all) => all.cover(&list),
            None => all = Some(list),
        }
    }
    all.unwrap_or_else(|| List::repeating(Value::NOTHING, collection.marks))
}

fn iterator(machine: &mut Machine<'_>, call: &Invocation, element: Element) -> Value {
    let elements = contents(machine, &call.this, element);
    let array = machine.make_array(elements);
    let iterator = machine.make_iterator(array);
    if let Some(iterator) = iterator.as_object() {
        let version = version(machine, &call.this);
        machine.write(iterator, Internal::Collection, call.this.clone(), Update::Strong);
        machine.write_unmarked(iterator, Internal::Version, version);
    }
    iterator
}

fn version(machine: &mut Machine<'_>, collection: &Value) -> Value {
    let digest = collections(collection).fold(0, |sum, object| sum ^ collection_digest(machine, object));
    Value::number((digest >> 12) as f64)
}

/// An iterator goes through a copy. If its collection has changed since, this is the marks of all that is in it.
pub fn marks_since_copy(machine: &mut Machine<'_>, iterator: Object) -> Option<Marks> {
    let collection = machine.slot(iterator, Internal::Collection);
    let has_changed = !collection.is_nothing()
        && machine.slot(iterator, Internal::Version).as_number() != version(machine, &collection).as_number();
    has_changed.then(|| machine.reach(&collection))
}

/// What iterating a collection yields.
pub fn collection_items(machine: &mut Machine<'_>, collection: &Value, object: Object) -> List {
    contents(machine, collection, if object.class == Class::Set { |_, key, _| key } else { pair })
}

/// Changes whenever the abstract content of the collection does.
pub fn collection_digest(machine: &mut Machine<'_>, object: Object) -> u64 {
    parts(object).into_iter().fold(0, |sum, part| {
        machine.fields(part).into_iter().fold(sum, |sum, field| digest((sum, field, machine.read(part, field))))
    })
}
