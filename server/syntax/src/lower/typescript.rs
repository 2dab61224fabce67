//! The parts of TypeScript that run.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, Lit, ModuleDecl, TsEntityName, TsNamespaceBody};

use super::Lowerer;
use super::scope::{BindingKind, ScopeKind};
use crate::ir::*;
use crate::tree::{for_each_declared_name, span_of, unwrapped};
use crate::{Name, name};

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
    pub(super) fn get_path_if_present(&mut self, mut value: Temp, properties: &[&'a str]) -> Temp {
        for property in properties {
            let (object, name) = (value, self.name(property));
            let is_nullish = self.unary(Unary::IsNullish, object);
            value = self.choose(is_nullish, Self::undefined, |this| this.get_named(object, name));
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
