//! Values that a flag has chosen, so that a second test of the flag finds the one that the first test chose.

use super::narrowing::{Fact, Facts, Test};
use crate::Flow;
use crate::domain::{Lattice, Marks, Value};
use crate::interpret::Machine;

/// For each of two paths that met, the fact that tells it from the other and the marks that it brought.
pub type Choice = [(Fact, Marks); 2];

fn opposite(fact: Fact) -> Option<Fact> {
    match fact.test {
        Test::Truthy(truth) => Some(Fact { test: Test::Truthy(!truth), ..fact }),
        Test::Took(truth) => Some(Fact { test: Test::Took(!truth), ..fact }),
        _ => None,
    }
}

impl Machine<'_> {
    pub(in crate::interpret) fn note_choice(&mut self, joined: &Value, sides: &[Value; 2], facts: &[Facts; 2]) {
        if !joined.marks.has_data() || sides[0].marks == sides[1].marks {
            return;
        }
        let pairs = facts[0].as_slice().iter().filter_map(|fact| Some((*fact, opposite(*fact)?)));
        if let Some((first, second)) = pairs.into_iter().find(|(_, other)| facts[1].as_slice().contains(other)) {
            self.choices.insert(joined.identity, [(first, sides[0].marks), (second, sides[1].marks)]);
        }
    }

    /// The marks of the other path stay, as approximate ones: unseen code may have changed the flag.
    pub(in crate::interpret) fn as_chosen(&self, value: Value) -> Value {
        let facts = self.state.facts.as_slice();
        let mut sides = self.choices.get(&value.identity).into_iter().flatten();
        let Some((_, marks)) = sides.find(|(fact, _)| facts.contains(fact)) else { return value };
        let chosen = self.state.facts.narrow(value.clone().with_marks(*marks)).marks;
        let marks = chosen.joined(&value.marks.only(Flow::Control)).joined(&value.marks.approximate());
        value.with_marks(marks)
    }
}
