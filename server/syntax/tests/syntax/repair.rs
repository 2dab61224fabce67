//! Half-typed code leaves the rest of its file as it was.

use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, Module, ProblemKind, lower};

use crate::support::{clean, lowered, shown, slice};

const HALF_TYPED: &[&str] = &[
    "foo.",
    "foo?.",
    "f(a,",
    "f(g(a), [1, { b:",
    "const x =",
    "const",
    "const { a,",
    "let s = 'unclosed é",
    "f(\"unclosed",
    "let t = `unclosed",
    "let t = tag`unclosed",
    "/* unclosed",
    "a +",
    "a ?",
    "if (",
    "if (a",
    "if (a.) {}",
    "if (a) {",
    "for (const x of",
    "function inner(a,",
    "function",
    "if (a\n    body();\n  }",
    "const g = function\n",
    "list.map((x) => {",
    "list.map((x) =>",
    "class K {",
    "try {",
    "}",
    ")",
    "a b c",
    "# @ \\",
    "x = <div",
    "x = <div>",
    // The parser panics on this.
    "x = <a:b.c />;",
];

fn file(line: &str) -> String {
    format!(
        "export function before(é) {{\n  return é + 1;\n}}\n\nexport function typing(a) {{\n  first(a);\n  {line}\n  return last(a);\n}}\n\n\
         export function after(b) {{\n  return b.c;\n}}\n"
    )
}

fn fingerprint(module: &Module, name: &str) -> Option<u64> {
    module.functions.iter().find(|it| it.name.is_some_and(|own| own.as_str() == name)).map(|it| it.fingerprint)
}

#[test]
fn other_functions_and_statements_survive_a_half_typed_line() {
    let mut failures = Vec::new();
    for dialect in [Dialect::JavaScript, Dialect::Tsx] {
        let intact = clean(&file(""), dialect);
        for line in HALF_TYPED {
            let text = file(line);
            let module = lowered(&text, dialect);
            let shown = shown(&module, &text);
            let is_mended = !module.problems.is_empty()
                && module.problems.iter().all(|problem| problem.kind == ProblemKind::SyntaxError)
                && module.interface == intact.interface
                && ["before", "after"].iter().all(|name| fingerprint(&module, name) == fingerprint(&intact, name))
                && ["é + 1", "first(a)", "last(a)", "b.c"].iter().all(|part| shown.contains(part));
            if !is_mended {
                failures.push(format!("{dialect:?} {line:?}: {:?} {shown:?}", module.problems));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn what_is_typed_so_far_is_analysed() {
    let text = file("send(a.secret, other.");
    let module = lowered(&text, Dialect::JavaScript);
    assert!(["a.secret", "other"].iter().all(|part| shown(&module, &text).contains(part)));
}

#[test]
fn several_errors_are_each_reported_near_their_place() {
    let text = format!("{}{}", file("f(a,"), file("const x =").replace("function ", "function other_"));
    let module = lowered(&text, Dialect::JavaScript);
    let lines: Vec<_> =
        module.problems.iter().map(|it| text[..it.span.start as usize].matches('\n').count() + 1).collect();
    assert_eq!(lines, [8, 21]);
    assert_eq!(module.interface.exports.len(), 6);
}

#[test]
fn code_that_is_left_out_is_named() {
    let text = file("# @ \\");
    let module = lowered(&text, Dialect::JavaScript);
    assert_eq!(slice(&text, module.problems[0].span).trim(), "# @ \\");
    assert!(module.problems[0].message.contains("left out"));
}

#[test]
fn the_end_of_a_file_may_be_missing() {
    for ending in ["foo.", "f(a,", "function f() {\n  if (a) {\n    g(", "x = {", "import {"] {
        let text = format!("export const kept = 1;\n{ending}");
        let module = lowered(&text, Dialect::TypeScript);
        assert_eq!((module.interface.exports.len(), module.problems.is_empty()), (1, false), "{ending}");
    }
}

#[test]
fn what_cannot_be_mended_is_an_error_at_the_first_place() {
    let text = format!("fine();\n{}", "# @ \\\nfine();\nfine();\nfine();\n".repeat(100));
    let problem = lower(FileId(0), &text, Dialect::JavaScript).unwrap_err();
    assert_eq!(
        (problem.kind, text[..problem.span.start as usize].matches('\n').count()),
        (ProblemKind::SyntaxError, 1)
    );
    assert!(lower(FileId(0), "{\"a\": 1} x", Dialect::Json).is_err());
}
