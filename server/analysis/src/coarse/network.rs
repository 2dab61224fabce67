//! The constraints, and the worklist that solves them.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;

use dyeline_policy::{ConfigId, Node, Policy};
use dyeline_syntax::ir::Site;
use smallvec::SmallVec;

use super::calls::{CallId, Calls};
use super::dependences::{Dependence, Dependences};
use super::modules::Modules;
use super::objects::{Key, Kind, Objects, Provenance, Token};
use crate::Cancelled;
use crate::domain::Effect;
use crate::program::Program;

/// Stands for all values of one expression, variable or property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub u32);

impl Variable {
    /// Never has anything. Constraints on it are left out.
    pub const NOTHING: Variable = Variable(0);
}

/// The place in the users' code that a constraint comes from.
#[derive(Clone, Copy, Debug)]
pub struct At {
    pub site: Site,
    pub config: ConfigId,
}

/// What is done with each object that a variable gets.
#[derive(Clone, Copy, Debug)]
pub enum Use {
    Load {
        key: Key,
        to: Variable,
        at: Option<At>,
    },
    /// `chosen` has the marks that decide that it is written.
    Store {
        key: Key,
        value: Variable,
        chosen: Variable,
        at: Option<At>,
    },
    /// It is the key of an access to `base`: a load into `value`, or with `chosen` a store of it.
    Key {
        base: Variable,
        value: Variable,
        chosen: Option<Variable>,
        at: At,
        has_met_unknown: bool,
    },
    Call(CallId),
    /// It is a method of the objects in the variable, which are its receivers if nothing else is.
    Method(Variable),
    /// It is given to unseen code, this deep inside an argument.
    Handed {
        call: CallId,
        node: Node,
        depth: u8,
    },
    /// It lies as deep inside what a handler's wrapper was made of.
    Wrapped {
        call: CallId,
        passed: Variable,
        depth: u8,
    },
    /// The marks of all that is in it go to the variable.
    Search(Variable),
    /// It is converted to a primitive.
    Convert(Variable),
    Await {
        to: Variable,
        failures: Variable,
        at: At,
    },
    /// `source` is the variable itself.
    Iterate {
        source: Variable,
        to: Variable,
        as_list: bool,
        failures: Variable,
        at: At,
        has_met_record: bool,
    },
    /// A type annotation names it, and the variable is an instance.
    Instance {
        to: Variable,
        at: At,
    },
}

const WIDENED: u8 = u8::MAX;

#[derive(Default)]
struct State {
    /// The points-to set, in the order of arrival.
    tokens: SmallVec<[Token; 4]>,
    copies: SmallVec<[Variable; 4]>,
    uses: SmallVec<[u32; 4]>,
    /// How many of the tokens have been passed on.
    passed: u32,
    /// How many it has of each group, or `WIDENED`.
    counts: [u8; Kind::COUNT],
    is_pending: bool,
    /// It gets no more tokens, and has no marks.
    is_constant: bool,
}

pub struct Network<'a> {
    pub program: &'a Program,
    pub policy: &'a Policy,

    pub objects: Objects,
    pub calls: Calls<'a>,
    pub modules: Modules,
    pub dependences: Dependences,
    states: Vec<State>,
    uses: Vec<Use>,
    pending: VecDeque<Variable>,
    /// Uses that came after their variable had passed on a token.
    late: Vec<(u32, Token)>,
}

