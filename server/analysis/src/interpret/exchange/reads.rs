//! All reading of the store and the program, with the record of it that makes runs reusable.

use std::sync::Arc;

use dyeline_syntax::ir::{FileId, FunctionId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::domain::{Cell, Field, Flags, Lattice, Marks, Object, Place, Types, Value};
use crate::interpret::Machine;
use crate::program::{Code, File, Input, snippets};
use crate::report::Report;
use crate::solve::{Answer, Priority, Reading, Record, Run, View};

#[derive(Default)]
pub struct Reads<'a> {
    readings: FxHashMap<Place, (Option<&'a Arc<Record>>, Reading)>,
    views: SmallVec<[View; 2]>,
    inputs: FxHashSet<Input>,
}

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn depend_on(&mut self, input: Input) {
        self.reads.inputs.insert(input);
    }

    pub(in crate::interpret) fn depends_on(&self, input: Input) -> bool {
        self.reads.inputs.contains(&input)
    }

    pub(in crate::interpret) fn entered(&self) -> impl Iterator<Item = FunctionId> {
        self.reads.inputs.iter().filter_map(|input| if let Input::Code(code) = input { Some(*code) } else { None })
    }

    /// A function's code, of which the caller will use only the outline.
    pub(crate) fn outline(&mut self, function: FunctionId) -> Option<&'a Code> {
        let code = self.world.program.functions.get(&function).map(|code| &**code).or_else(|| snippets::find(function));
        if code.is_none_or(|code| code.file.is_some()) {
            self.depend_on(Input::Outline(function));
        }
        code
    }

    pub(in crate::interpret) fn file(&mut self, file: FileId) -> Option<&'a File> {
        self.depend_on(Input::File(file));
        self.world.program.files.get(&file).map(Arc::as_ref)
    }

    pub(in crate::interpret) fn view_of(&self, object: Object) -> View {
        if object.is(Flags::SHARED) { View::EVERYTHING } else { self.view }
    }

    /// The record at a place, the note of what has been read there, and the view's bit in that note.
    fn reading(&mut self, place: Place, view: View) -> (Option<&'a Arc<Record>>, &mut Reading, u8) {
        let Reads { readings, views, inputs } = &mut self.reads;
        let (record, reading) = readings.entry(place).or_insert_with(|| {
            let record = self.world.store.at(place, self.world.time);
            (record, Reading { place, record: record.cloned(), ..Reading::default() })
        });
        let record = *record;
        let bit = views.iter().position(|known| *known == view).unwrap_or_else(|| {
            views.push(view);
            views.len() - 1
        });
        if view.reader.is_some() && record.is_some_and(|record| record.is_ordered) {
            inputs.insert(Input::Order);
        }
        (record, reading, 1 << bit)
    }

    fn consult(&mut self, place: Place, field: Option<Field>, view: View) -> Option<&'a Arc<Record>> {
        let (record, reading, bit) = self.reading(place, view);
        match field.map(Record::key) {
            Some(key) => {
                reading.views |= bit;
                if !reading.keys.iter().rev().take(8).any(|known| *known == key) {
                    reading.keys.push(key);
                }
            }
            None => reading.listed_views |= bit,
        }
        record
    }

    /// What the store has for a field of an object, and the field's rank.
    pub(in crate::interpret) fn fetch(&mut self, object: Object, field: Field, view: View) -> (Value, u32) {
        self.fetch_at(object.place(), field, view)
    }

    pub(in crate::interpret) fn fetch_at(&mut self, place: Place, field: Field, view: View) -> (Value, u32) {
        let record = self.consult(place, Some(field), view);
        let Answer { shape, rank, parts } = self.world.answer(record, field, view);
        let mut value = Value::from(shape);
        if value.types.has(Types::OVERFULL) {
            self.give_up();
        }
        value.types = value.types - Types::PROVENANCE - Types::OVERFULL;
        for (field, writers, provenance) in parts {
            let cell = Cell { place, field, writers };
            value.marks.join(&Marks::in_cell(cell, provenance));
            // What unknown packages may call, such as tests, would soon all be urgent through the data in shared state.
            self.seen.is_urgent |= provenance.has(Types::URGENT) && self.world.priority > Priority::LOW;
        }
        if self.own_file().is_some() {
            value.objects = value.objects.map(|object| self.recognise(object));
        }
        (value, rank)
    }

    /// What the store has at a place that is no object's.
    pub(in crate::interpret) fn fetch_note(&mut self, place: Place, field: impl Into<Field>) -> Value {
        self.fetch_at(place, field.into(), View::EVERYTHING).0
    }

    /// The same, and whether the cell has had to leave objects out.
    pub(in crate::interpret) fn fetch_overfull(&mut self, place: Place, field: Field) -> (Value, bool) {
        let record = self.consult(place, Some(field), View::EVERYTHING);
        let is_overfull =
            record.is_some_and(|record| record.field(field).any(|entry| entry.shape.types.has(Types::OVERFULL)));
        (self.fetch_note(place, field), is_overfull)
    }

    /// Whether the view shows any field of the object. The run does not depend on which.
    pub(in crate::interpret) fn has_fields(&mut self, object: Object, view: View) -> bool {
        let (record, reading, bit) = self.reading(object.place(), view);
        reading.probed_views |= bit;
        record.is_some_and(|record| record.fields(view, &self.world.program.order).next().is_some())
    }

    pub(in crate::interpret) fn fetch_fields(&mut self, object: Object, view: View) -> Vec<Field> {
        self.fetch_fields_at(object.place(), view)
    }

    pub(in crate::interpret) fn fetch_fields_at(&mut self, place: Place, view: View) -> Vec<Field> {
        let record = self.consult(place, None, view);
        record.map_or_else(Vec::new, |record| record.fields(view, &self.world.program.order).collect())
    }

    /// A run that holds nothing but `report` and the record of what was read.
    pub(in crate::interpret) fn take_reads(&mut self, mut report: Report) -> Run {
        let Reads { readings, views, inputs } = std::mem::take(&mut self.reads);
        let mut readings: Box<[Reading]> = readings.into_values().map(|(_, reading)| reading).collect();
        readings.sort_unstable_by_key(|reading| reading.place);
        for reading in readings.iter_mut().filter(|reading| reading.keys.spilled()) {
            reading.keys.sort_unstable();
            reading.keys.dedup();
            reading.keys.shrink_to_fit();
        }
        let mut inputs: Box<[(Input, u64)]> =
            inputs.into_iter().map(|input| (input, self.world.program.digest(input))).collect();
        inputs.sort_unstable();
        let entered =
            inputs.iter().filter_map(|(input, _)| if let Input::Code(code) = input { Some(*code) } else { None });
        report.entered = entered.collect();
        let program = self.world.program;
        let home = self
            .task
            .file(program)
            .or_else(|| report.entered.iter().find_map(|function| program.functions.get(function)?.file));
        Run { report: Arc::new(report), home, readings, views, inputs, steps: self.steps.total(), ..Run::default() }
    }
}
