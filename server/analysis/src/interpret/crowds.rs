//! Crowds: sets of objects too large to hand to every reader.
//!
//! Whoever reads such a set gets one object in its place, and treats it much as unseen. Marks still get
//! through. One task surveys the marks that the members have under each key, and another scatters over them
//! the marks that are written to the crowd or passed to it. Objects do not get through, or one imprecise
//! spot would soon smear every object over every other.

use dyeline_syntax::digest;
use dyeline_syntax::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::summaries::{BLIND, MARKED};
use super::{Invocation, Machine, Selector};
use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Mark, Marks, Object, Objects, Types, Value};
use crate::solve::{Task, View};
use crate::{NoticeCode, builtins};

/// A part of a crowd has this many cells in the scattering task: its call's arguments, the last of them
/// for all the rest, and then what is written to it.
const CELLS: u32 = 4;
const WRITTEN: u32 = CELLS - 1;

/// In a large project, a larger crowd is most of a library, and marks scattered over it would mark everything.
const MOST_SCATTERED: usize = 24;

/// The place that says whether any task has shared a mark that is followed in full.
pub const FOLLOWED_MARKS: u64 = 1;

/// The place where a crowd's members are listed.
fn roll(crowd: Object) -> u64 {
    digest((crowd.id, Internal::Members))
}

/// The place for the marks that a function returns without having been given any.
pub fn returned_place(function: FunctionId) -> u64 {
    digest((function, Internal::Result))
}

/// The crowd of what the members have in a field. It also stands for all that is further inside.
fn part(crowd: Object, field: Field) -> Object {
    Object::new(Class::Crowd, crowd.id, part_number(field)).with(Flags::MANY)
}

fn part_number(field: Field) -> u64 {
    digest(if field.is_wildcard() { Field::AnyKey } else { field }) >> 36 | 1
}

fn cell_of(part: u64, index: u32) -> Field {
    Field::Numbered(part as u32 * CELLS + index)
}

