//! `check`, `deps` and `init`: what they answer, and how they fail.

use std::path::Path;
use std::process::Stdio;

use crate::support::*;

#[test]
fn the_example_warns_of_a_mixture_across_files() {
    let run = run(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/example"), &["check"]);
    assert_eq!(run.status, 1);
    assert_contains(&run.out, "warning[mixed-sanitization]: #REQUEST from `request.query");
    assert_contains(
        &run.out,
        "reaches the html sink `response.send` both sanitized (by `escapeHtml(text)` at format.js:8) and unsanitized.",
    );
    assert_contains(&run.out, "--> server.js:9:17");
    assert_contains(&run.out, "1 finding; 3 files analysed.");
    assert!(!run.out.contains('\x1b') && run.error.is_empty(), "a pipe gets no colour and no progress");
}

#[test]
fn notices_do_not_fail_a_check() {
    let project = Project::new(&[("a.js", "// dyeline-ignore leak: old\nlet a = 1;\n")]);
    let run = run(project.root(), &["check"]);
    assert_eq!(run.status, 0);
    assert_contains(&run.out, "notice[unused-suppression]: There is no `leak` on line 2 to suppress.");
}

#[test]
fn a_missing_path_fails_and_the_others_are_still_checked() {
    let run = run(Project::new(&[("a.js", FLOW)]).root(), &["check", "gone.js", "a.js"]);
    assert_eq!(run.status, 2);
    assert_contains(&run.error, "cannot read gone.js: No such file");
    assert_contains(&run.out, "unsanitized-flow");
}

#[test]
fn a_bad_configuration_fails_with_its_place_and_a_suggestion() {
    let run = run(Project::new(&[("a.js", FLOW), ("dyeline.json", "{\n  \"sinsk\": []\n}")]).root(), &["check"]);
    assert_eq!((run.status, run.out.as_str()), (2, ""));
    assert_contains(&run.error, "dyeline.json:2:3");
    assert_contains(&run.error, "did you mean `sinks`?");
}

#[test]
fn an_entry_that_matches_nothing_is_a_notice() {
    let config = r#"{ "sinks": [{ "at": "import('./gone.js').run(0)", "kind": "sql" }] }"#;
    let report = run_json(Project::new(&[("a.js", ""), ("dyeline.json", config)]).root(), &["check"]);
    assert_eq!(places(&report["notices"]), ["dyeline.json:1:21 unmatched-entry"]);
}

#[test]
fn the_nearest_configuration_sets_the_severity() {
    let severity = |level| format!(r#"{{ "severity": {{ "unsanitized-flow": "{level}" }} }}"#);
    let (strict, off) = (severity("error"), severity("off"));
    let project =
        Project::new(&[("dyeline.json", &strict), ("a.js", FLOW), ("old/dyeline.json", &off), ("old/b.js", FLOW)]);
    let report = run_json(project.root(), &["check"]);
    assert_eq!(places(&report["findings"]), ["a.js:1:16 unsanitized-flow"]);
    assert_eq!(report["findings"][0]["severity"], "error");
}

#[test]
fn a_configuration_above_the_project_applies_with_its_own_paths() {
    let config = r#"{ "sinks": [{ "at": "import('./app/shell.js').run(0)", "kind": "command" }] }"#;
    let main = "import { run } from './shell.js';\nrun(location.hash);\n";
    let files = [
        ("dyeline.json", config),
        ("app/package.json", "{}"),
        ("app/shell.js", "export function run() {}"),
        ("app/a.js", main),
    ];
    let report = run_json(&Project::new(&files).path("app"), &["check"]);
    assert_eq!(places(&report["findings"]), ["a.js:2:5 unsanitized-flow"]);
}

#[test]
fn suppressions_cover_one_line_and_one_code() {
    let source = "document.write(location.hash); // dyeline-ignore unsanitized-flow: trailing\n\
                  // dyeline-ignore unsanitized-flow: stacked\n// dyeline-ignore leak: stacked\n\
                  document.write(\n  location.hash);\n\
                  // dyeline-ignore leak: another code\ndocument.write(location.hash);\n";
    let report = run_json(Project::new(&[("a.js", source)]).root(), &["check"]);
    assert_eq!(places(&report["findings"]), ["a.js:7:16 unsanitized-flow"]);
    assert_eq!(places(&report["notices"]), ["a.js:3:1 unused-suppression", "a.js:6:1 unused-suppression"]);
}

#[test]
fn a_message_names_unseen_code_on_the_path() {
    let project = Project::new(&[("a.js", "import { tidy } from 'tidy';\ndocument.write(tidy(location.hash, 1));\n")]);
    assert_eq!(
        run_json(project.root(), &["check"])["findings"][0]["message"],
        "#URL from `location.hash` reaches the html sink `document.write` unsanitized, by way of the unread `tidy`."
    );
}

#[test]
fn results_do_not_depend_on_where_the_project_lies_or_on_threads() {
    let (here, there) = (Project::new(&MIXTURE), Project::new(&MIXTURE));
    for command in [&["check"][..], &["deps", "main.js", "lib.js"]] {
        let one = run_json(here.root(), &[command, &["--threads", "1"]].concat());
        assert_eq!(one, run_json(there.root(), &[command, &["--threads", "5"]].concat()));
    }
}

#[test]
fn deps_answers_places_in_the_order_asked() {
    let project =
        Project::new(&[("a.js", "const é = trace(1, 'A');\nconst b = 2;\nif (false) b;\nconst c = { d: é };\n")]);
    let values = &run_json(project.root(), &["deps", "a.js:2:7", "a.js:1:7", "a.js:3:12", "a.js:4:7"])["values"];
    assert_eq!((&values[0]["text"], &values[0]["marks"]), (&json!("b"), &json!([])));
    let origin = json!({ "file": "a.js", "line": 1, "column": 11 });
    assert_eq!(
        values[1]["marks"],
        json!([{ "label": "A", "flow": "data", "sanitized": [], "inert": false, "approximate": false, "origin": origin }])
    );
    assert_eq!(values[2]["reachable"], false);
    assert_eq!(values[3]["fields"][0]["name"], "d");
    assert_contains(&run(project.root(), &["deps", "a.js:1:7"]).out, "A, raw, from `trace(1, 'A')` at a.js:1:11");
}

#[test]
fn deps_lists_a_file_and_a_label() {
    let project = Project::new(&MIXTURE);
    let values = &run_json(project.root(), &["deps", "main.js"])["values"];
    assert!(items(values).iter().all(|value| value["marks"] != json!([])));
    assert!(items(values).iter().any(|value| value["text"] == "html"));
    let forward = run(project.root(), &["deps", "--label", "#URL"]).out;
    assert_contains(&forward, "lib.js:1:24: data    text");
    assert_contains(&forward, "main.js:3:7: data    html");
}

#[test]
fn deps_says_what_is_wrong_with_a_place() {
    let project = Project::new(&[("a.js", "let a = trace(1, 'A');\n")]);
    for (arguments, cause) in [
        (&["a.js:9:1"][..], "a.js:9:1 is outside the text"),
        (&["a.js:1:99"], "a.js:1:99 is outside the text"),
        (&["a.js:1:1"], "there is no expression at a.js:1:1"),
        (&["a.js:1"], "write FILE:LINE:COLUMN"),
        (&["a.js:0:0"], "count both from 1"),
        (&["b.js:1:1"], "cannot read b.js"),
        (&["."], "is a folder"),
        (&["--label", "B"], "no mark has the label B; there are A"),
    ] {
        let run = run(project.root(), &[&["deps"], arguments].concat());
        assert_eq!(run.status, 2, "{arguments:?}");
        assert_contains(&run.error, cause);
    }
}

#[test]
fn init_writes_a_valid_configuration_once() {
    let project = Project::new(&[("a.js", FLOW)]);
    assert_eq!(run(project.root(), &["init"]).status, 0);
    assert_eq!(findings(&project).len(), 1);
    project.write("dyeline.json", "{}");
    assert_eq!(run(project.root(), &["init"]).status, 2);
    assert_eq!(project.read("dyeline.json"), "{}");
}

#[test]
fn help_version_and_completions_are_there() {
    let project = Project::new(&[]);
    assert_contains(&run(project.root(), &["--help"]).out, "Examples:");
    assert_contains(&run(project.root(), &["--version"]).out, "dyeline 0.");
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_contains(&run(project.root(), &["completions", shell]).out, "write-baseline");
    }
    assert_eq!(run(project.root(), &["check", "--threads", "0"]).status, 2);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Project::new(&[("a.js", FLOW)]);
    for (arguments, status) in [(&["check"][..], 1), (&["deps", "a.js"], 0), (&["completions", "bash"], 0)] {
        let (_, closed) = std::io::pipe().unwrap();
        let output = dyeline()
            .current_dir(project.root())
            .args(arguments)
            .stdout(closed)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(status), &b""[..]));
    }
}
