//! `textDocument/completion`: labels in the second argument of `untrace`.

use std::collections::BTreeSet;

use dyeline_workspace::{label_position, printable};
use tower_lsp::lsp_types::*;

use crate::lsp::documents::{offset_of, range_of};
use crate::lsp::session::Session;

pub fn answer(session: &Session, params: &TextDocumentPositionParams) -> Option<Vec<CompletionItem>> {
    let (document, columns) = (session.documents.get(&params.text_document.uri)?, session.documents.columns);
    let slot = label_position(document.text().as_str(), offset_of(document.text(), params.position, columns))?;
    let (carried, all) = session.ask(document, |snapshot, source| {
        // The last character of an expression belongs to none of its parts, unless it ends in one.
        let value =
            document.trace_back(source, slot.operand.end - 1).and_then(|end| snapshot.value_at(&document.path, end));
        let carried: BTreeSet<_> = value.iter().flat_map(|value| value.all_marks()).map(|mark| mark.label).collect();
        Some((carried, snapshot.origins().iter().map(|origin| origin.label).collect::<BTreeSet<_>>()))
    })?;
    let others = all.difference(&carried).map(|label| (*label, "a label elsewhere in the project"));
    let labels =
        carried.iter().map(|label| (*label, "a label of this value")).chain(others).chain([("*", "every label")]);

    let quote = slot.quote.unwrap_or('"');
    let (open, close) = (slot.quote.is_none().then_some(quote), (!slot.is_closed).then_some(quote));
    let item = |(rank, (label, detail)): (usize, (&str, &str))| {
        let escaped =
            printable(&label.replace('\\', "\\\\")).replace(quote, &format!("\\{quote}")).replace("${", "\\${");
        let new_text = open.into_iter().chain(escaped.chars()).chain(close).collect();
        CompletionItem {
            label: printable(label),
            kind: Some(CompletionItemKind::CONSTANT),
            detail: Some(detail.into()),
            sort_text: Some(format!("{rank:05}")),
            text_edit: Some(TextEdit { range: range_of(document.text(), slot.replace, columns), new_text }.into()),
            ..CompletionItem::default()
        }
    };
    Some(labels.enumerate().map(item).collect())
}
