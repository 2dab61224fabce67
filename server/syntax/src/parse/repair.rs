//! Mends half-typed code: tries small patches at the first error, keeps the one that parses furthest, and repeats.

use std::ops::Range;

use super::patches::{Patch, additions, removals};
use super::{Failure, Parsed, parse};
use crate::lexical::line_end;
use crate::limits::{MAX_REPAIR_TOKENS, MAX_REPAIRS};
use crate::{Dialect, Lowered, Problem, ProblemKind, Span};

/// What scanning a text costs, in the unit of the budget.
const BYTES_PER_TOKEN: usize = 32;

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
    pub fn unchanged(text: String) -> Mended {
        Mended { text, insertions: Vec::new(), problems: Vec::new() }
    }

    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub fn original_offset(&self, offset: usize) -> usize {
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
    pub fn restore(&self, lowered: &mut Lowered, original: &str) {
        lowered.spans_mut().for_each(|span| *span = self.original_span(*span, original));
        lowered.module.problems.splice(0..0, self.problems.iter().cloned());
    }

    pub fn restore_problem(&self, problem: Problem, original: &str) -> Problem {
        Problem { span: self.original_span(problem.span, original), ..problem }
    }
}

struct Search<'a> {
    original: &'a str,
    dialect: Dialect,
    tokens_left: usize,
}

/// Patched text, with its tree or its first error.
type Attempt = (Mended, Result<Parsed, Problem>);

pub fn repair(text: &str, dialect: Dialect, mut error: Problem) -> Option<(Mended, Parsed)> {
    let mut search = Search { original: text, dialect, tokens_left: MAX_REPAIR_TOKENS };
    let mut mended = Mended::unchanged(text.into());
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
                let mut candidate = mended.patched(&patch);
                candidate.problems.push(self.describe(mended, error, &patch));
                let Failure { problem, tokens_read, .. } = match parse(&candidate.text, self.dialect) {
                    Ok(parsed) => return Some((candidate, Ok(parsed))),
                    Err(failure) => failure,
                };
                // Comments and long strings are few tokens, but not free.
                self.tokens_left = self.tokens_left.checked_sub(tokens_read.max(text.len() / BYTES_PER_TOKEN))?;
                let progress = candidate.original_offset(problem.span.start as usize);
                let enough = best.as_ref().map_or(reached, |(best, _)| *best);
                let is_settled = matches!(patch, Patch::Blank(_)) && enough > past_line;
                if problem.kind == ProblemKind::SyntaxError && progress > enough && !is_settled {
                    best = Some((progress, (candidate, Err(problem))));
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
