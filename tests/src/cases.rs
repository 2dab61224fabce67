//! Markdown cases: reading them, and checking one against the analysis. `tests/README.md` has the format.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use dyeline_workspace::{Columns, FileReport, Flow, Mark, NoticeCode, Options, Position, Snapshot, relative};

use crate::project::{Project, files_under, update};

/// Notices that fail a case unless it expects them, since they mean that some of its code went unanalysed.
const ALARMING: [NoticeCode; 5] = [
    NoticeCode::BadConfiguration,
    NoticeCode::SyntaxError,
    NoticeCode::UnsupportedSyntax,
    NoticeCode::Limit,
    NoticeCode::InternalError,
];

pub struct Case {
    /// The Markdown file without its extension, then the heading.
    pub title: String,
    pub files: Vec<(String, String)>,
}

#[derive(Default)]
pub struct Verdict {
    pub faults: Vec<String>,
    /// The catalogue's entries that no value reached.
    pub unexercised: BTreeSet<String>,
}

/// Every case under `tests/cases`.
pub fn all() -> Vec<Case> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let read =
        |path: PathBuf| parse(relative(&folder, &path).trim_end_matches(".md"), &fs::read_to_string(path).unwrap());
    files_under(&folder)
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .flat_map(read)
        .collect()
}

pub fn parse(name: &str, markdown: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    let mut lines = markdown.lines();
    while let Some(line) = lines.next() {
        if let Some(heading) = line.strip_prefix("## ") {
            cases.push(Case { title: format!("{name}: {heading}"), files: Vec::new() });
        } else if let Some(fence) = line.strip_prefix("```") {
            let text = lines.by_ref().take_while(|line| *line != "```").flat_map(|line| [line, "\n"]).collect();
            let file = fence.split_once(' ').map_or(format!("main.{fence}"), |(_, file)| file.to_owned());
            if let Some(case) = cases.last_mut() {
                case.files.push((file, text));
            }
        }
    }
    cases
}

impl Case {
    pub fn project(&self) -> Project {
        Project::new(&self.files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())
    }

    pub fn check(&self) -> Verdict {
        let project = self.project();
        let mut editor = project.workspace(Options { keeps_values: true, ..Options::default() });
        let reports = update(&mut editor).reports;
        let mut verdict = Verdict::default();
        editor.view().read(|snapshot| {
            verdict.faults.extend(self.comments("deps").filter_map(|comment| comment.deps_fault(snapshot, &project)));
            let entries = snapshot.unexercised_catalogue().into_iter();
            verdict.unexercised = entries.map(|entry| format!("{} {}", entry.role, entry.at)).collect();
        });
        let warned = findings(&reports, &project);
        compare(&self.expected("warns"), &warned, |_| true, &mut verdict.faults);
        let is_alarming = |notice: &str| ALARMING.iter().any(|code| notice.ends_with(code.name()));
        compare(&self.expected("notice"), &notices(&reports, &project), is_alarming, &mut verdict.faults);
        if findings(&update(&mut project.workspace(Options::default())).reports, &project) != warned {
            verdict.faults.push("the findings differ when values are not kept, as in `dyeline check`".into());
        }
        if self.files.is_empty() {
            verdict.faults.push("the case has no files".into());
        }
        verdict
    }

    fn comments<'a>(&'a self, kind: &str) -> impl Iterator<Item = Comment<'a>> {
        let markers = ["//", "<!--"].map(|opener| format!("{opener} {kind}: "));
        let lines = self.files.iter().flat_map(|(file, text)| text.lines().zip(0..).map(move |line| (file, line)));
        lines.filter_map(move |(file, (text, line))| {
            let (code, rest) = markers.iter().find_map(|marker| text.split_once(marker))?;
            Some(Comment { file, line, code, words: rest.split(" // ").next()?.trim_end_matches("-->").trim() })
        })
    }

    fn expected(&self, kind: &str) -> Vec<(String, String)> {
        let comments = self.comments(kind);
        let each =
            comments.flat_map(|at| at.words.split(' ').map(move |code| format!("{}:{} {code}", at.file, at.line + 1)));
        each.map(|key| (key, String::new())).collect()
    }
}

#[derive(Clone, Copy)]
struct Comment<'a> {
    file: &'a str,
    line: u32,
    code: &'a str,
    words: &'a str,
}

impl Comment<'_> {
    fn deps_fault(&self, snapshot: &Snapshot, project: &Project) -> Option<String> {
        let statement = self.code.trim_start();
        let rest = ["const ", "let ", "var "].iter().find_map(|word| statement.strip_prefix(word)).unwrap_or(statement);
        let name = rest.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$').next().unwrap_or(rest);
        let position = Position { line: self.line, column: (self.code.len() - rest.len()) as u32 };
        let path = project.path(self.file);
        let offset = snapshot.source(&path).map(|source| source.text.offset(position, Columns::Bytes));
        let got = match offset.and_then(|offset| snapshot.value_at(&path, offset)) {
            None => "no value".to_owned(),
            Some(value) if !value.reachable => "unreachable".to_owned(),
            Some(value) => spell(&value.marks),
        };
        let mut wanted: Vec<_> = self.words.split(' ').filter(|word| *word != "none").collect();
        wanted.sort_unstable();
        let wanted = wanted.join(" ");
        (got != wanted).then(|| format!("{}:{} {name}: wanted {{{wanted}}}, got {{{got}}}", self.file, self.line + 1))
    }
}

/// Spells marks as the cases do. A control mark shows only where its label has no data mark.
pub fn spell(marks: &[Mark]) -> String {
    let has_data = |label| marks.iter().any(|mark| mark.flow == Flow::Data && mark.label == label);
    let word = |mark: &Mark| match mark.flow {
        Flow::Data if mark.sanitized.is_empty() => Some(mark.label.to_owned()),
        Flow::Data => Some(format!("{}[{}]", mark.label, mark.sanitized.join("+"))),
        Flow::Control => (!has_data(mark.label)).then(|| format!("?{}", mark.label)),
    };
    marks.iter().filter_map(word).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join(" ")
}

fn key(project: &Project, location: &dyeline_workspace::Location, code: &str) -> String {
    format!("{}:{} {code}", relative(project.root(), &location.source.path), location.start().line + 1)
}

fn findings(reports: &[FileReport], project: &Project) -> Vec<(String, String)> {
    let all = reports.iter().flat_map(|report| &report.findings);
    all.map(|finding| (key(project, &finding.location, finding.code), finding.message.clone())).collect()
}

fn notices(reports: &[FileReport], project: &Project) -> Vec<(String, String)> {
    let all = reports.iter().flat_map(|report| &report.notices);
    all.map(|notice| (key(project, &notice.location, notice.code.name()), notice.message.clone())).collect()
}

fn compare(
    wanted: &[(String, String)],
    got: &[(String, String)],
    is_unwelcome: impl Fn(&str) -> bool,
    faults: &mut Vec<String>,
) {
    let mut left: Vec<_> = got.iter().collect();
    for (key, _) in wanted {
        match left.iter().position(|(other, _)| other == key) {
            Some(index) => _ = left.remove(index),
            None => faults.push(format!("missing {key}")),
        }
    }
    faults.extend(
        left.iter().filter(|(key, _)| is_unwelcome(key)).map(|(key, message)| format!("unexpected {key}: {message}")),
    );
}
