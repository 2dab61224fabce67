//! Decides what the marks that arrived at a sink amount to.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::{FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::backward::{Everything, Found, Query};
use super::graph::Set;
use super::{Index, Results, index, reports};
use crate::domain::{Effect, Graph, Place};
use crate::report::{Report, SinkHit};
use crate::{Dependency, Finding, FindingCode, Flow, Notice, NoticeCode};

/// Labels that say where a value comes from, but not that an attacker chose it.
const TRUSTED: [&str; 2] = ["#ENV", "#FOREIGN"];

#[derive(Default)]
struct Verdict {
    findings: Vec<Finding>,
    notices: Vec<Notice>,
    /// The places whose marks it depends on.
    places: Vec<Place>,
}

/// The findings of each function, kept until something that they depend on changes.
#[derive(Default)]
pub struct Verdicts {
    runs: Index<FunctionId>,
    verdicts: FxHashMap<FunctionId, Verdict>,
    dependents: FxHashMap<Place, FxHashSet<FunctionId>>,
    stale: FxHashSet<FunctionId>,
}

impl Verdicts {
    pub fn register(&mut self, task: Place, report: &Report, run: Option<&std::sync::Arc<Report>>) {
        let sites = report.hits.iter().map(|hit| hit.argument).chain(report.untraces.iter().map(|(site, ..)| *site));
        for function in sites.map(|site| site.function) {
            index(&mut self.runs, function, task, run);
            self.stale.insert(function);
        }
    }

    pub fn invalidate_place(&mut self, place: Place) {
        self.stale.extend(self.dependents.get(&place).into_iter().flatten());
    }

    pub fn invalidate_all(&mut self) {
        self.stale.extend(self.runs.keys());
    }

    pub fn findings(&self, function: FunctionId) -> &[Finding] {
        self.verdicts.get(&function).map_or(&[], |verdict| &verdict.findings)
    }

    pub fn notices(&self, function: FunctionId) -> &[Notice] {
        self.verdicts.get(&function).map_or(&[], |verdict| &verdict.notices)
    }

    /// Says whether users would see a difference.
    fn replace(&mut self, function: FunctionId, verdict: Verdict) -> bool {
        let old = self.verdicts.remove(&function).unwrap_or_default();
        for place in &old.places {
            if self
                .dependents
                .get_mut(place)
                .is_some_and(|dependents| dependents.remove(&function) && dependents.is_empty())
            {
                self.dependents.remove(place);
            }
        }
        verdict.places.iter().for_each(|place| _ = self.dependents.entry(*place).or_default().insert(function));
        let differs = old.findings != verdict.findings || old.notices != verdict.notices;
        if self.runs.contains_key(&function) {
            self.verdicts.insert(function, verdict);
        }
        differs
    }
}

impl Results {
    /// Works out the stale verdicts again. Returns the functions whose verdicts differ.
    pub(super) fn judge(&mut self) -> Vec<FunctionId> {
        let stale = std::mem::take(&mut self.verdicts.stale).into_par_iter();
        let verdicts: Vec<(FunctionId, Verdict)> = stale.map(|function| (function, self.verdict(function))).collect();
        verdicts
            .into_iter()
            .filter_map(|(function, verdict)| self.verdicts.replace(function, verdict).then_some(function))
            .collect()
    }

