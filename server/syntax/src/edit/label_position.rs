//! Tells whether the cursor is in the label of an `untrace` call, for completion.
//!
//! ```js
//! untrace(name, "#U|
//! ```
//! becomes, once a label is chosen,
//! ```js
//! untrace(name, "#URL"
//! ```

use crate::Span;
use crate::lexical::{Piece, is_word_part, scan};

/// How far before the cursor the call may start.
const REACH: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabelPosition {
    /// The call's first argument, whose labels are worth offering.
    pub operand: Span,
    /// What a chosen label replaces: the text between the quotes, or the word at the cursor.
    pub replace: Span,
    /// The quote that opens the label. With none, the completion has to bring its own.
    pub quote: Option<char>,
    /// Whether the closing quote is there too.
    pub is_closed: bool,
}

/// Finds the second argument of `untrace(…)` at `offset`. The text need not parse.
pub fn label_position(text: &str, offset: u32) -> Option<LabelPosition> {
    let cursor = offset as usize;
    let from = text.floor_char_boundary(cursor.saturating_sub(REACH));
    let text = &text[..text.floor_char_boundary(cursor + REACH)];
    text.get(from..cursor)?.rmatch_indices("untrace").find_map(|(at, _)| {
        let start = from + at;
        let is_own_name = !text[..start].ends_with(|last| is_word_part(last) || last == '#');
        is_own_name.then(|| in_call(text, start, cursor))?
    })
}

fn in_call(text: &str, start: usize, cursor: usize) -> Option<LabelPosition> {
    let span = |start: usize, end: usize| Span { start: start as u32, end: end as u32 };
    let mut pieces = scan(text, start).filter(|(piece, _)| *piece != Piece::Comment);
    let name = &text[pieces.next()?.1];
    if !(name == "untrace" || name.starts_with("untraceValue")) || pieces.next()?.0 != Piece::Open(')') {
        return None;
    }
    let (mut depth, mut operand) = (0u32, None::<Span>);
    loop {
        let (piece, place) = pieces.next().filter(|(_, place)| place.end <= cursor)?;
        match piece {
            Piece::Comma if depth == 0 => break,
            Piece::Open(_) => depth += 1,
            Piece::Close(_) => depth = depth.checked_sub(1)?,
            _ => {}
        }
        operand = Some(span(operand.map_or(place.start, |so_far| so_far.start as usize), place.end));
    }
    let unquoted = LabelPosition { operand: operand?, replace: span(cursor, cursor), quote: None, is_closed: false };
    match pieces.next() {
        Some((Piece::Quoted { quote, is_closed }, place)) if place.start < cursor => {
            // An open string has swallowed the rest of its line.
            let end = if is_closed { place.end - 1 } else { cursor.min(place.end) };
            let replace = span(place.start + 1, end);
            (cursor <= end).then_some(LabelPosition { replace, quote: Some(quote), is_closed, ..unquoted })
        }
        Some((Piece::Other, place)) if place.start < cursor => {
            (cursor <= place.end).then_some(LabelPosition { replace: span(place.start, place.end), ..unquoted })
        }
        Some((_, place)) if place.start < cursor => None,
        _ => Some(unquoted),
    }
}
