//! What is shown where.

use dyeline_syntax::Dialect;
use dyeline_syntax::ir::Op;

use crate::support::{all_programs, clean, javascript, ops, shown, slice};

fn assert_shown(text: &str, dialect: Dialect, expected: &[&str]) {
    assert_eq!(shown(&clean(text, dialect), text), expected);
}

#[test]
fn every_expression_is_shown_at_its_own_span() {
    let check = |text, expected| assert_shown(text, Dialect::JavaScript, expected);
    check("a.b(c + 1)[d]", &["a", "a.b", "a.b(c + 1)", "a.b(c + 1)[d]", "c", "c + 1", "1", "d"]);
    check(
        "(a && (b)) ? `x${c}` : [d]",
        &["(a && (b)) ? `x${c}` : [d]", "a", "a && (b)", "b", "`x${c}`", "c", "[d]", "d"],
    );
    check("a?.b.c", &["a", "a?.b", "a?.b.c"]);
    check("x = { a, b: 1 }", &["x", "x = { a, b: 1 }", "{ a, b: 1 }", "a", "b", "1"]);
    check("o.p += n++", &["o", "o.p", "o.p += n++", "n", "n++"]);
    check("<A b={c}>{d}</A>", &["<A b={c}>{d}</A>", "A", "b", "c", "d"]);
}

#[test]
fn every_declared_name_is_shown() {
    let check = |text, expected| assert_shown(text, Dialect::JavaScript, expected);
    check("let a, { b, c: [d] } = e; var f;", &["a", "b", "c", "d", "e", "f"]);
    check("function f(a, ...b) { try {} catch (c) { for (const d of a); } }", &["f", "a", "b", "c", "d", "a"]);
    check("import a, { b as c } from 'm'; class D { e = 1; f() {} }", &["a", "c", "D", "e", "1", "f"]);
}

#[test]
fn types_are_not_part_of_any_span() {
    let text = "function f(a: string, b?: T, { c }: U) { const d: V = (a as W)!; }";
    assert_shown(text, Dialect::TypeScript, &["f", "a", "b", "c", "d", "a"]);
    let module = clean(text, Dialect::TypeScript);
    let spans = module.functions[1].parameters.iter().map(|it| module.layouts[1].sites[it.site as usize].span);
    assert_eq!(spans.map(|span| slice(text, span)).collect::<Vec<_>>(), ["a", "b", "{ c }"]);
}

#[test]
fn no_span_is_shown_twice() {
    // With two calls of `super`, the fields are lowered twice.
    for program in all_programs().iter().filter(|program| program.title != "classes") {
        let module = clean(program.text, program.dialect);
        let sites = module.layouts.iter().flat_map(|layout| &layout.sites);
        let mut spans: Vec<_> = sites.filter(|site| site.shown).map(|site| site.span).collect();
        spans.sort();
        let twice: Vec<_> =
            spans.windows(2).filter(|pair| pair[0] == pair[1]).map(|it| slice(program.text, it[0])).collect();
        assert_eq!(twice, [""; 0], "{}", program.title);
    }
}

#[test]
fn findings_can_point_at_arguments_and_assigned_values() {
    let text = "\u{FEFF}#!/bin/node\nf('é', ...(rest)); o.p = (a + b); <a href={url} />";
    let module = javascript(text);
    let sites = ops(&module).into_iter().flat_map(|op| match op {
        Op::Call { call, .. } => call.arguments.iter().map(|item| item.site).collect(),
        Op::Set { value_site, .. } => vec![*value_site],
        _ => vec![],
    });
    let texts: Vec<_> = sites.map(|site| slice(text, module.layouts[0].sites[site as usize].span)).collect();
    assert_eq!(texts, ["'é'", "rest", "a + b", "url"]);
}

#[test]
fn a_layout_names_its_function_and_says_whether_the_file_calls_it() {
    let text =
        "function a() { const b = () => {}; use(async (x) => x); } a(); class C { m() { this.n(); } n() {} } <C />";
    let module = javascript(text);
    let facts: Vec<_> =
        module.layouts.iter().map(|it| (slice(text, it.sites[0].span), it.depth, it.is_called_in_file)).collect();
    let expected = [
        ("", 0, false),
        ("a", 1, true),
        ("b", 2, false),
        ("async (x)", 2, false),
        ("C", 1, true),
        ("m", 1, false),
        ("n", 1, true),
    ];
    assert_eq!(facts, expected);
}

#[test]
fn unlabelled_traces_are_listed_in_source_order() {
    let calls = |text: &'static str| -> Vec<_> {
        let module = javascript(text);
        let layout = |id| &module.layouts[module.functions.iter().position(|function| function.id == id).unwrap()];
        module
            .unlabelled_traces
            .iter()
            .map(|it| slice(text, layout(it.function).sites[it.index as usize].span))
            .collect()
    };
    let text = "trace(trace(1)); trace(2, 'L'); function f() { trace(3); } (trace) => trace(4);";
    assert_eq!(calls(text), ["trace(trace(1))", "trace(1)", "trace(3)"]);
    assert_eq!(calls("function f() { trace(1); } const trace = (v) => v;"), ["trace(1)"]);
    assert_eq!(calls("const { trace } = require('m'); trace(1);"), ["trace(1)"]);
    assert_eq!(calls("const mark = function trace(v) { return v; }; mark(1);"), ["mark(1)"]);
    assert_eq!(calls("function trace(v) { log(v); } trace(1);"), [""; 0]);
}

#[test]
fn suppressions_are_read_from_comments_only() {
    let text = "// dyeline-ignore leak: it is ours\r\nf(); /* dyeline-ignore a, b */\n'// dyeline-ignore no';\n\
        <p>\n  {/* dyeline-ignore c: why: this */}\n  // dyeline-ignore text\n</p>; // dyeline-ignored\n// dyeline-ignore last";
    let module = javascript(text);
    let found: Vec<_> =
        module.suppressions.iter().map(|it| (it.codes.join("+"), &*it.reason, it.is_trailing)).collect();
    let expected = [("leak", "it is ours", false), ("a+b", "", true), ("c", "why: this", false), ("last", "", false)];
    assert_eq!(found, expected.map(|(codes, reason, is_trailing)| (codes.to_string(), reason, is_trailing)));
    assert_eq!(slice(text, module.suppressions[0].span), "// dyeline-ignore leak: it is ours");
}
