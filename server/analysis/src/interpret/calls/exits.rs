//! What a summary returns or throws, kept so that each caller gets back what is its own.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domain::{
    Cell, Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Objects, Place, Transfer, Value,
};
use crate::interpret::{Invocation, Machine};
use crate::solve::{Task, View};
use crate::{Flow, limits};

/// The two cells in which a summary says how it may end.
#[derive(Clone, Copy)]
pub struct Exit {
    value: Internal,
    transfers: Internal,
}

impl Exit {
    pub const RETURNED: Exit = Exit { value: Internal::Result, transfers: Internal::ResultTransfers };
    pub const THROWN: Exit = Exit { value: Internal::Thrown, transfers: Internal::ThrownTransfers };

    /// Where the summary says which fields of its arguments it hands back.
    fn place_of_contents(self, task: Task) -> Place {
        Place::named((task, self.transfers))
    }
}

/// What a summary hands back of one of its inputs.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// Its marks of the first flow, as the second.
    Marks(Flow, Flow),
    Objects,
    /// The data in some of its fields.
    Contents,
}

const PARTS: [Part; 5] = [
    Part::Marks(Flow::Data, Flow::Data),
    Part::Marks(Flow::Data, Flow::Control),
    Part::Marks(Flow::Control, Flow::Control),
    Part::Objects,
    Part::Contents,
];

/// The inputs of a summary besides its numbered arguments. The last stands for any other.
const OTHER_INPUTS: [Internal; 3] = [Internal::This, Internal::Arguments, Internal::ControlContext];

/// Stands for all that is reachable from an argument, among its fields.
const WHOLE: Field = Field::Internal(Internal::Result);

/// The store joins sets of objects, so what is handed back is kept there as one.
fn token_for(input: Field, part: Part, effect: Effect) -> Object {
    let number = match input {
        Field::Numbered(index) => OTHER_INPUTS.len() + index as usize,
        other => OTHER_INPUTS.iter().position(|input| other == (*input).into()).unwrap_or(OTHER_INPUTS.len() - 1),
    };
    let part = PARTS.iter().position(|each| *each == part).unwrap_or_default();
    let mut token = Object::new(Class::Token, number as u64, part as u64);
    token.effect = effect;
    token
}

fn input_of(token: Object) -> Field {
    let index = token.id as usize;
    OTHER_INPUTS
        .get(index)
        .map_or_else(|| Field::Numbered((index - OTHER_INPUTS.len()) as u32), |input| (*input).into())
}

