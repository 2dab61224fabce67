//! Built-ins whose result simply has the marks of all their inputs.

use crate::domain::{Class, Effect, Internal, Lattice, Marks, Types, Update, Value};
use crate::interpret::{Hint, Invocation, Machine};

/// Computes a result from a constant receiver and constant arguments, where it can.
pub type Fold = fn(&str, &[Value]) -> Option<Value>;

#[derive(Clone, Copy)]
pub enum Outcome {
    Number,
    Boolean,
    Text,
    /// Text that the call may refuse to make, by throwing.
    FallibleText,
    /// Text that cannot inject anything.
    Digits,
    Nothing,
    Unknown,
    /// The receiver keeps the arguments' marks, and the result is unknown.
    Keeps,
    /// A method of strings: its receiver is converted to text.
    OnText(&'static Outcome, Fold),
    /// A part of the receiver's text. The arguments only say which.
    Piece,
}

pub fn derive(machine: &mut Machine<'_>, call: &Invocation, outcome: Outcome) -> Value {
    let (outcome, receiver) = match outcome {
        Outcome::OnText(outcome, fold) => {
            let text = machine.stringify(&call.this);
            let arguments = Some(&call.arguments.items)
                .filter(|items| call.arguments.rest.is_none() && items.iter().all(|each| each.is_constant()));
            if let Some(folded) = text
                .as_string()
                .filter(|text| text.is_ascii())
                .zip(arguments)
                .and_then(|(text, arguments)| fold(text, arguments))
            {
                return folded.with_marks(call.arguments.any().marks.joined(&text.marks));
            }
            (*outcome, text.marks)
        }
        _ if call
            .this
            .objects
            .iter()
            .any(|object| object.class == Class::Builtin || crate::interpret::is_global(*object)) =>
        {
            (outcome, Marks::NONE)
        }
        _ => (outcome, machine.reach(&call.this)),
    };
    let mut given = call.arguments.shape.as_control();
    for argument in call.arguments.iter() {
        let hint = if matches!(outcome, Outcome::Number) { Hint::Default } else { Hint::String };
        if matches!(outcome, Outcome::Unknown | Outcome::Keeps | Outcome::Boolean) {
            given.join(&machine.reach(argument));
        }
        if !matches!(outcome, Outcome::Unknown | Outcome::Nothing) {
            given.join(&machine.to_primitive(argument, hint).marks);
        }
    }
    let marks = receiver.joined(&given);
    match outcome {
        Outcome::Number => Value::ANY_NUMBER.with_marks(marks.inert()),
        Outcome::Boolean => Value::ANY_BOOLEAN.with_marks(marks.inert()),
        Outcome::Digits => {
            machine.may_fail(&marks.as_control());
            Value::ANY_STRING.with_marks(marks.inert())
        }
        Outcome::Text | Outcome::OnText(..) => Value::ANY_STRING.with_marks(marks),
        Outcome::FallibleText => {
            machine.may_fail(&marks.as_control());
            Value::ANY_STRING.with_marks(marks)
        }
        Outcome::Piece => {
            Value::ANY_STRING.with_marks(receiver.with_effect_on_data(Effect::cut()).joined(&given.inert()))
        }
        Outcome::Nothing => Value::of(Types::UNDEFINED),
        Outcome::Unknown => Value::unseen(machine.allocate_unseen(0)).with_marks(marks),
        Outcome::Keeps => {
            let kept = given.joined(&call.this.marks.as_control());
            call.this
                .objects
                .iter()
                .for_each(|object| machine.write(*object, Internal::Held, Value::of_marks(kept), Update::Weak));
            Value::unknown().with_marks(marks)
        }
    }
}

/// What is left to say of a built-in that is written in Rust, where only its inputs' marks count.
pub fn outcome_of(path: &str) -> Outcome {
    let (owner, name) = path.rsplit_once('.').unwrap_or((path, path));
    match (owner, name) {
        ("Number" | "BigInt" | "Math" | "Date.prototype" | "isNaN" | "isFinite", _)
        | (_, "codePointAt" | "startsWith" | "includes") => Outcome::Number,
        ("Boolean", _)
        | (_, "isArray" | "is" | "isPrototypeOf" | "@@hasInstance" | "$either" | "$isKnown" | "$parameters")
        | ("Object.prototype", "toString") => Outcome::Boolean,
        ("String" | "String.prototype" | "Array.prototype" | "RegExp", _) => Outcome::Text,
        _ => Outcome::Unknown,
    }
}