impl<'a> Network<'a> {
    pub fn new(program: &'a Program, policy: &'a Policy) -> Network<'a> {
        let (objects, calls, modules, dependences, uses, pending, late) = Default::default();
        let states = vec![State { is_constant: true, ..State::default() }];
        let mut network =
            Network { program, policy, objects, calls, modules, dependences, states, uses, pending, late };
        network.make_anything();
        network
    }

    pub fn variable_count(&self) -> usize {
        self.states.len()
    }

    pub fn variable(&mut self) -> Variable {
        self.states.push(State::default());
        Variable(self.states.len() as u32 - 1)
    }

    pub fn holding(&mut self, token: Token) -> Variable {
        let variable = self.variable();
        self.add(variable, token);
        variable
    }

    pub fn constant(&mut self, token: Token) -> Variable {
        self.states.push(State {
            tokens: smallvec::smallvec![token],
            passed: 1,
            is_constant: true,
            ..State::default()
        });
        Variable(self.states.len() as u32 - 1)
    }

    pub fn tokens(&self, variable: Variable) -> &[Token] {
        &self.states[variable.0 as usize].tokens
    }

    pub fn is_constant(&self, variable: Variable) -> bool {
        self.states[variable.0 as usize].is_constant
    }

    /// Whether it has no objects, and never will.
    pub fn is_primitive(&self, variable: Variable) -> bool {
        let is_primitive =
            |token: &Token| matches!(self.objects.provenance(*token), Provenance::Text(_) | Provenance::Number);
        self.is_constant(variable) && self.tokens(variable).iter().all(is_primitive)
    }

    #[inline]
    pub fn add(&mut self, variable: Variable, token: Token) {
        let state = &self.states[variable.0 as usize];
        if state.counts[Kind::Record as usize] == WIDENED {
            self.merge_into_anything(token);
        } else if !state.is_constant && !state.tokens.contains(&token) {
            self.add_new(variable, token);
        }
    }

    fn add_new(&mut self, variable: Variable, token: Token) {
        let Some(group) = self.objects.group(token) else { return self.append(variable, token) };
        let state = &mut self.states[variable.0 as usize];
        let count = &mut state.counts[group as usize];
        if *count != WIDENED && usize::from(*count) < group.most_in_a_set() && !self.objects.is_summary(token) {
            *count += 1;
            return self.append(variable, token);
        }
        // The whole group is merged, also the first few, so that their order makes no difference.
        let mut members: SmallVec<[Token; 8]> = smallvec::smallvec![token];
        if std::mem::replace(count, WIDENED) != WIDENED {
            let is_member = |token: &Token| group == Kind::Record || self.objects.group(*token) == Some(group);
            state.passed -=
                state.tokens[..state.passed as usize].iter().filter(|token| is_member(token)).count() as u32;
            members.extend(state.tokens.iter().copied().filter(is_member));
            state.tokens.retain(|token| !is_member(token));
        }
        if group == Kind::Record {
            // It goes ahead of the objects that it makes needless.
            state.tokens = smallvec::smallvec![Token::ANYTHING];
            self.pending.push_front(variable);
            return members.into_iter().for_each(|member| self.merge_into_anything(member));
        }
        for member in members {
            let summary = self.merge(member);
            if self.objects.group(summary) != Some(group) || self.tokens(variable) == [Token::ANYTHING] {
                self.add(variable, summary);
            } else if !self.tokens(variable).contains(&summary) {
                self.append(variable, summary);
            }
        }
    }

    fn append(&mut self, variable: Variable, token: Token) {
        let state = &mut self.states[variable.0 as usize];
        if !std::mem::replace(&mut state.is_pending, true) {
            self.pending.push_back(variable);
        }
        state.tokens.push(token);
    }

    /// `to` gets the objects and the marks of `from`.
    pub fn copy(&mut self, from: Variable, to: Variable) {
        self.copy_with(from, to, Dependence::Data(Effect::NONE));
    }

    pub fn copy_with(&mut self, from: Variable, to: Variable, dependence: Dependence) {
        if from == to || self.is_constant(to) {
            return;
        }
        self.depend(from, to, dependence);
        let state = &mut self.states[from.0 as usize];
        if !state.is_constant {
            state.copies.push(to);
        }
        for token in SmallVec::<[Token; 16]>::from_slice(&state.tokens[..state.passed as usize]) {
            self.add(to, token);
        }
    }

    pub fn watch(&mut self, variable: Variable, used: Use) {
        if variable == Variable::NOTHING {
            return;
        }
        let (state, index) = (&mut self.states[variable.0 as usize], self.uses.len() as u32);
        self.uses.push(used);
        if !state.is_constant {
            state.uses.push(index);
        }
        self.late.extend(state.tokens[..state.passed as usize].iter().map(|token| (index, *token)));
    }

    pub fn solve(&mut self, cancel: &AtomicBool) -> Result<(), Cancelled> {
        loop {
            Cancelled::check(cancel)?;
            while let Some((used, token)) = self.late.pop() {
                self.apply(used, token);
            }
            let Some(variable) = self.pending.pop_front() else { return Ok(()) };
            let index = variable.0 as usize;
            let state = &mut self.states[index];
            let fresh = SmallVec::<[Token; 16]>::from_slice(&state.tokens[state.passed as usize..]);
            let (copies, uses) = (state.copies.len(), state.uses.len());
            (state.passed, state.is_pending) = (state.tokens.len() as u32, false);
            for token in fresh {
                (0..copies).for_each(|copy| self.add(self.states[index].copies[copy], token));
                (0..uses).for_each(|used| self.apply(self.states[index].uses[used], token));
            }
        }
    }

    fn apply(&mut self, index: u32, token: Token) {
        match &mut self.uses[index as usize] {
            &mut Use::Load { key, to, at } => self.load_from(token, key, to, at),
            &mut Use::Store { key, value, chosen, at } => self.store_in(token, key, value, chosen, at),
            Use::Key { base, value, chosen, at, has_met_unknown } => {
                let Some(name) = self.objects.as_key(token) else { return };
                if name.is_some() || !std::mem::replace(has_met_unknown, true) {
                    let (base, value, chosen, at) = (*base, *value, *chosen, Some(*at));
                    if let (Some(name), Some(_), Some(at)) = (name, chosen, at) {
                        self.note_hook(base, name, value, at);
                    }
                    self.watch(
                        base,
                        match chosen {
                            Some(chosen) => {
                                Use::Store { key: name.map_or(Key::AnyName, Key::written), value, chosen, at }
                            }
                            None => Use::Load { key: name.map_or(Key::Properties, Key::read), to: value, at },
                        },
                    );
                }
            }
            &mut Use::Call(call) => self.call_token(call, token),
            &mut Use::Handed { call, node, depth } => self.hand_over(call, token, node, depth),
            &mut Use::Wrapped { call, passed, depth } => self.pass_to_wrapped(call, token, passed, depth),
            &mut Use::Method(receivers) => self.offer_receivers(token, receivers),
            &mut Use::Search(to) => self.search_token(token, to),
            &mut Use::Convert(to) => self.convert_token(token, to),
            &mut Use::Await { to, failures, at } => self.await_token(token, to, failures, at),
            Use::Iterate { source, to, as_list, failures, at, has_met_record } => {
                if self.objects.is_record(token) && token != Token::ANYTHING && !std::mem::replace(has_met_record, true)
                {
                    let (source, to, as_list, failures, at) = (*source, *to, *as_list, *failures, *at);
                    self.run_iterator(source, to, as_list, failures, at);
                }
            }
            &mut Use::Instance { to, at } => self.assume_instance(token, to, at),
        }
    }
}
