//! Classes. Instance fields are lowered into the constructor, static ones into the code around the class.

use std::rc::Rc;

use swc_ecma_ast as ast;
use swc_ecma_ast::{ClassMember, Decorator, Expr, MethodKind, ParamOrTsParamProp, PropName, TsParamPropParam};

use super::Lowerer;
use super::decorator::Decorations;
use super::function::{Formal, FormalTarget, Header, Naming};
use super::scope::{BindingId, BindingKind, ScopeKind};
use crate::ir::*;
use crate::tree::span_of;
use crate::{Name, Span, digest, name};

/// A method, accessor, field or static block.
pub struct Member<'a> {
    pub key: MemberKey<'a>,
    pub key_span: Span,
    pub span: Span,
    pub is_static: bool,
    pub decorators: &'a [Decorator],
    pub kind: MemberKind<'a>,
    /// For a field with standard decorators: the functions that they return, which its first value goes through.
    pub initializers: Vec<BindingId>,
    /// Holds the array of what those gave to `addInitializer`.
    pub added: Option<BindingId>,
}

#[derive(Clone, Copy)]
pub enum MemberKey<'a> {
    Named(Name),
    /// Evaluated once, with the class, into a variable.
    Computed(&'a PropName, BindingId),
}

#[derive(Clone, Copy)]
pub enum MemberKind<'a> {
    Method(&'a ast::Function, MethodKind),
    Field(Field<'a>),
    StaticBlock(&'a [ast::Stmt]),
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    value: Option<&'a Expr>,
    annotation: Option<&'a ast::TsTypeAnn>,
    is_definite: bool,
    /// For an `accessor`: the private key that holds its value.
    pub storage: Option<Name>,
}

/// What a constructor does to each new instance.
pub struct Instance<'a> {
    members: Vec<Member<'a>>,
    /// TypeScript's `constructor(private x)`.
    parameter_properties: Vec<&'a ast::BindingIdent>,
    decorations: Decorations,
}

impl Member<'_> {
    fn naming(&self) -> Naming {
        match self.key {
            MemberKey::Named(name) => Naming::new(name, self.key_span),
            MemberKey::Computed(..) => Naming::default(),
        }
    }
}

pub fn formal(parameter: &ParamOrTsParamProp) -> Formal<'_> {
    match parameter {
        ParamOrTsParamProp::Param(parameter) => Formal::new(&parameter.pat, &parameter.decorators),
        ParamOrTsParamProp::TsParamProp(property) => match &property.param {
            TsParamPropParam::Ident(name) => Formal::named(name, &property.decorators),
            TsParamPropParam::Assign(assign) => Formal::with_default(assign, &property.decorators),
        },
    }
}

pub fn constructor_of(class: &ast::Class) -> Option<&ast::Constructor> {
    class.body.iter().filter_map(ClassMember::as_constructor).find(|constructor| constructor.body.is_some())
}

impl<'a> Lowerer<'a> {
    pub(super) fn class(
        &mut self,
        identifier: Option<&'a ast::Ident>,
        class: &'a ast::Class,
        given_to: Naming,
        shows_name: bool,
    ) -> Temp {
        let naming = identifier.map_or(given_to, |it| Naming::new(self.name(&it.sym), span_of(it)));
        let was_strict = std::mem::replace(&mut self.frame.is_strict, true);
        let value = self.scoped(ScopeKind::Block, |this| {
            let own_name = identifier.and(naming.name).map(|name| this.declare(name, BindingKind::Class));
            this.define_class(class, Header { given_to: given_to.name, ..constructor_header(class, naming) }, own_name)
        });
        self.frame.is_strict = was_strict;
        if let Some(identifier) = identifier.filter(|_| shows_name) {
            self.show(value, span_of(identifier));
        }
        value
    }

