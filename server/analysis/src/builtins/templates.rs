//! What a template engine makes of a template and its data.

use dyeline_policy::Kinds;
use dyeline_syntax::Name;

use crate::domain::{Effect, Lattice, Marks, Traits, Value, operators};
use crate::interpret::library::Table;
use crate::interpret::{Invocation, Machine};
use crate::{Passage, limits};

pub fn install(table: &mut Table) {
    table.native("$rendered", rendered);
}

/// A place in a template where a value is written.
struct Hole<'t> {
    expression: &'t str,
    is_escaped: bool,
}

/// What the text between an engine's brackets writes, if it writes anything.
fn hole<'t>(engine: &str, inside: &'t str) -> Option<Hole<'t>> {
    let inside = inside.trim_matches('~');
    let (expression, is_escaped) = match (engine, inside.chars().next()?) {
        ("ejs", sign @ ('=' | '-')) => (inside[1..].trim_end_matches(['-', '_']), sign == '='),
        ("ejs", _) | ("handlebars", '#' | '/' | '!' | '^') => return None,
        ("handlebars", '{' | '&') => (&inside[1..], false),
        ("handlebars", _) => (inside, true),
        _ => match inside.split_once('|') {
            Some((value, filters)) => (value, filters.split('|').all(|filter| filter.trim() != "safe")),
            None => (inside, true),
        },
    };
    (expression.trim() != "else").then(|| Hole { expression: expression.trim(), is_escaped })
}

/// `$rendered(engine, template, data)`
fn rendered(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (engine, template, data) = (call.argument(0), call.argument(1), call.argument(2));
    let (engine, all) = (engine.as_string().unwrap_or_default(), machine.reach(&data));
    let (open, close) = if engine == "ejs" { ("<%", "%>") } else { ("{{", "}}") };
    let text = template.as_string().filter(|text| text.matches(open).count() <= limits::TEMPLATE_HOLES);
    let Some(text) = text.filter(|_| engine != "pug") else {
        // These engines escape unless they are told not to, which a template that is not seen may do.
        let marks = match text {
            Some(text) if unescaped_in_pug(text).next().is_none() => escaped(machine, all),
            Some(text) => unescaped_in_pug(text).fold(escaped(machine, all).approximate(), |marks, expression| {
                marks.joined(&named_value(machine, &data, expression).map_or(all, |value| machine.reach(&value)))
            }),
            None => escaped(machine, all).joined(&all.approximate()),
        };
        return Value::ANY_STRING.with_marks(marks.joined(&template.marks));
    };
    let mut parts = text.split(open);
    let mut page = Value::string(parts.next().unwrap_or_default());
    for (inside, after) in parts.map(|part| part.split_once(close).unwrap_or((part, ""))) {
        if let Some(Hole { expression, is_escaped }) = hole(engine, inside) {
            let marks = match named_value(machine, &data, expression) {
                Some(value) => machine.reach(&value),
                None if is_escaped => all.approximate(),
                None => all,
            };
            let marks = if is_escaped { escaped(machine, marks) } else { marks };
            page = operators::concat(&page, &Value::ANY_STRING.with_marks(marks));
        }
        page = operators::concat(&page, &Value::string(after));
    }
    // Blocks, helpers and partials may write any of the data.
    let rest = escaped(machine, all).approximate().joined(&all.as_control());
    Value::ANY_STRING.with_marks(page.marks.joined(&rest).joined(&template.marks))
}

/// The code after each `!=`, and in each `!{…}`.
fn unescaped_in_pug(template: &str) -> impl Iterator<Item = &str> {
    let assigned =
        template.split("!=").skip(1).filter(|rest| !rest.starts_with('=')).filter_map(|it| it.lines().next());
    assigned.chain(template.split("!{").skip(1).filter_map(|rest| rest.split('}').next())).map(str::trim)
}

fn escaped(machine: &Machine<'_>, marks: Marks) -> Marks {
    let effect = Effect::escape(Kinds::HTML, Traits::NO_DOUBLE_QUOTE | Traits::NO_SINGLE_QUOTE);
    marks.with_effect_on_data(effect).through(machine.site(), Passage::Sanitized)
}

/// The part of `data` that an expression such as `user.name` names.
fn named_value(machine: &mut Machine<'_>, data: &Value, expression: &str) -> Option<Value> {
    let is_name = |key: &str| !key.is_empty() && key.chars().all(|each| each.is_alphanumeric() || "_$".contains(each));
    expression.split('.').try_fold(data.clone(), |holder, key| {
        let value = is_name(key).then(|| machine.get_named(&holder, Name::new(key)))?;
        (!value.is_only(crate::domain::Types::NULLISH)).then_some(value)
    })
}
