//! Regular expressions, and the methods of strings that take one.

use std::rc::Rc;

use dyeline_policy::Kinds;
use dyeline_syntax::{Name, name};

use super::regex_facts::{Alphabet, Pattern, pattern};
use crate::Passage;
use crate::domain::operators::concat;
use crate::domain::{Class, Effect, Internal, Lattice, List, Marks, Traits, Types, Update, Value};
use crate::interpret::library::{Outcome, Table};
use crate::interpret::{Invocation, Machine};

pub fn install(table: &mut Table) {
    table.native("RegExp", |machine, call| {
        let [source, flags] = [0, 1].map(|index| call.argument(index));
        let flags = if flags.is_only(Types::UNDEFINED) { Value::text(name!("")) } else { machine.stringify(&flags) };
        let source = if source.objects.is_empty() {
            machine.stringify(&source)
        } else {
            Value::ANY_STRING.with_marks(machine.reach(&source))
        };
        machine.may_fail(&source.marks);
        machine.make_regexp(source, flags)
    });
    table.native("RegExp.escape", |machine, call| {
        Value::ANY_STRING.with_marks(machine.reach(&call.argument(0)).with_effect(Effect::sanitize(Kinds::REGEXP)))
    });
    table.native(
        "get RegExp.{$1 $2 $3 $4 $5 $6 $7 $8 $9 $_ $& $+ $` $' input lastMatch lastParen leftContext rightContext}",
        |machine, _| {
            Value::ANY_STRING.with_marks(machine.slot(machine.global_object(), name!(hidden "$last match")).marks)
        },
    );
    table.constant("RegExp.prototype.lastIndex", Value::ANY_NUMBER);
    table.derived("get RegExp.prototype.{source flags}", Outcome::Text);
    table.derived(
        "get RegExp.prototype.{global ignoreCase multiline dotAll sticky unicode unicodeSets hasIndices}",
        Outcome::Boolean,
    );
    table.derived("RegExp.prototype.toString", Outcome::Text);
    table.derived("RegExp.prototype.compile", Outcome::Keeps);
    table.native("RegExp.prototype.test", |machine, call| {
        let (text, searcher) = search(machine, &call.this, &call.argument(0), true);
        let result = Value::ANY_BOOLEAN.with_marks(text.marks.inert().joined(&searcher.marks));
        searcher.check(machine, result, &call.argument(0))
    });
    table.native("RegExp.prototype.exec", |machine, call| exec(machine, &call.this, &call.argument(0)));
    table.native("String.prototype.match", |machine, call| exec(machine, &call.argument(0), &call.this));
    table.native("String.prototype.matchAll", |machine, call| {
        let found = exec(machine, &call.argument(0), &call.this).restricted(Types::NONE);
        let all = machine.make_array(List::repeating(found.clone(), found.marks));
        machine.make_iterator(all)
    });
    table.native("String.prototype.replace", |machine, call| replace(machine, call, false));
    table.native("String.prototype.replaceAll", |machine, call| replace(machine, call, true));
    table.native("String.prototype.split", split);
    table.native("RegExp.prototype.{@@match @@matchAll @@replace @@search @@split}", |machine, call| {
        machine.pass_through(call)
    });
}

/// What is searched for: a regular expression or a string.
struct Searcher {
    pattern: Option<Rc<Pattern>>,
    /// They decide what is found, but none of their text is in it.
    marks: Marks,
}