    fn define_class(&mut self, class: &'a ast::Class, header: Header, own_name: Option<BindingId>) -> Temp {
        let parent = class.super_class.as_deref().map(|parent| self.expression(parent));
        self.declare_private_names(class, header.name);
        let [home, static_home] = [(); 2].map(|()| self.synthetic(name!(hidden "home")));
        let mut members: Vec<_> = class.body.iter().filter_map(|member| self.member(member)).collect();
        let decorations = self.plan_decorations(class, &mut members);
        // Standard decorators of the class are evaluated before anything in it.
        let is_standard = matches!(decorations, Decorations::Standard { .. });
        let decorators = if is_standard { self.decorator_functions(&class.decorators) } else { Vec::new() };
        let written = constructor_of(class);
        let parameter_properties = (written.iter().flat_map(|it| &it.params))
            .filter(|parameter| parameter.is_ts_param_prop())
            .filter_map(|parameter| match formal(parameter).target {
                FormalTarget::Name(name) => Some(name),
                FormalTarget::Pattern(_) => None,
            })
            .collect();
        let instance = Rc::new(Instance { members, parameter_properties, decorations });

        let constructor = self.constructor(Header { home: Some(home), ..header }, written, instance.clone());
        let prototype = self.get_named(constructor, name!("prototype"));
        if let (Some(parent), Some(expression)) = (parent, &class.super_class) {
            self.transient(|this| this.inherit(constructor, prototype, parent, expression));
        }
        let owner = |member: &Member| if member.is_static { (constructor, static_home) } else { (prototype, home) };
        self.prepare_decorations(decorations);
        for member in &instance.members {
            self.within(member.span, |this| {
                this.transient(|this| this.define_member(member, owner(member), decorations))
            });
        }
        let has_static_code =
            instance.members.iter().any(|it| it.is_static && !matches!(it.kind, MemberKind::Method(..)));
        let is_named_early = has_static_code || decorations.is_any();
        for (binding, value) in [(Some(home), prototype), (Some(static_home), constructor), (own_name, constructor)] {
            let is_needed = |id: &BindingId| self.scopes[*id].is_used || self.scopes[self.scope].sees_eval;
            if let Some(binding) = binding.filter(|id| is_needed(id) || (is_named_early && *id != home)) {
                self.store(binding, value);
            }
        }
        let statics = |this: &mut Self, class: Temp| {
            if has_static_code {
                this.initialize_statics(&instance.members, class, static_home);
            }
        };
        self.decorate_class(
            class,
            &instance.members,
            (decorations, decorators),
            (constructor, prototype),
            own_name,
            statics,
        )
    }

    fn inherit(&mut self, constructor: Temp, prototype: Temp, parent: Temp, expression: &Expr) {
        if matches!(expression, Expr::Lit(ast::Lit::Null(_))) {
            self.emit(Op::SetPrototype { object: prototype, prototype: parent });
            return;
        }
        self.emit(Op::SetPrototype { object: constructor, prototype: parent });
        let inherited = self.get_named(parent, name!("prototype"));
        self.emit(Op::SetPrototype { object: prototype, prototype: inherited });
    }

    /// A private name gets a suffix where a parent class or an enclosing one could have the same.
    fn declare_private_names(&mut self, class: &'a ast::Class, class_name: Option<Name>) {
        for member in &class.body {
            let private = match member {
                ClassMember::PrivateMethod(method) => &method.key,
                ClassMember::PrivateProp(field) => &field.key,
                ClassMember::AutoAccessor(ast::AutoAccessor { key: ast::Key::Private(key), .. }) => key,
                _ => continue,
            };
            let name = Name::hidden(&format!("#{}", private.name));
            if self.scopes.lookup_in(name, self.scope).is_none() {
                let mut key = name;
                if class.super_class.is_some() || self.scopes.lookup(name).is_some() {
                    let identity = digest((self.frame.id, class_name, self.frame.ranks.get(&class_name)));
                    key = Name::hidden(&format!("{name}'{:x}", identity >> 44));
                }
                self.declare(name, BindingKind::Private(key));
            }
        }
    }

