//! `JSON` and `structuredClone`. A round trip through either keeps an object's fields apart.

use dyeline_syntax::ir::Definition;
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Flags, Internal, Lattice, List, Marks, Object, Traits, Types, Value};
use crate::interpret::library::{Outcome, Table};
use crate::interpret::{Invocation, Machine, Selector};
use crate::limits;

pub fn install(table: &mut Table) {
    table.native("JSON.stringify", stringify);
    table.native("JSON.parse", parse);
    table.derived("JSON.rawJSON", Outcome::Unknown);
    table.derived("JSON.isRawJSON", Outcome::Boolean);
    table.native("structuredClone", |machine, call| Copier::new(false).copy(machine, &call.argument(0)));
    table.native("$cloned", |machine, call| {
        Copier { keeps_code: true, ..Copier::new(false) }.copy(machine, &call.argument(0))
    });
}

struct Copier {
    is_json: bool,
    /// Whether the copy has the original's functions and prototypes.
    keeps_code: bool,
    allowance: usize,
    /// The objects that have been copied. One that comes up twice may be shared or cyclic.
    copies: Vec<(Object, Value)>,
    /// The value that is being copied, and how often parts of it have been searched for marks instead.
    root: Option<Value>,
    searches: usize,
    everything: Option<Marks>,
}

impl Copier {
    fn new(is_json: bool) -> Copier {
        Copier {
            is_json,
            keeps_code: false,
            allowance: limits::COPIES,
            copies: Vec::new(),
            root: None,
            searches: 0,
            everything: None,
        }
    }

    fn copy(&mut self, machine: &mut Machine<'_>, value: &Value) -> Value {
        let value = if self.is_json { self.to_json(machine, value) } else { value.clone() };
        self.root.get_or_insert_with(|| value.clone());
        let mut copy = value.without_objects().without_identity();
        // JSON turns some numbers into `null`, and leaves `undefined` and functions out.
        if self.is_json && !copy.is_only(Types::STRING | Types::BOOLEAN | Types::NULL) && copy.as_count().is_none() {
            copy = copy.without_constants();
        }
        let mut uncopied = Vec::new();
        for object in value.objects.iter() {
            let one = Value::object(*object).marked(&value.marks);
            let known = self.copies.iter().find(|(original, _)| original == object).map(|(_, copy)| copy.clone());
            copy.join(&match (object.class, known) {
                (_, Some(known)) if !self.is_json => known,
                (Class::Array | Class::Plain, None)
                    if self.allowance > 0
                        && !machine.is_far_over_allowance()
                        && !object.is(Flags::MANY)
                        && machine.slot(*object, Internal::Held).is_nothing() =>
                {
                    self.allowance -= 1;
                    self.copy_object(machine, &one, *object)
                }
                (Class::Closure | Class::Bound | Class::Builtin, _) if self.keeps_code => one,
                (Class::Prototype, _) if self.keeps_code => Value::object(machine.allocate_instance(Class::Plain, one)),
                _ => {
                    // The original stands in for a copy that is not made, since functions may lie in it.
                    if self.keeps_code && !object.is_opaque() {
                        copy.join(&one);
                    }
                    uncopied.push(*object);
                    continue;
                }
            });
        }
        if !uncopied.is_empty() {
            let marks = self.search(machine, &Value::objects(uncopied.into_iter().collect()).marked(&value.marks));
            copy.join(&Value::unseen(machine.allocate_unseen(self.allowance as u64)).with_marks(marks));
        }
        copy
    }

    fn search(&mut self, machine: &mut Machine<'_>, part: &Value) -> Marks {
        self.searches += 1;
        // What a `toJSON` or a getter has made is not in the root, but the objects that were copied already are.
        let is_copied = |object: &Object| self.copies.iter().any(|(original, _)| original == object);
        match self.root.as_ref().filter(|_| self.searches > limits::COPY_SEARCHES && part.objects.iter().all(is_copied))
        {
            Some(root) => {
                (*self.everything.get_or_insert_with(|| machine.reach(&root.clone().joined(part)))).joined(&part.marks)
            }
            None => machine.reach(part),
        }
    }

