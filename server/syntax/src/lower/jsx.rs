//! JSX: a lower-case tag makes an element, and any other calls its component.

use swc_ecma_ast as ast;
use swc_ecma_ast::{JSXAttrName, JSXAttrOrSpread, JSXAttrValue, JSXElementChild, JSXElementName, JSXExpr, JSXObject};

use super::Lowerer;
use super::function::Naming;
use crate::ir::*;
use crate::tree::{span_of, unwrapped};
use crate::{Name, Span, name};

/// What attributes are given to.
#[derive(Clone, Copy)]
enum Target {
    Element(Temp),
    Props(Temp),
}

impl<'a> Lowerer<'a> {
    pub(super) fn jsx_fragment(&mut self, fragment: &'a ast::JSXFragment) -> Temp {
        self.element(name!(""), &[], &fragment.children)
    }

    pub(super) fn jsx_element(&mut self, element: &'a ast::JSXElement) -> Temp {
        let (attributes, children) = (&element.opening.attrs, &element.children);
        let component = match &element.opening.name {
            JSXElementName::Ident(tag)
                if tag.sym.starts_with(|it: char| it.is_ascii_lowercase()) || tag.sym.contains('-') =>
            {
                let tag = self.name(&tag.sym);
                return self.element(tag, attributes, children);
            }
            JSXElementName::JSXNamespacedName(tag) => return self.element(namespaced(tag), attributes, children),
            JSXElementName::Ident(identifier) => {
                let name = self.name(&identifier.sym);
                self.called_names.insert(name);
                self.jsx_name(identifier)
            }
            JSXElementName::JSXMemberExpr(member) => self.jsx_member(member),
        };
        self.special_call(CallKind::Render, component, |this| {
            let props = this.new_object();
            this.fill(Target::Props(props), attributes, children);
            this.offer_route_props(props, attributes);
            vec![this.plain_item(props)]
        })
    }

    fn jsx_name(&mut self, identifier: &'a ast::Ident) -> Temp {
        let name = self.name(&identifier.sym);
        let value = if name == name!("this") { self.this() } else { self.read_name(name) };
        self.show(value, span_of(identifier));
        value
    }

    fn jsx_member(&mut self, member: &'a ast::JSXMemberExpr) -> Temp {
        let object = match &member.obj {
            JSXObject::Ident(identifier) => self.jsx_name(identifier),
            JSXObject::JSXMemberExpr(inner) => {
                self.within(span_of(inner), |this| this.jsx_member(inner)).unwrap_or(Temp(0))
            }
        };
        let name = self.name(&member.prop.sym);
        let value = self.get_named(object, name);
        self.show(value, span_of(member));
        value
    }

    fn element(&mut self, tag: Name, attributes: &'a [JSXAttrOrSpread], children: &'a [JSXElementChild]) -> Temp {
        let element = self.value(|to| Op::NewElement { to, tag });
        self.fill(Target::Element(element), attributes, children);
        element
    }

    fn fill(&mut self, target: Target, attributes: &'a [JSXAttrOrSpread], children: &'a [JSXElementChild]) {
        for attribute in attributes {
            self.transient(|this| this.attribute(target, attribute));
        }
        self.transient(|this| {
            let items: Vec<_> = children.iter().filter_map(|child| this.child(child)).collect();
            let (value, site) = match items[..] {
                [] => return,
                [Item { value, spread: false, site }] => (value, site),
                _ => (this.value(|to| Op::NewArray { to, items }), this.site(this.frame.here)),
            };
            this.give(target, name!("children"), value, site);
        });
    }

    fn give(&mut self, target: Target, name: Name, value: Temp, value_site: SiteIndex) {
        match target {
            Target::Element(object) => _ = self.emit(Op::Set { object, key: Key::Named(name), value, value_site }),
            Target::Props(object) => self.define_field(object, Key::Named(name), value),
        }
    }

