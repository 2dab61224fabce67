//! The IR does what the source does.

use dyeline_syntax::Dialect;

use crate::printer::to_javascript;
use crate::support::{Program, clean, compiled_programs, javascript, native_programs, run_in_node};

fn assert_ir_prints(programs: &[Program], expected: &[String]) {
    let printed: Vec<_> = programs.iter().map(|program| to_javascript(&clean(program.text, program.dialect))).collect();
    let mut differences = String::new();
    for ((program, actual), expected) in programs.iter().zip(run_in_node(&printed)).zip(expected) {
        assert!(expected.starts_with('[') && !expected.contains("\tthrew "), "{}: {expected}", program.title);
        if actual != *expected {
            differences += &format!("{}\n  expected {expected}\n  actual   {actual}\n", program.title);
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

#[test]
fn javascript_prints_what_it_does_in_node() {
    let programs = native_programs();
    let expected = run_in_node(&programs.iter().map(|program| program.text.into()).collect::<Vec<_>>());
    assert_ir_prints(&programs, &expected);
}

#[test]
fn typescript_decorators_and_jsx_print_what_their_comments_say() {
    let programs = compiled_programs();
    let comments = |program: &Program| {
        program.text.lines().filter_map(|line| Some(line.split_once("//=> ")?.1)).collect::<Vec<_>>().join("\t")
    };
    assert_ir_prints(&programs, &programs.iter().map(comments).collect::<Vec<_>>());
}

#[test]
fn long_chains_keep_their_value() {
    let sum = format!("const o = {{ n: 1 }}; log(0{});", " + o.n".repeat(500));
    let template = format!("const n = 1; log(`{}`.length);", "${n}-".repeat(500));
    let calls = format!("const o = {{ n: 0, up() {{ this.n++; return this; }} }}; log(o{}?.n);", ".up()".repeat(500));
    let choices = format!("const no = 0; log(no{} || 7);", " || no".repeat(500));
    let programs = [sum, template, calls, choices].map(|text| to_javascript(&javascript(&text)));
    assert_eq!(run_in_node(&programs), ["[500]", "[1000]", "[500]", "[7]"]);
}

#[test]
fn flow_types_vanish() {
    let text = "// @flow\ntype T = {| a: ?string |};\nopaque type U = string;\ndeclare var Math: any;\n\
        declare function parseInt(string): number;\ndeclare class Map {}\n\
        class A<+V> { +kept: V; static s: number = 1; }\nfunction f(a: ?T, b?: number = 2): %checks { return (b: any); }\n\
        enum Color { Red, Blue }\nenum Size { Small = 1 }\n\
        log(f(null), A.s, Math.abs(-1), parseInt('4'), new Map().size, Color.Red, Size.Small);";
    assert_eq!(run_in_node(&[to_javascript(&javascript(text))]), [r#"[2,1,1,4,0,"Red",1]"#]);
}

#[test]
fn json_is_the_value_of_module_exports() {
    let module =
        clean("\u{FEFF}{ // note\n\"a\": [1, -2.5, null, true], \"__proto__\": {\"b\": \"c\"}, }", Dialect::Json);
    let program = format!("globalThis.module = {{}}; (() => {{ {} }})(); log(module.exports);", to_javascript(&module));
    assert_eq!(run_in_node(&[program]), [r#"[{"a":[1,-2.5,null,true],"__proto__":{"b":"c"}}]"#]);
}