impl Searcher {
    fn of(machine: &mut Machine<'_>, value: &Value, given: &Marks) -> Searcher {
        let pattern =
            match value.objects.single().filter(|_| !value.types.has(Types::PRIMITIVE) && !value.marks.has_data()) {
                Some(regexp) if regexp.class == Class::RegExp => {
                    machine.slot(regexp, Internal::Pattern).as_text().map(pattern)
                }
                _ => value.as_string().map(|source| {
                    let catches = if source.len() == 1 { Alphabet::of(source) } else { Alphabet::default() };
                    Rc::new(Pattern { source, catches, is_single: source.len() == 1, ..Pattern::default() })
                }),
            };
        let others = value.clone().with_objects(value.objects.filter(|object| object.class != Class::RegExp));
        let mut marks = machine.reach(value).joined(&machine.stringify(&others).marks).inert();
        // An ordinary object can do the searching itself.
        let plain = Value::objects(value.objects.filter(|object| object.class == Class::Plain));
        for hook in ["@@match", "@@matchAll", "@@replace", "@@split"].into_iter().filter(|_| !plain.is_nothing()) {
            let hook = machine.get_named(&plain, Name::hidden(hook));
            let given = Invocation::with(plain.clone(), List::repeating(Value::unknown().marked(given), Marks::NONE));
            let result = if hook.objects.is_empty() {
                Value::NOTHING
            } else {
                machine.maybe(|machine| machine.call(&hook, given))
            };
            marks.join(&machine.reach(&result));
        }
        Searcher { pattern, marks }
    }

    /// `result` is true where `subject` matched.
    fn check(&self, machine: &mut Machine<'_>, result: Value, subject: &Value) -> Value {
        machine.teaching(result, subject, self.pattern.as_ref().map(|pattern| pattern.lesson).unwrap_or_default())
    }
}

/// Converts the subject to text, and records what matching leaves behind.
fn search(machine: &mut Machine<'_>, regexp: &Value, subject: &Value, is_matching: bool) -> (Value, Searcher) {
    let (text, searcher) = (machine.stringify(subject), Searcher::of(machine, regexp, &subject.marks));
    let marks = text.marks.joined(&searcher.marks);
    if searcher.pattern.as_ref().is_none_or(|pattern| pattern.is_stateful)
        && (is_matching || searcher.pattern.as_ref().is_none_or(|pattern| !pattern.is_global))
        && !(marks.is_empty() && machine.context().is_empty())
    {
        for object in regexp.objects.iter().filter(|object| object.class == Class::RegExp) {
            machine.write(*object, name!("lastIndex"), Value::ANY_NUMBER.with_marks(marks.inert()), Update::Weak);
        }
    }
    if marks.has_data() {
        machine.write(
            machine.global_object(),
            name!(hidden "$last match"),
            Value::ANY_STRING.with_marks(marks),
            Update::Weak,
        );
    }
    (text, searcher)
}

fn exec(machine: &mut Machine<'_>, regexp: &Value, subject: &Value) -> Value {
    let (text, searcher) = search(machine, regexp, subject, true);
    let known = searcher.pattern.as_ref().map_or(Effect::NONE, |pattern| pattern.of_matches);
    let found =
        if known.is_inert() { text.marks.inert() } else { text.marks.with_effect_on_data(Effect::cut().then(known)) }
            .joined(&searcher.marks);
    let mut pieces = List::repeating(Value::ANY_STRING.with_types(Types::UNDEFINED).marked(&found), found);
    let starts_first = |pattern: &Pattern| {
        !pattern.is_stateful
            && !pattern.source.contains('|')
            && ["^", ".*", ".+"].iter().any(|start| pattern.source.starts_with(start))
    };
    let is_start = searcher.pattern.as_deref().is_some_and(starts_first) && !known.is_inert() && found.has_data();
    if is_start {
        // The whole match starts where the text does.
        let marks = text.marks.with_effect_on_data(known).joined(&searcher.marks);
        let whole = Value::prefixed(None, Types::UNPLACED | (text.text_detail() & Types::BEFORE_PATH)).marked(&marks);
        pieces = List { rest: pieces.rest, shape: found.as_control(), ..List::of([whole]) };
    }
    let array = machine.make_array(pieces);
    if let Some(object) = array.as_object() {
        machine.put(object, name!("index"), Value::ANY_NUMBER.with_marks(found.inert()));
        machine.put(object, name!("input"), text);
        machine.put(object, name!("groups"), Value::unknown().marked(&found));
        machine.put(object, name!("indices"), Value::unknown().with_marks(found.inert()));
    }
    let result = array.with_types(Types::NULL).with_marks(if is_start { found.as_control() } else { found });
    searcher.check(machine, result, subject)
}

