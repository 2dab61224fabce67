//! Saves and hovers, through real LSP messages.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::PathBuf;

use dyeline_tests::client::{Client, capabilities, uri};
use dyeline_tests::project::{Project, source_files};
use dyeline_workspace::{normalize, relative};
use serde_json::{Value, json};

use crate::measure::{compare, milliseconds, percentile, resident_megabytes};
use crate::packages::{Code, Package, spread};
use crate::{Options, semgrep};

const FILES: usize = 40;
const MOST_IMPORTED: usize = 10;
const FUNCTIONS_PER_FILE: usize = 2;
const HOVERS_PER_FILE: usize = 25;

struct Session {
    client: Client,
    files: Vec<Code>,
    start_milliseconds: f64,
    edits: usize,
    project: Project,
}

impl Session {
    /// Starts a server on the project, and opens the files that will be edited.
    fn start(options: &Options, project: Project) -> Session {
        let files = choose_files(&project);
        let mut client = Client::spawn(options.dyeline().arg("lsp"));
        let start_milliseconds = milliseconds(|| {
            client.initialize(&[project.root()], capabilities(), Value::Null);
            client.settle();
        });
        files.iter().for_each(|file| _ = client.open(&file.path));
        client.settle();
        Session { client, files, start_milliseconds, edits: 0, project }
    }

    /// Each place at which a statement is added and taken out again.
    fn places(&self) -> Vec<(PathBuf, usize)> {
        let of_file = |file: &Code| {
            spread(&file.bodies(), FUNCTIONS_PER_FILE).into_iter().map(|at| (file.path.clone(), at)).collect::<Vec<_>>()
        };
        self.files.iter().flat_map(of_file).collect()
    }

    /// Two saves. Each is timed from the notification until the diagnostics of all files have arrived.
    fn edit_and_undo(&mut self, (path, offset): &(PathBuf, usize)) -> [f64; 2] {
        self.edits += 1;
        let (document, statement) = (uri(path), format!("\nconsole.log(\"edit {}\", Date.now());", self.edits));
        [(0, statement.as_str()), (statement.len(), "")].map(|(length, text)| {
            self.client.splice(&document, *offset..offset + length, text);
            std::fs::write(path, &self.client.texts[&document]).unwrap();
            self.client.log.clear();
            milliseconds(|| {
                self.client.notify("textDocument/didSave", json!({ "textDocument": { "uri": document } }));
                self.client.settle();
            })
        })
    }

    /// The time of each save, in milliseconds.
    fn save_everywhere(&mut self) -> Vec<f64> {
        let mut timed: Vec<_> = self.places().into_iter().map(|place| (self.edit_and_undo(&place), place.0)).collect();
        timed.sort_by(|left, right| right.0[0].total_cmp(&left.0[0]));
        for ([time, _], path) in timed.iter().take(3) {
            eprintln!("a slow save: {time:.1} ms in {}", relative(self.project.root(), path));
        }
        timed.into_iter().flat_map(|(times, _)| times).collect()
    }

    fn hover_everywhere(&mut self) -> Vec<f64> {
        let mut times = Vec::new();
        for file in &self.files {
            let shown = file.module.layouts.iter().flat_map(|layout| &layout.sites).filter(|site| site.shown);
            for offset in spread(&shown.map(|site| site.span.start as usize).collect::<Vec<_>>(), HOVERS_PER_FILE) {
                let cursor = self.client.cursor_at(&uri(&file.path), offset);
                let mut hover = Value::Null;
                let time = milliseconds(|| hover = self.client.result("textDocument/hover", cursor));
                times.extend((!hover.is_null()).then_some(time));
            }
        }
        times
    }
}

/// The most imported files that have functions, and others spread over the first copy.
fn choose_files(project: &Project) -> Vec<Code> {
    let all: Vec<_> = source_files(&project.path("copy0")).iter().filter_map(|path| Code::read(path)).collect();
    let stem = |path: PathBuf| {
        let path = if dyeline_workspace::dialect_of(&path).is_some() { path.with_extension("") } else { path };
        if path.ends_with("index") { path.parent().unwrap().to_owned() } else { path }
    };
    let mut importers = HashMap::<PathBuf, usize>::new();
    for file in &all {
        for request in
            file.module.interface.requests.iter().filter(|request| request.specifier.as_str().starts_with('.'))
        {
            *importers.entry(stem(normalize(&file.path.join("..").join(request.specifier.as_str())))).or_default() += 1;
        }
    }
    let mut files: Vec<_> = all.into_iter().filter(|file| !file.bodies().is_empty()).collect();
    let mut paths: Vec<_> = files.iter().map(|file| file.path.clone()).collect();
    paths.sort_by_key(|path| Reverse(importers.get(&stem(path.clone())).copied()));
    let mut others = paths.split_off(MOST_IMPORTED.min(paths.len()));
    others.sort();
    paths.extend(spread(&others, FILES - MOST_IMPORTED));
    files.retain(|file| paths.contains(&file.path));
    files
}

pub fn saves(options: &Options, package: &Package) {
    let mut session = Session::start(options, package.project());
    let start = Some(("cold start", session.start_milliseconds));
    compare("Server: memory after the cold start", resident_megabytes(session.client.process_id()), " MB", None);
    let saves = session.save_everywhere();
    let title = format!("Save to diagnostics, {} saves in {} files", saves.len(), session.files.len());
    compare(&format!("{title}: median"), percentile(&saves, 50), " ms", start);
    compare("The same: 95th percentile", percentile(&saves, 95), " ms", start);
    compare("The same: slowest", percentile(&saves, 100), " ms", start);
    if !options.no_semgrep {
        let (lines, peer) = semgrep::saves(&session.project);
        let name = format!("`semgrep lsp` on a {lines}-line file");
        compare("The same: median", percentile(&saves, 50), " ms", Some((&name, percentile(&peer, 50))));
    }
    let hovers = session.hover_everywhere();
    compare(&format!("Hover, {} places: median", hovers.len()), percentile(&hovers, 50), " ms", None);
    compare("The same: 99th percentile", percentile(&hovers, 99), " ms", None);
}

pub fn memory(options: &Options, package: &Package) {
    let mut session = Session::start(options, package.project());
    let places = session.places();
    let mut places = places.iter().cycle();
    let [early, late] = [10, 990].map(|saves| {
        places.by_ref().take(saves / 2).for_each(|place| _ = session.edit_and_undo(place));
        resident_megabytes(session.client.process_id())
    });
    compare("Server: memory after 1,000 saves", late, " MB", Some(("after 10", early)));
}

pub fn scale(options: &Options, package: &Package) {
    let [one, ten] = [1, 10].map(|copies| Session::start(options, package.copies(copies)).save_everywhere());
    compare("Ten copies: save, median", percentile(&ten, 50), " ms", Some(("one copy", percentile(&one, 50))));
    compare("Ten copies: save, 95th percentile", percentile(&ten, 95), " ms", Some(("one copy", percentile(&one, 95))));
}
