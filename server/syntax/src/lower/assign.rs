//! Assignments, updates and destructuring.

use swc_ecma_ast as ast;
use swc_ecma_ast::{AssignTarget, AssignTargetPat, BinaryOp, Expr, ObjectPatProp, Pat, SimpleAssignTarget};

use super::Lowerer;
use super::function::Naming;
use super::scope::BindingKind;
use crate::ir::*;
use crate::tree::{is_identifier, span_of, unwrapped};
use crate::{Name, Span, name};

/// What an assignment writes to, with its operands evaluated.
#[derive(Clone, Copy)]
struct Place {
    kind: PlaceKind,
    span: Span,
}

#[derive(Clone, Copy)]
enum PlaceKind {
    Variable(Name),
    Member {
        object: Temp,
        key: Key,
        is_of_arguments: bool,
    },
    Super {
        object: Temp,
        key: Key,
        receiver: Temp,
    },
    /// Something that cannot be assigned, which the parser has reported.
    Invalid,
}

impl Place {
    fn naming(&self) -> Naming {
        match self.kind {
            PlaceKind::Variable(name) | PlaceKind::Member { key: Key::Named(name), .. } => Naming::new(name, self.span),
            _ => Naming::default(),
        }
    }
}

impl<'a> Lowerer<'a> {
    /// The span of a name without its type annotation.
    pub(super) fn name_span(&self, name: &ast::BindingIdent) -> Span {
        self.without_annotation(span_of(&name.id), name.type_ann.as_deref(), name.id.optional)
    }

    pub(super) fn pattern_span(&self, pattern: &Pat) -> Span {
        match pattern {
            Pat::Ident(name) => self.name_span(name),
            Pat::Array(array) => self.without_annotation(span_of(array), array.type_ann.as_deref(), array.optional),
            Pat::Object(object) => {
                self.without_annotation(span_of(object), object.type_ann.as_deref(), object.optional)
            }
            _ => span_of(pattern),
        }
    }

    fn without_annotation(&self, span: Span, annotation: Option<&ast::TsTypeAnn>, is_optional: bool) -> Span {
        if annotation.is_none() && !is_optional {
            return span;
        }
        let end = annotation.map_or(span.end, |annotation| span_of(annotation).start.min(span.end));
        let Some(text) = self.text.get(span.start as usize..end as usize) else { return span };
        let kept = text.trim_end_matches(|last: char| last.is_whitespace() || matches!(last, '?' | '!' | ':'));
        Span { start: span.start, end: span.start + kept.len() as u32 }
    }

    fn variable_place(&mut self, name: &'a ast::BindingIdent) -> Place {
        Place { kind: PlaceKind::Variable(self.name(&name.id.sym)), span: self.name_span(name) }
    }

    fn member_place(&mut self, member: &'a ast::MemberExpr) -> Place {
        let object = self.expression(&member.obj);
        let key = self.member_key(&member.prop);
        let is_of_arguments = is_identifier(&member.obj, "arguments");
        Place { kind: PlaceKind::Member { object, key, is_of_arguments }, span: span_of(member) }
    }

    fn super_place(&mut self, property: &'a ast::SuperPropExpr) -> Place {
        let (receiver, key, object) = (self.this(), self.super_key(property), self.super_object());
        Place { kind: PlaceKind::Super { object, key, receiver }, span: span_of(property) }
    }

    fn place(&mut self, target: &'a Expr) -> Place {
        let target = unwrapped(target);
        let span = span_of(target);
        match target {
            Expr::Ident(identifier) => Place { kind: PlaceKind::Variable(self.name(&identifier.sym)), span },
            Expr::Member(member) => self.member_place(member),
            Expr::SuperProp(property) => self.super_place(property),
            _ => {
                self.effect(target);
                Place { kind: PlaceKind::Invalid, span }
            }
        }
    }

    fn simple_place(&mut self, target: &'a SimpleAssignTarget) -> Place {
        match target {
            SimpleAssignTarget::Ident(name) => self.variable_place(name),
            SimpleAssignTarget::Member(member) => self.member_place(member),
            SimpleAssignTarget::SuperProp(property) => self.super_place(property),
            SimpleAssignTarget::Paren(ast::ParenExpr { expr, .. })
            | SimpleAssignTarget::TsAs(ast::TsAsExpr { expr, .. })
            | SimpleAssignTarget::TsSatisfies(ast::TsSatisfiesExpr { expr, .. })
            | SimpleAssignTarget::TsNonNull(ast::TsNonNullExpr { expr, .. })
            | SimpleAssignTarget::TsTypeAssertion(ast::TsTypeAssertion { expr, .. })
            | SimpleAssignTarget::TsInstantiation(ast::TsInstantiation { expr, .. }) => self.place(expr),
            SimpleAssignTarget::OptChain(ast::OptChainExpr { base, .. }) if let Some(member) = base.as_member() => {
                self.member_place(member)
            }
            _ => Place { kind: PlaceKind::Invalid, span: span_of(target) },
        }
    }

