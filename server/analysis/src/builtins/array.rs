//! The methods of arrays that move elements about.

use dyeline_syntax::ir::Binary;
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Lattice, List, Marks, Types, Value, operators};
use crate::interpret::library::Table;
use crate::interpret::{Fact, Guard, Invocation, Machine, Test};
use crate::limits;

pub fn install(table: &mut Table) {
    table.native("Array", construct);
    table.native("Array.of", |machine, call| machine.make_array(call.arguments.clone()));
    table.native("Array.isArray", |machine, call| {
        machine.partitioning(is_array(&call.argument(0)), &call.argument(0), |_, one| is_array(one))
    });
    table.native("Array.prototype.push", |machine, call| machine.append(&call.this, &call.arguments));
    table.native("Array.prototype.unshift", |machine, call| {
        let mut list = call.arguments.clone();
        list.append(machine.read_list(&call.this));
        machine.write_list(&call.this, &list);
        list.length()
    });
    table.native("Array.prototype.shift", |machine, call| {
        let list = machine.read_list(&call.this);
        machine.write_list(&call.this, &list.skip(1));
        list.get(0).marked(&list.shape.as_control())
    });
    table.native("Array.prototype.pop", |machine, call| {
        let mut list = machine.read_list(&call.this);
        if list.rest.is_some() {
            list = list.shuffled(&Marks::NONE);
        }
        let last = list.items.pop().unwrap_or_else(|| list.get(0));
        machine.write_list(&call.this, &list);
        last.marked(&list.shape.as_control())
    });
    table.native("Array.prototype.at", |machine, call| {
        let (list, index) = (machine.read_list(&call.this), call.argument(0));
        let element = match position(&index, &list, 0) {
            Some(position) if index.as_number().is_some_and(|index| -index <= list.items.len() as f64) => {
                list.get(position)
            }
            _ => list.any().with_types(Types::UNDEFINED),
        };
        element.marked(&list.shape.as_control()).marked(&index.marks.as_control())
    });
    table.native("Array.prototype.reverse", |machine, call| {
        let mut list = machine.read_list(&call.this);
        list.items.reverse();
        machine.write_list(&call.this, &if list.rest.is_some() { list.shuffled(&Marks::NONE) } else { list });
        call.this.clone()
    });
    table.native("Array.prototype.slice", slice);
    table.native("Array.prototype.splice", splice);
    table.native("Array.prototype.concat", concat);
    table.native("Array.prototype.join", |machine, call| join(machine, &call.this, &call.argument(0)));
    table.native("Array.prototype.{toString toLocaleString}", |machine, call| {
        join(machine, &call.this, &Value::UNDEFINED)
    });
    table.native("Array.prototype.includes", includes);
    table.native("Array.prototype.{indexOf lastIndexOf}", index_of);
}

fn is_array(value: &Value) -> Value {
    let is_vague = value.types.has(Types::WILD) && value.marks.has_data()
        || value.objects.iter().any(|each| each.is_opaque() || each.class == Class::Proxy);
    let has = |is_array: bool| is_vague || value.objects.iter().any(|each| (each.class == Class::Array) == is_array);
    Value::truth(has(true), has(false) || value.has_primitives()).with_marks(value.marks.inert())
}

fn construct(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let first = call.argument(0);
    let list = match (call.arguments.items.len(), first.as_count()) {
        (1, Some(count)) if count <= limits::BLANK_ELEMENTS && call.arguments.rest.is_none() => {
            List { shape: first.marks, ..List::of(vec![Value::ABSENT; count]) }
        }
        (0 | 1, _) if first.may_be(Types::NUMBER) => List::repeating(
            first.clone().restricted(Types::PRIMITIVE - Types::NUMBER).joined(&call.arguments.skip(1).any()),
            first.marks,
        ),
        _ => call.arguments.clone(),
    };
    if list.rest.is_some() {
        machine.may_fail(&list.shape.as_control());
    }
    let is_subclass = |class: &&Value| class.objects.iter().any(|each| each.class != Class::Builtin);
    let array = match call.new_target.as_ref().filter(is_subclass) {
        Some(class) => machine.instantiate(Class::Array, class),
        None => machine.allocate(Class::Array),
    };
    machine.fill_array(array, List { rest: list.rest.clone().map(|rest| rest.with_types(Types::UNDEFINED)), ..list });
    Value::object(array)
}

/// The position that an index argument names, where that is certain. It may lie past the known items.
fn position(index: &Value, list: &List, default: usize) -> Option<usize> {
    if index.is_only(Types::UNDEFINED) {
        return Some(default);
    }
    match index.as_number()?.trunc() {
        index if index >= 0.0 => Some(index as usize),
        index if index < 0.0 && list.rest.is_none() => Some(list.items.len().saturating_sub(-index as usize)),
        _ => None,
    }
}

/// The list, with every element depending on the marks that decided where it came from.
fn moved_by(list: List, marks: &Marks) -> List {
    let control = marks.as_control();
    List { shape: list.shape.joined(&control), ..list.map(|item| item.clone().marked(&control)) }
}

