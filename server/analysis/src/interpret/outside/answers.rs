//! The answers of unseen clients, which are the making of a database or a server and not of the question.
//!
//! A call is taken for a question if its method's name asks something and its result is waited for. The marks of the
//! question stay on the answer, but as approximate ones.

use dyeline_policy::Node;

use crate::domain::{Class, Flags, Internal, Lattice, Marks, Object, Update, Value};
use crate::interpret::{Invocation, Machine, library};

/// What a method does, by its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    /// It may give back what its receiver was given earlier, as a store or a cache does.
    Lookup,
    /// It has something else do the work.
    Request,
}

impl Machine<'_> {
    pub(in crate::interpret) fn question_in(&mut self, node: Node, invocation: &Invocation) -> Option<Question> {
        let receivers = &invocation.this.objects;
        let method = invocation.method.filter(|_| node == Node::UNKNOWN && invocation.new_target.is_none())?;
        if receivers.iter().any(|receiver| !self.rules(receiver.node).sources.is_empty()) {
            return None;
        }
        // A query is often built by a chain of calls.
        let is_chained = !receivers.is_empty() && receivers.iter().all(|receiver| receiver.is(Flags::ANSWER));
        (library::hooks().question)(method).or(is_chained.then_some(Question::Request))
    }

    /// Whether the first argument is a key, which only chooses among what the receiver holds.
    pub(in crate::interpret) fn takes_key(&mut self, node: Node, invocation: &Invocation) -> bool {
        let receivers = &invocation.this.objects;
        let is_module =
            |each: &Object| each.is_opaque() && each.member == 0 && !each.is(Flags::INSTANCE) && !each.is(Flags::MANY);
        // What was only just made holds nothing yet, so a method such as `getHtml` must make its result.
        let is_new = |each: &Object| each.is(Flags::LOCAL) && each.is(Flags::OF_PACKAGE);
        self.question_in(node, invocation) == Some(Question::Lookup)
            && !receivers.is_empty()
            && !receivers.iter().any(|each| is_module(each) || is_new(each))
            && invocation.argument(0).objects.iter().all(|each| each.is_opaque())
    }

    /// Makes `result` an answer, which is certain only of these marks.
    pub(in crate::interpret) fn promise_answer(&mut self, result: Object, certain: Marks) -> Object {
        if certain.has_data() {
            self.write(result, Internal::Fulfilled, Value::of_marks(certain), Update::Weak);
        }
        result.with(Flags::ANSWER)
    }

    /// What waiting for `value` gives, if it is an answer.
    pub(in crate::interpret) fn as_answered(&mut self, value: Value) -> Value {
        let is_answer = |object: &Object| object.class == Class::Unseen && object.is(Flags::ANSWER);
        if value.objects.is_empty() || !value.objects.iter().all(is_answer) {
            return value;
        }
        let mut marks = value.marks;
        if marks.has_data() {
            marks = marks.with_effect_on_data(crate::domain::Effect::approximate());
            for object in value.objects.iter() {
                marks.join(&self.slot(*object, Internal::Fulfilled).marks.with_effect(object.effect));
            }
        }
        let objects = value.objects.map(|object| object.without(Flags::ANSWER));
        value.with_objects(objects).with_marks(marks)
    }
}
