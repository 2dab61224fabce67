//! Finds the expression that brings a finding's unsafe mark, and nothing that is already safe.
//!
//! It is `quote` in ``isQuote ? `<q>${quote}</q>` : escape(text)``, although the sink is two calls away. A fix
//! anywhere else would escape the tags, or escape `text` twice.

use dyeline_analysis::{Flow, Passage};
use dyeline_syntax::ir::Site;

use crate::code::{assigned_value, is_concatenation, parts_of, returned_values};
use crate::marks::{Mark, Step};
use crate::report::{Finding, is_safe};
use crate::snapshot::Snapshot;
use crate::text::Location;

pub(super) struct RawPart {
    pub location: Location,
    /// Whether a sanitized path runs through it as well.
    pub is_shared: bool,
}

/// What a value holds, itself or in its fields.
#[derive(Clone, Copy)]
pub(super) struct Cargo {
    /// The mark that is at fault, in the state that is at fault.
    pub has_fault: bool,
    pub has_safe: bool,
    /// The fault is in a field only.
    is_container: bool,
}

pub(super) fn find(snapshot: &Snapshot, finding: &Finding) -> Option<RawPart> {
    let path = &finding.witnesses.first()?.path;
    path.iter().enumerate().rev().find_map(|(index, step)| {
        let values = values_at(snapshot, step, index.checked_sub(1).map(|before| &path[before]));
        let site = values.into_iter().find_map(|site| narrow(snapshot, finding, site))?;
        let safe_steps =
            || finding.witnesses.iter().filter(|mark| is_safe(mark, finding.kinds)).flat_map(|mark| &mark.path);
        let is_whole = |site| !cargo(snapshot, finding, site).has_safe;
        let is_shared = safe_steps().any(|other| other.site == step.site) && is_whole(step.site);
        Some(RawPart { location: snapshot.locate(site)?, is_shared })
    })
}

/// The expressions that give a step its value.
fn values_at(snapshot: &Snapshot, step: &Step, before: Option<&Step>) -> Vec<Site> {
    match step.passage {
        Passage::Assigned | Passage::Stored => assigned_value(snapshot, step.site).into_iter().collect(),
        Passage::Returned => match before.filter(|inside| inside.site.function != step.site.function) {
            Some(inside) => returned_values(snapshot, inside.site),
            None => vec![step.site],
        },
        Passage::Received | Passage::Thrown | Passage::Decides => Vec::new(),
        Passage::Origin
        | Passage::Passed
        | Passage::Unseen
        | Passage::Selected
        | Passage::Sanitized
        | Passage::Decoded
        | Passage::Arrives => vec![step.site],
    }
}

fn narrow(snapshot: &Snapshot, finding: &Finding, site: Site) -> Option<Site> {
    let whole = cargo(snapshot, finding, site);
    if !whole.has_fault {
        return None;
    }
    if !whole.has_safe && !whole.is_container && !is_concatenation(snapshot, site) {
        return Some(site);
    }
    let parts = parts_of(snapshot, site);
    // Where no part is safe and the whole is, the mixing happens inside a call.
    if whole.has_safe && !parts.iter().any(|part| cargo(snapshot, finding, *part).has_safe) {
        return None;
    }
    // From the end, since the condition of `a ? b : c` comes first and is no part of its value.
    let part = parts.into_iter().rev().find_map(|part| narrow(snapshot, finding, part));
    part.or((!whole.has_safe).then_some(site))
}

pub(super) fn cargo(snapshot: &Snapshot, finding: &Finding, site: Site) -> Cargo {
    let value = snapshot.value(site, finding.location.clone());
    let state = |mark: &Mark| (mark.origin_site, mark.flow, mark.kinds, mark.inert);
    let is_fault = |mark: &Mark| finding.witnesses.first().is_some_and(|fault| state(fault) == state(mark));
    Cargo {
        has_fault: value.all_marks().any(is_fault),
        has_safe: value.all_marks().any(|mark| mark.flow == Flow::Data && is_safe(mark, finding.kinds)),
        is_container: !value.marks.iter().any(is_fault),
    }
}
