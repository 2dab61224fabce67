//! One file for each request.

pub mod code_action;
pub mod completion;
pub mod hover;
pub mod influence;
pub mod inlay_hint;
pub mod paths;

use dyeline_workspace::{Snapshot, Span};
use tower_lsp::lsp_types::{Position, Url};

use super::documents::{Document, offset_of};
use super::session::Session;

/// Asks about the code at a cursor, by its offset in the analysed text. There is no answer for edited code or for space.
fn at_cursor<T>(
    session: &Session,
    uri: &Url,
    position: Position,
    ask: impl FnOnce(&Snapshot, &Document, u32) -> Option<T>,
) -> Option<T> {
    let document = session.documents.get(uri)?;
    let text = document.text();
    if position.line > text.line_of(u32::MAX) {
        return None;
    }
    let offset = offset_of(text, position, session.documents.columns);
    let is_word = |character: char| character.is_alphanumeric() || "_$".contains(character);
    let before = text.slice(Span { start: 0, end: offset }).chars().next_back();
    let offset = match (before, text.as_str()[offset as usize..].chars().next()) {
        // A cursor just after a name still means that name.
        (Some(before), after)
            if is_word(before) && after.is_none_or(|after| after.is_whitespace() || ",;)]}".contains(after)) =>
        {
            offset - before.len_utf8() as u32
        }
        (_, after) => after.filter(|after| !after.is_whitespace()).map(|_| offset)?,
    };
    session.ask(document, |snapshot, source| ask(snapshot, document, document.trace_back(source, offset)?))
}
