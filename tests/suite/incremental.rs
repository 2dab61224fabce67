//! What a save does not do.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use dyeline_tests::project::update;
use dyeline_workspace::{Cancelled, Change, Dialect, Observer, Options, Progress, Update, Workspace};

use crate::support::*;

const SHARED: &str =
    "export function wrap(text) { return '<' + text + '>'; }\nexport function rare(text) { return text; }\n";

fn handler(number: usize) -> String {
    let callee = if number == 0 { "rare" } else { "wrap" };
    format!(
        "import {{ {callee} }} from './shared.js';\n\
         export function show() {{ document.write({callee}(location.hash)); }}\n\
         export function count(list) {{ return list.length + 1; }}\n"
    )
}

struct Edited {
    project: Project,
    workspace: Workspace,
    cold_runs: usize,
}

/// Counts the folders that are read and the files that are loaded.
#[derive(Default)]
struct Reads(AtomicUsize, AtomicUsize);

impl Observer for Reads {
    fn reads_folder(&self, _: &Path) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    fn progresses(&self, progress: Progress) {
        self.1.fetch_add(usize::from(progress != Progress::Analysing), Ordering::Relaxed);
    }
}

impl Edited {
    fn new(handlers: usize) -> Edited {
        let project = Project::new(&[("shared.js", SHARED)]);
        (0..handlers).for_each(|number| project.write(&format!("{number}.js"), handler(number)));
        let mut workspace = project.workspace(Options { keeps_values: true, ..Options::default() });
        let cold = update(&mut workspace);
        assert_eq!(cold.reports.iter().flat_map(|report| &report.findings).count(), handlers);
        Edited { project, workspace, cold_runs: cold.work.runs }
    }

    fn change(&mut self, name: &str, old: &str, new: &str) {
        let text = self.project.read(name).replacen(old, new, 1);
        assert_ne!(text, self.project.read(name));
        self.project.write(name, &text);
        self.workspace.apply(Change::Text { path: self.project.path(name), text, dialect: Dialect::JavaScript });
    }

    fn save(&mut self, name: &str, old: &str, new: &str) -> Update {
        self.change(name, old, new);
        let reads = Reads::default();
        let update = self.workspace.update(&AtomicBool::new(false), &reads).unwrap();
        assert_eq!((reads.0.into_inner(), reads.1.into_inner()), (0, 1), "a save reads no folder, and one file");
        update
    }
}

#[test]
fn comments_and_white_space_redo_nothing() {
    let mut edited = Edited::new(20);
    assert_eq!(edited.save("shared.js", "export", "// A comment.\n\nexport").work.runs, 0);
    assert_eq!(edited.save("shared.js", "return '<'", "\n  return /* open */ '<'").work.runs, 0);
    let update = edited.save("3.js", "document", "\n\n document");
    assert_eq!((update.work.runs, update.reports.len()), (0, 1));
    assert_eq!(update.reports[0].findings[0].location.start().line, 3);
}

#[test]
fn an_edit_costs_the_same_in_a_project_of_any_size() {
    let costs = |handlers| {
        let mut edited = Edited::new(handlers);
        [("3.js", "+ 1", "+ 2"), ("shared.js", "return text;", "return '';")]
            .map(|(name, old, new)| edited.save(name, old, new).work.runs)
    };
    let small = costs(10);
    assert_eq!(costs(100), small);
    assert!(small.iter().all(|runs| (1..=4).contains(runs)), "{small:?}");
}

#[test]
fn an_edit_to_a_shared_function_redoes_its_callers_only() {
    let mut edited = Edited::new(20);
    let update = edited.save("shared.js", "+ text +", "+");
    assert!((19..edited.cold_runs / 2).contains(&update.work.runs), "{} of {}", update.work.runs, edited.cold_runs);
    assert_eq!(update.reports.iter().filter(|report| report.is_empty()).count(), 19);
}

#[test]
fn the_echo_of_a_save_and_unrelated_files_are_no_change() {
    let mut edited = Edited::new(2);
    edited.save("0.js", "+ 1", "+ 2");
    for name in ["0.js~", "notes.txt", "node_modules/a/index.js"] {
        edited.project.write(name, "");
        edited.workspace.apply(Change::Disk(edited.project.path(name)));
    }
    edited.workspace.apply(Change::Disk(edited.project.path("0.js")));
    assert!(edited.workspace.is_current());
}

#[test]
fn a_cancelled_update_loses_nothing_and_readers_keep_the_old_results() {
    let mut edited = Edited::new(4);
    edited.change("1.js", "location.hash", "'fixed'");
    assert_eq!(edited.workspace.update(&AtomicBool::new(true), &()).err(), Some(Cancelled));
    let report = edited.workspace.view().read(|snapshot| snapshot.report(&edited.project.path("1.js")));
    assert_eq!(report.flatten().unwrap().findings[0].location.text(), "wrap(location.hash)");
    let update = edited.save("2.js", "location.hash", "'fixed'");
    let mended: Vec<_> =
        update.reports.iter().filter(|report| report.is_empty()).map(|report| report.path.clone()).collect();
    assert_eq!(mended, ["1.js", "2.js"].map(|name| edited.project.path(name)));
}

