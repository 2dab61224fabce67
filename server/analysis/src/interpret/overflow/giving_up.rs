//! What happens past a limit.
//!
//! The interpreter may leave things out, provided that it says where. The coarse analysis then answers for all that
//! depends on that function, with approximate marks.

use crate::domain::{Class, Effect, Field, Flags, Lattice, Object, Value};
use crate::interpret::{Invocation, Machine};
use crate::program::{Code, Input, Share};
use crate::{Budget, NoticeCode, limits};

impl Machine<'_> {
    /// Says that the running function may do more than this run has found.
    pub(crate) fn give_up(&mut self) {
        self.notice(NoticeCode::ReducedPrecision);
    }

    pub(in crate::interpret) fn allow_for(&mut self, size: u32) {
        let (most, file) = (self.world.options.budget, self.task.file(self.world.program));
        file.into_iter().for_each(|file| self.depend_on(Input::Share(file)));
        let mut share = file.map_or_else(Share::default, |file| self.world.program.share(file));
        if self.world.is_frugal {
            share.top_level = share.top_level.min(limits::LOAD_ALLOWANCE);
        }
        let most = if self.world.is_scouting { Budget { load_steps: 0, job_steps: 0, ..most } } else { most };
        self.steps.grant(self.task, size, share, most);
    }

    /// A top level's allowance grows with the code of its own that it comes to.
    pub(in crate::interpret) fn extend_allowance_for(&mut self, code: &Code) {
        let is_own = code.file.is_some() && code.file == self.own_file();
        if is_own && !self.steps.is_speculating() && self.steps.is_new(code.function.id) {
            self.steps.extend(code.size, self.world.options.budget);
        }
    }

    pub(crate) fn spend(&mut self, steps: usize) {
        self.steps.spend(steps);
    }

    pub(crate) fn is_far_over_allowance(&self) -> bool {
        self.steps.is_far_over_allowance()
    }

    /// Ends the path if the run has gone on for too long, and says whether it has.
    pub(in crate::interpret) fn stop_if_out_of_steps(&mut self) -> bool {
        if self.steps.has_run_out() {
            self.expose_to_tasks();
            self.is_live = false;
        }
        self.steps.has_run_out()
    }

    /// Leaves a call unmade.
    pub(in crate::interpret) fn decline_call(&mut self, invocation: &Invocation) -> Value {
        self.give_up();
        self.pass_through(invocation).with_effect(Effect::approximate())
    }

    /// Ends a callback that may not run while loading at all. Summaries for it would go through the whole program, and
    /// its later run does that anyway.
    pub(in crate::interpret) fn abandon_speculation(&mut self) -> Value {
        for function in self.stack.iter().filter(|each| !each.is_model).map(|each| each.function).collect::<Vec<_>>() {
            self.give_up_on(function);
        }
        self.is_live = false;
        Value::NOTHING
    }

    pub(in crate::interpret) fn may_follow_prototypes(&mut self, depth: usize) -> bool {
        if depth >= limits::PROTOTYPES {
            self.give_up();
        }
        depth < limits::PROTOTYPES
    }

    /// Whether a search for marks may run a getter, a proxy or a generator, which may start another search.
    pub(in crate::interpret) fn may_run_while_searching(&mut self) -> bool {
        let may_run = self.converting + 1 < limits::CONVERSIONS && !self.steps.is_over_allowance();
        if !may_run {
            self.give_up();
        }
        may_run
    }

    /// Decides on the objects that a property only has if a write under an unknown key has hit it. Where the program
    /// also gives the property a value by name, they nearly always belong to other keys, and would soon be everywhere.
    pub(crate) fn settle_guesses(&mut self, mut value: Value, field: Field, is_named: bool) -> Value {
        let is_guess = |object: &Object| object.is(Flags::GUESSED);
        if field.is_wildcard() || !value.objects.iter().any(is_guess) {
            return value;
        }
        let certain = value.objects.filter(|object| !is_guess(&object));
        let is_costly = value.objects.len() - certain.len() > limits::GUESSES;
        if is_costly && (is_named || certain.iter().any(|object| !object.is_opaque())) {
            self.give_up();
            value.objects = certain;
        } else {
            value.objects = value.objects.map(|object| object.without(Flags::GUESSED));
        }
        value
    }

    /// A method that an unknown key may have named can be called, but goes no further.
    pub(in crate::interpret) fn without_guesses(&mut self, mut value: Value) -> Value {
        match value.objects.iter().filter(|object| object.is(Flags::GUESSED)).count() {
            0 => {}
            count if count <= limits::GUESSES => {
                value.objects = value.objects.map(|object| object.without(Flags::GUESSED))
            }
            _ => {
                self.give_up();
                value.objects = value.objects.filter(|object| !object.is(Flags::GUESSED));
            }
        }
        value
    }

    /// After one `window[name] = …`, every global of every file would be that value.
    pub(in crate::interpret) fn without_foreign_guesses(&mut self, mut value: Value) -> Value {
        let file = self.running_file();
        let kept = value.objects.filter(|object| {
            let is_at_home =
                |machine: &mut Self| machine.outline(object.function()).is_some_and(|code| code.file == file);
            !object.is(Flags::GUESSED) || object.is(Flags::LOCAL) || object.class == Class::Closure && is_at_home(self)
        });
        if kept.len() < value.objects.len() {
            self.give_up();
        }
        value.objects = kept;
        value
    }

    /// Replaces a points-to set that is too large to go on with by an unknown value.
    pub(in crate::interpret) fn bound_points_to(&mut self, value: &mut Value) {
        if value.objects.len() > limits::POINTS_TO {
            self.give_up();
            value.objects = value.objects.paths();
            value.join(&Value::unseen(Object::ANYTHING));
        }
    }
}
