//! Strings, and the functions that encode and decode them.

use dyeline_policy::Kinds;
use dyeline_syntax::name;

use crate::Passage;
use crate::domain::{Effect, Lattice, List, Types, Value, operators, text_checks};
use crate::interpret::library::{Fold, Outcome, Table, derive};
use crate::interpret::{Guard, Invocation, Machine};

const UNFOLDED: Fold = |_, _| None;

pub fn install(table: &mut Table) {
    table.native("String", |machine, call| {
        let text = if call.arguments.iter().next().is_some() {
            machine.stringify(&call.argument(0))
        } else {
            Value::text(name!(""))
        };
        if call.new_target.is_some() {
            text.without_constants()
        } else {
            machine.standing_for(text, &[call.argument(0)], None)
        }
    });
    table.native("String.{fromCharCode fromCodePoint}", |machine, call| {
        let text = derive(machine, call, Outcome::Text).with_effect(Effect::decode(Kinds::NONE));
        machine.passing(text, machine.site(), Passage::Decoded)
    });
    table.native("String.raw", |machine, call| {
        let text = machine.pass_through(&Invocation::with(Value::NOTHING, call.arguments.clone()));
        derive(machine, call, Outcome::Text).marked(&text.marks)
    });
    table.derived("{encodeURI encodeURIComponent decodeURI decodeURIComponent atob btoa}", Outcome::FallibleText);
    table.derived("{escape unescape}", Outcome::Text);

    table.native("String.prototype.{toString valueOf}", |machine, call| machine.stringify(&call.this));
    table.native("String.prototype.concat", |machine, call| {
        let (start, parts) = (machine.stringify(&call.this), call.arguments.map(|part| machine.stringify(part)));
        let rest =
            parts.rest.as_ref().map(|rest| Value::ANY_STRING.marked(&rest.marks).marked(&parts.shape.as_control()));
        parts.items.iter().chain(&rest).fold(start, |whole, part| operators::concat(&whole, part))
    });
    table.native("String.prototype.@@iterator", |machine, call| {
        let text = machine.stringify(&call.this);
        let characters = machine.make_array(List::repeating(Value::ANY_STRING.marked(&text.marks), text.marks));
        machine.make_iterator(characters)
    });
    table.native("String.prototype.at", |machine, call| {
        derive(machine, call, Outcome::OnText(&Outcome::Piece, UNFOLDED)).with_types(Types::UNDEFINED)
    });
    table.native("String.prototype.codePointAt", |machine, call| {
        derive(machine, call, Outcome::OnText(&Outcome::Number, UNFOLDED)).with_types(Types::UNDEFINED)
    });
    table.native("String.prototype.{toLowerCase toLocaleLowerCase}", |machine, call| {
        recased(machine, call, |text, _| Some(Value::string(&text.to_ascii_lowercase())))
    });
    table.native("String.prototype.{toUpperCase toLocaleUpperCase}", |machine, call| {
        recased(machine, call, |text, _| Some(Value::string(&text.to_ascii_uppercase())))
    });
    table.native("String.prototype.startsWith", starts_with);
    table.native("String.prototype.includes", |machine, call| {
        let fold: Fold = |text, needle| Some(Value::boolean(text.contains(only_text(needle)?)));
        let found = derive(machine, call, Outcome::OnText(&Outcome::Boolean, fold));
        as_search(machine, call, found)
    });
    table.native("String.prototype.endsWith", ends_with);
    table.native("String.prototype.indexOf", |machine, call| {
        let fold: Fold = |text, needle| Some(Value::number(text.find(only_text(needle)?).map_or(-1.0, |at| at as f64)));
        let index = derive(machine, call, Outcome::OnText(&Outcome::Number, fold));
        as_position(machine, call, index)
    });
    table.native("String.prototype.slice", |machine, call| piece(machine, call, fold_slice));
    table.native("String.prototype.{substring substr}", |machine, call| {
        piece(machine, call, |text, bounds| match bounds {
            [start] => Some(Value::string(text.get(start.as_count()?..).unwrap_or_default())),
            _ => None,
        })
    });
    table.native("String.prototype.charAt", |machine, call| {
        let fold: Fold = |text, index| {
            let index = index.first()?.as_count()?;
            Some(Value::string(text.get(index..=index).unwrap_or_default()))
        };
        let character = derive(machine, call, Outcome::OnText(&Outcome::Piece, fold));
        let Some(index) = call.argument(0).as_count() else { return character };
        machine.part_of(character, &call.this, |whole| Guard::Character(whole, index))
    });
    table.native("String.prototype.repeat", |machine, call| {
        machine.may_fail(&call.argument(0).marks.as_control());
        derive(machine, call, Outcome::OnText(&Outcome::Piece, UNFOLDED))
    });

    let mut on_text = |names: &str, outcome: &'static Outcome, fold: Fold| {
        table.derived(&format!("String.prototype.{{{names}}}"), Outcome::OnText(outcome, fold));
    };
    on_text("trim", &Outcome::Text, |text, _| Some(Value::string(text.trim())));
    on_text("trimStart trimEnd trimLeft trimRight padStart padEnd normalize toWellFormed", &Outcome::Text, UNFOLDED);
    on_text(
        "anchor big blink bold fixed fontcolor fontsize italics link small strike sub sup",
        &Outcome::Text,
        UNFOLDED,
    );
    on_text("charCodeAt", &Outcome::Number, |text, index| {
        Some(Value::number((*text.as_bytes().get(index.first()?.as_count()?)?).into()))
    });
    on_text("lastIndexOf localeCompare search", &Outcome::Number, UNFOLDED);
    on_text("isWellFormed", &Outcome::Boolean, UNFOLDED);
}

