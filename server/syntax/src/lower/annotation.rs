//! What annotations and decorators say about values that are otherwise unknown.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, ModuleDecl, TsType};

use super::Lowerer;
use super::decorator::decorator_callee;
use super::function::{Formal, FormalTarget, Header, Naming};
use super::meaning_of_types::{Meant, type_name};
use super::scope::{BindingId, BindingKind};
use crate::ir::*;
use crate::tree::{export_name, property_path, wrapped};
use crate::{Export, ExportSource, Loading, Name, Span, TypeUse};

/// How many object types deep the members of an annotation are described.
const MEMBER_DEPTH: u32 = 2;

impl<'a> Lowerer<'a> {
    pub(super) fn assume_parameter(&mut self, mut value: Temp, formal: Formal<'a>) -> Temp {
        // A decorator says where the value comes from, so it goes before the type.
        for decorator in formal.decorators {
            if let (Expr::Ident(root), properties) = property_path(decorator_callee(decorator))
                && let root = self.name(&root.sym)
                && let Some(id) = self.outer_binding(root)
            {
                let like = self.peek(id, &properties);
                value = self.assume(value, like);
                value = self.extracted(value, id, like);
            }
            // What a package's decorator is given may convert the value, as NestJS's pipes do.
            for argument in decorator.expr.as_call().into_iter().flat_map(|call| &call.args) {
                let class = argument.expr.as_new().map_or(&*argument.expr, |new| &*new.callee);
                if let (Expr::Ident(root), properties) = property_path(class)
                    && let root = self.name(&root.sym)
                    && let Some(id) = self.outer_binding(root).filter(|id| self.scopes[*id].is_from_package)
                {
                    let like = self.peek(id, &properties);
                    value = self.assume(value, like);
                }
            }
        }
        let like = match (formal.annotation, formal.target) {
            (None, FormalTarget::Name(name)) => {
                self.documented_parameter(&name.id.sym).map(|meant| self.read_type(&meant, MEMBER_DEPTH))
            }
            (annotation, _) => self.annotated_class(annotation),
        };
        if self.frame.is_constructor() {
            value = self.injected(value, formal.decorators, like);
        } else if let Some(class) = like {
            value = self.validated(value, formal.decorators, class);
        }
        like.map_or(value, |like| self.assume(value, like))
    }

    pub(super) fn assume(&mut self, value: Temp, like: Temp) -> Temp {
        self.value(|to| Op::Assume { to, value, like })
    }

    /// Types and parameter decorators do not see the parameters.
    pub(super) fn outer_binding(&self, name: Name) -> Option<BindingId> {
        std::iter::successors(self.scopes.lookup(name), |id| self.scopes[*id].shadowed)
            .find(|id| self.scopes[*id].kind != BindingKind::Parameter)
    }

    /// Reads the class or import that an annotation stands for.
    pub(super) fn annotated_class(&mut self, annotation: Option<&'a ast::TsTypeAnn>) -> Option<Temp> {
        let meant = self.meant_by(&annotation?.type_ann)?;
        Some(self.read_type(&meant, MEMBER_DEPTH))
    }

    fn read_type(&mut self, meant: &Meant<'a>, depth: u32) -> Temp {
        match meant {
            Meant::Path(root, properties) => self.peek(*root, properties),
            Meant::Package(package, properties) => {
                let specifier = self.name(package);
                self.linkage.request(specifier, self.frame.here, Loading::Never, false);
                let package = self.read(Variable::Import { specifier, name: None });
                self.get_path_if_present(package, properties)
            }
            Meant::Members(_) if depth == 0 => self.undefined(),
            Meant::Members(members) => self.class_with(members, depth - 1),
        }
    }

