//! `Object`, `Error`, `Symbol` and `Proxy`.

use dyeline_syntax::ir::{Binary, Definition};
use dyeline_syntax::{Name, digest, name};

use crate::domain::{Class, Flags, Internal, Lattice, List, Marks, Object, Types, Update, Value};
use crate::interpret::library::{self, Outcome, Table, at};
use crate::interpret::{Invocation, Machine, Selector};
use crate::program::Code;

macro_rules! errors {
    ($table:ident: $($name:literal)*) => {$(
        $table.native($name, |machine, call| error(machine, call, $name, 0));
        $table.constant(concat!($name, ".prototype.name"), Value::string($name));
        if $name != "Error" {
            $table.inherit($name, "Error");
            $table.inherit(concat!($name, ".prototype"), "Error.prototype");
        }
    )*};
}

pub fn install(table: &mut Table) {
    table.native("Object", convert);
    table.native("Object.create", |machine, call| {
        let object = Value::object(machine.allocate(Class::Plain));
        machine.set_prototype(&object, call.argument(0));
        if !call.argument(1).objects.is_empty() {
            machine.call(
                &Value::object(at("Object.defineProperties")),
                Invocation::of([object.clone(), call.argument(1)]),
            );
        }
        object
    });
    table.native("Object.assign", |machine, call| {
        let target = call.argument(0);
        call.arguments.items.iter().skip(1).for_each(|source| machine.copy_properties(&target, source, &[], true));
        if let Some(rest) = &call.arguments.rest {
            machine.repeat(&call.arguments.shape, 0..0, |machine| machine.copy_properties(&target, rest, &[], true));
        }
        target
    });
    table.native("Object.keys", |machine, call| list(machine, call, |_, key, _| key));
    table.native("Object.values", |machine, call| list(machine, call, property));
    table.native("Object.entries", |machine, call| {
        list(machine, call, |machine, key, object| {
            let pair = List::of([key.clone(), property(machine, key, object)]);
            machine.make_array(pair)
        })
    });
    table.native("Object.getOwnPropertyNames", |machine, call| own_keys(machine, call, |name| !name.is_hidden()));
    table.native("Object.getOwnPropertySymbols", |machine, call| {
        own_keys(machine, call, |name| name.is_hidden() && is_public(name))
    });
    table.native("Reflect.ownKeys", |machine, call| own_keys(machine, call, is_public));
    table.native("Object.defineProperty", define_property);
    for owner in ["Object", "Reflect"] {
        table.native(&format!("{owner}.getOwnPropertyDescriptor"), describe_property);
        table.native(&format!("{owner}.getPrototypeOf"), |machine, call| machine.prototype_of(&call.argument(0)));
    }
    table.native("Object.setPrototypeOf", |machine, call| {
        machine.set_prototype(&call.argument(0), call.argument(1));
        call.argument(0)
    });
    table.native("Object.{freeze seal preventExtensions}", |machine, call| {
        guard(machine, &call.argument(0));
        call.argument(0)
    });
    table.native("Object.{isFrozen isSealed isExtensible}", |machine, call| {
        let object = machine.behind_proxies(&call.argument(0));
        let marks = object
            .objects
            .iter()
            .fold(object.marks, |marks, each| marks.joined(&machine.slot(*each, Internal::Guarded).marks));
        Value::ANY_BOOLEAN.with_marks(marks.inert())
    });
    table.native("Object.is", |machine, call| {
        machine.binary(Binary::StrictEqual, &call.argument(0), &call.argument(1)).joined(&Value::ANY_BOOLEAN)
    });
    table.native("Object.hasOwn", |machine, call| has_own(machine, &call.argument(0), &call.argument(1)));
    table.native("Object.prototype.hasOwnProperty", |machine, call| has_own(machine, &call.this, &call.argument(0)));
    table.native("Object.prototype.propertyIsEnumerable", |machine, call| {
        has_own(machine, &call.this, &call.argument(0)).with_types(Types::FALSE).without_identity()
    });
    table
        .native("Object.prototype.isPrototypeOf", |machine, call| machine.inherits_from(&call.argument(0), &call.this));
    table.native("Object.prototype.valueOf", |_, call| call.this.clone());
    table.native("Object.prototype.toString", tag);
    table.native("get Object.prototype.__proto__", |machine, call| machine.prototype_of(&call.this));
    table.native("Reflect.get", |machine, call| {
        let (key, receiver) = (machine.selector(&call.argument(1)), call.arguments.items.get(2).cloned());
        machine.get_for(&call.argument(0), &key, &receiver.unwrap_or_else(|| call.argument(0)))
    });
    table.native("Reflect.set", |machine, call| {
        let (target, key) = (call.argument(0), machine.selector(&call.argument(1)));
        let mut descriptor = describe_property(machine, call);
        descriptor.marks.join(&machine.answers_to_set(&target, &key, &call.argument(2)));
        match call.arguments.items.get(3) {
            Some(receiver) => {
                // It also fails where the receiver has an accessor of that name.
                descriptor.join(&describe_property(machine, &Invocation::of([receiver.clone(), call.argument(1)])));
                machine.set_for(&target, &key, call.argument(2), receiver)
            }
            None => machine.set(&target, &key, call.argument(2)),
        }
        let guards = machine
            .behind_proxies(&target.joined(&call.argument(3)))
            .objects
            .iter()
            .fold(descriptor.marks, |marks, each| marks.joined(&machine.slot(*each, Internal::Guarded).marks));
        Value::ANY_BOOLEAN.with_marks(guards.inert())
    });
    table.native("Proxy", |machine, call| {
        let proxy = machine.allocate(Class::Proxy);
        machine.write(proxy, Internal::Target, call.argument(0), Update::Strong);
        machine.write(proxy, Internal::Handler, call.argument(1), Update::Strong);
        Value::object(proxy)
    });

    errors!(table: "Error" "EvalError" "RangeError" "ReferenceError" "SyntaxError" "TypeError" "URIError");
    table.native("AggregateError", |machine, call| error(machine, call, "AggregateError", 1));
    table.inherit("AggregateError", "Error");
    table.inherit("AggregateError.prototype", "Error.prototype");
    table.constant("Error.prototype.message", Value::string(""));
    table.constant("Error.stackTraceLimit", Value::ANY_NUMBER);
    table.derived("Error.captureStackTrace", Outcome::Nothing);
    table.derived("Error.isError", Outcome::Boolean);

    table.native("Symbol", |machine, call| symbol(machine.fresh_name(), &call.argument(0)));
    table.native("Symbol.for", |_, call| match call.argument(0).as_text() {
        Some(key) => symbol(digest(key), &call.argument(0)),
        None => Value::unknown().marked(&call.argument(0).marks),
    });
    table.derived("Symbol.keyFor", Outcome::Unknown);
    table.derived("get Symbol.prototype.description", Outcome::Unknown);
    table.derived("Symbol.prototype.toString", Outcome::Text);
    table.native("Symbol.prototype.{valueOf @@toPrimitive}", |_, call| call.this.clone());
    let well_known = "asyncDispose asyncIterator dispose hasInstance isConcatSpreadable iterator match matchAll metadata \
                      replace search species split toPrimitive toStringTag unscopables";
    for name in well_known.split_whitespace() {
        table.constant(&format!("Symbol.{name}"), Value::text(Name::hidden(&format!("@@{name}"))));
    }
}

