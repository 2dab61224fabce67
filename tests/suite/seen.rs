//! What the analysis says that it saw.

use crate::support::*;

const MANIFEST: &str = "{\n  \"dependencies\": { \"@feathersjs/feathers\": \"5\" }\n}\n";
const UNSEEN_ROUTE: &str = "require('@feathersjs/feathers')().route({ handler: (request) => request.query.a });\n";

fn notices(project: &Project) -> Vec<String> {
    places(&run_json(project.root(), &["check"])["notices"])
}

#[test]
fn the_summary_counts_sources_and_sinks_that_no_flow_joins() {
    let project = Project::new(&[("a.js", "const a = location.hash + document.cookie;\ndocument.write('<hr>');\n")]);
    assert_contains(
        &run(project.root(), &["check"]).out,
        "No findings; 1 file analysed.\nSeen: 2 sources and 1 sink.\n",
    );
    let summary = &run_json(project.root(), &["check"])["summary"];
    assert_eq!((&summary["sources"], &summary["sinks"]), (&json!(2), &json!(1)));
}

#[test]
fn loading_a_named_module_counts_as_no_sink() {
    let project = Project::new(&[("a.js", "require('a');\nimport('b');\nrequire('c/' + window.page + '.js');\n")]);
    assert_eq!(run_json(project.root(), &["check"])["summary"]["sinks"], 1);
}

#[test]
fn each_package_needs_a_source_of_its_framework() {
    let project = Project::new(&[
        ("silent/package.json", MANIFEST),
        ("silent/main.js", UNSEEN_ROUTE),
        ("silent/page.js", "location.hash;\n"),
        ("seen/package.json", r#"{ "dependencies": { "express": "5" } }"#),
        ("seen/main.js", "require('express')().get('/', (req) => req.query.a);\n"),
        ("library/package.json", r#"{ "devDependencies": { "svelte": "5" }, "peerDependencies": { "svelte": "5" } }"#),
        ("library/main.js", "export const a = 1;\n"),
    ]);
    assert_eq!(notices(&project), ["silent/package.json:2:21 no-sources"]);
    assert_contains(&run(project.root(), &["check"]).out, "`@feathersjs/feathers`");

    let source = json!({ "at": "import('@feathersjs/feathers')().route(0).handler(0).query", "label": "QUERY" });
    project.write("dyeline.json", json!({ "sources": [source] }).to_string().as_str());
    assert_eq!(notices(&project), [""; 0]);
}

#[test]
fn the_editor_withdraws_the_notice_once_a_source_is_found() {
    let project = Project::new(&[("package.json", MANIFEST), ("main.js", UNSEEN_ROUTE)]);
    let mut client = editor(&project);
    let manifest = uri(&project.path("package.json"));
    assert_eq!(client.codes(&manifest), ["no-sources"]);
    project.write("other.js", "require('http').createServer((req) => req.url);\n");
    client.wait_until(|client| client.codes(&manifest).is_empty());
}
