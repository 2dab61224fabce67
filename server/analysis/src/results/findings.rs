//! Decides what the marks that arrived at a sink amount to.

use dyeline_policy::{Kinds, Policy};
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Arrival;
use super::{Index, Results, index, reports};
use crate::solve::{Report, Run, SinkHit};
use crate::{Dependency, Finding, FindingCode, Flow, Notice, NoticeCode};

/// Labels that say where a value comes from, but not that an attacker chose it.
const TRUSTED: [&str; 2] = ["#ENV", "#FOREIGN"];

#[derive(Default)]
struct Verdict {
    findings: Vec<Finding>,
    unmatched: Vec<Site>,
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

    pub fn unmatched_untraces(&self, function: FunctionId) -> impl Iterator<Item = Notice> {
        let sites = self.verdicts.get(&function).into_iter().flat_map(|verdict| &verdict.unmatched);
        sites.map(|site| Notice { code: NoticeCode::UnmatchedUntrace, site: *site })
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
        let differs = old.findings != verdict.findings || old.unmatched != verdict.unmatched;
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
        let (mut verdict, mut visited) = (Verdict::default(), FxHashSet::default());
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
            verdict
                .findings
                .extend(by_kind.filter_map(|hits| self.finding(hits, &mut visited)).min_by_key(|finding| finding.code));
        }

        let mut untraces: Vec<_> =
            reports.iter().flat_map(|report| &report.untraces).filter(|(site, ..)| site.function == function).collect();
        untraces.sort_by_key(|(site, ..)| *site);
        for calls in untraces.chunk_by(|left, right| left.0 == right.0) {
            let is_matched = calls.iter().any(|(_, label, marks)| {
                let arrivals = self.graph.resolve(marks.iter(), &mut visited);
                arrivals.iter().any(|arrival| label.is_none_or(|label| label == self.label(arrival)))
            });
            verdict.unmatched.extend((!is_matched).then_some(calls[0].0));
        }
        Verdict { places: visited.into_iter().collect(), ..verdict }
    }

    /// The finding for the hits of one kind at one argument.
    fn finding(&self, hits: &[&SinkHit], visited: &mut FxHashSet<u64>) -> Option<Finding> {
        let SinkHit { argument, sink, kind, config, .. } = *hits[0];
        let is_implicit = self.policy.is_implicit(config);
        let marks = hits.iter().flat_map(|hit| hit.marks.iter()).filter(|mark| is_implicit || mark.flow == Flow::Data);
        let mut arrivals = self.graph.resolve(marks, visited);
        arrivals.retain(|arrival| counts(arrival, self.label(arrival).as_str(), hits[0], &self.policy));
        let mut marks = self.dependencies(arrivals, argument);
        let code = if kind.is_empty() { mixture(&mut marks) } else { classify(&marks, kind) }?;
        Some(Finding { code, argument, sink, kind, marks })
    }
}

fn counts(arrival: &Arrival, label: &str, hit: &SinkHit, policy: &Policy) -> bool {
    match hit.kind {
        Kinds::NONE => arrival.label.is_none() && arrival.flow == Flow::Data && !arrival.effect.is_inert(),
        Kinds::NETWORK => policy.is_secret(label, hit.config),
        kind => {
            let is_past_origin = kind.meets(Kinds::URL.union(Kinds::REDIRECT)) && arrival.effect.is_past_origin();
            !(arrival.effect.is_inert() || is_past_origin || TRUSTED.contains(&label))
        }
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