    fn read_place(&mut self, place: Place) -> Temp {
        let value = match place.kind {
            PlaceKind::Variable(name) => self.read_name(name),
            PlaceKind::Member { object, key, .. } => self.get(object, key),
            PlaceKind::Super { object, key, receiver } => {
                self.value(|to| Op::Get { to, object, key, receiver: Some(receiver) })
            }
            PlaceKind::Invalid => self.unknown(),
        };
        self.place_last(place.span, false);
        value
    }

    fn write_place(&mut self, place: Place, value: Temp, value_span: Span) {
        match place.kind {
            PlaceKind::Variable(name) => {
                // It always throws, but the code after it should not go unanalysed for that.
                if self.scopes.lookup(name).filter(|_| self.meaning_of(name).is_none()).is_some_and(|id| {
                    self.scopes[id].is_constant || matches!(self.scopes[id].kind, BindingKind::Import { .. })
                }) {
                    let value = self.unknown();
                    self.branch(value, |this| _ = this.emit(Op::Throw { value }), |_| {});
                }
                self.write_name(name, value, place.span);
            }
            PlaceKind::Member { object, key, is_of_arguments } => {
                let value_site = self.site_of_last(value_span);
                let assign = |this: &mut Self| {
                    this.emit(Op::Set { object, key, value, value_site });
                    this.place_last(place.span, true);
                };
                if is_of_arguments { self.with_aliases_reloaded(object, assign) } else { assign(self) }
            }
            // `Set` has no receiver, and on `this` it would find the overriding setter again.
            PlaceKind::Super { object, key, receiver } => {
                let reflect = self.read(Variable::Global(name!("Reflect")));
                let key = self.key_value(key);
                self.call_method(reflect, name!("set"), &[object, key, value, receiver]);
                self.show(value, place.span);
            }
            PlaceKind::Invalid => {}
        }
    }

    pub(super) fn assignment(&mut self, assignment: &'a ast::AssignExpr) -> Temp {
        let place = match &assignment.left {
            AssignTarget::Simple(target) => self.simple_place(target),
            AssignTarget::Pat(pattern) => {
                let value = self.expression(&assignment.right);
                match pattern {
                    AssignTargetPat::Array(array) => self.bind_array(array, value),
                    AssignTargetPat::Object(object) => self.bind_object(object, value),
                    AssignTargetPat::Invalid(_) => {}
                }
                return value;
            }
        };
        let value_span = span_of(unwrapped(&assignment.right));
        let assign = |this: &mut Self| {
            let value = this.named_expression(&assignment.right, place.naming());
            this.write_place(place, value, value_span);
            value
        };
        let Some(operator) = assignment.op.to_update() else { return assign(self) };
        let old = self.read_place(place);
        if matches!(operator, BinaryOp::LogicalAnd | BinaryOp::LogicalOr | BinaryOp::NullishCoalescing) {
            let value = self.operate(operator, old, |this| {
                let value = assign(this);
                this.hide_at(place.span);
                value
            });
            self.emit(Op::Show { value });
            self.place_last(place.span, true);
            return value;
        }
        let value = self.operate(operator, old, |this| this.expression(&assignment.right));
        self.write_place(place, value, value_span);
        value
    }

    /// Stops the last instruction from showing at `span`, where a later one shows the value on all paths.
    fn hide_at(&mut self, span: Span) {
        if self.frame.code.last().is_some_and(|last| self.frame.sites[last.site as usize].span == span) {
            self.place_last(span, false);
        }
    }

    pub(super) fn update(&mut self, update: &'a ast::UpdateExpr) -> Temp {
        let place = self.place(&update.arg);
        let old = self.read_place(place);
        let old = self.unary(Unary::ToNumeric, old);
        let new =
            self.unary(if update.op == ast::UpdateOp::PlusPlus { Unary::Increment } else { Unary::Decrement }, old);
        self.write_place(place, new, span_of(update));
        if update.prefix { new } else { old }
    }

