//! `--format text`

use std::io::{self, IsTerminal};

use annotate_snippets::{Annotation, AnnotationKind, Level, Renderer, Snippet};
use dyeline_workspace::{Finding, Flow, Location, Mark, Notice, NoticeCode, Severity, Span, Value, excerpt, printable};

use crate::cli::checked::Checked;
use crate::cli::paths::Paths;
use crate::cli::terminal::wants_colour;
use crate::words::{count, flow_name, other_parameters};

/// How many `uncertain-flow` notices are shown. The summary counts the rest.
const UNCERTAIN_SHOWN: usize = 5;

pub fn check(findings: &[Finding], notices: &[&Notice], paths: &Paths) -> String {
    let painter = Painter::new(paths, &io::stdout());
    let (uncertain, others): (Vec<&Notice>, Vec<&Notice>) =
        notices.iter().partition(|notice| notice.code == NoticeCode::UncertainFlow);
    let shown = others.iter().chain(uncertain.iter().take(UNCERTAIN_SHOWN)).map(|notice| painter.notice(notice));
    let groups = grouped(findings).into_iter().map(|group| painter.findings(group[0], &group[1..]));
    let rest = (uncertain.len() > UNCERTAIN_SHOWN).then(|| {
        let rest = count(uncertain.len() - UNCERTAIN_SHOWN, "more uncertain flow");
        format!("Not shown: {rest}. `--format short` lists all.\n")
    });
    shown.chain(groups).chain(rest).collect()
}

/// The findings in their order, each with the later ones that go most of the same way.
fn grouped(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let mut groups: Vec<Vec<&Finding>> = Vec::new();
    for finding in findings {
        match groups.iter_mut().find(|group| goes_the_same_way(group[0], finding)) {
            Some(group) => group.push(finding),
            None => groups.push(vec![finding]),
        }
    }
    groups
}

fn goes_the_same_way(first: &Finding, other: &Finding) -> bool {
    (first.code, first.severity, first.witnesses.len()) == (other.code, other.severity, other.witnesses.len())
        && first.witnesses.iter().zip(&other.witnesses).all(|(mine, theirs)| shares_most_of(mine, theirs))
}

fn shares_most_of(mine: &Mark, theirs: &Mark) -> bool {
    let steps = mine.path.iter().zip(&theirs.path);
    let shared = steps.take_while(|(mine, theirs)| mine.location.order() == theirs.location.order()).count();
    shared > 1 && 2 * shared > theirs.path.len()
}

pub fn deps(values: &[Value], paths: &Paths) -> String {
    let painter = Painter::new(paths, &io::stdout());
    if values.is_empty() {
        "No value has marks.\n".into()
    } else {
        values.iter().map(|value| painter.value(value)).collect()
    }
}

pub fn influence(values: &[Value], label: &str, paths: &Paths) -> String {
    let line = |value: &Value| {
        let flow = value.marks.iter().filter(|mark| mark.label == label).map(|mark| mark.flow).min();
        let (place, text) = (paths.place(&value.location), excerpt(value.location.text()));
        format!("{place}: {:7} {text}\n", flow_name(flow.unwrap_or(Flow::Data)))
    };
    let total = format!("{} influences {}.\n", printable(label), count(values.len(), "value"));
    values.iter().map(line).chain([total]).collect()
}

/// The summary's line about script that was not read, if there is any.
pub fn unread(checked: &Checked) -> String {
    match checked.unread_files {
        0 => String::new(),
        files => {
            format!("Not read: the script in {} of other languages, such as Astro or EJS.\n", count(files, "file"))
        }
    }
}

pub fn summary(checked: &Checked) -> String {
    let findings =
        if checked.findings.is_empty() { "No findings".into() } else { count(checked.findings.len(), "finding") };
    let mut text = match checked.has_named_files {
        true => format!("{findings}; {} analysed.\n", count(checked.files, "file")),
        false => "Nothing was checked.\n".to_owned(),
    };
    if checked.hidden_by_baseline > 0 {
        text += &format!("The baseline hides {}.\n", count(checked.hidden_by_baseline, "finding"));
    }
    text += &unread(checked);
    if checked.has_named_files {
        text +=
            &format!("Seen: {} and {}.\n", count(checked.seen.sources, "source"), count(checked.seen.sinks, "sink"));
    }
    let left_out = [
        (checked.left_out.dependency_folders, "dependency folder"),
        (checked.left_out.build_folders, "build folder"),
        (checked.left_out.minified_files, "minified file"),
        (checked.left_out.ignored, "hidden or ignored path"),
    ];
    let left_out: Vec<_> =
        left_out.iter().filter(|(number, _)| *number > 0).map(|(number, noun)| count(*number, noun)).collect();
    if !left_out.is_empty() {
        text += &format!("Left out: {}.\n", left_out.join(", "));
    }
    if checked.coverage.reduced > 0 {
        let (reduced, all) = (checked.coverage.reduced, count(checked.coverage.functions, "function"));
        text += &format!("Precision was reduced in {reduced} of {all}: some marks there are only approximate.\n");
    }
    text
}

