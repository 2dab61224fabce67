//! The operators, on values whose known objects have already been converted to primitives.

use dyeline_syntax::ir::{Binary, Unary};
use dyeline_syntax::{Name, name};

pub use super::placement::concat;
use super::{Class, Flags, Lattice, Types, Value, number_text};

const NUMERIC: Types = Types::NULLISH.or(Types::BOOLEAN).or(Types::NUMBER).or(Types::BIGINT);

pub fn unary(operator: Unary, operand: &Value) -> Value {
    let fold = |change: fn(f64) -> f64| match to_number(operand).as_number() {
        Some(number) => Value::number(change(number)),
        None => any_numeric(operator != Unary::Plus && may_be_bigint(operand)),
    };
    let result = match operator {
        _ if operand.is_nothing() => Value::NOTHING,
        Unary::Not => Value::truth(operand.may_be_falsy(), operand.may_be_truthy()),
        Unary::IsNullish => Value::truth(operand.may_be(Types::NULLISH), !operand.is_only(Types::NULLISH)),
        Unary::TypeOf => type_names(operand, |_| None).into_iter().map(Value::text).fold(Value::NOTHING, join),
        Unary::Negate => fold(|number| -number),
        Unary::Plus | Unary::ToNumeric => fold(|number| number),
        Unary::BitNot => fold(|number| f64::from(!to_int32(number))),
        Unary::Increment => fold(|number| number + 1.0),
        Unary::Decrement => fold(|number| number - 1.0),
    };
    result.with_marks(operand.marks.inert())
}

fn join(left: Value, right: Value) -> Value {
    left.joined(&right)
}

/// What `typeof` may say. `is_function` answers for the classes that can be either.
pub fn type_names(value: &Value, is_function: impl Fn(super::Object) -> Option<bool>) -> Vec<Name> {
    let (mut function, mut object) = (false, value.may_be(Types::NULL));
    for each in value.objects.iter() {
        let known = match each.class {
            Class::Closure | Class::Bound | Class::Resolver => Some(true),
            Class::Unseen | Class::Proxy | Class::Builtin => is_function(*each),
            _ => Some(false),
        };
        function |= known != Some(false);
        object |= known != Some(true);
    }
    let names = [
        (value.may_be(Types::UNDEFINED), name!("undefined")),
        (value.may_be(Types::BOOLEAN), name!("boolean")),
        (value.may_be(Types::NUMBER), name!("number")),
        (value.may_be(Types::BIGINT), name!("bigint")),
        (value.may_be(Types::STRING), name!("string")),
        (value.may_be(Types::SYMBOL), name!("symbol")),
        (function, name!("function")),
        (object, name!("object")),
    ];
    names.into_iter().filter(|(may, _)| *may).map(|(_, name)| name).collect()
}

pub fn binary(operator: Binary, left: &Value, right: &Value) -> Value {
    if left.is_nothing() || right.is_nothing() {
        return Value::of_marks(left.marks.joined(&right.marks));
    }
    let result = match operator {
        Binary::Concat => return concat(&to_string(left), &to_string(right)),
        Binary::Add => return add(left, right),
        Binary::StrictEqual => strictly_equal(left, right),
        Binary::StrictNotEqual => unary(Unary::Not, &strictly_equal(left, right)),
        Binary::Equal => loosely_equal(left, right),
        Binary::NotEqual => unary(Unary::Not, &loosely_equal(left, right)),
        Binary::Less => compare(left, right, |left, right| left < right),
        Binary::LessOrEqual => compare(left, right, |left, right| left <= right),
        Binary::Greater => compare(left, right, |left, right| left > right),
        Binary::GreaterOrEqual => compare(left, right, |left, right| left >= right),
        Binary::In | Binary::InstanceOf => Value::ANY_BOOLEAN,
        _ => arithmetic(operator, left, right),
    };
    result.with_marks(left.marks.joined(&right.marks).inert())
}

fn may_be_bigint(value: &Value) -> bool {
    value.may_be(Types::BIGINT) || !value.objects.is_empty()
}

fn any_numeric(may_be_bigint: bool) -> Value {
    Value::ANY_NUMBER.with_types(Types::BIGINT.when(may_be_bigint))
}

fn arithmetic(operator: Binary, left: &Value, right: &Value) -> Value {
    let (Some(first), Some(second)) = (to_number(left).as_number(), to_number(right).as_number()) else {
        return any_numeric(may_be_bigint(left) && may_be_bigint(right));
    };
    let (bits, shift) = (to_int32(first), to_int32(second) as u32 % 32);
    Value::number(match operator {
        Binary::Add => first + second,
        Binary::Subtract => first - second,
        Binary::Multiply => first * second,
        Binary::Divide => first / second,
        Binary::Remainder => first % second,
        Binary::BitAnd => f64::from(bits & to_int32(second)),
        Binary::BitOr => f64::from(bits | to_int32(second)),
        Binary::BitXor => f64::from(bits ^ to_int32(second)),
        Binary::ShiftLeft => f64::from(bits << shift),
        Binary::ShiftRight => f64::from(bits >> shift),
        Binary::ShiftRightUnsigned => f64::from(bits as u32 >> shift),
        // Engines round powers differently.
        _ => return Value::ANY_NUMBER,
    })
}

