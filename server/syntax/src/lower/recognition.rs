//! Objects and functions that frameworks get in ways that are hard to follow, and that are known by their form.
//! Most are handed to a model of the catalogue as they are made.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, JSXAttrName, JSXAttrValue, JSXElementName, JSXExpr, Pat, Prop, TsType};

use super::Lowerer;
use super::typescript::entity_path;
use crate::ir::*;
use crate::tree::{key_name, unwrapped};
use crate::{Span, name};

const PROVISIONS: [&str; 4] = ["useClass", "useExisting", "useFactory", "useValue"];
const LAMBDA_INPUTS: [&str; 2] = ["pathParameters", "queryStringParameters"];
const SCHEMA_CALLS: [&str; 7] =
    [".parse(", ".parseAsync(", ".safeParse(", ".safeParseAsync(", ".validate(", ".validateAsync(", ".validateSync("];
const SAGA_EFFECTS: [&str; 6] = ["all(", "call(", "fork(", "put(", "select(", "take"];
/// A longer function is taken for no handler of AWS Lambda, and for no validator.
const MAX_FUNCTION_BYTES: usize = 8_000;

fn key_of(property: &Prop) -> Option<&str> {
    match property {
        Prop::Shorthand(name) => Some(&name.sym),
        Prop::KeyValue(ast::KeyValueProp { key, .. }) | Prop::Method(ast::MethodProp { key, .. }) => key_name(key),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// A provider of NestJS or Angular, a route of React Router, or the answer of a handler of AWS Lambda.
    pub(super) fn offer_object(&mut self, object: Temp, literal: &'a ast::ObjectLit) {
        let find = |key: &str| literal.props.iter().filter_map(|it| it.as_prop()).find(|it| key_of(it) == Some(key));
        if self.snippet.is_some() {
            return;
        }
        if find("provide").is_some() && PROVISIONS.into_iter().any(|key| find(key).is_some()) {
            if !self.has_mock_providers {
                self.transient(|this| _ = this.call_model(name!("INJECTOR"), name!("provide"), &[object]));
            }
        } else if let Some(element) = find("element").and_then(|it| it.as_key_value())
            && find("loader").or(find("action")).is_some()
        {
            self.offer_route(object, &element.value);
        } else if find("statusCode").is_some() && find("headers").is_some() && self.text.contains("event") {
            self.transient(|this| _ = this.call_model(name!("LAMBDA"), name!("answer"), &[object]));
        }
    }

    /// The same for `<Route element={…} loader={…} />`.
    pub(super) fn offer_route_props(&mut self, props: Temp, attributes: &'a [ast::JSXAttrOrSpread]) {
        let find = |key: &str| {
            attributes.iter().find_map(|attribute| match attribute {
                ast::JSXAttrOrSpread::JSXAttr(it) if matches!(&it.name, JSXAttrName::Ident(name) if name.sym == key) => Some(it),
                _ => None,
            })
        };
        if let Some(JSXAttrValue::JSXExprContainer(value)) = find("element").and_then(|it| it.value.as_ref())
            && let JSXExpr::Expr(element) = &value.expr
            && find("loader").or(find("action")).is_some()
        {
            self.offer_route(props, element);
        }
    }

    fn offer_route(&mut self, route: Temp, element: &'a Expr) {
        let Some(JSXElementName::Ident(tag)) = unwrapped(element).as_jsx_element().map(|it| &it.opening.name) else {
            return;
        };
        let name = self.name(&tag.sym);
        self.transient(|this| {
            let page = this.read_name(name);
            this.call_model(name!("REACT"), name!("routeOf"), &[route, page]);
        });
    }

    /// A handler of AWS Lambda, or a middleware of Express that applies a schema.
    pub(super) fn offer_by_parameters(&mut self, value: Temp, span: Span, list: impl Iterator<Item = &'a Pat>) {
        let mut names = list.map(|parameter| parameter.as_ident().map_or("", |name| &*name.id.sym));
        let [first, second, third, fourth] = [(); 4].map(|()| names.next());
        let text = self.text.get(span.start as usize..span.end as usize).unwrap_or_default();
        if self.snippet.is_some() || text.len() > MAX_FUNCTION_BYTES {
            return;
        }
        let calls = |method: &&str| text.match_indices(*method).any(|(at, _)| !text[..at].ends_with("JSON"));
        let is_of_lambda = || {
            let has_answer = second == Some("context") || text.contains("statusCode");
            LAMBDA_INPUTS.iter().any(|input| text.contains(input)) || has_answer && text.contains("event.body")
        };
        let (owner, method) = match (first, third, fourth) {
            (_, Some("next"), None) if text.contains("next()") && SCHEMA_CALLS.iter().any(calls) => {
                (name!("EXPRESS"), name!("validator"))
            }
            (Some("event"), ..) if is_of_lambda() => (name!("LAMBDA"), name!("handler")),
            _ => return,
        };
        self.transient(|this| _ = this.call_model(owner, method, &[value]));
    }

    /// Whether a generator yields the effects of redux-saga. It gets their results back, as if it awaited them.
    pub(super) fn is_saga(&self, span: Span) -> bool {
        let text = self.text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let yields = |effect: &&str| text.contains(&format!("yield {effect}"));
        SAGA_EFFECTS.iter().any(yields) && self.text.contains("redux-saga/effects")
    }

    /// A value with one of the types that GraphQL Code Generator writes: `Resolvers`, `QueryResolvers`, or a member.
    pub(super) fn offer_resolvers(&mut self, value: Temp, annotation: &'a TsType) {
        let holder = annotation.as_ts_indexed_access_type().map(|access| &*access.obj_type);
        let Some(reference) = holder.unwrap_or(annotation).as_ts_type_ref() else { return };
        let (root, properties) = entity_path(&reference.type_name);
        let Some(owner) = properties.last().unwrap_or(&&*root.sym).strip_suffix("Resolvers") else { return };
        let method = match (matches!(owner, "" | "I"), holder.is_some()) {
            (true, false) => name!("types"),
            (false, true) => name!("resolver"),
            _ => name!("fields"),
        };
        self.transient(|this| _ = this.call_model(name!("GRAPHQL"), method, &[value]));
    }
}
