//! Each action, before and after. `‸` is the cursor, and two of them enclose a selection.

use dyeline_syntax::edit::{self, CalleeRoot, Document, Edit};
use dyeline_syntax::{Dialect, Span};

use crate::support::{clean, slice};

const TRACE_TYPE: &str = "/** @type {<T>(value: T, label?: string) => T} */";

fn split(marked: &str) -> (String, Span) {
    let start = marked.find('‸').unwrap() as u32;
    let end = marked.replacen('‸', "", 1).find('‸').map_or(start, |end| end as u32);
    (marked.replace('‸', ""), Span { start, end })
}

fn edited(marked: &str, dialect: Dialect, action: impl Fn(Document, Span) -> Option<Edit>) -> Option<String> {
    let (text, selection) = split(marked);
    let after = action(Document::new(&text, dialect), selection)?.apply(&text);
    clean(&after, dialect);
    Some(after)
}

fn traced(marked: &str, dialect: Dialect) -> String {
    edited(marked, dialect, |document, selection| edit::trace(document, selection, None)).unwrap()
}

fn wrapped(marked: &str) -> Option<String> {
    edited(marked, Dialect::Tsx, |document, selection| edit::apply_function(document, selection, "w"))
}

#[test]
fn wrapping_keeps_the_meaning() {
    for (before, after) in [
        ("a + ‸b * c", "a + w(b) * c"),
        ("a +‸ b * c;‸", "a + w(b * c);"),
        ("(a ‸+ b) * c", "w(a + b) * c"),
        ("x = (‸a, b‸)", "x = w((a, b))"),
        ("f({ ‸é })", "f({ é: w(é) })"),
        ("o.‸m(x)", "w(o.m(x))"),
        ("‸o.m(x)", "w(o).m(x)"),
        ("‸o.p = 1", "w(o).p = 1"),
        ("a?.‸b.c", "w(a?.b.c)"),
        ("f(...‸rest)", "f(...w(rest))"),
        ("new ‸A()", "w(new A())"),
        ("new ‸a.B()", "new (w(a)).B()"),
        ("typeof ‸free", "w(typeof free)"),
        ("require(‸'m')", "w(require('m'))"),
        ("throw‸'x'", "throw w('x')"),
        ("x = [‸] as const", "x = w([] as const)"),
        ("<a b=\"‸x&amp;\\\" />", "<a b={w(\"x&\\\\\")} />"),
        ("<a b={‸c} />", "<a b={w(c)} />"),
        ("<a><‸b /></a>", "<a>{w(<b />)}</a>"),
    ] {
        assert_eq!(wrapped(before).as_deref(), Some(after));
    }
}

#[test]
fn nothing_is_wrapped_on_a_target_a_name_or_a_type() {
    for text in [
        "‸a = 1",
        "f(o.‸p = 1)",
        "f(‸a++)",
        "f([‸a] = b)",
        "f({ ‸a } = b)",
        "delete o.‸p",
        "for (‸a of b);",
        "const ‸a = 1",
        "f((‸a) => 1)",
        "f(function () { ‸return; })",
        "f({ ‸key: 1 })",
        "f(a as ‸T)",
        "f<‸T>(a)",
        "f((a): ‸T => 1)",
        "type T = typeof ‸a",
        "enum E { A = ‸1 }",
        "‸'use strict'",
        "import a from ‸'m'",
        "@‸d class A {}",
        "f(‸a",
        "{ let w; } ‸a",
    ] {
        assert_eq!(wrapped(text), None, "{text}");
    }
    assert_eq!(edit::wrapped_span(Document::new("é", Dialect::JavaScript), Span { start: 1, end: 9 }), None);
}

