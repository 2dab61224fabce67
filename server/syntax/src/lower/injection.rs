//! What NestJS and Angular give to classes, and which of their methods are routes.

use swc_ecma_ast::{Decorator, Expr, ExprOrSpread, ModuleItem};

use super::Lowerer;
use super::decorator::decorator_callee;
use super::entry_points::imports_any;
use super::function::Formal;
use super::scope::BindingKind;
use crate::ir::*;
use crate::name;
use crate::tree::{property_path, string_value, unwrapped};

const INJECTORS: [&str; 2] = ["@nestjs/common", "@angular/core"];
const ROUTES: [&str; 6] = ["Get", "Post", "Put", "Patch", "Delete", "All"];
/// With these, a method's result is not the response, or may have another content type.
const OTHER_RESPONSES: [&str; 3] = ["Header", "Redirect", "Render"];

pub fn uses_injector(items: &[ModuleItem]) -> bool {
    imports_any(items, |specifier| INJECTORS.contains(&specifier))
}

impl<'a> Lowerer<'a> {
    /// The export of an injector's package that an expression names.
    fn injector_export(&mut self, expression: &'a Expr) -> Option<&'static str> {
        let name = self.name(&unwrapped(expression).as_ident().filter(|_| self.uses_injector)?.sym);
        match self.scopes[self.scopes.lookup(name)?].kind {
            BindingKind::Import { specifier, name } if INJECTORS.contains(&specifier.as_str()) => Some(name?.as_str()),
            _ => None,
        }
    }

    /// The first argument, where the callee is that export.
    fn token_given_to(&mut self, export: &str, callee: &'a Expr, arguments: &'a [ExprOrSpread]) -> Option<Temp> {
        self.injector_export(callee).filter(|name| *name == export)?;
        let token = &arguments.first()?.expr;
        if let Some(text) = string_value(token) {
            return Some(self.string(Some(text)));
        }
        let (root, properties) = property_path(token);
        let root = self.name(&root.as_ident()?.sym);
        Some(self.peek(self.scopes.lookup(root)?, &properties))
    }

    /// A constructor's parameter may be what is provided for its `@Inject(token)`, or else for its class.
    pub(super) fn injected_parameter(&mut self, value: Temp, formal: Formal<'a>, class: Option<Temp>) -> Temp {
        if !self.uses_injector || !self.frame.is_constructor() {
            return value;
        }
        let mut calls = formal.decorators.iter().filter_map(|decorator| decorator.expr.as_call());
        let named = calls.find_map(|call| self.token_given_to("Inject", call.callee.as_expr()?, &call.args));
        match named.or(class) {
            Some(token) => self.call_model(name!("INJECTOR"), name!("resolve"), &[token, value]),
            None => value,
        }
    }

    /// The value of `inject(token)`, if that is the call that gave `result`.
    pub(super) fn injected_result(&mut self, callee: &'a Expr, arguments: &'a [ExprOrSpread], result: Temp) -> Temp {
        let Some(token) = self.token_given_to("inject", callee, arguments) else { return result };
        let value = self.call_model(name!("INJECTOR"), name!("resolve"), &[token, result]);
        self.assume(value, token)
    }

    /// Whether NestJS sends what a method with these decorators returns.
    pub(super) fn is_route(&mut self, decorators: &'a [Decorator]) -> bool {
        let names: Vec<_> = decorators.iter().filter_map(|it| self.injector_export(decorator_callee(it))).collect();
        names.iter().any(|name| ROUTES.contains(name)) && !names.iter().any(|name| OTHER_RESPONSES.contains(name))
    }
}
