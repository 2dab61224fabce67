//! The methods of arrays that call a function for each element.

use dyeline_syntax::ir::Usage;
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Internal, Lattice, List, Marks, Types, Update, Value};
use crate::interpret::library::Table;
use crate::interpret::{Invocation, Machine, Selector};

pub fn install(table: &mut Table) {
    table.native("Array.prototype.forEach", |machine, call| {
        visit(machine, call, Usage::Dropped, |_, _, _, _| {});
        Value::UNDEFINED
    });
    table.native("Array.prototype.map", |machine, call| {
        let mapped = machine.make_array(List::default());
        visit(machine, call, Usage::Kept, |machine, _, _, result| _ = machine.append(&mapped, &List::of([result])));
        mapped
    });
    table.native("Array.prototype.filter", |machine, call| {
        let kept = machine.make_array(List::default());
        visit(machine, call, Usage::Kept, |machine, item, _, verdict| {
            machine.branch(&verdict, |machine, is_kept| {
                if is_kept {
                    let item = with_checked_key(machine, machine.narrowed(item.clone()));
                    machine.append(&kept, &List::of([item]))
                } else {
                    Value::NOTHING
                }
            });
        });
        kept
    });
    table.native("Array.prototype.find", |machine, call| find(machine, call, |item, _| item, Value::UNDEFINED));
    table.native("Array.prototype.findIndex", |machine, call| {
        find(machine, call, |_, index| index, Value::number(-1.0))
    });
    table.native("Array.prototype.some", |machine, call| test_all(machine, call, false));
    table.native("Array.prototype.every", |machine, call| test_all(machine, call, true));
    table.native("Array.prototype.reduce", reduce);
    table.native("Array.prototype.sort", sort);
}

/// An entry whose key has passed a check, as a pair with that key. The entry itself may also stand for those that
/// failed, so what is read from it is approximate.
fn with_checked_key(machine: &mut Machine<'_>, entry: Value) -> Value {
    let Some(pair) = entry.objects.single().filter(|pair| pair.class == Class::Array) else { return entry };
    let key = machine.get(&entry, &Selector::index(0));
    let is_pair = machine.slot(pair, name!("length")).as_count() == Some(2);
    if !is_pair || !key.marks.has_data() || key.marks.is_injectable() {
        return entry;
    }
    let value = machine.get(&entry, &Selector::index(1));
    let checked = machine.allocate_salted(Class::Array, 2);
    machine.fill_array(checked, List::of([key, value]));
    Value::object(checked).joined(&entry.with_effect(Effect::approximate()))
}

/// Calls the callback for each element, and `then` with the element, its index and the result.
fn visit(
    machine: &mut Machine<'_>,
    call: &Invocation,
    usage: Usage,
    mut then: impl FnMut(&mut Machine<'_>, Value, Value, Value),
) {
    let callback = call.argument(0);
    machine.each_element(&call.this, Some(0), 0..0, &mut |machine, item, cursor| {
        unless_hole(machine, &call.this, &item, &cursor.index, |machine| {
            let arguments = [item.clone(), cursor.index.clone(), call.this.clone()];
            let result = machine.call(&callback, Invocation { usage, ..Invocation::on(call.argument(1), arguments) });
            if machine.is_live {
                then(machine, item.clone(), cursor.index.clone(), result);
            }
        });
    });
}

/// Some methods skip holes and others do not, so `step` may or may not run for one.
fn unless_hole(
    machine: &mut Machine<'_>,
    list: &Value,
    item: &Value,
    index: &Value,
    step: impl FnOnce(&mut Machine<'_>),
) {
    if !item.types.has(Types::UNDEFINED) {
        return step(machine);
    }
    let key = machine.selector(index);
    let is_there = machine.has_property(list, &key, false);
    if !is_there.may_be_falsy() {
        return step(machine);
    }
    machine.depending_on(&is_there.marks, |machine| {
        machine.maybe(|machine| {
            step(machine);
            Value::NOTHING
        })
    });
}

/// Stops at the first element that the callback accepts.
fn find(machine: &mut Machine<'_>, call: &Invocation, found: fn(Value, Value) -> Value, missing: Value) -> Value {
    let done = machine.open_region();
    visit(machine, call, Usage::Kept, |machine, item, index, verdict| {
        machine.branch(&verdict, |machine, truth| {
            if truth {
                machine.jump(done, found(machine.narrowed(item.clone()), index.clone()));
            }
            Value::NOTHING
        });
    });
    machine.close_region(machine.in_context(missing))
}

/// `every`, or for a false `usual`, `some`. Where the usual verdict checks each element, the result checks the list.
fn test_all(machine: &mut Machine<'_>, call: &Invocation, usual: bool) -> Value {
    let done = machine.open_region();
    let (mut has_marks, mut is_check) = (false, true);
    visit(machine, call, Usage::Kept, |machine, item, _, verdict| {
        machine.branch(&verdict, |machine, truth| {
            if truth == usual {
                has_marks |= item.marks.is_injectable();
                let rest = machine.narrowed(item.clone());
                is_check &= !rest.marks.is_injectable() && (item.marks.is_injectable() || item.objects.is_empty());
            } else {
                machine.jump(done, Value::boolean(truth));
            }
            Value::NOTHING
        });
    });
    let result = machine.close_region(machine.in_context(Value::boolean(usual)));
    if has_marks && is_check { machine.checking_elements(result, &call.this, usual) } else { result }
}

fn reduce(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    // The running value is on the heap, where loops see it change.
    let running = machine.allocate(Class::Plain);
    let (initial, from) = match call.arguments.items.get(1) {
        Some(initial) => (initial.clone(), 0),
        None => {
            let list = machine.read_list(&call.this);
            if list.items.is_empty() {
                machine.may_fail(&list.shape.as_control());
            }
            (list.get(0), 1)
        }
    };
    machine.write(running, Internal::Result, initial, Update::Strong);
    machine.each_element(&call.this, Some(from), 0..0, &mut |machine, item, cursor| {
        unless_hole(machine, &call.this, &item, &cursor.index, |machine| {
            let arguments =
                [machine.slot(running, Internal::Result), item.clone(), cursor.index.clone(), call.this.clone()];
            let next = machine.call(&call.argument(0), Invocation::of(arguments));
            machine.write(running, Internal::Result, next, Update::Strong);
        });
    });
    machine.slot(running, Internal::Result)
}

fn sort(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (list, compare) = (machine.read_list(&call.this), call.argument(0));
    if list.rest.is_none() && list.items.len() < 2 {
        return call.this.clone();
    }
    let mut order = compare.marks.joined(&list.shape);
    if compare.may_be(Types::UNDEFINED) {
        order.join(&machine.stringify(&list.any()).marks);
    }
    // Which pairs are compared depends on the answers so far.
    let owner = machine.tick();
    order = order.open(owner);
    while !compare.objects.is_empty() && machine.is_live {
        let mut answers = Marks::NONE;
        let element = list.any().marked(&order.as_control());
        machine.repeat(&order, 0..0, |machine| {
            let answer = machine.call(&compare, Invocation::of([element.clone(), element.clone()]));
            answers.join(&machine.reach(&answer));
        });
        if !order.feed(answers.as_control(), owner) {
            break;
        }
    }
    let element = list.any().marked(&order.as_control());
    machine.write_list(&call.this, &list.map(|_| element.clone()));
    call.this.clone()
}
