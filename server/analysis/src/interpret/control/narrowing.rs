//! What a branch learns about values from the condition that led to it.
//!
//! Facts are about values, not variables, so they hold for every copy, and reach from a helper to its caller.

use std::rc::Rc;

use dyeline_syntax::ir::{Binary, Unary};
use dyeline_syntax::{Name, name};
use smallvec::{SmallVec, smallvec};

use crate::domain::operators::{binary, type_names};
use crate::domain::text_checks::{self, Lesson};
use crate::domain::{Effect, Identity, Objects, Place, Types, Value};
use crate::interpret::{Machine, library};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Truthy(bool),
    /// A test of an unseen value went this way. That narrows nothing, but tells paths apart.
    Took(bool),
    /// It is, or is not, one of these primitives that have a single value.
    Is(Types, bool),
    TypeOf(Name, bool),
    Text(Name, bool),
    /// It is not the object at this place.
    Differs(Place),
    /// It passed a check that makes its marks harmless.
    Checked(Effect),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub identity: Identity,
    pub test: Test,
}

impl Fact {
    fn follows_from(self, facts: &[Fact]) -> bool {
        let is_inert = || facts.contains(&Fact { test: Test::Checked(Effect::inert()), ..self });
        facts.contains(&self) || matches!(self.test, Test::Checked(_)) && is_inert()
    }
}

pub type FactList = SmallVec<[Fact; 2]>;

/// What holds on both of two paths.
fn common<List: FromIterator<Fact>>(first: &[Fact], second: &[Fact]) -> List {
    let only_second = second.iter().filter(|fact| !first.contains(fact) && fact.follows_from(first));
    first.iter().filter(|fact| fact.follows_from(second)).chain(only_second).copied().collect()
}

/// What a value says about others.
#[derive(Clone, Debug)]
pub enum Guard {
    /// What follows from its being true, and false.
    Truth(FactList, FactList),
    /// It is the `typeof` of the value with this identity.
    TypeOf(Identity),
    /// It is a property of the value with this identity, and these of its objects have a constant there.
    Tag(Identity, Vec<(Place, Name)>),
    /// It is negative unless the fact holds: the result of `indexOf`.
    Index(Fact),
    /// It is where some text first comes in the string with this identity, and says this by being 0, and not -1.
    Position(Identity, Lesson, Lesson),
    /// It is the start of the string with this identity.
    Start(Identity),
    Character(Identity, usize),
}

#[derive(Clone, Debug, Default)]
pub struct Facts(Option<Rc<[Fact]>>);

impl Facts {
    pub fn as_slice(&self) -> &[Fact] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn add(&mut self, new: &[Fact]) {
        if new.iter().all(|fact| self.as_slice().contains(fact)) {
            return;
        }
        let mut facts = self.as_slice().to_vec();
        facts.extend(new.iter().filter(|fact| !self.as_slice().contains(fact)));
        while facts.len() > limits::FACTS {
            let first = |is_spare: fn(Test) -> bool| facts.iter().position(|fact| is_spare(fact.test));
            let spare = first(|test| matches!(test, Test::Took(_))).or(first(|test| !matches!(test, Test::Checked(_))));
            facts.remove(spare.unwrap_or(0));
        }
        self.0 = Some(facts.into());
    }

    /// Keeps what holds on both paths, and says whether that is less.
    pub fn intersect(&mut self, other: &Facts) -> bool {
        let (mine, theirs) = (self.as_slice(), other.as_slice());
        if std::ptr::eq(mine, theirs) || theirs.starts_with(mine) || mine.iter().all(|fact| fact.follows_from(theirs)) {
            return false;
        }
        let kept: Vec<Fact> = common(mine, theirs);
        self.0 = (!kept.is_empty()).then(|| kept.into());
        true
    }

    #[inline]
    pub fn narrow(&self, value: Value) -> Value {
        let (Some(facts), identity) = (&self.0, value.identity) else { return value };
        let about_it = facts.iter().filter(|fact| fact.identity == identity);
        about_it.fold(value, |value, fact| apply(fact.test, value).with_identity(identity))
    }
}

/// Whether a fact could tell anything about the value. Unseen code may change an unseen value behind our
/// back, so those are only narrowed where it can clear a mark.
pub fn is_narrowable(value: &Value) -> bool {
    let is_unseen = value.may_be_opaque() && value.objects.iter().all(|object| object.is_opaque());
    value.marks.has_data() || !(is_unseen || value.is_constant() || value.as_object().is_some())
}

