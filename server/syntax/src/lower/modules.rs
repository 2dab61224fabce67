//! Imports, exports, and the interface that they add up to.

use rustc_hash::{FxHashMap, FxHashSet};
use swc_ecma_ast as ast;
use swc_ecma_ast::{DefaultDecl, ExportSpecifier, ModuleDecl, ModuleItem, TsModuleRef};

use super::Lowerer;
use super::function::Naming;
use super::scope::{BindingId, BindingKind, ScopeId};
use super::typescript::entity_path;
use crate::ir::*;
use crate::markup::Framework;
use crate::tree::{export_name, for_each_declared_name, imported, span_of};
use crate::{Export, ExportSource, Interface, Loading, Mention, ModuleKind, Name, Request, Span, name};

/// What is gathered across the functions of a file.
#[derive(Default)]
pub struct Linkage {
    /// For each specifier: how it is asked for, and whether it is eager.
    requests: FxHashMap<Name, (Mention, bool)>,
    pub uses_common_js: bool,
    /// Whether it uses the free name `exports`, and whether it uses `module.exports`.
    pub uses_exports: bool,
    pub uses_module_exports: bool,
}

impl Linkage {
    pub fn request(&mut self, specifier: Name, span: Span, loading: Loading, is_eager: bool) {
        let (first, was_eager) = self.requests.entry(specifier).or_insert((Mention { span, loading }, is_eager));
        *first = Mention { span: first.span.min(span), loading: first.loading.max(loading) };
        *was_eager |= is_eager;
    }

    /// A declaration, which loads the module unless it is only about types.
    fn declare(&mut self, specifier: Name, span: Span, has_values: bool) {
        self.request(specifier, span, if has_values { Loading::Import } else { Loading::Never }, has_values);
    }
}

/// Whether a specifier names a package, rather than a path or one of the usual aliases for a project's root.
pub fn is_package(specifier: &str) -> bool {
    !specifier.starts_with(['.', '/', '#', '~']) && !specifier.starts_with("@/") && !specifier.starts_with("src/")
}

/// Prisma writes its client into the project, where it is seldom committed, and is better known by the catalogue.
fn is_generated_prisma_client(specifier: &str) -> bool {
    let last = specifier.rsplit('/').next().and_then(|file| file.split('.').next());
    ["generated", "prisma"].iter().all(|folder| specifier.split('/').any(|part| part == *folder))
        && matches!(last, Some("prisma" | "client" | "index"))
}

impl<'a> Lowerer<'a> {
    fn specifier(&mut self, source: &'a ast::Str) -> Name {
        let written = source.value.as_str().unwrap_or_default();
        self.name(if is_generated_prisma_client(written) { "@prisma/client" } else { written })
    }

    pub(super) fn declare_module_item(&mut self, declaration: &'a ModuleDecl) {
        match declaration {
            ModuleDecl::Import(import) => {
                let specifier = self.specifier(&import.src);
                for (local, name) in import.specifiers.iter().map(imported) {
                    let (local, name) = (self.name(&local.sym), name.map(|name| self.name(name)));
                    // An imported type may share its name with a value of this file, which then wins.
                    if self.scopes.lookup_in(local, self.scope).is_none() {
                        let id = self.declare(local, BindingKind::Import { specifier, name });
                        self.scopes[id].is_from_package = is_package(specifier.as_str());
                    }
                }
            }
            ModuleDecl::TsImportEquals(alias) => {
                let name = self.name(&alias.id.sym);
                match &alias.module_ref {
                    TsModuleRef::TsExternalModuleRef(module) => {
                        let specifier = self.specifier(&module.expr);
                        let import = BindingKind::Import { specifier, name: None };
                        let id =
                            self.declare_once(name, if alias.is_type_only { import } else { BindingKind::Lexical });
                        self.scopes[id].is_required = true;
                        self.scopes[id].is_from_package = is_package(specifier.as_str());
                    }
                    TsModuleRef::TsEntityName(_) => _ = self.declare_once(name, BindingKind::Class),
                }
            }
            ModuleDecl::ExportDefaultDecl(export) => {
                let (identifier, kind) = match &export.decl {
                    DefaultDecl::Class(class) => (&class.ident, BindingKind::Class),
                    DefaultDecl::Fn(function) => (&function.ident, BindingKind::Var),
                    DefaultDecl::TsInterfaceDecl(_) => return,
                };
                let name = identifier.as_ref().map_or(name!(hidden "default"), |it| self.name(&it.sym));
                self.declare_once(name, kind);
            }
            ModuleDecl::ExportDefaultExpr(_) => _ = self.declare_once(name!(hidden "default"), BindingKind::Lexical),
            _ => {}
        }
    }

