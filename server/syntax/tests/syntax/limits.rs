//! Extreme input is refused by name, and what lies under the limits is lowered.

use dyeline_syntax::ir::FileId;
use dyeline_syntax::limits::*;
use dyeline_syntax::{Dialect, ProblemKind, lower};

use crate::support::{clean, on_large_stack};

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

fn chain(start: &str, link: &str, length: usize) -> String {
    format!("{start}{}", link.repeat(length))
}

fn assert_refused(texts: &[String], dialect: Dialect) {
    for text in texts {
        let outcome = on_large_stack(|| lower(FileId(0), text, dialect).map(|_| ()).map_err(|problem| problem.kind));
        assert_eq!(outcome, Err(ProblemKind::Limit), "{}", &text[..60]);
    }
}

#[test]
fn deep_nesting_is_refused() {
    let shapes = [
        ("(", "1", ")"),
        ("[", "", "]"),
        ("{", "", "}"),
        ("f(() => {", "", "})"),
        ("`${", "1", "}`"),
        ("<a>", "", "</a>"),
        ("!", "a", ""),
        ("a => ", "1", ""),
        ("a = ", "1", ""),
        ("a ? b : ", "c", ""),
        ("a ** ", "1", ""),
        ("new ", "a", ""),
        ("if (a) ", ";", ""),
        ("class A extends ", "B", " {}"),
        ("(", "", ""),
    ];
    for dialect in [Dialect::JavaScript, Dialect::Tsx] {
        assert_refused(&shapes.map(|(open, middle, close)| nest(open, middle, close, 100_000)), dialect);
    }
    assert_refused(&[nest("[", "", "]", 100_000)], Dialect::Json);
    assert_refused(&[format!("let a: {};", nest("A<", "B", ">", 100_000))], Dialect::TypeScript);
}

#[test]
fn long_chains_are_refused() {
    let links = [" + a", " && a", ".b", "?.b", "()", "[0]", "``", ".b(c, d)", "\n.if"];
    assert_refused(&links.map(|link| chain("a", link, 400_000)), Dialect::JavaScript);
    assert_refused(
        &[chain("a", "!", 400_000), chain("a", " as T", 400_000), chain("let a: T", "[]", 400_000)],
        Dialect::TypeScript,
    );
    let chains_in_chains = nest("(", "a", &(chain("", "+a", 9_000) + ")"), 500);
    let others = [
        chain("if (a) {}", " else if (a) {}", 60_000),
        chain("if (a) b();", " else if (a) b();", 60_000),
        format!("<a{} />", ".b".repeat(400_000)),
        chains_in_chains,
    ];
    assert_refused(&others, Dialect::JavaScript);
}

#[test]
fn what_would_nest_too_deeply_in_the_ir_is_refused() {
    let length = MAX_NESTING as usize + 1;
    let falling_cases = format!("switch (a) {{ {} }}", "case 1: b();".repeat(length));
    let resources: String = (0..length).map(|index| format!("using r{index} = a;")).collect();
    assert_refused(&[falling_cases, resources, chain("a", "?.b", length)], Dialect::JavaScript);
}

#[test]
fn too_much_code_is_refused() {
    let doubling = nest("(class extends B { constructor() { super(); super(); } f = ", "1", "})", 80);
    assert_refused(&[" ".repeat(MAX_FILE_BYTES + 1), "a;".repeat(MAX_TOKENS), doubling], Dialect::JavaScript);
}

#[test]
fn what_the_parser_would_take_too_long_on_is_refused() {
    let else_ifs = chain("if (a) {}", " else if (a) {}", MAX_CHAIN_LENGTH as usize - 10).repeat(50);
    assert_refused(&[else_ifs, chain("", "a < ", 5_000) + "b"], Dialect::TypeScript);
}

#[test]
fn large_but_real_shapes_are_lowered() {
    let texts = [
        chain("a", " + f(b.c.d).e", 2_000),
        chain("a", ".b()", 2_000),
        chain("if (a) {}", " else if (a) {}", 3_000),
        format!("switch (a) {{ {} }}", "case 1: b(); break;".repeat(20_000)),
        format!("[{}]", "-1, ".repeat(50_000)),
        format!("class A {{ {} }}", "m(){}".repeat(20_000)),
        format!("<p>{}</p>", "<b/>{a}".repeat(20_000)),
        format!("`{}`", "${a}".repeat(20_000)),
        "a.b(c + 1)\n".repeat(20_000),
        nest("f(() => {", "", "})", 500),
        chain("", "a ? b : ", 1_000) + "c",
    ];
    for text in texts {
        on_large_stack(|| assert!(!clean(&text, Dialect::JavaScript).functions[0].body.is_empty()));
    }
}
