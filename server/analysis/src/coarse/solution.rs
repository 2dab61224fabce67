//! The solved dependences of an island, and the approximate marks that follow from them.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::{FunctionId, Site};
use dyeline_syntax::{Name, name};

use super::dependences::Dependence;
use super::graph::Adjacency;
use super::network::{At, Variable};
use super::{Approximation, Handover, Sink};
use crate::Flow;
use crate::domain::{Effect, Lattice, Marks, Origin, Recording, finish_graph};

pub struct SinkUse {
    pub at: At,
    pub kind: Kinds,
    pub marks: Variable,
    /// Whether only the interpreter can tell that it is a sink.
    pub is_conditional: bool,
}

/// It depends on the island's code alone, and not on what the interpreter has found.
pub struct Solution {
    pub(super) forward: Adjacency<Dependence>,
    pub(super) origins: Vec<(Origin, Flow, Variable)>,
    pub(super) traces: Vec<(Site, Option<Name>)>,
    /// The control context of each function, and that of what may run at any time.
    pub(super) contexts: Vec<(FunctionId, Variable)>,
    pub(super) anytime: Variable,
    /// Each shown value with its control context.
    pub(super) shown: Vec<(Site, Variable, Variable)>,
    pub(super) sinks: Vec<SinkUse>,
}

impl Solution {
    /// Its own, and those that the interpreter has found.
    fn origins(&self, handover: &Handover) -> Vec<(Origin, Flow, Variable)> {
        let mut origins = self.origins.clone();
        for (site, value, _) in self.shown.iter().filter(|(_, value, _)| *value != Variable::NOTHING) {
            let sources = handover.sources[handover.sources.partition_point(|(own, _)| own < site)..].iter();
            for (_, label) in
                sources.take_while(|(own, _)| own == site).filter(|(_, label)| *label != name!("#FOREIGN"))
            {
                let origin = Origin::Source(*site, *label);
                origins.extend([(origin, Flow::Data, *value), (origin, Flow::Control, self.anytime)]);
            }
        }
        origins.sort_by_cached_key(|(origin, flow, variable)| (variable.0, *flow, dyeline_syntax::digest(origin)));
        origins.dedup();
        origins
    }

    pub fn approximate(&self, handover: &Handover) -> Approximation {
        let gaps = self.contexts.iter().filter(|(function, _)| handover.gaps.contains(function));
        let gaps: Vec<Variable> = gaps.map(|(_, context)| *context).chain([self.anytime]).collect();
        let (is_doubtful, origins) = (self.forward.reached_from(&gaps), self.origins(handover));
        let _recording = Recording::start();
        let spread = |is_wanted: fn(Dependence) -> bool| spread(&self.forward, &origins, is_wanted);
        let injectable = spread(|dependence| matches!(dependence, Dependence::Data(effect) if !effect.is_inert()));
        let mut approximation = Approximation { traces: self.traces.clone(), ..Approximation::default() };
        for SinkUse { at, kind, marks, is_conditional } in
            self.sinks.iter().filter(|sink| is_doubtful[sink.marks.0 as usize])
        {
            let marks = injectable[marks.0 as usize];
            if !marks.is_empty() && (!is_conditional || handover.sinks.contains(&(at.site, *kind))) {
                approximation.sinks.push(Sink { argument: at.site, kind: *kind, config: at.config, marks });
            }
        }
        if handover.keeps_values {
            let (data, any) = (spread(|dependence| dependence != Dependence::Control), spread(|_| true));
            for (site, value, context) in &self.shown {
                let [value, context] = [value, context].map(|variable| variable.0 as usize);
                if is_doubtful[value] || is_doubtful[context] {
                    let deciding = any[value].joined(&any[context]).as_control();
                    let marks = injectable[value].joined(&data[value].inert()).joined(&deciding);
                    approximation.values.entry(*site).or_default().join(&marks);
                }
            }
        }
        let source = |(origin, ..): &(Origin, Flow, Variable)| match origin {
            Origin::Source(site, label) => Some((*site, *label)),
            _ => None,
        };
        approximation.sources = origins.iter().filter_map(source).collect();
        let sinks = approximation.sinks.iter_mut().map(|sink| &mut sink.marks);
        let mut roots: Vec<&mut Marks> = approximation.values.values_mut().chain(sinks).collect();
        approximation.graph = finish_graph(&mut roots);
        approximation
    }
}

/// The marks that get to each variable along the wanted edges, all as data. The variables of a cycle have the same.
fn spread(
    forward: &Adjacency<Dependence>,
    origins: &[(Origin, Flow, Variable)],
    is_wanted: fn(Dependence) -> bool,
) -> Vec<Marks> {
    let origins = origins.iter().filter(|(_, flow, _)| *flow == Flow::Data || is_wanted(Dependence::Control));
    let components = forward.components(origins.clone().map(|(.., variable)| *variable), is_wanted);
    // Only the search for what can inject tells states apart.
    let has_effects = !is_wanted(Dependence::Data(Effect::inert()));
    let effect_of = |dependence| match dependence {
        Dependence::Data(effect) if has_effects => effect,
        _ => Effect::NONE,
    };
    let (mut marks, mut given) = (vec![Marks::NONE; forward.len()], vec![Vec::new(); components.len()]);
    origins.for_each(|(origin, _, variable)| given[components.of(*variable)].push(Marks::of(*origin, Flow::Data)));
    for (component, members) in components.in_order() {
        let mut parts = std::mem::take(&mut given[component]);
        parts.sort_unstable_by_key(|marks| marks.index());
        parts.dedup();
        let mut all = parts.iter().fold(Marks::NONE, Marks::joined);
        let edges =
            || members.iter().flat_map(|member| forward.from(*member)).filter(|(_, dependence)| is_wanted(*dependence));
        if edges().any(|(to, dependence)| {
            components.of(*to) == component && effect_of(*dependence).inertness() == Some(false)
        }) {
            all = all.with_effect(Effect::unknown().firm());
        }
        members.iter().for_each(|member| marks[member.0 as usize] = all);
        for (to, dependence) in edges().filter(|(to, _)| components.of(*to) != component) {
            let (parts, passed) = (&mut given[components.of(*to)], all.with_effect(effect_of(*dependence)));
            parts.extend((parts.last() != Some(&passed)).then_some(passed));
        }
    }
    marks
}
