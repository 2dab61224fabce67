//! The abstract value: primitives, objects and marks.

use std::hash::{Hash, Hasher};

use dyeline_syntax::{Name, name};

use super::text::common_prefix;
use super::{Effect, Flags, Lattice, Marks, Object, Objects, Types, ends_in_attribute, fixes_origin};

#[derive(Clone, Debug, Default)]
pub struct Value {
    pub types: Types,
    /// The bits of the number, if that is a constant; else 0.
    number: u64,
    /// The string or symbol, or with `ANY_TEXT` its known prefix.
    text: Option<Name>,
    pub objects: Objects,
    pub marks: Marks,
    /// Two values of one run with the same identity, other than 0, are the same at run time. It lets a
    /// check on one copy narrow the others, and takes no part in comparisons.
    pub identity: u64,
}

impl Value {
    pub const NOTHING: Value = Value::of(Types::NONE);
    pub const UNDEFINED: Value = Value::of(Types::UNDEFINED);
    pub const NULL: Value = Value::of(Types::NULL);
    pub const ABSENT: Value = Value::of(Types::ABSENT);
    pub const ANY_BOOLEAN: Value = Value::of(Types::BOOLEAN);
    pub const ANY_NUMBER: Value = Value::of(Types::NUMBER.or(Types::ANY_NUMBER));
    pub const ANY_STRING: Value = Value::of(Types::STRING.or(Types::ANY_TEXT).or(Types::BEFORE_PATH));

    pub const fn of(types: Types) -> Value {
        Value { types, number: 0, text: None, objects: Objects::None, marks: Marks::NONE, identity: 0 }
    }

    pub fn boolean(truth: bool) -> Value {
        Value::of(if truth { Types::TRUE } else { Types::FALSE })
    }

    pub fn truth(may_be_true: bool, may_be_false: bool) -> Value {
        Value::of(Types::TRUE.when(may_be_true) | Types::FALSE.when(may_be_false))
    }

    pub fn number(number: f64) -> Value {
        let number = if number.is_nan() { f64::NAN } else { number };
        Value { number: number.to_bits(), ..Value::of(Types::NUMBER) }
    }

    pub fn count(count: usize) -> Value {
        Value::number(count as f64)
    }

    /// A string, or for a hidden name a symbol.
    pub fn text(text: Name) -> Value {
        Value { text: Some(text), ..Value::of(if text.is_hidden() { Types::SYMBOL } else { Types::STRING }) }
    }

    pub fn string(text: &str) -> Value {
        Value::text(Name::new(text))
    }

    /// Any string that starts with `prefix`. `detail` holds bits of `Types::TEXT_DETAIL`.
    pub fn prefixed(prefix: Option<Name>, detail: Types) -> Value {
        let text = prefix.filter(|prefix| !prefix.as_str().is_empty());
        Value { text, ..Value::of(Types::STRING | Types::ANY_TEXT | detail) }
    }

    pub fn object(object: Object) -> Value {
        Value::objects(Objects::One(object))
    }

    pub fn objects(objects: Objects) -> Value {
        Value { objects, ..Value::NOTHING }
    }

    /// An unseen value, which may also be any primitive.
    pub fn unseen(object: Object) -> Value {
        Value { objects: Objects::One(object), ..Value::of(Types::WILD) }
    }

    pub fn unknown() -> Value {
        Value::unseen(Object::ANYTHING)
    }

    /// No value, only marks.
    pub fn of_marks(marks: Marks) -> Value {
        Value { marks, ..Value::NOTHING }
    }

    pub fn marked(mut self, marks: &Marks) -> Value {
        self.marks.join(marks);
        self
    }

    pub fn with_marks(self, marks: Marks) -> Value {
        Value { marks, ..self }
    }

    pub fn with_objects(self, objects: Objects) -> Value {
        Value { objects, ..self }
    }

    pub fn with_identity(self, identity: u64) -> Value {
        Value { identity, ..self }
    }

