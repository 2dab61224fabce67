//! Property keys.

use dyeline_syntax::{Name, name};
use smallvec::{SmallVec, smallvec};

use crate::domain::{Field, Marks, Types, Value, index_name, number_text};
use crate::interpret::{Hint, Machine};

/// The fields that a key may name.
#[derive(Clone, Debug)]
pub struct Selector {
    pub fields: SmallVec<[Field; 2]>,
    /// The key itself, where it was computed.
    pub key: Value,
}

impl Selector {
    pub fn of(field: Field) -> Selector {
        Selector { fields: smallvec![field], key: Value::NOTHING }
    }

    pub fn named(name: Name) -> Selector {
        Selector::of(name.into())
    }

    pub fn index(index: usize) -> Selector {
        Selector::named(index_name(index))
    }

    /// The one property that it names.
    pub fn name(&self) -> Option<Name> {
        if let [Field::Named(name)] = *self.fields { Some(name) } else { None }
    }

    /// The marks that choose the property.
    pub fn marks(&self) -> Marks {
        self.key.marks.as_control()
    }

    /// The key as the program would see it.
    pub fn as_value(&self) -> Value {
        match self.name() {
            Some(name) => Value::text(name).marked(&self.key.marks),
            None if self.key.is_only(Types::NUMBER) => Value::ANY_STRING.with_marks(self.key.marks.inert()),
            None => Value::ANY_STRING.marked(&self.key.marks),
        }
    }
}

impl Machine<'_> {
    pub(crate) fn selector(&mut self, key: &Value) -> Selector {
        let key = if key.objects.is_empty() {
            key.clone()
        } else {
            self.to_primitive(key, Hint::String).with_identity(key.identity)
        };
        let mut fields = SmallVec::new();
        if key.types.has(Types::WILD) || key.types.has(Types::TEXT) && key.text_part().is_none() {
            fields.push(Field::AnyKey);
            return Selector { fields, key };
        }
        let words = [
            (Types::UNDEFINED, name!("undefined")),
            (Types::NULL, name!("null")),
            (Types::TRUE, name!("true")),
            (Types::FALSE, name!("false")),
        ];
        fields.extend(words.into_iter().filter(|(types, _)| key.types.has(*types)).map(|(_, word)| Field::Named(word)));
        fields.extend(key.text_part().map(Field::Named));
        if key.types.has(Types::NUMBER | Types::BIGINT) {
            let constant = key.number_part().filter(|_| !key.types.has(Types::BIGINT)).and_then(number_text);
            fields.push(constant.map_or(Field::AnyIndex, Field::Named));
        }
        Selector { fields, key }
    }
}
