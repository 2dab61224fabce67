//! Mends half-typed code: tries small patches at the first error, keeps the one that parses furthest, and repeats.

use std::ops::Range;

use super::{Failure, Parsed, parse};
use crate::lexical::{Piece, indentation, is_word_part, line_end, line_start, scan};
use crate::limits::{MAX_REPAIR_BYTES, MAX_REPAIRS};
use crate::{Dialect, Module, Problem, ProblemKind, Span};

/// Stands for a name or a value that is not typed yet.
const PLACEHOLDER: &str = "__missing";

#[derive(Clone, PartialEq)]
enum Patch {
    /// In ascending order of position.
    Insert(Vec<(usize, String)>),
    /// Turns text into spaces.
    Blank(Range<usize>),
}

/// Patched text, and the way back to the original.
#[derive(Clone)]
pub struct Mended {
    pub text: String,
    /// Where text was inserted, each in the text as it was right afterwards.
    insertions: Vec<Range<usize>>,
    /// In the original text.
    problems: Vec<Problem>,
}

impl Mended {
    fn original_offset(&self, offset: usize) -> usize {
        self.insertions.iter().rev().fold(offset, |offset, inserted| match offset <= inserted.start {
            true => offset,
            false => offset.saturating_sub(inserted.len()).max(inserted.start),
        })
    }

    fn original_span(&self, span: Span, original: &str) -> Span {
        let [start, end] =
            [span.start, span.end].map(|at| original.floor_char_boundary(self.original_offset(at as usize)) as u32);
        Span { start, end }
    }

    fn patched(&self, patch: &Patch) -> Mended {
        let mut mended = self.clone();
        match patch {
            Patch::Insert(insertions) => {
                for (at, text) in insertions.iter().rev() {
                    mended.text.insert_str(*at, text);
                    mended.insertions.push(*at..at + text.len());
                }
            }
            Patch::Blank(range) => {
                let blank = |byte| if matches!(byte, b'\n' | b'\r') { char::from(byte) } else { ' ' };
                mended
                    .text
                    .replace_range(range.clone(), &self.text[range.clone()].bytes().map(blank).collect::<String>());
            }
        }
        mended
    }

    /// Moves the positions of a module that was lowered from the mended text back to the original.
    pub fn restore(&self, module: &mut Module, original: &str) {
        let layouts = module.layouts.iter_mut();
        let spans = layouts.flat_map(|it| it.sites.iter_mut().map(|site| &mut site.span).chain([&mut it.span]));
        let others = module.problems.iter_mut().map(|it| &mut it.span);
        for span in spans.chain(others).chain(module.suppressions.iter_mut().map(|it| &mut it.span)) {
            *span = self.original_span(*span, original);
        }
        module.problems.splice(0..0, self.problems.iter().cloned());
    }

    pub fn restore_problem(&self, problem: Problem, original: &str) -> Problem {
        Problem { span: self.original_span(problem.span, original), ..problem }
    }
}

struct Search<'a> {
    original: &'a str,
    dialect: Dialect,
    bytes_left: usize,
}

/// Patched text, with its tree or its first error.
type Attempt = (Mended, Result<Parsed, Problem>);

pub fn repair(text: &str, dialect: Dialect, mut error: Problem) -> Option<(Mended, Parsed)> {
    let mut search = Search { original: text, dialect, bytes_left: MAX_REPAIR_BYTES };
    let mut mended = Mended { text: text.into(), insertions: Vec::new(), problems: Vec::new() };
    for _ in 0..MAX_REPAIRS {
        match search.best_patch(&mended, &error)? {
            (mended, Ok(parsed)) => return Some((mended, parsed)),
            (better, Err(next)) => (mended, error) = (better, next),
        }
    }
    None
}

impl Search<'_> {
    fn best_patch(&mut self, mended: &Mended, error: &Problem) -> Option<Attempt> {
        let text = &mended.text;
        let place =
            text.floor_char_boundary(error.span.start as usize)..text.floor_char_boundary(error.span.end as usize);
        let reached = mended.original_offset(place.start);
        let past_line = mended.original_offset(line_end(text, place.start));
        let mut best: Option<(usize, Attempt)> = None;
        // Code is left out only where adding to it does not get past the line.
        for patches in [additions(text, &place), removals(text, &place)] {
            for patch in patches {
                self.bytes_left = self.bytes_left.checked_sub(text.len())?;
                let mut candidate = mended.patched(&patch);
                candidate.problems.push(self.describe(mended, error, &patch));
                match parse(&candidate.text, self.dialect) {
                    Ok(parsed) => return Some((candidate, Ok(parsed))),
                    Err(Failure { problem, .. }) if problem.kind == ProblemKind::SyntaxError => {
                        let progress = candidate.original_offset(problem.span.start as usize);
                        let enough = best.as_ref().map_or(reached, |(best, _)| *best);
                        let is_settled = matches!(patch, Patch::Blank(_)) && enough > past_line;
                        if progress > enough && !is_settled {
                            best = Some((progress, (candidate, Err(problem))));
                        }
                    }
                    Err(_) => {}
                }
            }
            if best.as_ref().is_some_and(|(progress, _)| *progress > past_line) {
                break;
            }
        }
        best.map(|(_, attempt)| attempt)
    }

    fn describe(&self, mended: &Mended, error: &Problem, patch: &Patch) -> Problem {
        let mut problem = error.clone();
        if let Patch::Blank(range) = patch {
            problem.message = format!("{} (this code is left out)", error.message);
            problem.span = Span { start: range.start as u32, end: range.end as u32 };
        }
        mended.restore_problem(problem, self.original)
    }
}

