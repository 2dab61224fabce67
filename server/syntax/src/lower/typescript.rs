//! The parts of TypeScript that run, and what annotations say about unknown values.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, Lit, ModuleDecl, TsEntityName, TsKeywordTypeKind, TsNamespaceBody, TsType};

use super::Lowerer;
use super::decorator::decorator_callee;
use super::function::Formal;
use super::scope::{BindingId, BindingKind, ScopeKind};
use crate::ir::*;
use crate::tree::{for_each_declared_name, property_path, span_of, unwrapped};
use crate::{Name, name};

/// The one reference in a type such as `T`, `T<U>` or `T | undefined`.
fn referenced_name(annotation: &TsType) -> Option<&TsEntityName> {
    match annotation {
        TsType::TsTypeRef(reference) => Some(&reference.type_name),
        TsType::TsParenthesizedType(inner) => referenced_name(&inner.type_ann),
        TsType::TsUnionOrIntersectionType(ast::TsUnionOrIntersectionType::TsUnionType(union)) => {
            let is_nullish = |member: &TsType| {
                let kind = member.as_ts_keyword_type().map(|keyword| keyword.kind);
                matches!(kind, Some(TsKeywordTypeKind::TsUndefinedKeyword | TsKeywordTypeKind::TsNullKeyword))
            };
            let mut others = union.types.iter().filter(|member| !is_nullish(member));
            others.next().filter(|_| others.next().is_none()).and_then(|only| referenced_name(only))
        }
        // As in `Request & { user: User }`.
        TsType::TsUnionOrIntersectionType(ast::TsUnionOrIntersectionType::TsIntersectionType(intersection)) => {
            intersection.types.iter().find_map(|member| referenced_name(member))
        }
        _ => None,
    }
}