    pub(super) fn export_default(&mut self, value: Temp) {
        if let Some(id) = self.scopes.lookup(name!(hidden "default")) {
            self.store(id, value);
        }
    }

    pub(super) fn module_item(&mut self, declaration: &'a ModuleDecl) {
        let default = Naming { name: Some(name!("default")), span: None };
        match declaration {
            ModuleDecl::ExportDecl(export) => self.declaration(&export.decl),
            ModuleDecl::ExportDefaultDecl(ast::ExportDefaultDecl { decl: DefaultDecl::Class(class), .. }) => {
                match &class.ident {
                    Some(identifier) => self.class_declaration(identifier, &class.class),
                    None => {
                        let value = self.class(None, &class.class, default, false);
                        self.export_default(value);
                    }
                }
            }
            ModuleDecl::ExportDefaultExpr(export) => {
                let value = self.named_expression(&export.expr, default);
                self.export_default(value);
                self.note_options(&export.expr, value);
            }
            ModuleDecl::TsExportAssignment(export) => {
                let value = self.expression(&export.expr);
                self.set_module_exports(value);
            }
            ModuleDecl::TsImportEquals(alias) => self.import_equals(alias),
            _ => {}
        }
    }

    pub(super) fn set_module_exports(&mut self, value: Temp) {
        let variable = self.free_variable(name!("module"));
        let module = self.read(variable);
        self.set(module, Key::Named(name!("exports")), value);
    }

    fn import_equals(&mut self, alias: &'a ast::TsImportEqualsDecl) {
        let value = match &alias.module_ref {
            TsModuleRef::TsExternalModuleRef(module) => {
                let specifier = self.specifier(&module.expr);
                let loading = if alias.is_type_only { Loading::Never } else { Loading::Require };
                self.linkage.request(specifier, span_of(module), loading, !alias.is_type_only);
                if alias.is_type_only {
                    return;
                }
                let require = self.free_variable(name!("require"));
                let (require, specifier) = (self.read(require), self.constant(Constant::String(specifier)));
                self.call(require, None, &[specifier])
            }
            TsModuleRef::TsEntityName(path) => {
                let (root, properties) = entity_path(path);
                let root = self.name(&root.sym);
                let root = self.read_name(root);
                self.get_path_if_present(root, &properties)
            }
        };
        let name = self.name(&alias.id.sym);
        self.write_name(name, value, span_of(&alias.id));
    }

    /// Call it while the module's scope is still open, after all its code is lowered.
    pub(super) fn interface(&mut self, items: &'a [ModuleItem], is_es: bool) -> (Interface, Vec<Mention>) {
        let declarations = || items.iter().filter_map(ModuleItem::as_module_decl);
        let (mut exports, mut star_exports) = (Vec::new(), Vec::new());
        self.frame.temps = 0;
        declarations().for_each(|declaration| self.exports_of(declaration, &mut exports, &mut star_exports));
        let mut seen = FxHashSet::default();
        exports.retain(|export: &Export| seen.insert(export.name));
        self.offer_exports(items, &exports);
        self.insert_at(0, |this| declarations().filter_map(ModuleDecl::as_import).for_each(|it| this.import(it)));

        let is_es = is_es && !self.becomes_common_js(&mut exports, &mut star_exports);
        if is_es {
            declarations().for_each(|declaration| self.export_types(declaration, &mut exports));
            let mut seen = FxHashSet::default();
            exports.retain(|export| seen.insert(export.name));
        }
        let kind = match (is_es, self.linkage.uses_common_js || declarations().any(ModuleDecl::is_import)) {
            _ if self.framework() == Some(Framework::Page) => ModuleKind::Script,
            (true, _) => ModuleKind::Es,
            (false, true) => ModuleKind::CommonJs,
            (false, false) => ModuleKind::Script,
        };
        let mut globals = Vec::new();
        if kind == ModuleKind::Script {
            for id in self.scopes.declared_in(ScopeId::OUTERMOST).to_vec() {
                if !self.scopes[id].name.is_hidden() && !matches!(self.scopes[id].kind, BindingKind::Import { .. }) {
                    self.scopes[id].is_captured = true;
                    globals.push(self.scopes[id].name);
                }
            }
        }
        let mut requests: Vec<_> = self.linkage.requests.drain().collect();
        requests.sort_by_key(|(specifier, (mention, _))| (mention.span.start, specifier.as_str()));
        let mentions = requests.iter().map(|(_, (mention, _))| *mention).collect();
        let requests = requests.into_iter().map(|(specifier, (_, is_eager))| Request { specifier, is_eager }).collect();
        (Interface { kind, requests, exports, star_exports, globals }, mentions)
    }