/// A mark's state, then one line for each step of its path.
pub fn path_lines(mark: &Mark, paths: &Paths) -> String {
    let outline = mark.outline();
    let places: Vec<_> = outline.iter().map(|step| paths.place(&step.location)).collect();
    let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
    let steps = outline.iter().zip(&places).map(|(step, place)| format!("\n  {place:width$}  {}", step.note()));
    format!("{}, {}:{}", printable(mark.label), mark.describe(), steps.collect::<String>())
}

/// Draws messages around excerpts of source.
pub struct Painter<'a> {
    paths: &'a Paths,
    renderer: Renderer,
}

impl<'a> Painter<'a> {
    pub fn new(paths: &'a Paths, stream: &impl IsTerminal) -> Painter<'a> {
        Painter { paths, renderer: if wants_colour(stream) { Renderer::styled() } else { Renderer::plain() } }
    }

    pub fn notice(&self, notice: &Notice) -> String {
        let level =
            if notice.code == NoticeCode::BadConfiguration { Level::ERROR } else { Level::NOTE.with_name("notice") };
        let title = level.primary_title(&notice.message).id(notice.code.name());
        let group = if notice.location.span == Span::default() {
            title.element(annotate_snippets::Origin::path(self.file(&notice.location)))
        } else {
            title.element(self.snippet(&notice.location))
        };
        self.renderer.render(&[group]) + "\n\n"
    }

    fn findings(&self, finding: &Finding, alike: &[&Finding]) -> String {
        let level = match finding.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            other => Level::INFO.with_name(other.name()),
        };
        let routes = finding.witnesses.iter().map(|mark| path_lines(mark, self.paths));
        let place = |other: &&Finding| format!("\n  {}  {}", self.paths.place(&other.location), other.message);
        let others = (!alike.is_empty()).then(|| {
            let places: String = alike.iter().map(place).collect();
            format!("{} by most of the same path:{places}", count(alike.len(), "more finding"))
        });
        self.paint(level.primary_title(&finding.message).id(finding.code), &finding.location, routes.chain(others))
    }

    fn value(&self, value: &Value) -> String {
        let text = excerpt(value.location.text());
        let title = match value.marks.len() {
            _ if !value.reachable => format!("`{text}` is unreachable"),
            0 => format!("`{text}` has no marks"),
            marks => format!("`{text}` has {}", count(marks, "mark")),
        };
        let fields = value.fields.iter().flat_map(|(name, marks)| marks.iter().map(move |mark| (name, mark)));
        let fields = fields.map(|(name, mark)| format!("in .{}: {}", printable(name), self.mark(mark)));
        let parameters = other_parameters(value)
            .into_iter()
            .map(|(name, flow)| format!("depends on the parameter `{}` ({})", excerpt(name.text()), flow_name(flow)));
        let notes = value.marks.iter().map(|mark| self.mark(mark)).chain(fields).chain(parameters);
        self.paint(Level::INFO.with_name("value").primary_title(title), &value.location, notes)
    }

    fn mark(&self, mark: &Mark) -> String {
        let sanitizer = mark.sanitizer().map(|step| format!(" at {}", self.paths.place(&step.location)));
        let (label, origin) = (printable(mark.label), self.paths.place(&mark.origin));
        format!(
            "{label}, {}{}{}, from `{}` at {origin}",
            if mark.approximate { "approximate, " } else { "" },
            mark.describe(),
            sanitizer.unwrap_or_default(),
            excerpt(mark.origin.text())
        )
    }

    fn paint(
        &self,
        title: annotate_snippets::Title<'_>,
        location: &Location,
        notes: impl Iterator<Item = String>,
    ) -> String {
        let notes = notes.map(|note| Level::NOTE.no_name().message(note));
        self.renderer.render(&[title.element(self.snippet(location)).elements(notes)]) + "\n\n"
    }

    fn file(&self, location: &Location) -> String {
        printable(&self.paths.show(&location.source.path))
    }

    /// The first line of a location. Characters are replaced one for one, so that columns stay right.
    fn snippet(&self, location: &Location) -> Snippet<'static, Annotation<'static>> {
        let (text, span) = (&location.source.text, location.span);
        let number = text.line_of(span.start);
        let line = text.line(number);
        let harmless =
            |start, end| text.slice(Span { start, end }).replace(|c: char| c.is_control() && c != '\t', "\u{FFFD}");
        let (start, end) = (span.start.min(line.end), span.end.min(line.end));
        let (before, inside, after) = (harmless(line.start, start), harmless(start, end), harmless(end, line.end));
        let annotation = AnnotationKind::Primary.span(before.len()..before.len() + inside.len());
        Snippet::source(before + &inside + &after)
            .line_start(number as usize + 1)
            .path(self.file(location))
            .annotation(annotation)
    }
}