fn is_public(name: Name) -> bool {
    !name.is_hidden() || !name.spelling().starts_with(['#', '$'])
}

fn symbol(id: u64, description: &Value) -> Value {
    Value::text(Name::hidden(&format!("symbol {id:x}"))).marked(&description.marks)
}

fn convert(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let value = call.argument(0);
    let mut object = value.clone().restricted(Types::WILD);
    if value.types.has(Types::NULLISH) {
        object.join(&Value::object(match &call.new_target {
            Some(new_target) => machine.instantiate(Class::Plain, new_target),
            None => machine.allocate(Class::Plain),
        }));
    }
    if value.types.has(Types::PRIMITIVE - Types::NULLISH) {
        object.join(&Value::unknown());
    }
    object
}

fn property(machine: &mut Machine<'_>, key: Value, object: &Value) -> Value {
    let key = machine.selector(&key);
    machine.get(&object.clone().restricted(Types::STRING | Types::WILD), &key)
}

fn list(machine: &mut Machine<'_>, call: &Invocation, element: fn(&mut Machine<'_>, Value, &Value) -> Value) -> Value {
    let object = call.argument(0);
    let elements = machine.list_properties(&object, false).map(|key| element(machine, key, &object));
    machine.make_array(elements)
}

fn own_keys(machine: &mut Machine<'_>, call: &Invocation, is_wanted: fn(Name) -> bool) -> Value {
    let mut listing = machine.list_own(&call.argument(0), |name, _| is_wanted(name));
    if call.argument(0).objects.iter().any(|object| object.class == Class::Prototype) && is_wanted(name!("constructor"))
    {
        listing.named.insert(0, (name!("constructor"), false));
    }
    machine.make_array(listing.map(|key| key))
}

fn has_own(machine: &mut Machine<'_>, object: &Value, key: &Value) -> Value {
    let key = machine.selector(key);
    machine.has_property(object, &key, false)
}

fn guard(machine: &mut Machine<'_>, objects: &Value) {
    let global = machine.global_object();
    let is_particular = |object: &&Object| !object.is_anything() && object.id != global.id;
    for object in machine.behind_proxies(objects).objects.iter().filter(is_particular) {
        machine.write(
            *object,
            Internal::Guarded,
            Value::boolean(true).marked(&objects.marks.as_control()),
            Update::Weak,
        );
    }
}