impl Machine<'_> {
    /// What a summary returns or throws, with what it hands back of this call's own inputs.
    pub(super) fn result_of(&mut self, task: Task, invocation: &Invocation, exit: Exit) -> Value {
        let mut value = self.fetch_result(task, exit.value);
        if value.objects.iter().any(|object| object.is(Flags::FRESH)) {
            let own = self.allocate_unseen(0);
            value.objects =
                value.objects.map(|object| if object.is(Flags::FRESH) { object.made_as(own) } else { object });
        }
        for token in self.fetch_result(task, exit.transfers).objects.iter().copied() {
            let given = self.input(invocation, input_of(token));
            match PARTS[token.member as usize] {
                Part::Marks(from, to) => {
                    let marks = given.marks.only(from).with_effect(token.effect);
                    value.marks.join(&if to == Flow::Control { marks.as_control() } else { marks })
                }
                Part::Objects => value.objects.join(&given.objects),
                Part::Contents => {
                    value.marks.join(&self.contents(&given, input_of(token), exit.place_of_contents(task)))
                }
            };
        }
        value
    }

    fn input(&mut self, invocation: &Invocation, input: Field) -> Value {
        match input {
            Field::Numbered(index) => self.narrowed(invocation.argument(index as usize)),
            Field::Internal(Internal::This) => invocation.this.clone(),
            Field::Internal(Internal::Arguments) => invocation.arguments.any(),
            _ => Value::of_marks(invocation.arguments.shape.as_control()),
        }
    }

    /// The data in those fields of `given` that are listed at `place` for this input.
    fn contents(&mut self, given: &Value, input: Field, place: Place) -> Marks {
        let mut marks = Marks::NONE;
        if given.objects.is_empty() {
            return marks;
        }
        for field in self.fetch_fields_at(place, View::EVERYTHING) {
            let tokens = self.fetch_note(place, field).shape.objects.filter(|token| input_of(token) == input);
            let found = match field {
                _ if tokens.is_empty() => continue,
                WHOLE => self.reach(&Value::objects(given.objects.clone())),
                _ => given.objects.iter().fold(Marks::NONE, |all, object| {
                    all.joined(&self.slot(*object, field).marks.with_effect(object.effect))
                }),
            };
            tokens.iter().for_each(|token| _ = marks.join(&found.only(Flow::Data).with_effect(token.effect)));
        }
        marks
    }

    /// Publishes what a summary returns or throws. The marks of its inputs are left for each caller to fill in.
    pub(in crate::interpret) fn publish_exit(&mut self, mut value: Value, exit: Exit) {
        let inputs = self.task.place();
        let (transfers, marks) = value.marks.split_inputs(|place| place == inputs);
        let transfers = transfers.into_iter().filter(|transfer| transfer.input.field != Internal::Target.into());
        let token = |each: Transfer| token_for(each.input.field, Part::Marks(each.from, each.to), each.effect);
        let mut tokens: Vec<Object> = transfers.map(token).collect();
        value.marks = marks;
        if self.task.is_shared() {
            self.hand_back_objects(&mut value, &mut tokens);
            self.hand_back_contents(&mut value, &mut tokens, exit);
        }
        self.note(self.task.result_place(), exit.transfers, Value::objects(tokens.into_iter().collect()));
        self.note(self.task.result_place(), exit.value, value);
    }

    fn objects_given(&mut self, input: Field) -> Objects {
        match input {
            Field::Numbered(index) => self.requested_argument(index).shape.objects,
            _ => self.fetch_note(self.task.place(), input).shape.objects,
        }
    }

    /// Each caller of a shared summary gets back its own arguments, and never another's.
    fn hand_back_objects(&mut self, value: &mut Value, tokens: &mut Vec<Object>) {
        for input in (0..limits::ARGUMENTS as u32).map(Field::Numbered).chain([Internal::This.into()]) {
            let given = self.objects_given(input);
            let others = value.objects.filter(|object| object.is_anything() || !given.contains(&object));
            if others.len() < value.objects.len() && (given.len() > 1 || given.iter().any(|only| only.is(Flags::OPEN)))
            {
                self.give_up();
                value.objects = others;
                tokens.push(token_for(input, Part::Objects, Effect::NONE));
            }
        }
    }

    /// It also gets the data in its own arguments firmly, and that in those of the others only approximately.
    fn hand_back_contents(&mut self, value: &mut Value, tokens: &mut Vec<Object>, exit: Exit) {
        if !value.marks.has_data() {
            return;
        }
        // For each place, the inputs whose objects it is of, and whether it has all that is reachable from those.
        let mut owners: FxHashMap<Place, (SmallVec<[Field; 2]>, bool)> = FxHashMap::default();
        for input in (0..limits::ARGUMENTS as u32).map(Field::Numbered).chain([Internal::Arguments.into()]) {
            let given = self.objects_given(input);
            for object in given.iter().filter(|object| matches!(object.class, Class::Plain | Class::Array)) {
                for (place, is_whole) in [(object.place(), false), (self.search_task(*object).result_place(), true)] {
                    owners.entry(place).or_insert_with(|| (SmallVec::new(), is_whole)).0.push(input);
                }
            }
        }
        let (transfers, rest) = value.marks.split_inputs(|place| owners.contains_key(&place));
        if rest != value.marks {
            value.marks = value.marks.with_effect_on_data(Effect::approximate()).joined(&rest);
        }
        for Transfer { input: Cell { place, field, .. }, effect, .. } in
            transfers.into_iter().filter(|each| each.to == Flow::Data)
        {
            let (inputs, is_whole) = &owners[&place];
            let handed = inputs.iter().map(|input| token_for(*input, Part::Marks(Flow::Data, Flow::Data), effect));
            self.note(
                exit.place_of_contents(self.task),
                if *is_whole { WHOLE } else { field },
                Value::objects(handed.collect()),
            );
            tokens.extend(inputs.iter().map(|input| token_for(*input, Part::Contents, Effect::NONE)));
        }
    }
}
