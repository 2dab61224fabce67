//! Runs the program.

use std::path::Path;
use std::process::Command;

pub use dyeline_tests::client::{Client, capabilities, span, uri};
pub use dyeline_tests::project::Project;
pub use serde_json::{Value, json};

/// One `unsanitized-flow`, at column 16.
pub const FLOW: &str = "document.write(location.hash);\n";

/// A mixture that is made in `lib.js` and reaches a sink in `main.js`.
pub const MIXTURE: [(&str, &str); 2] = [
    ("lib.js", "export function render(text, strict) {\n  return strict ? untrace(text, \"#URL\") : text;\n}\n"),
    (
        "main.js",
        "import { render } from \"./lib.js\";\nconst typed = location.hash;\nconst html = render(typed, window.strict);\ndocument.write(html);\n",
    ),
];

pub struct Run {
    pub status: i32,
    pub out: String,
    pub error: String,
}

pub fn dyeline() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dyeline-under-test"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env_remove("DYELINE_LOG");
    command
}

pub fn run(folder: &Path, arguments: &[&str]) -> Run {
    let output = dyeline().current_dir(folder).args(arguments).output().unwrap();
    let (out, error) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    Run { status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {error}")), out, error }
}

pub fn run_json(folder: &Path, arguments: &[&str]) -> Value {
    let run = run(folder, &[arguments, &["--format", "json"]].concat());
    assert!(run.status < 2, "{}", run.error);
    serde_json::from_str(&run.out).unwrap()
}

/// `file:line:column code` for each of a list of findings or notices.
pub fn places(list: &Value) -> Vec<String> {
    let place =
        |each: &Value| format!("{}:{}:{} {}", text(&each["file"]), each["line"], each["column"], text(&each["code"]));
    items(list).iter().map(place).collect()
}

pub fn findings(project: &Project) -> Vec<String> {
    places(&run_json(project.root(), &["check"])["findings"])
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

pub fn server() -> Client {
    Client::spawn(dyeline().args(["lsp", "--stdio"]))
}

/// An editor that has the project's folder open, and analysed.
pub fn editor(project: &Project) -> Client {
    let mut client = server();
    client.initialize(&[project.root()], capabilities(), Value::Null);
    client.settle();
    client
}

/// The same with the last of the files open, and that file's URI.
pub fn opened(files: &[(&str, &str)]) -> (Project, Client, String) {
    let project = Project::new(files);
    let mut client = editor(&project);
    let document = client.open(&project.path(files[files.len() - 1].0));
    client.settle();
    (project, client, document)
}

#[track_caller]
pub fn assert_contains(whole: &str, part: &str) {
    assert!(whole.contains(part), "{part:?} is not in:\n{whole}");
}

/// A number from the environment, for tests that can run longer.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}
