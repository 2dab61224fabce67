//! Ids and fingerprints change only with what they stand for.

use dyeline_syntax::Module;

use crate::support::{all_programs, clean, javascript};

fn identities(module: &Module) -> Vec<(u64, u64)> {
    module.functions.iter().map(|function| (function.id.0, function.fingerprint)).collect()
}

/// The names of the functions in `after` that `before` does not have with the same id and fingerprint.
fn changed(before: &str, after: &str) -> Vec<&'static str> {
    let (before, after) = (identities(&javascript(before)), javascript(after));
    let functions = after.functions.iter().filter(|it| !before.contains(&(it.id.0, it.fingerprint)));
    functions.map(|function| function.name.map_or("unnamed", |name| name.spelling())).collect()
}

#[test]
fn comments_and_white_space_change_nothing() {
    for program in all_programs() {
        let edited = format!(
            "\u{FEFF}/* é */\n\n{}",
            program.text.replace(";\n", "; // arguments eval\r\n\t").replace("log(", "log ( /**/")
        );
        let [before, after] = [program.text, &edited].map(|text| identities(&clean(text, program.dialect)));
        assert_eq!(before, after, "{}", program.title);
    }
}

#[test]
fn a_body_changes_its_own_function_only() {
    let program = |body: &str| {
        format!(
            "export function first(a) {{ {body} }}
             export function second() {{ {{ let v = 1; use(() => v); }} {{ let v = 2; use(() => v); }} }}
             export class Child extends Base {{ #v = 1; read() {{ return this.#v + super.read(); }} }}"
        )
    };
    assert_eq!(changed(&program("return a;"), &program("let b = a + 1; return b;")), ["first"]);
    let busy = "{ let v; use(function inner() { v; }); } class Other extends Base { #v; }";
    assert_eq!(changed(&program("return a;"), &program(busy)), ["first", "inner", "Other"]);
}

#[test]
fn a_new_function_leaves_its_siblings_alone() {
    let before = "export function a() { return 1; } export function b() { return [].map(() => 2); }";
    assert_eq!(changed(before, &format!("export function added() {{}} {before}")), ["unnamed", "added"]);
}

#[test]
fn a_new_capture_changes_the_function_that_declares_the_variable() {
    let program =
        |result: &str| format!("export function outer(v) {{ return function inner() {{ return {result}; }}; }}");
    assert_eq!(changed(&program("1"), &program("2")), ["inner"]);
    assert_eq!(changed(&program("1"), &program("v")), ["outer", "inner"]);
}
