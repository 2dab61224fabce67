//! Which variables depend on which, and the marks that follow from that.

use dyeline_policy::Kinds;
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::FxHashSet;

use super::graph::Adjacency;
use super::network::{At, Network, Variable};

use super::{Approximation, Sink};
use crate::Flow;
use crate::domain::{Effect, Lattice, Marks, Origin, Recording, finish_graph};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependence {
    Data(Effect),
    Control,
}

/// Getters, conversions, traps and generators are taken to run whenever anything does.
#[derive(Clone, Copy)]
pub struct Anytime {
    pub context: Variable,
    pub failures: Variable,
}

#[derive(Default)]
pub struct Dependences {
    edges: Vec<(Variable, Variable, Dependence)>,
    origins: FxHashSet<(Origin, Flow, Variable)>,
    traces: FxHashSet<(Site, Option<Name>)>,
    /// The control contexts of the functions where the interpreter gave up.
    gaps: Vec<Variable>,
    /// Each shown value with its control context.
    shown: Vec<(Site, Variable, Variable)>,
    sinks: Vec<(At, Kinds, Variable)>,
    anytime: Option<Anytime>,
    /// The failures that some code catches, those that a call hands on, and the contexts that each may cut short.
    caught: Vec<Variable>,
    unwinding: Vec<(Variable, Variable, ())>,
    skipped: Vec<(Variable, Variable)>,
}

impl Network<'_> {
    pub fn depend(&mut self, from: Variable, to: Variable, dependence: Dependence) {
        let edge = (from, to, dependence);
        if from != to
            && !self.is_constant(from)
            && !self.is_constant(to)
            && self.dependences.edges.last() != Some(&edge)
        {
            self.dependences.edges.push(edge);
        }
    }

    /// `to` is computed from `from`.
    pub fn compute(&mut self, from: Variable, to: Variable) {
        self.depend(from, to, Dependence::Data(Effect::NONE));
    }

    /// The same, for a number or a boolean.
    pub fn count(&mut self, from: Variable, to: Variable) {
        self.depend(from, to, Dependence::Data(Effect::inert()));
    }

    pub fn decide(&mut self, from: Variable, to: Variable) {
        self.depend(from, to, Dependence::Control);
    }

    pub fn anytime(&mut self) -> Anytime {
        self.dependences.anytime.unwrap_or_else(|| {
            let anytime = Anytime { context: self.variable(), failures: self.variable() };
            self.catch(anytime.failures);
            *self.dependences.anytime.insert(anytime)
        })
    }

    pub fn originate(&mut self, origin: Origin, flow: Flow, variable: Variable) {
        if !self.is_constant(variable) && self.dependences.origins.insert((origin, flow, variable)) {
            let anytime = self.anytime().context;
            self.decide(variable, anytime);
        }
    }

    pub fn add_trace(&mut self, site: Site, label: Option<Name>) {
        self.dependences.traces.insert((site, label));
    }

    pub fn add_sink(&mut self, at: At, kind: Kinds, marks: Variable) {
        self.dependences.sinks.push((at, kind, marks));
    }

    pub fn note_entry(&mut self, function: FunctionId, context: Variable) {
        if self.handover.gaps.contains(&function) {
            let anytime = self.anytime().context;
            self.dependences.gaps.extend([context, anytime]);
        }
    }

    pub fn show(&mut self, at: At, value: Variable, context: Variable) {
        let from = self.handover.sources.partition_point(|(site, _)| *site < at.site);
        for (site, label) in self.handover.sources[from..].iter().take_while(|(site, _)| *site == at.site) {
            if *label != dyeline_syntax::name!("#FOREIGN") {
                self.originate(Origin::Source(*site, *label), Flow::Data, value);
            }
        }
        if self.handover.keeps_values {
            self.dependences.shown.push((at.site, value, context));
        }
    }

    pub fn catch(&mut self, failures: Variable) {
        self.dependences.caught.push(failures);
    }

    /// A caller fails when its callee does.
    pub fn unwind(&mut self, callee: Variable, caller: Variable) {
        self.copy(callee, caller);
        self.dependences.unwinding.push((caller, callee, ()));
    }

    /// Failures decide what runs, but only count where they may be caught.
    pub fn skip_on_failure(&mut self, failures: Variable, context: Variable) {
        self.dependences.skipped.push((failures, context));
    }

    pub fn find_marks(mut self) -> Approximation {
        let count = self.variable_count();
        let is_caught =
            Adjacency::new(count, self.dependences.unwinding.iter().copied()).reached_from(&self.dependences.caught);
        for (failures, context) in std::mem::take(&mut self.dependences.skipped) {
            if is_caught[failures.0 as usize] {
                self.decide(failures, context);
            }
        }
        let Dependences { edges, origins, traces, gaps, shown, sinks, .. } = std::mem::take(&mut self.dependences);
        let keeps_values = self.handover.keeps_values;
        tracing::debug!(variables = count, edges = edges.len(), "solved the coarse analysis of an island");
        drop(self);

        let forward = Adjacency::new(count, edges.iter().copied());
        let is_doubtful = forward.reached_from(&gaps);
        let mut origins: Vec<_> = origins.into_iter().collect();
        origins.sort_by_key(|(origin, flow, variable)| (variable.0, *flow, dyeline_syntax::digest(origin)));
        let _recording = Recording::start();
        let spread = |is_wanted: fn(Dependence) -> bool| spread(&forward, &origins, is_wanted);
        let injectable = spread(|dependence| matches!(dependence, Dependence::Data(effect) if !effect.is_inert()));
        let mut approximation = Approximation { traces: traces.into_iter().collect(), ..Approximation::default() };
        for (at, kind, variable) in sinks.into_iter().filter(|(.., variable)| is_doubtful[variable.0 as usize]) {
            let marks = injectable[variable.0 as usize];
            approximation.sinks.extend((!marks.is_empty()).then_some(Sink {
                argument: at.site,
                kind,
                config: at.config,
                marks,
            }));
        }
        if keeps_values {
            let (data, any) = (spread(|dependence| dependence != Dependence::Control), spread(|_| true));
            for (site, value, context) in shown {
                let [value, context] = [value, context].map(|variable| variable.0 as usize);
                if is_doubtful[value] || is_doubtful[context] {
                    let marks = injectable[value]
                        .joined(&data[value].inert())
                        .joined(&any[value].joined(&any[context]).as_control());
                    approximation.values.entry(site).or_default().join(&marks);
                }
            }
        }
        let sources = origins.iter().filter_map(|(origin, ..)| {
            if let Origin::Source(site, label) = origin { Some((*site, *label)) } else { None }
        });
        approximation.sources = sources.collect();
        let mut roots: Vec<&mut Marks> = approximation
            .values
            .values_mut()
            .chain(approximation.sinks.iter_mut().map(|sink| &mut sink.marks))
            .collect();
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
