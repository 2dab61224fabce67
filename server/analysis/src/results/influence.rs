//! The values that depend on some origins.

use dyeline_syntax::ir::{FileId, FunctionId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Results;
use super::forward::{AtNodes, Influence};
use crate::Flow;

/// A shown site whose value depends on an origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dependent {
    pub site: Site,
    /// The strongest flow of a firm mark, or where there is none, of an approximate one.
    pub flow: Flow,
    pub is_approximate: bool,
    /// About how many steps the path to it has, if that is known.
    pub distance: Option<u16>,
}

impl Results {
    /// How the marks of the wanted origins arrive at the sites of the asked functions, in order.
    fn influences(
        &self,
        is_asked: impl Fn(FunctionId) -> bool,
        is_wanted: impl Fn(Site) -> bool + Sync,
        is_firm: bool,
    ) -> Vec<(Site, Influence)> {
        let mut sites: FxHashMap<Site, Influence> = FxHashMap::default();
        let mut note = |site: Site, influence: Influence| {
            if influence.flow(is_firm).is_some() {
                sites.entry(site).or_default().add(influence);
            }
        };
        for island in self.approximations.islands.iter().filter(|_| !is_firm) {
            let nodes = AtNodes::new(&island.graph, &is_wanted, |_| Influence::default());
            let values = island
                .values
                .iter()
                .filter(|(site, _)| is_asked(site.function) && self.approximations.holds_for(**site));
            values.for_each(|(site, marks)| note(*site, nodes.at(*marks).guessed()));
        }
        for (run, nodes) in self.graph.spread(&is_wanted, is_firm) {
            for log in self.graph.report(run).logs.iter().filter(|log| is_asked(log.function)) {
                for (index, probe) in &log.probes {
                    note(Site { function: log.function, index: *index }, nodes.at(probe.marks));
                }
            }
        }
        let mut sites: Vec<(Site, Influence)> = sites.into_iter().collect();
        sites.sort_unstable_by_key(|(site, _)| *site);
        sites
    }

    fn influences_of(&self, origins: &[Site], is_firm: bool) -> Vec<(Site, Influence)> {
        let origins: FxHashSet<Site> = origins.iter().copied().collect();
        self.influences(|function| self.locate(function).is_some(), |site| origins.contains(&site), is_firm)
    }

    /// The shown sites of a file whose values have marks.
    pub fn marked_sites(&self, file: FileId) -> Vec<Site> {
        let functions: FxHashSet<FunctionId> = self.functions(file).collect();
        let marked = self.influences(|function| functions.contains(&function), |_| true, false);
        marked.into_iter().map(|(site, _)| site).collect()
    }

    /// Every shown site whose value depends on one of `origins`.
    pub fn influenced(&self, origins: &[Site]) -> Vec<(Site, Flow)> {
        let sites = self.influences_of(origins, false).into_iter();
        sites.filter_map(|(site, influence)| Some((site, influence.flow(false)?))).collect()
    }

    /// The same with more detail, or with `is_firm` only those that have a firm mark.
    pub fn dependents(&self, origins: &[Site], is_firm: bool) -> Vec<Dependent> {
        let describe = |(site, influence): (Site, Influence)| {
            let (firm, distance) = (influence.flow(true), Some(influence.distance).filter(|steps| *steps < u16::MAX));
            Some(Dependent { site, flow: firm.or(influence.flow(false))?, is_approximate: firm.is_none(), distance })
        };
        self.influences_of(origins, is_firm).into_iter().filter_map(describe).collect()
    }
}