fn define_property(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (object, key, descriptor) =
        (call.argument(0), machine.selector(&call.argument(1)), call.argument(2).restricted(Types::NONE));
    let [value, getter, setter, enumerable, writable] =
        [name!("value"), name!("get"), name!("set"), name!("enumerable"), name!("writable")]
            .map(|name| machine.get_named(&descriptor, name));
    let known =
        |functions: Value| Value::objects(functions.objects.filter(|each| !each.is_opaque())).marked(&functions.marks);
    let (getter, setter) = (known(getter), known(setter));
    let existed = machine.has_property(&object, &key, false);
    // A property that may or may not be listed is listed as one that may be missing.
    let mut was_listed = false;
    for owner in machine.behind_proxies(&object).objects.iter().filter(|_| existed.may_be_truthy()) {
        was_listed |= owner.is_opaque()
            || key
                .fields
                .iter()
                .any(|field| field.is_wildcard() || machine.own_property(*owner, *field).types.has(Types::LISTED));
    }
    let stays_listed = was_listed && enumerable.may_be(Types::UNDEFINED);
    let is_doubtful = enumerable.may_be_truthy() && enumerable.may_be_falsy() || stays_listed && existed.may_be_falsy();
    let doubt = Value::of(Types::ABSENT.when(is_doubtful))
        .marked(&if stays_listed { existed.marks.as_control() } else { Marks::NONE })
        .marked(&enumerable.marks.as_control());
    let [value, getter, setter] =
        [value, getter, setter].map(|part| if part.is_nothing() { part } else { part.joined(&doubt) });
    let enumerable = enumerable.may_be_truthy() || stays_listed;
    let has_value = machine.has_property(&descriptor, &Selector::named(name!("value")), true);
    let has_accessors = !getter.is_nothing() || !setter.is_nothing();
    let is_data = has_value.may_be_truthy() || !has_accessors && existed.may_be_falsy();
    let guards =
        object.objects.iter().fold(Value::NOTHING, |all, each| all.joined(&machine.slot(*each, Internal::Guarded)));
    let may_refuse = guards.may_be_truthy() && (existed.may_be_truthy() || !guards.marks.is_empty());
    let object = if may_refuse { object.marked(&guards.marks) } else { object };
    if may_refuse {
        machine.may_fail(&guards.marks);
    }
    let keeps_old = may_refuse || !has_accessors && has_value.may_be_falsy() && existed.may_be_truthy();
    let choices: Vec<u8> = (0..3).filter(|choice| [is_data, has_accessors, keeps_old][usize::from(*choice)]).collect();
    machine.either(choices.len(), |machine, index| {
        match choices[index] {
            0 => machine.define(
                &object,
                &key,
                value.clone(),
                if enumerable { Definition::Field } else { Definition::Method },
            ),
            1 => {
                let halves =
                    [(&getter, Definition::Getter { enumerable }), (&setter, Definition::Setter { enumerable })];
                for (half, definition) in halves.into_iter().filter(|(half, _)| !half.is_nothing()) {
                    machine.define(&object, &key, half.clone(), definition);
                }
            }
            _ => {}
        }
        Value::NOTHING
    });
    // Compilers mark every module with a read-only property that nothing assigns to.
    if writable.may_be_falsy()
        && !has_accessors
        && key.name().is_none_or(|name| name != name!("__esModule") && !name.is_hidden())
    {
        guard(machine, &object.clone().marked(&writable.marks));
    } else if !has_accessors
        && writable.may_be_truthy()
        && machine.get_named(&descriptor, name!("configurable")).may_be_falsy()
    {
        for each in object.objects.iter().filter(|each| !each.is_opaque()) {
            machine.write(*each, Internal::Guarded, Value::boolean(false), Update::Weak);
        }
    }
    object
}

