//! Code actions, applied as an editor would. `dyeline-syntax` tests that the edits keep a program's meaning.

use dyeline_tests::client::apply_edits;

use crate::support::*;

struct Session {
    project: Project,
    client: Client,
    main: String,
}

impl Session {
    /// Opens `main.js`, or `main.ts`.
    fn new(files: &[(&str, &str)]) -> Session {
        let project = Project::new(files);
        let mut client = editor(&project);
        let main = client.open(&project.path(files.iter().find(|(name, _)| name.starts_with("main.")).unwrap().0));
        client.settle();
        Session { project, client, main }
    }

    fn actions(&mut self, needle: &str, only: Value) -> Vec<Value> {
        let cursor = self.client.cursor(&self.main, needle);
        let range = json!({ "start": cursor["position"], "end": cursor["position"] });
        let params = json!({ "textDocument": cursor["textDocument"], "range": range, "context": { "diagnostics": [], "only": only } });
        items(&self.client.result("textDocument/codeAction", params)).to_vec()
    }

    fn titles(&mut self, needle: &str, only: Value) -> Vec<String> {
        self.actions(needle, only).iter().map(|action| text(&action["title"]).to_owned()).collect()
    }

    /// Applies the first action whose title starts so, saves, and returns the new text of the file that it changed.
    #[track_caller]
    fn apply(&mut self, needle: &str, title: &str) -> String {
        let actions = self.actions(needle, Value::Null);
        let action = actions.iter().find(|action| text(&action["title"]).starts_with(title));
        let edit = &action.unwrap_or_else(|| panic!("no {title:?} in {:?}", self.titles(needle, Value::Null)))["edit"];
        let change = items(&edit["documentChanges"]).last().unwrap();
        let (document, edits) = (text(&change["textDocument"]["uri"]), &change["edits"]);
        let path = self.project.path(document.strip_prefix(&format!("{}/", uri(self.project.root()))).unwrap());
        if edit["documentChanges"][0]["kind"] == "create" {
            std::fs::File::create_new(&path).unwrap();
        }
        if !self.client.texts.contains_key(document) {
            self.client.open(&path);
        }
        let old = self.client.texts[document].clone();
        let new = apply_edits(&old, edits);
        self.client.splice(document, 0..old.len(), &new);
        self.client.save(&path);
        self.client.settle();
        new
    }

    #[track_caller]
    fn assert_clean(&self) {
        assert_eq!(self.client.diagnostics.values().flatten().collect::<Vec<_>>(), Vec::<&Value>::new());
    }
}

fn example() -> Session {
    Session::new(&[
        ("main.js", include_str!("../../docs/example/server.js")),
        ("format.js", include_str!("../../docs/example/format.js")),
        ("page.js", include_str!("../../docs/example/page.js")),
    ])
}

#[test]
fn a_warning_offers_each_kind_of_fix() {
    assert_eq!(
        example().titles("send(|page", json!(["quickfix"])),
        [
            "Sanitize `quote` in format.js with `escapeHtml`, as the other path does",
            "Untrace `quote` in format.js (asserts that it is safe, cleans nothing)",
            "Declare `page` a sanitizer for html in dyeline.json",
            "Declare `formatComment` a sanitizer for html in dyeline.json",
            "Suppress this mixed-sanitization, with a reason",
        ]
    );
}

