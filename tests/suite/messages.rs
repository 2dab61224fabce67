//! The wording of findings, and how text output keeps them readable.

use crate::support::*;

fn messages(source: &str) -> Vec<String> {
    let report = run_json(Project::new(&[("a.js", source)]).root(), &["check"]);
    items(&report["findings"]).iter().map(|finding| text(&finding["message"]).to_owned()).collect()
}

/// The message for `value` at a sink, and the functions that the quick fixes offer to declare sanitizers.
fn suspects(head: &str, value: &str) -> (String, Vec<String>) {
    let source = format!("{head}\nconst h = location.hash;\ndocument.write({value});\n");
    let (_project, mut client, document) = opened(&[("a.js", &source)]);
    let position = client.cursor(&document, "write(|")["position"].take();
    let range = json!({ "start": position, "end": position });
    let params = json!({ "textDocument": { "uri": document }, "range": range, "context": { "diagnostics": [] } });
    let actions = client.result("textDocument/codeAction", params);
    let titles = items(&actions).iter().filter_map(|action| text(&action["title"]).strip_prefix("Declare `"));
    let declared = titles.map(|title| title.split('`').next().unwrap().to_owned()).collect();
    (text(&actions[0]["diagnostics"][0]["message"]).to_owned(), declared)
}

#[test]
fn node_and_the_standard_library_are_never_taken_for_sanitizers() {
    for (head, value) in [
        ("import path from 'path';", "path.join('a', h)"),
        ("import { toNamespacedPath as spelled } from 'node:path';", "spelled(h)"),
        ("import * as tools from 'util';", "tools.inspect(h)"),
        ("const { gunzipSync } = require('zlib');", "gunzipSync(h)"),
        ("const util_1 = require('util');", "(0, util_1.inspect)(h)"),
        ("", "location.hash.slice(1)"),
        ("", "top.location.hash.toWellFormed()"),
        ("", "new TextDecoder().decode(h)"),
        ("", "parent.decodeURI(h)"),
        ("", "getComputedStyle(h)"),
    ] {
        let (message, declared) = suspects(head, value);
        assert!(message.ends_with("unsanitized.") && declared.is_empty(), "{value}: {message} {declared:?}");
    }
}

#[test]
fn other_unread_code_is_named_as_its_author_wrote_it() {
    for (head, value, name) in [
        ("import { inspect } from 'tidy';\nimport 'util';", "inspect(h)", "inspect"),
        ("import { inspect } from 'util';\nimport tidy from 'tidy';", "inspect(tidy(h))", "tidy"),
        ("", "Tidy.clean(h)", "Tidy.clean"),
        ("const text_1 = require('text');", "(0, text_1.tidy)(h)", "tidy"),
        ("const text_1 = require('text');", "text_1.default.tidy(h)", "text.tidy"),
    ] {
        let (message, declared) = suspects(head, value);
        assert_contains(&message, &format!("by way of the unread `{name}`."));
        assert_eq!(declared, [name]);
    }
}

#[test]
fn a_message_fits_on_a_line_however_long_the_names_are() {
    let long = "long".repeat(40);
    let messages = messages(&format!(
        "const {long} = require('escape-html');\nconst value = trace(window.{long}, '{long}');\n\
         document.getElementById('{long}').innerHTML = `<a href=\"${{{long}(value)}}\">`;\n\
         document.getElementById('{long}').innerHTML = `<b id=${{value}}>${{{long}(location.hash)}}`;\n\
         require('child_process').exec({long}(\n  value\n));\n\
         document.write(require('tidy').{long}(value));\n"
    ));
    assert_eq!(messages.len(), 4);
    assert!(messages.iter().all(|message| message.chars().count() <= 160 && !message.contains('\n')), "{messages:#?}");
}

#[test]
fn findings_that_go_the_same_way_are_listed_under_the_first() {
    let project = Project::new(&[(
        "a.js",
        "import he from 'he';\nconst typed = location.hash;\nconst text = typed.trim();\n\
         document.write(text);\ndocument.body.innerHTML = text;\neval(text);\n\
         document.write(location.search);\n\
         const mixed = window.rich ? text : he.escape(text);\ndocument.write(mixed);\ndocument.writeln(mixed);\n",
    )]);
    let out = run(project.root(), &["check"]).out;
    assert_eq!(out.matches("warning[").count(), 3, "{out}");
    for part in ["2 more findings by most of the same path:", "a.js:6:6  #URL", "1 more finding by", "6 findings;"] {
        assert_contains(&out, part);
    }
    assert_eq!(run(project.root(), &["check", "--format", "short"]).out.matches("warning[").count(), 6);
}

#[test]
fn text_shows_five_uncertain_flows_and_counts_the_rest() {
    let body = "  document.write(handler(location.hash));\n".repeat(7);
    let project = Project::new(&[("a.js", &format!("export function show(handler) {{\n{body}}}\n"))]);
    let out = run(project.root(), &["check"]).out;
    assert_eq!(out.matches("notice[uncertain-flow]").count(), 5, "{out}");
    assert_contains(&out, "Not shown: 2 more uncertain flows.");
    assert_eq!(run(project.root(), &["check", "--format", "short"]).out.matches("[uncertain-flow]").count(), 7);
}
