//! Going through the elements, keys or yields of a value.

use std::ops::Range;

use dyeline_syntax::ir::{Iteration, Loop, Temp};
use dyeline_syntax::name;

use super::branches::Finalizer;
use crate::domain::{Class, Internal, Lattice, List, Object, Types, Update, Value};
use crate::interpret::{Invocation, Listing, Machine, Resumption, Selector, library};
use crate::{Flow, limits};

/// Where a loop stands, so that a generator can take it up again.
#[derive(Clone, Debug, Default)]
pub struct Cursor {
    /// An array-like value, or an iterator.
    pub source: Value,
    /// The index of the current element. Nothing for an iterator.
    pub index: Value,
}

/// The body of a loop. It gets the current item.
type Body<'b, M> = &'b mut dyn FnMut(&mut M, Value, Cursor);

pub(in crate::interpret) fn is_list(object: Object) -> bool {
    object.is_opaque() || matches!(object.class, Class::Array | Class::Bytes)
}

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn run_for_each(
        &mut self,
        iteration: Iteration,
        source: Temp,
        item: Temp,
        each: &'a Loop,
    ) {
        let (is_awaited, scratch, outer) =
            (iteration == Iteration::AwaitedValues, each.scratch.clone(), self.control.loop_test);
        let depth = self.frame.cursors.len();
        let body = &mut |machine: &mut Self, value: Value, cursor: Cursor| {
            let value = if is_awaited { machine.wait_for(&value) } else { value };
            machine.frame.temps[item.0 as usize] = value;
            machine.frame.cursors.push(cursor);
            machine.run(&each.body);
            machine.frame.cursors.pop();
        };
        if self.seeking != 0 {
            let cursor = self.saved_cursor(depth);
            self.frame.cursors.push(cursor.clone());
            self.run(&each.body);
            self.frame.cursors.pop();
            match cursor.index.is_nothing() {
                true => self.step_through(&cursor.source, scratch, is_awaited, body),
                false => {
                    self.each_element(&cursor.source, cursor.index.as_count().map(|index| index + 1), scratch, body)
                }
            }
        } else if iteration == Iteration::Keys {
            let object = self.temp(source);
            let listing = self.list_inherited(&object);
            let (is_direct, object) =
                (object.objects.iter().all(|each| each.class != Class::Proxy), self.behind_proxies(&object));
            // A key that has been deleted by its turn is skipped.
            let mut visit = |machine: &mut Self, key: Value, cursor: Cursor| {
                let is_ordinary = |each: &Object| !each.is_opaque() && each.class != Class::Proxy;
                if !machine.memory.has_deleted() || !object.objects.iter().all(is_ordinary) || object.has_primitives() {
                    return body(machine, key, cursor);
                }
                let selector = machine.selector(&key);
                let is_there = machine.has_property(&object, &selector, true);
                let visit = |machine: &mut Self| {
                    body(machine, key.clone(), cursor.clone());
                    Value::NOTHING
                };
                machine.depending_on(&is_there.marks.only(Flow::Control), |machine| {
                    if is_there.may_be_falsy() || !is_direct { machine.maybe(visit) } else { visit(machine) }
                });
            };
            self.each_key(&listing, scratch, &mut visit);
        } else {
            self.each_value(&self.temp(source), scratch, is_awaited, body);
        }
        self.control.loop_test = outer;
    }

    /// Goes through known keys one at a time, so that a key stays together with its value.
    fn each_key(&mut self, listing: &Listing, scratch: Range<u32>, body: Body<'_, Self>) {
        if self.frame.generator.is_some() {
            let keys = self.make_array(listing.map(|key| key));
            return self.each_element(&keys, Some(0), scratch, body);
        }
        let mut keys: Vec<Value> = listing.named.iter().map(|(name, _)| Value::text(*name)).collect();
        if listing.is_ordered && listing.others.is_none() && self.may_go_by_key(keys.len()) {
            self.depending_on(&listing.shape, |machine| {
                for (round, (key, (_, is_optional))) in keys.into_iter().zip(&listing.named).enumerate() {
                    let mut visit = |machine: &mut Self| {
                        machine.in_round(round, |machine| body(machine, key.clone(), Cursor::default()));
                        Value::NOTHING
                    };
                    if *is_optional {
                        machine.maybe(visit)
                    } else {
                        visit(machine)
                    };
                }
                Value::NOTHING
            });
            return;
        }
        if !self.may_go_by_key(keys.len()) {
            keys = vec![Value::ANY_STRING];
        }
        keys.extend(listing.others.clone());
        self.repeat(&listing.shape, scratch, |machine| {
            machine.either(keys.len(), |machine, index| {
                let key = machine.identify(keys[index].clone());
                machine.in_round(index, |machine| body(machine, key, Cursor::default()));
                Value::NOTHING
            });
        });
    }

    fn may_go_by_key(&self, keys: usize) -> bool {
        self.may_unroll(keys / 3)
    }

    /// Goes through an array-like value from an index, or for `None` from anywhere.
    pub(crate) fn each_element(
        &mut self,
        source: &Value,
        from: Option<usize>,
        scratch: Range<u32>,
        body: Body<'_, Self>,
    ) {
        let source = source.clone().restricted(Types::STRING | Types::WILD);
        let mut length = self.length_of(&source);
        let mut next = from;
        while let Some((index, count)) = next.zip(length.as_count()).filter(|_| self.is_live) {
            if index >= count {
                return;
            }
            if !self.may_unroll(count) {
                break;
            }
            self.depending_on(&length.marks, |machine| {
                let item = machine.get(&source, &Selector::index(index));
                machine.in_round(index, |machine| {
                    body(machine, item, Cursor { source: source.clone(), index: Value::count(index) })
                });
                Value::NOTHING
            });
            (next, length) = (Some(index + 1), self.length_of(&source));
        }
        let owner = self.tick();
        let mut shape = length.marks.open(owner);
        loop {
            self.repeat(&shape, scratch.clone(), |machine| {
                let item = machine.elements(&source);
                if !item.is_nothing() || source.is_nothing() {
                    let item = machine.identify(item);
                    body(machine, item, Cursor { source: source.clone(), index: Value::ANY_NUMBER });
                }
            });
            // The body may have made the list's length depend on something more.
            if !self.is_live || !shape.feed(self.length_of(&source).marks, owner) {
                break;
            }
        }
    }

    /// `for…of`.
    pub(crate) fn each_value(&mut self, source: &Value, scratch: Range<u32>, is_awaited: bool, body: Body<'_, Self>) {
        if source.may_be(Types::PRIMITIVE - Types::STRING) {
            self.may_fail(&source.marks.as_control());
        }
        let others = source.objects.filter(|object| !is_list(object));
        let lists = source.clone().with_objects(source.objects.filter(is_list));
        let has_lists = others.is_empty() || !lists.objects.is_empty() || lists.types.has(Types::STRING);
        self.depending_on(&source.marks, |machine| {
            machine.either(others.len() + usize::from(has_lists), |machine, index| {
                match others.get(index) {
                    None => machine.each_element(&lists, Some(0), scratch.clone(), body),
                    Some(object) => {
                        let iterable = Value::object(*object).marked(&source.marks);
                        machine.each_in_object(&iterable, *object, scratch.clone(), is_awaited, body);
                    }
                }
                Value::NOTHING
            })
        });
    }

    fn each_in_object(
        &mut self,
        iterable: &Value,
        object: Object,
        scratch: Range<u32>,
        is_awaited: bool,
        body: Body<'_, Self>,
    ) {
        if matches!(object.class, Class::Map | Class::Set) {
            let version = (library::hooks().collection_digest)(self, object);
            let snapshot = |machine: &mut Self| {
                let items = (library::hooks().collection_items)(machine, iterable, object);
                machine.make_array(items)
            };
            let items = snapshot(self);
            self.each_element(&items, Some(0), scratch.clone(), body);
            if self.is_live && (library::hooks().collection_digest)(self, object) != version {
                self.repeat(&iterable.marks, scratch.clone(), |machine| {
                    let items = snapshot(machine);
                    machine.each_element(&items, None, scratch.clone(), body);
                });
            }
            return;
        }
        let iterator = self.iterator_of(iterable, object, is_awaited);
        self.step_through(&iterator, scratch, is_awaited, body);
    }

    pub(in crate::interpret) fn iterator_of(&mut self, iterable: &Value, object: Object, is_awaited: bool) -> Value {
        if matches!(object.class, Class::Generator | Class::AsyncGenerator | Class::Iterator) {
            return iterable.clone();
        }
        let mut method =
            if is_awaited { self.get_named(iterable, name!(hidden "@@asyncIterator")) } else { Value::NOTHING };
        if method.objects.is_empty() {
            method = self.get_named(iterable, name!(hidden "@@iterator"));
        }
        if method.objects.is_empty() && self.is_open(object) {
            return Value::unknown().marked(&self.reach(iterable));
        }
        self.call(&method, Invocation::on(iterable.clone(), [])).read_through(&iterable.marks)
    }

    pub(in crate::interpret) fn step_through(
        &mut self,
        iterator: &Value,
        scratch: Range<u32>,
        is_awaited: bool,
        body: Body<'_, Self>,
    ) {
        let mut steps = 0;
        let walk = |machine: &mut Self| {
            let done = machine.open_region();
            machine.iterate(scratch, |machine| {
                let began = machine.tick();
                let item = machine.advance(iterator, done, is_awaited);
                steps += 1;
                let is_certain = machine.control.regions[done].last_jump < began && steps < limits::ITERATOR_STEPS;
                if machine.is_live {
                    body(machine, item, Cursor { source: iterator.clone(), index: Value::NOTHING });
                }
                is_certain
            });
            machine.is_live = false;
            machine.close_region(Value::NOTHING);
        };
        self.finally(Finalizer::Early, walk, |machine, is_early| {
            if is_early {
                machine.close_iterator(iterator);
            }
        });
    }

    pub(in crate::interpret) fn close_iterator(&mut self, iterator: &Value) {
        let known =
            Value::objects(iterator.objects.filter(|object| !object.is_opaque() && object.class != Class::Iterator));
        let close = self.get_named(&known, name!("return"));
        if !close.objects.is_empty() {
            self.maybe(|machine| machine.call(&close, Invocation::on(iterator.clone(), [])));
        }
    }

    /// Takes one step of an iterator. Jumps to `done` where it has ended, and else returns the item.
    pub(crate) fn advance(&mut self, iterator: &Value, done: usize, is_awaited: bool) -> Value {
        if iterator.objects.is_empty() {
            self.may_jump(done, Value::NOTHING, &iterator.marks);
            return Value::of_marks(iterator.marks);
        }
        let is_certain = iterator.objects.len() == 1;
        let item = self.either(iterator.objects.len(), |machine, index| {
            let object = iterator.objects[index];
            let one = Value::object(object).marked(&iterator.marks);
            match object.class {
                Class::Iterator => machine.advance_in_list(object, done, is_certain).with_effect(object.effect),
                Class::Generator | Class::AsyncGenerator => {
                    machine.resume(object, Resumption::Next, &Value::UNDEFINED, done).with_effect(object.effect)
                }
                Class::Unseen => {
                    machine.may_jump(done, Value::NOTHING, &iterator.marks);
                    machine.elements(&one)
                }
                _ => {
                    let next = machine.get_named(&one, name!("next"));
                    let step = machine.call(&next, Invocation::on(one, []));
                    let step = if is_awaited { machine.wait_for(&step) } else { step };
                    let has_ended = machine.get_named(&step, name!("done"));
                    machine.branch(&has_ended, |machine, has_ended| {
                        if has_ended {
                            machine.jump(done, Value::NOTHING);
                        }
                        Value::NOTHING
                    });
                    machine.get_named(&step, name!("value"))
                }
            }
        });
        item.read_through(&iterator.marks)
    }

    pub(crate) fn make_iterator(&mut self, list: Value) -> Value {
        let iterator = self.allocate(Class::Iterator);
        self.write(iterator, Internal::Target, list, Update::Strong);
        self.write(iterator, Internal::NextIndex, Value::count(0), Update::Strong);
        Value::object(iterator)
    }

    fn advance_in_list(&mut self, iterator: Object, done: usize, is_certain: bool) -> Value {
        let (list, position) = (self.slot(iterator, Internal::Target), self.slot(iterator, Internal::NextIndex));
        let length = self.length_of(&list);
        let deciding = position.marks.joined(&length.marks).as_control();
        if let Some(marks) = (library::hooks().marks_since_copy)(self, iterator) {
            self.write(iterator, Internal::NextIndex, Value::ANY_NUMBER.marked(&deciding), Update::Weak);
            self.may_jump(done, Value::NOTHING, &marks.joined(&deciding));
            return self.elements(&list).joined(&Value::unknown()).marked(&marks).marked(&deciding);
        }
        let Some((index, count)) = position.as_count().zip(length.as_count()) else {
            self.write(iterator, Internal::NextIndex, Value::ANY_NUMBER.marked(&deciding), Update::Weak);
            self.may_jump(done, Value::NOTHING, &deciding);
            return self.elements(&list).marked(&deciding);
        };
        if index >= count {
            self.jump(done, Value::of_marks(deciding));
            return Value::NOTHING;
        }
        self.write(
            iterator,
            Internal::NextIndex,
            Value::count(index + 1).marked(&deciding),
            Update::strong_if(is_certain),
        );
        self.get(&list, &Selector::index(index)).marked(&deciding)
    }

    /// An array of what `source` yields.
    pub(crate) fn collect(&mut self, source: &Value) -> Value {
        if source.objects.iter().all(|object| is_list(*object)) {
            if source.may_be(Types::PRIMITIVE - Types::STRING) {
                self.may_fail(&source.marks.as_control());
            }
            return source.clone();
        }
        let array = self.make_array(List::default());
        self.each_value(source, 0..0, false, &mut |machine, item, _| _ = machine.append(&array, &List::of([item])));
        array
    }
}
