//! What a value may be: its types, its constant if it has one, and the objects that it points to.

mod ending;
mod object;
mod text;
mod types;

use dyeline_policy::Node;
use dyeline_syntax::{Name, name};
use smallvec::SmallVec;

use self::text::common_prefix;
use super::Lattice;

pub use self::ending::{certain_ending, ending_after, ending_detail, settles_host};
pub use self::object::{Class, Flags, Object, Objects};
pub use self::text::{fixes_origin, index_name, number_text};
pub use self::types::Types;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub types: Types,
    /// The bits of the number, if that is a constant; else 0.
    number: u64,
    /// The string or symbol, or with `ANY_TEXT` its known prefix.
    text: Option<Name>,
    /// The points-to set.
    pub objects: Objects,
}

impl Shape {
    pub const fn of(types: Types) -> Shape {
        Shape { types, number: 0, text: None, objects: Objects::None }
    }

    pub fn number(number: f64) -> Shape {
        let number = if number.is_nan() { f64::NAN } else { number };
        Shape { number: number.to_bits(), ..Shape::of(Types::NUMBER) }
    }

    pub fn text(text: Name) -> Shape {
        Shape { text: Some(text), ..Shape::of(if text.is_hidden() { Types::SYMBOL } else { Types::STRING }) }
    }

    pub fn prefixed(prefix: Option<Name>, detail: Types) -> Shape {
        let text = prefix.filter(|prefix| !prefix.as_str().is_empty());
        Shape { text, ..Shape::of(Types::STRING | Types::ANY_TEXT | detail) }
    }

    pub fn primitives(&self) -> Shape {
        Shape { objects: Objects::None, ..*self }
    }

    /// Drops the primitives outside `kept`.
    pub fn restrict(&mut self, kept: Types) {
        self.types = self.types - ((Types::PRIMITIVE | Types::WILD) - kept);
        if !self.types.has(Types::NUMBER) {
            (self.types, self.number) = (self.types - Types::ANY_NUMBER, 0);
        }
        if !self.types.has(Types::TEXT) {
            (self.types, self.text) = (self.types - Types::TEXT_DETAIL, None);
        }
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
            Some(text) => {
                Types::BEFORE_PATH.when(!fixes_origin(text.as_str()))
                    | ending_detail(ending_after(Types::NONE, text.as_str()))
            }
            None => {
                (self.types & Types::TEXT_DETAIL)
                    | (Types::BEFORE_PATH | Types::UNPLACED).when(self.types.has(Types::WILD))
            }
        }
    }

    /// What decides which code a value leads to: its known objects and access paths, which ways a test of it can go, and
    /// whether it comes from a source.
    pub fn outline(&self) -> impl PartialEq + use<> {
        let essence = |object: &Object| match object.class {
            Class::Unseen => (object.node != Node::UNKNOWN).then_some((0, object.node.0.into())),
            // Of a summary's transfers, those of data.
            Class::Token => (object.member == 0).then_some((object.id, 0)),
            _ => Some((object.id, object.member)),
        };
        let mut objects: SmallVec<[(u64, u64); 8]> = self.objects.iter().filter_map(essence).collect();
        objects.sort_unstable();
        objects.dedup();
        (
            objects,
            self.is_nothing(),
            self.is_constant(),
            self.may_be_truthy(),
            self.types & (Types::FROM_SOURCE | Types::URGENT),
        )
    }

    fn join_text(&mut self, other: &Shape) {
        if !self.types.has(Types::TEXT) {
            self.text = other.text;
        } else if self.text != other.text || (self.types | other.types).has(Types::ANY_TEXT) {
            let detail = |shape: &Shape| {
                let mut text = shape.primitives();
                text.restrict(Types::TEXT);
                text.text_detail()
            };
            self.types |= Types::ANY_TEXT | detail(self) | detail(other);
            self.text = self.text.zip(other.text).and_then(|(mine, theirs)| common_prefix(mine, theirs));
        }
    }
}

impl Lattice for Shape {
    fn join(&mut self, other: &Shape) -> bool {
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
        (self.types != types || self.text != text) | self.objects.join(&other.objects)
    }
}
