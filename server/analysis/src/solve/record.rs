//! The content of one place in the shared store, and what a reader sees of it.

use std::hash::BuildHasher;

use dyeline_syntax::digest;
use dyeline_syntax::ir::FileId;
use rustc_hash::FxBuildHasher;

use super::order::Order;
use crate::Flow;
use crate::domain::{Cell, Field, Flags, Internal, Lattice, Layer, Mark, Marks, Origin, Types, Value};

/// How many modules' writes to one cell are told apart.
const MOST_WRITERS: usize = 4;
/// How many accessors an overfull cell keeps.
const MOST_ACCESSORS: usize = 12;
/// An overfull cell with no more objects than this keeps those that have marks inside, if they are few.
const LARGEST_STATE: usize = 10;
const MOST_MARKED: usize = 6;

#[derive(Clone, Debug)]
pub struct Entry {
    key: u32,
    pub field: Field,
    pub layer: Layer,
    /// Its position among the object's properties, from 1; 0 if unknown.
    pub rank: u32,
    /// In how many later rounds it has gained objects.
    growths: u8,
    pub value: Value,
}

impl Entry {
    pub fn new(field: Field, layer: Layer, rank: u32, value: Value) -> Entry {
        Entry { key: Record::key(field), field, layer, rank, growths: 0, value: value.with_identity(0) }
    }

    fn position(&self) -> (u32, Field, Layer) {
        (self.key, self.field, self.layer)
    }

    fn is_same(&self, other: &Entry) -> bool {
        self.position() == other.position()
            && (self.rank, self.growths) == (other.rank, other.growths)
            && self.value == other.value
    }
}

/// Which layers a reader sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    /// The module whose top level is reading. It sees neither itself nor, until `later`, modules after it.
    pub reader: Option<FileId>,
    pub initial: bool,
    pub later: bool,
    /// Whether large sets of objects are seen as they are, rather than as a crowd.
    pub whole: bool,
}

impl View {
    pub const EVERYTHING: View = View { reader: None, initial: true, later: true, whole: false };

    fn shows(self, layer: Layer, order: &Order) -> bool {
        match (layer, self.reader) {
            (Layer::Initial, _) => self.initial,
            (Layer::Later, _) => self.later,
            (Layer::Loading { .. }, None) => true,
            (Layer::Loading { by, early }, Some(reader)) => {
                by != reader && (early || self.later || !order.loads_after(by, reader))
            }
        }
    }
}

/// What a reader sees in one field.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    pub value: Value,
    pub rank: u32,
    /// Whether the value's objects were left out for being too many. Unseen ones leave their paths behind.
    pub is_crowded: bool,
}

impl Answer {
    fn crowded(mut self, field: Field) -> Answer {
        // In larger sets, and in the arguments of summaries, nearly everything ends up marked.
        let is_state = matches!(field, Field::Named(_) | Field::AnyIndex) && self.value.objects.len() <= LARGEST_STATE;
        let marked = self.value.objects.filter(|object| is_state && object.carries_marks());
        let marked = if marked.len() <= MOST_MARKED { marked } else { Default::default() };
        // Accessors run when the property is used, and a crowd would not run them.
        let accessors = self.value.objects.filter(|object| object.is(Flags::ACCESSOR));
        self.value.objects = self.value.objects.paths();
        if accessors.len() <= MOST_ACCESSORS {
            self.value.objects.join(&accessors);
        }
        self.value.objects.join(&marked);
        Answer { is_crowded: true, ..self }
    }
}

#[derive(Debug, Default)]
pub struct Record {
    entries: Box<[Entry]>,
    pub digest: u64,
    pub has_wildcards: bool,
    pub has_marks: bool,
    /// Whether what a top level sees of it depends on the order of loading.
    pub is_ordered: bool,
}

impl Record {
    pub fn key(field: Field) -> u32 {
        FxBuildHasher.hash_one(field) as u32
    }

