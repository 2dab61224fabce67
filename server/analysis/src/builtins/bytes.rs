//! Typed arrays, array buffers and Node's `Buffer`.
//!
//! A view of a buffer is the same abstract object as the buffer, seen through a reference that tells no
//! indices apart. Writes through either are then seen through both.

use dyeline_policy::Kinds;
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, List, Marks, Types, Value};
use crate::interpret::library::{self, Outcome, Table, at};
use crate::interpret::{Invocation, Machine, Selector};
use crate::limits;

const TYPED_ARRAYS: &str = "Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array \
                            Float16Array Float32Array Float64Array BigInt64Array BigUint64Array";
const WIDTHS: &str = "Int8 Uint8 Int16 Uint16 Int32 Uint32 Float16 Float32 Float64 BigInt64 BigUint64";
const BUFFER_WIDTHS: &str = "Int8 UInt8 Uint8 IntLE IntBE UIntLE UIntBE UintLE UintBE Int16LE Int16BE UInt16LE UInt16BE \
                             Uint16LE Uint16BE Int32LE Int32BE UInt32LE UInt32BE Uint32LE Uint32BE FloatLE FloatBE \
                             DoubleLE DoubleBE BigInt64LE BigInt64BE BigUInt64LE BigUInt64BE BigUint64LE BigUint64BE";

pub fn install(table: &mut Table) {
    table.inherit("%Bytes", "Array.prototype");
    for class in TYPED_ARRAYS.split_whitespace().chain(["ArrayBuffer", "SharedArrayBuffer", "DataView"]) {
        table.native(class, construct);
        table.native(&format!("{class}.of"), |machine, call| fill(machine, call.arguments.clone()));
        table.native(&format!("{class}.from"), |machine, call| {
            let array = machine.call(&Value::object(at("Array.from")), call.clone());
            let elements = machine.read_list(&array);
            fill(machine, elements)
        });
        table.constant(&format!("{class}.BYTES_PER_ELEMENT"), Value::ANY_NUMBER);
        table.inherit(&format!("{class}.prototype"), "%Bytes");
    }
    table.derived("ArrayBuffer.isView", Outcome::Boolean);
    table.native("get %Bytes.buffer", |_, call| window(&call.this));
    table.native("%Bytes.{subarray transfer transferToFixedLength}", |machine, call| {
        window(&call.this)
            .marked(&machine.pass_through(&Invocation::with(Value::NOTHING, call.arguments.clone())).marks)
    });
    table.native("%Bytes.slice", |machine, call| {
        // A `Buffer`'s slice shares its bytes; the others' do not.
        let copy = machine.call(&Value::object(at("Array.prototype.slice")), call.clone());
        let elements = machine.read_list(&copy);
        let shared = Value::objects(call.this.objects.filter(|object| object.is(Flags::WINDOW)));
        fill(machine, elements).joined(&shared)
    });
    table.native("%Bytes.{set write resize grow swap16 swap32 swap64}", overwrite);
    table.native("%Bytes.copy", |machine, call| {
        overwrite(
            machine,
            &Invocation {
                this: call.argument(0),
                arguments: List::of([call.this.clone(), call.arguments.skip(1).any()]),
                ..call.clone()
            },
        )
    });
    table.native("get %Bytes.{byteLength byteOffset maxByteLength BYTES_PER_ELEMENT}", |machine, call| {
        Value::ANY_NUMBER.with_marks(machine.length_of(&call.this).marks)
    });
    table.derived("%Bytes.compare", Outcome::Number);
    table.derived("%Bytes.equals", Outcome::Boolean);
    table.derived("%Bytes.toJSON", Outcome::Unknown);
    table.native("%Bytes.toString", to_text);
    for (read, write, widths) in [("get", "set", WIDTHS), ("read", "write", BUFFER_WIDTHS)] {
        for width in widths.split_whitespace() {
            table.derived(&format!("%Bytes.{read}{width}"), Outcome::Number);
            table.native(&format!("%Bytes.{write}{width}"), overwrite);
        }
    }

    table.native("Buffer", from);
    table.native("Buffer.{from of concat copyBytesFrom alloc allocUnsafe allocUnsafeSlow}", from);
    table.inherit("Buffer.prototype", "%Bytes");
    table.derived("Buffer.{isBuffer isEncoding}", Outcome::Boolean);
    table.derived("Buffer.{byteLength compare}", Outcome::Number);
    table.native("{TextEncoder TextDecoder}", |machine, call| {
        machine
            .pass_through(call)
            .restricted(Types::NONE)
            .with_objects(Value::object(machine.allocate_unseen(0).without(Flags::INSTANCE)).shape.objects)
    });
}

