//! What the IR tells the interpreter, beyond what running it would show.

use dyeline_syntax::ir::*;
use dyeline_syntax::limits::{MAX_JSON_VALUES, MAX_STRING_BYTES};
use dyeline_syntax::{Dialect, Module, Name, SnippetKind, lower_snippet};

use crate::support::{clean, javascript, ops};
use crate::validator::{for_each_instruction, validate_functions};

fn collect<T>(module: &Module, pick: impl Fn(&Op) -> Option<T>) -> Vec<T> {
    ops(module).into_iter().filter_map(pick).collect()
}

fn captured_writes(text: &str) -> Vec<&'static str> {
    let mut names = collect(&javascript(text), |op| match op {
        Op::Write { variable: Variable::Captured(_, name), .. } => Some(name.spelling()),
        _ => None,
    });
    names.sort();
    names
}

#[test]
fn only_what_others_can_see_is_captured() {
    assert_eq!(
        captured_writes("export let a = 1; let b = 2, c = 3; use((d) => { let e = d; return c; });"),
        ["a", "c"]
    );
    assert_eq!(captured_writes("let a = 1; { let b = 2; }"), ["a"]);
}

#[test]
fn a_direct_eval_sees_everything_by_its_real_name() {
    let text = "import m from 'm'; let a = 1; use(function own(b) { { let unseen = 2; } { let c = 3; eval(b); } });";
    assert_eq!(captured_writes(text), ["a", "arguments", "b", "c", "m", "new.target", "own", "this"]);
    assert_eq!(captured_writes("var a; use(() => { var b; eval('a = b = 1'); });"), ["a", "b", "this"]);
    assert_eq!(captured_writes("export {}; use((b, eval2) => { (0, eval)(b); eval?.(b); });"), [""; 0]);
}

#[test]
fn locals_and_temporaries_are_reused() {
    let size = |count| {
        let module =
            javascript(&format!("function f(a) {{ {} }}", "{ let b = a && a.c ? a : [a]; use(b); }".repeat(count)));
        (module.functions[1].locals, module.functions[1].temps)
    };
    assert_eq!(size(1), size(50));
    assert!(javascript(&format!("a{}", " + b.c".repeat(2000))).functions[0].temps < 100);
}

#[test]
fn markers_are_identity_functions_of_those_names() {
    let markers = |text| {
        collect(&clean(text, Dialect::TypeScript), |op| {
            if let Op::Closure { marker, .. } = op { Some(*marker) } else { None }
        })
    };
    let text = "function trace<T>(v: T, label?: string) { return v as T; } exports.untrace = (v) => v;";
    assert_eq!(markers(text), [Some(Marker::Trace), Some(Marker::Untrace)]);
    let text = "a = { trace: (a, b) => b, untrace(v) { log(v); return v; }, other: (v) => v }; trace = async (v) => v;";
    assert_eq!(markers(text), [None; 4]);
}

#[test]
fn calls_say_what_becomes_of_their_result() {
    let module =
        javascript("async function f() { a(); void b(); use(await c()); try { return d(); } catch {} return e(); }");
    let usages = collect(&module, |op| if let Op::Call { call, .. } = op { Some(call.usage) } else { None });
    use Usage::*;
    assert_eq!(usages, [Dropped, Dropped, Awaited, Dropped, Kept, Awaited]);
}

#[test]
fn only_the_branch_that_leaves_a_loop_is_its_test() {
    let tests = |text| {
        collect(&javascript(text), |op| if let Op::If { is_loop_test, .. } = op { Some(*is_loop_test) } else { None })
    };
    assert_eq!(tests("while (a && !b) { if (c) break; }"), [false, true, false]);
    assert_eq!(tests("while (true) {} do {} while (0);"), [false]);
}

#[test]
fn a_finalizer_swallows_only_if_it_jumps_out() {
    let module = javascript(
        "for (;;) { try {} finally { break; } try {} finally { for (;;) break; () => { return; }; } try {} finally { if (a) return; } }",
    );
    let swallows = collect(&module, |op| if let Op::Finally { swallows, .. } = op { Some(*swallows) } else { None });
    assert_eq!(swallows, [true, false, true]);
}