    /// What one run contributes. Entries for one cell are joined.
    pub fn new(mut entries: Vec<Entry>) -> Record {
        entries.sort_by_key(Entry::position);
        entries.dedup_by(|later, earlier| {
            let is_twin = later.position() == earlier.position();
            if is_twin {
                earlier.value.join(&later.value);
                earlier.rank = if earlier.rank == later.rank { later.rank } else { 0 };
            }
            is_twin
        });
        let any = |test: fn(&Entry) -> bool| entries.iter().any(test);
        Record {
            digest: (entries.iter())
                .fold(0, |sum, entry| digest((sum, entry.field, entry.layer, entry.rank, &entry.value))),
            has_wildcards: any(|entry| entry.field.is_wildcard()),
            has_marks: any(|entry| !entry.value.marks.is_empty()),
            is_ordered: any(|entry| matches!(entry.layer, Layer::Loading { early: false, .. })),
            entries: entries.into(),
        }
    }

    /// The join of `parts`, with the marks of each cell replaced by placeholders for that cell.
    pub fn merge(place: u64, parts: &[&Record], earlier: Option<&Record>) -> Record {
        let mut all: Vec<(&Entry, bool)> = Vec::new();
        let mut makers = 0;
        for part in parts.iter().copied().chain(earlier) {
            let is_maker = part.field(Internal::Exists.into()).next().is_some();
            makers += usize::from(is_maker);
            all.extend(part.entries.iter().map(|entry| (entry, is_maker)));
        }
        all.sort_by_key(|(entry, _)| entry.position());
        let is_loading = |entry: &Entry| matches!(entry.layer, Layer::Loading { .. });
        let layers = all.chunk_by(|(left, _), (right, _)| {
            left.field == right.field && (left.layer == right.layer || is_loading(left) && is_loading(right))
        });
        let cells = layers.flat_map(|group| {
            // Once many modules have written a cell, it is no longer worth knowing which did.
            let is_pooled = group[0].0.layer == Layer::LOADED
                || group.chunk_by(|left, right| left.0.layer == right.0.layer).count() > MOST_WRITERS;
            group
                .chunk_by(move |left, right| is_pooled || left.0.layer == right.0.layer)
                .map(move |group| (group, if is_pooled { Layer::LOADED } else { group[0].0.layer }))
        });
        let merged = cells.map(|(group, layer)| {
            let mut entry = merge_cell(place, layer, group, makers);
            let before =
                earlier.and_then(|earlier| earlier.field(entry.field).find(|before| before.layer == entry.layer));
            let has_grown = |before: &Entry| before.value.objects.len() < entry.value.objects.len();
            entry.growths = before.map_or(0, |before| before.growths.saturating_add(has_grown(before).into()));
            entry
        });
        Record::new(merged.collect())
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn with_key(&self, key: u32) -> &[Entry] {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.key < key)..];
        &rest[..rest.iter().take_while(|entry| entry.key == key).count()]
    }

    pub fn field(&self, field: Field) -> impl Iterator<Item = &Entry> {
        self.with_key(Record::key(field)).iter().filter(move |entry| entry.field == field)
    }

    pub fn fields<'a>(&'a self, view: View, order: &'a Order) -> impl Iterator<Item = Field> + 'a {
        let shown = self.entries.iter().filter(move |entry| view.shows(entry.layer, order)).map(|entry| entry.field);
        let mut last = None;
        shown.filter(move |field| last.replace(*field) != Some(*field))
    }

    pub fn answer(&self, field: Field, view: View, order: &Order, effort: &super::Effort) -> Answer {
        let mut answer = Answer::default();
        let (mut is_made, mut growths) = (!view.initial, 0);
        for entry in self.field(field).filter(|entry| view.shows(entry.layer, order)) {
            let is_certain = is_made && !answer.value.may_be_absent();
            answer.value.join(&entry.value);
            growths = entry.growths.max(growths);
            match entry.layer {
                Layer::Initial => (is_made, answer.rank) = (true, entry.rank),
                // A module that certainly writes the property has put it there for all who see that write.
                Layer::Loading { .. } if entry.rank != 0 => {
                    answer.value.types = answer.value.types - Types::ABSENT.when(!entry.value.may_be_absent());
                    (is_made, answer.rank) = (true, if is_certain { answer.rank } else { 0 });
                }
                _ => answer.rank = if is_certain { answer.rank } else { 0 },
            }
        }
        if field == Internal::Tally.into() {
            return Answer {
                value: Value::boolean(answer.value.objects.len() > effort.lost_tasks),
                ..Answer::default()
            };
        }
        answer.value.types |= Types::ABSENT.when(!is_made);
        if self.has_wildcards {
            let may_be_absent = answer.value.may_be_absent();
            for entry in field.wildcards().iter().flat_map(|wildcard| self.field(*wildcard)) {
                if view.shows(entry.layer, order) && (may_be_absent || entry.layer != Layer::Initial) {
                    answer.value.join(&entry.value.clone().present());
                }
            }
        }
        if (answer.value.objects.len() > effort.objects || growths >= effort.growths)
            && !view.whole
            && !field.is_structural()
        {
            return answer.crowded(field);
        }
        answer
    }

    /// What a wildcard adds to the named fields that a reader sees, by layer.
    pub fn wildcard(&self, field: Field, view: View, order: &Order, effort: &super::Effort) -> Vec<(Layer, Answer)> {
        self.field(field)
            .filter(|entry| view.shows(entry.layer, order))
            .map(|entry| {
                let answer = Answer { value: entry.value.clone(), ..Answer::default() };
                let is_crowded = entry.value.objects.len() > effort.objects && !view.whole;
                (entry.layer, if is_crowded { answer.crowded(field) } else { answer })
            })
            .collect()
    }

    /// Whether a reader of the fields with this key would see the same in both records.
    pub fn agrees(&self, other: &Record, key: u32, sees_same: impl Fn(Field) -> bool) -> bool {
        let (mine, theirs) = (self.with_key(key), other.with_key(key));
        mine.len() == theirs.len() && mine.iter().zip(theirs).all(|(left, right)| left.is_same(right))
            || mine.iter().chain(theirs).all(|entry| sees_same(entry.field))
    }
}

