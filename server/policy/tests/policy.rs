//! What a compiled policy answers.

use dyeline_policy::Step::{Argument, Property, Result as Called, UnknownProperty};
use dyeline_policy::{Config, ConfigId, Kinds, Node, Policy, Severity, Step};

const CATALOGUE: ConfigId = ConfigId(0);
const FIRST: ConfigId = ConfigId(1);
const SECOND: ConfigId = ConfigId(2);

fn compile(files: &[(&str, &str)]) -> Policy {
    let configs: Vec<_> = files.iter().map(|(folder, text)| (*folder, Config::parse(text).unwrap())).collect();
    Policy::compile(configs.iter().map(|(folder, config)| (*folder, config)))
}

fn walk(policy: &Policy, from: Node, steps: &[Step]) -> Node {
    steps.iter().fold(from, |node, step| policy.step(node, *step))
}

fn sinks(policy: &Policy, node: Node, config: ConfigId) -> Vec<String> {
    policy.rules(node, config).sinks.iter().flat_map(|sink| policy.kind_names(sink.kind)).collect()
}

fn labels(policy: &Policy, node: Node, config: ConfigId) -> Vec<String> {
    policy.rules(node, config).sources.iter().map(ToString::to_string).collect()
}

#[test]
fn wildcards_combine_with_named_steps() {
    let policy = compile(&[(
        "",
        r#"{"sinks": [{"at": "a.*(*)", "kind": "sql"}, {"at": "a.b(1)", "kind": "path"}, {"at": "**.c(0)", "kind": "code"}]}"#,
    )]);
    let at = |steps: &[Step]| sinks(&policy, walk(&policy, policy.globals(), steps), FIRST);
    assert_eq!(at(&[Property("a"), Property("b"), Argument(0)]), ["sql"]);
    assert_eq!(at(&[Property("a"), Property("b"), Argument(1)]), ["path", "sql"]);
    assert_eq!(at(&[Property("a"), Property("c"), Argument(0)]), ["sql", "code"]);
    assert_eq!(at(&[Property("a"), UnknownProperty, Argument(9)]), ["sql"]);
    assert_eq!(at(&[Property("z"), Called, Property("c"), Argument(0)]), ["code"]);
    assert_eq!(walk(&policy, policy.globals(), &[Property("z"), Called]), Node::UNKNOWN);
}

#[test]
fn aliases_chain_and_stay_within_their_configuration() {
    let text = r#"{"aliases": [{"at": "db().again()", "is": "db()"}, {"at": "db", "is": "import('pg').Pool"}]}"#;
    let policy = compile(&[("a", text), ("b", "{}")]);
    let again = [Property("db"), Called, Property("again"), Called, Property("again"), Called];
    let query = walk(&policy, walk(&policy, policy.globals(), &again), &[Property("query"), Argument(0)]);
    assert_eq!(sinks(&policy, query, FIRST), ["sql"]);
    assert!(sinks(&policy, query, SECOND).is_empty() && sinks(&policy, query, CATALOGUE).is_empty());
}

#[test]
fn an_entry_replaces_the_built_in_one_however_that_is_spelled() {
    let policy = compile(&[(
        "",
        r#"{"sources": [{"at": "location.href", "label": "A"}],
            "sinks": [{"at": "import('pg').Pool().query(0)", "kind": []}, {"at": "import('fs').*(0)", "kind": "audit"}],
            "sanitizers": [{"at": "import('lodash').get()"}]}"#,
    )]);
    let href = walk(&policy, policy.globals(), &[Property("location"), Property("href")]);
    assert_eq!(labels(&policy, href, FIRST), ["A"]);
    assert_eq!(labels(&policy, href, CATALOGUE), ["#URL"]);
    assert_eq!(sinks(&policy, href, FIRST), ["redirect", "network"]);

    let query = |class| walk(&policy, policy.package("pg"), &[Property(class), Called, Property("query"), Argument(0)]);
    assert!(sinks(&policy, query("Pool"), FIRST).is_empty());
    assert_eq!(sinks(&policy, query("Client"), FIRST), ["sql"]);

    let open = walk(&policy, policy.package("fs"), &[Property("open"), Argument(0)]);
    assert_eq!(sinks(&policy, open, FIRST), ["audit", "path"]);

    let get = policy.package("lodash/get");
    assert!(policy.rules(get, FIRST).model.is_none() && policy.rules(get, CATALOGUE).model.is_some());
}

#[test]
fn a_package_is_its_default_export_and_a_family_names_members() {
    let policy = Policy::built_in();
    let package = policy.package("fs/promises");
    assert_eq!(policy.step(package, Property("default")), package);
    assert!(policy.properties(package).iter().all(|(name, _)| &**name != "default"));
    for specifier in ["lodash/escapeRegExp", "lodash-es/escapeRegExp.js", "lodash.escaperegexp"] {
        let result = walk(&policy, policy.package(specifier), &[Property("default"), Called]);
        assert_eq!(policy.rules(result, CATALOGUE).sanitizes, Kinds::REGEXP, "{specifier}");
    }
    assert_eq!(policy.package("left-pad"), Node::UNKNOWN);
}

