//! Decides what the marks that arrived at a sink amount to.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arrival, Query, Visited};
use super::{Index, Results, index, reports};
use crate::domain::Effect;
use crate::solve::{Report, Run, SinkHit};
use crate::{Dependency, Finding, FindingCode, Flow, Notice, NoticeCode};

/// Labels that say where a value comes from, but not that an attacker chose it.
const TRUSTED: [&str; 2] = ["#ENV", "#FOREIGN"];

/// Past this many marks, a search stops at the next one that makes a finding certain.
const THOROUGH_SEARCH: usize = 500;

#[derive(Default)]
struct Verdict {
    findings: Vec<Finding>,
    notices: Vec<Notice>,
    /// The places whose marks it depends on.
    places: Vec<u64>,
}

/// The findings of each function, kept until something that they depend on changes.
#[derive(Default)]
pub struct Verdicts {
    runs: Index<FunctionId>,
    verdicts: FxHashMap<FunctionId, Verdict>,
    dependents: FxHashMap<u64, FxHashSet<FunctionId>>,
    stale: FxHashSet<FunctionId>,
}

impl Verdicts {
    pub fn register(&mut self, task: u64, report: &Report, run: Option<&std::sync::Arc<Run>>) {
        let sites = report.hits.iter().map(|hit| hit.argument).chain(report.untraces.iter().map(|(site, ..)| *site));
        for function in sites.map(|site| site.function) {
            index(&mut self.runs, function, task, run);
            self.stale.insert(function);
        }
    }

    pub fn invalidate_place(&mut self, place: u64) {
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
        let stale = std::mem::take(&mut self.verdicts.stale).into_iter();
        let verdicts: Vec<(FunctionId, Verdict)> = stale.map(|function| (function, self.verdict(function))).collect();
        verdicts
            .into_iter()
            .filter_map(|(function, verdict)| self.verdicts.replace(function, verdict).then_some(function))
            .collect()
    }

    fn verdict(&self, function: FunctionId) -> Verdict {
        let (mut verdict, mut visited) = (Verdict::default(), Visited::default());
        let reports: Vec<&Report> = reports(&self.verdicts.runs, function).collect();
        let is_relevant =
            |hit: &&SinkHit| hit.argument.function == function && !(hit.kind.is_empty() && self.labels.is_empty());
        let mut hits: Vec<&SinkHit> = reports.iter().flat_map(|report| &report.hits).filter(is_relevant).collect();
        hits.sort_by_key(|hit| (hit.argument, hit.kind));
        for at_argument in hits.chunk_by(|left, right| left.argument == right.argument) {
            let has_sink = at_argument.iter().any(|hit| !hit.kind.is_empty());
            let by_kind = at_argument
                .chunk_by(|left, right| left.kind == right.kind)
                .filter(|hits| !(has_sink && hits[0].kind.is_empty()));
            // A callee can be one of several sinks. The one that the project declared is the one that users look for.
            let rank = |finding: &Finding| (finding.code, !finding.kind.has_custom());
            let mut is_uncertain = false;
            let finding =
                by_kind.filter_map(|hits| self.finding(hits, &mut visited, &mut is_uncertain)).min_by_key(rank);
            if finding.is_none() && is_uncertain {
                verdict.notices.push(Notice { code: NoticeCode::UncertainFlow, site: at_argument[0].argument });
            }
            verdict.findings.extend(finding);
        }

        if let Some(hit) = hits.first().filter(|_| visited.is_cut_short) {
            verdict.notices.push(Notice { code: NoticeCode::ReducedPrecision, site: hit.argument });
        }

        let mut untraces: Vec<_> =
            reports.iter().flat_map(|report| &report.untraces).filter(|(site, ..)| site.function == function).collect();
        untraces.sort_by_key(|(site, ..)| *site);
        for calls in untraces.chunk_by(|left, right| left.0 == right.0) {
            let is_matched = calls.iter().any(|(_, label, marks)| {
                let arrivals = self.graph.resolve(marks.iter(), &(), &mut visited);
                arrivals.iter().any(|arrival| label.is_none_or(|label| label == self.label(arrival)))
            });
            verdict
                .notices
                .extend((!is_matched).then_some(Notice { code: NoticeCode::UnmatchedUntrace, site: calls[0].0 }));
        }
        Verdict { places: visited.places.into_iter().collect(), ..verdict }
    }

    /// The finding for the hits of one kind at one argument. Notes whether uncertain marks would make one.
    fn finding(&self, hits: &[&SinkHit], visited: &mut Visited, is_uncertain: &mut bool) -> Option<Finding> {
        let SinkHit { argument, sink, kind, config, .. } = *hits[0];
        let is_implicit = self.policy.is_implicit(config);
        let marks = hits.iter().flat_map(|hit| hit.marks.iter()).filter(|mark| is_implicit || mark.flow == Flow::Data);
        let query = AtSink { results: self, hit: hits[0] };
        let marks = marks.filter(|mark| !kind.is_empty() || mark.is_followed);
        let mut arrivals = self.graph.resolve(marks, &query, visited);
        *is_uncertain |= arrivals.iter().any(|arrival| arrival.effect.is_uncertain() && query.is_unsafe(arrival));
        arrivals.retain(|arrival| query.counts(arrival) && !arrival.effect.is_uncertain());
        let mut marks = self.dependencies(arrivals, argument);
        let code = if kind.is_empty() { mixture(&mut marks) } else { classify(&marks, kind) }?;
        Some(Finding { code, argument, sink, kind, marks })
    }
}

/// The search for the marks that count at one sink.
struct AtSink<'r> {
    results: &'r Results,
    hit: &'r SinkHit,
}

impl AtSink<'_> {
    fn is_unsafe(&self, arrival: &Arrival) -> bool {
        self.counts(arrival) && !arrival.effect.sanitized(self.results.label(arrival)).meets(self.hit.kind)
    }

    fn counts(&self, arrival: &Arrival) -> bool {
        let label = self.results.label(arrival).as_str();
        match self.hit.kind {
            Kinds::NONE => arrival.label.is_none() && arrival.flow == Flow::Data,
            Kinds::NETWORK => self.results.policy.is_secret(label, self.hit.config),
            _ => !TRUSTED.contains(&label),
        }
    }
}

impl Query for AtSink<'_> {
    fn may_matter(&self, effect: Effect) -> bool {
        self.hit.kind == Kinds::NETWORK || !(effect.is_inert() || effect.is_confined(self.hit.kind))
    }

    fn is_answered(&self, arrivals: &[Arrival], effort: usize) -> bool {
        let is_unsafe = |arrival: &Arrival| self.is_unsafe(arrival) && !arrival.effect.is_uncertain();
        effort > THOROUGH_SEARCH && !self.hit.kind.is_empty() && arrivals.last().is_some_and(is_unsafe)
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
