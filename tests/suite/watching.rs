//! Changes on disk that no client tells the server about.

use std::fs;

use crate::support::*;

#[track_caller]
fn await_codes(client: &mut Client, project: &Project, name: &str, codes: &[&str]) {
    let document = uri(&project.path(name));
    client.wait_until(|client| client.codes(&document) == codes);
}

#[test]
fn files_and_folders_are_made_renamed_and_deleted() {
    let project = Project::new(&[("main.js", "import { hash } from './lib/deep/a.js';\ndocument.write(hash);\n")]);
    let mut client = editor(&project);
    for _ in 0..2 {
        project.write("lib/deep/a.js", "export const hash = location.hash;\n");
        await_codes(&mut client, &project, "main.js", &["unsanitized-flow"]);
        project.write("lib/deep/a.js", format!("export const hash = '';\n{FLOW}"));
        await_codes(&mut client, &project, "main.js", &[]);

        fs::rename(project.path("lib"), project.path("moved")).unwrap();
        await_codes(&mut client, &project, "moved/deep/a.js", &["unsanitized-flow"]);
        await_codes(&mut client, &project, "lib/deep/a.js", &[]);
        project.write("moved/deep/a.js", FLOW.repeat(2));
        await_codes(&mut client, &project, "moved/deep/a.js", &["unsanitized-flow"; 2]);
        fs::remove_dir_all(project.path("moved")).unwrap();
        await_codes(&mut client, &project, "moved/deep/a.js", &[]);
    }
}

#[test]
fn a_file_is_written_in_place() {
    let project = Project::new(&[("a.js", "")]);
    let mut client = editor(&project);
    fs::write(project.path("a.js"), FLOW).unwrap();
    await_codes(&mut client, &project, "a.js", &["unsanitized-flow"]);
    assert_eq!(client.diagnostics.len(), 1);
}

#[test]
fn a_bad_configuration_is_shown_and_the_last_good_one_stays() {
    let project = Project::new(&[("a.js", "publish(location.hash);\n")]);
    let mut client = editor(&project);
    project.write("dyeline.json", r#"{ "sinks": [{ "at": "publish(0)", "kind": "html" }] }"#);
    await_codes(&mut client, &project, "a.js", &["unsanitized-flow"]);

    project.write("dyeline.json", r#"{ "sinks": [{ "at": "publish(", "kind": "html" }] }"#);
    await_codes(&mut client, &project, "dyeline.json", &["bad-configuration"]);
    client.settle();
    assert_eq!(client.codes(&uri(&project.path("a.js"))), ["unsanitized-flow"]);
    assert_eq!(client.sent("dyeline/status").last().unwrap()["state"], "error");

    fs::remove_file(project.path("dyeline.json")).unwrap();
    await_codes(&mut client, &project, "dyeline.json", &[]);
    await_codes(&mut client, &project, "a.js", &[]);
}

#[test]
fn manifests_change_what_imports_mean() {
    let main = "import { hash } from '#a';\ndocument.write(hash);\n";
    let project =
        Project::new(&[("main.ts", main), ("a.ts", "export const hash = location.hash;\n"), ("base.json", "{}")]);
    project.write("tsconfig.json", r#"{ "extends": "./base.json" }"#);
    let mut client = editor(&project);
    for (name, linking) in [
        ("base.json", r##"{ "compilerOptions": { "paths": { "#a": ["./a.ts"] } } }"##),
        ("package.json", r##"{ "imports": { "#a": "./a.ts" } }"##),
    ] {
        project.write(name, linking);
        await_codes(&mut client, &project, "main.ts", &["unsanitized-flow"]);
        project.write(name, "{}");
        await_codes(&mut client, &project, "main.ts", &[]);
    }
}

#[test]
fn an_open_file_follows_a_checkout() {
    let project = Project::new(&[("a.js", "let a;\n")]);
    let mut client = editor(&project);
    let document = client.open(&project.path("a.js"));
    client.settle();
    project.write("a.js", FLOW);
    client.wait_until(|client| client.sent("dyeline/status").last().is_some_and(|status| status["findings"] == 1));
    assert_eq!(client.codes(&document), [""; 0], "the buffer still has the old text");
    client.replace(&document, "let a;\n", FLOW);
    await_codes(&mut client, &project, "a.js", &["unsanitized-flow"]);
}

#[test]
fn hundreds_of_files_change_and_vanish_while_they_are_read() {
    let project = Project::new(&[]);
    let names: Vec<_> = (0..300).map(|number| format!("{}/{number}.js", number % 7)).collect();
    names.iter().for_each(|name| project.write(name, "let a;\n"));
    let mut client = server();
    client.initialize(&[project.root()], capabilities(), Value::Null);
    for (number, name) in names.iter().enumerate() {
        if number % 3 == 0 { fs::remove_file(project.path(name)).unwrap() } else { project.write(name, FLOW) }
    }
    let settled = json!({ "state": "ready", "files": 200, "sources": 200, "sinks": 200, "findings": 200 });
    client.wait_until(|client| {
        client.sent("dyeline/status").last() == Some(&&settled) && client.diagnostics.values().flatten().count() == 200
    });
}

#[test]
fn changes_that_the_client_reports_are_one_batch() {
    let project = Project::new(&[]);
    let mut client = editor(&project);
    let names = ["new/deep/a.js", "new/b.js", "c.js"];
    names.iter().for_each(|name| project.write(name, FLOW));
    let changes = names.map(|name| json!({ "uri": uri(&project.path(name)), "type": 1 }));
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    client.settle();
    assert_eq!(client.diagnostics.values().flatten().count(), 3);
}
