//! The content of one place in the shared store, and what a reader sees of it.

use std::hash::BuildHasher;

use dyeline_syntax::digest;
use dyeline_syntax::ir::FileId;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Priority;
use crate::domain::{Class, Field, Internal, Lattice, Layer, Object, Objects, Shape, Types, Writers};
use crate::limits;
use crate::program::Order;

#[derive(Clone, Debug)]
pub struct Entry {
    key: u32,
    pub field: Field,
    pub layer: Layer,
    /// Its position among the object's properties, from 1; 0 if unknown.
    pub rank: u32,
    /// In how many rounds it has gained objects since its first.
    growths: u8,
    pub shape: Shape,
}

impl Entry {
    pub fn new(field: Field, layer: Layer, rank: u32, shape: Shape) -> Entry {
        Entry { key: Record::key(field), field, layer, rank, growths: 0, shape }
    }

    fn position(&self) -> (u32, Field, Layer) {
        (self.key, self.field, self.layer)
    }

    fn is_same(&self, other: &Entry) -> bool {
        self.position() == other.position() && self.rank == other.rank && self.shape == other.shape
    }
}

/// Which layers a reader sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    /// The module whose top level is reading. It sees neither itself nor, until `later`, modules after it.
    pub reader: Option<FileId>,
    pub initial: bool,
    pub later: bool,
}

impl View {
    pub const EVERYTHING: View = View { reader: None, initial: true, later: true };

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
    pub shape: Shape,
    pub rank: u32,
    /// The cells with a provenance that it was joined from.
    pub parts: SmallVec<[(Field, Writers, Types); 1]>,
}

impl Answer {
    fn add(&mut self, entry: &Entry, view: View) {
        self.shape.join(&entry.shape);
        let provenance = entry.shape.types & Types::PROVENANCE;
        if provenance.is_empty() {
            return;
        }
        let writers = match view {
            View { reader: None, later: true, initial: true } => Writers::All,
            View { reader: None, later: true, initial: false } => Writers::AllButInitial,
            _ => Writers::Only(entry.layer),
        };
        match self.parts.last_mut().filter(|last| (last.0, last.1) == (entry.field, writers)) {
            Some(last) => last.2 |= provenance,
            None => self.parts.push((entry.field, writers, provenance)),
        }
    }
}

#[derive(Debug, Default)]
pub struct Record {
    entries: Box<[Entry]>,
    pub digest: u64,
    pub has_wildcards: bool,
    /// Whether it has refused a claim.
    pub is_full: bool,
    /// The highest that any of its writers has handed on.
    pub priority: Priority,

    /// Whether what a top level sees of it depends on the order of loading.
    pub is_ordered: bool,
}

impl Record {
    pub fn key(field: Field) -> u32 {
        FxBuildHasher.hash_one(field) as u32
    }

    /// What one run contributes. Entries for one cell are joined.
    pub fn new(mut entries: Vec<Entry>, priority: Priority) -> Record {
        entries.sort_by_key(Entry::position);
        entries.dedup_by(|later, earlier| {
            let is_same_cell = later.position() == earlier.position();
            if is_same_cell {
                earlier.shape.join(&later.shape);
                earlier.rank = if earlier.rank == later.rank { later.rank } else { 0 };
            }
            is_same_cell
        });
        let any = |test: fn(&Entry) -> bool| entries.iter().any(test);
        Record {
            digest: (entries.iter())
                .fold(digest(priority), |sum, entry| digest((sum, entry.field, entry.layer, entry.rank, &entry.shape))),
            is_full: any(|entry| entry.field == Internal::Full.into()),
            has_wildcards: any(|entry| entry.field.is_wildcard()),

            is_ordered: any(|entry| matches!(entry.layer, Layer::Loading { early: false, .. })),
            entries: entries.into(),
            priority,
        }
    }

