//! Saves and hovers, through real LSP messages.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Instant;

use dyeline_tests::client::{Client, capabilities, uri};
use dyeline_tests::project::{Project, source_files};
use dyeline_workspace::{normalize, relative};
use serde_json::{Value, json};

use crate::edits::{Edit, KINDS, Kind, LABEL};
use crate::measure::{
    compare, figure, fraction, heading, milliseconds, peak_megabytes, percentile, resident_megabytes, row,
};
use crate::packages::{Code, Package, spread};
use crate::{Options, semgrep};

const FILES: usize = 40;
const MOST_IMPORTED: usize = 10;
const HOVERS_PER_FILE: usize = 25;

struct Session {
    client: Client,
    files: Vec<Code>,
    start_milliseconds: f64,
    /// The task runs so far, and their steps.
    work: [f64; 2],
    project: Project,
}

/// What one save took. The times are in milliseconds from its notification.
struct Save {
    /// Until the warnings of all files had arrived.
    warnings: f64,
    /// Until the approximate marks were current too.
    settled: f64,
    runs: f64,
    steps: f64,
}

/// The saves of one kind of edit.
#[derive(Default)]
struct Series {
    edits: Vec<Save>,
    undone: Vec<Save>,
    forward_views: Vec<f64>,
}

fn of(saves: &[Save], figure: fn(&Save) -> f64, percent: usize) -> f64 {
    percentile(&saves.iter().map(figure).collect::<Vec<_>>(), percent)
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
        let mut session = Session { client, files, start_milliseconds, work: [0.0; 2], project };
        session.settle();
        session
    }

    /// Returns the runs and steps since the last time.
    fn settle(&mut self) -> [f64; 2] {
        let settled = self.client.result("dyeline/settle", Value::Null);
        let work = ["runs", "steps"].map(|count| settled[count].as_f64().unwrap_or_default());
        let before = std::mem::replace(&mut self.work, work);
        [work[0] - before[0], work[1] - before[1]]
    }

    /// Makes or undoes an edit, and saves `file`, whose diagnostics then always come.
    fn save(&mut self, file: usize, edit: &Edit, is_undone: bool, meanwhile: impl FnOnce(&mut Client)) -> Save {
        let (path, client) = (&self.files[file].path, &mut self.client);
        let document = uri(path);
        client.log.clear();
        let started = Instant::now();
        match edit {
            Edit::Insert { offset, text } => {
                let (length, text) = if is_undone { (text.len(), "") } else { (0, text.as_str()) };
                client.splice(&document, *offset..offset + length, text);
                std::fs::write(path, &client.texts[&document]).unwrap();
            }
            Edit::Create { path, text } => {
                if is_undone { std::fs::remove_file(path) } else { std::fs::write(path, text) }.unwrap();
                let change = json!({ "uri": uri(path), "type": if is_undone { 3 } else { 1 } });
                client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [change] }));
            }
        }
        client.notify("textDocument/didSave", json!({ "textDocument": { "uri": document } }));
        // The status follows the diagnostics of all files.
        client.wait_until(|client| {
            let mut since_start = client.log.iter().skip_while(|each| each["method"] != "dyeline/status");
            since_start.any(|each| each["params"]["uri"] == document)
                && since_start.any(|each| each["method"] == "dyeline/status")
        });
        let warnings = started.elapsed().as_secs_f64() * 1e3;
        meanwhile(client);
        let [runs, steps] = self.settle();
        Save { warnings, settled: started.elapsed().as_secs_f64() * 1e3, runs, steps }
    }

    fn save_everywhere(&mut self, kind: Kind, most: usize) -> Series {
        let mut series = Series::default();
        for file in spread(&Vec::from_iter(0..self.files.len()), kind.files().min(most)) {
            let (code, other) = (&self.files[file], &self.files[(file + 1) % self.files.len()]);
            let other = format!("./{}", relative(code.path.parent().unwrap(), &other.path));
            let Some(edit) = kind.edit(code, &other, self.project.root()) else { continue };
            let traced = json!({ "textDocument": { "uri": uri(&code.path) }, "label": LABEL });
            let save = self.save(file, &edit, false, |client| {
                if kind == Kind::Trace {
                    series.forward_views.push(milliseconds(|| _ = client.result("dyeline/influence", traced)));
                }
            });
            let name = relative(self.project.root(), &self.files[file].path);
            eprintln!("{:.0} ms, settled {:.0} ms, {} runs: {name}", save.warnings, save.settled, save.runs);
            series.edits.push(save);
            series.undone.push(self.save(file, &edit, true, |_| {}));
        }
        series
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
    let (cold, memory) = (session.start_milliseconds, resident_megabytes(session.client.process_id()));
    let hovers = session.hover_everywhere();
    let of_cold = |time: f64| format!("{} ({})", figure(time, " ms"), fraction(time, cold));
    heading(&[
        "A save that",
        "Saves",
        "Warnings: median",
        "95th percentile",
        "Slowest",
        "Approximate marks: median",
        "Runs",
        "Steps",
        "Undone: median",
    ]);
    let mut forward_views = Vec::new();
    for kind in KINDS.into_iter().filter(|kind| options.edits.is_empty() || options.edits.contains(kind)) {
        let Series { edits, undone, forward_views: views } = session.save_everywhere(kind, options.saves);
        forward_views.extend(views);
        let mut cells = vec![kind.title().to_owned(), edits.len().to_string()];
        cells.extend([50, 95, 100].map(|percent| of_cold(of(&edits, |save| save.warnings, percent))));
        cells.push(of_cold(of(&edits, |save| save.settled, 50)));
        cells.extend(
            [of(&edits, |save| save.runs, 50), of(&edits, |save| save.steps, 50)].map(|count| count.to_string()),
        );
        cells.push(of_cold(of(&undone, |save| save.warnings, 50)));
        row(&cells);
    }
    heading(&[&format!("In the server, on {}", package.name), "Result", "Against", "Ratio"]);
    compare("Cold start", cold, " ms", None);
    compare("Memory after it", memory, " MB", None);
    compare("Peak memory, with all those saves", peak_megabytes(session.client.process_id()), " MB", None);
    for percent in [50, 95].into_iter().filter(|_| !forward_views.is_empty()) {
        let title = format!("Forward view of the trace: percentile {percent}");
        compare(&title, percentile(&forward_views, percent), " ms", Some(("cold start", cold)));
    }
    compare(&format!("Hover, {} places: median", hovers.len()), percentile(&hovers, 50), " ms", None);
    compare("The same: 99th percentile", percentile(&hovers, 99), " ms", None);
    if !options.no_semgrep {
        let (lines, peer) = semgrep::saves(&session.project);
        compare(&format!("`semgrep lsp` on a {lines}-line file: median save"), percentile(&peer, 50), " ms", None);
    }
}

pub fn memory(options: &Options, package: &Package) {
    let mut session = Session::start(options, package.project());
    let [early, late] = [1, 3].map(|rounds| {
        (0..rounds).for_each(|_| _ = session.save_everywhere(Kind::Trace, options.saves));
        resident_megabytes(session.client.process_id())
    });
    compare("Server: memory after four rounds of saves", late, " MB", Some(("after one", early)));
}

pub fn scale(options: &Options, package: &Package) {
    let [one, ten] = [1, 10].map(|copies| {
        let mut session = Session::start(options, package.copies(copies));
        [Kind::MovesNothing, Kind::Trace].map(|kind| session.save_everywhere(kind, options.saves.min(10)).edits)
    });
    for (title, (one, ten)) in ["moves nothing", "adds a `trace`"].iter().zip(one.iter().zip(&ten)) {
        let [one, ten] = [one, ten].map(|saves| of(saves, |save| save.warnings, 50));
        compare(&format!("Ten copies: a save that {title}, median"), ten, " ms", Some(("one copy", one)));
    }
}
