//! A Vue component. Its default export becomes a function that makes one instance from what the parent gives:
//!
//! ```js
//! const $$options = /* the default export of <script> */;
//! const $$type = VUE.prepare($$options);
//! export default VUE.component($$options, usesParent, isField, function ($$given) {
//!   const $$vm = VUE.instance($$type, $$given, hasSetup);
//!   (() => { /* <script setup> */; VUE.later(() => { /* <template> */ }); })();
//!   return $$vm;
//! });
//! ```
//!
//! `$$given` has each prop under its name, a listener under `on:name`, and a scoped slot under `slot:name`.

use swc_ecma_ast::{Expr, ModuleDecl, ModuleItem};

use super::field::is_vue_field;
use super::script::{Script, dialect_of, needs_module};
use super::tree::{Element, Node, elements};
use super::vue_template::Template;
use super::{Framework, Translation, quoted};
use crate::tree::{property_path, span_of, unwrapped};
use crate::{Problem, Span, Surroundings};

/// The macros of `<script setup>`, and the functions that ask for the instance that is being set up.
const MACROS: [(&str, &str); 10] = [
    ("defineProps", "(...$$all) => VUE.props($$vm, ...$$all)"),
    ("withDefaults", "(_, $$defaults) => VUE.defaults($$vm, $$defaults)"),
    ("defineEmits", "() => $$vm.$emit"),
    ("defineModel", "($$name) => VUE.model($$vm.$props, $$name, $$vm.$emit)"),
    ("defineExpose", "($$exposed) => { Object.assign($$vm, $$exposed); }"),
    ("defineOptions", "() => {}"),
    ("useAttrs", "() => $$vm.$attrs"),
    ("useTemplateRef", "($$name) => VUE.field($$vm.$refs, $$name)"),
    ("getCurrentInstance", "() => VUE.internals($$vm)"),
    ("useVModel", "($$props, $$name) => VUE.model($$props, $$name, $$vm.$emit)"),
];

pub fn translate(out: &mut Translation, nodes: &[Node], surroundings: &dyn Surroundings) -> Result<(), Problem> {
    let scripts = || elements(nodes).filter(|element| element.name == "script");
    out.dialect = dialect_of(scripts(), out.source);
    let [plain, setup] = [false, true].map(|wanted| scripts().find(|it| it.attribute("setup").is_some() == wanted));
    for extra in scripts().filter(|it| ![plain, setup].iter().flatten().any(|kept| kept.name_span == it.name_span)) {
        out.report("a component has one script of each kind (this one is left out)".into(), extra.name_span);
    }
    out.main_script = setup.map(|element| element.content);
    let source = plain.and_then(|element| element.attribute("src")?.value);
    let mut read = |element: Option<&Element>| element.map_or(Ok(None), |element| Script::read(out, element, false));
    let (plain, setup) = (read(plain.filter(|_| source.is_none()))?, read(setup)?);
    let template = elements(nodes).find(|element| element.name == "template");
    let anchor = setup.iter().chain(&plain).map(|it| it.tag).chain(template.map(|it| it.name_span)).next();
    let anchor = anchor.unwrap_or_default();

    let has_options = match (source, &plain) {
        (Some(source), _) => {
            let specifier = quoted(out.slice(source));
            out.at(source).write(&format!("import $$options from {specifier}; export * from {specifier};\n"));
            true
        }
        (None, Some(plain)) => options(out, plain),
        (None, None) => false,
    };
    setup.iter().for_each(|setup| setup.hoist(out, needs_module));
    out.at(anchor).write(if has_options { "" } else { "const $$options = {};" });
    out.write("const $$type = VUE.prepare($$options);\n");
    // Only a component that asks for its parent gets it, or unseen code could reach every instance from any.
    let uses_parent = out.source.contains("$parent");
    let is_field = is_vue_field(nodes, out.source);
    out.write(&format!("export default VUE.component($$options, {uses_parent}, {is_field}, function ($$given) {{\n"));
    out.write(&format!("const $$vm = VUE.instance($$type, $$given, {});\n", setup.is_some() || !has_options));
    out.write(if setup.as_ref().is_some_and(|it| it.mentions("await")) { "(async () => {" } else { "(() => {" });
    if let Some(setup) = &setup {
        let is_own =
            |name| setup.items.iter().filter_map(crate::tree::ListItem::declaration).any(|it| declares(it, name));
        for (name, code) in MACROS.iter().filter(|(name, _)| setup.mentions(name) && !is_own(name)) {
            out.write(&format!("const {name} = {code};\n"));
        }
        setup.copy_with(out, needs_module, |_, _| {});
    }
    out.at(template.map_or(anchor, |it| it.name_span)).write("VUE.later(");
    out.framework = Framework::Template { start: out.text.len() as u32, has_setup: setup.is_some() };
    out.write("() => {\n");
    let scripts: Vec<_> = setup.iter().chain(&plain).collect();
    let names = scripts.iter().filter(|_| setup.is_some()).flat_map(|script| script.declared_names()).collect();
    let mut writer = Template::new(out, surroundings, names, has_options);
    if let Some(template) = template {
        writer.root(template, &scripts);
    }
    let imports = writer.imports;
    out.at(anchor).write("}); })();\nreturn $$vm; });\n");
    for (name, (specifier, tag)) in imports {
        out.at(tag).write(&format!("import {name} from {};\n", quoted(&specifier)));
    }
    Ok(())
}

fn declares(declaration: &swc_ecma_ast::Decl, wanted: &str) -> bool {
    let mut is_found = false;
    crate::tree::for_each_declared_name(declaration, &mut |name| is_found |= name.sym == *wanted);
    is_found
}

/// Copies the plain script, with its default export as `$$options`. Says whether there is one.
fn options(out: &mut Translation, script: &Script) -> bool {
    let is_default = |item: &ModuleItem| {
        matches!(item.as_module_decl(), Some(ModuleDecl::ExportDefaultExpr(_) | ModuleDecl::ExportDefaultDecl(_)))
    };
    script.copy_with(out, is_default, |out, item| match item.as_module_decl() {
        Some(ModuleDecl::ExportDefaultExpr(export)) => {
            out.write("const $$options = ");
            script.copy(out, span_of(without_wrapper(&export.expr)));
        }
        Some(ModuleDecl::ExportDefaultDecl(export)) => {
            let name = export.decl.as_class().and_then(|class| class.ident.as_ref());
            out.write(if name.is_some() { "" } else { "const $$options = " });
            script.copy(out, Span { end: span_of(item).end, ..span_of(&export.decl) });
            name.into_iter().for_each(|name| _ = out.write(&format!(";const $$options = {}", name.sym)));
        }
        _ => {}
    });
    script.items.iter().any(is_default)
}

/// The options in `defineComponent({…})` or `Vue.extend({…})`, whose model would make a second instance.
fn without_wrapper(expression: &Expr) -> &Expr {
    let inside = unwrapped(expression).as_call().and_then(|call| {
        let (root, properties) = property_path(call.callee.as_expr()?);
        let is_wrapper = matches!(
            (&*root.as_ident()?.sym, &properties[..]),
            ("defineComponent" | "defineNuxtComponent", []) | ("Vue", ["extend"])
        );
        Some(&*call.args.first()?.expr).filter(|options| is_wrapper && options.is_object())
    });
    inside.unwrap_or(expression)
}
