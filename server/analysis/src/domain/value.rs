//! The abstract value: a shape and its marks.

use std::hash::{Hash, Hasher};
use std::ops::{Deref, DerefMut};

use dyeline_syntax::Name;

use super::{Effect, Flags, Lattice, Marks, Object, Objects, Shape, Types};

/// Two values of one run with the same known identity are the same at run time. So a check on one copy narrows the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Identity(u64);

impl Identity {
    pub const UNKNOWN: Identity = Identity(0);

    /// That of a value that was made at a tick of the run's clock.
    pub fn at(time: u32) -> Identity {
        Identity(time.into())
    }

    /// That of whatever is reached in the way that `way` describes.
    pub fn of(way: impl Hash) -> Identity {
        Identity(dyeline_syntax::digest(way))
    }

    pub fn is_known(self) -> bool {
        self != Identity::UNKNOWN
    }

    pub fn is_made_between(self, first: u32, last: u32) -> bool {
        (u64::from(first)..=u64::from(last)).contains(&self.0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Value {
    pub shape: Shape,
    pub marks: Marks,
    /// It takes no part in comparisons.
    pub identity: Identity,
}

impl Value {
    pub const NOTHING: Value = Value::of(Types::NONE);
    pub const UNDEFINED: Value = Value::of(Types::UNDEFINED);
    pub const NULL: Value = Value::of(Types::NULL);
    pub const ABSENT: Value = Value::of(Types::ABSENT);
    pub const ANY_BOOLEAN: Value = Value::of(Types::BOOLEAN);
    pub const ANY_NUMBER: Value = Value::of(Types::NUMBER.or(Types::ANY_NUMBER));
    pub const ANY_STRING: Value =
        Value::of(Types::STRING.or(Types::ANY_TEXT).or(Types::BEFORE_PATH).or(Types::UNPLACED));

    pub const fn of(types: Types) -> Value {
        Value { shape: Shape::of(types), marks: Marks::NONE, identity: Identity::UNKNOWN }
    }

    pub fn boolean(truth: bool) -> Value {
        Value::of(if truth { Types::TRUE } else { Types::FALSE })
    }

    pub fn truth(may_be_true: bool, may_be_false: bool) -> Value {
        Value::of(Types::TRUE.when(may_be_true) | Types::FALSE.when(may_be_false))
    }

    pub fn number(number: f64) -> Value {
        Shape::number(number).into()
    }

    pub fn count(count: usize) -> Value {
        Value::number(count as f64)
    }

    /// A string, or for a hidden name a symbol.
    pub fn text(text: Name) -> Value {
        Shape::text(text).into()
    }

    pub fn string(text: &str) -> Value {
        Value::text(Name::new(text))
    }

    /// Any string that starts with `prefix`. `detail` holds bits of `Types::TEXT_DETAIL`.
    pub fn prefixed(prefix: Option<Name>, detail: Types) -> Value {
        Shape::prefixed(prefix, detail).into()
    }

    pub fn object(object: Object) -> Value {
        Value::objects(Objects::One(object))
    }

    pub fn objects(objects: Objects) -> Value {
        Value::NOTHING.with_objects(objects)
    }

    /// An unseen value, which may also be any primitive.
    pub fn unseen(object: Object) -> Value {
        Value::object(object).with_types(Types::WILD)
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

    pub fn with_objects(mut self, objects: Objects) -> Value {
        self.objects = objects;
        self
    }

    pub fn with_identity(self, identity: Identity) -> Value {
        Value { identity, ..self }
    }

    pub fn without_identity(self) -> Value {
        self.with_identity(Identity::UNKNOWN)
    }

    pub fn with_types(mut self, types: Types) -> Value {
        self.types |= types;
        self
    }

    /// The content of a cell, as a value.
    pub fn present(mut self) -> Value {
        self.types = self.types - Types::CELL_DETAIL;
        self
    }

    /// Spells `WILD` out as every primitive.
    pub fn spelled_out(mut self) -> Value {
        if self.types.has(Types::WILD) {
            self.join(&Value::of(
                Types::PRIMITIVE | Types::ANY_NUMBER | Types::ANY_TEXT | Types::BEFORE_PATH | Types::UNPLACED,
            ));
            self.types = self.types - Types::WILD;
        }
        self
    }

    /// Drops the primitives outside `kept`.
    pub fn restricted(mut self, kept: Types) -> Value {
        self.restrict(kept);
        self
    }

    pub fn without_objects(&self) -> Value {
        Value { shape: self.primitives(), ..*self }
    }

    /// The value as a source could have made it: no longer a constant, nor certainly an object.
    pub fn without_constants(self) -> Value {
        if self.is_nothing() {
            return self;
        }
        let is_primitive = self.types.has(Types::PRIMITIVE);
        let mut any = self.restricted(Types::NONE).with_types(Types::WILD);
        if is_primitive && !any.may_be_opaque() {
            any.objects.join(&Objects::One(Object::ANYTHING));
        }
        any
    }

    /// The value as read out of a container whose reference has `marks`.
    pub fn read_through(self, marks: &Marks) -> Value {
        if marks.has_data() { self.without_constants().marked(marks) } else { self.marked(marks) }
    }

    /// Applies `effect` to its marks, and to those of all that is read through it.
    pub fn with_effect(mut self, effect: Effect) -> Value {
        if effect != Effect::NONE {
            self.marks = self.marks.with_effect(effect);
            self.objects = self.objects.map(|object| match object.is_anything() || object.is(Flags::ACCESSOR) {
                true => object,
                false => {
                    let mut seen_through = object;
                    seen_through.effect = object.effect.then(effect);
                    seen_through
                }
            });
        }
        self
    }
}

impl Deref for Value {
    type Target = Shape;

    fn deref(&self) -> &Shape {
        &self.shape
    }
}

impl DerefMut for Value {
    fn deref_mut(&mut self) -> &mut Shape {
        &mut self.shape
    }
}

impl From<Shape> for Value {
    fn from(shape: Shape) -> Value {
        Value { shape, marks: Marks::NONE, identity: Identity::UNKNOWN }
    }
}

impl Lattice for Value {
    #[inline]
    fn join(&mut self, other: &Value) -> bool {
        if self.identity != other.identity && !other.is_nothing() {
            self.identity = if self.is_nothing() { other.identity } else { Identity::UNKNOWN };
        }
        self.shape.join(&other.shape) | self.marks.join(&other.marks)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.marks == other.marks && self.shape == other.shape
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.shape, self.marks).hash(state);
    }
}
