//! The lattice laws, and the monotonicity of the operators, on seeded random values.

use std::collections::BTreeSet;
use std::fmt::Debug;

use dyeline_policy::Kinds;
use dyeline_syntax::Name;
use dyeline_syntax::ir::{Binary, FunctionId, Site, Unary};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{Class, Effect, Flags, Lattice, Marks, Object, Objects, Origin, Shape, Types, Value, operators};
use crate::Flow;

fn seeded() -> Config {
    Config { cases: 3_000, rng_seed: RngSeed::Fixed(2013), failure_persistence: None, ..Config::default() }
}

fn effect() -> impl Strategy<Value = Effect> {
    let label = Name::new("A");
    let steps = vec![
        Effect::inert(),
        Effect::cut(),
        Effect::past_origin(),
        Effect::sanitize(Kinds::HTML),
        Effect::sanitize_label(label, Kinds::SQL),
        Effect::decode(Kinds::HTML),
        Effect::escape(Kinds::HTML, super::Traits::NO_SPACE),
        Effect::placing(super::Traits::NO_SPACE | super::Traits::NO_HOST, super::Traits::BASED),
    ];
    prop::collection::vec(select(steps), 0..3).prop_map(|steps| steps.into_iter().fold(Effect::NONE, Effect::then))
}

fn marks() -> impl Strategy<Value = Marks> {
    let mark = (0..3u32, select(vec![Flow::Data, Flow::Control]), effect()).prop_map(|(index, flow, effect)| {
        Marks::of(Origin::Trace(Site { function: FunctionId(1), index }), flow).with_effect(effect)
    });
    prop::collection::vec(mark, 0..3).prop_map(|sets| sets.iter().fold(Marks::NONE, Marks::joined))
}

fn objects() -> impl Strategy<Value = Objects> {
    let all = vec![
        Object::ANYTHING,
        Object::new(Class::Plain, 7, 0),
        Object::new(Class::Array, 8, 0).with(Flags::MANY),
        Object::new(Class::Closure, 9, 1),
    ];
    prop::collection::vec(select(all), 0..3).prop_map(Objects::from_iter)
}

fn primitive() -> impl Strategy<Value = Value> {
    let mut all = vec![Value::UNDEFINED, Value::NULL, Value::ANY_NUMBER, Value::ANY_STRING];
    all.extend([Value::of(Types::BIGINT), Value::of(Types::WILD), Value::boolean(true), Value::boolean(false)]);
    all.extend([0.0, -0.0, 1.0, 2.5, f64::NAN].map(Value::number));
    all.extend(["", "1", "ab", "ac", "é", "/a/", "/a/b", "<a b=\""].map(Value::string));
    select(all)
}

fn value() -> impl Strategy<Value = Value> {
    (prop::collection::vec(primitive(), 0..3), objects(), marks())
        .prop_map(|(parts, objects, marks)| parts.iter().fold(Value::objects(objects), Value::joined).with_marks(marks))
}

fn check_laws<T: Lattice + Debug>(a: &T, b: &T, c: &T) -> Result<(), TestCaseError> {
    let join = |left: &T, right: &T| left.clone().joined(right);
    prop_assert_eq!(&join(a, a), a);
    prop_assert_eq!(&join(&T::default(), a), a);
    prop_assert_eq!(join(a, b), join(b, a));
    prop_assert_eq!(join(&join(a, b), c), join(a, &join(b, c)));
    prop_assert_eq!(a.clone().join(b), join(a, b) != *a);
    Ok(())
}

/// The origins that a set has, by index, each with its flow.
fn members(mut marks: Marks) -> BTreeSet<(u32, Flow)> {
    let graph = super::finish_graph(&mut [&mut marks]);
    let (mut found, mut pending) =
        (BTreeSet::new(), [Flow::Data, Flow::Control].map(|flow| (marks, flow, flow)).to_vec());
    while let Some((marks, flow, outcome)) = pending.pop() {
        match graph.nodes.get(marks.index()).filter(|_| marks.has(flow)) {
            Some(super::MarkNode::Origin(origin, _)) => {
                found.extend(if let Origin::Trace(site) = graph.origins[*origin as usize] {
                    Some((site.index, outcome))
                } else {
                    None
                })
            }
            Some(node) => node.step_back(flow, |marks, flow, _| pending.push((marks, flow, outcome))),
            None => {}
        }
    }
    found
}

/// Whether `upper` allows every run that `lower` does, and has a mark of each origin and flow that it has.
/// What is known of a string's ends only decides whether a mark is harmless, so it is left out.
fn covers(upper: &Value, lower: &Value) -> bool {
    let plain = |value: &Value| value.clone().with_marks(Marks::NONE).spelled_out();
    let (wide, narrow) = (plain(upper), plain(lower));
    let hints = Types::TEXT_DETAIL - Types::ANY_TEXT;

    wide.clone().joined(&narrow).with_types(hints) == wide.with_types(hints)
        && members(lower.marks).is_subset(&members(upper.marks))
}

const UNARY: [Unary; 9] = {
    use Unary::*;
    [Not, IsNullish, TypeOf, Negate, Plus, BitNot, ToNumeric, Increment, Decrement]
};

const BINARY: [Binary; 23] = {
    use Binary::*;
    [
        Add,
        Concat,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        Power,
        BitAnd,
        BitOr,
        BitXor,
        ShiftLeft,
        ShiftRight,
        ShiftRightUnsigned,
        Equal,
        NotEqual,
        StrictEqual,
        StrictNotEqual,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        In,
        InstanceOf,
    ]
};

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn joining_marks_unites_them(a in marks(), b in marks(), c in marks()) {
        prop_assert_eq!(members(a.joined(&b).joined(&c)), &(&members(a) | &members(b)) | &members(c));
    }

    #[test]
    fn what_is_fed_to_an_open_set_is_in_its_earlier_uses(a in marks(), b in marks()) {
        let mut open = a.open(1);
        let used = open.as_control();
        let used = if open.feed(b, 1) { open.as_control() } else { used };
        prop_assert_eq!(members(used), members(a.joined(&b).as_control()));
    }

    #[test]
    fn objects_are_a_lattice(a in objects(), b in objects(), c in objects()) {
        check_laws(&a, &b, &c)?;
    }

    #[test]
    fn shapes_are_a_lattice(a in value(), b in value(), c in value()) {
        check_laws::<Shape>(&a, &b, &c)?;
    }

    #[test]
    fn effects_compose_in_any_grouping(a in effect(), b in effect(), c in effect()) {
        let state = |effect: Effect| (effect.sanitized(Name::new("A")), effect.is_inert(), effect.is_confined(Kinds::URL));
        prop_assert_eq!(state(a.then(b).then(c)), state(a.then(b.then(c))));
    }

    #[test]
    fn unary_operators_are_monotone(a in value(), more in value()) {
        for operator in UNARY {
            let (lower, upper) = (operators::unary(operator, &a), operators::unary(operator, &a.clone().joined(&more)));
            prop_assert!(covers(&upper, &lower), "{operator:?}: {lower:?} is not within {upper:?}");
        }
    }

    #[test]
    fn binary_operators_are_monotone(a in value(), b in value(), more_a in value(), more_b in value()) {
        let (wide_a, wide_b) = (a.clone().joined(&more_a), b.clone().joined(&more_b));
        for operator in BINARY {
            let (lower, upper) = (operators::binary(operator, &a, &b), operators::binary(operator, &wide_a, &wide_b));
            prop_assert!(covers(&upper, &lower), "{operator:?}: {lower:?} is not within {upper:?}");
        }
    }
}
