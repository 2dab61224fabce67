//! Literals: constants, templates, arrays and objects.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, Lit, Prop, PropName, PropOrSpread};

use super::Lowerer;
use super::function::{Header, Naming};
use super::scope::{BindingId, ScopeKind};
use crate::ir::*;
use crate::limits::MAX_STRING_BYTES;
use crate::name::is_spellable;
use crate::tree::{span_of, string_value, unwrapped};
use crate::{Name, name};

impl<'a> Lowerer<'a> {
    pub(super) fn literal(&mut self, literal: &'a Lit) -> Temp {
        match literal {
            Lit::Str(string) => self.string(string.value.as_str()),
            Lit::JSXText(text) => self.string(text.value.as_str()),
            Lit::Bool(boolean) => self.constant(Constant::Boolean(boolean.value)),
            Lit::Null(_) => self.constant(Constant::Null),
            Lit::Num(number) => self.number(number.value),
            Lit::BigInt(_) => self.constant(Constant::AnyBigInt),
            Lit::Regex(regex) => {
                let (pattern, flags) = (self.name(&regex.exp), self.name(&regex.flags));
                self.value(|to| Op::NewRegExp { to, pattern, flags })
            }
        }
    }

    pub(super) fn keeps_string(&self, text: &str) -> bool {
        (text.len() <= MAX_STRING_BYTES || self.keeps_long_strings) && is_spellable(text)
    }

    /// `None` stands for text that is not valid Unicode.
    pub(super) fn string(&mut self, text: Option<&'a str>) -> Temp {
        let value = match text {
            Some(text) if self.keeps_string(text) => Constant::String(self.name(text)),
            _ => Constant::AnyString,
        };
        self.constant(value)
    }

    pub(super) fn template(&mut self, template: &'a ast::Tpl) -> Temp {
        let mut texts = template.quasis.iter().map(|quasi| quasi.cooked.as_ref().and_then(|text| text.as_str()));
        let first_temp = self.frame.temps;
        let mut value = self.string(texts.next().flatten());
        for (hole, text) in template.exprs.iter().zip(texts) {
            let part = self.expression(hole);
            value = self.binary(Binary::Concat, value, part);
            if text != Some("") {
                let part = self.string(text);
                value = self.binary(Binary::Concat, value, part);
            }
            value = self.recycle(first_temp, value);
        }
        value
    }

    /// The arguments of a tagged template.
    pub(super) fn tag_arguments(&mut self, template: &'a ast::Tpl) -> Vec<Item> {
        let strings = self.string_array(template.quasis.iter().map(|quasi| quasi.cooked.as_ref()?.as_str()));
        self.transient(|this| {
            let value = this.string_array(template.quasis.iter().map(|quasi| Some(&*quasi.raw)));
            this.emit(Op::Define {
                object: strings,
                key: Key::Named(name!("raw")),
                value,
                definition: Definition::Method,
            });
        });
        let first = Item { value: strings, spread: false, site: self.site(span_of(template)) };
        std::iter::once(first).chain(template.exprs.iter().map(|hole| self.item(hole, false))).collect()
    }

    fn string_array(&mut self, texts: impl Iterator<Item = Option<&'a str>>) -> Temp {
        self.new_array(|this| {
            let item = |text| {
                let value = this.string(text);
                this.plain_item(value)
            };
            texts.map(item).collect()
        })
    }

    /// The array takes the place of the temporaries of its items.
    pub(super) fn new_array(&mut self, items: impl FnOnce(&mut Self) -> Vec<Item>) -> Temp {
        let to = self.temp();
        let items = items(self);
        self.frame.temps = to.0;
        self.value(|to| Op::NewArray { to, items })
    }

    pub(super) fn item(&mut self, expression: &'a Expr, spread: bool) -> Item {
        let value = self.expression(expression);
        let span = span_of(unwrapped(expression));
        let site = self.site_of_last(span);
        if !spread {
            return Item { value, spread, site };
        }
        let value = self.collect(value);
        self.place_last(span, false);
        Item { value, spread, site }
    }