/// What is unfinished in a piece of a line.
struct Unfinished {
    /// The end of its last piece that is not a comment.
    end: usize,
    closers: String,
}

fn unfinished(text: &str, range: Range<usize>) -> Unfinished {
    let (mut end, mut open) = (range.start, Vec::new());
    for (piece, place) in scan(&text[..range.end], range.start).filter(|(piece, _)| *piece != Piece::Comment) {
        end = place.end;
        match piece {
            Piece::Open(closer) | Piece::Quoted { quote: closer, is_closed: false } => open.push(closer),
            Piece::Close(_) => _ = open.pop(),
            _ => {}
        }
    }
    Unfinished { end, closers: open.into_iter().rev().collect() }
}

/// The last line with code in it that ends before `at`.
fn previous_line(text: &str, at: usize) -> Option<Range<usize>> {
    let mut start = line_start(text, at);
    loop {
        let end = text[..start].trim_end().len();
        start = Some(line_start(text, end)).filter(|previous| *previous < end)?;
        if !["//", "/*", "*"].iter().any(|opener| text[start..end].trim_start().starts_with(opener)) {
            return Some(start..end);
        }
    }
}

fn additions(text: &str, error: &Range<usize>) -> Vec<Patch> {
    let start = line_start(text, error.start);
    let before = unfinished(text, start..error.start);
    let line = unfinished(text, start..line_end(text, error.start));
    let previous = previous_line(text, error.start).map(|line| unfinished(text, line));
    // After `a.` at the end of a line, the parser takes the next line's first word for the property.
    let blames_previous = |previous: &Unfinished| before.end == start || text[..previous.end].ends_with('.');
    let places = match &previous {
        Some(previous) if blames_previous(previous) => [Some(previous), Some(&before), Some(&line)],
        previous => [Some(&before), Some(&line), previous.as_ref()],
    };

    let mut patches = Vec::new();
    let mut add = |patch| {
        if !patches.contains(&patch) {
            patches.push(patch);
        }
    };
    if let Some(start) = unclosed_comment(text).filter(|start| *start <= error.start) {
        add(Patch::Insert(vec![(line_end(text, start), " */".into())]));
    }
    let outdented = missing_closers(text, error.start);
    if !outdented.is_empty() && outdented.iter().all(|(_, closers)| closers.starts_with('}')) {
        add(Patch::Insert(outdented.clone()));
    }
    if let Some(insertion) = missing_closing_tag(text, error.start) {
        add(Patch::Insert(vec![insertion]));
    }
    for Unfinished { end, closers } in
        places.into_iter().flatten().filter(|place| place.end > line_start(text, place.end))
    {
        let innermost = &closers[..closers.len().min(1)];
        let name = format!(" {PLACEHOLDER}");
        for (filler, closers) in
            [("", ""), ("", innermost), ("", closers), (&name, ""), (&name, innermost), (&name, closers)]
        {
            if !(filler.is_empty() && closers.is_empty()) {
                add(Patch::Insert(vec![(*end, format!("{filler}{closers}"))]));
            }
        }
        for ending in [
            format!("{closers} {{}}"),
            format!("{name}{closers} {{}}"),
            "() {}".into(),
            format!("{name}() {{}}"),
            format!(":{name}"),
        ] {
            add(Patch::Insert(vec![(*end, ending)]));
        }
    }
    for ending in [")", "]", "}", ",", ";", " />"] {
        add(Patch::Insert(vec![(if before.end > start { before.end } else { error.start }, ending.into())]));
    }
    if !outdented.is_empty() {
        add(Patch::Insert(outdented));
    }
    patches
}

fn unclosed_comment(text: &str) -> Option<usize> {
    let (_, last) = scan(text, 0).last()?;
    text[last.clone()].strip_prefix("/*").filter(|rest| !rest.ends_with("*/")).map(|_| last.start)
}

