//! A Svelte component. Its default export becomes a function that makes one instance from what the parent gives:
//!
//! ```js
//! /* <script module> */
//! export default function ($$call) {
//!   const $$given = SVELTE.given($$call, new.target), $$props = SVELTE.props($$given), $$self = {};
//!   (() => { /* <script> */; SVELTE.later(() => { /* the markup */ }); })();
//!   return $$self;
//! }
//! ```
//!
//! `$$given` has each prop under its name, a listener under `on:name`, the way back for a bound prop under
//! `bind:name`, and a slot that takes values under `slot:name`.

use swc_ecma_ast::{
    AssignTarget, AssignTargetPat, Decl, ExportSpecifier, Expr, LabeledStmt, ModuleDecl, ModuleExportName, ModuleItem,
    ObjectPatProp, Pat, Stmt, VarDecl, VarDeclKind,
};

use super::field::is_svelte_field;
use super::script::{Script, dialect_of, needs_module};
use super::svelte_template::nodes as write_nodes;
use super::tree::{Element, Node, elements};
use super::{Framework, Translation, quoted};
use crate::tree::{
    ListItem, export_name, for_each_bound_name, for_each_declared_name, is_erased, is_identifier, key_name, span_of,
    unwrapped,
};
use crate::{Problem, Surroundings};

/// What stands for the instance that is being set up, each with the text that shows a use of it.
const OF_INSTANCE: [(&str, &str); 3] = [
    ("$props(", "const $props = SVELTE.rune($$props);"),
    ("$props<", "const $props = SVELTE.rune($$props);"),
    ("createEventDispatcher", "const createEventDispatcher = () => SVELTE.dispatcher($$given);"),
];

pub fn translate(out: &mut Translation, nodes: &[Node], surroundings: &dyn Surroundings) -> Result<(), Problem> {
    (out.framework, out.has_references) = (Framework::Svelte, false);
    let source = out.source;
    let scripts = || elements(nodes).filter(|element| element.name == "script");
    out.dialect = dialect_of(scripts(), source);
    let is_module = |it: &Element| it.attribute("module").is_some() || it.value_of("context", source) == Some("module");
    let [shared, own] = [true, false].map(|wanted| scripts().find(|it| is_module(it) == wanted));
    for extra in scripts().filter(|it| ![shared, own].iter().flatten().any(|kept| kept.name_span == it.name_span)) {
        out.report("a component has one script of each kind (this one is left out)".into(), extra.name_span);
    }
    out.main_script = own.or(shared).map(|element| element.content);
    let mut read = |element: Option<&Element>| element.map_or(Ok(None), |element| Script::read(out, element, false));
    let (shared, own) = (read(shared)?, read(own)?);
    let anchor = own.as_ref().map(|it| it.tag).or(elements(nodes).next().map(|it| it.name_span)).unwrap_or_default();

    shared.iter().for_each(|script| script.copy_with(out, |_| false, |_, _| {}));
    own.iter().for_each(|script| script.hoist(out, |item| needs_module(item) && !is_of_instance(item)));
    out.at(anchor).write("const $$component = function ($$call) {\nconst $$given = SVELTE.given($$call, new.target), ");
    out.write("$$props = SVELTE.props($$given), $$restProps = $$props, $$self = SVELTE.props({});\n");
    out.write(if source.contains("await ") { "(async () => {" } else { "(() => {" });
    let bound = own.as_ref().map(|script| instance(out, script, shared.as_ref())).unwrap_or_default();
    out.at(anchor).write(if source.contains("await ") {
        "SVELTE.later(async () => {\n"
    } else {
        "SVELTE.later(() => {\n"
    });
    let is_field = bound.iter().any(|(prop, variable)| prop == "value" && is_svelte_field(nodes, source, variable));
    for (prop, variable) in bound {
        out.write(&format!("SVELTE.hand($$given[{}], {variable});", quoted(&format!("bind:{prop}"))));
    }
    write_nodes(out, nodes);
    out.at(anchor).write("}); })();\nreturn $$self; };\nexport default $$component;\n");
    out.write(if is_field { "$$component.isField = true;\n" } else { "" });
    route(out, &surroundings.route_modules());
    Ok(())
}

/// Gives a page or layout of SvelteKit the `data` of its `load` functions, and the `form` of its actions.
fn route(out: &mut Translation, modules: &[String]) {
    if modules.is_empty() {
        return;
    }
    for (index, specifier) in modules.iter().enumerate() {
        out.write(&format!("import * as $$route{index} from {};\n", quoted(specifier)));
    }
    out.write("SVELTE.later(async () => { let $$data = {}, $$last, $$form = $$unknown;\n");
    for (index, specifier) in modules.iter().enumerate() {
        let event = format!("SVELTE.event({}, $$last, $$data)", specifier.contains(".server."));
        out.write(&format!("$$last = await $$route{index}.load?.({event}); $$data = {{ ...$$data, ...$$last }};\n"));
        if specifier.contains("+page.server.") {
            out.write(&format!("for (const $$action of Object.values($$route{index}.actions ?? {{}})) "));
            out.write("if ($$unknown) $$form = await $$action(SVELTE.RequestEvent());\n");
        }
    }
    out.write("$$component({ data: $$data, form: $$form, params: SVELTE.LoadEvent().params }); });\n");
}

/// Whether an export is a prop or a member of the instance.
fn is_of_instance(item: &ModuleItem) -> bool {
    match item.as_module_decl() {
        Some(ModuleDecl::ExportDecl(export)) => !is_erased(&export.decl),
        Some(ModuleDecl::ExportNamed(export)) => export.src.is_none() && !export.type_only,
        _ => false,
    }
}

