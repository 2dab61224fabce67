//! What is named, or open, is judged with the project around it.

use crate::support::*;

const SHOW: &str = "export function show(html) { document.write(html); }\n";
const IN_SHOW: &str = ":1:45 unsanitized-flow";

fn checked(project: &Project, folder: &str, arguments: &[&str]) -> Vec<String> {
    places(&run_json(&project.path(folder), &[&["check"], arguments].concat())["findings"])
}

fn caller(specifier: &str) -> String {
    format!("import {{ show }} from '{specifier}';\nshow(location.search);\n")
}

/// `api` sends a source to a sink in `view`, which also has a finding of its own and an unused suppression.
fn monorepo(manifest: &str, text: &str) -> Project {
    Project::new(&[
        (manifest, text),
        ("packages/api/package.json", r#"{ "name": "api" }"#),
        ("packages/api/main.js", &caller("view")),
        ("packages/view/package.json", r#"{ "name": "view", "main": "show.js" }"#),
        ("packages/view/show.js", &format!("{SHOW}{FLOW}// dyeline-ignore leak: old\n")),
        ("packages/other/package.json", r#"{ "name": "other" }"#),
        ("packages/other/main.js", "let a;\n"),
    ])
}

fn npm_monorepo() -> Project {
    monorepo("package.json", r#"{ "workspaces": ["packages/*"] }"#)
}

#[test]
fn a_file_gets_the_findings_that_start_or_end_in_it() {
    let project = Project::new(&[("show.js", SHOW), ("main.js", &(caller("./show.js") + FLOW)), ("other.js", FLOW)]);
    let (own, shared) = ("main.js:3:16 unsanitized-flow", &format!("show.js{IN_SHOW}") as &str);
    assert_eq!(checked(&project, "", &["show.js"]), [shared]);
    assert_eq!(checked(&project, "", &["main.js"]), [own, shared]);
    assert_eq!(checked(&project, "", &["show.js", "--alone"]), [""; 0]);
    assert_eq!(checked(&project, "", &["main.js", "--alone"]), [own]);
    let marks = |arguments: &[&str]| run_json(project.root(), arguments)["values"][0]["marks"].take();
    assert_eq!(marks(&["deps", "show.js:1:45"])[0]["label"], "#URL");
    assert_eq!(marks(&["deps", "show.js:1:45", "--alone"]), json!([]));
}

#[test]
fn a_member_is_judged_with_its_workspace() {
    for project in [npm_monorepo(), monorepo("pnpm-workspace.yaml", "packages:\n  - packages/*\n")] {
        assert_eq!(checked(&project, "packages/api", &[]), [format!("../view/show.js{IN_SHOW}")]);
        assert_eq!(checked(&project, "packages/view", &[]).len(), 2);
        assert_eq!(checked(&project, "packages/other", &[]), [""; 0]);
        assert_eq!(checked(&project, "packages/api", &["--alone"]), [""; 0]);
        assert_eq!(run_json(&project.path("packages/api"), &["check"])["notices"], json!([]));

        project.write("tool.js", "let a;\n");
        let value = |more: &[&str]| {
            run_json(&project.path("packages/view"), &[&["deps", "show.js:1:45"], more].concat())["values"][0].take()
        };
        assert_eq!(value(&[])["marks"][0]["origin"]["file"], "../api/main.js");
        assert_eq!(value(&[]), value(&["../../tool.js"]));
    }
}

#[test]
fn a_project_ends_at_its_package_unless_more_is_being_worked_in() {
    for (inner, text, is_part) in [
        ("package.json", r#"{ "type": "module" }"#, true),
        ("dyeline.json", "{}", true),
        ("package.json", r#"{ "name": "no-member" }"#, false),
        (".git/HEAD", "", false),
    ] {
        let project = Project::new(&[
            ("package.json", r#"{ "workspaces": ["packages/*"] }"#),
            ("main.js", &caller("./lib/show.js")),
            ("lib/show.js", SHOW),
            (&format!("lib/{inner}"), text),
        ]);
        assert_eq!(checked(&project, "lib", &[]).len(), usize::from(is_part), "{inner} {text}");
        assert_eq!(checked(&project, "", &["lib"]), checked(&project, "", &[]), "{inner} {text}");
    }
}

#[test]
fn a_flow_is_followed_into_a_package_that_no_workspace_lists() {
    let project = Project::new(&[
        ("api/package.json", r#"{ "name": "api" }"#),
        ("api/main.js", &caller("../view/show.js")),
        ("view/package.json", r#"{ "name": "view" }"#),
        ("view/show.js", &format!("{SHOW}{FLOW}")),
    ]);
    assert_eq!(checked(&project, "api", &[]), [format!("../view/show.js{IN_SHOW}")]);
    assert_eq!(checked(&project, "api", &["--alone"]), [""; 0]);
    assert_eq!(checked(&project, "api", &["--exclude", "**/show.js"]), [""; 0]);

    let mut client = server();
    client.initialize(&[&project.path("api")], capabilities(), Value::Null);
    client.settle();
    let show = client.open(&project.path("view/show.js"));
    client.settle();
    assert_eq!(client.diagnostics[&show][0]["range"]["start"]["line"], 0);

    project.write("view/dyeline.json", r#"{ "exclude": ["show.js"] }"#);
    assert_eq!(checked(&project, "api", &[]), [""; 0]);
}

#[test]
fn a_home_folder_is_no_project() {
    let home = Project::new(&[("package.json", "{}"), ("main.js", &caller("./lib/show.js")), ("lib/show.js", SHOW)]);
    let status = dyeline().current_dir(home.path("lib")).env("HOME", home.root()).arg("check").output().unwrap().status;
    assert_eq!((status.code(), run(&home.path("lib"), &["check"]).status), (Some(0), 1));
}

#[test]
fn what_is_excluded_or_in_a_baseline_stays_hidden_from_a_part() {
    let twins = format!("{FLOW}export function show(location) {{ document.write(location.hash); }}\n");
    let project = Project::new(&[("show.js", &twins)]);
    project.write("main.js", "import { show } from './show.js';\nshow({ hash: location.search });\n");
    run(project.root(), &["check", "--write-baseline", "known.json"]);
    assert_eq!(checked(&project, "", &["main.js"]).len(), 1);
    assert_eq!(checked(&project, "", &["main.js", "--baseline", "known.json"]), [""; 0]);
    project.write("dyeline.json", r#"{ "exclude": ["show.js"] }"#);
    assert_eq!(checked(&project, "", &["main.js"]), [""; 0]);
}

#[test]
fn members_that_are_open_as_folders_are_one_project() {
    let (project, mut client) = (npm_monorepo(), server());
    let folders = ["packages/api", "packages/view"].map(|name| project.path(name));
    client.initialize(&[&folders[0], &folders[1]], capabilities(), Value::Null);
    let show = client.open(&project.path("packages/view/show.js"));
    client.settle();
    assert_eq!(client.codes(&show), ["unsanitized-flow", "unsanitized-flow", "unused-suppression"]);
    assert_eq!(
        **client.sent("dyeline/status").last().unwrap(),
        json!({ "state": "ready", "files": 3, "sources": 2, "sinks": 2, "findings": 2 })
    );
    let paths = client.result("dyeline/paths", client.cursor(&show, "write(h|tml"));
    assert_eq!(paths["paths"][0]["steps"][0]["file"], "packages/api/main.js");
}

#[test]
fn an_open_member_follows_its_flow_into_a_sibling() {
    let (project, mut client) = (npm_monorepo(), server());
    client.initialize(&[&project.path("packages/api")], capabilities(), Value::Null);
    client.settle();
    let show = uri(&project.path("packages/view/show.js"));
    assert_eq!(client.codes(&show), ["unsanitized-flow"]);

    client.open(&project.path("packages/view/show.js"));
    client.settle();
    assert_contains(&client.hover(&show, "write(|html").unwrap(), "location.search");
    client.close(&show);
    for (source, count) in [(caller("view").replace("location.search", "''"), 0), (caller("view"), 1)] {
        project.write("packages/api/main.js", source);
        client.wait_until(|client| client.codes(&show).len() == count);
    }
}
