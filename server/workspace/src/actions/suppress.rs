//! Silences a finding with a comment.
//!
//! `send(name)` gets `// dyeline-ignore unsanitized-flow: TODO: say why this is safe` above it.

use dyeline_syntax::edit;

use super::{Action, ActionKind, Editor};
use crate::report::Finding;
use crate::snapshot::Snapshot;

const REASON: &str = "TODO: say why this is safe";

pub(super) fn action(snapshot: &Snapshot, finding: &Finding, editor: &dyn Editor) -> Option<Action> {
    let start = editor.follow(&finding.location)?.start;
    snapshot.draft(&finding.location.source.real_path, editor)?.action(
        ActionKind::Silence,
        |text| edit::suppress(text, start, finding.code, REASON),
        |_| format!("Suppress this {}, with a reason", finding.code),
    )
}