fn apply(test: Test, value: Value) -> Value {
    let narrowed = match test {
        Test::Took(_) => return value,
        Test::Checked(effect) => return value.with_effect(effect),
        Test::Differs(place) => {
            let others = value.objects.filter(|object| object.place() != place);
            return value.with_objects(others);
        }
        Test::Truthy(_) if value.types.has(Types::WILD) => return value,
        Test::Truthy(truth) => with_truth(value, truth),
        Test::Is(types, true) => value.without_objects().spelled_out().restricted(types),
        Test::Is(types, false) => value.restricted((Types::PRIMITIVE | Types::WILD) - types),
        Test::Text(text, true) => Value::text(text).with_marks(value.marks),
        Test::Text(text, false) if value.text_part() == Some(text) => value.restricted(Types::PRIMITIVE - Types::TEXT),
        Test::Text(_, false) => return value,
        Test::TypeOf(name, holds) => with_type(value, name, holds),
    };
    let is_harmless = narrowed.is_constant() || narrowed.is_only(Types::PRIMITIVE - Types::TEXT);
    let marks = if is_harmless { narrowed.marks.inert() } else { narrowed.marks };
    narrowed.with_marks(marks)
}

fn with_truth(value: Value, truth: bool) -> Value {
    let can = |types: Types| {
        let part = value.without_objects().restricted(types);
        types.when(if truth { part.may_be_truthy() } else { part.may_be_falsy() })
    };
    let kept = [Types::NULLISH, Types::TRUE, Types::FALSE, Types::NUMBER, Types::BIGINT, Types::TEXT].map(can);
    let value = value.restricted(kept.into_iter().fold(Types::NONE, Types::or));
    if truth { value } else { value.without_objects() }
}

fn with_type(value: Value, name: Name, holds: bool) -> Value {
    let types = match name.as_str() {
        "undefined" => Types::UNDEFINED,
        "boolean" => Types::BOOLEAN,
        "number" => Types::NUMBER,
        "bigint" => Types::BIGINT,
        "string" => Types::STRING,
        "symbol" => Types::SYMBOL,
        "object" => Types::NULL,
        _ => Types::NONE,
    };
    let objects: Objects = value.objects.filter(|object| {
        let names = type_names(&Value::object(object), library::is_function);
        if holds { names.contains(&name) } else { names != [name] }
    });
    let primitives = value.without_objects();
    let primitives = match holds {
        true => primitives.spelled_out().restricted(types),
        false => primitives.restricted((Types::PRIMITIVE | Types::WILD) - types),
    };
    primitives.with_objects(objects)
}

/// The facts where a test holds, and where it does not.
fn taught(identity: Identity, lesson: Lesson) -> [FactList; 2] {
    [lesson.when_true, lesson.when_false].map(|effect| {
        (effect != Effect::NONE).then_some(Fact { identity, test: Test::Checked(effect) }).into_iter().collect()
    })
}

/// What comparing a position with `bound` teaches, given what 0 and any but -1 would.
fn lesson_of_position(operator: Binary, bound: f64, starts: Lesson, contains: Lesson) -> Lesson {
    let holds = |at: f64| binary(operator, &Value::number(at), &Value::number(bound)).may_be_truthy();
    let (missing, first, later) = (holds(-1.0), holds(0.0), holds(1.0));
    let taught = |truth: bool| match (missing == truth, first == truth, later == truth) {
        _ if !(-1.0..=0.0).contains(&bound) => Effect::NONE,
        (true, false, false) => contains.when_false.then(starts.when_false),
        (false, true, false) => starts.when_true,
        (_, false, _) => starts.when_false,
        _ => Effect::NONE,
    };
    Lesson { when_true: taught(true), when_false: taught(false) }
}

fn facts_about(value: &Value, test: Test) -> FactList {
    if value.identity.is_known() && is_narrowable(value) {
        smallvec![Fact { identity: value.identity, test }]
    } else {
        smallvec![]
    }
}