#[test]
fn properties_lead_to_the_sinks_below_an_argument() {
    let policy =
        compile(&[("", r#"{"sinks": [{"at": "f(0).{b,a}.c", "kind": "sql"}, {"at": "f(1).g(0)", "kind": "sql"}]}"#)]);
    let argument = |index| walk(&policy, policy.globals(), &[Property("f"), Argument(index)]);
    let names: Vec<&str> = policy.properties(argument(0)).iter().map(|(name, _)| &**name).collect();
    assert_eq!(names, ["a", "b"]);
    assert!(policy.leads_to_sink(argument(0)));
    assert!(!policy.leads_to_sink(argument(1)) && !policy.leads_to_sink(Node::UNKNOWN));
    assert!(policy.properties(Node::UNKNOWN).is_empty());
}

#[test]
fn a_request_is_one_object_in_every_handler() {
    let policy = Policy::built_in();
    let shared = |method, parameter| {
        let steps = [Called, Property(method), Argument(1), Argument(parameter)];
        policy.rules(walk(&policy, policy.package("express"), &steps), CATALOGUE).shared.unwrap()
    };
    assert_eq!(shared("use", 0), shared("get", 0));
    assert_ne!(shared("get", 0), shared("get", 1));
}

#[test]
fn files_are_relative_to_their_configuration() {
    let sink = |file: &str| format!(r#"{{"sinks": [{{"at": "import('{file}').run(0)", "kind": "sql"}}]}}"#);
    for (folder, file, path, matches) in [
        ("", "./a.js", "a.js", true),
        ("", "./a.js", "b/a.js", false),
        ("", "./a.js", "a.ts", true),
        ("", "./a", "a/index.tsx", true),
        ("x/[id]", "../a.js", "x/a.js", true),
        ("x", "**/db/*", "x/y/db/a.js", true),
        ("x", "**/db/*", "z/db/a.js", false),
        ("..", "./lib/a.js", "../lib/a.js", true),
        ("..", "**/a.js", "a.js", true),
        ("..", "./a.js", "a.js", false),
    ] {
        let policy = compile(&[(folder, &sink(file))]);
        assert_eq!(!policy.file_roots(path).is_empty(), matches, "{file} in {folder:?} against {path}");
    }
}

#[test]
fn only_file_entries_are_reported_as_unmatched() {
    let text =
        r#"{"sanitizers": [{"at": ["import('./a.js').used()", "import('./a.js').unused()", "import('b').c()"]}]}"#;
    let policy = compile(&[("", text)]);
    let root = policy.file_roots("a.js")[0];
    let matched = [walk(&policy, root, &[Property("used"), Called]), policy.step(root, Property("unused"))];
    let unmatched: Vec<_> = policy.unmatched_entries(matched).into_iter().map(|entry| &text[entry.span]).collect();
    assert_eq!(unmatched, ["\"import('./a.js').unused()\""]);
}

#[test]
fn settings_belong_to_one_configuration() {
    let text = r#"{"foreign": ["vendor/**"], "secrets": ["PIN"],
                   "implicit": true, "severity": {"leak": "error"}}"#;
    let policy = compile(&[("web", text)]);
    assert!(policy.is_foreign("web/vendor/a/b.js", FIRST) && !policy.is_foreign("vendor/a.js", FIRST));
    assert!(
        policy.is_secret("PIN", FIRST) && !policy.is_secret("#COOKIE", FIRST) && policy.is_secret("#COOKIE", CATALOGUE)
    );
    assert!(policy.is_implicit(FIRST) && !policy.is_implicit(CATALOGUE));
    assert_eq!([FIRST, CATALOGUE].map(|config| policy.severity("leak", config)), [Severity::Error, Severity::Warning]);
}

#[test]
fn kinds_keep_their_names() {
    let policy = compile(&[("", r#"{"sinks": [{"at": "a(0)", "kind": "ldap"}]}"#)]);
    let kinds = Kinds::SQL.union(policy.kind("ldap")).union(policy.kind("unheard"));
    assert_eq!(policy.kind_names(kinds), ["ldap", "sql", "unheard"]);
    assert_eq!(policy.kind_names(Kinds::ALL), ["*"]);
    assert_eq!(policy.kind("network"), Kinds::NETWORK);
}

#[test]
fn exceeding_a_limit_is_an_error_and_leaves_the_catalogue() {
    let kinds: Vec<_> = (0..49).map(|index| format!("k{index}")).collect();
    let many_kinds = format!(r#"{{"sinks": [{{"at": "a(0)", "kind": {kinds:?}}}]}}"#);
    let doubling = format!(
        r#"{{"aliases": [{{"at": "a{{(0),(1)}}", "is": "a"}}], "sinks": [{{"at": "a(0){}", "kind": "sql"}}]}}"#,
        "(*)".repeat(30)
    );
    for (text, message) in [(many_kinds, "48 kinds"), (doubling, "states")] {
        let policy = compile(&[("", &text)]);
        assert!(
            matches!(policy.errors(), [(FIRST, error)] if error.message.contains(message)),
            "{:?}",
            policy.errors()
        );
        assert_eq!(sinks(&policy, walk(&policy, policy.globals(), &[Property("eval"), Argument(0)]), FIRST), ["code"]);
    }
}
