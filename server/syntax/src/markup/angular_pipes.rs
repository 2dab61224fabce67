//! Angular's expressions, which are TypeScript but for pipes: `a | cut: 9` becomes `ANGULAR.pipe(a, "cut", 9)`.

use super::translation::Insertion;
use super::{Translation, quoted, slice, span};
use crate::Span;
use crate::lexical::{Piece, scan};

/// What is being read inside one pair of brackets.
struct Operand {
    start: u32,
    is_piped: bool,
    /// The `?` in a pipe's argument that still wait for their `:`.
    open_choices: u32,
}

impl Operand {
    fn at(start: u32) -> Operand {
        Operand { start, is_piped: false, open_choices: 0 }
    }
}

/// Writes an expression in parentheses, or an unknown value if it does not parse.
pub fn expression<'o, 't>(out: &'o mut Translation<'t>, code: Span) -> &'o mut Translation<'t> {
    match pipes_as_calls(out.source, code) {
        changes if changes.is_empty() => out.expression(code),
        changes => out.changed_expression(code, &changes),
    }
}

fn pipes_as_calls(source: &str, code: Span) -> Vec<Insertion> {
    let text = &source[..code.end as usize];
    let (mut changes, mut outer, mut operand) = (Vec::new(), Vec::new(), Operand::at(code.start));
    let before = |at: u32, text: &str| Insertion { replaced: Span { start: at, end: at }, text: text.into() };
    let mut pieces = scan(text, code.start as usize);
    while let Some((piece, range)) = pieces.next() {
        let (place, rest) = (span(range.start, range.end), &text[range.end..]);
        let is_alone = |sign| !text[..range.start].ends_with(sign) && !rest.starts_with(sign);
        match (piece, slice(text, place)) {
            (Piece::Open(_), _) => outer.push(std::mem::replace(&mut operand, Operand::at(place.end))),
            (Piece::Close(_) | Piece::Comma, _) => {
                changes.extend(operand.is_piped.then(|| before(place.start, ")")));
                let enclosing = if piece == Piece::Comma { None } else { outer.pop() };
                operand = enclosing.unwrap_or(Operand::at(place.end));
            }
            (_, "|") if is_alone('|') => {
                let Some((_, name)) = pieces.next() else { break };
                let separator = if std::mem::replace(&mut operand.is_piped, true) { "), " } else { ", " };
                changes.push(before(operand.start, "ANGULAR.pipe("));
                let replaced = span(range.start, name.end);
                changes.push(Insertion { replaced, text: format!("{separator}{}", quoted(&text[name])) });
            }
            (_, "?") if is_alone('?') && !rest.starts_with('.') => match operand.is_piped {
                true => operand.open_choices += 1,
                false => operand.start = place.end,
            },
            (_, ":") if operand.open_choices > 0 => operand.open_choices -= 1,
            (_, ":") if operand.is_piped => changes.push(Insertion { replaced: place, text: ",".into() }),
            (_, ":") => operand.start = place.end,
            _ => {}
        }
    }
    changes.extend(operand.is_piped.then(|| before(code.end, ")")));
    changes.sort_by_key(|change| change.replaced);
    changes
}