fn describe_property(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (object, key) = (call.argument(0), machine.selector(&call.argument(1)));
    let exists = machine.has_property(&object, &key, false);
    let is_exotic = |object: Object| object.is_opaque() || matches!(object.class, Class::Proxy | Class::Namespace);
    let mut cell = machine.get(&Value::objects(object.objects.filter(is_exotic)), &key);
    for proxy in object.objects.iter().filter(|each| each.class == Class::Proxy) {
        cell.join(&machine.call_trap(*proxy, name!("$described"), [key.as_value()]));
    }
    if object.may_be(Types::STRING) && !object.may_be_opaque() {
        cell.join(&Value::ANY_STRING);
    }
    let (mut is_listed, mut guards) = (!cell.is_nothing(), Value::NOTHING);
    for owner in object.objects.iter().filter(|owner| !is_exotic(**owner)) {
        key.fields.iter().for_each(|field| _ = cell.join(&machine.own_property(*owner, *field)));
        guards.join(&machine.slot(*owner, Internal::Guarded));
    }
    is_listed |= cell.types.has(Types::LISTED) || key.name().is_none();
    let cell = cell.present().read_through(&object.marks).marked(&key.marks());
    let descriptor = machine.allocate(Class::Plain);
    let data = cell.clone().with_objects(cell.objects.filter(|each| !each.is(Flags::ACCESSOR)));
    let has_accessors = data.objects.len() < cell.objects.len();
    if !data.is_nothing() || !has_accessors {
        machine.put(descriptor, name!("value"), data.clone().with_types(Types::ABSENT.when(has_accessors)));
        machine.put(descriptor, name!("writable"), Value::truth(true, guards.may_be_truthy()).marked(&guards.marks));
    }
    for (name, role) in
        [(name!("get"), Flags::GETTER), (name!("set"), Flags::SETTER)].into_iter().filter(|_| has_accessors)
    {
        let half = Value::objects(cell.objects.filter(|each| each.is(role)).map(Object::bare)).marked(&cell.marks);
        let missing = Types::UNDEFINED.when(half.is_nothing()) | Types::ABSENT.when(!data.is_nothing());
        machine.put(descriptor, name, half.with_types(missing));
    }
    machine.put(descriptor, name!("enumerable"), Value::boolean(is_listed));
    machine.put(descriptor, name!("configurable"), Value::ANY_BOOLEAN.marked(&guards.marks));
    Value::object(descriptor)
        .with_types(Types::UNDEFINED.when(exists.may_be_falsy()))
        .marked(&exists.marks.as_control())
}

/// `Object.prototype.toString`, by which libraries tell types apart.
fn tag(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let primitives = [
        (Types::UNDEFINED, "Undefined"),
        (Types::NULL, "Null"),
        (Types::BOOLEAN, "Boolean"),
        (Types::NUMBER, "Number"),
        (Types::STRING, "String"),
        (Types::SYMBOL, "Symbol"),
        (Types::BIGINT, "BigInt"),
    ];
    let mut tags: Vec<Option<&str>> =
        primitives.iter().filter(|(types, _)| call.this.may_be(*types)).map(|(_, tag)| Some(*tag)).collect();
    let known = Value::objects(call.this.objects.filter(|object| !object.is_opaque()));
    let custom = machine.get_named(&known, name!(hidden "@@toStringTag"));
    for object in call.this.objects.iter() {
        tags.push(match object.class {
            _ if custom.may_be(Types::STRING) => None,
            Class::Plain | Class::Prototype => {
                let is_special = machine.slot(*object, Internal::Prototype).objects.iter().any(|prototype| {
                    prototype.class == Class::Builtin && !prototype.is_same(library::Prototype::Object.object())
                });
                (!is_special).then_some("Object")
            }
            Class::Closure => {
                let is_plain = |code: &Code| !code.function.is_async && !code.function.is_generator;
                machine.outline(object.function()).is_some_and(is_plain).then_some("Function")
            }
            Class::Builtin | Class::Bound if library::is_function(*object) != Some(false) => Some("Function"),
            Class::Array => Some("Array"),
            Class::RegExp => Some("RegExp"),
            Class::Promise => Some("Promise"),
            _ => None,
        });
    }
    let spell = |tag: Option<&str>| tag.map_or(Value::ANY_STRING, |tag| Value::string(&format!("[object {tag}]")));
    let marks = call.this.marks.inert().joined(&custom.marks);
    tags.into_iter().fold(Value::of_marks(marks), |all, tag| all.joined(&spell(tag)))
}

fn error(machine: &mut Machine<'_>, call: &Invocation, class: &str, message_index: usize) -> Value {
    let error = machine.instantiate(Class::Plain, &call.new_target.clone().unwrap_or_else(|| Value::object(at(class))));
    let given = call.argument(message_index);
    let message = machine.stringify(&given);
    machine.write(error, name!("stack"), Value::ANY_STRING.marked(&message.marks), Update::Strong);
    if !given.is_only(Types::UNDEFINED) {
        let absent = Types::ABSENT.when(given.may_be(Types::UNDEFINED));
        machine.write(error, name!("message"), message.with_types(absent), Update::Strong);
    }
    let options = call.argument(message_index + 1).restricted(Types::NONE);
    if !options.is_nothing() {
        let cause = machine.get_named(&options, name!("cause"));
        machine.write(error, name!("cause"), cause, Update::Strong);
    }
    if message_index == 1 {
        let errors = machine.collect(&call.argument(0));
        machine.write(error, name!("errors"), errors, Update::Strong);
    }
    Value::object(error)
}
