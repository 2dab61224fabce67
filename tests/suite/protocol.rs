//! The server's life cycle, and clients that misbehave.

use crate::support::*;

fn started() -> (Project, Client, String) {
    opened(&[("a.js", FLOW)])
}

#[test]
fn the_exit_status_tells_whether_shutdown_came_first() {
    let (_project, mut client, _) = started();
    assert_eq!(client.result("shutdown", Value::Null), Value::Null);
    assert_eq!(client.response("textDocument/hover", json!({}))["error"]["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_code(), Some(0));

    let (_project, mut client, _) = started();
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn the_server_ends_when_its_client_vanishes() {
    let (_project, mut client, _) = started();
    client.write(b"Content-Length: 100\r\n\r\n{\"half");
    client.close_input();
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn the_server_ends_with_the_editors_process() {
    let mut editor = server();
    let mut client = server();
    client.result("initialize", json!({ "processId": editor.process_id(), "capabilities": {} }));
    client.notify("initialized", json!({}));
    client.settle();
    editor.close_input();
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn the_server_ends_if_the_editors_process_is_gone_already() {
    let mut editor = server();
    editor.close_input();
    editor.exit_code();
    let mut client = server();
    client.result("initialize", json!({ "processId": editor.process_id(), "capabilities": {} }));
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn nothing_is_published_after_shutdown() {
    let project = Project::new(&[]);
    (0..200).for_each(|number| project.write(&format!("{number}.js"), FLOW));
    let mut client = server();
    client.initialize(&[project.root()], capabilities(), Value::Null);
    client.result("shutdown", Value::Null);
    let before = client.log.len();
    // Another server does the same work, so the first has had its chance to publish.
    project.write("late.js", FLOW);
    editor(&project);
    client.response("dyeline/settle", Value::Null);
    assert_eq!(client.log[before..], [Value::Null; 0]);
}

#[test]
fn unknown_capabilities_are_passed_over_and_a_root_path_is_a_folder() {
    let project = Project::new(&[("a.js", FLOW), ("closed.js", FLOW)]);
    for (formats, chosen) in
        [(["asciidoc", "markdown", "plaintext"], "markdown"), (["rst", "plaintext", "markdown"], "plaintext")]
    {
        let capabilities = json!({
            "textDocument": { "hover": { "contentFormat": formats } },
            "workspace": { "workspaceEdit": { "resourceOperations": ["copy"], "failureHandling": "retry" } },
        });
        let mut client = server();
        client.result(
            "initialize",
            json!({ "rootUri": "", "rootPath": project.root(), "capabilities": capabilities, "trace": "compact" }),
        );
        client.notify("initialized", json!({}));
        let document = client.open(&project.path("a.js"));
        client.settle();
        assert_eq!(client.codes(&uri(&project.path("closed.js"))), ["unsanitized-flow"]);
        assert_eq!(client.result("textDocument/hover", client.cursor(&document, "hash"))["contents"]["kind"], chosen);
    }
}

#[test]
fn a_setting_turns_hover_off() {
    let (_project, mut client, document) = started();
    for is_on in [false, true] {
        client.notify("workspace/didChangeConfiguration", json!({ "settings": { "dyeline": { "hover": is_on } } }));
        assert_eq!(client.hover(&document, "hash").is_some(), is_on);
    }
}

#[test]
fn requests_before_initialize_are_refused() {
    let mut client = server();
    assert_eq!(client.response("dyeline/settle", Value::Null)["error"]["code"], -32002);
    assert_eq!(client.initialize(&[], json!({}), Value::Null)["serverInfo"]["name"], "dyeline");
}

#[test]
fn malformed_frames_get_an_error_and_the_server_goes_on() {
    let (_project, mut client, document) = started();
    for (bytes, code) in [
        (&b"Content-Length: 5\r\n\r\n{nope"[..], -32700),
        (b"Content-Length: many\r\n\r\n", -32700),
        (b"Content-Length: 2\r\n\r\n\xFF\xFE", -32700),
        (b"content-length: 2\r\n\r\n[]", -32600),
        (b"Content-Length: 12\r\n\r\n{\"method\":7}", -32600),
    ] {
        client.write(bytes);
        assert_eq!(client.next_response()["error"]["code"], code);
        assert_contains(&client.hover(&document, "hash").unwrap(), "#URL");
    }
}

#[test]
fn unknown_methods_and_bad_parameters_are_errors() {
    let (_project, mut client, document) = started();
    client.notify("textDocument/unheardOf", json!({}));
    client.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    client.notify("$/cancelRequest", json!({ "id": 999 }));
    client.write_body(r#"{ "jsonrpc": "2.0", "id": 999, "result": null }"#);
    assert_eq!(client.response("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(client.response("$/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(client.response("textDocument/hover", json!({ "position": -1 }))["error"]["code"], -32602);
    assert!(client.hover(&document, "hash").is_some());
}

#[test]
fn positions_outside_the_text_have_no_answer() {
    let (_project, mut client, document) = started();
    for (line, character) in [(0, 4_000_000_000_u32), (4_000_000_000_u32, 0), (1, 0)] {
        let position = json!({ "line": line, "character": character });
        let range = json!({ "start": position, "end": position });
        let params = json!({ "textDocument": { "uri": document }, "position": position, "range": range, "context": { "diagnostics": [], "triggerKind": 1 } });
        for method in [
            "textDocument/hover",
            "textDocument/completion",
            "textDocument/codeAction",
            "dyeline/paths",
            "dyeline/influence",
        ] {
            let result = client.result(method, params.clone());
            assert!(result.is_null() || result == json!([]), "{method}: {result}");
        }
    }
}

#[test]
fn unopened_documents_and_other_schemes_are_ignored() {
    let (project, mut client, document) = started();
    let stranger = json!({ "uri": uri(&project.path("b.js")), "version": 1 });
    client.notify("textDocument/didChange", json!({ "textDocument": stranger, "contentChanges": [{ "text": FLOW }] }));
    client.notify("textDocument/didSave", json!({ "textDocument": stranger }));
    client.notify("textDocument/didClose", json!({ "textDocument": stranger }));
    client.open_text(&document.replace("file://", "git:"), "javascript", "let old;");
    client.settle();
    assert_eq!(client.diagnostics.keys().collect::<Vec<_>>(), [&document]);
    assert_eq!(client.codes(&document), ["unsanitized-flow"]);
}

#[test]
fn a_lone_surrogate_in_a_document_keeps_positions_right() {
    let project = Project::new(&[]);
    let (mut client, document) = (editor(&project), uri(&project.path("a.js")));
    let item = json!({ "uri": document, "languageId": "javascript", "version": 0, "text": format!("'?'; {FLOW}") });
    let message = json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": { "textDocument": item } });
    client.write_body(&message.to_string().replace('?', r"\ud800"));
    client.settle();
    assert_eq!(client.diagnostics[&document][0]["range"]["start"]["character"], 20);
}

#[test]
fn a_flood_of_edits_applies_in_order() {
    let (project, mut client, document) = started();
    for number in 0..2_000 {
        client.splice(&document, 0..0, if number % 2 == 0 { "\n" } else { "/**/" });
        client.send("dyeline/settle", Value::Null);
    }
    (0..2_000).for_each(|_| assert!(client.next_response().get("result").is_some()));
    client.save(&project.path("a.js"));
    client.settle();
    assert_eq!(
        &client.texts[&document][span(&client.texts[&document], &client.diagnostics[&document][0]["range"])],
        "location.hash"
    );
}

#[test]
fn start_up_reports_progress_and_status() {
    let (_project, mut client, _) = started();
    client.wait_until(|client| client.sent("$/progress").last().is_some_and(|last| last["value"]["kind"] == "end"));
    assert_eq!(client.sent("$/progress")[0]["value"]["kind"], "begin");
    let statuses = client.sent("dyeline/status");
    assert_eq!(statuses[0]["state"], "analysing");
    assert_eq!(
        *statuses[statuses.len() - 1],
        json!({ "state": "ready", "files": 1, "sources": 1, "sinks": 1, "findings": 1 })
    );
}

/// Counts the times that any thread was scheduled, which is exact where CPU time would be a timing.
#[cfg(target_os = "linux")]
#[test]
fn an_idle_server_never_wakes() {
    let (_project, client, _) = started();
    let switches = || {
        let threads = std::fs::read_dir(format!("/proc/{}/task", client.process_id())).unwrap();
        let statuses: String =
            threads.map(|thread| std::fs::read_to_string(thread.unwrap().path().join("status")).unwrap()).collect();
        statuses
            .lines()
            .filter(|line| line.contains("ctxt_switches") || line.starts_with("State:\tR"))
            .collect::<String>()
    };
    let is_still = || {
        let before = switches();
        std::thread::sleep(std::time::Duration::from_secs(1));
        !before.contains("running") && switches() == before
    };
    assert!((0..30).any(|_| is_still()));
}
