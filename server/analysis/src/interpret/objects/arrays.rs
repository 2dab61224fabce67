//! Arrays and array-like objects, as lists.

use dyeline_syntax::name;

use crate::domain::{
    Class, Effect, Field, Flags, Internal, Lattice, List, Marks, Object, Types, Update, Value, index_name,
};
use crate::interpret::{Machine, Selector};
use crate::{Flow, limits};

fn is_index(field: &Field) -> bool {
    matches!(field, Field::Named(name) if name.index().is_some())
}

/// A list does not tell holes from `undefined`, so where marks decided between that and a value, it may be either.
fn element(item: Value) -> Value {
    let may_be_hole = item.may_be(Types::UNDEFINED) && item.marks.has(Flow::Control);
    item.with_types(Types::ABSENT.when(may_be_hole))
}

impl Machine<'_> {
    pub(crate) fn make_array(&mut self, list: List) -> Value {
        let array = self.allocate(Class::Array);
        self.fill_array(array, list);
        Value::object(array)
    }

    /// Gives a new array its elements.
    pub(crate) fn fill_array(&mut self, array: Object, mut list: List) {
        if list.items.len() > limits::ELEMENTS {
            let surplus = List::of(list.items.split_off(limits::ELEMENTS));
            list.rest.get_or_insert_default().join(&surplus.any());
        }
        self.spend(list.items.len());
        self.write(array, name!("length"), list.length(), Update::Strong);
        for (index, item) in list.items.into_iter().enumerate().filter(|(_, item)| *item != Value::ABSENT) {
            self.put(array, index_name(index), element(item));
        }
        if let Some(rest) = list.rest {
            self.write_wildcard(
                array,
                Field::AnyIndex,
                rest.marked(&list.shape.as_control()).with_types(Types::LISTED),
                false,
            );
        }
    }

    pub(crate) fn length_of(&mut self, source: &Value) -> Value {
        self.get_named(&source.clone().restricted(Types::STRING | Types::WILD), name!("length"))
    }

    /// What any element of an array-like value may be.
    pub(crate) fn elements(&mut self, source: &Value) -> Value {
        let is_ordinary = |object: Object| !object.is_opaque() && object.class != Class::Proxy;
        let mut elements = Value::NOTHING;
        for object in source.objects.iter().copied().filter(|object| is_ordinary(*object)) {
            let mut own =
                self.any_property(object, true).with_types(Types::UNDEFINED.when(object.class == Class::Plain));
            if object.is(Flags::OPEN) && object.class != Class::Array
                || !self.slot(object, Internal::Added).is_nothing()
            {
                own.join(&Value::unknown().marked(&self.slot(object, Internal::Added).marks));
            }
            elements.join(&own.with_effect(object.effect).read_through(&source.marks));
        }
        if source.types.has(Types::STRING)
            || source.types.has(Types::WILD) && !source.may_be_opaque() && source.marks.has_data()
        {
            elements.join(
                &Value::ANY_STRING
                    .with_marks(source.marks)
                    .restricted(Types::STRING.when(source.objects.is_empty() || source.types.has(Types::STRING))),
            );
        }
        let exotic = source.objects.filter(|object| !is_ordinary(object));
        if !exotic.is_empty() {
            elements.join(&self.get(&Value::objects(exotic).marked(&source.marks), &Selector::of(Field::AnyIndex)));
        }
        self.bound_points_to(&mut elements);
        elements.without_identity()
    }

    pub(crate) fn read_list(&mut self, source: &Value) -> List {
        let source = source.clone().restricted(Types::STRING | Types::WILD);
        let length = self.length_of(&source);
        if let Some(count) = length.as_count().filter(|count| *count <= limits::ELEMENTS) {
            self.spend(count);
            let items = (0..count).map(|index| self.get(&source, &Selector::index(index))).collect();
            return List { items, rest: None, shape: length.marks };
        }
        let Some(array) = source.as_object().filter(|object| object.class == Class::Array) else {
            return List::repeating(self.elements(&source), length.marks);
        };
        let mut list = List { shape: length.marks, ..List::default() };
        while list.items.len() < limits::ELEMENTS && !self.read(array, index_name(list.items.len())).may_be_absent() {
            list.items.push(self.get(&source, &Selector::index(list.items.len())));
        }
        let mut rest = Value::NOTHING;
        for field in self.fields(array) {
            let is_later = matches!(field, Field::Named(name) if name.index().is_some_and(|index| index as usize >= list.items.len()));
            if is_later || field.is_wildcard() || field == Internal::Added.into() {
                rest.join(&self.slot(array, field));
            }
        }
        list.rest = Some(rest.with_effect(array.effect).read_through(&source.marks));
        list
    }

    /// Replaces the elements of an array-like value.
    pub(crate) fn write_list(&mut self, target: &Value, list: &List) {
        let chosen = target.marks.as_control().joined(&list.shape.as_control());
        // The list was read from all of the targets, so each would get the elements of the others.
        let is_smeared = target.objects.len() > limits::REWRITTEN_LISTS;
        let smeared = is_smeared.then(|| list.map(|item| item.clone().with_effect(Effect::approximate())));
        let list = smeared.as_ref().unwrap_or(list);
        for object in target.objects.iter().copied() {
            if object.is_opaque() || matches!(object.class, Class::Proxy | Class::Bytes) {
                let one = Value::object(object).marked(&target.marks);
                self.set(&one, &Selector::of(Field::AnyIndex), list.any().marked(&chosen));
                if object.class == Class::Proxy {
                    self.delete(&one.clone().marked(&chosen), &Selector::of(Field::AnyIndex));
                    self.set(&one, &Selector::named(name!("length")), Value::ANY_NUMBER.marked(&chosen));
                }
                continue;
            }
            let is_certain = target.objects.len() == 1;
            for field in self.fields(object).into_iter().filter(|field| is_index(field) || *field == Field::AnyIndex) {
                self.write(object, field, Value::ABSENT.marked(&chosen), Update::strong_if(is_certain));
            }
            let length = list.length().marked(&chosen).with_types(Types::LISTED.when(object.class != Class::Array));
            self.write(object, name!("length"), length, Update::strong_if(is_certain));
            for (index, item) in list.items.iter().enumerate() {
                self.write(
                    object,
                    index_name(index),
                    element(item.clone())
                        .marked(&chosen)
                        .with_types(Types::LISTED | Types::ABSENT.when(item.types.has(Types::UNDEFINED))),
                    Update::strong_if(is_certain),
                );
            }
            if let Some(rest) = &list.rest {
                let rest = rest.clone().marked(&chosen).with_types(Types::LISTED);
                self.write_wildcard(object, Field::AnyIndex, rest, !is_certain || object.is(Flags::MANY));
            }
        }
    }

    /// Appends to an array-like value, and returns its new length.
    pub(crate) fn append(&mut self, target: &Value, added: &List) -> Value {
        let mut lengths = Value::NOTHING;
        for object in target.objects.iter().copied() {
            let is_certain = target.objects.len() == 1 && !object.is(Flags::MANY);
            let chosen = target.marks.as_control();
            if object.is_opaque() || object.class == Class::Proxy {
                self.set(&Value::object(object).marked(&target.marks), &Selector::of(Field::AnyIndex), added.any());
                lengths.join(&Value::ANY_NUMBER.with_marks(target.marks.inert()));
                continue;
            }
            // In a loop the length is about to become unknown anyway. Not reading it saves the loop a round.
            let is_exact =
                is_certain && added.rest.is_none() && object.is(Flags::LOCAL) && !self.is_older_than_loop(object);
            let length = match self.marks_without_reading(object, name!("length").into()) {
                Some(marks) if !is_exact => Value::ANY_NUMBER.with_marks(marks),
                _ => self.read(object, name!("length")).joined(&if is_exact {
                    Value::NOTHING
                } else {
                    Value::ANY_NUMBER
                }),
            };
            let count = if length == Value::ABSENT { Some(0) } else { length.as_count() };
            let chosen = chosen.joined(&length.marks.as_control()).joined(&added.shape.as_control());
            let length = match count.filter(|count| *count < limits::ELEMENTS) {
                Some(count) => {
                    for (offset, item) in added.items.iter().enumerate() {
                        self.put(object, index_name(count + offset), item.clone().marked(&chosen));
                    }
                    Value::count(count + added.items.len())
                }
                None => {
                    self.write_wildcard(
                        object,
                        Field::AnyIndex,
                        added.any().marked(&chosen).with_types(Types::LISTED),
                        false,
                    );
                    Value::ANY_NUMBER
                }
            };
            let length = length.with_marks(chosen);
            self.write(object, name!("length"), length.clone(), Update::strong_if(is_exact));
            lengths.join(&length);
        }
        lengths
    }

    fn is_older_than_loop(&self, object: Object) -> bool {
        self.memory.allocation(object).is_some_and(|allocation| self.control.is_before_loop(allocation.made))
    }

    /// Lets an array's length cover an index that is being written.
    pub(in crate::interpret) fn cover_index(&mut self, array: Object, field: Field, chosen: &Marks, is_certain: bool) {
        let index = if let Field::Named(name) = field { name.index() } else { None };
        let length = if index.is_some() { self.slot(array, name!("length")) } else { Value::NOTHING };
        if index.zip(length.as_count()).is_none_or(|(index, count)| index as usize > count) && index != Some(0) {
            self.leave_holes(array, chosen);
        }
        match index.zip(length.as_count()) {
            Some((index, count)) if (index as usize) < count => {}
            Some((index, _)) => self.write(
                array,
                name!("length"),
                Value::count(index as usize + 1).marked(chosen),
                Update::strong_if(is_certain),
            ),
            None => self.write(array, name!("length"), Value::ANY_NUMBER.marked(chosen), Update::Weak),
        }
    }

    /// Going through an array gives `undefined` for each of its holes.
    pub(in crate::interpret) fn leave_holes(&mut self, array: Object, marks: &Marks) {
        self.write_wildcard(array, Field::AnyIndex, Value::UNDEFINED.marked(marks), false);
    }

    pub(in crate::interpret) fn set_length(&mut self, array: Object, length: Value, is_certain: bool) {
        if length.as_count().is_none() {
            self.may_fail(&length.marks.as_control());
        }
        let (count, gone) = (length.as_count(), Value::ABSENT.with_marks(length.marks.as_control()));
        for field in self.fields(array) {
            let is_cut = match field {
                Field::Named(name) => {
                    name.index().is_some_and(|index| count.is_none_or(|count| index as usize >= count))
                }
                _ => field == Field::AnyIndex,
            };
            if is_cut {
                let is_gone = if field.is_wildcard() { count == Some(0) } else { count.is_some() };
                self.write(array, field, gone.clone(), Update::strong_if(is_certain && is_gone));
            }
        }
        if count.is_none() {
            self.leave_holes(array, &gone.marks);
        }
        let number = count.map_or(Value::ANY_NUMBER, Value::count).with_marks(length.marks.inert());
        self.write(array, name!("length"), number, Update::strong_if(is_certain));
    }
}
