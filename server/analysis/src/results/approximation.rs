//! What the coarse analysis adds to the results, where the interpreter has given up.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::{FunctionId, Site};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::backward::{Everything, Found, Origins};
use super::findings::AtSink;
use crate::coarse::{self, Approximation, Handover, Sink};
use crate::{Flow, Notice, NoticeCode};

#[derive(Default)]
pub struct Approximated {
    /// One for each island with a gap.
    pub islands: Vec<Approximation>,
    pub notices: FxHashMap<FunctionId, Vec<Notice>>,
}

impl Results {
    pub(super) fn approximate(&mut self, keeps_values: bool) {
        let gaps: FxHashSet<FunctionId> =
            self.notices.keys().copied().filter(|function| self.is_reduced(*function)).collect();
        let old = std::mem::take(&mut self.approximated.islands);
        old.iter().flat_map(|island| &island.traces).for_each(|trace| self.labels.count(*trace, false));
        if gaps.is_empty() {
            return;
        }
        let mut sources: Vec<_> = self.sources.keys().copied().collect();
        sources.sort_unstable();
        let is_sink = |site: Site, kind: Kinds| self.hits_at(site).any(|(hit, _)| hit.kind == kind);
        let troubled: FxHashSet<_> = gaps.iter().filter_map(|function| Some(self.locate(*function)?.0)).collect();
        let handover = Handover { gaps, sources: &sources, is_sink: &is_sink, keeps_values };
        let mut islands = self.program.islands();
        islands.retain(|files| files.iter().any(|file| troubled.contains(&file.id())));
        let mut islands: Vec<Approximation> = islands
            .par_iter()
            .map(|files| coarse::approximate(files, &self.program, &self.policy, &handover))
            .collect();
        for island in &mut islands {
            // The interpreter knows labels that are not written in the call.
            island.traces.retain(|(site, _)| !self.labels.is_seen(*site));
            island.traces.iter().for_each(|trace| self.labels.count(*trace, true));
        }
        self.approximated.islands = islands;
    }

    /// Works out the notices for the sinks again. Returns the functions in which they differ.
    pub(super) fn judge_approximately(&mut self) -> Vec<FunctionId> {
        let mut notices: FxHashMap<FunctionId, Vec<Notice>> = FxHashMap::default();
        let sinks =
            self.approximated.islands.iter().flat_map(|island| island.sinks.iter().map(move |sink| (island, sink)));
        for (_, sink) in sinks.filter(|(island, sink)| self.is_in_doubt(island, sink)) {
            notices
                .entry(sink.argument.function)
                .or_default()
                .push(Notice { code: NoticeCode::UncertainFlow, site: sink.argument });
        }
        for notices in notices.values_mut() {
            notices.sort_unstable();
            notices.dedup();
        }
        let old = std::mem::replace(&mut self.approximated.notices, notices);
        let new = &self.approximated.notices;
        old.keys().chain(new.keys()).copied().filter(|function| old.get(function) != new.get(function)).collect()
    }

    /// Whether a mark may make a finding at the sink, and the interpreter has not followed it there.
    fn is_in_doubt(&self, island: &Approximation, sink: &Sink) -> bool {
        let function = sink.argument.function;
        if self.verdicts.findings(function).iter().any(|finding| finding.argument == sink.argument)
            || self.verdicts.notices(function).iter().any(|notice| notice.site == sink.argument)
        {
            return false;
        }
        let query = AtSink { results: self, kind: sink.kind, config: sink.config };
        let mut found = self.graph.marks(&[(&island.graph, sink.marks)], Flow::Data, &query, &mut Vec::new());
        found.retain(|found| query.is_unsafe(found));
        if found.is_empty() {
            return false;
        }
        let sets: Vec<_> = self.hits_at(sink.argument).map(|(hit, graph)| (graph, hit.marks)).collect();
        let followed: FxHashSet<_> =
            self.graph.marks(&sets, Flow::Data, &Origins, &mut Vec::new()).iter().map(|found| found.origin).collect();
        found.iter().any(|found| !followed.contains(&found.origin))
    }

    /// The approximate marks of a value, each in its worst state. `None` if it depends on no gap.
    pub(super) fn approximate_marks(&self, site: Site) -> Option<Vec<Found>> {
        let set =
            self.approximated.islands.iter().find_map(|island| Some((&island.graph, *island.values.get(&site)?)))?;
        let mut found = self.graph.marks(&[set], Flow::Data, &Everything, &mut Vec::new());
        found.extend(self.graph.marks(&[set], Flow::Control, &Origins, &mut Vec::new()));
        found.sort_by_key(|found| (found.effect.is_inert(), found.effect.sanitized(self.label(found))));
        let mut seen = FxHashSet::default();
        found.retain(|found| seen.insert((found.origin, found.flow)));
        Some(found)
    }
}