fn merge_cell(place: u64, layer: Layer, group: &[(&Entry, bool)], makers: usize) -> Entry {
    let first = group[0].0;
    let mut merged = Entry { value: Value::NOTHING, layer, ..*first };
    let (mut has_data, mut has_control, mut is_live) = (false, false, false);
    let mut objects = Vec::new();
    for (entry, _) in group {
        merged.value.join(&entry.value.without_objects().with_marks(Marks::NONE));
        objects.extend_from_slice(&entry.value.objects);
        is_live |= entry.value.marks.has_live();
        has_data |= entry.value.marks.has_data();
        has_control |= entry.value.marks.iter().any(|mark| mark.flow == Flow::Control);
        merged.rank = if merged.rank == entry.rank { entry.rank } else { 0 };
    }
    merged.value.objects = match group {
        [_] => first.value.objects.clone(),
        _ => objects.into_iter().collect(),
    };
    if merged.value.objects.iter().any(|object| object.carries_marks()) {
        let all = merged.value.objects.clone();
        merged.value.objects = all.filter(|object| {
            !object.may_carry_marks() || object.carries_marks() || !all.contains(&object.with(Flags::MARKED))
        });
    }
    // The record stands for every object that was made there, and some were made without this field.
    if first.layer == Layer::Initial && group.iter().filter(|(_, is_maker)| *is_maker).count() < makers {
        merged.value.types |= Types::ABSENT;
    }
    merged.value.marks = if first.field == Internal::Passed.into() {
        group.iter().flat_map(|(entry, _)| entry.value.marks.iter().cloned()).collect()
    } else {
        let placeholder = |flow| Mark::new(Origin::Cell(Cell { place, field: first.field, layer, flow }), flow);
        let flows = [has_data.then_some(Flow::Data), has_control.then_some(Flow::Control)];
        flows
            .into_iter()
            .flatten()
            .map(|flow| {
                placeholder(flow)
                    .minor_unless(is_live)
                    .followed_if(group.iter().any(|(entry, _)| entry.value.marks.has_followed(flow)))
            })
            .collect()
    };
    merged
}