fn slice(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (list, start, end) = (machine.read_list(&call.this), call.argument(0), call.argument(1));
    let part = match (position(&start, &list, 0), position(&end, &list, usize::MAX)) {
        (Some(start), Some(end)) => {
            let mut part = list.skip(start);
            part.items.truncate(end.saturating_sub(start));
            part.rest = part.rest.filter(|_| end > list.items.len());
            part
        }
        (Some(start), None) => list.skip(start).shuffled(&Marks::NONE),
        _ => list.shuffled(&Marks::NONE),
    };
    let mut bounds = machine.reach(&start).joined(&machine.reach(&end));
    if [start, end].iter().any(|bound| bound.as_number().is_some_and(|bound| bound < 0.0)) {
        bounds.join(&list.shape);
    }
    machine.make_array(moved_by(part, &bounds))
}

fn splice(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (list, start, count) = (machine.read_list(&call.this), call.argument(0), call.argument(1));
    let bounds = machine.reach(&start).joined(&machine.reach(&count));
    let count = if call.arguments.items.len() == 1 { Some(usize::MAX) } else { count.as_count() };
    let is_exact = list.rest.is_none() && call.arguments.rest.is_none() && !call.arguments.items.is_empty();
    let (kept, removed) = match position(&start, &list, 0).zip(count).filter(|_| is_exact) {
        Some((start, count)) => {
            let (mut kept, start) = (list.clone(), start.min(list.items.len()));
            let end = start.saturating_add(count).min(list.items.len());
            let removed = kept.items.splice(start..end, call.arguments.skip(2).items).collect();
            (kept, List { items: removed, ..list })
        }
        None => {
            let mut kept = list.clone();
            kept.append(call.arguments.skip(2));
            (kept.shuffled(&Marks::NONE), list.shuffled(&Marks::NONE))
        }
    };
    machine.write_list(&call.this, &moved_by(kept, &bounds));
    machine.make_array(moved_by(removed, &bounds))
}

fn concat(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let mut all = List { shape: call.arguments.shape, ..List::default() };
    let parts = std::iter::once(&call.this).chain(&call.arguments.items).map(|part| (part, false));
    for (part, is_repeated) in parts.chain(call.arguments.rest.iter().map(|rest| (rest, true))) {
        let arrays = Value::objects(
            part.objects.filter(|each| matches!(each.class, Class::Array | Class::Proxy) || each.is_opaque()),
        )
        .marked(&part.marks);
        let single = part.clone().with_objects(part.objects.filter(|each| each.class != Class::Array));
        let mut list = if arrays.is_nothing() { List::of([single.clone()]) } else { machine.read_list(&arrays) };
        if !arrays.is_nothing() && !single.is_nothing() {
            list.cover(&List::of([single]));
        }
        all.append(if is_repeated { list.shuffled(&Marks::NONE) } else { list });
    }
    machine.make_array(all)
}

fn join(machine: &mut Machine<'_>, array: &Value, separator: &Value) -> Value {
    let list = machine.read_list(array);
    let mut text = |value: &Value, missing: Types, default: Value| {
        let given = machine.stringify(&value.clone().restricted((Types::PRIMITIVE | Types::WILD) - missing));
        if value.types.has(missing) { given.joined(&default) } else { given }
    };
    let separator = text(separator, Types::UNDEFINED, Value::text(name!(",")));
    let parts = list.map(|item| text(item, Types::NULLISH, Value::text(name!(""))));
    let mut whole = Value::text(name!("")).with_marks(list.shape.as_control());
    for (index, part) in parts.items.iter().enumerate() {
        whole = operators::concat(&if index == 0 { whole } else { operators::concat(&whole, &separator) }, part);
    }
    if let Some(rest) = &parts.rest {
        whole = operators::concat(&whole, &Value::ANY_STRING.marked(&rest.marks).marked(&separator.marks));
    }
    whole
}

/// Whether the receiver may, and may not, have the argument, and the marks of the receiver's content.
fn search(machine: &mut Machine<'_>, call: &Invocation) -> (Value, Marks) {
    let (list, needle) = (machine.read_list(&call.this), call.argument(0));
    let content = list.any().marks.joined(&list.shape);
    let verdicts: Vec<Value> = list.iter().map(|item| operators::binary(Binary::StrictEqual, item, &needle)).collect();
    let is_plain = call.arguments.items.len() == 1 && call.arguments.rest.is_none();
    let is_certain = is_plain
        && verdicts[..list.items.len()].iter().any(|verdict| !verdict.may_be_falsy() && verdict.may_be_truthy());
    let is_possible = verdicts.iter().any(|verdict| verdict.may_be_truthy() || verdict.is_nothing())
        || needle.may_be(Types::NUMBER | Types::UNDEFINED)
        || call.this.may_be(Types::STRING);
    let marks = call.arguments.iter().fold(content, |marks, argument| marks.joined(&argument.marks));
    (Value::truth(is_possible, !is_certain).with_marks(marks.inert()), content)
}

pub fn includes(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (found, content) = search(machine, call);
    if content.has_data() {
        super::string::as_search(machine, call, found)
    } else {
        machine.checking(found, &call.argument(0), true, Effect::inert())
    }
}

pub fn index_of(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let ((found, content), needle) = (search(machine, call), call.argument(0));
    let index = if found.may_be_truthy() { Value::ANY_NUMBER } else { Value::number(-1.0) }.with_marks(found.marks);
    if content.has_data() {
        return super::string::as_position(machine, call, index);
    }
    if !needle.marks.has_data() || !needle.identity.is_known() {
        return index;
    }
    machine.guarded(index, Guard::Index(Fact { identity: needle.identity, test: Test::Checked(Effect::inert()) }))
}
