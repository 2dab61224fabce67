//! One file for each request.

pub mod code_action;
pub mod completion;
pub mod hover;
pub mod influence;
pub mod inlay_hint;
pub mod paths;

use dyeline_workspace::{Mark, Snapshot, Span};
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
    session.ask(document, |snapshot, source| {
        let offset = document.trace_back(source, offset)?;
        ask(snapshot, document, past_marker_name(source.text.as_str(), offset))
    })
}

/// On the word `trace` in `trace(…)`, the user means the call, to which the bracket belongs, and not the function.
fn past_marker_name(text: &str, offset: u32) -> u32 {
    let (before, after) = text.split_at_checked(offset as usize).unwrap_or_default();
    let (start, rest) = (before.trim_end_matches(is_word).len(), after.trim_start_matches(is_word));
    let end = before.len() + after.len() - rest.len();
    let name = text[start..end].trim_end_matches(|last: char| last.is_ascii_digit());
    let is_marker = ["trace", "untrace", "traceValue", "untraceValue"].contains(&name);
    let call = rest.trim_start_matches(' ');
    if is_marker && call.starts_with(['(', '<']) { (text.len() - call.len()) as u32 } else { offset }
}

/// The order of a value's marks. Among equals the shortest path leads, as it does in a warning.
fn gravest_first(mark: &Mark) -> impl Ord {
    (mark.approximate, mark.flow, mark.inert, &mark.sanitized, mark.label, mark.path.len())
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || "_$".contains(character)
}
