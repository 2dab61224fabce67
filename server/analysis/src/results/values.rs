//! The dependency sets of values.

use std::collections::BTreeMap;

use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::FxHashSet;

use super::backward::{Everything, Found, Origins, Query, Search};
use super::graph::{ProjectGraph, Set};
use super::{Results, reports};
use crate::domain::{Field, Graph, Origin, Place};
use crate::report::FunctionLog;
use crate::solve::{Store, Time, World};
use crate::{Dependency, Flow, Options, Passage, PathStep, ValueReport, interpret, limits};

/// Lowering tells private fields of one name apart by a suffix.
fn spelling(name: Name) -> &'static str {
    if name.is_hidden() { name.spelling().split('\'').next().unwrap_or_default() } else { name.as_str() }
}

/// The searches for one value and its fields. One for control serves them all, and gives each origin once.
struct Searches<'g> {
    control: Search<'g, Origins>,
    /// The same for data, once searches of their own have become long.
    data: Option<Search<'g, Origins>>,
    effort: usize,
    /// Whether the coarse analysis has all the value's marks.
    is_backed_up: bool,
}

fn search<'g, Q: Query>(
    graph: &'g ProjectGraph,
    query: &'g Q,
    is_backed_up: bool,
    most_effort: usize,
) -> Search<'g, Q> {
    let search = Search::new(graph, query);
    if is_backed_up { search.backed_up(most_effort) } else { search }
}

impl<'g> Searches<'g> {
    fn new(graph: &'g ProjectGraph, is_backed_up: bool) -> Searches<'g> {
        let control = search(graph, &Origins, is_backed_up, limits::SINK_NODES);
        Searches { control, data: None, effort: 0, is_backed_up }
    }

    fn data(&mut self, graph: &'g ProjectGraph, sets: &[Set<'g>]) -> Vec<Found> {
        if self.effort > limits::SEARCHED_NODES / 2 {
            let shared = || search(graph, &Origins, self.is_backed_up, limits::SEARCHED_NODES / 2);
            return self.data.get_or_insert_with(shared).find(sets, Flow::Data);
        }
        let most_effort = if self.effort == 0 { 4 * limits::SEARCHED_NODES } else { limits::SEARCHED_NODES / 2 };
        let mut own = search(graph, &Everything, self.is_backed_up, most_effort);
        let found = own.find(sets, Flow::Data);
        self.effort += own.effort();
        found
    }
}

impl Results {
    pub(super) fn label(&self, found: &Found) -> Name {
        self.label_of(found.origin)
    }

