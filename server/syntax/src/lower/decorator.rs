//! Decorators, as calls.
//!
//! Which protocol a class uses is a compiler option. The first of these decides: a parameter decorator (legacy);
//! in TypeScript, its `tsconfig.json`; the parameters of a decorator that this file defines; a decorated
//! `accessor` (standard); the language (standard in JavaScript); a mention of `…DecoratorContext` or
//! `addInitializer` (standard). What is left is legacy, and there a method decorator that returns a function,
//! which only a standard one does, is called again the standard way.
//!
//! A decorator from a package is called, but what it decorates stays as it was: its result is unknown.

use swc_ecma_ast as ast;
use swc_ecma_ast::{ArrowFunctionBody, Decorator, Expr, MethodKind, Pat, Stmt};

use super::Lowerer;
use super::class::{Field, Member, MemberKind, constructor_of, formal};
use super::function::{Header, Naming};
use super::scope::BindingId;
use crate::ir::*;
use crate::tree::{property_path, span_of, unwrapped};
use crate::{Name, name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// `(value, context)`
    Standard,
    /// TypeScript's `experimentalDecorators`: `(target, key, descriptor)`.
    Legacy,
}

/// How one class is decorated.
#[derive(Clone, Copy)]
pub enum Decorations {
    None,
    Legacy,
    /// Holds the arrays of what `addInitializer` was given by the decorators of methods, of static methods, and of
    /// the class.
    Standard {
        added: [BindingId; 3],
    },
}

impl Decorations {
    pub fn is_any(self) -> bool {
        !matches!(self, Decorations::None)
    }
}

/// What a decorator is, or is made by: `a.b` in `@a.b` and in `@a.b(c)`.
pub fn decorator_callee(decorator: &Decorator) -> &Expr {
    let expression = unwrapped(&decorator.expr);
    expression.as_call().and_then(|call| call.callee.as_expr()).map_or(expression, |callee| callee)
}

fn protocol_of_parameters<'p>(mut parameters: impl Iterator<Item = &'p Pat>) -> Option<Protocol> {
    let (first, second) = (parameters.next()?, parameters.next()?);
    let name = match second {
        Pat::Ident(name) => name.id.sym.trim_start_matches('_'),
        Pat::Object(_) => "context",
        _ => return None,
    };
    match name {
        _ if parameters.next().is_some() => Some(Protocol::Legacy),
        "context" | "ctx" => Some(Protocol::Standard),
        "key" | "propertyKey" | "propertyName" | "property" | "prop" => Some(Protocol::Legacy),
        "" => Some(Protocol::Standard),
        _ => match first.as_ident()?.id.sym.trim_start_matches('_') {
            "value" | "method" | "original" | "getter" | "setter" | "get" | "set" => Some(Protocol::Standard),
            _ => None,
        },
    }
}

fn protocol_of_result(body: &[Stmt]) -> Option<Protocol> {
    protocol_of_value(body.last()?.as_return_stmt()?.arg.as_deref()?)
}

fn protocol_of_function(function: &ast::Function) -> Option<Protocol> {
    let own = protocol_of_parameters(function.params.iter().map(|parameter| &parameter.pat));
    own.filter(|it| *it == Protocol::Standard).or_else(|| protocol_of_result(&function.body.as_ref()?.stmts)).or(own)
}

/// The protocol of a function, or of the one that it returns.
fn protocol_of_value(value: &Expr) -> Option<Protocol> {
    match unwrapped(value) {
        Expr::Fn(function) => protocol_of_function(&function.function),
        Expr::Arrow(arrow) => {
            let own = protocol_of_parameters(arrow.params.iter());
            let of_result = || match &*arrow.body {
                ArrowFunctionBody::FunctionBody(body) => protocol_of_result(&body.stmts),
                ArrowFunctionBody::Expr(result) => protocol_of_value(result),
            };
            own.filter(|it| *it == Protocol::Standard).or_else(of_result).or(own)
        }
        _ => None,
    }
}

fn parameter_decorators<'m>(member: &Member<'m>) -> Vec<&'m [Decorator]> {
    match member.kind {
        MemberKind::Method(function, _) => function.params.iter().map(|it| &it.decorators[..]).collect(),
        _ => Vec::new(),
    }
}

fn constructor_decorators(class: &ast::Class) -> Vec<&[Decorator]> {
    constructor_of(class).iter().flat_map(|it| &it.params).map(|parameter| formal(parameter).decorators).collect()
}

impl<'a> Lowerer<'a> {
    pub(super) fn note_function(&mut self, name: &'a ast::Ident, function: &ast::Function) {
        self.note_protocol(name, protocol_of_function(function));
    }

    pub(super) fn note_function_value(&mut self, name: &'a ast::Ident, value: &Expr) {
        self.note_protocol(name, protocol_of_value(value));
    }