impl Machine<'_> {
    /// Replaces too many objects by a crowd.
    pub(super) fn thin_out(&mut self, value: &mut Value) {
        if value.objects.len() > 2 * self.world.effort.objects.max(8) && !self.is_alone {
            let crowd = Object::new(Class::Crowd, self.fresh_name(), 0).with(Flags::MANY);
            let [members, crowds] =
                [false, true].map(|wanted| value.objects.filter(|object| (object.class == Class::Crowd) == wanted));
            if members.len() > 1 {
                self.note(roll(crowd), Internal::Members, Value::objects(members.clone()));
                value.objects = members.paths().joined(&crowds).joined(&self.introduce(crowd));
            }
        }
    }

    /// In a large project, most overfull cells hold services and unknown values, and following them costs more
    /// than all the rest. Until a mark that users asked for is shared, only the arguments of calls that
    /// bring marks are followed.
    pub(super) fn is_crowd_followed(&mut self, place: u64) -> bool {
        let is_marked_argument =
            matches!(self.task, Task::Call { context: MARKED.., .. }) && place == self.task.place();
        self.is_thorough || is_marked_argument || !self.fetch_note(FOLLOWED_MARKS, Internal::Held).may_be_absent()
    }

    /// A crowd lives in one run. Other tasks get an unknown value with all its marks.
    pub(super) fn introduce(&mut self, crowd: Object) -> Objects {
        if !self.outbox.crowds.contains_key(&crowd.id) {
            let place = self.survey_place(crowd);
            let marks = self.fetch_note(place, Internal::Members).marks;
            self.outbox.crowds.insert(crowd.id, marks);
        }
        Objects::One(crowd)
    }

    pub(super) fn gather(&mut self, place: u64, field: Field, view: View, crowd: Object) {
        let members = self.fetch_at(place, field, view).0.objects;
        self.note(roll(crowd), Internal::Members, Value::objects(members));
    }

    pub(super) fn members_of(&mut self, crowd: Object) -> Objects {
        let members = self.fetch_note(roll(crowd), Internal::Members).objects;
        self.spend(members.len());
        members
    }

    /// Where the survey of a crowd is.
    fn survey_place(&mut self, crowd: Object) -> u64 {
        let task = Task::Survey { crowd: crowd.sibling(Class::Crowd, 0), loading: self.is_loading() };
        self.request(task, Vec::new());
        task.result_place()
    }

    /// The marks of all that is in a crowd.
    pub(super) fn marks_in_crowd(&self, crowd: Object) -> Marks {
        self.outbox.crowds.get(&crowd.id).filter(|_| crowd.member == 0).cloned().unwrap_or_default()
    }

    /// What the members have in a field, with the marks of all that is in it.
    pub(super) fn read_crowd(&mut self, crowd: Object, field: Field) -> Value {
        let is_mark_only = matches!(field, Field::Internal(internal) if !matches!(internal, Internal::Fulfilled | Internal::Prototype));
        if crowd.member != 0 {
            return if is_mark_only { Value::NOTHING } else { Value::unseen(crowd) };
        }
        self.notice(NoticeCode::ReducedPrecision);
        let place = self.survey_place(crowd);
        let surveyed = match field {
            Field::AnyKey => Internal::Members.into(),
            Field::Named(name) if name.index().is_some() => Field::AnyIndex,
            _ => field,
        };
        let mut found = self.fetch_note(place, surveyed).present();
        if field == Field::AnyKey && !found.marks.are_followed() {
            // An unknown key is nearly always an index, or a key of a table.
            found.marks = found.marks.followed();
            [Field::AnyKey, Field::AnyIndex]
                .into_iter()
                .for_each(|wildcard| _ = found.marks.join(&self.fetch_note(place, wildcard).marks));
        }
        if is_mark_only { found } else { found.joined(&Value::unseen(part(crowd, field))) }
    }

    fn scatter_over(&mut self, crowd: Object, cells: Vec<(Field, Value)>) {
        self.notice(NoticeCode::ReducedPrecision);
        self.request(Task::Scatter { crowd: crowd.sibling(Class::Crowd, 0), loading: self.is_loading() }, cells);
        self.let_others_write();
    }

    pub(super) fn write_crowd(&mut self, crowd: Object, field: Field, value: Value) {
        self.notice(NoticeCode::ReducedPrecision);
        let marks = self.reach(&value).followed();
        if !marks.is_empty() || !self.context().is_empty() && field != Internal::Held.into() {
            let field = if crowd.member == 0 { field } else { cell_of(crowd.member, WRITTEN) };
            self.scatter_over(crowd, vec![(field, Value::of_marks(marks.joined(self.context())))]);
        }
    }

    /// Hands the marks of a call to the members, and returns those that they add. The rest is as for unseen code.
    pub(super) fn call_crowd(&mut self, crowd: Object, invocation: &Invocation) -> Marks {
        let arguments = invocation
            .arguments
            .map(|argument| Value::objects(argument.objects.paths()).with_marks(self.reach(argument).followed()));
        if arguments.iter().any(|argument| argument.marks.has_data()) {
            let given = (0..WRITTEN).map(|index| {
                if index + 1 == WRITTEN { arguments.skip(index as usize).any() } else { arguments.get(index as usize) }
            });
            self.scatter_over(
                crowd,
                given.zip(0..).map(|(argument, index)| (cell_of(crowd.member, index), argument)).collect(),
            );
        }
        if crowd.member == 0 { self.read_crowd(crowd, Internal::Result.into()).marks } else { Marks::NONE }
    }

    /// The cells of a crowd's known members, and of the prototypes and proxies' targets that the project gave them.
    fn cells_in(&mut self, members: &Objects) -> Vec<(Field, Value)> {
        let mut holders: Vec<Object> =
            members.iter().copied().filter(|member| !matches!(member.class, Class::Crowd | Class::Builtin)).collect();
        let (mut prototypes, mut cells) = (FxHashSet::default(), Vec::new());
        while let Some(holder) = holders.pop() {
            for entry in self.fetch_whole(holder.place()) {
                if entry.field == Internal::Prototype.into()
                    || holder.class == Class::Proxy && entry.field == Internal::Target.into()
                {
                    let own = entry.value.objects.iter().filter(|each| {
                        matches!(each.class, Class::Plain | Class::Prototype | Class::Proxy)
                            || holder.class == Class::Proxy && !each.is_opaque()
                    });
                    holders.extend(own.filter(|prototype| prototypes.insert(prototype.place())));
                } else if !entry.value.objects.is_empty() || !entry.value.marks.is_empty() {
                    cells.push((entry.field, entry.value.clone().with_effect(holder.lens)));
                }
            }
        }
        self.spend(cells.len());
        cells
    }

    pub(super) fn survey(&mut self, crowd: Object) {
        let members = self.members_of(crowd);
        let mut cells = self.cells_in(&members);
        cells.push((Internal::Result.into(), Value::objects(members.filter(|member| member.class == Class::Closure))));
        let mut found: FxHashMap<Field, (Vec<Mark>, Vec<Object>)> = FxHashMap::default();
        for (field, value) in cells {
            let (marks, objects) = found
                .entry(if matches!(field, Field::Named(name) if name.index().is_some()) {
                    Field::AnyIndex
                } else {
                    field
                })
                .or_default();
            marks.extend_from_slice(value.marks.as_slice());
            objects.extend_from_slice(&value.objects);
        }
        let mut found: Vec<(Field, _)> = found.into_iter().collect();
        found.sort_unstable_by_key(|(field, _)| *field);
        let result = self.task.result_place();
        for (field, (marks, objects)) in found {
            let objects: Objects = objects.into_iter().collect();
            self.path = digest(field);
            let mut marks: Marks = marks.into_iter().collect();
            self.bundle(&mut marks);
            let inner = self.reach(&Value::objects(objects.clone()));
            marks.join(&inner.followed());
            if !marks.is_empty() {
                self.note(result, Internal::Members, Value::of_marks(marks.clone()));
            }
            let functions: FxHashSet<FunctionId> =
                objects.iter().filter(|each| each.class == Class::Closure).map(|each| each.function()).collect();
            functions.into_iter().for_each(|function| {
                _ = marks.join(&self.fetch_note(returned_place(function), Internal::Result).marks)
            });
            let value = Value::objects(objects.paths()).with_marks(marks);
            if value != Value::NOTHING && !matches!(field, Field::Numbered(_)) {
                self.note(result, field, value);
            }
        }
    }

    pub(super) fn scatter(&mut self, crowd: Object) {
        let members = self.members_of(crowd);
        let given: Vec<(Field, Value)> = self
            .fetch_whole(self.task.place())
            .filter(|entry| entry.field != Internal::Exists.into())
            .map(|entry| (entry.field, entry.value.clone().present()))
            .collect();
        let mut parts: FxHashMap<u64, [Value; CELLS as usize]> = FxHashMap::default();
        for (field, value) in &given {
            match *field {
                Field::Numbered(cell) => {
                    parts.entry((cell / CELLS).into()).or_default()[(cell % CELLS) as usize] = value.clone()
                }
                _ if !self.is_thorough && members.len() > MOST_SCATTERED => {}
                _ => members.iter().for_each(|member| self.write_member(*member, *field, &value.marks)),
            }
        }
        let inner = if parts.keys().any(|part| *part != 0) { self.cells_in(&members) } else { Vec::new() };
        let numbers = |field: Field| [part_number(field), part_number(Field::AnyKey)].into_iter();
        let targets =
            inner.iter().flat_map(|(field, value)| numbers(*field).map(move |number| (number, &value.objects)));
        for (cells, objects) in
            targets.chain([(0, &members)]).filter_map(|(number, objects)| Some((parts.get(&number)?, objects)))
        {
            let mut arguments =
                List::of(cells[..WRITTEN as usize].iter().map(|argument| argument.clone().joined(&Value::unknown())));
            arguments.rest = arguments.items.pop();
            let is_called = arguments.iter().any(|argument| argument.marks.has_data());
            if !self.is_thorough && members.len() > MOST_SCATTERED {
                continue;
            }
            for object in objects.iter().copied() {
                if is_called && matches!(object.class, Class::Closure | Class::Bound | Class::Resolver) {
                    self.request_call(
                        object.without(Flags::ACCESSOR),
                        &Invocation::with(Value::NOTHING, arguments.clone()),
                        BLIND,
                        self.is_loading(),
                    );
                }
                self.write_member(object, Internal::Held.into(), &cells[WRITTEN as usize].marks);
            }
        }
    }

    /// Marks that go to no property that can be named become an element, or what unseen code has added.
    fn write_member(&mut self, member: Object, field: Field, marks: &Marks) {
        if marks.is_empty() {
            return;
        }
        self.spend(1);
        let (member, value) = (member.with(Flags::MANY), Value::unknown().marked(marks));
        match (member.class, field) {
            (Class::Crowd | Class::Builtin | Class::Namespace, _) => {}
            (_, Field::Named(_)) => {
                self.store(member, field, &Selector::of(field), value.with_types(Types::LISTED), false)
            }
            (Class::Array, _) => _ = self.append(&Value::object(member), &List::of([value])),
            (Class::Map | Class::Set, _) => _ = builtins::insert(self, &Value::object(member), value.clone(), value),
            (Class::Unseen, _) => self.write(member, Internal::Held, Value::of_marks(value.marks), false),
            (Class::Plain, Field::AnyKey | Field::AnyIndex) => self.write(member, Internal::Added, value, false),
            _ => {}
        }
    }
}
