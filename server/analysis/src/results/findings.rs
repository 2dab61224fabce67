//! Decides what the marks that arrived at a sink amount to.

use dyeline_policy::{ConfigId, Kinds};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::backward::{Found, Origins, Query};
use super::graph::Set;
use super::threats::{self, InCells, Threats};
use crate::domain::{Cell, Effect, Graph, Origin, Traits};
use crate::report::SinkHit;
use crate::{Dependency, Exposure, Finding, FindingCode, Flow, Notice, NoticeCode, Passage, limits};

/// Labels that say where a value comes from, but not that an attacker chose it.
const TRUSTED: [&str; 2] = ["#ENV", "#FOREIGN"];

/// The findings of one function, and the notices about its sinks and `untrace` calls.
#[derive(Default, PartialEq)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
    /// By argument, for the findings that have one.
    pub exposures: Vec<(Site, Exposure)>,
}

type Judgement = (Finding, Option<Exposure>);

/// What one run brought to a sink.
pub(super) struct Hit<'r> {
    pub at: &'r SinkHit,
    pub set: Set<'r>,
    threats: Threats,
}

impl Results {
    /// Works out all verdicts again. Returns the functions whose verdicts differ.
    pub(super) fn judge(&mut self) -> Vec<FunctionId> {
        let mut verdicts: FxHashMap<FunctionId, Verdict> = FxHashMap::default();
        let configs: FxHashSet<ConfigId> = self.program.files.values().map(|file| file.unit.config).collect();
        let of_origin = |origin| self.threats_of(origin, &configs);
        let cells = InCells::new(&self.graph, of_origin);
        let hits = self.hits(|graph| threats::in_graph(graph, of_origin, |cell| cells.get(cell).0));
        let by_argument = hits.par_chunk_by(|left, right| left.at.argument == right.at.argument);
        let outcomes: Vec<_> = by_argument.filter_map(|hits| self.judge_argument(hits, &cells)).collect();
        let mut notices = self.unmatched_untraces();
        let mut judged = FxHashSet::default();
        for outcome in outcomes {
            judged.insert(outcome.as_ref().map_or_else(|notice| notice.site, |(finding, _)| finding.argument));
            match outcome {
                Ok((finding, exposure)) => {
                    let verdict = verdicts.entry(finding.argument.function).or_default();
                    verdict.exposures.extend(exposure.map(|exposure| (finding.argument, exposure)));
                    verdict.findings.push(finding);
                }
                Err(notice) => notices.push(notice),
            }
        }
        notices.extend(self.doubtful_sinks(&hits, &judged, &of_origin));
        notices.into_iter().for_each(|notice| verdicts.entry(notice.site.function).or_default().notices.push(notice));
        let (old, new) = (std::mem::replace(&mut self.verdicts, verdicts), &self.verdicts);
        old.keys().chain(new.keys()).copied().filter(|function| old.get(function) != new.get(function)).collect()
    }

    fn threats_of(&self, origin: Origin, configs: &FxHashSet<ConfigId>) -> Threats {
        let label = self.label_of(origin).as_str();
        let is_secret = configs.iter().any(|config| self.policy.is_secret(label, *config));
        Threats::raw(!TRUSTED.contains(&label), is_secret, matches!(origin, Origin::Trace(_)))
    }

