//! Variables: registers, scopes on the heap, and globals.

use std::rc::Rc;

use dyeline_syntax::ir::{FunctionId, Local, Scope, Variable};
use dyeline_syntax::{Name, name};

use crate::domain::{Class, Field, Flags, Identity, Internal, Lattice, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::{Machine, Selector, library};

impl Machine<'_> {
    fn local(&self, local: Local) -> Value {
        self.state.locals.as_ref().map_or(Value::NOTHING, |locals| locals[local.0 as usize].clone())
    }

    fn set_local(&mut self, local: Local, value: Value) {
        if let Some(locals) = &mut self.state.locals {
            Rc::make_mut(locals)[local.0 as usize] = value;
        }
    }

    /// The objects that a scope may be. `Object::ANYTHING` is a scope of which nothing is known.
    pub(in crate::interpret) fn scope(&mut self, scope: Scope) -> Objects {
        let hops = match (scope, self.frame.code.file) {
            (Scope::Own(local), _) => return self.local(local).shape.objects,
            (Scope::Module, Some(file)) if !self.is_alone => return Objects::One(self.module_scope(file)),
            (Scope::Module, _) => return Objects::One(Object::ANYTHING),
            (Scope::Outer(hops), _) => hops as usize,
        };
        while self.frame.outer_scopes.len() <= hops {
            let callee = self.frame.callee;
            let next = match self.frame.outer_scopes.last().cloned() {
                Some(inner) => self.parents(&inner),
                None if callee.id == 0 && !callee.is(Flags::LOCAL) => Objects::One(Object::ANYTHING),
                None => self.frame.invocation.callees(callee).map(|closure| closure.sibling(Class::Scope, 0)),
            };
            self.frame.outer_scopes.push(next);
        }
        self.frame.outer_scopes[hops].clone()
    }

    fn parents(&mut self, scopes: &Objects) -> Objects {
        let mut parents = Objects::None;
        for scope in scopes.iter() {
            let own = if scope.is_anything() {
                Objects::One(*scope)
            } else {
                self.slot(*scope, Internal::Parent).shape.objects
            };
            parents.join(&own);
        }
        parents
    }

    pub(in crate::interpret) fn make_scope(&mut self, to: Local, parent: Scope) {
        let parent = self.scope(parent);
        // Scopes nest only so deep, so naming one by its parent keeps the store finite.
        let outer = parent.single().filter(|outer| outer.is(Flags::MANY) && !outer.is(Flags::LOCAL));
        let scope = self.allocate_salted(Class::Scope, outer.map_or(0, |outer| outer.id));
        self.write_unmarked(scope, Internal::Parent, Value::objects(parent));
        let scope = self.identify(Value::object(scope));
        self.set_local(to, scope);
    }

    /// Writes a cell of a new object whose content says nothing about the context.
    pub(crate) fn write_unmarked(&mut self, object: Object, field: impl Into<Field>, value: Value) {
        let context = std::mem::take(&mut self.state.context);
        self.write(object, field, value, Update::Strong);
        self.state.context = context;
    }

    pub(in crate::interpret) fn make_closure(&mut self, function: FunctionId, scope: Scope) -> Value {
        let closures = self.scope(scope).map(|scope| scope.sibling(Class::Closure, function.0));
        if self.frame.code.file.is_some() {
            self.outbox.note_closures(&closures);
        }
        Value::objects(closures)
    }

    pub(in crate::interpret) fn read_variable(&mut self, variable: Variable) -> Value {
        let value = match variable {
            Variable::Local(local) => self.local(local),
            Variable::Captured(scope, name) => {
                let scopes = self.scope(scope);
                let value = self.read_captured(&scopes, name);
                self.seen.note_variable(&value);
                value.with_types(Types::UNDEFINED.when(matches!(scope, Scope::Module) && self.may_precede_own_module()))
            }
            Variable::Global(name) => self.read_global(name),
            Variable::Import { specifier, name } => self.read_import(specifier, name),
            Variable::Dynamic(scope, name) => {
                let (holders, may_be_free) = self.find_dynamically(scope, name);
                let free = if may_be_free { self.read_global(name) } else { Value::NOTHING };
                free.joined(&self.read_captured(&holders, name))
            }
        };
        self.narrowed(value)
    }

    pub(in crate::interpret) fn read_captured(&mut self, scopes: &Objects, name: Name) -> Value {
        let version = self.memory.version;
        let mut value = Value::NOTHING;
        for scope in scopes.iter() {
            let own = match scope.class {
                Class::Scope => self.read(*scope, name),
                _ => Value::unknown(),
            };
            if scopes.len() == 1 { value = own } else { _ = value.join(&own) }
        }
        let undefined = Types::UNDEFINED.when(value.may_be_absent());
        value = value.present().with_types(undefined);
        if !value.identity.is_known() || scopes.single().is_none_or(|scope| scope.is(Flags::MANY)) {
            // Within one call the scope is one object, whatever it stands for.
            value.identity = Identity::of((self.frame.began, scopes, name, self.memory.version.wrapping_sub(version)));
        }
        value
    }

    fn read_global(&mut self, name: Name) -> Value {
        if name == name!("undefined") {
            return Value::UNDEFINED;
        }
        let special = match self.frame.code.file {
            Some(file) => self.module_variable(file, name),
            None if self.frame.code.is_model() => library::intrinsic(name),
            None => None,
        };
        special.unwrap_or_else(|| self.get(&Value::object(self.global_object()), &Selector::named(name)))
    }

    pub(in crate::interpret) fn write_variable(&mut self, variable: Variable, value: Value) {
        match variable {
            Variable::Local(local) => {
                let value = self.in_context(value);
                let value = if !value.identity.is_known() { self.identify(value) } else { value };
                self.set_local(local, value);
            }
            Variable::Captured(scope, name) => {
                let scopes = self.scope(scope);
                self.write_captured(&scopes, name, value, true);
            }
            Variable::Global(name) => self.write_global(name, value),
            Variable::Import { .. } => {}
            Variable::Dynamic(scope, name) => {
                let (holders, may_be_free) = self.find_dynamically(scope, name);
                if !may_be_free {
                    return self.write_captured(&holders, name, value, true);
                }
                // A variable that has been declared but never assigned has no cell yet.
                let scopes = self.scope(scope);
                let scopes = self.with_outer_scopes(scopes);
                self.write_captured(&scopes, name, value.clone(), false);
                self.write_global(name, value);
            }
        }
    }

    pub(in crate::interpret) fn write_captured(
        &mut self,
        scopes: &Objects,
        name: Name,
        value: Value,
        is_certain: bool,
    ) {
        for scope in scopes.iter() {
            self.write(*scope, name, value.clone(), Update::strong_if(is_certain && scopes.len() == 1));
        }
    }

    fn write_global(&mut self, name: Name, value: Value) {
        match self.frame.code.file {
            Some(file) if name == name!("exports") && !self.is_alone => {
                self.write(self.module_scope(file), name, value, Update::Strong)
            }
            _ => self.assign(&Value::object(self.global_object()), &Selector::named(name), value, self.at.site),
        }
    }

    /// The scopes that may declare a name in evaluated text, and whether it may be none of them.
    fn find_dynamically(&mut self, scope: Scope, name: Name) -> (Objects, bool) {
        let (mut scopes, mut holders) = (self.scope(scope), Objects::None);
        while !scopes.is_empty() && scopes.iter().all(|scope| scope.class == Class::Scope) {
            let mut may_be_further = false;
            for scope in scopes.iter() {
                let value = self.read(*scope, name);
                may_be_further |= value.may_be_absent();
                if !value.is_nothing() {
                    holders.join(&Objects::One(*scope));
                }
            }
            if !may_be_further {
                return (holders, false);
            }
            scopes = self.parents(&scopes);
        }
        (holders, true)
    }

    fn with_outer_scopes(&mut self, mut scopes: Objects) -> Objects {
        loop {
            let parents = self.parents(&scopes);
            if !scopes.join(&parents) {
                return scopes.filter(|scope| scope.class == Class::Scope);
            }
        }
    }

    /// Evaluates unknown text in sight of `scopes`: any variable there may get the marks of any other.
    /// Returns those marks.
    pub(crate) fn scramble_variables(&mut self, scopes: &Objects, marks: Marks) -> Marks {
        let mut variables = Vec::new();
        for scope in self.with_outer_scopes(scopes.clone()).iter() {
            let names = self.fields(*scope).into_iter().filter(|field| matches!(field, Field::Named(_)));
            variables.extend(names.map(|field| (*scope, field)));
        }
        let mut marks = marks;
        for (scope, field) in &variables {
            let value = self.slot(*scope, *field);
            marks.join(&self.reach(&value));
        }
        for (scope, field) in variables {
            self.write(scope, field, Value::unknown().marked(&marks), Update::Weak);
        }
        marks
    }
}
