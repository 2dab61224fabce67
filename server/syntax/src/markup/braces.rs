//! Finds where script that stands in markup ends, and splits it at its outermost words.

use super::{slice, span};
use crate::Span;
use crate::lexical::{Piece, scan};

/// The place of the `}` that closes the script from `start` on.
pub fn closing_brace(text: &str, start: usize) -> Option<usize> {
    // For each open brace, whether it is a hole in a template.
    let mut open = Vec::new();
    let mut at = start;
    loop {
        let mut is_in_template = false;
        for (piece, range) in scan(text, at) {
            match piece {
                Piece::Open('}') => open.push(false),
                Piece::Close('}') => match open.pop() {
                    Some(is_hole) => is_in_template = is_hole,
                    None => return Some(range.start),
                },
                Piece::Quoted { quote: '`', .. } => is_in_template = true,
                _ => {}
            }
            if is_in_template {
                at = range.start + 1;
                break;
            }
        }
        let (length, is_hole) = template_text(&text[at..]).filter(|_| is_in_template)?;
        open.extend(is_hole.then_some(true));
        at += length;
    }
}

/// How far a template's text goes, with what ends it, and whether that is a hole.
fn template_text(text: &str) -> Option<(usize, bool)> {
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'`' => return Some((at + 1, false)),
            b'$' if text[at..].starts_with("${") => return Some((at + 2, true)),
            _ => {}
        }
    }
    None
}

/// The places of these words or signs within `whole` that are in no bracket, and are no property.
pub fn outermost(text: &str, whole: Span, words: &[&str]) -> Vec<Span> {
    let (mut depth, mut previous, mut found) = (0, "", Vec::new());
    for (piece, range) in scan(&text[..whole.end as usize], whole.start as usize) {
        let place = span(range.start, range.end);
        if depth == 0 && previous != "." && words.contains(&slice(text, place)) {
            found.push(place);
        }
        depth += i32::from(matches!(piece, Piece::Open(_))) - i32::from(matches!(piece, Piece::Close(_)));
        previous = slice(text, place);
    }
    found
}

/// What is before and what is after a word within `whole`.
pub fn around(whole: Span, word: Span) -> (Span, Span) {
    (Span { end: word.start, ..whole }, Span { start: word.end, ..whole })
}