fn window(bytes: &Value) -> Value {
    bytes.clone().with_objects(
        bytes.objects.map(|object| if object.class == Class::Bytes { object.with(Flags::WINDOW) } else { object }),
    )
}

fn fill(machine: &mut Machine<'_>, elements: List) -> Value {
    let numbers = elements.map(|element| Value::ANY_NUMBER.with_marks(machine.reach(element)));
    let bytes = machine.allocate(Class::Bytes);
    machine.fill_array(bytes, numbers);
    // Which class it is of is not tracked.
    machine.write_unmarked(bytes, Internal::Prototype, Value::object(library::Prototype::Bytes.object()));
    Value::object(bytes)
}

fn construct(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let source = call.argument(0);
    let bounds = machine.reach(&call.arguments.skip(1).any());
    let shared = Value::objects(source.objects.filter(|object| object.class == Class::Bytes))
        .marked(&source.marks)
        .marked(&bounds);
    let others = source.clone().with_objects(source.objects.filter(|object| object.class != Class::Bytes));
    if others.is_nothing() {
        // It may be a copy after all, so writes to it replace nothing.
        return window(&shared);
    }
    let elements = match others.as_count().filter(|count| *count <= limits::BLANK_ELEMENTS) {
        Some(count) => List { shape: others.marks, ..List::of(vec![Value::ANY_NUMBER; count]) },
        None if others.objects.is_empty() => List::repeating(Value::ANY_NUMBER, others.marks),
        None => {
            let array = machine.collect(&others);
            machine.read_list(&array)
        }
    };
    let own = fill(machine, elements);
    if shared.is_nothing() { own } else { own.joined(&window(&shared)) }
}

fn is_binary_encoding(encoding: &Value) -> bool {
    matches!(encoding.as_string(), Some("hex" | "base64" | "base64url"))
}

fn from(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let mut marks = call.arguments.iter().fold(Marks::NONE, |marks, argument| marks.joined(&machine.reach(argument)));
    if is_binary_encoding(&call.argument(1)) {
        marks = marks.with_effect_on_data(Effect::decode(Kinds::ALL));
    }
    let buffer = fill(machine, List::repeating(Value::ANY_NUMBER.marked(&marks), marks));
    let shared = Value::objects(call.argument(0).objects.filter(|object| object.class == Class::Bytes));
    window(&buffer.joined(&shared))
}

fn overwrite(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let marks = call.arguments.iter().fold(Marks::NONE, |marks, argument| marks.joined(&machine.reach(argument)));
    let moved = if call.arguments.items.is_empty() { machine.reach(&call.this) } else { Marks::NONE };
    machine.set(&call.this, &Selector::of(Field::AnyIndex), Value::ANY_NUMBER.marked(&marks).marked(&moved));
    let length = machine.get_named(&call.this, name!("length"));
    call.this
        .clone()
        .joined(&Value::ANY_NUMBER.with_types(Types::UNDEFINED))
        .marked(&marks.inert())
        .marked(&length.marks)
}

fn to_text(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let marks = machine.pass_through(call).marks;
    Value::ANY_STRING.with_marks(if is_binary_encoding(&call.argument(0)) { marks.inert() } else { marks })
}