#[test]
fn readers_are_answered_while_an_update_runs() {
    struct Asker(dyeline_workspace::View, std::path::PathBuf, AtomicBool);
    impl Observer for Asker {
        fn progresses(&self, _: Progress) {
            self.2.store(self.0.read(|snapshot| snapshot.is_analysed(&self.1)) == Some(true), Ordering::Relaxed);
        }
    }
    let mut edited = Edited::new(2);
    edited.change("1.js", "+ 1", "+ 2");
    let asker = Asker(edited.workspace.view(), edited.project.path("1.js"), AtomicBool::new(false));
    edited.workspace.update(&AtomicBool::new(false), &asker).unwrap();
    assert!(asker.2.into_inner());
}

#[test]
fn progress_names_the_file_that_is_analysed() {
    struct Names(std::sync::Mutex<Vec<std::path::PathBuf>>);
    impl Observer for Names {
        fn analyses(&self, file: &Path) {
            self.0.lock().unwrap().push(file.to_owned());
        }
    }
    let mut edited = Edited::new(2);
    edited.change("1.js", "location.hash", "location.search");
    let names = Names(Default::default());
    edited.workspace.update(&AtomicBool::new(false), &names).unwrap();
    assert!(names.0.into_inner().unwrap().contains(&"1.js".into()));
}

#[test]
fn after_a_panic_a_reset_starts_afresh() {
    struct Faulty;
    impl Observer for Faulty {
        fn progresses(&self, _: Progress) {
            panic!("as the test asked");
        }
    }
    let mut edited = Edited::new(2);
    edited.change("1.js", "location.hash", "'fixed'");
    let run = std::panic::AssertUnwindSafe(|| edited.workspace.update(&AtomicBool::new(false), &Faulty));
    assert!(std::panic::catch_unwind(run).is_err());
    edited.workspace.reset();
    let findings: Vec<_> = update(&mut edited.workspace).reports.iter().map(|report| report.findings.len()).collect();
    assert_eq!(findings, [1, 0]);
}

#[test]
fn a_file_can_come_and_go_repeatedly() {
    let mut edited = Edited::new(1);
    for exists in [true, false, true, false, true] {
        let path = edited.project.path("new.js");
        if exists { std::fs::write(&path, FLOW) } else { std::fs::remove_file(&path) }.unwrap();
        edited.workspace.apply(Change::Disk(path));
        update(&mut edited.workspace);
        assert_eq!(edited.workspace.file_count(), 2 + usize::from(exists));
    }
}

/// `#` is where a save adds a source. The interpreter gives up on the deep prototype, so only the coarse analysis finds the flow through it.
const WITH_A_GAP: &str = "export function show() {
  const text = '#';
  document.write(text);
  let heir = { text };
  LEVELS
  document.write(heir.text);
}
";

#[test]
fn in_a_large_project_the_warnings_of_a_save_come_before_its_approximate_marks() {
    let main = WITH_A_GAP.replace("LEVELS", &"heir = Object.create(heir);".repeat(70));
    let project =
        Project::new(&[("main.js", &main), ("a.js", "import { last } from './main.js'; document.write(last);")]);
    project.enlarge();
    let mut client = editor(&project);
    let document = client.open(&project.path("main.js"));
    client.settle();
    client.replace(&document, "'#'", "location.hash");
    client.replace(&document, "export function", "export const last = location.hash;\nexport function");
    client.log.clear();
    client.save(&project.path("main.js"));
    client.settle();
    let published = client.sent("textDocument/publishDiagnostics");
    let summary = |params: &&Value| {
        let codes: Vec<_> = items(&params["diagnostics"]).iter().map(|each| text(&each["code"])).collect();
        format!("{}: {}", text(&params["uri"]).rsplit('/').next().unwrap(), codes.join(" "))
    };
    let mut summaries: Vec<_> = published.iter().map(summary).collect();
    summaries.dedup();
    assert_eq!(
        summaries,
        ["main.js: unsanitized-flow", "a.js: unsanitized-flow", "main.js: unsanitized-flow uncertain-flow"]
    );
}

#[test]
fn results_say_while_their_approximate_marks_lag_behind() {
    let mut edited = Edited::new(2);
    edited.project.enlarge();
    edited.workspace.apply(Change::Disk(edited.project.path("bulk.js")));
    update(&mut edited.workspace);
    edited.change("shared.js", "'<'", "'['");
    let states = [(); 2].map(|()| {
        edited.workspace.update_findings_first(&AtomicBool::new(false), &()).unwrap();
        (edited.workspace.view().read(|snapshot| snapshot.is_complete()), edited.workspace.is_current())
    });
    assert_eq!(states, [(Some(false), false), (Some(true), true)]);
}