#[test]
fn a_missing_marker_is_defined_in_the_style_of_the_file() {
    assert_eq!(
        traced("f(‸a);\n", Dialect::JavaScript),
        format!("f(trace(a));\n\n{TRACE_TYPE}\nfunction trace(value) {{ return value; }}\n")
    );
    let typed = "function trace<T>(value: T, _label?: string): T { return value }";
    assert_eq!(
        traced("export {}\r\nf(‸a) // end", Dialect::TypeScript),
        format!("export {{}}\r\nf(trace(a)) // end\r\n\r\n{typed}\r\n")
    );
    assert_eq!(traced("f(‸a)\n", Dialect::TypeScript), format!("var trace = {typed}\nf(trace(a))\n"));
    let untrace = |document: Document, selection| edit::untrace(document, selection, None, Some("html"));
    assert_eq!(
        edited("f('x', ‸a);\n", Dialect::JavaScript, untrace).unwrap(),
        "f('x', untrace(a, '*', 'html'));\n\n/** @type {<T>(value: T, label?: string, kind?: string) => T} */\n\
         function untrace(value) { return value; }\n"
    );
}

#[test]
fn a_marker_that_is_there_is_used() {
    assert_eq!(traced("trace(1); ‸a;", Dialect::JavaScript), "trace(1); trace(a);");
    assert_eq!(traced("const trace = (v) => v; ‸a;", Dialect::JavaScript), "const trace = (v) => v; trace(a);");
}

#[test]
fn a_taken_name_is_avoided() {
    let definition = format!("{TRACE_TYPE}\nconst traceValue = function trace(value) {{ return value; }};");
    let once =
        traced("#!/bin/node\nimport { trace } from 'telemetry'; // why\n/** Doc. */\nf(‸a, b);", Dialect::JavaScript);
    let head = format!("#!/bin/node\nimport {{ trace }} from 'telemetry'; // why\n{definition}\n/** Doc. */\n");
    assert_eq!(once, format!("{head}f(traceValue(a), b);"));
    assert_eq!(
        traced(&once.replace(" b)", " ‸b)"), Dialect::JavaScript),
        format!("{head}f(traceValue(a), traceValue(b));")
    );
    assert_eq!(
        traced("// @flow\n// About f.\nfunction f(trace) { return ‸trace; }", Dialect::JavaScript),
        format!(
            "// @flow\n{}\n// About f.\nfunction f(trace) {{ return traceValue(trace); }}",
            definition.replace("const", "var")
        )
    );
}

#[test]
fn a_marker_is_imported_where_the_project_has_a_module_of_them() {
    let import = |marked| {
        let action =
            |document: Document, at| edit::trace(Document { marker_modules: &["./marks.js"], ..document }, at, None);
        edited(marked, Dialect::JavaScript, action).unwrap()
    };
    assert_eq!(import("import a from 'a';\n‸a;"), "import a from 'a';\nimport { trace } from './marks.js';\ntrace(a);");
    assert_eq!(
        import("'use strict';\nexports.a = ‸1;"),
        "'use strict';\nconst { trace } = require('./marks.js');\nexports.a = trace(1);"
    );
    assert_eq!(
        import("import { trace as t } from './marks.js';\n‸a;"),
        "import { trace as t } from './marks.js';\nt(a);"
    );
}

#[test]
fn the_last_marker_takes_its_definition_with_it() {
    let originals =
        ["f(‸a);\n", "// Head.\n\nimport b from \"b\"\nf(‸a)\n", "exports.a = ‸1;\n", "let trace;\nf(‸a);\n"];
    for (marked, dialect, marker_modules) in originals.into_iter().flat_map(|marked| {
        [Dialect::JavaScript, Dialect::TypeScript]
            .into_iter()
            .flat_map(move |dialect| [(marked, dialect, &[][..]), (marked, dialect, &["m"])])
    }) {
        let (original, at) = split(marked);
        let at_call = |text: &str, name: &str| {
            let start = text.find(name).unwrap() as u32;
            Span { start, end: start }
        };
        let document = |text| Document { marker_modules, ..Document::new(text, dialect) };
        let call = if marked.contains("exports") { "1" } else { "a" };
        let once = edit::trace(document(&original), at, Some("T")).unwrap().apply(&original);
        let twice =
            edit::untrace(document(&once), at_call(&once, &format!("{call}, ")), Some("U"), None).unwrap().apply(&once);
        assert!(twice.matches("from \"m\"").count() + twice.matches("require(").count() <= 1, "{twice}");
        let without_trace = edit::remove_marker(document(&twice), at_call(&twice, "\"T\"")).unwrap().apply(&twice);
        let bare =
            edit::remove_marker(document(&without_trace), at_call(&without_trace, &format!("{call}, "))).unwrap();
        assert_eq!(bare.apply(&without_trace), original, "by way of\n{twice}");
    }
}