    pub fn with_types(mut self, types: Types) -> Value {
        self.types |= types;
        self
    }

    /// Whether no run gives it a value, so far.
    pub fn is_nothing(&self) -> bool {
        !self.has_primitives() && self.objects.is_empty()
    }

    pub fn has_primitives(&self) -> bool {
        self.types.has(Types::PRIMITIVE | Types::WILD)
    }

    pub fn may_be(&self, types: Types) -> bool {
        self.types.has(types | Types::WILD)
    }

    pub fn may_be_absent(&self) -> bool {
        self.types.has(Types::ABSENT)
    }

    pub fn may_be_opaque(&self) -> bool {
        self.objects.iter().any(|object| object.is_opaque())
    }

    /// Whether it has no types but `types`, and no objects.
    pub fn is_only(&self, types: Types) -> bool {
        self.objects.is_empty() && !self.types.has((Types::PRIMITIVE | Types::WILD) - types)
    }

    /// The content of a cell, as a value.
    pub fn present(mut self) -> Value {
        self.types = self.types - Types::CELL_DETAIL;
        self
    }

    /// The number that it is, if it is a number.
    pub fn number_part(&self) -> Option<f64> {
        let is_constant = self.types.has(Types::NUMBER) && !self.types.has(Types::ANY_NUMBER | Types::WILD);
        is_constant.then(|| f64::from_bits(self.number))
    }

    /// The string or symbol that it is, if it is one.
    pub fn text_part(&self) -> Option<Name> {
        self.text.filter(|_| !self.types.has(Types::ANY_TEXT | Types::WILD))
    }

    /// What its string part starts with.
    pub fn prefix(&self) -> Option<Name> {
        self.text.filter(|_| !self.types.has(Types::WILD))
    }

    pub fn as_number(&self) -> Option<f64> {
        self.number_part().filter(|_| self.is_only(Types::NUMBER))
    }

    pub fn as_count(&self) -> Option<usize> {
        self.as_number()
            .filter(|number| number.fract() == 0.0 && (0.0..4e9).contains(number))
            .map(|count| count as usize)
    }

    pub fn as_text(&self) -> Option<Name> {
        self.text_part().filter(|_| self.is_only(Types::TEXT))
    }

