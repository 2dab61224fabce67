//! Walks expressions, and gives each its [`Role`].

use swc_ecma_ast::*;

use super::Walker;
use crate::Span;
use crate::edit::outline::{Given, NodeKind, Origin, Role};
use crate::tree::{is_identifier, span_of, string_value};

impl<'a> Walker<'a> {
    pub(super) fn value(&mut self, expression: &'a Expr) {
        self.expression(expression, Role::Value);
    }

    pub(super) fn optional(&mut self, expression: &'a Option<Box<Expr>>) {
        expression.iter().for_each(|expression| self.value(expression));
    }

    pub(super) fn arguments(&mut self, arguments: &'a [ExprOrSpread]) {
        arguments.iter().for_each(|argument| self.value(&argument.expr));
    }

    pub(super) fn expression(&mut self, expression: &'a Expr, role: Role) {
        let span = span_of(expression);
        match expression {
            Expr::Cond(choice) => self.condition(&choice.test, span.end),
            Expr::Bin(binary) if binary.op.may_short_circuit() => self.condition(&binary.left, span.end),
            _ => {}
        }
        self.node(span, NodeKind::Expression(expression, role), |this| match expression {
            Expr::Ident(name) => this.outline.references.push((name, role == Role::Callee)),
            Expr::Lit(Lit::Str(string)) => this.count_quotes(string),
            Expr::Array(array) => array.elems.iter().flatten().for_each(|element| this.value(&element.expr)),
            Expr::Object(object) => object.props.iter().for_each(|property| this.property(property)),
            Expr::Tpl(template) => this.template(template),
            Expr::Fn(FnExpr { ident: name, function }) => this.scope(span, false, |this| {
                name.iter().for_each(|name| this.declare(name, span, Origin::Other));
                this.function(function);
            }),
            Expr::Class(ClassExpr { ident: name, class }) => this.scope(span, false, |this| {
                name.iter().for_each(|name| this.declare(name, span, Origin::Other));
                this.class(class);
            }),
            Expr::Arrow(arrow) => this.scope(span, true, |this| this.arrow(arrow)),
            Expr::Unary(unary) => match unary.op {
                UnaryOp::Delete => this.expression(&unary.arg, Role::Fixed),
                UnaryOp::TypeOf => this.expression(&unary.arg, Role::TypeOfOperand),
                _ => this.value(&unary.arg),
            },
            Expr::Update(update) => this.expression(&update.arg, Role::Fixed),
            Expr::Bin(binary) => [&binary.left, &binary.right].into_iter().for_each(|operand| this.value(operand)),
            Expr::Cond(it) => [&it.test, &it.cons, &it.alt].into_iter().for_each(|operand| this.value(operand)),
            Expr::Seq(sequence) => sequence.exprs.iter().for_each(|operand| this.value(operand)),
            Expr::Await(wait) => this.value(&wait.arg),
            Expr::Yield(suspension) => this.optional(&suspension.arg),
            Expr::Assign(assignment) => {
                this.node(span_of(&assignment.left), NodeKind::Other, |this| this.target(&assignment.left));
                this.value(&assignment.right);
            }
            Expr::Member(member) => this.member(member, role),
            Expr::SuperProp(property) => property.prop.as_computed().into_iter().for_each(|key| this.value(&key.expr)),
            Expr::Call(call) => {
                let loads = call.callee.as_expr().map_or(call.callee.is_import(), |it| is_identifier(it, "require"));
                call.callee.as_expr().into_iter().for_each(|callee| this.expression(callee, Role::Callee));
                this.other(call.type_args.as_ref());
                for argument in &call.args {
                    let is_specifier = loads && string_value(&argument.expr).is_some();
                    this.expression(&argument.expr, if is_specifier { Role::Inseparable } else { Role::Value });
                }
            }
            Expr::OptChain(chain) => match &*chain.base {
                OptChainBase::Member(member) => this.member(member, role),
                OptChainBase::Call(call) => {
                    this.expression(&call.callee, Role::Callee);
                    this.other(call.type_args.as_ref());
                    this.arguments(&call.args);
                }
            },
            Expr::New(new) => {
                this.expression(&new.callee, Role::Constructed);
                this.other(new.type_args.as_ref());
                this.arguments(new.args.as_deref().unwrap_or_default());
            }
            Expr::TaggedTpl(tagged) => {
                this.expression(&tagged.tag, if role == Role::Constructed { Role::Inseparable } else { Role::Callee });
                this.other(tagged.type_params.as_ref());
                this.template(&tagged.tpl);
            }
            Expr::Paren(ParenExpr { expr, .. }) | Expr::TsNonNull(TsNonNullExpr { expr, .. }) => {
                this.expression(expr, role)
            }
            Expr::TsAs(TsAsExpr { expr, type_ann, .. })
            | Expr::TsSatisfies(TsSatisfiesExpr { expr, type_ann, .. })
            | Expr::TsTypeAssertion(TsTypeAssertion { expr, type_ann, .. }) => {
                this.expression(expr, role);
                this.other(Some(type_ann));
            }
            Expr::TsInstantiation(it) => {
                this.expression(&it.expr, Role::Inseparable);
                this.other(Some(&it.type_args));
            }
            Expr::TsConstAssertion(it) => this.expression(&it.expr, Role::Inseparable),
            Expr::JSXElement(element) => this.element(element),
            Expr::JSXFragment(fragment) => this.fragment(fragment),
            _ => {}
        });
    }

