//! The flags and formats that CI and commit hooks use.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::channel;
use std::time::Duration;

use crate::support::*;

const UNUSED_SUPPRESSION: &str = "// dyeline-ignore leak: old\n";

fn sarif(folder: &std::path::Path, arguments: &[&str]) -> (i32, Value) {
    let run = run(folder, &[&["check", "--format", "sarif"], arguments].concat());
    (run.status, serde_json::from_str::<Value>(&run.out).unwrap()["runs"][0].take())
}

#[test]
fn only_findings_that_are_grave_enough_fail() {
    let project =
        Project::new(&[("a.js", FLOW), ("dyeline.json", r#"{ "severity": { "unsanitized-flow": "information" } }"#)]);
    assert_eq!(run(project.root(), &["check"]).status, 1);
    for (threshold, status) in
        [("never", 0), ("error", 0), ("warning", 0), ("information", 1), ("info", 1), ("hint", 1)]
    {
        let run = run(project.root(), &["check", "--fail-on", threshold]);
        assert_eq!(run.status, status, "{threshold}");
        assert_contains(&run.out, "unsanitized-flow");
    }
    assert_eq!(run(project.root(), &["check", "--fail-on", "never", "a.js", "gone.js"]).status, 2);
}

#[test]
fn short_is_a_line_each_and_quiet_is_findings_alone() {
    let project = Project::new(&[("a.js", FLOW), ("b.js", UNUSED_SUPPRESSION)]);
    let out = run(project.root(), &["check", "--format", "short"]).out;
    let lines: Vec<_> = out.lines().collect();
    assert!(lines[0].starts_with("b.js:1:1: notice[unused-suppression]: There is no"), "{out}");
    assert!(lines[1].starts_with("a.js:1:16: warning[unsanitized-flow]: #URL from"), "{out}");
    assert_eq!(lines[2..], ["1 finding; 2 files analysed.", "Seen: 1 source and 1 sink."]);
    assert_eq!(run(project.root(), &["check", "--format", "short", "--quiet"]).out, format!("{}\n", lines[1]));
    let clean = run(project.root(), &["check", "b.js", "--quiet"]);
    assert_eq!((clean.status, clean.out + &clean.error), (0, String::new()));
}

#[test]
fn a_given_configuration_replaces_the_nearest() {
    let project = Project::new(&[
        ("ci/strict.json", r#"{ "sinks": [{ "at": "import('../src/shell.js').run(0)", "kind": "command" }] }"#),
        ("src/dyeline.json", "not read"),
        ("src/shell.js", "export function run() {}\n"),
        ("src/a.js", "import { run } from './shell.js';\nrun(location.hash);\n"),
    ]);
    let report = run_json(project.root(), &["check", "--config", "ci/strict.json"]);
    assert_eq!(places(&report["findings"]), ["src/a.js:2:5 unsanitized-flow"]);
    for (config, cause) in
        [("gone.json", "cannot read gone.json"), ("src/a.js", "src/a.js has errors"), ("ci", "ci has errors")]
    {
        let run = run(project.root(), &["check", "--config", config]);
        assert_eq!(run.status, 2);
        assert_contains(&run.error, cause);
    }
}

#[test]
fn globs_leave_out_walked_and_named_files() {
    let project =
        Project::new(&["a.js", "src/a.test.js", "src/b.spec.js", "old/c.js", "src/old/d.js"].map(|name| (name, FLOW)));
    for named in [&[][..], &["a.js", "src", "old", "src/a.test.js"]] {
        let report = run_json(
            project.root(),
            &[&["check", "--exclude", "*.{test,spec}.js", "--exclude", "./old"], named].concat(),
        );
        assert_eq!(places(&report["findings"]), ["a.js:1:16 unsanitized-flow", "src/old/d.js:1:16 unsanitized-flow"]);
    }
    let run = run(project.root(), &["check", "--exclude", "{a"]);
    assert_eq!(run.status, 2);
    assert_contains(&run.error, "--exclude is not a valid glob");
}

#[test]
fn analysing_nothing_is_said_plainly() {
    let project = Project::new(&[("package.json", "{}"), ("a.js", FLOW), ("styles/a.css", "")]);
    for (named, format) in [("styles", "text"), ("styles", "json"), ("styles", "sarif"), ("styles/a.css", "text")] {
        let run = run(project.root(), &["check", named, "--format", format]);
        assert_eq!(run.status, 0);
        assert_contains(&run.error, "No file was analysed");
        assert!(!run.out.contains("No findings"));
    }
}

#[test]
fn paths_for_github_start_at_the_repository() {
    let project = Project::new(&[("repo/.git/HEAD", ""), ("repo/api/src/a.js", FLOW)]);
    for (folder, named) in [("repo", "."), ("repo/api", "src"), ("", "repo/api")] {
        let location = &sarif(&project.path(folder), &[named]).1["results"][0]["locations"][0];
        assert_eq!(location["physicalLocation"]["artifactLocation"]["uri"], "api/src/a.js");
        assert_contains(&run(&project.path(folder), &["check", named, "--format", "github"]).out, "file=api/src/a.js,");
    }
}

#[cfg(unix)]
#[test]
fn a_link_to_the_repository_leaves_no_trace_in_paths_for_github() {
    let project = Project::new(&[("repo/.git/HEAD", ""), ("repo/a.js", FLOW), ("elsewhere/note.txt", "")]);
    std::os::unix::fs::symlink(project.path("repo"), project.path("link")).unwrap();
    for (folder, named) in [("", "link"), ("elsewhere", "../link")] {
        assert_contains(&run(&project.path(folder), &["check", named, "--format", "github"]).out, "file=a.js,");
    }
}

#[test]
fn sarif_has_what_code_scanning_shows() {
    let project = Project::new(&[("a.js", &format!("{FLOW}eval(location.hash);\nfetch('/a?' + document.cookie);\n"))]);
    let (_, log) = sarif(project.root(), &[]);
    let weaknesses: Vec<_> =
        items(&log["results"]).iter().map(|result| text(&result["properties"]["tags"][1])).collect();
    assert_eq!(weaknesses, ["external/cwe/cwe-079", "external/cwe/cwe-094", "external/cwe/cwe-201"]);
    for rule in items(&log["tool"]["driver"]["rules"]) {
        assert!(!text(&rule["fullDescription"]["text"]).is_empty());
        assert_contains(text(&rule["help"]["markdown"]), "```js");
        assert!((0.1..=10.0).contains(&text(&rule["properties"]["security-severity"]).parse::<f64>().unwrap()));
        assert_eq!(rule["properties"]["tags"][0], "security");
    }
    let hashes = |log: &Value| {
        let hash = |result: &Value| text(&result["partialFingerprints"]["primaryLocationLineHash"]).to_owned();
        items(&log["results"]).iter().map(hash).collect::<Vec<_>>()
    };
    assert_ne!(hashes(&log)[0], hashes(&log)[1]);
    project.write("a.js", format!("// moved\n  {}", project.read("a.js")));
    assert_eq!(hashes(&sarif(project.root(), &[]).1), hashes(&log));
}

#[test]
fn sarif_says_when_the_job_was_not_done() {
    let project = Project::new(&[("a.js", FLOW), ("bad.json", "{ 1")]);
    for (arguments, status, results) in [
        (&["a.js"][..], 1, Some(1)),
        (&["a.js", "gone.js"], 2, Some(1)),
        (&["gone.js"], 2, None),
        (&["--config", "bad.json"], 2, None),
    ] {
        let (exit, log) = sarif(project.root(), arguments);
        let invocation = &log["invocations"][0];
        assert_eq!((exit, log["results"].as_array().map(Vec::len)), (status, results), "{arguments:?}");
        assert_eq!(invocation["executionSuccessful"], status != 2);
        assert_eq!(invocation["toolExecutionNotifications"][0]["level"] == "error", status == 2);
    }
}

#[test]
fn codes_are_explained() {
    let project = Project::new(&[]);
    let explain = |code| run(project.root(), &["explain", code]);
    let leak = explain("leak").out;
    assert!(
        leak.starts_with("# leak\n") && leak.contains("sendBeacon") && !leak.contains("](") && !leak.contains("## "),
        "{leak}"
    );
    assert_contains(&explain("unused-suppression").out, "What to do: Remove it.");
    let misspelled = explain("unsanitised-flow");
    assert_eq!(misspelled.status, 2);
    assert_contains(&misspelled.error, "unsanitized-flow");
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn watching_prints_again_after_each_change_and_outlasts_a_bad_configuration() {
    let project = Project::new(&[("a.js", FLOW), ("ci/rules.json", "{}")]);
    let (output, writer) = std::io::pipe().unwrap();
    let _running = Running(
        dyeline()
            .current_dir(project.root())
            .args(["check", "--watch", "--format", "short", "--config", "ci/rules.json"])
            .stdout(Stdio::from(writer.try_clone().unwrap()))
            .stderr(writer)
            .spawn()
            .unwrap(),
    );
    let (sender, lines) = channel();
    std::thread::spawn(move || {
        BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    // The limit is only there so that a hang fails the test.
    let expect = |wanted: &str| while !lines.recv_timeout(Duration::from_secs(120)).expect(wanted).contains(wanted) {};
    expect("1 finding; 1 file analysed.");
    project.write("new/b.js", FLOW);
    expect("2 findings; 2 files analysed.");
    project.write("a.js", "let a;\n");
    expect("1 finding; 2 files analysed.");
    project.write("ci/rules.json", "{ 1");
    expect("ci/rules.json has errors");
    project.write("ci/rules.json", r#"{ "severity": { "unsanitized-flow": "off" } }"#);
    expect("No findings; 2 files analysed.");
}
