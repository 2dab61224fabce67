//! The output formats and the baseline. `scripts/sarif.test.js` checks SARIF against its schema.

use crate::support::*;

const HOSTILE_LABEL: &str = r#"document.write(trace(x, "a\n::error::\u001b[2J](http://x)<b>"));"#;

#[test]
fn a_mixture_has_one_path_for_each_state() {
    let finding = &run_json(Project::new(&MIXTURE).root(), &["check"])["findings"][0];
    let states: Vec<_> =
        items(&finding["paths"]).iter().map(|path| text(&items(path).last().unwrap()["state"])).collect();
    assert_eq!(states, ["raw", "sanitized"]);
    for path in items(&finding["paths"]) {
        assert_eq!(path[0]["note"], "#URL starts at `location.hash`");
        assert!(items(path).iter().any(|step| step["file"] == "lib.js"));
        assert_eq!(items(path).iter().filter(|step| step["line"] == 1 && step["file"] == "lib.js").count(), 1);
        assert_eq!(items(path).last().unwrap()["line"], 4);
    }
}

#[test]
fn github_annotations_take_one_line_each() {
    let project = Project::new(&[("a,b::c.js", HOSTILE_LABEL)]);
    let out = run(project.root(), &["check", "--format", "github"]).out;
    let lines: Vec<_> = out.lines().collect();
    assert!(
        lines[0]
            .starts_with("::warning file=a%2Cb%3A%3Ac.js,line=1,col=16,endColumn=63,title=dyeline unsanitized-flow::"),
        "{out}"
    );
    assert_eq!(lines[1..], ["1 finding; 1 file analysed.", "Seen: 1 source and 1 sink."]);
}

#[cfg(unix)]
#[test]
fn names_and_labels_cannot_command_a_terminal() {
    let name = "\x1b[2J\n::error::x.js";
    let project = Project::new(&[(name, &format!("/* \x1b[31m \u{9b} \u{202e} */ {HOSTILE_LABEL}"))]);
    for arguments in [&["check"][..], &["check", "--format", "github"], &["deps", name], &["deps", "--label", "\x1b"]] {
        let run = run(project.root(), arguments);
        let all = run.out + &run.error;
        assert!(!all.contains(['\x1b', '\u{9b}', '\u{202e}']) && !all.contains("\n::error"), "{all:?}");
        assert_contains(&all, r"\u{1b}[2J");
    }
}

#[test]
fn sarif_fingerprints_survive_moved_lines_and_tell_twins_apart() {
    let project = Project::new(&[("a.js", &FLOW.repeat(2))]);
    let fingerprints = || {
        let log: Value = serde_json::from_str(&run(project.root(), &["check", "--format", "sarif"]).out).unwrap();
        items(&log["runs"][0]["results"])
            .iter()
            .map(|result| result["partialFingerprints"]["dyeline/v1"].clone())
            .collect::<Vec<_>>()
    };
    let before = fingerprints();
    assert_ne!(before[0], before[1]);
    project.write("a.js", format!("let a;\n\n{}", FLOW.replace('(', "(\n  ").repeat(2)));
    assert_eq!(fingerprints(), before);
}

#[test]
fn a_baseline_hides_known_findings_wherever_they_move() {
    let project = Project::new(&[("src/a.js", FLOW)]);
    assert_eq!(run(project.root(), &["check", "--write-baseline", "known.json"]).status, 0);
    assert_eq!(std::fs::read_dir(project.root()).unwrap().count(), 2, "no draft is left behind");

    project.write("src/a.js", format!("// moved\n{FLOW}"));
    let from_below = run(&project.path("src"), &["check", "--baseline", "../known.json"]);
    assert_eq!(from_below.status, 0);
    assert_contains(&from_below.out, "The baseline hides 1 finding.");

    project.write("src/a.js", format!("eval(location.search);\n{FLOW}{FLOW}"));
    let report = run_json(project.root(), &["check", "--baseline", "known.json"]);
    assert_eq!(places(&report["findings"]), ["src/a.js:1:6 unsanitized-flow", "src/a.js:3:16 unsanitized-flow"]);
}

#[test]
fn a_baseline_that_cannot_be_used_is_an_error() {
    let project = Project::new(&[("a.js", FLOW), ("later.json", r#"{ "version": 2 }"#), ("cut.json", "{\n")]);
    for (arguments, cause) in [
        (["--baseline", "later.json"], "has version 2"),
        (["--baseline", "cut.json"], "cut.json is not a baseline: EOF while parsing an object at line 2"),
        (["--baseline", "gone.json"], "cannot read the baseline gone.json"),
        (["--write-baseline", "gone/known.json"], "cannot write the baseline gone/known.json"),
    ] {
        let run = run(project.root(), &[&["check"], &arguments[..]].concat());
        assert_eq!(run.status, 2);
        assert_contains(&run.error, cause);
    }
}

#[test]
fn a_callee_that_may_be_several_sinks_is_reported_as_the_declared_one() {
    let project = Project::new(&[
        ("dyeline.json", r#"{ "sinks": [{ "at": "audit(0)", "kind": "log" }] }"#),
        ("main.js", "const write = Math.random() < 0.5 ? document.write : audit;\nwrite(location.hash);"),
    ]);
    let findings = &run_json(project.root(), &["check"])["findings"];
    assert_eq!(items(findings).iter().map(|finding| text(&finding["kind"])).collect::<Vec<_>>(), ["log"]);
}