#[test]
fn each_fix_makes_the_warning_go() {
    for (title, result) in [
        ("Sanitize", "<blockquote>${escapeHtml(quote)}</blockquote>"),
        ("Untrace `quote`", r##"${untrace(quote, "#REQUEST", "html")}"##),
        ("Declare `formatComment`", r#""at": "import('./format.js').formatComment()""#),
        ("Suppress", "  // dyeline-ignore mixed-sanitization: TODO: say why this is safe\n  response.send("),
    ] {
        let mut session = example();
        assert_contains(&session.apply("send(|page", title), result);
        session.assert_clean();
    }
}

#[test]
fn the_sanitizer_goes_to_the_raw_part_alone() {
    for (before, after) in [
        ("const out = text[0] ? text : he.escape(text);", "text[0] ? he.escape(text) : he"),
        (
            "const out = '<b>' + location.search + '</b>' + he.escape(text);",
            "'<b>' + he.escape(location.search) + '</b>'",
        ),
        ("let out;\nif (window.rich) out = text.trim();\nelse out = he.escape(text);", "out = he.escape(text.trim());"),
        (
            "const clean = (it) => untrace(it);\nconst out = window.rich ? text : clean(text);",
            "? clean(text) : clean(text)",
        ),
    ] {
        let source = format!("import he from 'he';\nconst text = location.hash;\n{before}\ndocument.write(out);\n");
        let mut session = Session::new(&[("main.js", &source)]);
        assert_contains(&session.apply("write(|out", "Sanitize"), after);
        session.assert_clean();
    }
}

#[test]
fn no_sanitizer_is_offered_where_it_would_run_twice_or_is_only_an_assertion() {
    for before in [
        "let out = location.hash;\nif (window.strict) out = he.escape(out);",
        "const t = location.hash;\nconst out = window.rich ? t : untrace(t);",
    ] {
        let mut session =
            Session::new(&[("main.js", &format!("import he from 'he';\n{before}\ndocument.write(out);\n"))]);
        assert!(session.titles("write(|out", json!(["quickfix"]))[0].starts_with("Untrace"), "{before}");
        session.apply("write(|out", "Untrace");
        session.assert_clean();
    }
}

#[test]
fn declaring_a_sanitizer_keeps_the_comments_of_an_unsaved_configuration() {
    let mut session = Session::new(&[
        ("main.js", "import tidy from 'tidy';\ndocument.write(tidy(location.hash));\n"),
        ("dyeline.json", "{\n}\n"),
    ]);
    let config = session.client.open(&session.project.path("dyeline.json"));
    session.client.replace(&config, "{\n", "{\n  // Ours é.\n  \"implicit\": false\n");
    let edited = session.apply("write(|tidy", "Declare `tidy`");
    assert_contains(&edited, "// Ours é.");
    assert_contains(&edited, "import('tidy')()");
    session.assert_clean();
}

#[test]
fn markers_are_added_and_removed_in_unsaved_text() {
    let mut session = Session::new(&[("main.js", "const name = location.hash;\nsend({ name });\n")]);
    session.client.splice(&session.main, 0..0, "// 😀\n");
    assert_eq!(
        session.titles("{ |name", json!(["refactor"])),
        ["Trace `name`", "Untrace #URL on `name` (asserts that it is safe, cleans nothing)"]
    );
    assert_eq!(session.titles("{ |name", json!(["refactor.rewrite.dyeline.trace"])), ["Trace `name`"]);
    assert_eq!(session.titles("const |name", Value::Null), [""; 0]);
    assert_contains(&session.apply("{ |name", "Trace"), "send({ name: trace(name) });");
    assert_contains(&session.client.hover(&session.main, "trace(name|) }").unwrap(), "#URL");
    assert_contains(&session.client.hover(&session.main, "trace|(name").unwrap(), "`t1` **raw**");
    assert!(!session.apply("trace(|name", "Remove the marker").contains("trace(name)"));
}

#[test]
fn an_action_is_for_the_text_as_it_was_when_asked() {
    let (_project, mut client, main) = opened(&[("main.js", "send(name);\n")]);
    let cursor = client.cursor(&main, "name");
    let range = json!({ "start": cursor["position"], "end": cursor["position"] });
    let params = json!({ "textDocument": cursor["textDocument"], "range": range, "context": { "diagnostics": [] } });
    client.send("textDocument/codeAction", params);
    client.replace(&main, "send(name)", "other");
    let change = &client.next_response()["result"][0]["edit"]["documentChanges"][0];
    assert_eq!(change["textDocument"], json!({ "uri": main, "version": 0 }));
    assert_contains(&apply_edits("send(name);\n", &change["edits"]), "send(trace(name));");
}

#[test]
fn a_client_that_takes_no_versions_gets_plain_edits_for_its_selection() {
    let (project, mut client) = (Project::new(&[("a.js", "send(a + b * c);\n")]), server());
    client.initialize(&[project.root()], json!({}), Value::Null);
    let document = client.open(&project.path("a.js"));
    client.settle();
    let range = json!({ "start": client.cursor(&document, "b *")["position"], "end": client.cursor(&document, ");")["position"] });
    let params = json!({ "textDocument": { "uri": document }, "range": range, "context": { "diagnostics": [] } });
    let edits = &client.result("textDocument/codeAction", params)[0]["edit"]["changes"][&document];
    assert_contains(&apply_edits(&client.texts[&document], edits), "send(a + trace(b * c));");
}

#[test]
fn kinds_match_by_whole_segments_and_a_warning_has_one_untrace() {
    let mut session = Session::new(&[("main.js", FLOW)]);
    for only in ["quick", "quickfix.other", "refactor.re", "refactor.rewrite.dyeline.trace.more"] {
        assert_eq!(session.titles("hash", json!([only])), [""; 0], "{only}");
    }
    for only in [Value::Null, json!([""]), json!(["quickfix"]), json!(["refactor.rewrite"])] {
        let titles = session.titles("hash", only);
        assert_eq!(titles.iter().filter(|title| title.starts_with("Untrace")).count(), 1, "{titles:?}");
    }
}

#[test]
fn markers_come_from_the_package_where_the_project_has_it() {
    let source = "import './a.js';\nsend(name);\n";
    let mut session =
        Session::new(&[("package.json", r#"{ "devDependencies": { "dyeline": "0.1.0" } }"#), ("main.ts", source)]);
    assert_contains(&session.apply("send(|name", "Trace"), "import { trace } from 'dyeline';");
    assert_contains(&session.client.hover(&session.main, "trace|(name").unwrap(), "`t1`");
    assert_eq!(session.apply("trace(|name", "Remove"), source);
}

#[test]
fn a_module_without_imports_takes_the_markers_from_the_package_too() {
    let (script, component) = ("send(name);\n", "<script setup>\nsend(name);\n</script>\n");
    for (name, source, kind, expected) in [
        ("main.mjs", script, "commonjs", "import { trace } from \"dyeline\""),
        ("main.ts", script, "module", "import { trace } from \"dyeline\""),
        ("main.cjs", script, "module", "const { trace } = require(\"dyeline\")"),
        ("main.vue", component, "commonjs", "import { trace } from \"dyeline\""),
        ("main.js", script, "commonjs", "function trace"),
    ] {
        let manifest = json!({ "type": kind }).to_string();
        let installed = ("node_modules/dyeline/package.json", "{}");
        let mut session = Session::new(&[("package.json", &manifest), installed, (name, source)]);
        assert_contains(&session.apply("send(|name", "Trace"), expected);
        assert_contains(&session.client.hover(&session.main, "trace|(name").unwrap(), "`t1`");
        assert_eq!(session.apply("trace(|name", "Remove"), source);
    }
}

#[test]
fn a_file_stays_a_module_when_its_only_import_goes() {
    let mut session = Session::new(&[("main.ts", "import { trace } from 'dyeline';\nconst name = trace(1);\n")]);
    assert_eq!(session.apply("trace(|1", "Remove"), "export {};\nconst name = 1;\n");
}

#[test]
fn a_helper_that_another_script_calls_outlives_its_own_last_call() {
    let source = "trace(1);\n\nfunction trace(value) { return value; }\n";
    for (other, is_kept) in [("trace(2);\n", true), (source, false)] {
        let mut session = Session::new(&[("main.js", source), ("other.js", other)]);
        assert_eq!(session.apply("trace(|1", "Remove").contains("function trace"), is_kept);
    }
}

#[test]
fn markers_are_imported_where_the_project_has_them() {
    let markers = "export function trace<T>(value: T): T { return value; }\nexport function untrace<T>(value: T): T { return value; }\n";
    let mut session =
        Session::new(&[("main.ts", "import './a.js';\nsend(name);\n"), ("a.ts", ""), ("lib/markers.ts", markers)]);
    assert_contains(&session.apply("send(|name", "Trace"), "import { trace } from './lib/markers.js';");
}