    /// The join of `parts` and what was there before. A cell takes no more objects once it has `most_objects`.
    pub fn merge(parts: &[&Record], earlier: Option<&Record>, most_objects: usize) -> Record {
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
                || group.chunk_by(|left, right| left.0.layer == right.0.layer).count() > limits::WRITERS;
            group
                .chunk_by(move |left, right| is_pooled || left.0.layer == right.0.layer)
                .map(move |group| (group, if is_pooled { Layer::LOADED } else { group[0].0.layer }))
        });
        let merged = cells.map(|(group, layer)| {
            let mut entry = merge_cell(layer, group, makers);
            let before = earlier.into_iter().flat_map(|earlier| earlier.field(entry.field));
            let before = before.filter(|before| Writers::Only(layer).include(before.layer));
            let (before, growths) = before.fold((Objects::None, 0), |(all, growths), before| {
                (all.joined(&before.shape.objects), before.growths.max(growths))
            });
            entry.growths = growths;
            if entry.shape.objects.len() > before.len() {
                bound(&mut entry, &before, most_objects);
            }
            entry
        });
        let mut merged: Vec<Entry> = merged.collect();
        refuse_claims(&mut merged, earlier);
        Record::new(merged, parts.iter().copied().chain(earlier).map(|part| part.priority).max().unwrap_or_default())
    }

    fn with_key(&self, key: u32) -> &[Entry] {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.key < key)..];
        &rest[..rest.iter().take_while(|entry| entry.key == key).count()]
    }

    pub fn has_key(&self, key: u32) -> bool {
        !self.with_key(key).is_empty()
    }

    pub fn field(&self, field: Field) -> impl Iterator<Item = &Entry> {
        self.with_key(Record::key(field)).iter().filter(move |entry| entry.field == field)
    }

    pub fn fields<'a>(&'a self, view: View, order: &'a Order) -> impl Iterator<Item = Field> + 'a {
        let shown = self.entries.iter().filter(move |entry| view.shows(entry.layer, order)).map(|entry| entry.field);
        let mut last = None;
        shown.filter(move |field| last.replace(*field) != Some(*field))
    }

    pub fn answer(&self, field: Field, view: View, order: &Order) -> Answer {
        if let Field::Claim { .. } = field {
            // Only a refusal is news.
            let is_refused = self.is_full && self.field(field).next().is_none();
            return Answer { shape: Shape::of(Types::ABSENT.when(is_refused)), ..Answer::default() };
        }
        let mut answer = Answer::default();
        let mut is_made = !view.initial;
        for entry in self.field(field).filter(|entry| view.shows(entry.layer, order)) {
            let is_certain = is_made && !answer.shape.may_be_absent();
            answer.add(entry, view);
            match entry.layer {
                Layer::Initial => (is_made, answer.rank) = (true, entry.rank),
                // A module that certainly writes the property has put it there for all who see that write.
                Layer::Loading { .. } if entry.rank != 0 => {
                    answer.shape.types = answer.shape.types - Types::ABSENT.when(!entry.shape.may_be_absent());
                    (is_made, answer.rank) = (true, if is_certain { answer.rank } else { 0 });
                }
                _ => answer.rank = if is_certain { answer.rank } else { 0 },
            }
        }
        answer.shape.types |= Types::ABSENT.when(!is_made);
        if self.has_wildcards {
            // The object's maker has already applied its own writes under unknown keys to the properties that it made.
            let (view, detail) = (
                View { initial: view.initial && answer.shape.may_be_absent(), ..view },
                answer.shape.types & Types::CELL_DETAIL,
            );
            for entry in field.wildcards().iter().flat_map(|wildcard| self.field(*wildcard)) {
                if view.shows(entry.layer, order) {
                    let mut entry = entry.clone();
                    if entry.field == Field::AnyKey {
                        entry.shape.objects = entry.shape.objects.map(Object::guessed);
                    }
                    answer.add(&entry, view);
                }
            }
            answer.shape.types = (answer.shape.types - Types::CELL_DETAIL) | detail;
        }
        answer
    }

    /// Whether no cell has more than `most_objects`.
    pub fn is_within(&self, most_objects: usize) -> bool {
        self.entries.iter().all(|entry| entry.shape.objects.len() <= most_objects && share(entry) == 0)
    }

    /// Whether a reader of the fields with this key would see the same in both records.
    pub fn agrees(&self, other: &Record, key: u32, sees_same: impl Fn(Field) -> bool) -> bool {
        let (mine, theirs) = (self.with_key(key), other.with_key(key));
        mine.len() == theirs.len() && mine.iter().zip(theirs).all(|(left, right)| left.is_same(right))
            || mine.iter().chain(theirs).all(|entry| sees_same(entry.field))
    }
}