    fn note_protocol(&mut self, name: &'a ast::Ident, protocol: Option<Protocol>) {
        if protocol.is_some()
            && let name = self.name(&name.sym)
            && let Some(id) = self.scopes.lookup(name)
        {
            self.scopes[id].protocol = protocol;
        }
    }

    fn root_binding(&mut self, decorator: &'a Decorator) -> Option<BindingId> {
        let name = self.name(&property_path(decorator_callee(decorator)).0.as_ident()?.sym);
        self.scopes.lookup(name)
    }

    fn is_from_package(&mut self, decorator: &'a Decorator) -> bool {
        self.root_binding(decorator).is_some_and(|id| self.scopes[id].is_from_package)
    }

    fn protocol(&mut self, class: &'a ast::Class, members: &[Member<'a>]) -> Option<Protocol> {
        let mut on_parameters = members.iter().flat_map(parameter_decorators).chain(constructor_decorators(class));
        if on_parameters.any(|decorators| !decorators.is_empty()) {
            return Some(Protocol::Legacy);
        }
        let mut all = members.iter().flat_map(|member| member.decorators).chain(&class.decorators).peekable();
        all.peek()?;
        if let Some(is_legacy) = self.is_typescript().then(|| self.surroundings.has_legacy_decorators()).flatten() {
            return Some(if is_legacy { Protocol::Legacy } else { Protocol::Standard });
        }
        if let Some(protocol) = all.find_map(|it| self.root_binding(it).and_then(|id| self.scopes[id].protocol)) {
            return Some(protocol);
        }
        let text = self.text;
        let mentions_context = || text.contains("DecoratorContext") || text.contains("addInitializer");
        let is_standard = members.iter().any(|it| {
            !it.decorators.is_empty() && matches!(it.kind, MemberKind::Field(Field { storage: Some(_), .. }))
        }) || !self.is_typescript()
            || *self.has_standard_decorators.get_or_insert_with(mentions_context);
        Some(if is_standard { Protocol::Standard } else { Protocol::Legacy })
    }

    /// Declares the variables through which decorators reach the constructor.
    pub(super) fn plan_decorations(&mut self, class: &'a ast::Class, members: &mut [Member<'a>]) -> Decorations {
        match self.protocol(class, members) {
            None => Decorations::None,
            Some(Protocol::Legacy) => Decorations::Legacy,
            Some(Protocol::Standard) => {
                for member in members.iter_mut().filter(|member| matches!(member.kind, MemberKind::Field(_))) {
                    let count = member.decorators.iter().filter(|it| !self.is_from_package(it)).count();
                    member.initializers = (0..count).map(|_| self.synthetic(name!(hidden "initializer"))).collect();
                    member.added = (count > 0).then(|| self.synthetic(name!(hidden "initializers")));
                }
                Decorations::Standard { added: [(); 3].map(|()| self.synthetic(name!(hidden "initializers"))) }
            }
        }
    }

    pub(super) fn prepare_decorations(&mut self, decorations: Decorations) {
        if let Decorations::Standard { added } = decorations {
            for list in added {
                self.transient(|this| this.store_result(list, |this| this.new_array(|_| Vec::new())));
            }
        }
    }

    pub(super) fn run_added_initializers(&mut self, decorations: Decorations, is_static: bool, receiver: Temp) {
        if let Decorations::Standard { added } = decorations {
            self.run_initializers(added[usize::from(is_static)], receiver);
        }
    }

    pub(super) fn run_initializers(&mut self, list: BindingId, receiver: Temp) {
        self.transient(|this| {
            let (source, item) = (this.load(list), this.temp());
            let each = this.rounds(|this| _ = this.call(item, Some(receiver), &[]));
            this.emit(Op::ForEach { iteration: Iteration::Values, source, item, each });
        });
    }

    /// Evaluates decorators from the top down, then gives each to `apply` from the bottom up, with whether
    /// its result counts.
    fn for_each_decorator(&mut self, decorators: &'a [Decorator], apply: impl FnMut(&mut Self, Temp, bool)) {
        let functions = self.decorator_functions(decorators);
        self.apply_decorators(decorators, functions, apply);
    }

    pub(super) fn decorator_functions(&mut self, decorators: &'a [Decorator]) -> Vec<Temp> {
        decorators.iter().map(|decorator| self.expression(&decorator.expr)).collect()
    }

    fn apply_decorators(
        &mut self,
        decorators: &'a [Decorator],
        functions: Vec<Temp>,
        mut apply: impl FnMut(&mut Self, Temp, bool),
    ) {
        for (decorator, function) in decorators.iter().zip(functions).rev() {
            let is_trusted = !self.is_from_package(decorator);
            self.within(span_of(decorator), |this| apply(this, function, is_trusted));
        }
    }

    fn object_of(&mut self, properties: &[(Name, Temp)]) -> Temp {
        let object = self.new_object();
        properties.iter().for_each(|(name, value)| self.define_field(object, Key::Named(*name), *value));
        object
    }

    fn context(&mut self, kind: &str, key: Key, is_static: bool, added: Option<BindingId>) -> Temp {
        let mut properties = vec![
            (name!("kind"), self.constant(Constant::String(Name::new(kind)))),
            (name!("static"), self.constant(Constant::Boolean(is_static))),
            (name!("private"), self.constant(Constant::Boolean(matches!(key, Key::Named(it) if it.is_hidden())))),
            (name!("name"), self.key_value(key)),
            (name!("metadata"), self.new_object()),
        ];
        if let Some(added) = added {
            let add = self.synthetic_function(name!("addInitializer"), |this| {
                let (list, function) = (this.load(added), this.value(|to| Op::Argument { to, index: 0 }));
                this.call_method(list, name!("push"), &[function]);
            });
            properties.push((name!("addInitializer"), add));
            if let Key::Named(name) = key
                && kind != "class"
            {
                properties.push((name!("access"), self.access(name)));
            }
        }
        self.object_of(&properties)
    }

    fn access(&mut self, name: Name) -> Temp {
        let argument = |this: &mut Self, index| this.value(|to| Op::Argument { to, index });
        let get = self.synthetic_function(name!("get"), |this| {
            let object = argument(this, 0);
            let value = this.get_named(object, name);
            this.emit(Op::Return { value });
        });
        let set = self.synthetic_function(name!("set"), |this| {
            let (object, value) = (argument(this, 0), argument(this, 1));
            this.set(object, Key::Named(name), value);
        });
        let has = self.synthetic_function(name!("has"), |this| {
            let (key, object) = (this.constant(Constant::String(name)), argument(this, 0));
            let value = this.binary(Binary::In, key, object);
            this.emit(Op::Return { value });
        });
        self.object_of(&[(name!("get"), get), (name!("set"), set), (name!("has"), has)])
    }

    fn synthetic_function(&mut self, name: Name, body: impl FnOnce(&mut Self)) -> Temp {
        let naming = Naming { name: Some(name), span: None };
        self.closure(Header::new(FunctionKind::Method, self.frame.here, naming), body)
    }

    /// Applies the standard decorators of a method or a class, each of which may replace it.
    fn replace(
        &mut self,
        (decorators, functions): (&'a [Decorator], Vec<Temp>),
        mut value: Temp,
        kind: &str,
        key: Key,
        added: (bool, BindingId),
    ) -> Temp {
        self.apply_decorators(decorators, functions, |this, function, is_trusted| {
            let (old, context) = (value, this.context(kind, key, added.0, is_trusted.then_some(added.1)));
            let result = this.call(function, None, &[old, context]);
            if is_trusted {
                value = this.or_if_nullish(result, |_| old);
            }
        });
        value
    }

    pub(super) fn decorate_method(
        &mut self,
        member: &Member<'a>,
        key: Key,
        value: Temp,
        decorations: Decorations,
    ) -> Temp {
        let (Decorations::Standard { added }, MemberKind::Method(_, kind)) = (decorations, member.kind) else {
            return value;
        };
        let kind = match kind {
            MethodKind::Method => "method",
            MethodKind::Getter => "getter",
            MethodKind::Setter => "setter",
        };
        let functions = self.decorator_functions(member.decorators);
        self.replace(
            (member.decorators, functions),
            value,
            kind,
            key,
            (member.is_static, added[usize::from(member.is_static)]),
        )
    }

    pub(super) fn decorate_field(
        &mut self,
        member: &Member<'a>,
        field: Field,
        object: Temp,
        key: Key,
        decorations: Decorations,
    ) {
        let mut accessors = field.storage.map(|storage| self.storage_accessors(storage));
        if let Decorations::Standard { .. } = decorations {
            if let Some(list) = member.added {
                self.store_result(list, |this| this.new_array(|_| Vec::new()));
            }
            // The topmost decorator's initializer runs first.
            let mut initializers = member.initializers.iter().rev();
            self.for_each_decorator(member.decorators, |this, function, is_trusted| {
                let (kind, value) = match accessors {
                    Some([get, set]) => ("accessor", this.object_of(&[(name!("get"), get), (name!("set"), set)])),
                    None => ("field", this.undefined()),
                };
                let added = member.added.filter(|_| is_trusted);
                let context = this.context(kind, key, member.is_static, added);
                let mut result = this.call(function, None, &[value, context]);
                let Some(initializer) = is_trusted.then(|| initializers.next()).flatten() else { return };
                if let Some([get, set]) = accessors {
                    let changes = this.or_if_nullish(result, |_| value);
                    accessors = Some([(name!("get"), get), (name!("set"), set)].map(|(name, old)| {
                        let new = this.get_named(changes, name);
                        this.or_if_nullish(new, |_| old)
                    }));
                    result = this.get_named(changes, name!("init"));
                }
                this.store(*initializer, result);
            });
        }
        if let Some([get, set]) = accessors {
            self.emit(Op::Define { object, key, value: get, definition: Definition::Getter { enumerable: false } });
            self.emit(Op::Define { object, key, value: set, definition: Definition::Setter { enumerable: false } });
        }
    }

    fn storage_accessors(&mut self, storage: Name) -> [Temp; 2] {
        let get = self.synthetic_function(name!("get"), |this| {
            let object = this.this();
            let value = this.get_named(object, storage);
            this.emit(Op::Return { value });
        });
        let set = self.synthetic_function(name!("set"), |this| {
            let (object, value) = (this.this(), this.value(|to| Op::Argument { to, index: 0 }));
            this.set(object, Key::Named(storage), value);
        });
        [get, set]
    }

    /// Runs the class's own decorators and, at the moment that the protocol says, `statics`. Gives the final class.
    pub(super) fn decorate_class(
        &mut self,
        class: &'a ast::Class,
        members: &[Member<'a>],
        (decorations, decorators): (Decorations, Vec<Temp>),
        (constructor, prototype): (Temp, Temp),
        own_name: Option<BindingId>,
        statics: impl FnOnce(&mut Self, Temp),
    ) -> Temp {
        let rename = |this: &mut Self, value| {
            if let Some(own_name) = own_name.filter(|_| value != constructor) {
                this.store(own_name, value);
            }
        };
        if let Decorations::Standard { added } = decorations {
            let name = Key::Named(own_name.map_or(name!(""), |id| self.scopes[id].name));
            let value = self.replace((&class.decorators, decorators), constructor, "class", name, (false, added[2]));
            rename(self, value);
            self.run_added_initializers(decorations, true, value);
            statics(self, value);
            self.run_initializers(added[2], value);
            return value;
        }
        statics(self, constructor);
        if !decorations.is_any() {
            return constructor;
        }
        for member in members {
            let target = if member.is_static { constructor } else { prototype };
            self.within(member.span, |this| this.transient(|this| this.decorate_legacy_member(member, target)));
        }
        self.decorate_parameters(&constructor_decorators(class), constructor, Self::undefined);
        let mut value = constructor;
        self.for_each_decorator(&class.decorators, |this, function, is_trusted| {
            let old = value;
            let result = this.call(function, None, &[old]);
            if is_trusted {
                value = this.or_if_nullish(result, |_| old);
            }
        });
        rename(self, value);
        value
    }

    fn decorate_parameters(&mut self, parameters: &[&'a [Decorator]], target: Temp, key: impl Fn(&mut Self) -> Temp) {
        for (index, decorators) in parameters.iter().enumerate() {
            self.transient(|this| {
                this.for_each_decorator(decorators, |this, function, _| {
                    let (key, index) = (key(this), this.number(index as f64));
                    this.call(function, None, &[target, key, index]);
                });
            });
        }
    }

    fn decorate_legacy_member(&mut self, member: &Member<'a>, target: Temp) {
        let key_value = |this: &mut Self| {
            let key = this.key_of(member);
            this.key_value(key)
        };
        self.decorate_parameters(&parameter_decorators(member), target, key_value);
        self.for_each_decorator(member.decorators, |this, function, is_trusted| {
            let key = key_value(this);
            if !is_trusted {
                this.call(function, None, &[target, key]);
                return;
            }
            let object = this.read(Variable::Global(name!("Object")));
            let descriptor = match member.kind {
                MemberKind::Field(Field { storage: None, .. }) => this.undefined(),
                _ => this.call_method(object, name!("getOwnPropertyDescriptor"), &[target, key]),
            };
            let result = this.call(function, None, &[target, key, descriptor]);
            let redefine = |this: &mut Self| {
                let descriptor = this.or_if_nullish(result, |_| descriptor);
                this.unless_nullish(descriptor, |this| {
                    this.call_method(object, name!("defineProperty"), &[target, key, descriptor]);
                });
            };
            if !matches!(member.kind, MemberKind::Method(_, MethodKind::Method)) {
                return redefine(this);
            }
            let (kind, of_function) =
                (this.unary(Unary::TypeOf, result), this.constant(Constant::String(name!("function"))));
            let was_standard = this.binary(Binary::StrictEqual, kind, of_function);
            let call_again = |this: &mut Self| {
                let key = this.key_of(member);
                let (old, context) = (this.get(target, key), this.context("method", key, member.is_static, None));
                let value = this.call(function, None, &[old, context]);
                this.emit(Op::Define { object: target, key, value, definition: Definition::Method });
            };
            this.branch(was_standard, call_again, redefine);
        });
    }
}