fn to_int32(number: f64) -> i32 {
    if number.is_finite() { number.trunc().rem_euclid(4_294_967_296.0) as u32 as i32 } else { 0 }
}

/// The unmarked number that `value` converts to.
pub fn to_number(value: &Value) -> Value {
    if !value.is_constant() {
        return Value::ANY_NUMBER;
    }
    let is_digits = |text: &&str| !text.is_empty() && text.len() < 16 && text.bytes().all(|byte| byte.is_ascii_digit());
    match value.types & Types::PRIMITIVE {
        Types::UNDEFINED => Value::number(f64::NAN),
        Types::NULL | Types::FALSE => Value::number(0.0),
        Types::TRUE => Value::number(1.0),
        _ => (value.as_number().or_else(|| value.as_string().filter(is_digits)?.parse().ok()))
            .map_or(Value::ANY_NUMBER, Value::number),
    }
}

pub fn to_string(value: &Value) -> Value {
    if value.is_only(Types::STRING) {
        return value.clone();
    }
    let mut text = value.without_objects().restricted(Types::STRING).without_identity();
    let words = [
        (Types::UNDEFINED, name!("undefined")),
        (Types::NULL, name!("null")),
        (Types::TRUE, name!("true")),
        (Types::FALSE, name!("false")),
    ];
    for (_, word) in words.into_iter().filter(|(types, _)| value.types.has(*types)) {
        text.join(&Value::text(word));
    }
    if value.types.has(Types::NUMBER) {
        text.join(&value.number_part().and_then(number_text).map_or(Value::ANY_STRING, Value::text));
    }
    if value.may_be(Types::BIGINT | Types::SYMBOL) || !value.objects.is_empty() {
        text.join(&Value::ANY_STRING);
    }
    text
}

fn add(left: &Value, right: &Value) -> Value {
    let may_be_text = |value: &Value| value.may_be(Types::TEXT) || !value.objects.is_empty();
    let mut sum = Value::NOTHING;
    if may_be_text(left) || may_be_text(right) {
        sum = concat(&to_string(left), &to_string(right));
    }
    let may_be_numeric = |value: &Value| value.may_be(NUMERIC) || !value.objects.is_empty();
    if may_be_numeric(left) && may_be_numeric(right) {
        sum.join(&arithmetic(Binary::Add, left, right));
        if sum.marks.is_empty() {
            sum.marks = left.marks.joined(&right.marks);
        }
    }
    sum
}

fn compare(left: &Value, right: &Value, holds: fn(f64, f64) -> bool) -> Value {
    if left.may_be(Types::STRING) && right.may_be(Types::STRING) {
        return Value::ANY_BOOLEAN;
    }
    match (to_number(left).as_number(), to_number(right).as_number()) {
        (Some(first), Some(second)) => Value::boolean(holds(first, second)),
        _ => Value::ANY_BOOLEAN,
    }
}

fn strictly_equal(left: &Value, right: &Value) -> Value {
    let both = |types: Types| left.types.has(types) && right.types.has(types);
    let wild_meets = |wild: &Value, other: &Value| wild.types.has(Types::WILD) && other.has_primitives();
    let numbers_meet = || left.number_part().zip(right.number_part()).is_none_or(|(first, second)| first == second);
    let starts = |whole: &Value, part: &Value| {
        let (whole, prefix) = (whole.prefix().map_or("", Name::as_str), part.prefix().map_or("", Name::as_str));
        part.text_part().is_none() && whole.starts_with(prefix)
    };
    let texts_meet = || left.prefix() == right.prefix() || starts(left, right) || starts(right, left);
    let objects_meet = || {
        left.objects.iter().any(|first| {
            right.objects.iter().any(|second| {
                // An object that this run made may be the one that the store knows by its public name.
                let may_be_renamed = first.is(Flags::LOCAL) != second.is(Flags::LOCAL)
                    && (first.class, first.member) == (second.class, second.member);
                first.is_same(*second) || first.is_opaque() || second.is_opaque() || may_be_renamed
            })
        })
    };
    let may_equal = [Types::UNDEFINED, Types::NULL, Types::TRUE, Types::FALSE, Types::BIGINT].into_iter().any(both)
        || wild_meets(left, right)
        || wild_meets(right, left)
        || both(Types::NUMBER) && numbers_meet()
        || (both(Types::STRING) || both(Types::SYMBOL)) && texts_meet()
        || objects_meet();
    let is_one_object = left.as_object().zip(right.as_object()).is_some_and(|(first, second)| {
        first.is_same(second) && !first.is(Flags::MANY) && !second.is(Flags::MANY) && !first.is_opaque()
    });
    let must_equal = may_equal && (is_one_object || left.is_constant() && right.is_constant());
    Value::truth(may_equal, !must_equal)
}

fn loosely_equal(left: &Value, right: &Value) -> Value {
    for (nullish, other) in [(left, right), (right, left)] {
        if nullish.is_only(Types::NULLISH) {
            return unary(Unary::IsNullish, other);
        }
    }
    let same_type = [Types::NUMBER, Types::STRING, Types::BOOLEAN]
        .into_iter()
        .any(|types| left.is_only(types) && right.is_only(types));
    if same_type || !left.has_primitives() && !right.has_primitives() {
        strictly_equal(left, right)
    } else {
        Value::ANY_BOOLEAN
    }
}
