//! What unseen code gets from its arguments.

use dyeline_policy::{Kinds, Node, Rules, Step};
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Flags, Lattice, Marks, Object, Value};
use crate::interpret::{Invocation, Machine};

pub(super) struct Given {
    pub marks: Marks,
    /// Those of the requests that are given whole.
    pub requests: Marks,
    pub has_sinks: bool,
}

pub(super) fn is_cleaner(result: &Rules) -> bool {
    !result.sanitizes.is_empty() || !result.decodes.is_empty()
}

pub(super) fn describes_result(result: &Rules) -> bool {
    is_cleaner(result) || result.dependence.is_some() || !result.sources.is_empty()
}

impl Machine<'_> {
    /// Gathers the marks in the arguments of the function at `node`, and brings them to its sinks.
    pub(super) fn hand_over_arguments(&mut self, node: Node, is_unresolved: bool, invocation: &Invocation) -> Given {
        let rules = self.rules(self.world.policy.step(node, Step::Result));
        let may_read_requests = !describes_result(rules) && !is_unresolved;
        let mut given = invocation.arguments.shape.as_control();
        let deciding = invocation.arguments.iter().fold(Marks::NONE, |all, each| all.joined(&each.marks.as_control()));
        let (mut requests, mut has_sinks) = (Marks::NONE, false);
        let has_key = self.takes_key(node, invocation);
        for (index, argument) in invocation.arguments.iter().enumerate() {
            let mut marks = argument.marks;
            // Whether it runs the getters and generators in one argument may depend on the others.
            let is_known = argument.objects.iter().any(|object| !object.is_opaque());
            self.depending_on(if is_known { &deciding } else { &Marks::NONE }, |machine| {
                marks = machine.reach_as_argument(argument);
                Value::UNDEFINED
            });
            if may_read_requests && !has_sinks {
                let whole = self.marks_of_request(argument, self.argument_site(index));
                // A wrapper that many functions share gets a request from only some of their callers.
                let is_mixed = self.at.items.iter().take(index + 1).any(|item| item.spread)
                    || argument.objects.iter().any(|object| object.class != Class::Unseen || object.is_nondescript());
                requests.join(&if is_mixed { whole.approximate() } else { whole });
            }
            if self.check_argument(node, index, argument, invocation) {
                has_sinks = true;
            } else if !is_cleaner(rules) {
                self.note_hit(self.argument_site(index), Kinds::NONE, &marks);
            }
            given.join(&if has_key && index == 0 { marks.with_effect_on_data(Effect::approximate()) } else { marks });
        }
        Given { marks: given, requests, has_sinks }
    }

    /// Whether a call is given both a request and its response.
    pub(super) fn is_middleware_call(&mut self, invocation: &Invocation) -> bool {
        let is_exchange = |each: &&Value| each.objects.iter().any(|object| self.rules(object.node).shared.is_some());
        invocation.arguments.iter().filter(is_exchange).count() > 1
    }

    /// The marks in an argument, of which those that unseen code is unlikely to read are approximate.
    fn reach_as_argument(&mut self, argument: &Value) -> Marks {
        let marks = self.reach(argument);
        // Code that is handed a request or a response hardly looks for what the project has hung on it.
        let mut is_exchange = |object: &Object| object.is_opaque() && self.rules(object.node).shared.is_some();
        if marks.has_data() && argument.objects.iter().any(&mut is_exchange) {
            return marks.with_effect_on_data(Effect::approximate()).joined(&argument.marks);
        }
        let props = argument.as_object().filter(|props| props.class == Class::Plain && props.is(Flags::LOCAL));
        // A component renders the elements that are its children, and hardly reads them.
        let Some(props) = props.filter(|_| marks.has_data()) else { return marks };
        if self.slot(props, name!("children")).objects.is_empty() {
            return marks;
        }
        let mut firm = argument.marks;
        for field in self.fields(props) {
            let value = self.slot(props, field).with_effect(props.effect);
            let holds_elements = field == name!("children").into() && self.holds_elements(&value);
            firm.join(&if holds_elements { value.marks } else { self.reach(&value) });
        }
        marks.with_effect_on_data(Effect::approximate()).joined(&firm)
    }

    fn holds_elements(&mut self, children: &Value) -> bool {
        let lists = Value::objects(children.objects.filter(|object| object.class == Class::Array));
        let listed = if lists.is_nothing() { Value::NOTHING } else { self.read_list(&lists).any() };
        let mut all = children.objects.iter().chain(listed.objects.iter());
        all.any(|each| each.class == Class::Unseen && each.is(Flags::LOCAL) && !each.is(Flags::INSTANCE))
    }
}
