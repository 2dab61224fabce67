//! What other files can know of a file.

use dyeline_syntax::{Dialect, ExportSource, Module, ModuleKind};

use crate::support::{clean, javascript};

fn requests(module: &Module) -> Vec<(&str, bool)> {
    module.interface.requests.iter().map(|request| (request.specifier.as_str(), request.is_eager)).collect()
}

fn exports(module: &Module) -> Vec<String> {
    let describe = |source| match source {
        ExportSource::Variable(name) => name.to_string(),
        ExportSource::Import { specifier, name } => format!("{specifier}:{}", name.map_or("*", |name| name.as_str())),
    };
    module.interface.exports.iter().map(|export| format!("{}={}", export.name, describe(export.source))).collect()
}

#[test]
fn the_kind_follows_from_declarations_and_free_names() {
    let kind = |text| clean(text, Dialect::TypeScript).interface.kind;
    assert_eq!(kind("export {}; require('a')"), ModuleKind::Es);
    assert_eq!(kind("function f() { exports.a = 1; }"), ModuleKind::CommonJs);
    assert_eq!(kind("import a = require('a');"), ModuleKind::CommonJs);
    assert_eq!(kind("import a from 'a'; export = a;"), ModuleKind::CommonJs);
    assert_eq!(kind("(function (require) { require('a'); })"), ModuleKind::Script);
    assert_eq!(kind(""), ModuleKind::Script);
}

#[test]
fn a_script_lists_its_top_level_declarations() {
    let module = javascript("let a; function b() { var no; } { var c; let neither; } class D {}");
    assert_eq!(module.interface.globals.iter().map(|name| name.as_str()).collect::<Vec<_>>(), ["a", "b", "D", "c"]);
    assert_eq!(javascript("let a; module.exports = a;").interface.globals, []);
}

#[test]
fn requests_are_in_source_order_and_eager_where_loading_runs_them() {
    let module = javascript(
        "require('top'); function f() { require('lazy'); require('both'); } import('dynamic'); require(name);
         (function () { require(`spot`); }).call(this); (() => require('both'))(); import 'bare'; export * from 'star';",
    );
    let expected = [
        ("top", true),
        ("lazy", false),
        ("both", true),
        ("dynamic", false),
        ("spot", true),
        ("bare", true),
        ("star", true),
    ];
    assert_eq!(requests(&module), expected);
}

#[test]
fn typescript_does_not_load_what_it_imports_for_types() {
    let text = "import { A } from 'a'; import type { B } from 'b'; import { C } from 'c'; import { D } from 'd';
        export type { E } from 'e'; export { D }; export function f(a: A, b: B) { return C; }";
    let expected = [("a", false), ("b", false), ("c", true), ("d", true), ("e", false)];
    assert_eq!(requests(&clean(text, Dialect::TypeScript)), expected);
    assert_eq!(requests(&javascript("import { unused } from 'a';")), [("a", true)]);
}

#[test]
fn exports_name_a_variable_or_another_module() {
    let module = javascript(
        "import a, * as all from 'm'; export { a, all as 'b c', late }; export const { d, e: [f] } = a; var late;
         export { g as h } from 'n'; export * as i from 'n'; export * from 'o'; export default function named() {}",
    );
    let expected = ["a=m:default", "b c=m:*", "late=late", "d=d", "f=f", "h=n:g", "i=n:*", "default=named"];
    assert_eq!(exports(&module), expected);
    assert_eq!(module.interface.star_exports.iter().map(|name| name.as_str()).collect::<Vec<_>>(), ["o"]);
    for text in ["export default 1;", "export default class {}", "export default function () {}"] {
        assert_eq!(exports(&javascript(text)), ["default=default"]);
    }
    let text = "export interface A {} export declare const b: 1; type C = 1; export { C }; export enum D {}";
    assert_eq!(exports(&clean(text, Dialect::TypeScript)), ["D=D"]);
}