    pub(super) fn private_key(&mut self, private: &ast::PrivateName) -> Name {
        let name = Name::hidden(&format!("#{}", private.name));
        match self.scopes.lookup(name).map(|id| self.scopes[id].kind) {
            Some(BindingKind::Private(key)) => key,
            _ => name,
        }
    }

    fn public_member_key(&mut self, name: &'a PropName) -> (MemberKey<'a>, Span) {
        let key = match self.static_key(name) {
            Some(name) => MemberKey::Named(name),
            None => MemberKey::Computed(name, self.synthetic(name!(hidden "key"))),
        };
        (key, span_of(name))
    }

    fn private_member_key(&mut self, name: &ast::PrivateName) -> (MemberKey<'a>, Span) {
        (MemberKey::Named(self.private_key(name)), span_of(name))
    }

    fn member(&mut self, member: &'a ClassMember) -> Option<Member<'a>> {
        let field = |value: &'a Option<Box<Expr>>, annotation: &'a Option<Box<ast::TsTypeAnn>>, is_definite| Field {
            value: value.as_deref(),
            annotation: annotation.as_deref(),
            is_definite,
            storage: None,
        };
        let ((key, key_span), is_static, decorators, kind): (_, _, &[Decorator], _) = match member {
            ClassMember::Method(it) if it.function.body.is_some() => {
                let kind = MemberKind::Method(&it.function, it.kind);
                (self.public_member_key(&it.key), it.is_static, &it.function.decorators, kind)
            }
            ClassMember::PrivateMethod(it) if it.function.body.is_some() => {
                let kind = MemberKind::Method(&it.function, it.kind);
                (self.private_member_key(&it.key), it.is_static, &it.function.decorators, kind)
            }
            ClassMember::ClassProp(it) if !it.is_abstract && (!it.declare || !it.decorators.is_empty()) => {
                let kind = MemberKind::Field(field(&it.value, &it.type_ann, it.definite));
                (self.public_member_key(&it.key), it.is_static, &it.decorators, kind)
            }
            ClassMember::PrivateProp(it) => {
                let kind = MemberKind::Field(field(&it.value, &it.type_ann, it.definite));
                (self.private_member_key(&it.key), it.is_static, &it.decorators, kind)
            }
            ClassMember::AutoAccessor(it) if !it.is_abstract => {
                let (key, key_span) = match &it.key {
                    ast::Key::Public(name) => self.public_member_key(name),
                    ast::Key::Private(name) => self.private_member_key(name),
                };
                let storage = Some(match key {
                    MemberKey::Named(name) => Name::hidden(&format!("#{name}'accessor")),
                    MemberKey::Computed(..) => Name::hidden(&format!("#{}'accessor", self.site(key_span))),
                });
                let kind = MemberKind::Field(Field { storage, ..field(&it.value, &it.type_ann, it.definite) });
                ((key, key_span), it.is_static, &it.decorators, kind)
            }
            ClassMember::StaticBlock(it) => {
                ((MemberKey::Named(name!("static")), span_of(it)), true, &[], MemberKind::StaticBlock(&it.body.stmts))
            }
            _ => return None,
        };
        Some(Member {
            key,
            key_span,
            span: span_of(member),
            is_static,
            decorators,
            kind,
            initializers: Vec::new(),
            added: None,
        })
    }

    pub(super) fn key_of(&mut self, member: &Member) -> Key {
        match member.key {
            MemberKey::Named(name) => Key::Named(name),
            MemberKey::Computed(_, holder) => Key::Computed(self.load(holder)),
        }
    }

    fn define_member(&mut self, member: &Member<'a>, (object, home): (Temp, BindingId), decorations: Decorations) {
        let key = match member.key {
            MemberKey::Named(name) => Key::Named(name),
            MemberKey::Computed(name, holder) => {
                let key = self.property_key(name);
                if self.scopes[holder].is_used || member.is_static || decorations.is_any() {
                    self.store_result(holder, |this| this.key_value(key));
                }
                key
            }
        };
        match member.kind {
            MemberKind::Method(function, kind) => {
                let header =
                    Header { home: Some(home), ..Header::new(FunctionKind::Method, member.span, member.naming()) };
                if self.is_route(member.decorators) {
                    self.routes.insert(member.span.start);
                }
                let value = self.function(header, function);
                let value = self.decorate_method(member, key, value, decorations);
                let definition = match kind {
                    MethodKind::Method => Definition::Method,
                    MethodKind::Getter => Definition::Getter { enumerable: false },
                    MethodKind::Setter => Definition::Setter { enumerable: false },
                };
                self.emit(Op::Define { object, key, value, definition });
                self.place_last(member.key_span, true);
            }
            MemberKind::Field(field) => self.decorate_field(member, field, object, key, decorations),
            MemberKind::StaticBlock(_) => {}
        }
    }

    fn constructor(
        &mut self,
        header: Header,
        written: Option<&'a ast::Constructor>,
        instance: Rc<Instance<'a>>,
    ) -> Temp {
        self.closure(header, |this| {
            this.frame.instance = Some((instance, this.scope));
            let is_base = header.kind == FunctionKind::BaseConstructor;
            this.parameters(written.map_or(&[][..], |it| &it.params).iter().map(formal));
            if is_base {
                this.transient(|this| {
                    let object = this.this();
                    this.initialize_instance(object);
                });
            }
            match written.and_then(|it| it.body.as_ref()) {
                Some(body) => this.body(&body.stmts),
                None if is_base => {}
                None => {
                    _ = this.construct_parent(|this| {
                        let value = this.value(|to| Op::Rest { to, from: 0 });
                        vec![Item { value, spread: true, site: 0 }]
                    })
                }
            }
            this.return_statement(None);
        })
    }

    /// `super(…)`: gives the new instance, after binding `this` and initializing the fields.
    pub(super) fn construct_parent(&mut self, arguments: impl FnOnce(&mut Self) -> Vec<Item>) -> Temp {
        let object = self.implicit(name!(hidden "constructor"), |to| Op::Callee { to });
        let parent = self.value(|to| Op::PrototypeOf { to, object });
        let new_target = self.new_target();
        let instance = self.special_call(CallKind::Super { new_target }, parent, arguments);
        if let Some(this) = self.scopes.lookup(name!(hidden "this")) {
            self.store(this, instance);
        }
        self.initialize_instance(instance);
        instance
    }

    fn initialize_instance(&mut self, object: Temp) {
        // Taken, so that a `super()` in a field, which is an error, does not start over.
        let Some((instance, constructor_scope)) = self.frame.instance.take() else { return };
        for parameter in &instance.parameter_properties {
            let name = self.name(&parameter.id.sym);
            self.transient(|this| {
                let value = this.read_name(name);
                this.define_field(object, Key::Named(name), value);
                this.place_last(this.name_span(parameter), false);
            });
        }
        self.run_added_initializers(instance.decorations, false, object);
        self.scopes.masks.push(constructor_scope..self.scopes.next_id());
        for member in instance.members.iter().filter(|member| !member.is_static) {
            self.initialize_member(member, object);
        }
        self.scopes.masks.pop();
        self.frame.instance = Some((instance, constructor_scope));
    }

    fn initialize_statics(&mut self, members: &[Member<'a>], class: Temp, home: BindingId) {
        let outer_home = self.frame.header.home.replace(home);
        let (outer_vars, completion) = (self.frame.var_scope, self.frame.completion.take());
        self.scoped(ScopeKind::Block, |this| {
            let binding = this.declare(name!(hidden "this"), BindingKind::Lexical);
            this.store(binding, class);
            members.iter().filter(|member| member.is_static).for_each(|member| this.initialize_member(member, class));
        });
        (self.frame.header.home, self.frame.var_scope, self.frame.completion) = (outer_home, outer_vars, completion);
    }

    fn initialize_member(&mut self, member: &Member<'a>, object: Temp) {
        self.within(member.span, |this| {
            this.transient(|this| match member.kind {
                MemberKind::Method(..) => {}
                MemberKind::StaticBlock(body) => this.scoped(ScopeKind::Block, |this| this.body(body)),
                MemberKind::Field(field) => this.initialize_field(member, field, object),
            });
        });
    }

    fn initialize_field(&mut self, member: &Member<'a>, field: Field<'a>, object: Temp) {
        let keep = |this: &mut Self, value| {
            let (object, key) = (this.this(), this.key_of(member));
            this.define_field(object, key, value);
            this.place_last(member.key_span, true);
        };
        if field.value.is_some_and(|value| self.derive(value, keep)) {
            return;
        }
        let is_injected = field.is_definite || !member.decorators.is_empty();
        let mut value = match field.value {
            Some(value) => {
                let value = self.named_expression(value, member.naming());
                self.declare_with(value, field.annotation.map(|it| &*it.type_ann));
                value
            }
            None if is_injected && let Some(like) = self.annotated_class(field.annotation) => {
                let unknown = self.unknown();
                let value = self.injected(unknown, member.decorators, None);
                self.assume(value, like)
            }
            None if self.names_token(member.decorators) => {
                let unknown = self.unknown();
                self.injected(unknown, member.decorators, None)
            }
            // Whether such a field is defined depends on compiler options, and it may describe an inherited one.
            None if (self.is_typescript() || field.annotation.is_some())
                && member.initializers.is_empty()
                && !matches!(member.key, MemberKey::Named(name) if name.is_hidden()) =>
            {
                if !member.decorators.is_empty() {
                    let (is_defined, key, value) = (self.unknown(), self.key_of(member), self.undefined());
                    self.branch(is_defined, |this| this.define_field(object, key, value), |_| {});
                }
                return;
            }
            None => self.undefined(),
        };
        for initializer in &member.initializers {
            let (function, old) = (self.load(*initializer), value);
            let is_absent = self.unary(Unary::IsNullish, function);
            value = self.choose(is_absent, |_| old, |this| this.call(function, Some(object), &[old]));
        }
        let key = field.storage.map_or_else(|| self.key_of(member), Key::Named);
        // A legacy decorator may have put a setter on the prototype.
        if !member.decorators.is_empty() && member.initializers.is_empty() && field.value.is_some() {
            self.set(object, key, value);
        } else if self.is_typescript()
            && self.frame.header.kind == FunctionKind::DerivedConstructor
            && !member.is_static
            && matches!(key, Key::Named(name) if !name.is_hidden())
        {
            // Compiler options decide whether it is assigned, which matters if it is inherited.
            let name = self.key_value(key);
            let is_inherited = self.binary(Binary::In, name, object);
            let define = |this: &mut Self| this.define_field(object, key, value);
            let either = |this: &mut Self| {
                let assigns = this.unknown();
                this.branch(assigns, |this| this.set(object, key, value), define);
            };
            self.branch(is_inherited, either, define);
            self.emit(Op::Show { value });
        } else {
            self.define_field(object, key, value);
        }
        self.place_last(member.key_span, true);
        if let Some(list) = member.added {
            self.run_initializers(list, object);
        }
    }
}

fn constructor_header(class: &ast::Class, naming: Naming) -> Header {
    let kind =
        if class.super_class.is_some() { FunctionKind::DerivedConstructor } else { FunctionKind::BaseConstructor };
    match constructor_of(class) {
        Some(written) => Header::new(kind, span_of(written), Naming { span: Some(span_of(&written.key)), ..naming }),
        None => Header::new(kind, span_of(class), naming),
    }
}