    fn copy_object(&mut self, machine: &mut Machine<'_>, original: &Value, object: Object) -> Value {
        let made = machine.allocate_salted(object.class, self.allowance as u64);
        let copy = Value::object(made);
        self.copies.push((object, copy.clone()));
        if object.class == Class::Array {
            let elements = machine.read_list(original).map(|element| self.copy(machine, element));
            machine.fill_array(made, elements);
            return copy;
        }
        if self.keeps_code {
            let prototype = machine.slot(object, Internal::Prototype);
            if !prototype.is_nothing() {
                machine.set_prototype(&copy, prototype);
            }
        }
        let listing = machine
            .list_own(original, |name, cell| !name.is_hidden() && (cell.types.has(Types::LISTED) || !self.is_json));
        for (name, is_optional) in &listing.named {
            let value = machine.get_named(original, *name);
            let is_optional = *is_optional
                || self.is_json
                    && (value.may_be(Types::UNDEFINED)
                        || value.objects.iter().any(|each| each.class == Class::Closure));
            let presence = if is_optional { listing.shape.as_control() } else { Marks::NONE };
            let value = self.copy(machine, &value).marked(&presence);
            machine.put(made, *name, value.with_types(Types::ABSENT.when(is_optional)));
        }
        if let Some(key) = &listing.others {
            let key: Selector = machine.selector(key);
            let value = machine.get(original, &key);
            let value = self.copy(machine, &value);
            machine.define(&copy, &key, value, Definition::Field);
        }
        if !listing.is_ordered {
            machine.forget_order(&copy, &listing.shape.as_control());
        }
        copy
    }

    fn to_json(&self, machine: &mut Machine<'_>, value: &Value) -> Value {
        let plain = Value::objects(value.objects.filter(|object| object.class == Class::Plain)).marked(&value.marks);
        let method = machine.get_named(&plain, name!("toJSON"));
        if method.objects.iter().all(|each| each.is_opaque()) {
            return value.clone();
        }
        let converted =
            machine.maybe(|machine| machine.call(&method, Invocation::on(plain.clone(), [Value::ANY_STRING])));
        if method.has_primitives() || *value != plain { converted.joined(value) } else { converted }
    }
}

/// Runs a replacer or reviver on all that has `marks`, and returns the marks of what it makes.
fn transform(machine: &mut Machine<'_>, function: &Value, marks: Marks) -> Marks {
    let (mut marks, owner) = (marks.joined(&machine.reach(function)), machine.tick());
    while function.objects.iter().any(|each| each.class != Class::Array) && machine.is_live {
        let (given, mut made) = (Value::unknown().marked(&marks), Marks::NONE);
        machine.repeat(&marks, 0..0, |machine| {
            let result = machine.call(
                function,
                Invocation::with(given.clone(), List::of([Value::ANY_STRING.marked(&given.marks), given.clone()])),
            );
            made.join(&machine.reach(&result));
        });
        if !marks.feed(made, owner) {
            break;
        }
    }
    marks
}

fn stringify(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (value, replacer) = (call.argument(0), call.argument(1));
    let copy = Copier::new(true).copy(machine, &value);
    let content = machine.reach(&copy).joined(&machine.reach(&call.argument(2)));
    let marks = transform(machine, &replacer, content).with_effect_on_data(Effect::establish(Traits::LITERAL));
    let missing = Types::UNDEFINED
        .when(value.may_be(Types::UNDEFINED) || value.objects.iter().any(|each| each.class == Class::Closure));
    let text = machine.identify(Value::ANY_STRING.with_types(missing).with_marks(marks));
    if replacer.is_only(Types::NULLISH) {
        machine.serialised.insert(text.identity, (copy.without_identity(), text.marks));
    }
    text
}

fn parse(machine: &mut Machine<'_>, call: &Invocation) -> Value {
    let (text, reviver) = (call.argument(0), call.argument(1));
    // The text is the one that was made, unless a sanitizer or check has changed its marks since.
    let known = machine.serialised.get(&text.identity).filter(|(_, marks)| marks.has_same_data(text.marks));
    if let Some((original, _)) = known.filter(|_| reviver.is_only(Types::UNDEFINED)).cloned() {
        return Copier::new(false).copy(machine, &original);
    }
    let marks = machine.stringify(&text).marks.with_effect_on_data(Effect::forget(Traits::TEXT));
    machine.may_fail(&marks);
    let marks = transform(machine, &reviver, marks);
    Value::unseen(machine.allocate_unseen(0)).with_marks(marks)
}