/// `$: statement`
fn reactive(item: &ModuleItem) -> Option<&Stmt> {
    match item.as_stmt()? {
        Stmt::Labeled(LabeledStmt { label, body, .. }) if label.sym == "$" => Some(body),
        _ => None,
    }
}

/// Writes the instance's script. Returns the props that a parent can bind, each with its variable.
fn instance(out: &mut Translation, script: &Script, shared: Option<&Script>) -> Vec<(String, String)> {
    let mut declarations: Vec<_> = OF_INSTANCE.iter().filter(|(sign, _)| script.text().contains(sign)).collect();
    declarations.dedup_by_key(|(sign, _)| sign.starts_with("$props"));
    declarations.into_iter().for_each(|(_, declaration)| _ = out.write(declaration));
    let mut declared = script.declared_names();
    declared.extend(shared.into_iter().flat_map(Script::declared_names));
    for name in script.items.iter().filter_map(reactive).flat_map(assigned_names) {
        if !name.starts_with('$') && !declared.contains(&name) {
            out.write(&format!("let {name};"));
            declared.push(name);
        }
    }
    let mut bound: Vec<_> =
        script.items.iter().filter_map(|it| it.declaration()?.as_var()).flat_map(|it| bindable(it)).collect();
    let mut members = Vec::new();
    let is_replaced = |item: &ModuleItem| needs_module(item) || reactive(item).is_some();
    script.copy_with(out, is_replaced, |out, item| match item.as_module_decl() {
        None if reactive(item).is_some() => {
            out.write("SVELTE.later(() => {");
            script.copy(out, span_of(item));
            out.write("\n})");
        }
        _ if !is_of_instance(item) => {}
        Some(ModuleDecl::ExportDecl(export)) => match &export.decl {
            Decl::Var(variables) if variables.kind != VarDeclKind::Const => props(out, script, variables, &mut bound),
            other => {
                script.copy(out, span_of(other));
                for_each_declared_name(other, &mut |name| members.push((name.sym.to_string(), name.sym.to_string())));
            }
        },
        Some(ModuleDecl::ExportNamed(export)) => {
            for entry in export.specifiers.iter().filter_map(ExportSpecifier::as_named) {
                let local = export_name(&entry.orig).to_owned();
                let name = entry.exported.as_ref().map_or(&*local, export_name).to_owned();
                if matches!(entry.orig, ModuleExportName::Ident(_)) {
                    out.write(&format!("if ({0} in $$given) {local} = $$props[{0}];", quoted(&name)));
                    [&mut bound, &mut members].into_iter().for_each(|list| list.push((name.clone(), local.clone())));
                }
            }
        }
        _ => {}
    });
    for (name, variable) in &members {
        out.write(&format!("$$self[{}] = {variable};", quoted(name)));
    }
    bound.extend(members);
    bound.dedup();
    bound
}

/// `export let name = fallback`
fn props(out: &mut Translation, script: &Script, variables: &VarDecl, bound: &mut Vec<(String, String)>) {
    for variable in &variables.decls {
        for_each_bound_name(&variable.name, &mut |name| {
            let start = span_of(name).start;
            let own = crate::Span { start, end: start + name.sym.len() as u32 };
            // A name with an escape in it is longer than it reads.
            let own = if script.text()[start as usize..].starts_with(&*name.sym) { own } else { span_of(name) };
            out.at(script.origin_of(own)).write("let {");
            script.copy(out, own);
            if let Some(fallback) = variable.init.as_ref().filter(|_| variable.name.is_ident()) {
                out.write(" = ");
                script.copy(out, span_of(fallback));
            }
            out.write("} = $$props;");
            bound.push((name.sym.to_string(), name.sym.to_string()));
        });
    }
}

/// The props in `let { name = $bindable() } = $props()`.
fn bindable(variables: &VarDecl) -> Vec<(String, String)> {
    let is_bindable = |value: &Expr| {
        let callee = unwrapped(value).as_call().and_then(|call| call.callee.as_expr());
        callee.is_some_and(|callee| is_identifier(callee, "$bindable"))
    };
    let properties = variables.decls.iter().filter_map(|it| it.name.as_object()).flat_map(|it| &it.props);
    let names = properties.filter_map(|property| match property {
        ObjectPatProp::Assign(it) => is_bindable(it.value.as_ref()?).then_some((&*it.key.sym, &*it.key.sym)),
        ObjectPatProp::KeyValue(it) => {
            let target = it.value.as_assign().filter(|target| is_bindable(&target.right))?;
            Some((key_name(&it.key)?, &*target.left.as_ident()?.sym))
        }
        ObjectPatProp::Rest(_) => None,
    });
    names.map(|(prop, variable)| (prop.into(), variable.into())).collect()
}

/// The names that `$: name = value` declares, unless something else does.
fn assigned_names(statement: &Stmt) -> Vec<&str> {
    let mut names = Vec::new();
    let mut patterns: Vec<&Pat> = Vec::new();
    match statement.as_expr().and_then(|it| unwrapped(&it.expr).as_assign()).map(|assignment| &assignment.left) {
        Some(AssignTarget::Simple(target)) => names.extend(target.as_ident().map(|name| &*name.sym)),
        Some(AssignTarget::Pat(AssignTargetPat::Array(array))) => patterns.extend(array.elems.iter().flatten()),
        Some(AssignTarget::Pat(AssignTargetPat::Object(object))) => {
            for property in &object.props {
                match property {
                    ObjectPatProp::Assign(it) => names.push(&*it.key.sym),
                    ObjectPatProp::KeyValue(it) => patterns.push(&it.value),
                    ObjectPatProp::Rest(it) => patterns.push(&it.arg),
                }
            }
        }
        _ => {}
    }
    patterns.into_iter().for_each(|pattern| for_each_bound_name(pattern, &mut |name| names.push(&*name.sym)));
    names
}
