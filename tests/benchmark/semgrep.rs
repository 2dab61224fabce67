//! The peer, run with a local rule and with everything that would use the network turned off.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use dyeline_tests::client::{Client, capabilities};
use dyeline_tests::project::{Project, source_files};
use serde_json::json;

use crate::measure::{Cost, figure, milliseconds};

const LINES: usize = 540;
const SAVES: usize = 20;

fn command(project: &Project) -> Command {
    let program = crate::cache().join("semgrep/bin/semgrep");
    assert!(program.exists(), "Semgrep is missing: run tests/benchmark/fetch --semgrep, or pass --no-semgrep");
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let search = [program.parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&inherited));
    let mut command = Command::new(&program);
    command.current_dir(project.root()).env("PATH", std::env::join_paths(search).unwrap());
    command.env("SEMGREP_SEND_METRICS", "off").env("SEMGREP_ENABLE_VERSION_CHECK", "0");
    command
}

fn rule() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmark/semgrep.yml")
}

pub fn scan(project: &Project) -> Cost {
    // An empty list turns off the default one, so that it skips no file that dyeline reads.
    project.write(".semgrepignore", "");
    let flags =
        ["scan", "--metrics=off", "--disable-version-check", "--max-target-bytes=0", "--json", "--quiet", "--config"];
    Cost::of(command(project).args(flags).arg(rule()))
}

pub fn describe(cost: &Cost) -> String {
    let timeouts = cost.json()["errors"].as_array().unwrap().iter().filter(|error| error["type"] == "Timeout").count();
    let caveat = if timeouts > 0 { format!(", timing out on {timeouts}") } else { String::new() };
    format!("{}, {}{caveat}", figure(cost.cpu_seconds, " s"), figure(cost.peak_megabytes, " MB"))
}

/// The length of the project's file that is nearest to 540 lines, and the times of saves of it, in a folder of its own.
pub fn saves(project: &Project) -> (usize, Vec<f64>) {
    let files = source_files(project.root()).into_iter().map(|path| (std::fs::read_to_string(&path).unwrap(), path));
    let (text, path) = files.min_by_key(|(text, _)| text.lines().count().abs_diff(LINES)).unwrap();
    let name = path.file_name().unwrap().to_str().unwrap();
    let alone = Project::new(&[(name, &text)]);

    let mut client = Client::spawn(command(&alone).arg("lsp").stderr(Stdio::null()));
    let settings =
        json!({ "scan": { "configuration": [rule()], "onlyGitDirty": false }, "metrics": { "enabled": false } });
    client.initialize(&[alone.root()], capabilities(), settings);
    client.wait_until(|client| client.sent("$/progress").iter().any(|progress| progress["value"]["kind"] == "end"));
    let document = client.open(&alone.path(name));
    // Each edit adds a finding, which tells the answer to this save from a late one to the last.
    let mut save = |number: usize| {
        let (end, line) = (client.texts[&document].len(), client.texts[&document].split('\n').count());
        client.splice(&document, end..end, &format!("\nfunction edit{number}(value) {{ return value; }}"));
        milliseconds(|| {
            client.save(&alone.path(name));
            client.wait_until(|client| {
                client.diagnostics.values().flatten().any(|each| each["range"]["start"]["line"] == line)
            });
        })
    };
    // The first one warms it up.
    (text.lines().count(), (0..=SAVES).map(&mut save).skip(1).collect())
}