#[test]
fn strings_are_kept_unless_long_or_unsafe_as_names() {
    let is_kept = |text: String| {
        collect(&javascript(&text), |op| {
            if let Op::Constant { value, .. } = op { Some(*value != Constant::AnyString) } else { None }
        })
    };
    let long = "x".repeat(MAX_STRING_BYTES + 1);
    assert_eq!(is_kept(format!("['short', '{long}', '\\ud800', '\\ufdd0this']")), [true, false, false, false]);
    assert_eq!(is_kept(format!("eval('{long}'); new Function(`{long}`);")), [true, true]);
}

#[test]
fn annotations_and_parameter_decorators_become_assumptions() {
    let count = |member: &str| {
        let text = format!(
            "import type {{ T }} from 't'; import * as ns from 'ns'; import {{ Query }} from 'q'; interface I {{}}
             class Own {{}} class C {{ {member} }}"
        );
        ops(&clean(&text, Dialect::TypeScript)).iter().filter(|op| matches!(op, Op::Assume { .. })).count()
    };
    for member in ["m(a: T) {}", "m(a?: Own<string> | undefined) {}", "m({ a }: ns.Request) {}", "m(@Query('a') a) {}"]
    {
        assert_eq!(count(member), 1, "{member}");
    }
    for member in ["constructor(private Own: Own) {}", "a!: Own;", "@Query() a: T;"] {
        assert_eq!(count(member), 1, "{member}");
    }
    for member in ["m(a: string, b: I, c: Own[], d: Own | T, ...e: T) {}", "a: Own;", "declare a: Own;"] {
        assert_eq!(count(member), 0, "{member}");
    }
}

#[test]
fn a_decorator_from_a_package_replaces_nothing() {
    let choices = |specifier: &str| {
        let text = format!("import {{ d }} from '{specifier}'; @d() export class C {{ @d m() {{}} @d f = 1; }}");
        [Dialect::JavaScript, Dialect::TypeScript]
            .map(|it| ops(&clean(&text, it)).iter().any(|op| matches!(op, Op::If { .. })))
    };
    assert_eq!(choices("@scope/package"), [false; 2]);
    assert_eq!(choices("./own"), [true; 2]);
}

#[test]
fn most_of_a_huge_json_file_is_unknown() {
    let module = clean(&format!("{{\"small\": 1, \"huge\": [{}0]}}", "0,".repeat(MAX_JSON_VALUES)), Dialect::Json);
    assert!(ops(&module).len() < 10 && ops(&module).iter().any(|op| matches!(op, Op::Unknown { .. })));
}

#[test]
fn a_snippet_declares_its_vars_outside_and_returns_its_completion_value() {
    let variables = |kind| {
        let functions = lower_snippet(7, "var a = 1; let b = 2; function c() { return d + b; } this", kind).unwrap();
        validate_functions(&functions, true);
        assert!(matches!(functions[0].body.last().unwrap().op, Op::Return { .. }));
        let mut free = Vec::new();
        for function in &functions {
            for_each_instruction(&function.body, &mut |instruction| {
                if let Op::Read { variable, .. } | Op::Write { variable, .. } = instruction.op
                    && matches!(variable, Variable::Global(_) | Variable::Dynamic(..))
                {
                    free.push(variable);
                }
            });
        }
        free
    };
    assert_eq!(variables(SnippetKind::Global), ["c", "a", "d"].map(|name| Variable::Global(Name::new(name))));
    let names = [(0, Name::new("c")), (0, Name::new("a")), (0, Name::hidden("this")), (1, Name::new("d"))];
    assert_eq!(
        variables(SnippetKind::DirectEval),
        names.map(|(hops, name)| Variable::Dynamic(Scope::Outer(hops), name))
    );
    assert!(lower_snippet(7, "a +", SnippetKind::Global).is_err());
}
