//! `textDocument/completion`: labels and kinds in the arguments of `untrace`.
//!
//! The call is half typed and not yet saved, so it is found in the text and not in the analysis.

use std::collections::BTreeSet;

use dyeline_workspace::{BUILT_IN_KINDS, Span, printable};
use tower_lsp::lsp_types::*;

use crate::lsp::documents::{offset_of, range_of};
use crate::lsp::session::Session;

const CALL: &str = "untrace(";
/// How far back the start of the call is sought.
const REACH: usize = 2_000;

#[derive(Debug, PartialEq, Eq)]
struct Slot {
    argument: usize,
    /// Where the first argument ends.
    value_end: usize,
    /// The open quote, and where the string's text starts.
    string: Option<(char, usize)>,
}

pub fn answer(session: &Session, params: &TextDocumentPositionParams) -> Option<Vec<CompletionItem>> {
    let (document, columns) = (session.documents.get(&params.text_document.uri)?, session.documents.columns);
    let cursor = offset_of(document.text(), params.position, columns);
    let slot = slot_at(&document.text().as_str()[..cursor as usize])?;
    let words: Vec<(&str, &str)> = match slot.argument {
        1 => session.ask(document, |snapshot, source| {
            let value = document
                .trace_back(source, slot.value_end as u32 - 1)
                .and_then(|at| snapshot.value_at(&document.path, at));
            let carried: BTreeSet<_> = value.iter().flat_map(|value| &value.marks).map(|mark| mark.label).collect();
            let all: BTreeSet<_> = snapshot.origins().iter().map(|origin| origin.label).collect();
            let others = all.difference(&carried).map(|label| (*label, "label elsewhere in the project"));
            Some(
                carried
                    .iter()
                    .map(|label| (*label, "label of this value"))
                    .chain(others)
                    .chain([("*", "every label")])
                    .collect(),
            )
        })?,
        2 => BUILT_IN_KINDS.iter().map(|kind| (*kind, "kind of sink")).collect(),
        _ => return None,
    };
    let range = range_of(
        document.text(),
        Span { start: slot.string.map_or(cursor, |(_, start)| start as u32), end: cursor },
        columns,
    );
    let item = |(rank, (word, detail)): (usize, (&str, &str))| {
        let quote = slot.string.map_or('"', |(quote, _)| quote);
        let escaped =
            printable(&word.replace('\\', "\\\\")).replace(quote, &format!("\\{quote}")).replace("${", "\\${");
        let new_text = if slot.string.is_some() { escaped } else { format!("\"{escaped}\"") };
        CompletionItem {
            label: printable(word),
            kind: Some(CompletionItemKind::CONSTANT),
            detail: Some(detail.into()),
            sort_text: Some(format!("{rank:05}")),
            text_edit: Some(TextEdit { range, new_text }.into()),
            ..CompletionItem::default()
        }
    };
    Some(words.into_iter().enumerate().map(item).collect())
}

/// The argument of the innermost `untrace` that is still open at the end of `text`.
fn slot_at(text: &str) -> Option<Slot> {
    let from = text.floor_char_boundary(text.len().saturating_sub(REACH));
    let is_whole_name =
        |start: &usize| !text[..*start].ends_with(|last: char| last.is_alphanumeric() || "_$".contains(last));
    let starts = text[from..].rmatch_indices(CALL).map(|(start, _)| from + start).filter(is_whole_name);
    starts.into_iter().find_map(|start| scan(text, start + CALL.len()))
}

fn scan(text: &str, start: usize) -> Option<Slot> {
    let mut slot = Slot { argument: 0, value_end: start, string: None };
    let (mut depth, mut is_blank) = (0_usize, true);
    let mut characters = text[start..].char_indices().map(|(index, character)| (start + index, character));
    while let Some((index, character)) = characters.next() {
        match (slot.string, character) {
            (Some(_), '\\') => _ = characters.next(),
            (Some((quote, _)), _) if quote == character => (slot.string, is_blank) = (None, false),
            (Some(_), _) => {}
            (None, '"' | '\'' | '`') => slot.string = Some((character, index + 1)),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            (None, ',') if depth == 0 => {
                if slot.argument == 0 {
                    slot.value_end = text[..index].trim_end().len();
                }
                (slot.argument, is_blank) = (slot.argument + 1, true);
            }
            (None, _) => is_blank &= character.is_whitespace(),
        }
    }
    (depth == 0 && is_blank).then_some(slot)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_open_argument_is_found() {
        assert_eq!(
            slot_at("untrace(f(a, ')'), '#D"),
            Some(Slot { argument: 1, value_end: 17, string: Some(('\'', 20)) })
        );
        assert_eq!(slot_at("untrace(untrace(a), \"A\", "), Some(Slot { argument: 2, value_end: 18, string: None }));
    }

    #[test]
    fn other_places_have_none() {
        for text in ["untrace(a); f(b, \"", "myuntrace(a, \"", "untrace(a, f(\"", "untrace(a, name", "trace(a, \""] {
            assert_eq!(slot_at(text), None, "{text}");
        }
    }
}
