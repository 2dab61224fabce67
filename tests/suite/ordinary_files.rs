//! Files as people save them give the results of clean ones, at the right positions.

use crate::support::*;

const SOURCE: &str = "// café\nconst é = 1;\n\t'é'; document.write(location.hash);\n";
const FOUND: [&str; 1] = ["a.js:3:22 unsanitized-flow"];

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16LE without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("lone CR", text.replace('\n', "\r").into()),
    ]
}

#[test]
fn source_in_any_encoding() {
    let project = Project::new(&[]);
    for (name, bytes) in
        encodings(SOURCE).into_iter().chain(encodings(&SOURCE.replace("// café", "#!/usr/bin/env node")))
    {
        project.write("a.js", bytes);
        assert_eq!(findings(&project), FOUND, "{name}");
        assert_contains(&run(project.root(), &["check"]).out, "--> a.js:3:22");
    }
}

#[test]
fn configuration_in_any_encoding() {
    let project = Project::new(&[("a.js", "publié(location.hash);\n")]);
    for (name, bytes) in encodings("{\n  // café\n  \"sinks\": [{ \"at\": \"publié(0)\", \"kind\": \"html\" },],\n}\n")
    {
        project.write("dyeline.json", bytes);
        assert_eq!(findings(&project), ["a.js:1:8 unsanitized-flow"], "{name}");
    }
}

#[test]
fn emoji_and_lone_surrogates_are_one_column_each() {
    let project = Project::new(&[("a.js", &SOURCE.replace("'é'", "'😀'"))]);
    assert_eq!(findings(&project), FOUND);
    let units = format!("\u{FEFF}{}", SOURCE.replace("'é'", "'?'")).encode_utf16().collect::<Vec<_>>();
    project.write(
        "a.js",
        units.iter().flat_map(|unit| if *unit == 63 { 0xD800 } else { *unit }.to_le_bytes()).collect::<Vec<_>>(),
    );
    assert_eq!(findings(&project), FOUND);
}

#[test]
fn odd_names_are_walked_and_imported() {
    for name in ["A.JS", "B.Tsx", "my files/é.js", "[id]/[...rest].js", "100%20.js", "c#/a.js"] {
        let main = format!("import {{ hash }} from './{name}';\ndocument.write(hash);\n");
        let project = Project::new(&[
            (name, &format!("{FLOW}export const hash = location.hash;\n")),
            ("z.js", &main),
            ("empty.js", ""),
        ]);
        assert_eq!(findings(&project), [format!("{name}:1:16 unsanitized-flow"), "z.js:2:16 unsanitized-flow".into()]);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_loops_end() {
    use std::os::unix::fs::symlink;
    let project = Project::new(&[("app/src/a.js", FLOW), ("shared/b.js", FLOW), ("beside.js", FLOW)]);
    let links = [
        ("app/again", "src"),
        ("app/src/up", ".."),
        ("app/above", ".."),
        ("app/lib", "../shared"),
        ("app/twin.js", "src/a.js"),
    ];
    for (link, target) in
        links.into_iter().chain([("app/self.js", "self.js"), ("app/dangling.js", "gone.js"), ("alias", "app")])
    {
        symlink(target, project.path(link)).unwrap();
    }
    let found = |folder: &str, path| places(&run_json(&project.path(folder), &["check", path])["findings"]);
    assert_eq!(found("app", "."), ["lib/b.js:1:16 unsanitized-flow", "src/a.js:1:16 unsanitized-flow"]);

    let elsewhere = Project::new(&[]);
    symlink(project.path("app/src"), elsewhere.path("code")).unwrap();
    assert_eq!(
        places(&run_json(elsewhere.root(), &["check", "code/a.js"])["findings"]),
        ["code/a.js:1:16 unsanitized-flow"]
    );
}

#[cfg(unix)]
#[test]
fn a_pipe_is_never_opened() {
    let project = Project::new(&[("a.js", "import './pipe.js';\n")]);
    assert!(std::process::Command::new("mkfifo").arg(project.path("pipe.js")).status().unwrap().success());
    assert_eq!(run(project.root(), &["check"]).status, 0);
    assert_contains(&run(project.root(), &["check", "pipe.js"]).error, "neither a file nor a folder");
}

#[test]
fn a_half_typed_function_leaves_the_rest_analysed() {
    let lib = "export function typing(user) {\n  return user.\n}\nexport const hash = location.hash;\n";
    let project =
        Project::new(&[("lib.js", lib), ("main.js", "import { hash } from './lib.js';\ndocument.write(hash);\n")]);
    let report = run_json(project.root(), &["check"]);
    assert_eq!(places(&report["findings"]), ["main.js:2:16 unsanitized-flow"]);
    assert_eq!(
        (&report["notices"][0]["file"], &report["notices"][0]["code"]),
        (&json!("lib.js"), &json!("syntax-error"))
    );
}

#[test]
fn a_file_that_is_not_code_is_a_notice_and_unseen_code() {
    let project = Project::new(&[("main.js", "import { f } from './video.ts';\ndocument.write(f(location.hash));\n")]);
    let mut random = fastrand::Rng::with_seed(1);
    project.write("video.ts", (0..5_000).map(|_| random.u8(..)).collect::<Vec<_>>());
    let report = run_json(project.root(), &["check"]);
    assert_eq!(places(&report["findings"]), ["main.js:2:16 unsanitized-flow"]);
    assert_eq!(report["notices"][0]["file"], "video.ts");
    assert_contains(&run(project.root(), &["check"]).out, "notice[syntax-error]");
}
