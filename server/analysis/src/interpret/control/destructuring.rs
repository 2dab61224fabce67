//! Array patterns. They take one value at a time from an iterator, which may see what they have assigned so far.

use dyeline_syntax::ir::Part;

use super::iteration::is_list;
use crate::domain::{Class, Internal, List, Object, Update, Value};
use crate::interpret::{Machine, Selector};

/// Whether it is what `unpack` keeps an iterator in.
fn is_holder(object: Object) -> bool {
    !is_list(object)
}

impl Machine<'_> {
    /// Each list in `source` as it is, and for anything else an object that holds its iterator.
    pub(in crate::interpret) fn unpack(&mut self, source: &Value) -> Value {
        let is_lazy = |object: Object| !is_list(object) && !matches!(object.class, Class::Map | Class::Set);
        let lazy = source.objects.filter(is_lazy);
        if lazy.is_empty() {
            return self.collect(source);
        }
        let eager = source.clone().with_objects(source.objects.filter(|object| !is_lazy(object)));
        self.depending_on(&source.marks, |machine| {
            machine.either(lazy.len() + usize::from(!eager.is_nothing()), |machine, index| {
                let Some(object) = lazy.get(index).copied() else { return machine.collect(&eager) };
                let iterator = machine.iterator_of(&Value::object(object).marked(&source.marks), object, false);
                let holder = machine.allocate(Class::Plain);
                machine.write(holder, Internal::Target, iterator, Update::Strong);
                machine.write(holder, Internal::HasEnded, Value::boolean(false), Update::Strong);
                Value::object(holder)
            })
        })
    }

    pub(in crate::interpret) fn take(&mut self, from: &Value, part: Part) -> Value {
        let holders = from.objects.filter(is_holder);
        if holders.is_empty() {
            return self.take_from_list(from, part);
        }
        let lists = from.clone().with_objects(from.objects.filter(is_list));
        self.depending_on(&from.marks, |machine| {
            machine.either(holders.len() + usize::from(!lists.is_nothing()), |machine, index| {
                match holders.get(index) {
                    Some(holder) => machine.take_from_iterator(*holder, part),
                    None => machine.take_from_list(&lists, part),
                }
            })
        })
    }

    fn take_from_list(&mut self, list: &Value, part: Part) -> Value {
        match part {
            Part::Element(index) => self.get(list, &Selector::index(index as usize)),
            Part::Rest(from) => {
                let rest = self.read_list(list).skip(from as usize);
                self.make_array(rest)
            }
            Part::End => Value::UNDEFINED,
        }
    }

    fn take_from_iterator(&mut self, holder: Object, part: Part) -> Value {
        let (iterator, has_ended) = (self.slot(holder, Internal::Target), self.slot(holder, Internal::HasEnded));
        let rest = if let Part::Rest(_) = part { self.make_array(List::default()) } else { Value::NOTHING };
        let taken = self.branch(&has_ended, |machine, has_ended| {
            if has_ended {
                return Value::UNDEFINED;
            }
            machine.write(holder, Internal::HasEnded, Value::boolean(true), Update::Strong);
            match part {
                Part::Element(_) => return machine.take_next(holder, &iterator),
                Part::Rest(_) => machine.step_through(&iterator, 0..0, false, &mut |machine, item, _| {
                    machine.append(&rest, &List::of([item]));
                }),
                Part::End => machine.close_iterator(&iterator),
            }
            Value::UNDEFINED
        });
        if rest.is_nothing() { taken } else { rest }
    }

    fn take_next(&mut self, holder: Object, iterator: &Value) -> Value {
        let (taken, done) = (self.open_region(), self.open_region());
        let item = self.advance(iterator, done, false);
        self.write(holder, Internal::HasEnded, Value::boolean(false), Update::Strong);
        self.jump(taken, item);
        let deciding = self.close_region(Value::NOTHING).marks.as_control();
        let missing = if self.is_live { self.in_context(Value::UNDEFINED.marked(&deciding)) } else { Value::NOTHING };
        self.close_region(missing)
    }
}
