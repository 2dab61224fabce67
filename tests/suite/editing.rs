//! Diagnostics and hover through opening, typing, saving and closing.

use crate::support::*;

/// The text that each diagnostic of an open document points at.
fn underlined<'a>(client: &'a Client, document: &str) -> Vec<&'a str> {
    let text = &client.texts[document];
    client.diagnostics[document].iter().map(|diagnostic| &text[span(text, &diagnostic["range"])]).collect()
}

#[test]
fn a_warning_names_both_paths_and_links_to_its_page() {
    let project = Project::new(&MIXTURE);
    let client = editor(&project);
    let warning = &client.diagnostics[&uri(&project.path("main.js"))][0];
    assert_eq!((&warning["code"], &warning["severity"]), (&json!("mixed-sanitization"), &json!(2)));
    assert_eq!(&MIXTURE[1].1[span(MIXTURE[1].1, &warning["range"])], "html");
    let related = items(&warning["relatedInformation"]);
    assert_eq!(
        related.iter().map(|step| text(&step["message"])).collect::<Vec<_>>(),
        ["#URL starts at `location.hash`", "on another path: sanitized by `untrace(text, \"#URL\")`"]
    );
    assert_eq!(related[1]["location"]["uri"], uri(&project.path("lib.js")));

    let page = text(&warning["codeDescription"]["href"]).strip_prefix("file://").unwrap();
    let page = std::fs::read_to_string(page).unwrap();
    assert_contains(&page, "<h1>mixed-sanitization</h1>");
    assert_contains(&page, "<pre><code");
}

#[test]
fn a_long_path_is_cut_to_the_steps_that_matter() {
    let relay: String = (0..9).map(|n| format!("const v{} = v{n};\n", n + 1)).collect();
    let source = format!(
        "import he from 'he';\nconst v0 = location.hash;\n{relay}let out = he.escape(v9);\n\
         if (window.rich) {{\n  const raw = v9;\n  out = raw;\n}}\ndocument.write(out);\n"
    );
    let (_project, client, document) = opened(&[("a.js", &source)]);
    let related = items(&client.diagnostics[&document][0]["relatedInformation"]);
    assert_eq!(
        related.iter().map(|step| text(&step["message"])).collect::<Vec<_>>(),
        [
            "#URL starts at `location.hash`",
            "on the unsafe path: assigned to `raw`",
            "on another path: sanitized by `he.escape(v9)`"
        ]
    );
}

#[test]
fn saving_one_file_mends_the_warning_in_another() {
    let project = Project::new(&MIXTURE);
    let (mut client, main) = (editor(&project), uri(&project.path("main.js")));
    let lib = client.open(&project.path("lib.js"));
    client.replace(&lib, ": text", ": ''");
    client.settle();
    assert_eq!(client.codes(&main), ["mixed-sanitization"], "only a save reruns the analysis");
    client.save(&project.path("lib.js"));
    client.settle();
    assert_eq!(client.codes(&main), [""; 0]);
}

#[test]
fn paths_move_with_the_file_that_they_pass_through() {
    let project = Project::new(&MIXTURE);
    let (mut client, main) = (editor(&project), uri(&project.path("main.js")));
    let lib = client.open(&project.path("lib.js"));
    let first_line_in_lib = |client: &Client| {
        let related = items(&client.diagnostics[&main][0]["relatedInformation"]).iter();
        related
            .filter(|step| step["location"]["uri"] == lib)
            .map(|step| step["location"]["range"]["start"]["line"].as_u64())
            .min()
    };
    let (runs, before) = (client.settle(), first_line_in_lib(&client).flatten().unwrap());
    client.splice(&lib, 0..0, "// one\n// two\n");
    client.settle();
    assert_eq!(first_line_in_lib(&client), Some(Some(before + 2)));
    client.save(&project.path("lib.js"));
    client.close(&lib);
    assert_eq!(client.settle(), runs, "comments redo nothing");
    assert_eq!(first_line_in_lib(&client), Some(Some(before + 2)));
    assert_contains(text(&client.diagnostics[&main][0]["message"]), "at lib.js:4");
}

#[test]
fn between_saves_results_follow_the_text_or_are_withheld() {
    let project = Project::new(&MIXTURE);
    let mut client = editor(&project);
    let main = client.open(&project.path("main.js"));
    client.replace(&main, "const typed", "let other = 1;\nconst typed");
    client.replace(&main, "document.write", "/* 😀 */ document.write");
    client.settle();
    assert_eq!(underlined(&client, &main), ["html"]);
    assert_contains(&client.hover(&main, "const |html").unwrap(), "As of the last save");
    assert_eq!(client.hover(&main, "let |other"), None);

    client.replace(&main, "write(html", "write(html2");
    assert_eq!(client.hover(&main, "html2"), None);
    assert_eq!(underlined(&client, &main), [""; 0]);
    client.replace(&main, "html2", "html");
    client.settle();
    assert_eq!(underlined(&client, &main), ["html"]);
}

#[test]
fn unsaved_text_counts_from_open_to_close() {
    let project = Project::new(&[("a.js", "let a;\n")]);
    let (mut client, document) = (editor(&project), uri(&project.path("a.js")));
    client.open_text(&document, "javascript", FLOW);
    client.settle();
    assert_eq!(client.codes(&document), ["unsanitized-flow"]);
    client.close(&document);
    client.settle();
    assert_eq!(client.codes(&document), [""; 0]);
}

