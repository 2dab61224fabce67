//! The dependency sets of values.

use std::collections::BTreeMap;

use dyeline_syntax::Name;
use dyeline_syntax::ir::{FileId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arrival, Visited};
use super::{Results, reports};
use crate::domain::{Field, Mark, Origin};
use crate::solve::{FunctionLog, Probe, Store, Time, World};
use crate::{Dependency, Flow, Options, Passage, PathStep, ValueReport, interpret};

/// How many marked fields of one value are reported.
const MOST_FIELDS: usize = 24;

/// Lowering tells private fields of one name apart by a suffix.
fn spelling(name: Name) -> &'static str {
    if name.is_hidden() { name.spelling().split('\'').next().unwrap_or_default() } else { name.as_str() }
}

impl Results {
    pub(super) fn label(&self, arrival: &Arrival) -> Name {
        arrival.label.unwrap_or_else(|| self.labels.get(arrival.site))
    }

    /// One dependency for each state that users can tell apart, with its path to `end`.
    pub(super) fn dependencies(&self, arrivals: Vec<Arrival>, end: Site) -> Vec<Dependency> {
        let mut seen = FxHashSet::default();
        let mut dependencies = Vec::new();
        for arrival in arrivals.into_iter().filter(|arrival| self.locate(arrival.site.function).is_some()) {
            let (label, Arrival { site: origin, effect, flow, mut steps, .. }) = (self.label(&arrival), arrival);
            let (sanitized, inert) = (effect.sanitized(label), effect.is_inert());
            if seen.insert((origin, label, flow, sanitized, inert)) {
                let is_news = |step: &PathStep| {
                    step.site != origin
                        && (step.site != end
                            || !matches!(step.passage, Passage::Passed | Passage::Assigned | Passage::Stored))
                };
                steps.retain(|step| is_news(step) && self.locate(step.site.function).is_some());
                steps.insert(0, PathStep { site: origin, passage: Passage::Origin });
                steps.push(PathStep { site: end, passage: Passage::Arrives });
                dependencies.push(Dependency { origin, label, flow, sanitized, inert, path: steps });
            }
        }
        dependencies
    }

    fn resolve<'r>(
        &'r self,
        marks: impl Iterator<Item = &'r Mark>,
        end: Site,
        visited: &mut Visited,
    ) -> Vec<Dependency> {
        let mut dependencies = self.dependencies(self.graph.resolve(marks, &(), visited), end);
        // That a source also decided a value says nothing new where the value is computed from it.
        let computed: FxHashSet<(Site, Name)> =
            dependencies.iter().filter(|each| each.flow == Flow::Data).map(|each| (each.origin, each.label)).collect();
        dependencies.retain(|each| each.flow == Flow::Data || !computed.contains(&(each.origin, each.label)));
        dependencies
    }

    fn logs_of(&self, function: dyeline_syntax::ir::FunctionId) -> impl Iterator<Item = &FunctionLog> {
        reports(&self.logs, function).filter_map(move |report| report.logs.iter().find(|log| log.function == function))
    }

    pub fn value(&self, site: Site) -> ValueReport {
        let logs: Vec<&FunctionLog> = self.logs_of(site.function).collect();
        let probes: Vec<&Probe> = logs.iter().filter_map(|log| log.probe(site.index)).collect();
        let mut fields: BTreeMap<String, Vec<&Mark>> = BTreeMap::new();
        for (path, marks) in probes.iter().flat_map(|probe| &probe.fields) {
            fields
                .entry(path.iter().map(|name| spelling(*name)).collect::<Vec<_>>().join("."))
                .or_default()
                .extend(marks.iter());
        }
        let mut places: Vec<u64> = probes.iter().flat_map(|probe| &probe.places).copied().collect();
        places.sort_unstable();
        places.dedup();
        for (field, marks) in places.into_iter().flat_map(|place| self.graph.fields(place)) {
            match field {
                Field::Named(name) if name.as_str() != "length" => fields.entry(spelling(name).to_owned()),
                Field::AnyKey | Field::AnyIndex => fields.entry("*".to_owned()),
                _ => continue,
            }
            .or_default()
            .extend(marks.iter());
        }
        let mut visited = Visited::default();
        let marks = self.resolve(probes.iter().flat_map(|probe| probe.marks.iter()), site, &mut visited);
        let fields = fields
            .into_iter()
            .take(MOST_FIELDS)
            .map(|(path, marks)| (path, self.resolve(marks.into_iter(), site, &mut visited)));
        ValueReport {
            fields: fields.filter(|(_, marks)| !marks.is_empty()).collect(),
            reachable: logs.iter().any(|log| log.has_reached(site.index)),
            reduced_precision: self.is_reduced(site.function) || visited.is_cut_short,
            marks,
        }
    }

    /// The sites in `functions` that have a mark from a wanted origin, with the strongest such flow.
    fn sites_marked_by(
        &self,
        functions: impl Iterator<Item = dyeline_syntax::ir::FunctionId>,
        is_wanted: impl Fn(Site) -> bool,
    ) -> Vec<(Site, Flow)> {
        let cells = self.graph.spread(&is_wanted);
        let flow = |mark: &Mark| match mark.origin() {
            Origin::Cell(cell) => cells.get(&cell).map(|flow| mark.flow.max(*flow)),
            Origin::Trace(site) | Origin::Source(site, _) => is_wanted(site).then_some(mark.flow),
            Origin::Parameter(_) => None,
        };
        let mut sites: FxHashMap<Site, Flow> = FxHashMap::default();
        for log in functions.flat_map(|function| self.logs_of(function)) {
            for (index, probe) in &log.probes {
                if let Some(flow) = probe.marks.iter().filter_map(flow).min() {
                    let known = sites.entry(Site { function: log.function, index: *index }).or_insert(flow);
                    *known = flow.min(*known);
                }
            }
        }
        let mut sites: Vec<(Site, Flow)> = sites.into_iter().collect();
        sites.sort_unstable();
        sites
    }

    /// The shown sites of a file whose values have marks.
    pub fn marked_sites(&self, file: FileId) -> Vec<Site> {
        self.sites_marked_by(self.functions(file), |_| true).into_iter().map(|(site, _)| site).collect()
    }

    /// Every shown site whose value depends on one of `origins`.
    pub fn influenced(&self, origins: &[Site]) -> Vec<(Site, Flow)> {
        let origins: FxHashSet<Site> = origins.iter().copied().collect();
        self.sites_marked_by(self.logs.keys().copied(), |site| origins.contains(&site))
    }

    /// The parameters of the site's own function that its value depends on, by index.
    pub fn parameters_behind(&self, site: Site) -> Vec<(usize, Flow)> {
        if self.program.functions.get(&site.function).is_none_or(|code| code.function.parameters.is_empty()) {
            return Vec::new();
        }
        let options = Options { keeps_values: true, ..Options::default() };
        let world = World {
            program: &self.program,
            store: &Store::default(),
            time: Time::FIRST,
            policy: &self.policy,
            options,
            effort: crate::solve::Effort::new(true, options.budget),
        };
        let report = interpret::run_alone(site.function, world);
        let probes =
            report.logs.iter().filter(|log| log.function == site.function).filter_map(|log| log.probe(site.index));
        let parameter =
            |mark: &Mark| if let Origin::Parameter(index) = mark.origin() { Some((index, mark.flow)) } else { None };
        let mut parameters: Vec<(usize, Flow)> =
            probes.flat_map(|probe| probe.marks.iter()).filter_map(parameter).collect();
        parameters.sort_unstable();
        parameters.dedup_by_key(|(index, _)| *index);
        parameters
    }
}