    /// One dependency for each state that users can tell apart, with its path to `end`.
    pub(super) fn dependencies(&self, found: Vec<Found>, end: Site) -> Vec<Dependency> {
        let mut seen = FxHashSet::default();
        let mut dependencies = Vec::new();
        for found in found {
            let Some((origin, _)) = found.source().filter(|(site, _)| self.locate(site.function).is_some()) else {
                continue;
            };
            let (label, Found { effect, flow, mut steps, .. }) = (self.label(&found), found);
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

    /// The firm marks of `sets`, and the approximate ones. `guessed` are more of those.
    fn resolve<'g>(
        &'g self,
        sets: &[Set<'g>],
        searches: &mut Searches<'g>,
        guessed: Vec<Found>,
        end: Site,
    ) -> [Vec<Dependency>; 2] {
        let found = searches.data(&self.graph, sets).into_iter().chain(searches.control.find(sets, Flow::Control));
        let (firm, mut approximate): (Vec<Found>, Vec<Found>) = found.partition(|found| !found.is_approximate);
        approximate.extend(guessed);
        let [mut firm, mut approximate] = [firm, approximate].map(|found| self.dependencies(found, end));
        // That a source also decided a value says nothing new where the value is computed from it.
        let key = |each: &Dependency, flow: Flow| (each.origin, each.label, flow);
        let mut known: FxHashSet<_> = firm.iter().map(|each| key(each, each.flow)).collect();
        firm.retain(|each| each.flow == Flow::Data || !known.contains(&key(each, Flow::Data)));
        approximate.retain(|each| !known.contains(&key(each, each.flow)));
        known.extend(approximate.iter().map(|each| key(each, each.flow)));
        approximate.retain(|each| each.flow == Flow::Data || !known.contains(&key(each, Flow::Data)));
        [firm, approximate]
    }

    fn logs_of(&self, function: FunctionId) -> impl Iterator<Item = (&Graph, &FunctionLog)> {
        reports(&self.logs, function)
            .filter_map(move |report| Some((&report.graph, report.logs.iter().find(|log| log.function == function)?)))
    }

    /// What is known of a value, with its firm and its approximate marks together.
    pub fn value(&self, site: Site) -> ValueReport {
        let [mut all, approximate] = self.value_by_grade(site);
        all.marks.extend(approximate.marks);
        let mut fields: BTreeMap<String, Vec<Dependency>> = std::mem::take(&mut all.fields).into_iter().collect();
        approximate.fields.into_iter().for_each(|(path, marks)| fields.entry(path).or_default().extend(marks));
        ValueReport { fields: fields.into_iter().collect(), ..all }
    }

    /// The same, once with only the firm marks and once with only the approximate ones.
    pub fn value_by_grade(&self, site: Site) -> [ValueReport; 2] {
        let logs: Vec<_> = self.logs_of(site.function).collect();
        let probes: Vec<_> = logs.iter().filter_map(|(graph, log)| Some((*graph, log.probe(site.index)?))).collect();
        let mut fields: BTreeMap<String, Vec<Set<'_>>> = BTreeMap::new();
        for (graph, probe) in &probes {
            for (path, marks) in &probe.fields {
                let path = path.iter().map(|name| spelling(*name)).collect::<Vec<_>>().join(".");
                fields.entry(path).or_default().push((graph, *marks));
            }
        }
        let mut places: Vec<Place> = probes.iter().flat_map(|(_, probe)| &probe.places).copied().collect();
        places.sort_unstable();
        places.dedup();
        for (field, set) in places.into_iter().flat_map(|place| self.graph.fields(place)) {
            match field {
                Field::Named(name) if name.as_str() != "length" => fields.entry(spelling(name).to_owned()),
                Field::AnyKey | Field::AnyIndex => fields.entry("*".to_owned()),
                _ => continue,
            }
            .or_default()
            .push(set);
        }
        let sets: Vec<Set<'_>> = probes.iter().map(|(graph, probe)| (*graph, probe.marks)).collect();
        let guessed = self.approximate_marks(site);
        let reachable = guessed.is_some() || logs.iter().any(|(_, log)| log.has_reached(site.index));
        let reduced_precision = self.is_reduced(site.function);
        let mut searches = Searches::new(&self.graph, guessed.is_some());
        let mut graded = self
            .resolve(&sets, &mut searches, guessed.unwrap_or_default(), site)
            .map(|marks| ValueReport { reachable, reduced_precision, marks, fields: Vec::new() });
        // What only decided the value says nothing more about its fields.
        let deciding: FxHashSet<Site> =
            graded.iter().flat_map(|report| &report.marks).map(|mark| mark.origin).collect();
        let mut fields: Vec<_> = fields.into_iter().collect();
        fields.sort_by_key(|(_, sets)| !sets.iter().any(|(_, marks)| marks.has_data()));
        for (path, sets) in fields.into_iter().take(limits::SHOWN_FIELDS) {
            for (report, marks) in graded.iter_mut().zip(self.resolve(&sets, &mut searches, Vec::new(), site)) {
                if marks.iter().any(|mark| mark.flow == Flow::Data || !deciding.contains(&mark.origin)) {
                    report.fields.push((path.clone(), marks));
                }
            }
        }
        graded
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
            priority: Default::default(),
            is_scouting: false,
            is_frugal: true,
        };
        let report = interpret::run_alone(site.function, world);
        let probes =
            report.logs.iter().filter(|log| log.function == site.function).filter_map(|log| log.probe(site.index));
        let sets: Vec<Set<'_>> = probes.map(|probe| (&report.graph, probe.marks)).collect();
        let found = [Flow::Data, Flow::Control]
            .into_iter()
            .flat_map(|flow| ProjectGraph::default().marks(&sets, flow, &Everything, usize::MAX).0);
        let parameter =
            |found: Found| if let Origin::Parameter(index) = found.origin { Some((index, found.flow)) } else { None };
        let mut parameters: Vec<(usize, Flow)> = found.filter_map(parameter).collect();
        parameters.sort_unstable();
        parameters.dedup_by_key(|(index, _)| *index);
        parameters
    }
}