    pub(super) fn pattern_naming(&mut self, pattern: &'a Pat) -> Naming {
        pattern.as_ident().map_or_else(Naming::default, |name| self.variable_place(name).naming())
    }

    pub(super) fn or_default(&mut self, value: Temp, default: &'a Expr, naming: Naming) -> Temp {
        self.joined(|this, result| {
            this.store(result, value);
            let undefined = this.undefined();
            let is_missing = this.binary(Binary::StrictEqual, value, undefined);
            this.branch(
                is_missing,
                |this| this.store_result(result, |this| this.named_expression(default, naming)),
                |_| {},
            );
        })
    }

    /// Gives `value` to the names and members in `pattern`.
    pub(super) fn bind(&mut self, pattern: &'a Pat, value: Temp) {
        let span = self.pattern_span(pattern);
        self.within(span, |this| match pattern {
            Pat::Ident(name) => {
                let name = this.name(&name.id.sym);
                this.write_name(name, value, span);
            }
            Pat::Expr(target) => {
                let place = this.place(target);
                this.write_place(place, value, span);
            }
            Pat::Assign(assign) => {
                let naming = this.pattern_naming(&assign.left);
                let value = this.or_default(value, &assign.right, naming);
                this.bind(&assign.left, value);
            }
            Pat::Rest(rest) => this.bind(&rest.arg, value),
            Pat::Array(array) => this.bind_array(array, value),
            Pat::Object(object) => this.bind_object(object, value),
            Pat::Invalid(_) => {}
        });
    }

    /// The same for a part of a pattern. A member's object and key are evaluated before the value is taken.
    fn bind_taken(&mut self, pattern: &'a Pat, take: impl FnOnce(&mut Self) -> Temp) {
        let (target, default) = match pattern {
            Pat::Assign(assign) => (&*assign.left, Some(&*assign.right)),
            Pat::Rest(rest) => (&*rest.arg, None),
            _ => (pattern, None),
        };
        let Pat::Expr(member) = target else {
            let value = take(self);
            return self.bind(pattern, value);
        };
        let (place, value) = (self.place(member), take(self));
        let value = default.map_or(value, |default| self.or_default(value, default, place.naming()));
        self.write_place(place, value, span_of(target));
    }

    fn bind_array(&mut self, pattern: &'a ast::ArrayPat, source: Temp) {
        let from = self.value(|to| Op::Unpack { to, source });
        for (element, index) in pattern.elems.iter().zip(0..) {
            self.transient(|this| {
                let part = if element.as_ref().is_some_and(Pat::is_rest) { Part::Rest } else { Part::Element }(index);
                let take = |this: &mut Self| this.value(|to| Op::Take { to, from, part });
                let Some(element) = element else {
                    take(this);
                    return;
                };
                this.bind_taken(element, |this| {
                    let value = take(this);
                    this.place_last(span_of(element), false);
                    value
                });
            });
        }
        self.transient(|this| _ = this.value(|to| Op::Take { to, from, part: Part::End }));
    }

    fn bind_object(&mut self, pattern: &'a ast::ObjectPat, source: Temp) {
        let has_rest = pattern.props.iter().any(ObjectPatProp::is_rest);
        let mut taken = Vec::new();
        for property in &pattern.props {
            match property {
                ObjectPatProp::KeyValue(property) => {
                    let key = self.property_key(&property.key);
                    taken.extend(has_rest.then_some(key));
                    self.transient(|this| {
                        this.bind_taken(&property.value, |this| {
                            let value = this.get(source, key);
                            this.show(value, span_of(&property.key));
                            value
                        });
                    });
                }
                ObjectPatProp::Assign(property) => self.transient(|this| {
                    let (name, span) = (this.name(&property.key.id.sym), span_of(&property.key.id));
                    taken.extend(has_rest.then_some(Key::Named(name)));
                    let mut value = this.get_named(source, name);
                    this.place_last(span, false);
                    if let Some(default) = &property.value {
                        value = this.or_default(value, default, Naming::new(name, span));
                    }
                    this.write_name(name, value, span);
                }),
                ObjectPatProp::Rest(rest) => {
                    let target = self.new_object();
                    self.emit(Op::CopyProperties { target, source, except: std::mem::take(&mut taken) });
                    self.bind(&rest.arg, target);
                }
            }
        }
    }
}