#[test]
fn the_last_of_many_quick_saves_wins() {
    let project = Project::new(&MIXTURE);
    let mut client = editor(&project);
    let (lib, main) = (client.open(&project.path("lib.js")), client.open(&project.path("main.js")));
    for _ in 0..50 {
        for (old, new) in [(": text", ": ''"), (": ''", ": text")] {
            client.replace(&lib, old, new);
            client.save(&project.path("lib.js"));
        }
        client.splice(&main, 0..0, FLOW);
        client.save(&project.path("main.js"));
    }
    client.settle();
    assert_eq!(underlined(&client, &main), [vec!["location.hash"; 50], vec!["html"]].concat());
}

#[test]
fn columns_are_in_the_agreed_encoding() {
    let project = Project::new(&[("a.js", &format!("'é😀'; {FLOW}"))]);
    for (offered, agreed, column) in [(json!(["utf-16", "utf-8"]), "utf-8", 25), (json!(["utf-32"]), "utf-16", 22)] {
        let mut client = server();
        let answer =
            client.initialize(&[project.root()], json!({ "general": { "positionEncodings": offered } }), Value::Null);
        assert_eq!(answer["capabilities"]["positionEncoding"], agreed);
        let document = client.open(&project.path("a.js"));
        client.settle();
        let start = client.diagnostics[&document][0]["range"]["start"].clone();
        assert_eq!(start["character"], column);
        let hover =
            client.result("textDocument/hover", json!({ "textDocument": { "uri": document }, "position": start }));
        assert_eq!(hover["range"]["start"], start);
    }
}

#[test]
fn the_client_is_answered_in_its_own_spelling() {
    let project = Project::new(&[("[id]/a.js", FLOW)]);
    let (mut client, ours) = (editor(&project), uri(&project.path("[id]/a.js")));
    let theirs = ours.replace("%5B", "[").replace("%5D", "]");
    client.open_text(&theirs, "javascript", FLOW);
    client.settle();
    assert_eq!((client.codes(&theirs), client.codes(&ours)), (vec!["unsanitized-flow"], vec![]));
}

#[cfg(unix)]
#[test]
fn a_folder_behind_a_link_keeps_its_name() {
    let project = Project::new(&[("real/a.js", FLOW), ("real/b.js", FLOW)]);
    std::os::unix::fs::symlink("real", project.path("link")).unwrap();
    let mut client = server();
    client.initialize(&[&project.path("link")], capabilities(), Value::Null);
    let document = client.open(&project.path("link/a.js"));
    client.settle();
    assert_eq!(client.diagnostics.keys().collect::<Vec<_>>(), [&document, &uri(&project.path("link/b.js"))]);
    assert!(client.hover(&document, "hash").is_some());
}

#[test]
fn folders_come_and_go() {
    let (first, second) = (Project::new(&[("a.js", FLOW)]), Project::new(&[("inner/b.js", FLOW)]));
    let (a, b) = (uri(&first.path("a.js")), uri(&second.path("inner/b.js")));
    let mut client = editor(&first);
    let folder = |path: &std::path::Path| json!({ "uri": uri(path), "name": "" });
    let change = |added: Value, removed: Value| json!({ "event": { "added": added, "removed": removed } });
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        change(json!([folder(second.root()), folder(&second.path("inner"))]), json!([])),
    );
    client.settle();
    assert_eq!((client.codes(&a).len(), client.codes(&b).len()), (1, 1));
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        change(json!([]), json!([folder(first.root()), folder(second.root())])),
    );
    client.settle();
    assert_eq!((client.codes(&a).len(), client.codes(&b).len()), (0, 1));
}

#[test]
fn a_file_without_a_folder_is_analysed_with_its_imports() {
    let project = Project::new(&[MIXTURE[0], MIXTURE[1], ("unrelated.js", FLOW)]);
    let mut client = server();
    client.initialize(&[], capabilities(), Value::Null);
    let main = client.open(&project.path("main.js"));
    client.settle();
    assert_eq!((client.diagnostics.len(), client.codes(&main)), (1, vec!["mixed-sanitization"]));
    client.close(&main);
    client.settle();
    assert_eq!(client.codes(&main), [""; 0]);
}

#[test]
fn an_untitled_buffer_is_analysed_as_it_is_typed() {
    let project = Project::new(&[]);
    let (mut client, document) = (editor(&project), "untitled:Untitled-1");
    client.open_text(document, "typescript", "const typed: string = '';\ndocument.write(typed);\n");
    client.replace(document, "''", "location.hash");
    client.settle();
    assert_eq!(underlined(&client, document), ["typed"]);
    assert_contains(&client.hover(document, "write(|typed").unwrap(), "#URL");
}

#[test]
fn an_opened_file_is_tried_although_a_walk_leaves_it_out() {
    let project = Project::new(&[("dist/a.min.js", FLOW)]);
    let mut client = editor(&project);
    let document = client.open(&project.path("dist/a.min.js"));
    client.settle();
    assert_eq!(client.codes(&document), ["unsanitized-flow"]);
    client.close(&document);
    client.settle();
    assert_eq!(client.codes(&document), [""; 0]);
}
