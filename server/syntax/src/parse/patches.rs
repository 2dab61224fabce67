//! Guesses at what could mend the text around a syntax error, the likeliest first.

use std::ops::Range;

use crate::lexical::{Piece, indentation, is_word_part, line_end, line_start, scan};
use crate::limits::MAX_REPAIRS;

/// Stands for a name or a value that is not typed yet.
const PLACEHOLDER: &str = "__missing";

#[derive(Clone, PartialEq)]
pub enum Patch {
    /// In ascending order of position.
    Insert(Vec<(usize, String)>),
    /// Turns text into spaces.
    Blank(Range<usize>),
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

pub fn additions(text: &str, error: &Range<usize>) -> Vec<Patch> {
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
        if has_indented_body(text, *end) {
            for head in [closers.clone(), format!("{name}{closers}"), "()".into(), "(".into(), String::new()] {
                add(Patch::Insert(vec![(*end, format!("{head} {{"))]));
            }
        }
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

/// Whether the code after `end` starts a line that is indented more than the one with `end` in it.
fn has_indented_body(text: &str, end: usize) -> bool {
    let next = text.len() - text[end..].trim_start().len();
    indentation(text, next).len() > indentation(text, end).len()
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
        let closer = if is_whole { format!("</{name}>") } else { " />".into() };
        let is_opening = !tag.starts_with('/') && !tag.ends_with(['/', '=']) && !before.ends_with(is_word_part);
        (is_opening && !has_indented_body(text, line.end) && !text[next..].starts_with(&closer))
            .then_some((line.end, closer))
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
pub fn removals(text: &str, error: &Range<usize>) -> Vec<Patch> {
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
