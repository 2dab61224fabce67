//! Functions that a framework finds by a directive, by the names of exports, or in a folder.
//! Each is handed to a model of the catalogue.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, ModuleItem};

use super::Lowerer;
use super::scope::{BindingKind, ScopeId};
use super::specifier::Specifier;
use crate::ir::*;
use crate::tree::{ListItem, directives, object_property, property_name, span_of, unwrapped};
use crate::{Export, ExportSource, FileSearch, Loading, Name, Span, name};

const LOADERS: [&str; 4] = ["loader", "clientLoader", "action", "clientAction"];

fn has_use_server(items: &[impl ListItem]) -> bool {
    directives(items).any(|directive| directive.value.as_str() == Some("use server"))
}

fn is_of_react_router(specifier: &str) -> bool {
    specifier.contains("/+types/")
        || ["react-router", "@react-router/", "@remix-run/"].iter().any(|start| specifier.starts_with(start))
}

pub fn imports_any(items: &[ModuleItem], fits: impl Fn(&str) -> bool) -> bool {
    let imports = items.iter().filter_map(|item| item.as_module_decl()?.as_import());
    imports.filter_map(|import| import.src.value.as_str()).any(fits)
}

impl<'a> Lowerer<'a> {
    pub(super) fn call_model(&mut self, owner: Name, method: Name, arguments: &[Temp]) -> Temp {
        let owner = self.read(Variable::Global(owner));
        self.call_method(owner, method, arguments)
    }

    /// Call it once a function has been made.
    pub(super) fn offer_function(&mut self, value: Temp, span: Span, body: &[ast::Stmt]) {
        self.declare_by_comment(value, span);
        if has_use_server(body) {
            self.transient(|this| _ = this.call_model(name!("REACT"), name!("serve"), &[value]));
        }
    }

    /// Call it at the end of a module's top level.
    pub(super) fn offer_exports(&mut self, items: &[ModuleItem], exports: &[Export]) {
        let find = |name: &str| exports.iter().find(|export| export.name.as_str() == name);
        let here = std::mem::take(&mut self.frame.here);
        if has_use_server(items) {
            exports.iter().for_each(|export| self.hand_over(name!("REACT"), name!("serve"), &[Some(export)]));
        }
        if let (load @ Some(_), page @ Some(_)) = (find("getServerSideProps"), find("default")) {
            self.hand_over(name!("NEXT"), name!("page"), &[page, load]);
        }
        if let Some(default) = find("default") {
            if self.text.contains("getInitialProps") {
                self.hand_over(name!("NEXT"), name!("initialProps"), &[Some(default)]);
            } else if self.text.contains("NextResponse")
                && !self.text.contains("/>")
                && imports_any(items, |it| it == "next/server")
            {
                self.hand_over(name!("NEXT"), name!("middleware"), &[Some(default)]);
            }
        }
        if LOADERS.into_iter().any(|name| find(name).is_some()) && imports_any(items, is_of_react_router) {
            let parts: Vec<_> = ["default"].into_iter().chain(LOADERS).map(find).collect();
            self.hand_over(name!("REACT"), name!("route"), &parts);
        }
        self.frame.here = here;
    }

    fn hand_over(&mut self, owner: Name, method: Name, exports: &[Option<&Export>]) {
        self.transient(|this| {
            let values: Vec<_> = exports.iter().map(|export| this.exported_value(*export)).collect();
            this.call_model(owner, method, &values);
        });
    }

    fn exported_value(&mut self, export: Option<&Export>) -> Temp {
        match export.map(|export| &export.source) {
            Some(&ExportSource::Import { specifier, name }) => self.read(Variable::Import { specifier, name }),
            Some(&ExportSource::Variable(name)) if let Some(id) = self.scopes.lookup(name) => self.load(id),
            _ => self.undefined(),
        }
    }

    /// The value of `useLoaderData()` or `useActionData()` in the file that has the loader or action.
    pub(super) fn route_data(&mut self, callee: Name) -> Option<Temp> {
        let names = match callee.as_str() {
            "useLoaderData" => &LOADERS[..2],
            "useActionData" => &LOADERS[2..],
            _ => return None,
        };
        let find = |name: &&str| self.scopes.lookup_in(Name::new(name), ScopeId::OUTERMOST);
        let handlers: Vec<_> = names.iter().filter_map(find).collect();
        let handlers: Vec<_> = handlers.into_iter().map(|id| self.load(id)).collect();
        (!handlers.is_empty()).then(|| self.call_model(name!("REACT"), name!("resultOf"), &handlers))
    }

    /// Notes the function in `defineEventHandler(…)`, whose result h3 sends.
    pub(super) fn note_event_handler(&mut self, callee: Name, arguments: &[ast::ExprOrSpread]) {
        if matches!(callee.as_str(), "defineEventHandler" | "eventHandler") {
            self.routes.extend(arguments.first().map(|handler| span_of(unwrapped(&handler.expr)).start));
        }
    }

    pub(super) fn note_result(&mut self, value: Temp) {
        if self.routes.contains(&self.frame.header.span.start) {
            self.call_model(name!("MODEL"), name!("respond"), &[value]);
        }
    }

    /// Imports the plugins of `app.register(autoload, { dir: path.join(__dirname, "routes") })`.
    pub(super) fn autoload(&mut self, expression: &'a Expr) -> Option<()> {
        let call = expression.as_call()?;
        property_name(&call.callee.as_expr()?.as_member()?.prop).filter(|method| *method == "register")?;
        let folder = Specifier::of(object_property(&call.args.get(1)?.expr, "dir")?);
        let is_autoload = ["@fastify/autoload", "fastify-autoload"].iter().any(|package| self.text.contains(package));
        let folder = folder.beside_module().filter(|_| is_autoload)?.trim_end_matches('/');
        for file in self.search(&FileSearch::Globs(vec![format!("{folder}/**/*.{{js,cjs,mjs,ts,cts,mts}}")])) {
            let specifier = self.request_file(&file, Loading::Import, false);
            self.transient(|this| {
                let specifier = this.constant(Constant::String(specifier));
                let module = this.value(|to| Op::Import { to, specifier });
                this.call_model(name!("FASTIFY"), name!("load"), &[module]);
            });
        }
        Some(())
    }

    /// `new Vue(options)` and `new VueRouter(options)`. A model cannot stand for a package and keep its members.
    pub(super) fn vue_construction(&mut self, new: &'a ast::NewExpr) -> Option<Temp> {
        let [ast::ExprOrSpread { spread: None, expr: options }] = new.args.as_deref()? else { return None };
        let name = self.name(&unwrapped(&new.callee).as_ident()?.sym);
        let binding = self.scopes.lookup(name).map(|id| &self.scopes[id]);
        let is_router = binding.is_some_and(
            |it| matches!(it.kind, BindingKind::Import { specifier, .. } if specifier.as_str() == "vue-router"),
        );
        let (owner, method) = match name.as_str() {
            _ if binding.is_some_and(|it| !it.is_from_package) => return None,
            "Vue" => (name!("VUE"), name!("start")),
            name if name == "VueRouter" || is_router => (name!("VUE"), name!("router")),
            _ => return None,
        };
        self.effect(&new.callee);
        let options = self.expression(options);
        self.frame.here = span_of(new);
        Some(self.call_model(owner, method, &[options]))
    }
}
