//! Proxies. Their operations are the models in `builtins/scripts/reflection.js`.

use dyeline_syntax::Name;

use crate::domain::{Class, Internal, Lattice, Object, Value};
use crate::interpret::{Invocation, Machine, library};
use crate::limits;

impl Machine<'_> {
    /// Runs one of the models of a proxy's operations.
    pub(crate) fn call_trap(
        &mut self,
        proxy: Object,
        model: Name,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Value {
        let parts = [Internal::Handler, Internal::Target].map(|part| self.slot(proxy, part));
        let invocation = Invocation::on(Value::object(proxy), parts.into_iter().chain(arguments));
        self.call(&library::intrinsic(model).unwrap_or_default(), invocation)
    }

    /// The same for a proxy that `base` may be.
    pub(in crate::interpret) fn trap_in(
        &mut self,
        base: &Value,
        proxy: Object,
        model: Name,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Value {
        self.if_it_is(base, |machine| machine.call_trap(proxy, model, arguments))
    }

    /// Runs `body`, which only happens where `base` is one particular object of those that it may be.
    pub(in crate::interpret) fn if_it_is(&mut self, base: &Value, body: impl FnOnce(&mut Self) -> Value) -> Value {
        self.depending_on(
            &base.marks,
            |machine| if base.as_object().is_some() { body(machine) } else { machine.maybe(body) },
        )
    }

    /// The value with each proxy replaced by its target.
    pub(crate) fn behind_proxies(&mut self, value: &Value) -> Value {
        let mut value = value.clone();
        for depth in 0.. {
            let Some(proxy) = value.objects.iter().copied().find(|object| object.class == Class::Proxy) else { break };
            if depth == limits::WRAPPERS {
                self.give_up();
                break;
            }
            value.objects = value.objects.filter(|object| object != proxy);
            value.join(&self.slot(proxy, Internal::Target));
        }
        value
    }
}