pub fn entity_path(mut name: &TsEntityName) -> (&ast::Ident, Vec<&str>) {
    let mut properties = Vec::new();
    loop {
        match name {
            TsEntityName::Ident(root) => {
                properties.reverse();
                return (root, properties);
            }
            TsEntityName::TsQualifiedName(qualified) => {
                properties.push(&*qualified.right.sym);
                name = &qualified.left;
            }
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn assume_parameter(&mut self, mut value: Temp, formal: Formal<'a>) -> Temp {
        // A decorator says where the value comes from, so it goes before the type.
        for decorator in formal.decorators {
            if let (Expr::Ident(root), properties) = property_path(decorator_callee(decorator))
                && let root = self.name(&root.sym)
                && let Some(id) = self.outer_binding(root)
            {
                let like = self.peek(id, &properties);
                value = self.value(|to| Op::Assume { to, value, like });
            }
            // What a package's decorator is given may convert the value, as NestJS's pipes do.
            for argument in decorator.expr.as_call().into_iter().flat_map(|call| &call.args) {
                let class = argument.expr.as_new().map_or(&*argument.expr, |new| &*new.callee);
                if let (Expr::Ident(root), properties) = property_path(class)
                    && let root = self.name(&root.sym)
                    && let Some(id) = self.outer_binding(root).filter(|id| self.scopes[*id].is_from_package)
                {
                    let like = self.peek(id, &properties);
                    value = self.value(|to| Op::Assume { to, value, like });
                }
            }
        }
        match self.annotated_class(formal.annotation) {
            Some(like) => self.value(|to| Op::Assume { to, value, like }),
            None => value,
        }
    }

    /// Types and parameter decorators do not see the parameters.
    fn outer_binding(&self, name: Name) -> Option<BindingId> {
        std::iter::successors(self.scopes.lookup(name), |id| self.scopes[*id].shadowed)
            .find(|id| self.scopes[*id].kind != BindingKind::Parameter)
    }

    /// Reads the class or import that an annotation names.
    pub(super) fn annotated_class(&mut self, annotation: Option<&'a ast::TsTypeAnn>) -> Option<Temp> {
        let (root, properties) = entity_path(referenced_name(&annotation?.type_ann)?);
        let root = self.name(&root.sym);
        let id = self.outer_binding(root)?;
        let binding = &self.scopes[id];
        let may_be_class = match binding.kind {
            BindingKind::Class | BindingKind::Import { .. } | BindingKind::Property(_) => true,
            _ => binding.is_required,
        };
        may_be_class.then(|| self.peek(id, &properties))
    }

    /// Reads a path without making its import eager, and without throwing where it only names a type.
    fn peek(&mut self, root: BindingId, properties: &[&'a str]) -> Temp {
        let value = match self.scopes[root].kind {
            BindingKind::Import { specifier, name } => self.read(Variable::Import { specifier, name }),
            _ => self.load(root),
        };
        self.get_path_if_present(value, properties)
    }

    pub(super) fn get_path_if_present(&mut self, mut value: Temp, properties: &[&'a str]) -> Temp {
        for property in properties {
            let (object, name) = (value, self.name(property));
            let is_nullish = self.unary(Unary::IsNullish, object);
            value = self.choose(is_nullish, |_| object, |this| this.get_named(object, name));
        }
        value
    }

    /// Opens the object of an enum or a namespace, which an earlier declaration may have made, and gives
    /// `lower` the variable that holds it. The members of those earlier declarations are in sight.
    fn merge(&mut self, identifier: &'a ast::Ident, members: Vec<Name>, lower: impl FnOnce(&mut Self, Temp)) {
        let name = self.name(&identifier.sym);
        let old = self.read_name(name);
        let object = self.or_if_nullish(old, Self::new_object);
        let path = digest_path(self.namespace_path, self.frame.id, name);
        let outer_path = std::mem::replace(&mut self.namespace_path, path);
        self.write_name(name, object, span_of(identifier));
        self.scoped(ScopeKind::Block, |this| {
            let holder = this.synthetic(name);
            this.store(holder, object);
            let all = this.namespace_members.entry(path).or_default();
            all.extend(members);
            for member in all.clone() {
                this.declare_once(member, BindingKind::Property(holder));
            }
            lower(this, object);
        });
        self.namespace_path = outer_path;
    }

    pub(super) fn enumeration(&mut self, enumeration: &'a ast::TsEnumDecl) {
        let names: Vec<_> = (enumeration.members.iter())
            .map(|member| match &member.id {
                ast::TsEnumMemberId::Ident(name) => self.name(&name.sym),
                ast::TsEnumMemberId::Str(name) => self.name(name.value.as_str().unwrap_or_default()),
            })
            .collect();
        self.merge(&enumeration.id, names.clone(), |this, object| {
            let mut previous = None;
            for (member, name) in enumeration.members.iter().zip(names) {
                this.transient(|this| this.enum_member(member, name, object, previous));
                previous = Some(name);
            }
        });
    }

    fn enum_member(&mut self, member: &'a ast::TsEnumMember, name: Name, object: Temp, previous: Option<Name>) {
        let value = match (&member.init, previous) {
            (Some(initializer), _) => self.expression(initializer),
            // In Flow, a member without a value stands for its own name.
            (None, _) if !self.is_typescript() => self.constant(Constant::String(name)),
            (None, Some(previous)) => {
                let previous = self.get_named(object, previous);
                self.unary(Unary::Increment, previous)
            }
            (None, None) => self.number(0.0),
        };
        self.define_field(object, Key::Named(name), value);
        self.place_last(span_of(&member.id), true);
        let map_back = |this: &mut Self| {
            let text = this.constant(Constant::String(name));
            this.define_field(object, Key::Computed(value), text);
        };
        match member.init.as_deref().map(unwrapped) {
            _ if !self.is_typescript() => {}
            Some(Expr::Lit(Lit::Str(_)) | Expr::Tpl(_)) => {}
            None | Some(Expr::Lit(_)) => map_back(self),
            Some(_) => {
                let (kind, of_string) =
                    (self.unary(Unary::TypeOf, value), self.constant(Constant::String(name!("string"))));
                let is_string = self.binary(Binary::StrictEqual, kind, of_string);
                self.branch(is_string, |_| {}, map_back);
            }
        }
    }

    pub(super) fn namespace_declaration(&mut self, namespace: &'a ast::TsModuleDecl) {
        if let (Some(identifier), Some(body)) = (namespace.id.as_ident(), &namespace.body) {
            self.namespace(identifier, body);
        }
    }

    fn namespace(&mut self, identifier: &'a ast::Ident, body: &'a TsNamespaceBody) {
        let block = match body {
            TsNamespaceBody::TsModuleBlock(block) => block,
            TsNamespaceBody::TsNamespaceDecl(inner) => {
                let members = vec![self.name(&inner.id.sym)];
                return self.merge(identifier, members, |this, _| {
                    this.within(span_of(inner), |this| this.namespace(&inner.id, &inner.body));
                });
            }
        };
        let mut members = Vec::new();
        for item in &block.body {
            match item.as_module_decl() {
                Some(ModuleDecl::ExportDecl(export)) => {
                    for_each_declared_name(&export.decl, &mut |name| members.push(self.name(&name.sym)));
                }
                Some(ModuleDecl::TsImportEquals(alias)) if alias.is_export => members.push(self.name(&alias.id.sym)),
                _ => {}
            }
        }
        let outer_vars = self.frame.var_scope;
        self.merge(identifier, members, |this, _| {
            this.hoist_body(&block.body);
            this.statements(&block.body);
        });
        self.frame.var_scope = outer_vars;
    }
}

/// Identifies an enum or a namespace by the ones around it, so that its declarations find each other.
fn digest_path(outer: u64, function: FunctionId, name: Name) -> u64 {
    crate::digest((outer, function, name))
}