    pub(super) fn hits_at(&self, argument: Site) -> impl Iterator<Item = Hit<'_>> {
        let hits = reports(&self.verdicts.runs, argument.function)
            .flat_map(|report| report.hits.iter().map(|hit| (hit, &report.graph)));
        hits.filter(move |(hit, _)| hit.argument == argument)
    }

    fn verdict(&self, function: FunctionId) -> Verdict {
        let (mut verdict, mut places) = (Verdict::default(), FxHashSet::default());
        let reports: Vec<&Report> = reports(&self.verdicts.runs, function).collect();
        let is_relevant =
            |hit: &SinkHit| hit.argument.function == function && !(hit.kind.is_empty() && self.labels.is_empty());
        let hits = reports.iter().flat_map(|report| report.hits.iter().map(|hit| (hit, &report.graph)));
        let mut hits: Vec<Hit<'_>> = hits.filter(|(hit, _)| is_relevant(hit)).collect();
        hits.sort_by_key(|(hit, _)| (hit.argument, hit.kind));
        for at_argument in hits.chunk_by(|left, right| left.0.argument == right.0.argument) {
            let has_sink = at_argument.iter().any(|(hit, _)| !hit.kind.is_empty());
            let by_kind = at_argument
                .chunk_by(|left, right| left.0.kind == right.0.kind)
                .filter(|hits| !(has_sink && hits[0].0.kind.is_empty()));
            // A callee can be one of several sinks. The one that the project declared is the one that users look for.
            let rank = |finding: &Finding| (finding.code, !finding.kind.has_custom());
            let mut is_uncertain = false;
            let finding =
                by_kind.filter_map(|hits| self.finding(hits, &mut places, &mut is_uncertain)).min_by_key(rank);
            if finding.is_none() && is_uncertain {
                verdict.notices.push(Notice { code: NoticeCode::UncertainFlow, site: at_argument[0].0.argument });
            }
            verdict.findings.extend(finding);
        }

        let untraces = reports.iter().flat_map(|report| {
            report.untraces.iter().map(|(site, label, marks)| (*site, *label, (&report.graph, *marks)))
        });
        let mut untraces: Vec<_> = untraces.filter(|(site, ..)| site.function == function).collect();
        untraces.sort_by_key(|(site, ..)| *site);
        for calls in untraces.chunk_by(|left, right| left.0 == right.0) {
            let mut searches =
                [Flow::Data, Flow::Control].into_iter().flat_map(|flow| calls.iter().map(move |call| (flow, call)));
            let is_matched = searches.any(|(flow, (_, label, set))| {
                let found = self.graph.marks(&[*set], flow, &Everything, &mut places);
                found.iter().any(|found| label.is_none_or(|label| label == self.label(found)))
            });
            verdict
                .notices
                .extend((!is_matched).then_some(Notice { code: NoticeCode::UnmatchedUntrace, site: calls[0].0 }));
        }
        Verdict { places: places.into_iter().collect(), ..verdict }
    }

    /// The finding for the hits of one kind at one argument. Notes whether approximate marks would make one.
    fn finding(&self, hits: &[Hit<'_>], places: &mut FxHashSet<Place>, is_uncertain: &mut bool) -> Option<Finding> {
        let SinkHit { argument, sink, kind, config, .. } = *hits[0].0;
        let sets: Vec<Set<'_>> = hits.iter().map(|(hit, graph)| (*graph, hit.marks)).collect();
        let query = AtSink { results: self, kind, config };
        let mut found = self.graph.marks(&sets, Flow::Data, &query, places);
        if self.policy.is_implicit(config) && !kind.is_empty() {
            found.extend(self.graph.marks(&sets, Flow::Control, &query, places));
        }
        *is_uncertain |= !kind.is_empty() && found.iter().any(|found| found.is_approximate && query.is_unsafe(found));
        found.retain(|found| query.counts(found) && !found.is_approximate);
        let mut marks = self.dependencies(found, argument);
        let code = if kind.is_empty() { mixture(&mut marks) } else { classify(&marks, kind) }?;
        Some(Finding { code, argument, sink, kind, marks })
    }
}

type Hit<'r> = (&'r SinkHit, &'r Graph);

/// The search for the marks that count at one sink.
pub(super) struct AtSink<'r> {
    pub results: &'r Results,
    pub kind: Kinds,
    pub config: dyeline_policy::ConfigId,
}

impl AtSink<'_> {
    pub fn is_unsafe(&self, found: &Found) -> bool {
        self.counts(found) && !found.effect.sanitized(self.results.label(found)).meets(self.kind)
    }

    fn counts(&self, found: &Found) -> bool {
        let label = self.results.label(found).as_str();
        match self.kind {
            Kinds::NONE => matches!(found.source(), Some((_, None))),
            Kinds::NETWORK => self.results.policy.is_secret(label, self.config),
            _ => !TRUSTED.contains(&label),
        }
    }
}

impl Query for AtSink<'_> {
    fn is_enough(&self, found: &Found) -> bool {
        !self.kind.is_empty() && self.is_unsafe(found)
    }

    fn relevant(&self, effect: Effect) -> Option<Effect> {
        (self.kind == Kinds::NETWORK || !(effect.is_inert() || effect.is_confined(self.kind))).then_some(effect)
    }
}

fn classify(marks: &[Dependency], kind: Kinds) -> Option<FindingCode> {
    let is_safe = |mark: &Dependency| mark.sanitized.meets(kind);
    let unsafe_marks = || marks.iter().filter(|mark| !is_safe(mark));
    unsafe_marks().next()?;
    Some(if marks.iter().any(is_safe) {
        FindingCode::MixedSanitization
    } else if unsafe_marks().any(|mark| !mark.sanitized.is_empty()) {
        FindingCode::WrongSanitizer
    } else if kind == Kinds::NETWORK {
        FindingCode::Leak
    } else {
        FindingCode::UnsanitizedFlow
    })
}

/// Keeps the marks of each `trace` that arrives both sanitized and raw.
fn mixture(marks: &mut Vec<Dependency>) -> Option<FindingCode> {
    let states: FxHashSet<(Site, bool)> = marks.iter().map(|mark| (mark.origin, mark.sanitized.is_empty())).collect();
    marks.retain(|mark| states.contains(&(mark.origin, !mark.sanitized.is_empty())));
    (!marks.is_empty()).then_some(FindingCode::MixedSanitization)
}
