//! Promises, and `await`.

use dyeline_syntax::name;

use crate::domain::{Class, Internal, Lattice, Marks, Object, Types, Update, Value};
use crate::interpret::{Invocation, Machine};
use crate::{Flow, limits};

impl Machine<'_> {
    /// The `resolve` and `reject` functions of a promise.
    pub(crate) fn resolvers(&self, promise: Object) -> [Value; 2] {
        [0, 1].map(|member| Value::object(promise.sibling(Class::Resolver, member)))
    }

    pub(in crate::interpret) fn call_resolver(&mut self, resolver: Object, value: Value) -> Value {
        let promise = resolver.sibling(Class::Promise, 0);
        self.write(
            promise,
            if resolver.member == 0 { Internal::Fulfilled } else { Internal::Rejected },
            value,
            Update::Weak,
        );
        // Whether it settles at all is decided by the context.
        if !self.context().is_empty() {
            self.write(promise, Internal::Settling, Value::NOTHING, Update::Weak);
        }
        Value::UNDEFINED
    }

    pub(crate) fn settled_promise(&mut self, state: Internal, value: Value) -> Value {
        let promise = self.allocate(Class::Promise);
        self.write(promise, state, value, Update::Strong);
        Value::object(promise)
    }

    pub(crate) fn wait_for(&mut self, value: &Value) -> Value {
        self.suspend();
        let (mut fulfilled, mut rejected, mut deciding) = (Value::NOTHING, Value::NOTHING, Marks::NONE);
        let (mut pending, mut seen) = (vec![value.clone()], Vec::<Object>::new());
        while let Some(value) = pending.pop().filter(|_| self.is_live) {
            let mut promises = Vec::new();
            let plain = value.objects.filter(|object| {
                let promise = self.as_promise(object, &value.marks, &mut seen);
                promises.extend(promise.filter(|promise| !seen.contains(promise)));
                promise.is_none()
            });
            for promise in promises {
                seen.push(promise);
                let [result, error] = [Internal::Fulfilled, Internal::Rejected]
                    .map(|state| self.slot(promise, state).with_effect(promise.effect).read_through(&value.marks));
                deciding.join(&self.slot(promise, Internal::Settling).marks);
                if !error.is_nothing() {
                    rejected.join(&error);
                }
                pending.push(result);
            }
            if value.objects.iter().any(|object| object.is_opaque() && !object.is_anything()) {
                self.may_fail(&value.marks);
            }
            let mut rest = self.as_answered(value.with_objects(plain));
            if rest.objects.is_empty() && !rest.types.has(Types::PRIMITIVE) {
                rest = Value::of_marks(rest.marks.as_control());
            }
            crate::interpret::objects::lookup::absorb(&mut fulfilled, rest);
        }
        self.control_until(self.frame.return_target().min(self.control.innermost()), &deciding);
        if !rejected.is_nothing() {
            let cause = rejected.marks.only(Flow::Control);
            self.may_throw(rejected, &cause);
        }
        fulfilled
    }

    /// The promise that awaiting `object` waits for, if it is one or has a `then` method.
    fn as_promise(&mut self, object: Object, marks: &Marks, seen: &mut Vec<Object>) -> Option<Object> {
        match object.class {
            Class::Promise => return Some(object),
            Class::Plain if !seen.contains(&object) => {}
            _ => return None,
        }
        let thenable = Value::object(object).marked(marks);
        let then = self.get_named(&thenable, name!("then"));
        let then = Value::objects(then.objects.filter(|method| !method.is_opaque())).with_marks(then.marks);
        if then.objects.is_empty() {
            return None;
        }
        if seen.len() > limits::WRAPPERS {
            self.give_up();
            return None;
        }
        seen.push(object);
        let promise = self.allocate_salted(Class::Promise, seen.len() as u64);
        self.maybe(|machine| machine.call(&then, Invocation::on(thenable, machine.resolvers(promise))));
        self.suspend();
        Some(promise)
    }
}
