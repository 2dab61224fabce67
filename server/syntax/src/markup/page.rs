//! An HTML page: its scripts in order, then its handler attributes.

use super::script::{Script, needs_module};
use super::tree::{Attribute, Element, Node, elements, is_among};
use super::{Translation, quoted};
use crate::{Problem, Span};

const SCRIPT_TYPES: &str = "module text/javascript application/javascript application/x-javascript text/ecmascript \
    application/ecmascript text/babel text/jsx";

pub fn translate(out: &mut Translation, nodes: &[Node]) -> Result<(), Problem> {
    // One script's "use strict" says nothing about the others.
    out.write(";");
    let source = out.source;
    let kind = |script: &Element| script.value_of("type", source).map(str::to_ascii_lowercase);
    let is_code =
        |it: &&Element| it.name.eq_ignore_ascii_case("script") && kind(it).is_none_or(|it| is_among(&it, SCRIPT_TYPES));
    let is_module = |script: &&Element| kind(script).is_some_and(|kind| kind == "module");
    let (modules, classic): (Vec<_>, Vec<_>) = elements(nodes).filter(is_code).partition(is_module);
    // Modules wait until the page is parsed.
    for element in classic.into_iter().chain(modules) {
        if let Some(address) = element.attribute("src") {
            link(out, address);
        } else if let Some(script) = Script::read(out, element, true)? {
            if is_module(&element) {
                module(out, &script);
            } else {
                script.copy_with(out, |_| false, |_, _| {});
                out.main_script = Some(element.content);
            }
        }
    }
    elements(nodes).flat_map(|element| &element.attributes).for_each(|attribute| handler(out, attribute));
    Ok(())
}

fn link(out: &mut Translation, address: &Attribute) {
    let Some(value) = address.value else { return };
    let path = out.slice(value).trim().split(['?', '#']).next().unwrap_or_default();
    // Another site's, or one that a server fills in.
    if !path.is_empty() && !path.starts_with("//") && !path.contains([':', '{', '<', '%', '$']) {
        let specifier = if path.starts_with(['.', '/']) { path.into() } else { format!("./{path}") };
        out.at(value).write(&format!("import {};\n", quoted(&specifier)));
    }
}

/// Its declarations are its own.
fn module(out: &mut Translation, script: &Script) {
    script.hoist(out, |item| item.as_module_decl().is_some_and(|it| it.is_import()));
    out.at(script.tag).write("(async () => {'use strict';");
    script.copy_with(out, needs_module, |out, item| {
        if let Some(export) = item.as_module_decl().and_then(|it| it.as_export_decl()) {
            script.copy(out, crate::tree::span_of(&export.decl));
        }
    });
    out.write("})();\n");
}

fn handler(out: &mut Translation, attribute: &Attribute) {
    const SCHEME: &str = "javascript:";
    let Some(value) = attribute.value else { return };
    let (name, text) = (attribute.name.to_ascii_lowercase(), out.slice(value));
    let is_event =
        name.strip_prefix("on").is_some_and(|event| event.len() > 2 && event.bytes().all(|it| it.is_ascii_lowercase()));
    let code = match text.get(..SCHEME.len()).is_some_and(|start| start.eq_ignore_ascii_case(SCHEME)) {
        true if is_event || name == "href" => Span { start: value.start + SCHEME.len() as u32, ..value },
        _ if is_event => value,
        _ => return,
    };
    out.at(attribute.name_span).write("setTimeout(function (event) ").statements(code);
    out.write(".bind(new HTMLElement(), new Event()));\n");
}