    /// `class { app!: Express }`, which stands for the type `{ app: Express }`.
    fn class_with(&mut self, members: &[(&'a str, Meant<'a>)], depth: u32) -> Temp {
        self.closure(Header::new(FunctionKind::BaseConstructor, self.frame.here, Naming::default()), |this| {
            for (name, meant) in members {
                this.transient(|this| {
                    let (object, key, unknown) = (this.this(), Key::Named(this.name(name)), this.unknown());
                    let like = this.read_type(meant, depth);
                    let value = this.assume(unknown, like);
                    this.define_field(object, key, value);
                });
            }
            this.return_statement(None);
        })
    }

    /// Reads a path without making its import eager, and without throwing where it only names a type.
    pub(super) fn peek(&mut self, root: BindingId, properties: &[&'a str]) -> Temp {
        let value = match self.scopes[root].kind {
            BindingKind::Import { specifier, name } => self.read(Variable::Import { specifier, name }),
            _ => self.load(root),
        };
        self.get_path_if_present(value, properties)
    }

    /// Hands a value to the framework whose type it is declared with: `RequestHandler(value)`.
    pub(super) fn declare_as(&mut self, value: Temp, meant: &Meant<'a>) {
        if self.is_described(meant, TypeUse::Declared) {
            self.transient(|this| {
                let framework = this.read_type(meant, 0);
                this.call(framework, None, &[value]);
            });
        }
    }

    pub(super) fn declare_with(&mut self, value: Temp, annotation: Option<&'a TsType>) {
        annotation.into_iter().for_each(|annotation| self.offer_resolvers(value, annotation));
        if let Some(meant) = annotation.and_then(|annotation| self.meant_by(annotation)) {
            self.declare_as(value, &meant);
        }
    }

    /// The same for the `satisfies` and `as` around a literal.
    pub(super) fn declare_by_wrappers(&mut self, value: Temp, expression: &'a Expr) {
        for wrapper in std::iter::successors(Some(expression), |outer| wrapped(outer)) {
            if let Expr::TsSatisfies(ast::TsSatisfiesExpr { type_ann, .. })
            | Expr::TsAs(ast::TsAsExpr { type_ann, .. }) = wrapper
            {
                self.declare_with(value, Some(type_ann));
            }
        }
    }

    /// Exports what the aliases and interfaces stand for, so that the annotations of other files find it.
    pub(super) fn export_types(&mut self, declaration: &'a ModuleDecl, exports: &mut Vec<Export>) {
        let names: Vec<(&str, &str)> = match declaration {
            ModuleDecl::ExportDecl(export) => type_name(&export.decl).map(|name| (name, name)).into_iter().collect(),
            ModuleDecl::ExportNamed(export) if export.src.is_none() => (export.specifiers.iter())
                .filter_map(ast::ExportSpecifier::as_named)
                .map(|it| (export_name(&it.orig), export_name(it.exported.as_ref().unwrap_or(&it.orig))))
                .collect(),
            _ => return,
        };
        for (local, name) in names {
            let (variable, name) = (self.name(local), self.name(name));
            if self.scopes.lookup(variable).is_none()
                && let Some(source) = self.meant_by_declared(local).and_then(|meant| self.source_of_type(name, &meant))
            {
                exports.push(Export { name, source });
            }
        }
    }

    fn source_of_type(&mut self, name: Name, meant: &Meant<'a>) -> Option<ExportSource> {
        let id = match meant {
            Meant::Path(root, properties) if properties.is_empty() => match self.scopes[*root].kind {
                BindingKind::Import { specifier, name } => return Some(ExportSource::Import { specifier, name }),
                _ => *root,
            },
            // A file of the project may not have loaded when this one starts.
            _ if !self.is_known(meant) => return None,
            _ => {
                let id = self.declare(Name::hidden(&format!("type {name}")), BindingKind::Lexical);
                self.frame.here = Span::default();
                self.insert_at(0, |this| this.store_result(id, |this| this.read_type(meant, MEMBER_DEPTH)));
                id
            }
        };
        self.scopes[id].is_captured = true;
        Some(ExportSource::Variable(self.scopes[id].name))
    }
}
