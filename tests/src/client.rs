//! An editor for tests: it drives a real `dyeline lsp` process through real messages.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use dyeline_workspace::{Columns, Position, Text};
use serde_json::{Value, json};

use crate::project::replace_file;

/// Only so that a hang fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    process: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    next_id: u64,
    /// The open documents, by URI.
    pub texts: BTreeMap<String, String>,
    pub diagnostics: BTreeMap<String, Vec<Value>>,
    /// The server's notifications and requests so far.
    pub log: Vec<Value>,
}

pub fn uri(path: &Path) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("file://{}", path.to_str().unwrap().bytes().map(encode).collect::<String>())
}

pub fn position(text: &str, offset: usize) -> Value {
    let Position { line, column } = Text::new(text.into()).position(offset as u32, Columns::Utf16);
    json!({ "line": line, "character": column })
}

/// The bytes of a range. It panics unless the range lies in the text exactly.
pub fn span(text: &str, range: &Value) -> std::ops::Range<usize> {
    let text = Text::new(text.into());
    let offset = |at: &Value| {
        let at =
            Position { line: at["line"].as_u64().unwrap() as u32, column: at["character"].as_u64().unwrap() as u32 };
        let offset = text.offset(at, Columns::Utf16);
        assert_eq!(text.position(offset, Columns::Utf16), at, "{range} is outside the text");
        offset as usize
    };
    offset(&range["start"])..offset(&range["end"])
}

pub fn apply_edits(text: &str, edits: &Value) -> String {
    let mut edits: Vec<_> =
        edits.as_array().unwrap().iter().map(|edit| (span(text, &edit["range"]), &edit["newText"])).collect();
    edits.sort_by_key(|(span, _)| span.start);
    let mut result = text.to_owned();
    edits.into_iter().rev().for_each(|(span, new)| result.replace_range(span, new.as_str().unwrap()));
    result
}

/// What a capable editor offers.
pub fn capabilities() -> Value {
    json!({
        "textDocument": { "hover": { "contentFormat": ["markdown", "plaintext"] } },
        "workspace": { "workspaceEdit": { "documentChanges": true, "resourceOperations": ["create"] } },
        "window": { "workDoneProgress": true },
    })
}

impl Client {
    /// A server that has not been spoken to.
    pub fn spawn(command: &mut Command) -> Client {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|message| sender.send(message))
        });
        let input = process.stdin.take();
        Client {
            process,
            input,
            messages,
            next_id: 0,
            texts: BTreeMap::new(),
            diagnostics: BTreeMap::new(),
            log: Vec::new(),
        }
    }

    pub fn initialize(&mut self, folders: &[&Path], capabilities: Value, options: Value) -> Value {
        let folders: Vec<_> = folders.iter().map(|folder| json!({ "uri": uri(folder), "name": "" })).collect();
        let root = folders.first().map(|folder| &folder["uri"]);
        let params = json!({ "rootUri": root, "workspaceFolders": folders, "capabilities": capabilities, "initializationOptions": options });
        let result = self.result("initialize", params);
        self.notify("initialized", json!({}));
        result
    }

    pub fn process_id(&self) -> u32 {
        self.process.id()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn write_body(&mut self, body: &str) {
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write_body(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request without waiting, and returns its id.
    pub fn send(&mut self, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        self.write_body(
            &json!({ "jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params }).to_string(),
        );
        self.next_id
    }

    /// The next message, which is noted if it is not a response.
    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server has gone silent");
        if let Some(method) = message["method"].as_str() {
            let params = &message["params"];
            if method == "textDocument/publishDiagnostics" {
                self.diagnostics
                    .insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].as_array().unwrap().clone());
            }
            if let Some(id) = message.get("id") {
                self.write_body(&json!({ "jsonrpc": "2.0", "id": id, "result": null }).to_string());
            }
            self.log.push(message.clone());
        }
        message
    }

    pub fn next_response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message.get("method").is_none()).unwrap()
    }

    pub fn response(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        let response = self.next_response();
        assert_eq!(response["id"], id, "{response}");
        response
    }

    pub fn result(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.response(method, params);
        assert!(response.get("error").is_none(), "{method}: {response}");
        response["result"].take()
    }

    pub fn wait_until(&mut self, is_reached: impl Fn(&Client) -> bool) {
        while !is_reached(self) {
            self.receive();
        }
    }

    /// Waits for all that was sent to be analysed. Returns how many task runs there have been.
    pub fn settle(&mut self) -> u64 {
        self.result("dyeline/settle", Value::Null)["runs"].as_u64().unwrap()
    }

    pub fn open_text(&mut self, uri: &str, language: &str, text: &str) {
        self.texts.insert(uri.into(), text.into());
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "languageId": language, "version": 0, "text": text } }),
        );
    }

    /// Opens a file as it is on disk, and returns its URI.
    pub fn open(&mut self, path: &Path) -> String {
        let language = match path.extension().and_then(|extension| extension.to_str()) {
            Some("ts") => "typescript",
            Some("tsx") => "typescriptreact",
            Some("json") => "json",
            _ => "javascript",
        };
        self.open_text(&uri(path), language, &dyeline_workspace::read_text(path).unwrap());
        uri(path)
    }

    pub fn close(&mut self, uri: &str) {
        self.texts.remove(uri);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
    }

    pub fn splice(&mut self, uri: &str, span: std::ops::Range<usize>, new: &str) {
        let text = self.texts.get_mut(uri).unwrap();
        let range = json!({ "start": position(text, span.start), "end": position(text, span.end) });
        text.replace_range(span, new);
        self.next_id += 1;
        let document = json!({ "uri": uri, "version": self.next_id });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": new }] }),
        );
    }

    /// Types over the first `old`.
    pub fn replace(&mut self, uri: &str, old: &str, new: &str) {
        let start = self.offset(uri, old);
        self.splice(uri, start..start + old.len(), new);
    }

    pub fn save(&mut self, path: &Path) {
        replace_file(path, self.texts[&uri(path)].as_bytes());
        self.notify("textDocument/didSave", json!({ "textDocument": { "uri": uri(path) } }));
    }

    /// The parameters for a cursor at the start of `needle`, or at a `|` in it.
    pub fn cursor(&self, uri: &str, needle: &str) -> Value {
        self.cursor_at(uri, self.offset(uri, &needle.replacen('|', "", 1)) + needle.find('|').unwrap_or(0))
    }

    pub fn cursor_at(&self, uri: &str, offset: usize) -> Value {
        json!({ "textDocument": { "uri": uri }, "position": position(&self.texts[uri], offset) })
    }

    pub fn hover(&mut self, uri: &str, needle: &str) -> Option<String> {
        let hover = self.result("textDocument/hover", self.cursor(uri, needle));
        hover["contents"]["value"].as_str().map(String::from)
    }

    pub fn codes(&self, uri: &str) -> Vec<&str> {
        self.diagnostics.get(uri).into_iter().flatten().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
    }

    pub fn sent(&self, method: &str) -> Vec<&Value> {
        self.log.iter().filter(|message| message["method"] == method).map(|message| &message["params"]).collect()
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        while self
            .messages
            .recv_timeout(PATIENCE)
            .map_err(|error| assert_ne!(error, std::sync::mpsc::RecvTimeoutError::Timeout))
            .is_ok()
        {}
        self.process.wait().unwrap().code()
    }

    fn offset(&self, uri: &str, needle: &str) -> usize {
        self.texts[uri].find(needle).unwrap_or_else(|| panic!("{needle:?} is not in {uri}"))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let headers = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = headers.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
