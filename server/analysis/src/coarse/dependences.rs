//! Which variables depend on which.

use dyeline_policy::{LooksAt, Sink};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::FxHashSet;

use super::graph::Adjacency;
use super::network::{At, Network, Variable};
use super::solution::{SinkUse, Solution};
use crate::Flow;
use crate::domain::{Effect, Origin};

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
    contexts: Vec<(FunctionId, Variable)>,
    /// Each shown value with its control context.
    shown: Vec<(Site, Variable, Variable)>,
    sinks: Vec<SinkUse>,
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

    pub fn add_sink(&mut self, at: At, sink: &Sink, marks: Variable) {
        let is_conditional = sink.when.is_some() || sink.looks_at == LooksAt::Objects;
        self.dependences.sinks.push(SinkUse { at, kind: sink.kind, marks, is_conditional });
    }

    pub fn note_entry(&mut self, function: FunctionId, context: Variable) {
        self.dependences.contexts.push((function, context));
    }

    pub fn show(&mut self, at: At, value: Variable, context: Variable) {
        let value = if self.is_constant(value) { Variable::NOTHING } else { value };
        self.dependences.shown.push((at.site, value, context));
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

    /// Forgets the objects, and keeps what depends on what.
    pub fn into_solution(mut self) -> Solution {
        let (anytime, count) = (self.anytime().context, self.variable_count());
        let is_caught =
            Adjacency::new(count, self.dependences.unwinding.iter().copied()).reached_from(&self.dependences.caught);
        for (failures, context) in std::mem::take(&mut self.dependences.skipped) {
            if is_caught[failures.0 as usize] {
                self.decide(failures, context);
            }
        }
        let Dependences { edges, origins, traces, contexts, mut shown, sinks, .. } =
            std::mem::take(&mut self.dependences);
        drop(self);
        tracing::debug!(variables = count, edges = edges.len(), "solved the coarse analysis of an island");
        shown.retain(|(_, value, context)| (*value, *context) != (Variable::NOTHING, Variable::NOTHING));
        shown.shrink_to_fit();
        let (origins, traces) = (origins.into_iter().collect(), traces.into_iter().collect());
        Solution {
            forward: Adjacency::new(count, edges.iter().copied()),
            origins,
            traces,
            contexts,
            shown,
            sinks,
            anytime,
        }
    }
}
