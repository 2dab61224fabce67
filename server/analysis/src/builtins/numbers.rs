//! Numbers, booleans, big integers and dates: results that can inject nothing.

use dyeline_syntax::ir::Unary;

use crate::domain::{Class, Effect, Internal, Types, Update, Value};
use crate::interpret::library::{Outcome, Table, at, derive};
use crate::interpret::{Invocation, Machine};

const DATE_PARTS: &str = "Date FullYear Hours Milliseconds Minutes Month Seconds";

pub fn install(table: &mut Table) {
    table.constant("NaN", Value::number(f64::NAN));
    table.constant("Infinity", Value::number(f64::INFINITY));
    table.native("Number", |machine, call| {
        let number = machine.unary(
            Unary::Plus,
            &call.arguments.items.first().cloned().unwrap_or_else(|| call.arguments.any().with_types(Types::NULL)),
        );
        let number = machine.standing_for(number, &[call.argument(0)], None);
        boxed(call, number)
    });
    table.native("Boolean", |machine, call| {
        let opposite = machine.unary(Unary::Not, &call.argument(0));
        boxed(call, machine.unary(Unary::Not, &opposite))
    });
    table.native("BigInt", |machine, call| {
        let marks = derive(machine, call, Outcome::Number).marks;
        machine.may_fail(&marks);
        Value::of(Types::BIGINT).with_marks(marks)
    });
    table.native("BigInt.{asIntN asUintN}", |machine, call| {
        Value::of(Types::BIGINT).with_marks(derive(machine, call, Outcome::Number).marks)
    });
    table.derived("{parseInt parseFloat}", Outcome::Number);
    table.derived("Number.{parseInt parseFloat}", Outcome::Number);
    table.native("isNaN", |machine, call| numeric_check(machine, call, false));
    table.native("isFinite", |machine, call| numeric_check(machine, call, true));
    table.native("Number.{isFinite isInteger isSafeInteger}", |machine, call| numeric_check(machine, call, true));
    table.derived("Number.isNaN", Outcome::Boolean);
    for (name, number) in [
        ("MAX_SAFE_INTEGER", 9_007_199_254_740_991.0),
        ("MIN_SAFE_INTEGER", -9_007_199_254_740_991.0),
        ("MAX_VALUE", f64::MAX),
        ("MIN_VALUE", 5e-324),
        ("EPSILON", f64::EPSILON),
        ("POSITIVE_INFINITY", f64::INFINITY),
        ("NEGATIVE_INFINITY", f64::NEG_INFINITY),
        ("NaN", f64::NAN),
    ] {
        table.constant(&format!("Number.{name}"), Value::number(number));
    }
    table.derived("Number.prototype.{toString toFixed toPrecision toExponential toLocaleString}", Outcome::Digits);
    table.derived("BigInt.prototype.{toString toLocaleString}", Outcome::Digits);
    table.derived("Boolean.prototype.toString", Outcome::Digits);
    for class in ["Number", "BigInt", "Boolean"] {
        table.native(&format!("{class}.prototype.valueOf"), |_, call| call.this.clone());
    }

    table.derived(
        "Math.{abs acos acosh asin asinh atan atan2 atanh cbrt ceil clz32 cos cosh exp expm1 f16round floor fround hypot \
         imul log log10 log1p log2 pow random round sign sin sinh sqrt sumPrecise tan tanh trunc}",
        Outcome::Number,
    );
    table.native("Math.max", |machine, call| extreme(machine, call, f64::max));
    table.native("Math.min", |machine, call| extreme(machine, call, f64::min));
    for name in "E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2".split_whitespace() {
        table.constant(&format!("Math.{name}"), Value::ANY_NUMBER);
    }

    table.native("Date", date);
    table.derived("Date.{now parse UTC}", Outcome::Number);
    table.derived("Date.prototype.{getTime valueOf getTimezoneOffset getDay getUTCDay getYear}", Outcome::Number);
    table.native("Date.prototype.{setTime setYear}", set_date);
    for part in DATE_PARTS.split_whitespace() {
        table.derived(&format!("Date.prototype.{{get{part} getUTC{part}}}"), Outcome::Number);
        table.native(&format!("Date.prototype.{{set{part} setUTC{part}}}"), set_date);
    }
    table.derived(
        "Date.prototype.{toString toDateString toTimeString toISOString toUTCString toGMTString toJSON toLocaleString \
         toLocaleDateString toLocaleTimeString}",
        Outcome::Digits,
    );
    table.native("Date.prototype.@@toPrimitive", |machine, call| {
        derive(machine, call, Outcome::Number).with_types(Types::WILD)
    });
}

fn boxed(call: &Invocation, value: Value) -> Value {
    if call.new_target.is_some() { value.without_constants() } else { value }
}

fn numeric_check(machine: &mut Machine<'_>, call: &Invocation, when_number: bool) -> Value {
    let result = derive(machine, call, Outcome::Boolean);
    machine.checking(result, &call.argument(0), when_number, Effect::inert())
}

/// Libraries compute loop bounds with these.
fn extreme(machine: &mut Machine<'_>, call: &Invocation, choose: fn(f64, f64) -> f64) -> Value {
    let any = derive(machine, call, Outcome::Number);
    let numbers: Option<Vec<f64>> =
        call.arguments.iter().map(|each| each.as_number().filter(|number| !number.is_nan())).collect();
    let chosen =
        numbers.filter(|_| call.arguments.rest.is_none()).and_then(|numbers| numbers.into_iter().reduce(choose));
    chosen.map_or(any.clone(), |number| Value::number(number).with_marks(any.marks))
}

fn date(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let time = derive(machine, call, Outcome::Number);
    let Some(class) = &call.new_target else { return Value::ANY_STRING };
    let class = if class.is_nothing() { &Value::object(at("Date")) } else { class };
    let date = machine.instantiate(Class::Plain, class);
    machine.write(date, Internal::Held, time, Update::Strong);
    Value::object(date)
}

fn set_date(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let time = derive(machine, call, Outcome::Number);
    call.this.objects.iter().for_each(|date| machine.write(*date, Internal::Held, time.clone(), Update::Weak));
    time
}
