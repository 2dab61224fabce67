//! The functions that only models can call. The manual describes those that the catalogue may use.

use dyeline_policy::Kinds;

use crate::domain::{Class, Effect, Flags, Lattice, Object, Value};
use crate::interpret::library::{Outcome, Table, derive};
use crate::interpret::{Invocation, Machine};

pub fn install(table: &mut Table) {
    table.native("$shared", |machine, _| {
        Value::object(Object::new(Class::Plain, machine.fresh_name(), 0).with(Flags::SHARED).with(Flags::MANY))
    });
    table.native("$later", |machine, call| {
        machine.defer(&call.argument(0), &Invocation::with(Value::UNDEFINED, call.arguments.skip(1)));
        Value::UNDEFINED
    });
    table.derived("{$unknown $anyBuiltin}", Outcome::Unknown);
    table.native("$parameters", |machine, call| {
        let functions = call.argument(0).objects.filter(|object| object.class == Class::Closure);
        let counts =
            functions.iter().filter_map(|each| Some(machine.outline(each.function())?.function.parameters.len()));
        counts.map(Value::count).reduce(|all, next| all.joined(&next)).unwrap_or(Value::UNDEFINED)
    });
    table.native("$either", |_, _| Value::ANY_BOOLEAN);

    table.native("$text", |machine, call| text(machine, call, Effect::NONE));
    table.native("$encoded", |machine, call| text(machine, call, Effect::sanitize(ENCODED_FOR)));
    table.native("$encodedKey", |machine, call| {
        machine.stringify(&call.argument(0)).with_effect(Effect::sanitize(ENCODED_FOR))
    });
    table.native("$decodedKey", |_, call| call.argument(0).with_effect(Effect::decode(ENCODED_FOR)));
    table.native("$decoded", |machine, call| text(machine, call, Effect::decode(ENCODED_FOR)));
    table.native("$pastOrigin", |machine, call| text(machine, call, Effect::past_origin()));
    table.native("$redirectBase", |machine, call| text(machine, call, Effect::confine(Kinds::REDIRECT)));
    table.native("$hostOf", |machine, call| {
        machine.standing_for(call.argument(0), &call.arguments.skip(1).items, Some(Effect::past_origin()))
    });
    table.native("$relativeOf", |machine, call| {
        machine.standing_for(call.argument(0), &[call.argument(1)], Some(Effect::confine(Kinds::PATH)))
    });
    table.native("$element", |machine, call| machine.render(&call.argument(0), Invocation::of([call.argument(1)])));
    table.native("$isKnown", |_, call| {
        Value::boolean(call.argument(0).as_object().is_some_and(|object| !object.is_opaque()))
    });
    table.native("$mayFail", |machine, call| {
        machine.may_fail(&call.arguments.any().marks);
        Value::UNDEFINED
    });
}

/// What percent-encoding makes text safe for.
const ENCODED_FOR: Kinds = Kinds::HTML.union(Kinds::URL).union(Kinds::REDIRECT).union(Kinds::PATH);

/// Any string with the marks of all that is in the arguments.
fn text(machine: &mut Machine<'_>, call: &Invocation, effect: Effect) -> Value {
    Value::ANY_STRING.with_marks(derive(machine, call, Outcome::Unknown).marks.with_effect_on_data(effect))
}
