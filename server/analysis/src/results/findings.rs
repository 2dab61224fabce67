//! Decides what the marks that arrived at a sink amount to.

use std::cell::{LazyCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use dyeline_policy::{ConfigId, Kinds};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::backward::{Found, Origins, Query};
use super::graph::{Revision, RunId, Set};
use super::threats::{self, InCells, Threats};
use crate::domain::{Cell, CellKey, Effect, Origin, Traits};
use crate::report::{Output, Report, SinkHit};
use crate::{Dependency, Exposure, Finding, FindingCode, Flow, Notice, NoticeCode, Passage, limits};

/// Labels that say where a value comes from, but not that an attacker chose it.
const TRUSTED: [&str; 2] = ["#ENV", "#FOREIGN"];

/// The findings of one function, and the notices about its sinks.
#[derive(Default, PartialEq)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
    /// By argument, for the findings that have one.
    pub exposures: Vec<(Site, Exposure)>,
}

/// The cells that searches have come to.
pub(super) type Grounds = RefCell<FxHashSet<CellKey>>;

type Judgement = (Finding, Option<Exposure>);

/// What one run brought to a sink.
struct Hit<'r> {
    at: &'r SinkHit,
    set: Set<'r>,
    threats: Threats,
}

/// The verdicts, and what they were worked out from.
#[derive(Default)]
pub struct Verdicts {
    pub by_function: FxHashMap<FunctionId, Verdict>,
    /// The cells that the searches for each function's sinks came to.
    grounds: FxHashMap<FunctionId, Vec<CellKey>>,
    cells: InCells,
    configs: FxHashSet<ConfigId>,
    pub unmatched_untraces: BTreeSet<Site>,
}

impl Results {
    /// Works out the verdicts that a change may concern. Returns the functions whose verdicts differ.
    pub(super) fn judge(&mut self, mut revision: Revision, is_relabelled: bool) -> Vec<FunctionId> {
        let configs: FxHashSet<ConfigId> = self.program.files.values().map(|file| file.unit.config).collect();
        let is_reconfigured = std::mem::replace(&mut self.verdicts.configs, configs) != self.verdicts.configs;
        // What an origin threatens depends on its label, and on which labels are secrets.
        let is_concerned =
            |run: &Report| is_reconfigured && !run.graph.origins.is_empty() || is_relabelled && !run.traces.is_empty();
        for (run, report) in
            self.graph.runs().filter(|_| is_reconfigured || is_relabelled).filter(|(_, run)| is_concerned(run))
        {
            revision.runs.push(run);
            revision.cells.extend(report.outputs.iter().map(Output::cell));
        }
        let mut cells = std::mem::take(&mut self.verdicts.cells);
        let threatened = cells.revise(&self.graph, &revision, |origin| self.threats_of(origin));
        self.verdicts.cells = cells;

        let functions = self.functions_to_judge(revision, threatened);
        let judged: Vec<_> = functions.into_par_iter().map(|function| (function, self.verdict(function))).collect();
        let mut changed = Vec::new();
        let Verdicts { by_function, grounds, .. } = &mut self.verdicts;
        for (function, (verdict, cells)) in judged {
            changed.extend((by_function.remove(&function).unwrap_or_default() != verdict).then_some(function));
            by_function.extend((verdict != Verdict::default()).then_some((function, verdict)));
            grounds.remove(&function);
            grounds.extend((!cells.is_empty()).then_some((function, cells)));
        }
        let unmatched = self.unmatched_untraces();
        changed.extend(unmatched.symmetric_difference(&self.verdicts.unmatched_untraces).map(|site| site.function));
        self.verdicts.unmatched_untraces = unmatched;
        changed
    }

    /// `threatened` are the cells whose threats have changed.
    fn functions_to_judge(&self, revision: Revision, threatened: Vec<CellKey>) -> FxHashSet<FunctionId> {
        let readers = threatened.iter().flat_map(|cell| self.graph.readers(*cell));
        let runs: FxHashSet<RunId> = readers.chain(&revision.runs).copied().collect();
        let hits = runs.into_iter().flat_map(|run| &self.graph.report(run).hits);
        let cells: FxHashSet<CellKey> = revision.cells.iter().map(|cell| cell.key()).chain(threatened).collect();
        let unsettled =
            self.verdicts.grounds.iter().filter(|(_, grounds)| grounds.iter().any(|cell| cells.contains(cell)));
        hits.map(|hit| hit.argument.function)
            .chain(revision.functions)
            .chain(unsettled.map(|(function, _)| *function))
            .collect()
    }

    /// The verdict on a function, and its grounds.
    fn verdict(&self, function: FunctionId) -> (Verdict, Vec<CellKey>) {
        let (mut verdict, grounds) = (Verdict::default(), Grounds::default());
        for hits in self.hits(function).chunk_by(|left, right| left.at.argument == right.at.argument) {
            match self.judge_argument(hits, &grounds) {
                Some(Ok((finding, exposure))) => {
                    verdict.exposures.extend(exposure.map(|exposure| (finding.argument, exposure)));
                    verdict.findings.push(finding);
                }
                notice => verdict.notices.extend(notice.and_then(Result::err)),
            }
        }
        (verdict, grounds.into_inner().into_iter().collect())
    }

    /// Whether the interpreter's marks have given the sink a finding, or a notice that they may.
    pub(super) fn is_judged(&self, argument: Site) -> bool {
        let notice = Notice { code: NoticeCode::UncertainFlow, site: argument };
        self.verdicts.by_function.get(&argument.function).is_some_and(|verdict| {
            verdict.findings.iter().any(|finding| finding.argument == argument) || verdict.notices.contains(&notice)
        })
    }

