//! What a walk takes, and what it leaves out.

use crate::support::*;

fn cluttered() -> Project {
    let minified = format!("{}{FLOW}", "function a(b){return b.c||b.d};".repeat(100));
    let mut files = vec![
        (".gitignore", "generated/\n*.gen.js\n!kept.gen.js\n"),
        ("dyeline.json", r#"{ "exclude": ["fixtures"] }"#),
        ("packed.js", &minified),
        ("types.d.ts", "declare const a: string;"),
    ];
    let left_out = [
        "node_modules/a/index.js",
        "dist/a.js",
        "a.min.js",
        ".next/a.js",
        "src/generated/a.js",
        "src/a.gen.js",
        "src/fixtures/a.js",
    ];
    files.extend(left_out.into_iter().chain(["src/build/a.js", "src/kept.gen.js"]).map(|name| (name, FLOW)));
    Project::new(&files)
}

#[test]
fn what_is_left_out_is_counted() {
    let project = cluttered();
    assert_eq!(findings(&project), ["src/build/a.js:1:16 unsanitized-flow", "src/kept.gen.js:1:16 unsanitized-flow"]);
    let counts = "Left out: 1 dependency folder, 1 build folder, 2 minified files, 4 hidden or ignored paths.";
    assert_contains(&run(project.root(), &["check"]).out, counts);
    assert_eq!(
        items(&run_json(project.root(), &["check", "src"])["findings"]).len(),
        2,
        "the rules from above still apply"
    );
}

#[test]
fn what_is_named_is_always_tried() {
    let project = cluttered();
    project.write("bin/tool", format!("#!/usr/bin/env node\n{FLOW}"));
    for name in
        ["node_modules/a/index.js", "dist", "a.min.js", "packed.js", "src/a.gen.js", "src/fixtures/a.js", "bin/tool"]
    {
        assert_eq!(items(&run_json(project.root(), &["check", name])["findings"]).len(), 1, "{name}");
    }
}

#[test]
fn imports_outside_the_named_folder_are_analysed_but_not_reported() {
    let project = Project::new(&[
        ("lib/a.js", &format!("{FLOW}export const hash = location.hash;\n")),
        ("src/b.js", "import { hash } from '../lib/a.js';\ndocument.write(hash);\n"),
    ]);
    assert_eq!(places(&run_json(project.root(), &["check", "src"])["findings"]), ["src/b.js:2:16 unsanitized-flow"]);
}

#[test]
fn a_huge_folder_that_is_no_project_is_not_analysed_for_one_file() {
    let project = Project::new(&[("a.js", FLOW)]);
    (0..2_100).for_each(|number| project.write(&format!("downloads/{number}.js"), ""));
    let report = run_json(project.root(), &["deps", "a.js:1:25"]);
    assert_eq!(report["values"][0]["marks"][0]["label"], "#URL");
    assert_eq!(places(&report["notices"]), [".:1:1 limit"]);
}