    /// Sorted by argument, kind and task.
    fn hits(&self, threats_in: impl Fn(&Graph) -> Vec<Threats> + Sync) -> Vec<Hit<'_>> {
        let is_relevant = |hit: &&SinkHit| !(hit.kind.is_empty() && self.labels.is_empty());
        let reports = self.graph.reports_in_order(|report| report.hits.iter().any(|hit| is_relevant(&hit)));
        let hits = reports.into_par_iter().flat_map_iter(|report| {
            let threats = threats_in(&report.graph);
            let of =
                move |at: &SinkHit| if at.marks.has_data() { threats[at.marks.index()] } else { Threats::default() };
            report.hits.iter().filter(is_relevant).map(move |at| Hit {
                at,
                set: (&report.graph, at.marks),
                threats: of(at),
            })
        });
        let mut hits: Vec<Hit<'_>> = hits.collect();
        hits.sort_by_key(|hit| (hit.at.argument, hit.at.kind));
        hits
    }

    /// The finding at one argument, or else a notice if approximate marks would make one.
    fn judge_argument(&self, hits: &[Hit<'_>], cells: &InCells) -> Option<Result<Judgement, Notice>> {
        let has_sink = hits.iter().any(|hit| !hit.at.kind.is_empty());
        let by_kind = hits.chunk_by(|left, right| left.at.kind == right.at.kind);
        let mut is_uncertain = false;
        let findings = by_kind
            .filter(|hits| !(has_sink && hits[0].at.kind.is_empty()))
            .filter_map(|hits| self.finding(hits, cells, &mut is_uncertain));
        // A callee can be one of several sinks. The one that the project declared is the one that users look for.
        let finding = findings.min_by_key(|(finding, _)| (finding.code, !finding.kind.has_custom()));
        let notice = Notice { code: NoticeCode::UncertainFlow, site: hits[0].at.argument };
        finding.map(Ok).or((is_uncertain && has_sink).then_some(Err(notice)))
    }

    /// The finding for the hits of one kind at one argument. Notes whether approximate marks would make one.
    fn finding(&self, hits: &[Hit<'_>], cells: &InCells, is_uncertain: &mut bool) -> Option<Judgement> {
        let SinkHit { argument, sink, kind, config, .. } = *hits[0].at;
        let sets: Vec<Set<'_>> = hits.iter().map(|hit| hit.set).collect();
        let query = AtSink { results: self, kind, config };
        let mut found = Vec::new();
        if hits.iter().any(|hit| hit.threats.has(kind)) {
            let is_complete;
            (found, is_complete) = self.graph.marks(&sets, Flow::Data, &query, limits::SINK_NODES);
            *is_uncertain |= !is_complete;
            let is_firm = |found: &Found| !found.is_approximate && query.is_unsafe(found);
            if !is_complete && !found.iter().any(is_firm) && hits.iter().any(|hit| hit.threats.has_firm(kind)) {
                found.extend(
                    self.graph.marks(&sets, Flow::Data, &Nearest { query: &query, cells }, limits::SEARCHED_NODES).0,
                );
            }
        }
        if self.policy.is_implicit(config) && !kind.is_empty() {
            if found.is_empty() {
                found = self.graph.marks(&sets, Flow::Data, &query, limits::SINK_NODES).0;
            }
            let (deciding, is_complete) = self.graph.marks(&sets, Flow::Control, &query, limits::SEARCHED_NODES);
            *is_uncertain |= !is_complete;
            found.extend(deciding);
        }
        *is_uncertain |= found.iter().any(|found| found.is_approximate && query.is_unsafe(found));
        found.retain(|found| query.counts(found) && !found.is_approximate);
        found.retain(|found| {
            kind.is_empty() && !found.effect.traits().has(Traits::INCIDENTAL)
                || query.is_unsafe(found)
                || is_deliberate(found)
        });
        let exposure =
            found.iter().filter(|found| query.is_unsafe(found)).find_map(|found| found.effect.exposure(kind));
        let mut marks = self.dependencies(found, argument);
        let code = if kind.is_empty() { mixture(&mut marks) } else { classify(&marks, kind) }?;
        Some((Finding { code, argument, sink, kind, marks }, exposure))
    }

    /// The place in a string that makes the usual protection fail at the finding with this argument.
    pub fn exposure(&self, argument: Site) -> Option<Exposure> {
        let exposures = &self.verdicts.get(&argument.function)?.exposures;
        exposures.iter().find(|(site, _)| *site == argument).map(|(_, exposure)| *exposure)
    }

    fn unmatched_untraces(&self) -> Vec<Notice> {
        let mut is_matched: std::collections::BTreeMap<Site, bool> = Default::default();
        for report in self.graph.reports() {
            for (site, label, marks) in &report.untraces {
                let may_match = |flow| {
                    let (found, is_complete) =
                        self.graph.marks(&[(&report.graph, *marks)], flow, &Origins, limits::SEARCHED_NODES);
                    !is_complete || found.iter().any(|found| label.is_none_or(|label| label == self.label(found)))
                };
                let known = is_matched.entry(*site).or_default();
                *known = *known || may_match(Flow::Data) || may_match(Flow::Control);
            }
        }
        let unmatched = is_matched.into_iter().filter(|(_, is_matched)| !is_matched);
        unmatched.map(|(site, _)| Notice { code: NoticeCode::UnmatchedUntrace, site }).collect()
    }

    pub(super) fn label_of(&self, origin: Origin) -> Name {
        match origin {
            Origin::Trace(site) => self.labels.get(site),
            Origin::Source(_, label) => label,
            Origin::Parameter(_) => dyeline_syntax::name!(""),
        }
    }
}

/// The search for the marks that count at one sink.
pub(super) struct AtSink<'r> {
    pub results: &'r Results,
    pub kind: Kinds,
    pub config: ConfigId,
}

impl AtSink<'_> {
    pub fn is_unsafe(&self, found: &Found) -> bool {
        self.counts(found) && !found.effect.sanitized(self.results.label(found)).meets(self.kind)
    }

    fn counts(&self, found: &Found) -> bool {
        let label = self.results.label(found).as_str();
        match self.kind {
            Kinds::NONE => matches!(found.origin, Origin::Trace(_)),
            Kinds::NETWORK => self.results.policy.is_secret(label, self.config),
            _ => !TRUSTED.contains(&label),
        }
    }
}

impl Query for AtSink<'_> {
    fn relevant(&self, effect: Effect) -> Option<Effect> {
        let is_harmless = self.kind != Kinds::NETWORK && (effect.is_inert() || effect.is_confined(self.kind));
        (!is_harmless).then(|| effect.seen_by(self.kind))
    }
}

/// The search for any one firm mark that makes a finding.
struct Nearest<'r> {
    query: &'r AtSink<'r>,
    cells: &'r InCells,
}

impl Query for Nearest<'_> {
    const IS_GUIDED: bool = true;

    fn relevant(&self, effect: Effect) -> Option<Effect> {
        self.query.relevant(effect).filter(|effect| !effect.averted().meets(self.query.kind))
    }

    fn is_enough(&self, found: &Found) -> bool {
        found.is_approximate || self.query.is_unsafe(found)
    }

    fn detour(&self, cell: Cell, effect: Effect) -> Option<u32> {
        let (threats, distance) = self.cells.get(cell);
        threats.after(effect).has_firm(self.query.kind).then_some(distance)
    }
}

/// Whether a sanitized mark can be one half of a mixture: someone chose its sanitizer, and its path shows the call.
fn is_deliberate(found: &Found) -> bool {
    // An `untrace` of an object is no step on the paths of its fields.
    let is_shown = matches!(found.origin, Origin::Trace(_))
        || found.flow == Flow::Control
        || found.steps.iter().any(|step| step.passage == Passage::Sanitized);
    is_shown && !found.effect.traits().has(Traits::INCIDENTAL)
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