    pub(super) fn threats_of(&self, origin: Origin) -> Threats {
        let label = self.label_of(origin).as_str();
        let is_secret = self.verdicts.configs.iter().any(|config| self.policy.is_secret(label, *config));
        Threats::raw(!TRUSTED.contains(&label), is_secret, matches!(origin, Origin::Trace(_)))
    }

    /// Sorted by argument, kind and task. Those at unseen code count only in runs that have to do with a `trace`.
    fn hits(&self, function: FunctionId) -> Vec<Hit<'_>> {
        let mut hits = Vec::new();
        for report in self.graph.hitters(function).into_iter().map(|run| self.graph.report(run)) {
            let of_cell = |cell: Cell| self.verdicts.cells.get(cell);
            let is_traced = LazyCell::new(|| {
                !self.labels.is_empty()
                    && (!report.traces.is_empty()
                        || report.graph.cells.iter().any(|cell| of_cell(*cell).concerns(Kinds::NONE)))
            });
            let at_nodes =
                LazyCell::new(|| threats::in_graph(&report.graph, |origin| self.threats_of(origin), of_cell));
            for at in
                report.hits.iter().filter(|at| at.argument.function == function && (!at.kind.is_empty() || *is_traced))
            {
                let threats = if at.marks.has_data() { at_nodes[at.marks.index()] } else { Threats::default() };
                hits.push(Hit { at, set: (&report.graph, at.marks), threats });
            }
        }
        hits.sort_by_key(|hit| (hit.at.argument, hit.at.kind));
        hits
    }

    /// The finding at one argument, or else a notice if approximate marks would make one.
    fn judge_argument(&self, hits: &[Hit<'_>], grounds: &Grounds) -> Option<Result<Judgement, Notice>> {
        let has_sink = hits.iter().any(|hit| !hit.at.kind.is_empty());
        let by_kind = hits.chunk_by(|left, right| left.at.kind == right.at.kind);
        let mut is_uncertain = false;
        let findings = by_kind
            .filter(|hits| !(has_sink && hits[0].at.kind.is_empty()))
            .filter_map(|hits| self.finding(hits, grounds, &mut is_uncertain));
        // A callee can be one of several sinks. The one that the project declared is the one that users look for.
        let finding = findings.min_by_key(|(finding, _)| (finding.code, !finding.kind.has_custom()));
        let notice = Notice { code: NoticeCode::UncertainFlow, site: hits[0].at.argument };
        finding.map(Ok).or((is_uncertain && has_sink).then_some(Err(notice)))
    }

    /// The finding for the hits of one kind at one argument. Notes whether approximate marks would make one.
    fn finding(&self, hits: &[Hit<'_>], grounds: &Grounds, is_uncertain: &mut bool) -> Option<Judgement> {
        let SinkHit { argument, sink, kind, config, .. } = *hits[0].at;
        let sets: Vec<Set<'_>> = hits.iter().map(|hit| hit.set).collect();
        let query = AtSink { results: self, kind, config, grounds };
        let mut threats = Threats::default();
        hits.iter().for_each(|hit| _ = threats.add(hit.threats));
        let mut found = Vec::new();
        if if kind.is_empty() { threats.may_be_mixture() } else { threats.has(kind) } {
            let is_complete;
            (found, is_complete) = self.graph.marks(&sets, Flow::Data, &query, limits::SINK_NODES);
            *is_uncertain |= !is_complete;
            let is_firm = |found: &Found| !found.is_approximate && query.is_unsafe(found);
            let is_worthwhile = threats.has_firm(kind) && !(kind.is_empty() && found.is_empty());
            if !is_complete && !found.iter().any(is_firm) && is_worthwhile {
                found.extend(self.graph.marks(&sets, Flow::Data, &Nearest(&query), limits::SEARCHED_NODES).0);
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
        let exposures = &self.verdicts.by_function.get(&argument.function)?.exposures;
        exposures.iter().find(|(site, _)| *site == argument).map(|(_, exposure)| *exposure)
    }

    fn unmatched_untraces(&self) -> BTreeSet<Site> {
        let mut is_matched: BTreeMap<Site, bool> = BTreeMap::new();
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
        unmatched.map(|(site, _)| site).collect()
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
    pub grounds: &'r Grounds,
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

    fn effort_for_guesses(&self) -> usize {
        if self.kind.is_empty() { 0 } else { usize::MAX }
    }

    fn detour(&self, cell: Cell, flow: Flow, _: Effect) -> Option<u32> {
        self.grounds.borrow_mut().insert(cell.key());
        (flow == Flow::Control || self.results.verdicts.cells.get(cell).concerns(self.kind)).then_some(0)
    }
}

/// The search for any one firm mark that makes a finding.
struct Nearest<'r>(&'r AtSink<'r>);

impl Query for Nearest<'_> {
    const IS_GUIDED: bool = true;

    fn relevant(&self, effect: Effect) -> Option<Effect> {
        self.0.relevant(effect).filter(|effect| !effect.averted().meets(self.0.kind))
    }

    fn is_enough(&self, found: &Found) -> bool {
        found.is_approximate || self.0.is_unsafe(found)
    }

    fn detour(&self, cell: Cell, flow: Flow, effect: Effect) -> Option<u32> {
        self.0.detour(cell, flow, effect)?;
        let threats = self.0.results.verdicts.cells.get(cell);
        threats.after(effect).has_firm(self.0.kind).then_some(threats.distance())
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