fn split(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (text, separator) = (machine.stringify(&call.this), call.argument(0));
    let limit = machine.reach(&call.argument(1)).inert();
    if let (Some(whole), Some(between), 1) =
        (text.as_string(), separator.as_string().filter(|between| !between.is_empty()), call.arguments.items.len())
    {
        let marks = text.marks.joined(&separator.marks);
        let pieces = List::of(whole.split(between).map(|piece| Value::string(piece).marked(&marks)));
        return machine.make_array(List { shape: marks, ..pieces });
    }
    let searcher = Searcher::of(machine, &separator, &text.marks);
    let removed =
        separator.as_string().filter(|between| between.len() == 1).map_or_else(Alphabet::default, Alphabet::of);
    let lacking = Effect::establish(Traits::checked(|each| removed.has(each) && "<\"'".contains(each)));
    let [first, marks] = [lacking, Effect::cut().then(lacking)]
        .map(|effect| text.marks.with_effect_on_data(effect).joined(&searcher.marks).joined(&limit));
    let mut pieces = List::repeating(Value::ANY_STRING.marked(&marks), marks);
    // A URL without its query or fragment keeps its origin.
    if (removed.has('?') || removed.has('#')) && call.arguments.items.len() == 1 && marks.has_data() {
        let start = Value::prefixed(None, Types::UNPLACED | (text.text_detail() & Types::BEFORE_PATH)).marked(&first);
        pieces = List { rest: pieces.rest, shape: marks.as_control(), ..List::of([start]) };
    }
    machine.make_array(pieces)
}

/// What replacing matches of `pattern` does to the rest of the text.
fn edited(pattern: &Pattern, replacement: Option<&str>, keeps_start: bool, is_gone: impl Fn(char) -> bool) -> Effect {
    let source = pattern.source;
    let takes_parents = [r"^(\.\.", r"^(?:\.\."].iter().any(|start| source.starts_with(start)) && source.ends_with('+');
    let may_take_start =
        !source.ends_with('$') && (source.is_empty() || source.starts_with('^') || source.contains('/'));
    let is_removal = replacement.is_some_and(|text| text.is_empty() || text.starts_with('$'));
    let position = match () {
        () if takes_parents => Effect::establish(Traits::NO_LEADING_PARENT),
        () if may_take_start && is_removal && !keeps_start => Effect::cut(),
        () => Effect::NONE,
    };
    let checked = Traits::checked(&is_gone);
    // Taking out markup is a sanitizer. Keeping only the characters of a list is as good as a check.
    let is_escape = is_gone('<') && !checked.has(Traits::NO_SYNTAX);
    position.then(if is_escape {
        Effect::escape(Kinds::HTML, Traits::escaped(&is_gone))
    } else {
        Effect::establish(checked)
    })
}

/// A constant text with one placeholder, as in `"/cards/:id".replace(":id", id)`. The value has a known place there.
fn filled_in(machine: &mut Machine<'_>, text: &Value, placeholder: &Value, value: &Value) -> Option<Value> {
    let (whole, placeholder) = text.as_string().zip(placeholder.as_string().filter(|each| !each.is_empty()))?;
    let (before, after) = whole.split_once(placeholder).filter(|(_, after)| !after.contains(placeholder))?;
    if !value.marks.has_data() || value.objects.iter().any(|each| !each.is_opaque()) {
        return None;
    }
    let inserted = Value::ANY_STRING.with_marks(machine.stringify(value).marks);
    Some(concat(&concat(&Value::string(before), &inserted), &Value::string(after)).marked(&text.marks))
}