    pub fn as_string(&self) -> Option<&'static str> {
        self.text_part().filter(|_| self.is_only(Types::STRING)).map(Name::as_str)
    }

    /// The object that it certainly is.
    pub fn as_object(&self) -> Option<Object> {
        self.objects.single().filter(|_| !self.has_primitives())
    }

    /// Whether it is one primitive, known exactly.
    pub fn is_constant(&self) -> bool {
        let single = [Types::UNDEFINED, Types::NULL, Types::TRUE, Types::FALSE];
        self.as_number().is_some()
            || self.as_text().is_some()
            || single.into_iter().any(|types| self.types.has(types) && self.is_only(types))
    }

    pub fn may_be_truthy(&self) -> bool {
        !self.objects.is_empty()
            || self.may_be(Types::TRUE | Types::SYMBOL | Types::BIGINT)
            || self.types.has(Types::NUMBER)
                && self.number_part().is_none_or(|number| number != 0.0 && !number.is_nan())
            || self.types.has(Types::STRING) && self.text_part() != Some(name!(""))
    }

    pub fn may_be_falsy(&self) -> bool {
        self.may_be(Types::NULLISH | Types::FALSE | Types::BIGINT)
            || self.types.has(Types::NUMBER) && self.number_part().is_none_or(|number| number == 0.0 || number.is_nan())
            || self.types.has(Types::STRING) && self.text.is_none_or(|text| text.as_str().is_empty())
    }

    /// What is known of where its string part ends, as bits of `Types::TEXT_DETAIL`.
    pub fn text_detail(&self) -> Types {
        match self.text_part() {
            Some(text) => Types::BEFORE_PATH.when(!fixes_origin(text.as_str())) | ends_in_attribute(text.as_str()),
            None => (self.types & Types::TEXT_DETAIL) | Types::BEFORE_PATH.when(self.types.has(Types::WILD)),
        }
    }

    /// Spells `WILD` out as every primitive.
    pub fn spelled_out(mut self) -> Value {
        if self.types.has(Types::WILD) {
            self.join(&Value::of(Types::PRIMITIVE | Types::ANY_NUMBER | Types::ANY_TEXT | Types::BEFORE_PATH));
            self.types = self.types - Types::WILD;
        }
        self
    }

    /// Drops the primitives outside `kept`.
    pub fn restricted(mut self, kept: Types) -> Value {
        self.types = self.types - ((Types::PRIMITIVE | Types::WILD) - kept);
        if !self.types.has(Types::NUMBER) {
            (self.types, self.number) = (self.types - Types::ANY_NUMBER, 0);
        }
        if !self.types.has(Types::TEXT) {
            (self.types, self.text) = (self.types - Types::TEXT_DETAIL, None);
        }
        self
    }

    pub fn without_objects(&self) -> Value {
        Value { objects: Objects::None, marks: self.marks.clone(), ..*self }
    }

    /// The value as a source could have made it: no longer a constant, nor certainly an object.
    pub fn widened(self) -> Value {
        if self.is_nothing() {
            return self;
        }
        let is_primitive = self.types.has(Types::PRIMITIVE);
        let mut widened = self.restricted(Types::NONE).with_types(Types::WILD);
        if is_primitive && !widened.may_be_opaque() {
            widened.objects.join(&Objects::One(Object::ANYTHING));
        }
        widened
    }

    /// The value as read out of a container whose reference has `marks`.
    pub fn read_through(self, marks: &Marks) -> Value {
        if marks.has_data() { self.widened().marked(marks) } else { self.marked(marks) }
    }

    /// Applies `effect` to its marks, and to those of all that is read through it.
    pub fn with_effect(mut self, effect: Effect) -> Value {
        if effect != Effect::NONE {
            self.marks = self.marks.with_effect(effect);
            self.objects = self.objects.map(|object| match object.is_anything() || object.is(Flags::ACCESSOR) {
                true => object,
                false => {
                    let mut seen_through = object;
                    seen_through.lens = object.lens.then(effect);
                    seen_through
                }
            });
        }
        self
    }

    fn join_text(&mut self, other: &Value) {
        if !self.types.has(Types::TEXT) {
            self.text = other.text;
        } else if self.text != other.text || (self.types | other.types).has(Types::ANY_TEXT) {
            let detail = |value: &Value| value.without_objects().restricted(Types::TEXT).text_detail();
            self.types |= Types::ANY_TEXT | detail(self) | detail(other);
            self.text = self.text.zip(other.text).and_then(|(mine, theirs)| common_prefix(mine, theirs));
        }
    }
}

impl Lattice for Value {
    fn join(&mut self, other: &Value) -> bool {
        if self.identity != other.identity && !other.is_nothing() {
            self.identity = if self.is_nothing() { other.identity } else { 0 };
        }
        let (types, text) = (self.types, self.text);
        if other.types.has(Types::NUMBER) {
            if !self.types.has(Types::NUMBER) {
                self.number = other.number;
            } else if self.number != other.number || other.types.has(Types::ANY_NUMBER) {
                (self.types, self.number) = (self.types | Types::ANY_NUMBER, 0);
            }
        }
        if other.types.has(Types::TEXT) && (self.text != other.text || self.types != other.types) {
            self.join_text(other);
        }
        self.types |= other.types;
        (self.types != types || self.text != text) | self.objects.join(&other.objects) | self.marks.join(&other.marks)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        (self.types, self.number, self.text) == (other.types, other.number, other.text)
            && self.objects == other.objects
            && self.marks == other.marks
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.types, self.number, self.text, &self.objects, &self.marks).hash(state);
    }
}