/// Ends the nearest line before `error` that has an opening JSX tag, whole or not, with nothing indented under it.
fn missing_closing_tag(text: &str, error: usize) -> Option<(usize, String)> {
    const LINES: usize = 200;
    let lines = std::iter::successors(previous_line(text, error), |line| previous_line(text, line.start));
    lines.take(LINES).find_map(|line| {
        let (before, tag) = text[line.clone()].rsplit_once('<')?;
        let (tag, is_whole) = tag.strip_suffix('>').map_or((tag, false), |tag| (tag, true));
        if !is_whole && (tag.contains('>') || !tag.starts_with(char::is_alphabetic)) {
            return None;
        }
        let name = tag.split(|it| !is_word_part(it) && it != '.' && it != '-').next()?;
        let next = text.len() - text[line.end..].trim_start().len();
        let has_children = indentation(text, next).len() > indentation(text, line.start).len();
        let closer = if is_whole { format!("</{name}>") } else { " />".into() };
        let is_opening = !tag.starts_with('/') && !tag.ends_with(['/', '=']) && !before.ends_with(is_word_part);
        (is_opening && !has_children && !text[next..].starts_with(&closer)).then_some((line.end, closer))
    })
}

/// Where the indentation says that brackets should have been closed, in the lines up to the one with `error`.
fn missing_closers(text: &str, error: usize) -> Vec<(usize, String)> {
    let mut open: Vec<(char, usize)> = Vec::new();
    let mut insertions = Vec::new();
    let (mut previous_end, mut indent, limit) = (0, 0, line_end(text, error));
    let mut has_opened = false;
    for (piece, place) in scan(text, 0).filter(|(piece, _)| *piece != Piece::Comment) {
        if place.start > limit {
            return insertions;
        }
        if previous_end == 0 || text[previous_end..place.start].contains(['\n', '\r']) {
            indent = indentation(text, place.start).len();
            // A wrapper around a whole file often does not indent its body.
            if let Some((_, opened_at)) = open.last_mut().filter(|(_, it)| has_opened && *it > indent)
                && !matches!(piece, Piece::Close(_))
                && text[limit..].trim_end().trim_end_matches(';').ends_with(')')
                && indent == 0
            {
                *opened_at = 0;
            }
            let is_case = text[place.start..].starts_with("case ") || text[place.start..].starts_with("default:");
            let deepest_kept = indent + usize::from(matches!(piece, Piece::Close(_)) || is_case);
            let kept = open.iter().rposition(|(_, opened_at)| *opened_at <= deepest_kept).map_or(0, |last| last + 1);
            if kept < open.len() {
                insertions.push((previous_end, open.drain(kept..).rev().map(|(closer, _)| closer).collect()));
            }
        }
        has_opened = matches!(piece, Piece::Open(_));
        match piece {
            Piece::Open(closer) => open.push((closer, indent + 1)),
            // After `)` of a head that spans lines, the body belongs to the head's first line.
            Piece::Close(_) => {
                indent = open.pop().map_or(indent, |(_, opened_at)| indent.min(opened_at.saturating_sub(1)))
            }
            _ => {}
        }
        previous_end = place.end;
        if insertions.len() > MAX_REPAIRS {
            return Vec::new();
        }
    }
    if !open.is_empty() {
        insertions.push((previous_end, open.into_iter().rev().map(|(closer, _)| closer).collect()));
    }
    insertions
}

/// From the smallest to the largest: the token, its line, the line before, then each block around it.
fn removals(text: &str, error: &Range<usize>) -> Vec<Patch> {
    let line = line_start(text, error.start)..line_end(text, error.start);
    let previous = previous_line(text, error.start);
    let mut ranges = vec![error.start..error.end.min(line.end), line.clone()];
    ranges.extend(previous.clone());
    ranges.extend(previous.clone().and_then(|previous| previous_line(text, previous.start)));
    let mut indent = usize::MAX;
    let first = Some(line).filter(|line| !text[line.clone()].trim().is_empty()).or(previous);
    for head in std::iter::successors(first, |line| previous_line(text, line.start)) {
        let own = indentation(text, head.start).len();
        if own < indent && !text[head.start + own..].starts_with(['}', ')', ']']) {
            indent = own;
            ranges.push(head.start..block_end(text, head.end, indent));
            if indent == 0 {
                break;
            }
        }
    }
    ranges.dedup();
    ranges.into_iter().filter(|range| !text[range.clone()].trim().is_empty()).map(Patch::Blank).collect()
}

/// The end of the lines after `end` that are indented by more than `indent`, or close what was opened there.
fn block_end(text: &str, mut end: usize, indent: usize) -> usize {
    end = line_end(text, end);
    loop {
        let next = text[end..].trim_start();
        let start = text.len() - next.len();
        let own = indentation(text, start).len();
        if next.is_empty() || own < indent || (own == indent && !next.starts_with(['}', ')', ']'])) {
            return end;
        }
        end = line_end(text, start);
    }
}
