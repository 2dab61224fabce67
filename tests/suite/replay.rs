//! Random typing, saving and hovering, with every range checked against the text.
//!
//! By default it runs briefly on the files of the Markdown cases. `DYELINE_REPLAY` names a folder to copy instead,
//! and `DYELINE_REPLAY_STEPS` sets the length.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use dyeline_tests::cases;
use dyeline_tests::project::source_files;
use dyeline_workspace::{Columns, Position, Text, excerpt, read_text};
use fastrand::Rng;

use crate::support::*;

const OPEN_FILES: usize = 6;
const TYPED: [&str; 14] = [
    "\n",
    " ",
    "x",
    ".",
    "(",
    ")",
    "{",
    "}",
    "'",
    "/* é😀 */",
    "// ",
    "\r\n",
    "\ndocument.write(location.hash);\n",
    " + location.search",
];

#[derive(Debug, Default)]
struct Tally {
    edits: usize,
    saves: usize,
    hovers: usize,
    answered_hovers: usize,
    ranges: usize,
}

struct Replay {
    client: Client,
    random: Rng,
    tally: Tally,
}

fn project() -> Project {
    let project = Project::new(&[]);
    match std::env::var_os("DYELINE_REPLAY") {
        Some(folder) => project.copy(Path::new(&folder), ""),
        None => {
            for (number, case) in cases::all().iter().filter(|case| case.title.starts_with("policy:")).enumerate() {
                case.files.iter().for_each(|(name, text)| project.write(&format!("{number}/{name}"), text));
            }
        }
    }
    project
}

impl Replay {
    fn offset(&mut self, document: &str) -> usize {
        let text = &self.client.texts[document];
        let offset = text.floor_char_boundary(self.random.usize(..=text.len()));
        // No position lies between a CR and its LF.
        offset - usize::from(text[..offset].ends_with('\r') && text[offset..].starts_with('\n'))
    }

    fn edit(&mut self, document: &str, original: &str) {
        let start = self.offset(document);
        let text = self.client.texts[document].clone();
        let line = Text::new(text.clone());
        let line = line.line(line.line_of(start as u32));
        let (line_start, line_end) = (line.start as usize, line.end as usize);
        match self.random.u8(..8) {
            0 | 1 => self.client.splice(document, 0..text.len(), original),
            2 => self.client.splice(
                document,
                start..text.floor_char_boundary(start + self.random.usize(..20)).min(line_end),
                "",
            ),
            3 => self.client.splice(document, line_start..line_end, ""),
            4 => self.client.splice(document, line_start..line_start, &format!("{}\n", &text[line_start..line_end])),
            5 => self.client.splice(document, line_start..line_start, FLOW),
            _ => self.client.splice(document, start..start, TYPED[self.random.usize(..TYPED.len())]),
        }
        self.tally.edits += 1;
    }

    fn hover(&mut self, document: &str) {
        let offset = self.offset(document);
        let cursor = self.client.cursor_at(document, offset);
        let hover = self.client.result("textDocument/hover", cursor.clone());
        self.tally.hovers += 1;
        if !hover.is_null() {
            let source = &self.client.texts[document];
            let range = span(source, &hover["range"]);
            assert!(range.start <= offset && offset <= range.end, "{hover} is not at {cursor}");
            assert_contains(text(&hover["contents"]["value"]), &excerpt(&source[range]));
            self.tally.answered_hovers += 1;
        }
        if self.random.u8(..8) == 0 {
            let range = json!({ "start": cursor["position"], "end": cursor["position"] });
            let params =
                json!({ "textDocument": cursor["textDocument"], "range": range, "context": { "diagnostics": [] } });
            self.client.result("textDocument/codeAction", params);
            self.client.result("dyeline/paths", cursor);
        }
        self.check_ranges();
    }

    /// The response to a request comes after the diagnostics for all earlier edits.
    fn check_ranges(&mut self) {
        for (document, diagnostics) in &self.client.diagnostics {
            for diagnostic in diagnostics {
                self.client.texts.get(document).map(|source| span(source, &diagnostic["range"]));
                for step in diagnostic["relatedInformation"].as_array().into_iter().flatten() {
                    let Some(source) = self.client.texts.get(text(&step["location"]["uri"])) else { continue };
                    assert_contains(
                        text(&step["message"]),
                        &format!("`{}`", excerpt(&source[span(source, &step["location"]["range"])])),
                    );
                    self.tally.ranges += 1;
                }
            }
        }
    }
}

#[test]
fn random_sessions_never_misplace_a_range_and_end_where_check_does() {
    let project = project();
    let files: Vec<_> =
        source_files(project.root()).into_iter().map(|path| (read_text(&path).unwrap(), path)).collect();
    let mut replay = Replay {
        client: editor(&project),
        random: Rng::with_seed(setting("DYELINE_SEED", 0)),
        tally: Tally::default(),
    };
    let mut open: Vec<&(String, PathBuf)> = Vec::new();
    for _ in 0..setting("DYELINE_REPLAY_STEPS", 1_000) {
        let another = &files[replay.random.usize(..files.len())];
        if (open.is_empty() || replay.random.u8(..25) == 0) && !open.contains(&another) {
            replay.client.open(&another.1);
            open.push(another);
        }
        if open.len() > OPEN_FILES {
            replay.client.close(&uri(&open.remove(0).1));
        }
        let (original, path) = open[replay.random.usize(..open.len())];
        match replay.random.u8(..10) {
            0..4 => replay.edit(&uri(path), original),
            4..6 => {
                replay.client.save(path);
                replay.tally.saves += 1;
                // Otherwise the next requests race with the run, which is worth testing too.
                replay.random.bool().then(|| replay.client.settle());
            }
            _ => replay.hover(&uri(path)),
        }
    }
    open.iter().for_each(|(_, path)| replay.client.close(&uri(path)));
    replay.client.settle();
    println!("{:?}", replay.tally);
    assert!(replay.tally.answered_hovers > 0 && replay.tally.ranges > 0);

    let report = run_json(project.root(), &["check"]);
    let expected = items(&report["findings"])
        .iter()
        .chain(items(&report["notices"]))
        .filter(|each| each["code"] != "reduced-precision");
    let expected = expected.map(|each| {
        let path = project.path(text(&each["file"]));
        let source = Text::new(read_text(&path).unwrap());
        let number = |key: &str| each[key].as_u64().unwrap() as u32 - 1;
        let offset = source.offset(Position { line: number("line"), column: number("column") }, Columns::Characters);
        format!(
            "{} {} {}",
            uri(&path),
            dyeline_tests::client::position(source.as_str(), offset as usize),
            each["message"]
        )
    });
    let shown = replay.client.diagnostics.iter().flat_map(|(document, diagnostics)| {
        diagnostics.iter().map(move |each| format!("{document} {} {}", each["range"]["start"], each["message"]))
    });
    let (expected, shown): (BTreeSet<_>, BTreeSet<_>) = (expected.collect(), shown.collect());
    let (missing, extra): (Vec<_>, Vec<_>) =
        (expected.difference(&shown).collect(), shown.difference(&expected).collect());
    assert!(missing.is_empty() && extra.is_empty(), "only in check: {missing:#?}\nonly in the editor: {extra:#?}");
}
