//! Crowds: sets of objects too large to hand to every reader.
//!
//! Whoever reads such a set gets one object in its place. Each operation on that object is done once, on
//! all the members, by a task of its own.

use dyeline_syntax::digest;

use super::{Machine, Selector};
use crate::NoticeCode;
use crate::domain::{Class, Field, Flags, Internal, Lattice, Object, Objects, Types, Value};
use crate::solve::{Task, View};

const WHOLE: View = View { whole: true, ..View::EVERYTHING };

fn roll(crowd: Object) -> u64 {
    digest((crowd.place(), Internal::Members))
}

impl Machine<'_> {
    pub(super) fn read_crowd(&mut self, crowd: Object, field: Field) -> Value {
        self.notice(NoticeCode::ReducedPrecision);
        let task = Task::Access { crowd: crowd.bare(), field, writes: false, loading: self.is_loading() };
        self.request(task, Vec::new());
        // One crowd for each field keeps `node = node.next` from making ever more.
        let next = Object::new(Class::Crowd, crowd.id, digest(field)).with(Flags::MANY);
        self.fetch_at(task.result_place(), Internal::Result.into(), View::EVERYTHING, Some(next)).0.present()
    }

    pub(super) fn write_crowd(&mut self, crowd: Object, field: Field, value: Value) {
        self.notice(NoticeCode::ReducedPrecision);
        let task = Task::Access { crowd: crowd.bare(), field, writes: true, loading: self.is_loading() };
        self.request(task, vec![(Internal::Target.into(), self.in_context(value))]);
        self.state.resumed = self.tick();
    }

    /// The value with each crowd replaced by its members.
    pub(super) fn expand_crowds(&mut self, value: &Value) -> Value {
        let mut objects: Vec<Object> = value.objects.to_vec();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut next = 0;
        while let Some(object) = objects.get(next).copied() {
            next += 1;
            if object.class == Class::Crowd && seen.insert(object.place()) {
                objects.extend(self.fetch_at(roll(object), Internal::Members.into(), WHOLE, None).0.objects.iter());
            }
        }
        self.spend(objects.len());
        value
            .clone()
            .with_objects(objects.into_iter().filter(|object| object.class != Class::Crowd).collect::<Objects>())
    }

    pub(super) fn gather(&mut self, place: u64, field: Field, view: View, crowd: Object) {
        let members = self.fetch_at(place, field, view, None).0.objects;
        self.note(roll(crowd), Internal::Members, Value::objects(members));
    }

    pub(super) fn access_members(&mut self, crowd: Object, field: Field, writes: bool) {
        let members = self.expand_crowds(&Value::object(crowd)).objects;
        if writes {
            let value = self.fetch_note(self.task.place(), Internal::Target).present();
            let members = Value::objects(members.map(|member| member.with(Flags::MANY)));
            return self.set(&members, &Selector::of(field), value);
        }
        let mut found = Vec::new();
        for member in members.iter().copied() {
            found.push(match (member.class, field) {
                (Class::Unseen, Field::Internal(Internal::Prototype)) => Value::NOTHING,
                (_, Field::Internal(Internal::Prototype)) => self.prototype_of_object(member),
                (_, Field::Internal(_) | Field::Numbered(_)) => self.slot(member, field),
                (Class::Scope, _) => {
                    let variable = self.read(member, field);
                    let unset = Types::UNDEFINED.when(variable.may_be_absent());
                    variable.present().with_types(unset)
                }
                (Class::Unseen, _) => self.written_part(member, field),
                _ => self.get(&Value::object(member), &Selector::of(field)),
            });
        }
        let objects = found.iter().flat_map(|value| value.objects.iter().copied()).collect();
        let rest = found.iter().fold(Value::NOTHING, |all, value| all.joined(&value.without_objects()));
        self.note(self.task.result_place(), Internal::Result, rest.with_objects(objects));
    }
}
