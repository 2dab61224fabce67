//! The functions that only models can call. The manual describes those that the catalogue may use.

use dyeline_policy::Kinds;

use crate::domain::{Class, Effect, Flags, Lattice, Object, Traits, Types, Value, text_checks};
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
    table.native("$eachKey", each_key);
    table.native("$either", |_, _| Value::ANY_BOOLEAN);

    table.native("$text", |machine, call| text(machine, call, Effect::NONE));
    table.native("$encoded", |machine, call| text(machine, call, encoding()));
    table.native("$encodedKey", |machine, call| machine.stringify(&call.argument(0)).with_effect(encoding()));
    table.native("$decodedKey", |_, call| call.argument(0).with_effect(Effect::decode(ENCODED_FOR)));
    table.native("$decoded", |machine, call| text(machine, call, Effect::decode(ENCODED_FOR)));
    table.native("$pastOrigin", |machine, call| text(machine, call, Effect::past_origin()));
    table.native("$ownAddress", |machine, call| {
        Value::prefixed(None, Types::UNPLACED).with_marks(text(machine, call, Effect::past_origin()).marks)
    });
    table.native("$normalizedPath", |machine, call| path(machine, call, false));
    table.native("$joinedPath", |machine, call| path(machine, call, true));
    table.native("$extension", |machine, call| text(machine, call, Effect::escape(Kinds::PATH, Traits::INCIDENTAL)));
    table.native("$besideAddress", |machine, call| {
        Value::unknown().with_marks(text(machine, call, Effect::past_origin()).marks)
    });
    table.native("$folderOf", |machine, call| {
        let folder = text(machine, call, Effect::NONE);
        machine.standing_for(folder, &[call.argument(0)], Some(text_checks::in_folder()))
    });
    table.native("$isAbsolute", |machine, call| {
        let result = derive(machine, call, Outcome::Boolean);
        machine.checking(result, &call.argument(0), false, Effect::establish(Traits::BASED))
    });
    table.native("$isOfPackage", |_, call| {
        let objects = call.argument(0).objects.clone();
        Value::boolean(!objects.is_empty() && objects.iter().all(|object| object.is(Flags::OF_PACKAGE)))
    });
    table.native("$redirectBase", |machine, call| {
        text(machine, call, Effect::establish(Traits::FIXED_SITE | Traits::NO_SCHEME))
    });
    table.native("$hostOf", |machine, call| {
        machine.standing_for(call.argument(0), &call.arguments.skip(1).items, Some(Effect::past_origin()))
    });
    table.native("$relativeOf", |machine, call| {
        machine.standing_for(call.argument(0), &[call.argument(1)], Some(Effect::establish(Traits::IN_FOLDER)))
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

/// A loop keeps only a few keys apart, and a schema needs that for all of its fields.
fn each_key(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (listing, visitor) = (machine.list_own(&call.argument(0), |name, _| !name.is_hidden()), call.argument(1));
    let named = listing.named.iter().map(|(name, is_optional)| (Value::text(*name), *is_optional));
    for (key, is_optional) in named.chain(listing.others.map(|key| (key, true))) {
        let visit = |machine: &mut Machine<'_>| machine.call(&visitor, Invocation::of([key]));
        if is_optional {
            machine.maybe(visit)
        } else {
            visit(machine)
        };
    }
    Value::UNDEFINED
}

/// What percent-encoding makes text safe for.
const ENCODED_FOR: Kinds = Kinds::HTML.union(Kinds::URL).union(Kinds::REDIRECT).union(Kinds::PATH);

fn encoding() -> Effect {
    Effect::escape(ENCODED_FOR, Traits::escaped(|each| "\"' :".contains(each)) | Traits::INCIDENTAL)
}

/// A path that is made of the arguments. Only `join` keeps a later one from starting again at the root.
fn path(machine: &mut Machine<'_>, call: &Invocation, is_joined: bool) -> Value {
    let first = call.argument(0);
    // No `..` is left in a path that starts at the root and has no other folder to leave.
    let is_at_root = first.prefix().is_some_and(|start| start.as_str() == "/") && (is_joined || first.marks.has_data());
    let known = Traits::NORMALIZED | Traits::NO_PARENT.when(is_at_root);
    let mut marks = call.arguments.shape.as_control();
    for (index, part) in call.arguments.iter().enumerate() {
        let is_behind = is_joined && index > 0;
        let place = Traits::PAST_ORIGIN | Traits::BASED.when(!is_at_root);
        let effect = match is_behind {
            true => Effect::establish(known | place),
            false => Effect::forget(Traits::NO_LEADING_PARENT).then(Effect::establish(known | Traits::PARENTS_FIRST)),
        };
        marks.join(&machine.reach(part).with_effect_on_data(effect));
    }
    machine.may_fail(&marks.as_control());
    Value::ANY_STRING.with_marks(marks)
}

/// Any string with the marks of all that is in the arguments.
fn text(machine: &mut Machine<'_>, call: &Invocation, effect: Effect) -> Value {
    Value::ANY_STRING.with_marks(derive(machine, call, Outcome::Unknown).marks.with_effect_on_data(effect))
}