fn replace(machine: &mut Machine<'_>, call: &Invocation, is_all: bool) -> Value {
    let ((text, mut searcher), replacement) = (search(machine, &call.argument(0), &call.this, false), call.argument(1));
    if call.argument(0).objects.iter().any(|object| object.class == Class::Plain) {
        let given = machine.reach(&replacement);
        searcher.marks.join(&Searcher::of(machine, &call.argument(0), &given).marks);
    }
    if let [Some(whole), Some(old), Some(new)] = [&text, &call.argument(0), &replacement].map(|each| each.as_string())
        && !new.contains('$')
        && !old.is_empty()
        && whole.len() * new.len() < 4096
    {
        let replaced = whole.replacen(old, new, if is_all { usize::MAX } else { 1 });
        return Value::string(&replaced).marked(&text.marks).marked(&searcher.marks).marked(&replacement.marks);
    }
    if let Some(filled) = filled_in(machine, &text, &call.argument(0), &replacement) {
        return filled.marked(&searcher.marks);
    }
    let pattern = searcher.pattern.clone().unwrap_or_default();
    let catches = if is_all || pattern.is_global { pattern.catches } else { Alphabet::default() };
    let deciding = text.marks.joined(&searcher.marks);

    // Each possible match, where they are few, with what it is replaced by.
    let matches: Vec<Option<char>> =
        match pattern.catches.members().filter(|_| pattern.is_single && text.marks.has_data()) {
            Some(members) if !replacement.objects.is_empty() => members.into_iter().map(Some).collect(),
            _ => vec![None],
        };
    let mut replacements = vec![Value::NOTHING; matches.len()];
    let functions = replacement.clone().restricted(Types::NONE);
    if !functions.is_nothing() {
        machine.repeat(&deciding, 0..0, |machine| {
            machine.either(matches.len(), |machine, index| {
                let piece = Value::ANY_STRING.with_marks(text.marks.with_effect_on_data(Effect::cut()));
                let found = matches[index]
                    .map_or(piece.clone(), |found| Value::string(&found.to_string()).with_marks(text.marks.inert()));
                let rest = piece.with_types(Types::WILD).joined(&Value::unknown()).marked(&searcher.marks);
                let result = machine.call(
                    &functions,
                    Invocation::with(Value::UNDEFINED, List { rest: Some(rest), ..List::of([found]) }),
                );
                replacements[index].join(&machine.stringify(&result));
                Value::NOTHING
            });
        });
    }
    let mut keeps_match = false;
    if replacement.has_primitives() {
        let constant = machine.stringify(&replacement.without_objects());
        keeps_match = constant.as_string().is_none_or(|constant| constant.contains('$'));
        replacements.iter_mut().for_each(|each| _ = each.join(&constant));
    }

    let is_clean = |value: &Value| !value.marks.is_injectable();
    let may_bring = |character: char| {
        keeps_match
            || replacements.iter().any(|each| each.as_string().map_or(!is_clean(each), |each| each.contains(character)))
    };
    let is_gone = |character: char| catches.has(character) && !may_bring(character);
    let escapes_markup = "<>\"'".chars().any(is_gone);
    let is_entity = ["&lt", "&#", "&(", "&[", "&\\w"].iter().any(|entity| pattern.source.contains(entity));
    let (effect, passage) = if catches.complement().is_harmless()
        && replacements.iter().all(|each| each.as_string().is_some_and(|each| Alphabet::of(each).is_harmless()))
    {
        (Effect::inert(), None)
    } else if is_entity
        && replacements.iter().any(|each| each.as_string().is_none_or(|each| each.contains('<')))
        && !escapes_markup
    {
        (Effect::decode(Kinds::HTML), Some(Passage::Decoded))
    } else if pattern.catches.has('*') && catches.has('(') && catches.has('+') && catches.has('\\') && keeps_match {
        (Effect::sanitize(Kinds::REGEXP), Some(Passage::Sanitized))
    } else {
        let doubles_quotes = catches.has('\'') && replacement.as_string() == Some("''");
        // A word that is taken out of a URL is not its origin.
        let is_word = call.argument(0).as_string().is_some_and(|old| !old.starts_with('/') && !old.contains(':'));
        let effect = edited(&pattern, replacement.as_string(), is_word && text.prefix().is_none(), is_gone)
            .then(Effect::establish(Traits::STAYS_QUOTED.when(doubles_quotes)));
        (effect, escapes_markup.then_some(Passage::Sanitized))
    };
    let mut result = Value::ANY_STRING.with_marks(text.marks.with_effect_on_data(effect));
    if let Some(passage) = passage {
        result = machine.passing(result, machine.site(), passage);
    }
    for each in &replacements {
        let is_escape = escapes_markup && !functions.is_nothing() && is_clean(each);
        result.marks.join(&if is_escape { each.marks.as_control() } else { each.marks });
    }
    result.marked(&searcher.marks)
}
