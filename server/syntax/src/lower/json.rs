//! A JSON document, as the value of `module.exports`.

use swc_ecma_ast::{Expr, ModuleItem, Prop, Stmt};

use super::Lowerer;
use crate::ir::*;
use crate::limits::MAX_JSON_VALUES;
use crate::tree::span_of;

impl<'a> Lowerer<'a> {
    pub(super) fn json_document(&mut self, items: &'a [ModuleItem]) {
        if let [ModuleItem::Stmt(Stmt::Expr(document))] = items {
            let value = self.json_value(&document.expr, &mut { MAX_JSON_VALUES });
            self.set_module_exports(value);
        }
    }

    /// An array or object with more entries than are left of `budget` is unknown.
    fn json_value(&mut self, value: &'a Expr, budget: &mut usize) -> Temp {
        let lower = |this: &mut Self| match value {
            Expr::Array(array) if array.elems.len() <= *budget => {
                *budget -= array.elems.len();
                this.new_array(|this| {
                    let item = |element: &'a swc_ecma_ast::ExprOrSpread| {
                        let value = this.json_value(&element.expr, budget);
                        this.plain_item(value)
                    };
                    array.elems.iter().flatten().map(item).collect()
                })
            }
            Expr::Object(literal) if literal.props.len() <= *budget => {
                *budget -= literal.props.len();
                let object = this.new_object();
                for property in literal.props.iter().filter_map(|property| property.as_prop()) {
                    let Prop::KeyValue(property) = &**property else { continue };
                    this.transient(|this| {
                        let key = this.static_key(&property.key).map(Key::Named);
                        let key = key.unwrap_or_else(|| Key::Computed(this.constant(Constant::AnyString)));
                        let value = this.json_value(&property.value, budget);
                        this.define_field(object, key, value);
                    });
                }
                object
            }
            Expr::Lit(literal) => this.literal(literal),
            Expr::Unary(negative) if let Expr::Lit(swc_ecma_ast::Lit::Num(number)) = &*negative.arg => {
                this.number(-number.value)
            }
            _ => this.unknown(),
        };
        self.within(span_of(value), lower).unwrap_or(Temp(0))
    }
}
