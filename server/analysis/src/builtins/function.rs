//! Functions, evaluated text, timers, and the markers.

use dyeline_syntax::name;

use crate::domain::{Class, Internal, List, Objects, Types, Update, Value, operators};
use crate::interpret::library::{Behaviour, Outcome, Table};
use crate::interpret::{Invocation, Machine};

pub fn install(table: &mut Table) {
    table.native("trace", |machine, call| machine.trace(call));
    table.native("untrace", |machine, call| machine.untrace(call));
    table.define("%require", Behaviour::Require);
    table.native("eval", |machine, call| machine.evaluate(&call.argument(0), &call.eval_scope));
    table.native("Function", compile);
    table.constant("Function.prototype.name", Value::ANY_STRING);
    table.constant("Function.prototype.length", Value::ANY_NUMBER);
    table.derived("Function.prototype.toString", Outcome::Text);
    table.native("Function.prototype.call", |machine, call| forward(machine, call, call.arguments.skip(1)));
    table.native("Function.prototype.apply", |machine, call| {
        let arguments = argument_list(machine, &call.argument(1));
        forward(machine, call, arguments)
    });
    table.native("Function.prototype.bind", |machine, call| {
        let (arguments, bound) = (machine.make_array(call.arguments.skip(1)), machine.allocate(Class::Bound));
        machine.write(bound, Internal::Target, call.this.clone(), Update::Strong);
        machine.write(bound, Internal::This, call.argument(0), Update::Strong);
        machine.write(bound, Internal::Arguments, arguments, Update::Strong);
        Value::object(bound)
    });
    table.native("Reflect.construct", |machine, call| {
        let arguments = argument_list(machine, &call.argument(1));
        let new_target = call.arguments.items.get(2).cloned().unwrap_or_else(|| call.argument(0));
        machine.call(
            &call.argument(0),
            Invocation { new_target: Some(new_target), ..Invocation::with(Value::UNDEFINED, arguments) },
        )
    });

    table.native("{setTimeout setInterval}", |machine, call| schedule(machine, call, 2));
    table.native("{setImmediate queueMicrotask}", |machine, call| schedule(machine, call, 1));
    table.native("node:process.nextTick", |machine, call| schedule(machine, call, 1));
    table.derived("{clearTimeout clearInterval clearImmediate}", Outcome::Nothing);
    table.derived("node:timers.{clearTimeout clearInterval clearImmediate}", Outcome::Nothing);
    table.native("node:module.createRequire", |machine, _| {
        machine.running_file().map_or_else(Value::unknown, |file| machine.require_in(file))
    });
    table.derived("Function.prototype", Outcome::Nothing);
    table.native("Function.prototype.@@hasInstance", |machine, call| {
        let prototype = machine.get_named(&call.this, name!("prototype"));
        machine.inherits_from(&call.argument(0), &prototype)
    });
}

fn argument_list(machine: &mut Machine<'_>, arguments: &Value) -> List {
    if arguments.is_only(Types::NULLISH) {
        return List { shape: arguments.marks, ..List::default() };
    }
    let mut list = machine.read_list(arguments);
    if arguments.types.has(Types::NULLISH) {
        list.cover(&List::default());
    }
    list
}

fn forward(machine: &mut Machine<'_>, call: &Invocation, arguments: List) -> Value {
    let invocation = Invocation { usage: call.usage, ..Invocation::with(call.argument(0), arguments) };
    machine.past_first_argument(|machine| machine.call(&call.this, invocation))
}

/// `new Function(…parameters, body)`.
fn compile(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let mut text = Value::text(name!("(function ("));
    let parts = call.arguments.map(|part| machine.stringify(part));
    let count = parts.items.len();
    let constants: Option<Vec<&str>> = parts.iter().map(|each| each.as_string()).collect();
    text = match constants.filter(|_| parts.rest.is_none()) {
        Some(constants) => {
            let (parameters, body) = constants.split_at(count.saturating_sub(1));
            Value::string(&format!("(function ({}\n) {{\n{}\n}})", parameters.join(","), body.concat()))
                .marked(&parts.any().marks)
        }
        None => operators::concat(&text, &Value::ANY_STRING.marked(&parts.any().marks)),
    };
    machine.evaluate(&text, &Objects::None)
}

fn schedule(machine: &mut Machine<'_>, call: &Invocation, first_argument: usize) -> Value {
    let job = call.argument(0);
    if job.types.has(Types::STRING) {
        machine.maybe(|machine| machine.evaluate(&job.without_objects().restricted(Types::STRING), &Objects::None));
    }
    machine.defer(&job, &Invocation::with(Value::unknown(), call.arguments.skip(first_argument)));
    Value::object(machine.allocate_unseen(0))
}