    fn attribute(&mut self, target: Target, attribute: &'a JSXAttrOrSpread) {
        let attribute = match attribute {
            JSXAttrOrSpread::JSXAttr(attribute) => attribute,
            JSXAttrOrSpread::SpreadElement(spread) => {
                let (Target::Element(target) | Target::Props(target)) = target;
                let source = self.expression(&spread.expr);
                self.emit(Op::CopyProperties { target, source, except: Vec::new() });
                return self.place_last(span_of(&spread.expr), false);
            }
        };
        let name = match &attribute.name {
            JSXAttrName::Ident(name) => self.name(&name.sym),
            JSXAttrName::JSXNamespacedName(name) => namespaced(name),
        };
        let name_span = span_of(&attribute.name);
        let (value, span) = match &attribute.value {
            Some(JSXAttrValue::JSXExprContainer(ast::JSXExprContainer { expr: JSXExpr::Expr(value), .. })) => {
                (self.named_expression(value, Naming::new(name, name_span)), span_of(unwrapped(value)))
            }
            Some(JSXAttrValue::Str(string)) => {
                self.shown_part(span_of(string), |this| this.string(string.value.as_str()))
            }
            Some(JSXAttrValue::JSXElement(element)) => {
                self.shown_part(span_of(element), |this| this.jsx_element(element))
            }
            Some(JSXAttrValue::JSXFragment(fragment)) => {
                self.shown_part(span_of(fragment), |this| this.jsx_fragment(fragment))
            }
            Some(JSXAttrValue::JSXExprContainer(_)) | None => (self.constant(Constant::Boolean(true)), name_span),
        };
        let value_site = self.site_of_last(span);
        self.give(target, name, value, value_site);
        self.place_last(name_span, true);
    }

    fn shown_part(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Temp) -> (Temp, Span) {
        let value = self.within(span, lower).unwrap_or(Temp(0));
        self.show(value, span);
        (value, span)
    }

    fn child(&mut self, child: &'a JSXElementChild) -> Option<Item> {
        let (value, span) = match child {
            JSXElementChild::JSXExprContainer(container) => match &container.expr {
                JSXExpr::Expr(value) => return Some(self.item(value, false)),
                JSXExpr::JSXEmptyExpr(_) => return None,
            },
            JSXElementChild::JSXSpreadChild(spread) => return Some(self.item(&spread.expr, true)),
            JSXElementChild::JSXElement(element) => self.shown_part(span_of(element), |this| this.jsx_element(element)),
            JSXElementChild::JSXFragment(fragment) => {
                self.shown_part(span_of(fragment), |this| this.jsx_fragment(fragment))
            }
            JSXElementChild::JSXText(text) => {
                let constant = match text.value.as_str().map(collapse_lines) {
                    Some(text) if text.is_empty() => return None,
                    Some(text) if self.keeps_string(&text) => Constant::String(Name::new(&text)),
                    _ => Constant::AnyString,
                };
                self.shown_part(span_of(text), |this| this.constant(constant))
            }
        };
        Some(Item { value, spread: false, site: self.site_of_last(span) })
    }
}

fn namespaced(name: &ast::JSXNamespacedName) -> Name {
    Name::new(&format!("{}:{}", name.ns.sym, name.name.sym))
}

/// JSX drops the white space around line ends, and joins what is left with spaces.
fn collapse_lines(text: &str) -> String {
    let mut collapsed = String::new();
    let mut lines = text.split(['\n', '\r']).enumerate().peekable();
    while let Some((index, mut line)) = lines.next() {
        if index > 0 {
            line = line.trim_start_matches([' ', '\t']);
        }
        if lines.peek().is_some() {
            line = line.trim_end_matches([' ', '\t']);
        }
        if !line.is_empty() && !collapsed.is_empty() {
            collapsed.push(' ');
        }
        collapsed.push_str(line);
    }
    collapsed
}
