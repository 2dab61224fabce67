//! Applies the sanitizer of a mixture's safe path to its raw part.
//!
//! `isRich ? text : escapeHtml(text)` becomes `isRich ? escapeHtml(text) : escapeHtml(text)`.

use dyeline_analysis::Passage;
use dyeline_syntax::{Span, edit};

use super::raw_part::{RawPart, cargo};
use super::{Action, ActionKind, Editor};
use crate::code::parts_of;
use crate::excerpt::{callee, code};
use crate::marks::Step;
use crate::report::{Finding, is_safe};
use crate::snapshot::Snapshot;
use crate::text::encloses;

pub(super) fn action(snapshot: &Snapshot, finding: &Finding, part: &RawPart, editor: &dyn Editor) -> Option<Action> {
    let safe = finding.witnesses.iter().find(|mark| is_safe(mark, finding.kinds)).filter(|_| !part.is_shared)?;
    let from = safe.path.iter().rposition(|step| step.passage == Passage::Sanitized)?;
    // A helper that returns the sanitizer's result stands for it, and may be all that this file can name.
    let helpers = safe.path[from + 1..].iter().take_while(|step| step.passage == Passage::Returned);
    let calls = safe.path[from..=from].iter().chain(helpers);
    let mut nearby = calls.filter(|step| step.location.source.path == part.location.source.path);
    let name = nearby.find_map(|call| reusable_callee(snapshot, finding, call))?;

    let span = editor.follow(&part.location)?;
    snapshot.draft(&part.location.source.real_path, editor).filter(|draft| draft.may_wrap(span))?.action(
        ActionKind::Fix,
        |text| edit::apply_function(text, span, name),
        |raw| {
            format!(
                "Sanitize {raw}{} with {}, as the other path does",
                super::elsewhere(finding, &part.location),
                code(name)
            )
        },
    )
}

/// The name of a function that takes one argument and gives only what is safe. `text.replace` is not one.
fn reusable_callee<'a>(snapshot: &Snapshot, finding: &Finding, call: &'a Step) -> Option<&'a str> {
    let name = callee(call.location.text().strip_suffix(')')?);
    let is_dotted_name = name.chars().all(|character| character.is_alphanumeric() || "_$.".contains(character));
    let named = Span { start: call.location.span.start, end: call.location.span.start + name.len() as u32 };
    let is_argument = |part: &_| snapshot.locate(*part).is_some_and(|part| !encloses(named, part.span));
    let (arguments, function): (Vec<_>, Vec<_>) = parts_of(snapshot, call.site).into_iter().partition(is_argument);
    let is_marked =
        |site: &_| !snapshot.results.value(*site).marks.iter().all(|mark| mark.flow == dyeline_analysis::Flow::Control);
    let is_reusable =
        is_dotted_name && !name.starts_with("untrace") && arguments.len() == 1 && !function.iter().any(is_marked);
    (is_reusable && !cargo(snapshot, finding, call.site).has_fault).then_some(name)
}