    /// Requests the module, and shows the names that are values. TypeScript drops an import that has none.
    fn import(&mut self, import: &'a ast::ImportDecl) {
        let specifier = self.specifier(&import.src);
        let sees_eval = self.scopes[ScopeId::OUTERMOST].sees_eval;
        let mut is_eager = import.specifiers.is_empty();
        for entry in import.specifiers.iter().filter(|entry| !import.type_only && !entry.is_type_only()) {
            let identifier = imported(entry).0;
            let local = self.name(&identifier.sym);
            let Some(id) = self.scopes.lookup(local) else { continue };
            if matches!(self.scopes[id].kind, BindingKind::Import { .. })
                && (self.scopes[id].is_used || sees_eval || !self.is_typescript())
            {
                is_eager = true;
                self.transient(|this| {
                    let value = this.load(id);
                    this.show(value, span_of(identifier));
                    if sees_eval {
                        this.emit(Op::Write { variable: Variable::Captured(Scope::Module, local), value });
                    }
                });
            }
        }
        self.linkage.declare(specifier, span_of(&import.src), is_eager && !import.type_only);
    }

    fn export_local(&mut self, local: Name, name: Name, exports: &mut Vec<Export>) -> Option<BindingId> {
        let id = self.scopes.lookup(local)?;
        let source = match self.scopes[id].kind {
            BindingKind::Import { specifier, name } => ExportSource::Import { specifier, name },
            _ => {
                self.scopes[id].is_captured = true;
                ExportSource::Variable(local)
            }
        };
        exports.push(Export { name, source });
        Some(id)
    }

    fn exports_of(&mut self, declaration: &'a ModuleDecl, exports: &mut Vec<Export>, stars: &mut Vec<Name>) {
        let mut export_own = |this: &mut Self, identifier: &'a ast::Ident| {
            let name = this.name(&identifier.sym);
            this.export_local(name, name, exports);
        };
        match declaration {
            ModuleDecl::ExportDecl(export) => for_each_declared_name(&export.decl, &mut |name| export_own(self, name)),
            ModuleDecl::TsImportEquals(alias) if alias.is_export => export_own(self, &alias.id),
            ModuleDecl::ExportDefaultDecl(ast::ExportDefaultDecl {
                decl:
                    DefaultDecl::Class(ast::ClassExpr { ident: Some(identifier), .. })
                    | DefaultDecl::Fn(ast::FnExpr { ident: Some(identifier), .. }),
                ..
            }) => {
                let local = self.name(&identifier.sym);
                self.export_local(local, name!("default"), exports);
            }
            ModuleDecl::ExportDefaultDecl(_) | ModuleDecl::ExportDefaultExpr(_) => {
                self.export_local(name!(hidden "default"), name!("default"), exports);
            }
            ModuleDecl::ExportAll(export) => {
                let specifier = self.specifier(&export.src);
                self.linkage.declare(specifier, span_of(&export.src), !export.type_only);
                stars.push(specifier);
            }
            ModuleDecl::ExportNamed(export) => self.named_exports(export, exports),
            _ => {}
        }
    }

    /// Exports of types are listed too, so that an annotation finds its class through them.
    fn named_exports(&mut self, export: &'a ast::NamedExport, exports: &mut Vec<Export>) {
        let mut is_eager = export.specifiers.is_empty();
        for entry in &export.specifiers {
            let (original, name, is_type) = match entry {
                ExportSpecifier::Namespace(it) => (None, export_name(&it.name), false),
                ExportSpecifier::Default(it) => (Some("default"), &*it.exported.sym, false),
                ExportSpecifier::Named(it) => (
                    Some(export_name(&it.orig)),
                    export_name(it.exported.as_ref().unwrap_or(&it.orig)),
                    it.is_type_only,
                ),
            };
            let (original, name) = (original.map(|original| self.name(original)), self.name(name));
            is_eager |= !is_type;
            if let Some(source) = &export.src {
                exports.push(Export {
                    name,
                    source: ExportSource::Import { specifier: self.specifier(source), name: original },
                });
            } else if let Some(id) = original.and_then(|local| self.export_local(local, name, exports))
                && !(is_type || export.type_only)
            {
                self.transient(|this| {
                    let value = this.load(id);
                    this.show(value, span_of(entry));
                });
            }
        }
        if let Some(source) = &export.src {
            let specifier = self.specifier(source);
            self.linkage.declare(specifier, span_of(source), is_eager && !export.type_only);
        }
    }
}