#[test]
fn a_definition_that_may_still_be_needed_stays() {
    let definition = "function trace(value) { return value; }\n";
    for rest in ["trace(2);", "export { trace };", "[1].map(trace);", "f(...trace);"] {
        let after = edited(&format!("‸trace(1);\n{rest}\n{definition}"), Dialect::JavaScript, edit::remove_marker);
        assert_eq!(after, Some(format!("1;\n{rest}\n{definition}")));
    }
    let exported = edited(&format!("‸trace(1);\nexport {definition}"), Dialect::JavaScript, edit::remove_marker);
    assert_eq!(exported, Some(format!("1;\nexport {definition}")));
}

#[test]
fn a_tested_variable_is_traced_where_it_gets_its_value() {
    let head = "const trace = (v) => v;\ntrace(0);\n";
    for (before, after) in [
        ("const v = f();\nif (‸v) g(v);", "const v = trace(f());\nif (v) g(v);"),
        (
            "(v?: T) => {\n  if (!‸v) return;\n  g(v);\n};",
            "(v?: T) => {\n  v = trace(v);\n  if (!v) return;\n  g(v);\n};",
        ),
    ] {
        let (text, at) = split(&format!("{head}{before}"));
        let document = Document::new(&text, Dialect::TypeScript);
        let edit = edit::trace_declaration(document, at).unwrap();
        assert!(!edit::keeps_types(document, at));
        assert_eq!((slice(&text, edit.subject), edit.apply(&text)), ("v", format!("{head}{after}")));
        let marked = format!("{head}{}", after.replace("trace(", "‸trace("));
        assert_eq!(edited(&marked, Dialect::TypeScript, edit::remove_marker), Some(text));
    }
    for marked in
        ["if (‸v) g();", "if (‸v > 1) g(v);", "g(‸v ?? ''); g(v);", "for (const e of ‸v) g(v);", "g(‸o.p, o.p);"]
    {
        let (text, at) = split(marked);
        assert!(edit::keeps_types(Document::new(&text, Dialect::TypeScript), at), "{marked}");
    }
}

#[test]
fn removing_a_marker_adds_parentheses_only_where_needed() {
    let removed = |marked| edited(marked, Dialect::JavaScript, edit::remove_marker);
    for (before, after) in [
        ("x = ‸trace(a + b, 'L')", "x = a + b"),
        ("x = trace(a + ‸b) * c", "x = (a + b) * c"),
        ("x = c * ‸untrace(a * b)", "x = c * (a * b)"),
        ("trace(untrace(‸a))", "trace(a)"),
        ("‸trace(o.m)()", "(0, o.m)()"),
        ("a\n‸trace([b]).c", "a\n;[b].c"),
        ("f(‸trace(/* why */ a))", "f(/* why */ a)"),
    ] {
        assert_eq!(removed(before).as_deref(), Some(after));
    }
    for text in
        ["‸trace(a, label())", "‸trace(...a)", "trace(() => { ‸a; })", "(trace) => ‸trace(a)", "‸console.trace(a)"]
    {
        assert_eq!(removed(text), None, "{text}");
    }
}

