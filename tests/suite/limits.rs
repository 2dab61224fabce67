//! Past a limit comes a notice, and the other files' results stand.

use crate::support::*;

/// The findings and the notice codes of `source`, which is checked beside a file with one finding.
fn beside_another(source: &str) -> (usize, Vec<String>) {
    let project = Project::new(&[("big.js", source), ("other.js", FLOW)]);
    let report = run_json(project.root(), &["check", "big.js", "other.js"]);
    assert_eq!(places(&report["findings"]).last().map(String::as_str), Some("other.js:1:16 unsanitized-flow"));
    assert_eq!(run(project.root(), &["check", "big.js", "other.js"]).status, 1);
    (
        items(&report["findings"]).len() - 1,
        items(&report["notices"]).iter().map(|notice| text(&notice["code"]).into()).collect(),
    )
}

#[test]
fn absurd_files_are_refused_by_name() {
    for source in [
        format!("x = {}1{};", "(".repeat(100_000), ")".repeat(100_000)),
        format!("x = a{};", " + a".repeat(400_000)),
        format!("x = a{};", ".a".repeat(400_000)),
        format!("if (a) b();{}", " else if (a) b();".repeat(60_000)),
        "// padding\n".repeat(2 << 20),
    ] {
        assert_eq!(beside_another(&source), (0, vec!["limit".into()]), "{}", &source[..30]);
    }
}

#[test]
fn a_long_concatenation_is_analysed_even_in_a_walk() {
    let project = Project::new(&[("a.js", &format!("document.write(location.hash{});", "+a".repeat(2_000)))]);
    assert_eq!(findings(&project), ["a.js:1:16 unsanitized-flow"]);
}

#[test]
fn doubling_calls_and_strings_lose_no_mark() {
    let calls: String =
        (0..80).map(|level| format!("function f{level}(x) {{ return f{0}(x) + f{0}(x); }}\n", level + 1)).collect();
    assert_eq!(
        beside_another(&format!("{calls}function f80(x) {{ return x; }}\ndocument.write(f0(location.hash));")).0,
        1
    );
    assert_eq!(
        beside_another(&format!("let s = 'ab';\n{}document.write(s + location.hash);", "s = s + s;\n".repeat(80))).0,
        1
    );
}

#[test]
fn deeply_nested_loops_end_in_the_finding_or_a_notice() {
    let loops: String = (0..30).map(|level| format!("for (let i{level} = 0; i{level} < n; i{level}++)\n")).collect();
    let (found, notices) = beside_another(&format!("let s = '';\n{loops}s += location.hash;\ndocument.write(s);"));
    assert!(found == 1 || notices.contains(&"uncertain-flow".into()), "{notices:?}");
}

#[test]
fn wrapped_handlers_stay_apart() {
    let padding: String = (0..1500).map(|n| format!("exports.f{n} = (a, b) => a + b * {n} + a.x + b.y;\n")).collect();
    let routes: String =
        (0..30).map(|n| format!("app.get('/{n}', guard(async (req) => exec(req.query.p{n})));\n")).collect();
    let server = format!(
        "const {{ exec }} = require('child_process');
        const guard = (handler) => (req, res, next) => handler(req, res).catch(next);
        module.exports = function () {{ const app = require('express')();\n{routes}}};"
    );
    let project = Project::new(&[("padding.js", &padding), ("server.js", &server)]);
    assert_eq!(items(&run_json(project.root(), &["check"])["findings"]).len(), 30);
}

#[test]
fn a_recursive_generator_ends_and_keeps_its_marks() {
    let source = "function* walk(node) { yield node.text; yield* walk(node.next); }
        for (const text of walk({ text: location.hash, next: more() })) document.write(text);";
    assert_eq!(beside_another(source).0, 1);
}

#[test]
fn past_a_limit_a_mark_is_approximate() {
    let chain = format!("{}{{ text: location.hash }}{}", "Object.create(".repeat(100), ")".repeat(100));
    let project = Project::new(&[("a.js", &format!("const far = {chain}.text;\ndocument.write(far);"))]);
    let mark = &run_json(project.root(), &["deps", "a.js:1:7"])["values"][0]["marks"][0];
    assert_eq!((&mark["label"], &mark["approximate"]), (&json!("#URL"), &json!(true)));
    let report = run_json(project.root(), &["check"]);
    assert!(places(&report["notices"]).contains(&"a.js:2:16 uncertain-flow".into()), "{report}");
    assert_eq!(report["findings"], json!([]));

    let mut client = editor(&project);
    let document = json!({ "uri": client.open(&project.path("a.js")) });
    client.settle();
    let mut influenced = |approximate: bool| {
        let answer = client.result(
            "dyeline/influence",
            json!({ "textDocument": document, "label": "#URL", "approximate": approximate }),
        );
        items(&answer["values"]).iter().any(|value| value["text"] == "far")
    };
    assert_eq!([influenced(false), influenced(true)], [false, true]);
}

#[test]
fn the_callbacks_of_an_unseen_instance_may_get_what_its_methods_are_given() {
    let source = "import { Parser } from 'unseen';\nconst parser = new Parser({ each: (part) => part });\nparser.parse(location.hash);";
    let project = Project::new(&[("a.js", source)]);
    let mark = &run_json(project.root(), &["deps", "a.js:2:36"])["values"][0]["marks"][0];
    assert_eq!((&mark["label"], &mark["flow"], &mark["approximate"]), (&json!("#URL"), &json!("data"), &json!(true)));
}

#[test]
fn a_handler_inside_the_wrappers_of_a_package_may_get_the_request() {
    let past_a_limit = format!("{}{{ text: 1 }}{}.text;", "Object.create(".repeat(100), ")".repeat(100));
    let routes = format!(
        "const {{ http, pipeline }} = require('unseen');
        const api = pipeline(require('./tags'));
        require('express').Router().post('/', check, http(api.add));
        {past_a_limit}"
    );
    let tags = "module.exports = { add: { query: (frame) => frame.data } };";
    let project = Project::new(&[("routes.js", &routes), ("tags.js", tags)]);
    let mark = &run_json(project.root(), &["deps", "tags.js:1:52"])["values"][0]["marks"][0];
    assert_eq!(
        (&mark["label"], &mark["flow"], &mark["approximate"]),
        (&json!("#REQUEST"), &json!("data"), &json!(true))
    );
}
