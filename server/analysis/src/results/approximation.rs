//! What the coarse analysis adds to the results, where the interpreter has given up.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::{FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::backward::{Everything, Found, Origins};
use super::findings::{AtSink, Hit};
use super::threats::{self, Threats};
use crate::coarse::{self, Approximation, Handover, Sink};
use crate::domain::{Origin, Place};
use crate::{Flow, Notice, NoticeCode, limits};

impl Results {
    /// The functions in which the interpreter has given up, or in an errand of which.
    fn gaps(&self) -> FxHashSet<FunctionId> {
        let mut gaps: FxHashSet<FunctionId> =
            self.notices.keys().copied().filter(|function| self.is_reduced(*function)).collect();
        let (mut askers, mut failed) = (FxHashMap::<Place, Vec<(Place, FunctionId)>>::default(), Vec::new());
        for (task, report) in self.graph.tasks() {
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

    pub(super) fn approximate(&mut self, keeps_values: bool, cache: &mut coarse::Cache) {
        let gaps = self.gaps();
        let old = std::mem::take(&mut self.approximations);
        old.iter().flat_map(|island| &island.traces).for_each(|trace| self.labels.count(*trace, false));
        if gaps.is_empty() {
            return;
        }
        let mut sources: Vec<_> = self.sources.keys().copied().collect();
        sources.sort_unstable();
        let hits = self.graph.reports().flat_map(|report| &report.hits);
        let hits: FxHashSet<(Site, Kinds)> = hits.map(|hit| (hit.argument, hit.kind)).collect();
        let is_sink = |site: Site, kind: Kinds| hits.contains(&(site, kind));
        let troubled: FxHashSet<_> = gaps.iter().filter_map(|function| Some(self.locate(*function)?.0)).collect();
        let handover = Handover { gaps, sources: &sources, is_sink: &is_sink, keeps_values };
        let mut islands = self.program.islands();
        cache.keep_only(&islands);
        let cache = &*cache;
        islands.retain(|files| files.iter().any(|file| troubled.contains(&file.id())));
        let mut islands: Vec<Approximation> = islands
            .par_iter()
            .map(|files| cache.solution(files, &self.program, &self.policy).approximate(&handover))
            .collect();
        for island in &mut islands {
            // The interpreter knows labels that are not written in the call.
            island.traces.retain(|(site, _)| !self.labels.is_seen(*site));
            island.traces.iter().for_each(|trace| self.labels.count(*trace, true));
        }
        self.approximations = islands;
    }

    /// Notices for the sinks, other than those `judged`, that only the coarse analysis finds a threat to.
    pub(super) fn doubtful_sinks(
        &self,
        hits: &[Hit<'_>],
        judged: &FxHashSet<Site>,
        of_origin: &(impl Fn(Origin) -> Threats + Sync),
    ) -> Vec<Notice> {
        let mut doubtful: Vec<Site> = Vec::new();
        for island in &self.approximations {
            let threats = threats::in_graph(&island.graph, of_origin, |_| Threats::default());
            let is_threatened =
                |sink: &&Sink| threats[sink.marks.index()].has(sink.kind) && !judged.contains(&sink.argument);
            let sinks = island.sinks.par_iter().filter(is_threatened);
            doubtful.par_extend(sinks.filter(|sink| self.is_in_doubt(island, sink, hits)).map(|sink| sink.argument));
        }
        doubtful.sort_unstable();
        doubtful.dedup();
        doubtful.into_iter().map(|site| Notice { code: NoticeCode::UncertainFlow, site }).collect()
    }

    /// Whether a mark may make a finding at the sink, and the interpreter has not followed it there.
    fn is_in_doubt(&self, island: &Approximation, sink: &Sink, hits: &[Hit<'_>]) -> bool {
        let query = AtSink { results: self, kind: sink.kind, config: sink.config };
        let (mut found, is_complete) =
            self.graph.marks(&[(&island.graph, sink.marks)], Flow::Data, &query, limits::SINK_NODES);
        found.retain(|found| query.is_unsafe(found));
        if !is_complete || found.is_empty() {
            return !is_complete;
        }
        let own = hits[hits.partition_point(|hit| hit.at.argument < sink.argument)..].iter();
        let sets: Vec<_> = own.take_while(|hit| hit.at.argument == sink.argument).map(|hit| hit.set).collect();
        let (followed, _) = self.graph.marks(&sets, Flow::Data, &Origins, limits::SINK_NODES);
        let followed: FxHashSet<Origin> = followed.iter().map(|found| found.origin).collect();
        found.iter().any(|found| !followed.contains(&found.origin))
    }

    /// The approximate marks of a value, each in its worst state. `None` if it depends on no gap.
    pub(super) fn approximate_marks(&self, site: Site) -> Option<Vec<Found>> {
        let set = self.approximations.iter().find_map(|island| Some((&island.graph, *island.values.get(&site)?)))?;
        let mut found = self.graph.marks(&[set], Flow::Data, &Everything, usize::MAX).0;
        found.extend(self.graph.marks(&[set], Flow::Control, &Origins, usize::MAX).0);
        found.sort_by_key(|found| (found.effect.is_inert(), found.effect.sanitized(self.label(found))));
        let mut seen = FxHashSet::default();
        found.retain(|found| seen.insert((found.origin, found.flow)));
        Some(found)
    }
}