fn recased(machine: &mut Machine<'_>, call: &Invocation, fold: Fold) -> Value {
    let text = derive(machine, call, Outcome::OnText(&Outcome::Text, fold));
    machine.standing_for(text, std::slice::from_ref(&call.this), None)
}

fn only_text(arguments: &[Value]) -> Option<&'static str> {
    if let [only] = arguments { only.as_string() } else { None }
}

/// A check that a URL starts with a fixed origin, or a path with a folder, is as good as building it from one.
fn starts_with(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let fold: Fold = |text, needle| Some(Value::boolean(text.starts_with(only_text(needle)?)));
    let (result, start) = (derive(machine, call, Outcome::OnText(&Outcome::Boolean, fold)), call.argument(0));
    let known = call.this.prefix().filter(|_| call.this.is_only(Types::STRING)).map(|prefix| prefix.as_str());
    match (only_text(&call.arguments.items), known) {
        (Some(start), Some(known)) if !start.starts_with(known) => {
            Value::boolean(known.starts_with(start)).with_marks(result.marks)
        }
        _ if call.arguments.items.len() == 1 => machine.teaching(result, &call.this, text_checks::starts_with(&start)),
        _ => result,
    }
}

/// A host that ends in a fixed domain belongs to that domain's owner.
fn ends_with(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let fold: Fold = |text, needle| Some(Value::boolean(text.ends_with(only_text(needle)?)));
    let (result, end) = (derive(machine, call, Outcome::OnText(&Outcome::Boolean, fold)), call.argument(0));
    let is_domain = end.prefix().is_some_and(|start| start.as_str().starts_with('.'))
        && end.as_string().is_none_or(|end| end.matches('.').count() > 1)
        && text_checks::is_programs_own(&end);
    if is_domain && machine.stands_for_others(&call.this) {
        return machine.checking(result, &call.this, true, text_checks::in_folder().then(Effect::past_origin()));
    }
    result
}

fn fold_slice(text: &str, bounds: &[Value]) -> Option<Value> {
    let bound = |index: usize, default: usize| match bounds.get(index) {
        Some(bound) => bound
            .as_number()
            .map(|at| if at <= -1.0 { text.len().saturating_sub(-at as usize) } else { text.len().min(at as usize) }),
        None => Some(default),
    };
    Some(Value::string(text.get(bound(0, 0)?..bound(1, text.len())?).unwrap_or_default()))
}

fn piece(machine: &mut Machine<'_>, call: &Invocation, fold: Fold) -> Value {
    if call.argument(0).as_count() != Some(0) || !call.this.marks.has_data() {
        return derive(machine, call, Outcome::OnText(&Outcome::Piece, fold));
    }
    // What lay past a URL's origin still does in its start.
    let marks = machine.stringify(&call.this).marks.joined(&derive(machine, call, Outcome::Number).marks);
    as_piece(machine, call, Value::ANY_STRING.with_marks(marks))
}

/// `piece` is the result of `slice` or its like.
pub fn as_piece(machine: &mut Machine<'_>, call: &Invocation, piece: Value) -> Value {
    if call.argument(0).as_count() == Some(0) {
        return machine.part_of(piece, &call.this, Guard::Start);
    }
    let marks = piece.marks.with_effect_on_data(Effect::cut());
    piece.with_marks(marks)
}

/// `found` is the result of `includes`.
pub fn as_search(machine: &mut Machine<'_>, call: &Invocation, found: Value) -> Value {
    let lesson = only_text(&call.arguments.items).map(text_checks::contains).unwrap_or_default();
    machine.teaching(found, &call.this, lesson)
}

/// `index` is the result of `indexOf`.
pub fn as_position(machine: &mut Machine<'_>, call: &Invocation, index: Value) -> Value {
    let [needle] = &call.arguments.items[..] else { return index };
    machine.part_of(index, &call.this, |whole| {
        let contains = needle.as_string().map(text_checks::contains).unwrap_or_default();
        Guard::Position(whole, text_checks::starts_with(needle), contains)
    })
}
