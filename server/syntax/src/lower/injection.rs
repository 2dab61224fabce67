//! What NestJS and Angular give to classes, and which of their methods are routes.

use swc_ecma_ast::{ArrowFunctionBody, Decorator, Expr, ExprOrSpread, ModuleItem};

use super::Lowerer;
use super::decorator::decorator_callee;
use super::entry_points::imports_any;
use super::scope::{BindingId, BindingKind};
use crate::ir::*;
use crate::name;
use crate::tree::{is_identifier, property_path, string_value, unwrapped};

const INJECTORS: [&str; 2] = ["@nestjs/common", "@angular/core"];
/// The decorators whose parameter goes through NestJS's pipes.
const PIPED: [&str; 6] = ["Args", "Body", "MessageBody", "Param", "Payload", "Query"];
const ROUTES: [&str; 6] = ["Get", "Post", "Put", "Patch", "Delete", "All"];
/// With these, a method's result is not the response, or may have another content type.
const OTHER_RESPONSES: [&str; 3] = ["Header", "Redirect", "Render"];

pub fn uses_injector(items: &[ModuleItem]) -> bool {
    imports_any(items, |specifier| INJECTORS.contains(&specifier))
}

pub fn has_mock_providers(items: &[ModuleItem]) -> bool {
    let is_for_tests = |specifier: &str| specifier.ends_with("/testing") || specifier.starts_with("@storybook/");
    imports_any(items, is_for_tests)
}

/// The class in `forwardRef(() => Class)`, or else the token as it is.
fn without_forward_reference(token: &Expr) -> &Expr {
    let call = token.as_call().filter(|call| call.callee.as_expr().is_some_and(|it| is_identifier(it, "forwardRef")));
    match call.and_then(|call| call.args.first()?.expr.as_arrow()).map(|arrow| &*arrow.body) {
        Some(ArrowFunctionBody::Expr(class)) => class,
        _ => token,
    }
}

impl<'a> Lowerer<'a> {
    /// The export of an injector's package that an expression names.
    fn injector_export(&mut self, expression: &'a Expr) -> Option<&'static str> {
        let name = self.name(&unwrapped(expression).as_ident()?.sym);
        match self.scopes[self.scopes.lookup(name)?].kind {
            BindingKind::Import { specifier, name }
                if specifier.as_str().starts_with("@nestjs/") || INJECTORS.contains(&specifier.as_str()) =>
            {
                Some(name?.as_str())
            }
            _ => None,
        }
    }

    /// The first argument, where the callee is that export.
    fn token_given_to(&mut self, export: &str, callee: &'a Expr, arguments: &'a [ExprOrSpread]) -> Option<Temp> {
        self.injector_export(callee).filter(|name| *name == export)?;
        let token = without_forward_reference(&arguments.first()?.expr);
        if let Some(text) = string_value(token) {
            return Some(self.string(Some(text)));
        }
        let (root, properties) = property_path(token);
        let root = self.name(&root.as_ident()?.sym);
        Some(self.peek(self.scopes.lookup(root)?, &properties))
    }

    fn token_in(&mut self, export: &str, decorators: &'a [Decorator]) -> Option<Temp> {
        let mut calls = decorators.iter().filter_map(|decorator| decorator.expr.as_call());
        calls.find_map(|call| self.token_given_to(export, call.callee.as_expr()?, &call.args))
    }

    fn exports_in(&mut self, decorators: &'a [Decorator]) -> Vec<&'static str> {
        decorators.iter().filter_map(|it| self.injector_export(decorator_callee(it))).collect()
    }

    pub(super) fn names_token(&mut self, decorators: &'a [Decorator]) -> bool {
        self.exports_in(decorators).iter().any(|name| matches!(*name, "Inject" | "InjectModel"))
    }

    /// A constructor's parameter or a field may be what is provided for its `@Inject(token)`, or else for its class.
    pub(super) fn injected(&mut self, value: Temp, decorators: &'a [Decorator], class: Option<Temp>) -> Temp {
        if let Some(entity) = self.token_in("InjectRepository", decorators) {
            let repository = class.map_or(value, |class| self.assume(value, class));
            return self.call_model(name!("ORM"), name!("repository"), &[entity, repository]);
        }
        if let Some(model) = self.token_in("InjectModel", decorators) {
            return self.call_model(name!("ORM"), name!("injectedModel"), &[model, value]);
        }
        let named = self.token_in("Inject", decorators);
        let Some(token) = named.or(class.filter(|_| self.uses_injector)) else { return value };
        let provided = self.call_model(name!("INJECTOR"), name!("resolve"), &[token, value]);
        named.map_or(provided, |token| self.assume(provided, token))
    }

    /// What a decorator that the project has made with `createParamDecorator` takes from the request.
    pub(super) fn extracted(&mut self, value: Temp, decorator: BindingId, made: Temp) -> Temp {
        match self.uses_injector && !self.scopes[decorator].is_from_package && !self.frame.is_constructor() {
            true => self.call_model(name!("NEST"), name!("parameter"), &[made, value]),
            false => value,
        }
    }

    /// A handler's parameter, as it is once a `ValidationPipe` has checked it against its class.
    pub(super) fn validated(&mut self, value: Temp, decorators: &'a [Decorator], class: Temp) -> Temp {
        match self.exports_in(decorators).iter().any(|name| PIPED.contains(name)) {
            true => self.call_model(name!("VALIDATOR"), name!("piped"), &[class, value]),
            false => value,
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
        let names = self.exports_in(decorators);
        names.iter().any(|name| ROUTES.contains(name)) && !names.iter().any(|name| OTHER_RESPONSES.contains(name))
    }
}