impl Machine<'_> {
    pub(crate) fn narrowed(&self, value: Value) -> Value {
        let value = self.state.facts.narrow(value);
        if value.marks.has_data() && !self.choices.is_empty() { self.as_chosen(value) } else { value }
    }

    /// What follows from `value` having this truth.
    fn implications(&self, value: &Value, truth: bool) -> FactList {
        let mut facts = match value.types.has(Types::WILD) {
            true if value.identity.is_known() => smallvec![Fact { identity: value.identity, test: Test::Took(truth) }],
            true => smallvec![],
            false => facts_about(value, Test::Truthy(truth)),
        };
        if !truth && value.marks.is_injectable() {
            facts.extend(facts_about(value, Test::Checked(Effect::inert())));
        }
        if let Some(Guard::Truth(when_true, when_false)) = self.guards.get(&value.identity) {
            facts.extend_from_slice(if truth { when_true } else { when_false });
        }
        facts
    }

    pub(in crate::interpret) fn assume(&mut self, condition: &Value, truth: bool) {
        let facts = self.implications(condition, truth);
        self.state.facts.add(&facts);
        for fact in facts {
            let Test::Checked(effect) = fact.test else { continue };
            for (identity, instead) in self.originals.get(&fact.identity).into_iter().flatten() {
                if instead.is_none() || effect.is_conclusive() {
                    let test = Test::Checked(instead.unwrap_or(effect));
                    self.state.facts.add(&[Fact { identity: *identity, test }]);
                }
            }
        }
    }

    /// Whether a check on the value says something else of the values that it was made from.
    pub(crate) fn stands_for_others(&self, value: &Value) -> bool {
        self.originals.get(&value.identity).into_iter().flatten().any(|(_, instead)| instead.is_some())
    }

    /// Makes a check on `result` count for the `originals` too: as it is, or with the effect `instead`.
    pub(crate) fn standing_for(&mut self, result: Value, originals: &[Value], instead: Option<Effect>) -> Value {
        if !result.marks.has_data() {
            return result;
        }
        let result = self.identify(result);
        let identities = originals.iter().map(|original| original.identity).filter(|identity| identity.is_known());
        let mut all: Vec<_> = identities.map(|identity| (identity, instead)).collect();
        let inherited = all.iter().filter_map(|(identity, _)| self.originals.get(identity)).flatten();
        let inherited: Vec<_> = inherited.map(|(identity, own)| (*identity, own.or(instead))).collect();
        all.extend(inherited);
        self.originals.insert(result.identity, all);
        result
    }

    /// `result` says, by having this `truth`, that every element of `list` passed a check.
    pub(crate) fn checking_elements(&mut self, result: Value, list: &Value, truth: bool) -> Value {
        let fact = Fact { identity: list.identity, test: Test::Checked(Effect::inert()) };
        let facts: FactList = (list.identity.is_known()).then_some(fact).into_iter().collect();
        self.guarded(result, if truth { Guard::Truth(facts, smallvec![]) } else { Guard::Truth(smallvec![], facts) })
    }

    /// Gives `result` a new identity that says something about other values.
    pub(crate) fn guarded(&mut self, result: Value, guard: Guard) -> Value {
        if result.is_constant() || matches!(&guard, Guard::Truth(yes, no) if yes.is_empty() && no.is_empty()) {
            return result;
        }
        let result = self.identify(result);
        self.guards.insert(result.identity, guard);
        result
    }

    /// `result` says, by having this `truth`, that `subject` passed a check.
    pub(crate) fn checking(&mut self, result: Value, subject: &Value, truth: bool, effect: Effect) -> Value {
        if !subject.marks.has_data() {
            return result;
        }
        let facts = facts_about(subject, Test::Checked(effect));
        self.guarded(result, if truth { Guard::Truth(facts, smallvec![]) } else { Guard::Truth(smallvec![], facts) })
    }

    /// `result` is a test of the string `subject`, which teaches this.
    pub(crate) fn teaching(&mut self, result: Value, subject: &Value, lesson: Lesson) -> Value {
        if !subject.marks.has_data() || !subject.identity.is_known() {
            return result;
        }
        let [when_true, when_false] = taught(subject.identity, lesson);
        self.guarded(result, Guard::Truth(when_true, when_false))
    }

    /// `part` was taken from the string `whole`, so a comparison of it is a test of that.
    pub(crate) fn part_of(&mut self, part: Value, whole: &Value, guard: impl FnOnce(Identity) -> Guard) -> Value {
        if !whole.marks.has_data() || !whole.identity.is_known() {
            return part;
        }
        self.guarded(part, guard(whole.identity))
    }

    /// `result` is a test of `subject` that each of its objects passes or fails alone.
    pub(crate) fn partitioning(
        &mut self,
        result: Value,
        subject: &Value,
        mut test: impl FnMut(&mut Self, &Value) -> Value,
    ) -> Value {
        let (mut when_true, mut when_false) = (FactList::new(), FactList::new());
        for object in subject
            .objects
            .iter()
            .filter(|_| !result.is_constant() && subject.objects.len() <= limits::NARROWED_OBJECTS)
        {
            let verdict = test(self, &Value::object(*object));
            if verdict.is_constant() {
                let excluded = if verdict.may_be_truthy() { &mut when_false } else { &mut when_true };
                excluded.extend(facts_about(subject, Test::Differs(object.place())));
            }
        }
        self.guarded(result, Guard::Truth(when_true, when_false))
    }

    /// Remembers which of a value's objects gave which string for a property, such as `action.type`.
    pub(in crate::interpret) fn note_tags(&mut self, tag: &Value, subject: &Value, name: Name) {
        let is_tag =
            tag.types.has(Types::ANY_TEXT) && tag.is_only(Types::STRING | Types::UNDEFINED) && tag.identity.is_known();
        if is_tag
            && (2..=limits::NARROWED_OBJECTS).contains(&subject.objects.len())
            && subject.identity.is_known()
            && !subject.may_be_opaque()
        {
            let tags = subject
                .objects
                .iter()
                .filter_map(|object| Some((object.place(), self.read(*object, name).as_text()?)))
                .collect();
            self.guards.insert(tag.identity, Guard::Tag(subject.identity, tags));
        }
    }

    /// Remembers that `character` is one of the first two of `text`, if its `key` says so.
    pub(in crate::interpret) fn note_character(&mut self, character: &Value, text: &Value, key: Option<Name>) {
        let index = [name!("0"), name!("1")].into_iter().position(|index| Some(index) == key);
        if let Some(index) = index.filter(|_| character.identity.is_known() && text.identity.is_known()) {
            self.guards.insert(character.identity, Guard::Character(text.identity, index));
        }
    }

    pub(in crate::interpret) fn assume_checked(&mut self, subject: &Value) {
        self.state.facts.add(&facts_about(subject, Test::Checked(Effect::inert())));
    }

    /// Lets a joined value remember what its truth says about the path that it came by.
    pub(in crate::interpret) fn join_guards(&mut self, joined: &Value, sides: &[Value; 2], facts: &[Facts; 2]) {
        if joined.is_constant() || !joined.may_be_falsy() {
            return;
        }
        // What both paths know stays known anyway.
        let (first, second) = (facts[0].as_slice(), facts[1].as_slice());
        let shared = first.iter().zip(second).take_while(|(mine, theirs)| mine == theirs).count();
        let own = [&first[shared..], &second[shared..]];
        if (0..2).all(|side| own[side].is_empty() && !self.guards.contains_key(&sides[side].identity)) {
            return;
        }
        let implied = |truth: bool| -> FactList {
            let on_side = |side: usize| {
                let value = &sides[side];
                let is_possible = if truth { value.may_be_truthy() } else { value.may_be_falsy() };
                // An unseen value is not narrowed by a test, but its path still says how the test went.
                let went = |test| own[side].contains(&Fact { identity: value.identity, test });
                let is_excluded = went(Test::Truthy(!truth)) || went(Test::Took(!truth));
                let known = own[side].iter().rev().copied();
                (is_possible && !is_excluded).then(|| {
                    self.implications(value, truth)
                        .into_iter()
                        .chain(known)
                        .filter(|fact| !matches!(fact.test, Test::Took(_)))
                        .take(limits::IMPLIED_FACTS)
                        .collect::<FactList>()
                })
            };
            match (on_side(0), on_side(1)) {
                (Some(first), Some(second)) => common(&first, &second),
                (first, second) => first.or(second).unwrap_or_default(),
            }
        };
        let (when_true, when_false) = (implied(true), implied(false));
        if !when_true.is_empty() || !when_false.is_empty() {
            self.guards.insert(joined.identity, Guard::Truth(when_true, when_false));
        }
    }

    pub(in crate::interpret) fn guard_unary(&mut self, operator: Unary, operand: &Value, result: Value) -> Value {
        let guard = match (operator, self.guards.get(&operand.identity)) {
            _ if result.is_constant() => return result,
            (Unary::Not, _) => Guard::Truth(self.implications(operand, false), self.implications(operand, true)),
            (Unary::IsNullish, _) => {
                let [yes, no] = [true, false].map(|holds| facts_about(operand, Test::Is(Types::NULLISH, holds)));
                Guard::Truth(yes, no)
            }
            (Unary::TypeOf, _) if operand.identity.is_known() && is_narrowable(operand) => {
                Guard::TypeOf(operand.identity)
            }
            (Unary::BitNot, Some(Guard::Index(fact))) => Guard::Truth(smallvec![*fact], smallvec![]),
            (Unary::BitNot, Some(Guard::Position(identity, _, contains))) => {
                let [found, missing] = taught(*identity, *contains);
                Guard::Truth(found, missing)
            }
            _ => return result,
        };
        self.guarded(result, guard)
    }

    pub(in crate::interpret) fn guard_binary(
        &mut self,
        operator: Binary,
        left: &Value,
        right: &Value,
        result: Value,
    ) -> Value {
        if result.is_constant() {
            return result;
        }
        if let (Some(Guard::Index(fact)), Some(bound)) = (self.guards.get(&left.identity), right.as_number()) {
            let when_missing = binary(operator, &Value::number(-1.0), &Value::number(bound));
            let found = smallvec![*fact];
            let guard = if when_missing.may_be_truthy() {
                Guard::Truth(smallvec![], found)
            } else {
                Guard::Truth(found, smallvec![])
            };
            return self.guarded(result, guard);
        }
        if let (Some(Guard::Position(identity, starts, contains)), Some(bound)) =
            (self.guards.get(&left.identity), right.as_number())
        {
            let [when_true, when_false] = taught(*identity, lesson_of_position(operator, bound, *starts, *contains));
            return self.guarded(result, Guard::Truth(when_true, when_false));
        }
        let (is_strict, when_equal) = match operator {
            Binary::StrictEqual => (true, true),
            Binary::StrictNotEqual => (true, false),
            Binary::Equal => (false, true),
            Binary::NotEqual => (false, false),
            _ => return result,
        };
        let [mut equal, mut unequal] = [FactList::new(), FactList::new()];
        for (subject, other) in [(left, right), (right, left)] {
            equal.extend(self.comparison_facts(subject, other, is_strict, true));
            unequal.extend(self.comparison_facts(subject, other, is_strict, false));
        }
        self.guarded(result, if when_equal { Guard::Truth(equal, unequal) } else { Guard::Truth(unequal, equal) })
    }

    /// What follows for `subject` from its being equal to `other`, or not.
    fn comparison_facts(&self, subject: &Value, other: &Value, is_strict: bool, is_equal: bool) -> FactList {
        if let (Some(Guard::TypeOf(identity)), Some(name)) = (self.guards.get(&subject.identity), other.as_text()) {
            return smallvec![Fact { identity: *identity, test: Test::TypeOf(name, is_equal) }];
        }
        let mut facts = FactList::new();
        if let (Some(Guard::Tag(identity, tags)), Some(wanted)) = (self.guards.get(&subject.identity), other.as_text())
        {
            let excluded = tags.iter().filter(|(_, tag)| (*tag == wanted) != is_equal);
            facts.extend(excluded.map(|(place, _)| Fact { identity: *identity, test: Test::Differs(*place) }));
        }
        if other.is_only(Types::NULLISH) && (other.is_constant() || !is_strict) {
            let types = if is_strict { other.types & Types::NULLISH } else { Types::NULLISH };
            facts = facts_about(subject, Test::Is(types, is_equal));
            // A match is an object or `null`.
            if is_equal || subject.without_objects().is_only(types) {
                facts.extend(self.implications(subject, !is_equal));
            }
        } else if other.is_only(Types::BOOLEAN) && other.is_constant() && (is_equal || subject.is_only(Types::BOOLEAN))
        {
            if is_strict || subject.is_only(Types::BOOLEAN) {
                facts = self.implications(subject, other.may_be_truthy() == is_equal);
            }
        } else if let Some(text) = other.as_text().filter(|text| is_strict && *text != name!("")) {
            facts.extend(facts_about(subject, Test::Text(text, is_equal)));
        }
        let lesson = match (self.guards.get(&subject.identity), other.as_string()) {
            (Some(Guard::Start(whole)), _) => Some((*whole, text_checks::starts_with(other))),
            (Some(Guard::Character(whole, index)), Some(text)) => Some((*whole, text_checks::has_at(*index, text))),
            _ => None,
        };
        if let Some((whole, lesson)) = lesson {
            facts.extend_from_slice(&taught(whole, lesson)[usize::from(!is_equal)]);
        }
        if is_equal
            && subject.marks.has_data()
            && text_checks::is_programs_own(other)
            && (subject.marks.is_urgent() || !other.marks.has_data())
        {
            facts.extend(facts_about(subject, Test::Checked(Effect::inert())));
        }
        facts
    }
}