#[test]
fn a_suppression_goes_where_it_covers_the_line_and_changes_no_text() {
    for (before, after) in [
        ("{\r\n\tf(‸a);\r\n}", "{\r\n\t// COMMENT\r\n\tf(a);\r\n}"),
        ("\u{FEFF}f(‸a);", "\u{FEFF}// COMMENT\nf(a);"),
        ("<p>\n  <a href={‸b} />\n</p>", "<p>\n  {/* COMMENT */}\n  <a href={b} />\n</p>"),
        ("<a\n  href={‸b}\n/>", "<a\n  // COMMENT\n  href={b}\n/>"),
        ("<p>one\n  two {‸b}</p>", "<p>one\n  two {/* COMMENT */ b}</p>"),
        ("`one\n${f(‸a)}`", "`one\n${f(/* COMMENT */ a)}`"),
        ("/* one\n */ f(‸a);", "/* one\n */ f(/* COMMENT */ a);"),
        ("// @ts-expect-error\nf(‸a);", "// @ts-expect-error\nf(/* COMMENT */ a);"),
        ("// dyeline-ignore other: old\nf(‸a);", "// dyeline-ignore leak, other: old\nf(a);"),
    ] {
        let suppressed =
            edited(before, Dialect::JavaScript, |document, at| edit::suppress(document, at.start, "leak", "why"));
        let after = after.replace("COMMENT", "dyeline-ignore leak: why");
        assert_eq!(suppressed.as_ref(), Some(&after));
        let found = clean(&after, Dialect::JavaScript).suppressions;
        assert_eq!((&*found[0].codes[0], found[0].is_trailing), ("leak", after.contains("*/ ")), "{after}");
    }
}

#[test]
fn labels_are_completed_in_the_second_argument_of_untrace() {
    let position = |marked| {
        let (text, cursor) = split(marked);
        let found = edit::label_position(&text, cursor.start)?;
        let quote = found.quote.map(String::from).unwrap_or_default();
        Some(format!(
            "{}|{quote}{}{}",
            slice(&text, found.operand),
            slice(&text, found.replace),
            if found.is_closed { &quote } else { "" }
        ))
    };
    for (text, expected) in [
        ("untrace(a, ‸", "a|"),
        ("untrace(a, ‸)", "a|"),
        ("untrace(f(b, ')'), \"#U‸RL\")", "f(b, ')')|\"#URL\""),
        ("x = untrace( é.b /* , */, 'L‸);\nnext()", "é.b|'L"),
        ("untrace(untrace(a, 'A'), B‸", "untrace(a, 'A')|B"),
    ] {
        assert_eq!(position(text).as_deref(), Some(expected));
    }
    for text in [
        "untrace(‸a, 'L')",
        "untrace(a, 'L', '‸')",
        "untrace(a, 'L'‸)",
        "untrace(a); f(b, ‸",
        "trace(a, ‸",
        "untrace([a, ‸",
    ] {
        assert_eq!(position(text), None, "{text}");
    }
    assert_eq!(edit::label_position("é", 1).or(edit::label_position("", 9)), None);
}

#[test]
fn a_callee_is_named_by_where_it_comes_from() {
    let path = |marked| {
        let (text, call) = split(marked);
        let path = edit::callee_path(Document::new(&text, Dialect::TypeScript), call)?;
        let root = match &path.root {
            CalleeRoot::Global => "global",
            CalleeRoot::Module(specifier) => specifier,
            CalleeRoot::ThisFile => "file",
        };
        Some(format!("{root} {}", path.properties.join(".")))
    };
    for (text, expected) in [
        ("‸Purify['clean'](f(a))‸", "global Purify.clean"),
        ("function own() {} ‸own(a)‸", "global own"),
        ("import d from 'm'; ‸d.e(a)‸", "m default.e"),
        ("import { a as b } from 'm'; ‸b(a)‸", "m a"),
        ("import * as all from 'm'; ‸all?.a(a)‸", "m a"),
        ("const { a: { b } } = require('m').c; ‸b(a)‸", "m c.a.b"),
        ("‸require('m')(a)‸", "m "),
        ("export const own = () => ‸own(a)‸", "file own"),
        ("function own() {} export { own as other }; ‸own(a)‸", "file other"),
        ("function own() {} module.exports = { key: own }; ‸own(a)‸", "file key"),
        ("function own() {} exports.key = own; ‸own(a)‸", "file key"),
    ] {
        assert_eq!(path(text).as_deref(), Some(expected), "{text}");
    }
    for text in ["import d from 'm'; (d) => ‸d(a)‸", "export {}; function own() {} ‸own(a)‸", "‸o[key](a)‸", "‸f()(a)‸"]
    {
        assert_eq!(path(text), None, "{text}");
    }
}
