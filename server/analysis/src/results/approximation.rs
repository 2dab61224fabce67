//! What the coarse analysis adds to the results, where the interpreter has given up.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dyeline_syntax::Name;
use dyeline_syntax::ir::{FileId, FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::backward::{Everything, Found, Origins};
use super::findings::{AtSink, Grounds};
use super::graph::Revision;
use super::threats::{self, Threats};
use crate::coarse::{Approximation, Cache, Handover, Sink};
use crate::domain::{Origin, Place};
use crate::program::File;
use crate::{Cancelled, Flow, limits};

/// They may lag behind the firm marks.
#[derive(Default)]
pub struct Approximations {
    /// One for each island with a gap.
    pub islands: Vec<Arc<Approximation>>,
    /// The `trace` calls that the interpreter has not come to.
    traces: Vec<(Site, Option<Name>)>,
    /// The sinks that get a notice from these marks alone.
    doubtful: BTreeSet<Site>,
    /// Whether anything has changed since they were found.
    pub are_behind: bool,
    /// The functions that have been edited since, so that their sites mean other places now.
    pub edited: FxHashSet<FunctionId>,
}

impl Approximations {
    pub fn holds_for(&self, site: Site) -> bool {
        !self.edited.contains(&site.function)
    }

    pub fn doubtful_in(&self, function: FunctionId) -> impl Iterator<Item = Site> {
        super::sites_in(&self.doubtful, function).filter(|site| self.holds_for(*site))
    }
}

impl Results {
    /// The functions in which the interpreter has given up, or in an errand of which.
    fn gaps(&self) -> FxHashSet<FunctionId> {
        let mut gaps: FxHashSet<FunctionId> =
            self.notices.keys().copied().filter(|function| self.is_reduced(*function)).collect();
        let (mut askers, mut failed) = (FxHashMap::<Place, Vec<(Place, FunctionId)>>::default(), Vec::new());
        for (task, report) in self.graph.runs().map(|(run, report)| (self.graph.task(run), report)) {
            report
                .errands
                .iter()
                .for_each(|(errand, function)| askers.entry(*errand).or_default().push((task, *function)));
            if self.stale.contains(&task)
                || report.notices.iter().any(|notice| self.locate(notice.site.function).is_none())
            {
                failed.push(task);
            }
        }
        while let Some(errand) = failed.pop() {
            for (task, function) in askers.remove(&errand).unwrap_or_default() {
                gaps.insert(function);
                failed.push(task);
            }
        }
        gaps.retain(|function| self.locate(*function).is_some());
        gaps
    }

    /// What the coarse analysis is told of each island.
    fn handovers(&self, islands: &[Vec<&File>], keeps_values: bool) -> Vec<Handover> {
        let island_of: FxHashMap<FileId, usize> = islands
            .iter()
            .zip(0..)
            .flat_map(|(files, island)| files.iter().map(move |file| (file.id(), island)))
            .collect();
        let island_of = |function: FunctionId| Some(island_of[&self.locate(function)?.0]);
        let mut handovers: Vec<_> = islands.iter().map(|_| Handover { keeps_values, ..Handover::default() }).collect();
        for gap in self.gaps() {
            island_of(gap).into_iter().for_each(|island| _ = handovers[island].gaps.insert(gap));
        }
        for source in self.sources.keys() {
            island_of(source.0.function).into_iter().for_each(|island| handovers[island].sources.push(*source));
        }
        for hit in self.graph.reports().flat_map(|report| &report.hits).filter(|hit| !hit.kind.is_empty()) {
            let sink = (hit.argument, hit.kind);
            island_of(hit.argument.function).into_iter().for_each(|island| _ = handovers[island].sinks.insert(sink));
        }
        handovers.iter_mut().for_each(|handover| handover.sources.sort_unstable());
        handovers
    }

    /// The approximate marks of each island with a gap. Readers need not wait for this.
    pub(crate) fn approximate(
        &self,
        keeps_values: bool,
        cache: &Cache,
        cancel: &AtomicBool,
    ) -> Result<Vec<Arc<Approximation>>, Cancelled> {
        let islands = self.program.islands();
        cache.keep_only(&islands);
        let handovers = islands.iter().map(Vec::as_slice).zip(self.handovers(&islands, keeps_values));
        let with_gaps: Vec<_> = handovers.filter(|(_, handover)| !handover.gaps.is_empty()).collect();
        with_gaps
            .into_par_iter()
            .map(|island| cache.approximation(island, &self.program, &self.policy, cancel))
            .collect()
    }

    /// Returns the files whose findings or notices may differ.
    pub(crate) fn take_approximations(&mut self, islands: Vec<Arc<Approximation>>) -> Vec<FileId> {
        let old = std::mem::replace(&mut self.approximations, Approximations { islands, ..Approximations::default() });
        old.traces.iter().for_each(|trace| self.labels.count(*trace, false));
        // The interpreter knows labels that are not written in the call.
        let traces = self.approximations.islands.iter().flat_map(|island| &island.traces);
        self.approximations.traces = traces.copied().filter(|(site, _)| !self.labels.is_seen(*site)).collect();
        self.approximations.traces.iter().for_each(|trace| self.labels.count(*trace, true));
        let mut changed = Vec::new();
        if self.labels.renumber(&self.program, &self.modules, &FxHashSet::default()) {
            changed = self.judge(Revision::default(), true);
        }
        self.approximations.doubtful = self.doubtful_sinks();
        let new = &self.approximations.doubtful;
        changed.extend(old.doubtful.symmetric_difference(new).map(|site| site.function).chain(old.edited));
        self.files_of(changed)
    }

    /// The sinks without a verdict that only the coarse analysis finds a threat to.
    fn doubtful_sinks(&self) -> BTreeSet<Site> {
        let mut doubtful = BTreeSet::new();
        for island in &self.approximations.islands {
            let threats = threats::in_graph(&island.graph, |origin| self.threats_of(origin), |_| Threats::default());
            let is_threatened =
                |sink: &&Sink| threats[sink.marks.index()].has(sink.kind) && !self.is_judged(sink.argument);
            let is_in_doubt = |sink: &&Sink| self.is_in_doubt(island, sink);
            doubtful.par_extend(
                island.sinks.par_iter().filter(is_threatened).filter(is_in_doubt).map(|sink| sink.argument),
            );
        }
        doubtful
    }

    /// Whether a mark may make a finding at the sink, and the interpreter has not followed it there.
    fn is_in_doubt(&self, island: &Approximation, sink: &Sink) -> bool {
        let query = AtSink { results: self, kind: sink.kind, config: sink.config, grounds: &Grounds::default() };
        let (mut found, is_complete) =
            self.graph.marks(&[(&island.graph, sink.marks)], Flow::Data, &query, limits::SINK_NODES);
        found.retain(|found| query.is_unsafe(found));
        if !is_complete || found.is_empty() {
            return !is_complete;
        }
        let runs = self.graph.hitters(sink.argument.function).into_iter().map(|run| self.graph.report(run));
        let hits = runs.flat_map(|run| run.hits.iter().map(move |hit| (&run.graph, hit)));
        let own = hits.filter(|(_, hit)| hit.argument == sink.argument && !hit.kind.is_empty());
        let sets: Vec<_> = own.map(|(graph, hit)| (graph, hit.marks)).collect();
        let (followed, _) = self.graph.marks(&sets, Flow::Data, &Origins, limits::SINK_NODES);
        let followed: FxHashSet<Origin> = followed.iter().map(|found| found.origin).collect();
        found.iter().any(|found| !followed.contains(&found.origin))
    }

    /// The approximate marks of a value, each in its worst state. `None` if it depends on no gap.
    pub(super) fn approximate_marks(&self, site: Site) -> Option<Vec<Found>> {
        let set =
            self.approximations.islands.iter().find_map(|island| Some((&island.graph, *island.values.get(&site)?)));
        let set = set.filter(|_| self.approximations.holds_for(site))?;
        let mut found = self.graph.marks(&[set], Flow::Data, &Everything, usize::MAX).0;
        found.extend(self.graph.marks(&[set], Flow::Control, &Origins, usize::MAX).0);
        found.retain(|found| found.source().is_none_or(|(origin, _)| self.approximations.holds_for(origin)));
        found.sort_by_key(|found| (found.effect.is_inert(), found.effect.sanitized(self.label(found))));
        let mut seen = FxHashSet::default();
        found.retain(|found| seen.insert((found.origin, found.flow)));
        Some(found)
    }
}