    fn member(&mut self, member: &'a MemberExpr, role: Role) {
        self.expression(&member.obj, if role == Role::Constructed { role } else { Role::Object });
        member.prop.as_computed().into_iter().for_each(|key| self.value(&key.expr));
    }

    fn template(&mut self, template: &'a Tpl) {
        template.quasis.iter().for_each(|text| self.node(span_of(text), NodeKind::Text, |_| {}));
        template.exprs.iter().for_each(|hole| self.value(hole));
    }

    fn arrow(&mut self, arrow: &'a ArrowExpr) {
        self.other(arrow.type_params.as_ref());
        for pattern in &arrow.params {
            self.binding(pattern, self.block, None);
            self.give(pattern, |name| match &*arrow.body {
                ArrowFunctionBody::FunctionBody(body) => Some(Given::Argument(name, body)),
                ArrowFunctionBody::Expr(_) => None,
            });
        }
        self.other(arrow.return_type.as_ref());
        match &*arrow.body {
            ArrowFunctionBody::FunctionBody(body) => self.body(Some(body)),
            ArrowFunctionBody::Expr(result) => self.value(result),
        }
    }

    fn target(&mut self, target: &'a AssignTarget) {
        use SimpleAssignTarget as Simple;
        match target {
            AssignTarget::Pat(AssignTargetPat::Array(array)) => {
                array.elems.iter().flatten().for_each(|it| self.pattern(it))
            }
            AssignTarget::Pat(AssignTargetPat::Object(object)) => self.object_pattern(object),
            AssignTarget::Simple(Simple::Ident(name)) => self.assigned_name(name),
            AssignTarget::Simple(Simple::Member(member)) => self.member(member, Role::Fixed),
            AssignTarget::Simple(
                Simple::Paren(ParenExpr { expr, .. })
                | Simple::TsAs(TsAsExpr { expr, .. })
                | Simple::TsNonNull(TsNonNullExpr { expr, .. }),
            ) => self.expression(expr, Role::Fixed),
            _ => {}
        }
    }

    fn property(&mut self, property: &'a PropOrSpread) {
        match property {
            PropOrSpread::Spread(spread) => self.value(&spread.expr),
            PropOrSpread::Prop(property) => match &**property {
                Prop::Shorthand(name) => {
                    self.outline.references.push((name, false));
                    self.node(span_of(name), NodeKind::Shorthand(name), |_| {});
                }
                Prop::KeyValue(KeyValueProp { key, value }) => {
                    self.key(key);
                    self.value(value);
                }
                Prop::Method(MethodProp { key, function, .. })
                | Prop::Getter(GetterProp { key, function, .. })
                | Prop::Setter(SetterProp { key, function, .. }) => {
                    self.node(span_of(property), NodeKind::Other, |this| {
                        this.key(key);
                        this.function(function);
                    })
                }
                Prop::Assign(_) => {}
            },
        }
    }

    fn element(&mut self, element: &'a JSXElement) {
        self.other(element.opening.type_args.as_ref());
        for attribute in &element.opening.attrs {
            match attribute {
                JSXAttrOrSpread::SpreadElement(spread) => self.value(&spread.expr),
                JSXAttrOrSpread::JSXAttr(attribute) => {
                    self.node(span_of(attribute), NodeKind::Other, |this| match &attribute.value {
                        Some(JSXAttrValue::Str(string)) => {
                            this.node(span_of(string), NodeKind::AttributeString(string), |_| {})
                        }
                        Some(JSXAttrValue::JSXExprContainer(container)) => this.container(container),
                        Some(JSXAttrValue::JSXElement(it)) => {
                            this.node(span_of(it), NodeKind::BareElement, |this| this.element(it))
                        }
                        Some(JSXAttrValue::JSXFragment(it)) => {
                            this.node(span_of(it), NodeKind::BareElement, |this| this.fragment(it))
                        }
                        None => {}
                    })
                }
            }
        }
        if let Some(closing) = &element.closing {
            self.children(span_of(&element.opening), &element.children, span_of(closing));
        }
    }

    fn fragment(&mut self, fragment: &'a JSXFragment) {
        self.children(span_of(&fragment.opening), &fragment.children, span_of(&fragment.closing));
    }

    fn container(&mut self, container: &'a JSXExprContainer) {
        self.node(span_of(container), NodeKind::Other, |this| {
            if let JSXExpr::Expr(value) = &container.expr {
                this.value(value);
            }
        });
    }

    fn children(&mut self, opening: Span, children: &'a [JSXElementChild], closing: Span) {
        self.node(Span { start: opening.end, end: closing.start }, NodeKind::Children, |this| {
            for child in children {
                let span = span_of(child);
                match child {
                    JSXElementChild::JSXText(_) => this.node(span, NodeKind::Text, |_| {}),
                    JSXElementChild::JSXExprContainer(container) => this.container(container),
                    JSXElementChild::JSXSpreadChild(it) => {
                        this.node(span, NodeKind::Other, |this| this.value(&it.expr))
                    }
                    JSXElementChild::JSXElement(it) => this.node(span, NodeKind::BareElement, |this| this.element(it)),
                    JSXElementChild::JSXFragment(it) => {
                        this.node(span, NodeKind::BareElement, |this| this.fragment(it))
                    }
                }
            }
        });
    }
}