fn merge_cell(layer: Layer, group: &[(&Entry, bool)], makers: usize) -> Entry {
    let first = group[0].0;
    let mut merged = Entry { layer, ..first.clone() };
    let mut objects = Vec::new();
    for (entry, _) in &group[1..] {
        merged.shape.join(&entry.shape.primitives());
        if entry.shape.objects != first.shape.objects {
            objects.extend_from_slice(&entry.shape.objects);
        }
        merged.rank = if merged.rank == entry.rank { entry.rank } else { 0 };
    }
    merged.shape.objects.join(&objects.into_iter().collect());
    // The record stands for every object that was made there, and some were made without this field.
    if first.layer == Layer::Initial && group.iter().filter(|(_, is_maker)| *is_maker).count() < makers {
        merged.shape.types |= Types::ABSENT;
    }
    merged
}

/// Keeps a points-to set finite. The objects that arrive in one round are all taken or all left out, as any choice
/// among them would depend on their names. What the cell had `before` stays, so that it only ever grows.
fn bound(entry: &mut Entry, before: &Objects, most_objects: usize) {
    let is_structural = entry.field.is_structural();
    let is_code = |object: Object| {
        is_structural || matches!(object.class, Class::Closure | Class::Bound | Class::Builtin | Class::Token)
    };
    let kinds: [(&dyn Fn(Object) -> bool, usize); 3] = [
        (&is_code, most_objects * limits::FUNCTIONS_PER_OBJECT),
        (&|object| !is_code(object) && !object.is_opaque(), most_objects),
        (
            &|object| !is_code(object) && object.is_opaque() && !object.is_anything(),
            most_objects.min(limits::UNSEEN_OBJECTS),
        ),
    ];
    for (is_of_kind, most) in kinds {
        let [old, new] = [before, &entry.shape.objects].map(|set| set.iter().filter(|each| is_of_kind(**each)).count());
        let is_restless = entry.growths >= limits::GROWTHS && most <= most_objects;
        if new > old && (old >= most || is_restless && old > 0 || new > most * limits::BURST) {
            let is_kept = |object: Object| !is_of_kind(object) || before.contains(&object);
            let unseen = entry.shape.objects.filter(|object| !is_kept(object) && object.is_opaque());
            entry.shape.objects =
                entry.shape.objects.filter(is_kept).joined(&unseen.map(|each| Object::ANYTHING.at(each.node)));
            entry.shape.types |= Types::OVERFULL;
        }
    }
    entry.growths =
        entry.growths.saturating_add((!before.is_empty() && entry.shape.objects.len() > before.len()).into());
}

fn share(entry: &Entry) -> usize {
    if let Field::Claim { share, .. } = entry.field { share as usize } else { 0 }
}

/// Like objects, the claims of one round are all granted or all refused.
fn refuse_claims(entries: &mut Vec<Entry>, earlier: Option<&Record>) {
    let is_full = entries.iter().any(|entry| entry.field == Internal::Full.into());
    let claimed: usize = entries.iter().map(share).sum();
    if claimed == 0 {
        return;
    }
    let granted: usize = earlier.iter().flat_map(|earlier| &earlier.entries).map(share).sum();
    if claimed > granted && (is_full || granted >= limits::CAPACITY || claimed > limits::CAPACITY) {
        entries.retain(|entry| {
            share(entry) == 0 || earlier.is_some_and(|earlier| earlier.field(entry.field).next().is_some())
        });
        entries.push(Entry::new(Internal::Full.into(), Layer::Initial, 0, Shape::default()));
    }
}
