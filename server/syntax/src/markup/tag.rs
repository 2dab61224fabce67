//! Reads one tag or comment, with a WHATWG tokenizer.

use html5gum::Tokenizer;
use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};

use super::braces::closing_brace;
use super::{slice, span};
use crate::Span;

#[derive(Clone, Copy)]
pub struct Attribute<'t> {
    /// As it is written.
    pub name: &'t str,
    pub name_span: Span,
    /// Without its quotes. An empty one is none.
    pub value: Option<Span>,
}

pub enum Tag<'t> {
    Start {
        name: Span,
        attributes: Vec<Attribute<'t>>,
        is_self_closing: bool,
    },
    End {
        name: Span,
    },
    /// A comment or a doctype.
    Other,
}

/// The tag that opens at `start`, and its end. With `has_braces`, script in braces may stand among the attributes.
pub fn read_tag(text: &str, start: usize, has_braces: bool) -> Option<(Tag<'_>, usize)> {
    let is_start = text[start + 1..].starts_with(char::is_alphabetic);
    let masked = if has_braces && is_start { Some(with_braces_masked(text, start)?) } else { None };
    let input = masked.as_deref().unwrap_or(&text.as_bytes()[start..]);
    let place = |at: usize| text.ceil_char_boundary(start + at);
    // The tokenizer folds the case of names, which components keep.
    let name_from = |from: usize| {
        let length = input[from..].iter().position(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte));
        span(place(from), place(from + length.unwrap_or(0)))
    };
    let mut attributes: Vec<Attribute> = Vec::new();
    let emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, at: html5gum::Span<usize>| {
        let tag = match event {
            CallbackEvent::AttributeName { .. } => {
                let name_span = span(place(at.start), place(at.end.max(at.start)));
                attributes.push(Attribute { name: slice(text, name_span), name_span, value: None });
                return None;
            }
            CallbackEvent::AttributeValue { .. } => {
                let attribute = attributes.last_mut()?;
                let (from, to) = value_after(input, attribute.name_span.end as usize - start)?;
                attribute.value = Some(span(place(from), place(to)));
                return None;
            }
            CallbackEvent::CloseStartTag { self_closing } => {
                let attributes = std::mem::take(&mut attributes);
                let is_self_closing = self_closing || has_braces && text[..place(at.end)].ends_with("/>");
                Tag::Start { name: name_from(1), attributes, is_self_closing }
            }
            CallbackEvent::EndTag { .. } => Tag::End { name: name_from(2) },
            CallbackEvent::Comment { .. } | CallbackEvent::Doctype { .. } => Tag::Other,
            _ => return None,
        };
        Some((tag, place(at.end.max(1))))
    });
    Tokenizer::new_with_emitter(input, emitter).flatten().next()
}

/// Where the value after a name is written. The tokenizer's own range is off where it has character references.
fn value_after(input: &[u8], name_end: usize) -> Option<(usize, usize)> {
    let equals = name_end + input.get(name_end..)?.iter().position(|byte| *byte == b'=')?;
    let first = equals + 1 + input[equals + 1..].iter().position(|byte| !byte.is_ascii_whitespace())?;
    let quote = Some(input[first]).filter(|byte| b"\"'".contains(byte));
    let from = first + usize::from(quote.is_some());
    let ends = |byte: &u8| quote.map_or(byte.is_ascii_whitespace() || *byte == b'>', |quote| *byte == quote);
    Some((from, from + input[from..].iter().position(ends)?))
}

/// The tag's bytes, with a filler for what is in braces, since that may have quotes, spaces and `>`.
fn with_braces_masked(text: &str, start: usize) -> Option<Vec<u8>> {
    let (bytes, mut masked, mut quote) = (text.as_bytes(), Vec::new(), None);
    loop {
        let at = start + masked.len();
        let byte = *bytes.get(at)?;
        // In Svelte, `a={b}/>` closes the tag, so the slash is no part of the value.
        let closes = quote.is_none() && bytes[at..].starts_with(b"/>");
        masked.push(if closes { b' ' } else { byte });
        match byte {
            b'{' => masked.resize(closing_brace(text, at + 1)? + 1 - start, b'_'),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            b'>' if quote.is_none() => return Some(masked),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
}
