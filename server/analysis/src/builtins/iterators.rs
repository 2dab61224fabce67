//! The methods of generators and list iterators, and the `Promise` constructor.

use dyeline_syntax::ir::Usage;
use dyeline_syntax::name;

use crate::Flow;
use crate::domain::{Class, Internal, Lattice, List, Value};
use crate::interpret::library::Table;
use crate::interpret::{Invocation, Machine, Resumption};

pub fn install(table: &mut Table) {
    table.native("Iterator", |machine, call| {
        Value::object(machine.instantiate(Class::Plain, &call.new_target.clone().unwrap_or_default()))
    });
    table.native("Iterator.prototype.@@iterator", |_, call| call.this.clone());
    table.native("%AsyncGenerator.@@asyncIterator", |_, call| call.this.clone());
    table.inherit("%Generator", "Iterator.prototype");
    table.inherit("%ListIterator", "Iterator.prototype");
    table.native("%ListIterator.next", |machine, call| {
        step(machine, |machine, done| machine.advance(&call.this, done, false))
    });
    table.native("%Generator.next", |machine, call| resume(machine, call, Resumption::Next));
    table.native("%Generator.return", |machine, call| resume(machine, call, Resumption::Return));
    table.native("%Generator.throw", |machine, call| resume(machine, call, Resumption::Throw));
    table.native("%AsyncGenerator.next", |machine, call| resume_later(machine, call, Resumption::Next));
    table.native("%AsyncGenerator.return", |machine, call| resume_later(machine, call, Resumption::Return));
    table.native("%AsyncGenerator.throw", |machine, call| resume_later(machine, call, Resumption::Throw));

    table.native("Array.prototype.values", |machine, call| machine.make_iterator(call.this.clone()));
    table.native("Array.prototype.entries", entries);

    table.native("Promise", |machine, call| {
        let promise = machine.instantiate(Class::Promise, &call.new_target.clone().unwrap_or_default());
        let [resolve, reject] = machine.resolvers(promise);
        machine.attempt(
            |machine| {
                _ = machine.call(
                    &call.argument(0),
                    Invocation { usage: Usage::Dropped, ..Invocation::of([resolve, reject.clone()]) },
                )
            },
            |machine, error| _ = machine.call(&reject, Invocation::of([error])),
        );
        Value::object(promise)
    });
    table.native("Promise.resolve", |machine, call| machine.settled_promise(Internal::Fulfilled, call.argument(0)));
    table.native("Promise.reject", |machine, call| machine.settled_promise(Internal::Rejected, call.argument(0)));
}

/// Makes `{ value, done }` from a step that either returns an item or jumps to the target that it is given.
fn step(machine: &mut Machine<'_>, take: impl FnOnce(&mut Machine<'_>, usize) -> Value) -> Value {
    let result = machine.allocate(Class::Plain);
    let both = machine.open_region();
    let done = machine.open_region();
    let finish = |machine: &mut Machine<'_>, value: Value, is_done: bool| {
        let deciding = value.marks.only(Flow::Control);
        machine.put(
            result,
            name!("value"),
            if is_done && value.is_nothing() { value.joined(&Value::UNDEFINED) } else { value },
        );
        machine.put(result, name!("done"), Value::boolean(is_done).marked(&deciding));
    };
    let item = take(machine, done);
    finish(machine, item, false);
    machine.jump(both, Value::NOTHING);
    let last = machine.close_region(Value::NOTHING);
    finish(machine, last, true);
    machine.close_region(Value::NOTHING);
    Value::object(result)
}

fn resume(machine: &mut Machine<'_>, call: &Invocation, mode: Resumption) -> Value {
    let generators =
        call.this.objects.filter(|object| matches!(object.class, Class::Generator | Class::AsyncGenerator));
    if generators.is_empty() {
        return Value::of_marks(call.this.marks);
    }
    step(machine, |machine, done| {
        let item = machine.depending_on(&call.this.marks, |machine| {
            machine.either(generators.len(), |machine, index| {
                machine.resume(generators[index], mode, &call.argument(0), done).with_effect(generators[index].effect)
            })
        });
        item.read_through(&call.this.marks)
    })
}

fn resume_later(machine: &mut Machine<'_>, call: &Invocation, mode: Resumption) -> Value {
    match call.usage {
        Usage::Awaited => resume(machine, call, mode),
        usage => machine.fork(usage == Usage::Kept, |machine| resume(machine, call, mode)),
    }
}

fn entries(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let list = machine.read_list(&call.this);
    let mut indices = (0..list.items.len()).map(Value::count);
    let pairs =
        list.map(|item| machine.make_array(List::of([indices.next().unwrap_or(Value::ANY_NUMBER), item.clone()])));
    let array = machine.make_array(pairs);
    machine.make_iterator(array)
}
