//! Wraps a finding's raw part in `untrace`.
//!
//! `send("<b>" + name)` becomes `send("<b>" + untrace(name, "#URL", "html"))`.

use dyeline_syntax::edit;

use super::{Action, ActionKind, Editor, elsewhere};
use crate::report::Finding;
use crate::snapshot::Snapshot;
use crate::text::Location;

pub(super) fn action(snapshot: &Snapshot, finding: &Finding, part: &Location, editor: &dyn Editor) -> Option<Action> {
    let (label, span) = (finding.witnesses.first()?.label, editor.follow(part)?);
    snapshot.draft(&part.source.real_path, editor).filter(|draft| draft.may_wrap(span))?.action(
        ActionKind::Silence,
        |text| edit::untrace(text, span, Some(label), finding.kind.as_deref()),
        |code| format!("Untrace {code}{} (asserts that it is safe, cleans nothing)", elsewhere(finding, part)),
    )
}