    pub(super) fn array(&mut self, array: &'a ast::ArrayLit) -> Temp {
        self.new_array(|this| {
            let item = |element: &'a Option<ast::ExprOrSpread>| match element {
                Some(element) => this.item(&element.expr, element.spread.is_some()),
                None => {
                    let hole = this.constant(Constant::Hole);
                    this.plain_item(hole)
                }
            };
            array.elems.iter().map(item).collect()
        })
    }

    pub(super) fn object(&mut self, literal: &'a ast::ObjectLit) -> Temp {
        let object = self.new_object();
        let is_method = |property: &PropOrSpread| {
            property.as_prop().is_some_and(|it| matches!(**it, Prop::Method(_) | Prop::Getter(_) | Prop::Setter(_)))
        };
        let properties = |this: &mut Self, home| {
            for property in &literal.props {
                this.transient(|this| this.property(object, property, home));
            }
        };
        if literal.props.iter().any(is_method) {
            self.scoped(ScopeKind::Block, |this| {
                let home = this.synthetic(name!(hidden "home"));
                properties(this, Some(home));
                if this.scopes[home].is_used {
                    this.store(home, object);
                }
            });
        } else {
            properties(self, None);
        }
        self.offer_object(object, literal);
        object
    }

    fn property(&mut self, object: Temp, property: &'a PropOrSpread, home: Option<BindingId>) {
        let property = match property {
            PropOrSpread::Prop(property) => &**property,
            PropOrSpread::Spread(spread) => {
                let source = self.expression(&spread.expr);
                self.emit(Op::CopyProperties { target: object, source, except: Vec::new() });
                return self.place_last(span_of(&spread.expr), false);
            }
        };
        let (name, function, definition) = match property {
            Prop::Shorthand(identifier) | Prop::Assign(ast::AssignProp { key: identifier, .. }) => {
                let name = self.name(&identifier.sym);
                let value = self.read_name(name);
                self.show(value, span_of(identifier));
                self.define_field(object, Key::Named(name), value);
                return self.place_last(span_of(identifier), false);
            }
            Prop::KeyValue(ast::KeyValueProp { key: name, value }) => {
                let key = self.property_key(name);
                let value = self.named_expression(value, key_naming(key, name));
                if key == Key::Named(name!("__proto__")) && !name.is_computed() {
                    self.emit(Op::SetPrototype { object, prototype: value });
                    self.emit(Op::Show { value });
                } else {
                    self.define_field(object, key, value);
                }
                return self.place_last(span_of(name), true);
            }
            Prop::Method(method) => (&method.key, &method.function, Definition::Field),
            Prop::Getter(getter) => (&getter.key, &getter.function, Definition::Getter { enumerable: true }),
            Prop::Setter(setter) => (&setter.key, &setter.function, Definition::Setter { enumerable: true }),
        };
        let key = self.property_key(name);
        let span = crate::Span { start: span_of(name).start.min(span_of(function).start), end: span_of(function).end };
        let value =
            self.function(Header { home, ..Header::new(FunctionKind::Method, span, key_naming(key, name)) }, function);
        self.place_last(span, false);
        self.emit(Op::Define { object, key, value, definition });
        self.place_last(span_of(name), true);
    }

    /// The key that a property name spells without running anything.
    pub(super) fn static_key(&mut self, name: &'a PropName) -> Option<Name> {
        match name {
            PropName::Ident(identifier) => Some(self.name(&identifier.sym)),
            PropName::Str(string) => {
                string.value.as_str().filter(|text| is_spellable(text)).map(|text| self.name(text))
            }
            PropName::Num(number) => integer_name(number.value),
            PropName::BigInt(number) => Some(Name::new(&number.value.to_string())),
            PropName::Computed(_) => None,
        }
    }

    pub(super) fn property_key(&mut self, name: &'a PropName) -> Key {
        match (self.static_key(name), name) {
            (Some(name), _) => Key::Named(name),
            (None, PropName::Computed(computed)) => self.computed_key(&computed.expr),
            (None, PropName::Num(number)) => Key::Computed(self.number(number.value)),
            (None, _) => Key::Computed(self.constant(Constant::AnyString)),
        }
    }

    pub(super) fn computed_key(&mut self, expression: &'a Expr) -> Key {
        let value = self.expression(expression);
        let name = match unwrapped(expression) {
            Expr::Lit(Lit::Num(number)) => integer_name(number.value),
            other => string_value(other).filter(|text| is_spellable(text)).map(|text| self.name(text)),
        };
        name.map_or(Key::Computed(value), Key::Named)
    }
}

pub fn key_naming(key: Key, name: &PropName) -> Naming {
    match key {
        Key::Named(key) => Naming::new(key, span_of(name)),
        Key::Computed(_) => Naming::default(),
    }
}

fn integer_name(value: f64) -> Option<Name> {
    (value.fract() == 0.0 && value.abs() < 1e15).then(|| Name::new(&(value as i64).to_string()))
}
