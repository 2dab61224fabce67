//! Converting objects to primitives, which runs their methods.

use dyeline_syntax::{Name, name};

use crate::domain::{Class, Identity, Lattice, Object, Types, Value, operators};
use crate::interpret::{Invocation, Machine};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    Default,
    Number,
    String,
}

impl Machine<'_> {
    #[expect(clippy::wrong_self_convention, reason = "the language's own name for it")]
    pub(crate) fn to_primitive(&mut self, value: &Value, hint: Hint) -> Value {
        if value.objects.is_empty() {
            return value.clone();
        }
        let mut primitive = value.without_objects();
        // Many objects are converted as one. That is only cheap where their methods are the standard ones.
        let is_many = value.objects.len() > limits::CONVERSIONS_APART;
        let is_vague = |object: Object| {
            object.is_opaque()
                || self.converting >= limits::CONVERSIONS
                || is_many && !matches!(object.class, Class::Plain | Class::Closure | Class::Prototype)
        };
        let (vague, known): (Vec<Object>, Vec<Object>) = value.objects.iter().partition(|object| is_vague(**object));
        for object in vague {
            if !object.is_opaque() && self.converting >= limits::CONVERSIONS {
                self.give_up();
            }
            primitive.types |= Types::WILD;
            if !object.is_anything() {
                primitive.marks.join(&self.marks_as_text(object));
            }
        }
        self.converting += 1;
        let groups: Vec<&[Object]> = known.chunks(if is_many { usize::MAX } else { 1 }).collect();
        let converted =
            self.either(groups.len() + usize::from(!primitive.is_nothing() && !known.is_empty()), |machine, index| {
                groups.get(index).map_or(Value::NOTHING, |group| {
                    machine.convert(&Value::objects(group.iter().copied().collect()).marked(&value.marks), hint)
                })
            });
        self.converting -= 1;
        if !converted.is_nothing() || !converted.marks.is_empty() {
            primitive.join(&converted);
            primitive.identity = Identity::UNKNOWN;
        }
        primitive
    }

    pub(crate) fn stringify(&mut self, value: &Value) -> Value {
        operators::to_string(&self.to_primitive(value, Hint::String))
    }

    fn convert(&mut self, object: &Value, hint: Hint) -> Value {
        let custom = self.get_named(object, name!(hidden "@@toPrimitive"));
        let mut result = Value::NOTHING;
        if custom.objects.iter().any(|method| method.class != Class::Unseen) {
            let hint = Value::text(match hint {
                Hint::Default => name!("default"),
                Hint::Number => name!("number"),
                Hint::String => name!("string"),
            });
            result = self.call(&custom, Invocation::on(object.clone(), [hint]));
            if !custom.may_be(Types::UNDEFINED) {
                return self.primitive_part(result);
            }
        }
        let mut methods = [name!("valueOf"), name!("toString")];
        if hint == Hint::String {
            methods.reverse();
        }
        let first = self.call_conversion(object, methods[0]);
        if first.is_nothing() || first.objects.iter().any(|object| !object.is_opaque()) {
            let second = |machine: &mut Self| machine.call_conversion(object, methods[1]);
            let second = if first.has_primitives() { self.maybe(second) } else { second(self) };
            result.join(&self.primitive_part(second));
        }
        let is_opaque = first.may_be_opaque();
        result.joined(&if is_opaque { self.primitive_part(first) } else { first.without_objects() })
    }

    fn call_conversion(&mut self, object: &Value, name: Name) -> Value {
        let method = self.get_named(object, name);
        if method.objects.is_empty() {
            Value::of_marks(method.marks)
        } else {
            self.call(&method, Invocation::on(object.clone(), []))
        }
    }

    fn primitive_part(&mut self, value: Value) -> Value {
        let marks = if value.may_be_opaque() { self.reach(&value) } else { value.marks };
        value.without_objects().with_types(Types::WILD.when(value.may_be_opaque())).with_marks(marks)
    }
}
