//! One run of a task: what it read, what it contributed, and what it saw on the way.

use std::sync::{Arc, LazyLock};

use dyeline_policy::{ConfigId, Kinds, Node, Policy};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site, SiteIndex};
use smallvec::SmallVec;

use super::record::Answer;
use super::{Input, Program, Record, Store, Task, Time, View};
use crate::domain::{Field, Marks};
use crate::{Notice, Options};

/// Everything that a run can read.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    pub time: Time,
    pub policy: &'a Policy,
    pub options: Options,
    pub effort: super::Effort,
}

impl World<'_> {
    pub fn answer(&self, record: Option<&Arc<Record>>, field: Field, view: View) -> Answer {
        or_empty(record).answer(field, view, &self.program.order, &self.effort)
    }
}

fn or_empty(record: Option<&Arc<Record>>) -> &Record {
    static EMPTY: LazyLock<Record> = LazyLock::new(Record::default);
    record.map_or(&EMPTY, |record| record)
}

/// What a run read at one place.
#[derive(Debug, Default)]
pub struct Reading {
    pub place: u64,
    pub record: Option<Arc<Record>>,
    /// The keys of the fields that it asked for.
    pub keys: SmallVec<[u32; 4]>,
    /// Bits for the entries of `Run::views` in which it asked for those fields, for the list of all
    /// fields, and whether there are any.
    pub views: u8,
    pub listed_views: u8,
    pub probed_views: u8,
    pub is_whole: bool,
}

#[derive(Debug, Default)]
pub struct Run {
    /// Sorted by place.
    pub readings: Box<[Reading]>,
    pub views: SmallVec<[View; 2]>,
    pub inputs: Box<[(Input, u64)]>,
    /// Sorted by place.
    pub contributions: Box<[(u64, Arc<Record>)]>,
    /// Mark sets that its own placeholders stand for. No task reads them.
    pub bundles: Option<(u64, Arc<Record>)>,
    pub spawned: Box<[Task]>,
    pub entered: Box<[FunctionId]>,
    pub report: Report,
    pub steps: u32,
}

impl Run {
    /// Whether running the task again would repeat this run.
    pub fn holds_in(&self, world: &World<'_>) -> bool {
        self.readings.iter().all(|reading| self.reading_holds(reading, world))
    }

    /// Whether what it read at `place` is still the same.
    pub fn holds_at(&self, place: u64, world: &World<'_>) -> bool {
        let index = self.readings.binary_search_by_key(&place, |reading| reading.place).ok();
        index.is_none_or(|index| self.reading_holds(&self.readings[index], world))
    }

    /// Saves memory by keeping one copy of what two runs both contributed.
    pub fn share_with(&mut self, previous: &Run) {
        for (place, record) in self.contributions.iter_mut().filter(|(_, record)| !record.has_marks) {
            let index = previous.contributions.binary_search_by_key(place, |(place, _)| *place);
            if let Some((_, same)) =
                index.ok().map(|index| &previous.contributions[index]).filter(|(_, old)| old.digest == record.digest)
            {
                *record = same.clone();
            }
        }
    }

    pub fn has_current_inputs(&self, program: &Program) -> bool {
        self.inputs.iter().all(|(input, digest)| program.digest(*input) == *digest)
    }

    fn reading_holds(&self, reading: &Reading, world: &World<'_>) -> bool {
        let (then, now) = (reading.record.as_ref(), world.store.at(reading.place, world.time));
        let (old, new) = (or_empty(then), or_empty(now));
        if old.digest == new.digest || reading.is_whole {
            return old.digest == new.digest;
        }
        let views = |bits: u8| {
            self.views.iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 != 0).map(|(_, view)| *view)
        };
        // A run only watches the order of loading once it has met a record that depends on it.
        if new.is_ordered != old.is_ordered && self.views.iter().any(|view| view.reader.is_some()) {
            return false;
        }
        let sees_same =
            |field| views(reading.views).all(|view| world.answer(then, field, view) == world.answer(now, field, view));
        let order = &world.program.order;
        let has_same_wildcards = || {
            let sees_same = |field| {
                views(reading.views).all(|view| {
                    old.wildcard(field, view, order, &world.effort) == new.wildcard(field, view, order, &world.effort)
                })
            };
            [Field::AnyKey, Field::AnyIndex].into_iter().all(|field| old.agrees(new, Record::key(field), sees_same))
        };
        reading.keys.iter().all(|key| old.agrees(new, *key, sees_same))
            && (!old.has_wildcards && !new.has_wildcards || has_same_wildcards())
            && views(reading.listed_views).all(|view| old.fields(view, order).eq(new.fields(view, order)))
            && views(reading.probed_views)
                .all(|view| old.fields(view, order).next().is_some() == new.fields(view, order).next().is_some())
    }
}

/// What a run saw that users can ask about. Nothing in it feeds back into solving.
#[derive(Debug, Default)]
pub struct Report {
    pub logs: Box<[FunctionLog]>,
    pub hits: Box<[SinkHit]>,
    /// Each `trace` call with its label, if it has a constant one.
    pub traces: Box<[(Site, Option<Name>)]>,
    pub sources: Box<[(Site, Name)]>,
    /// Each `untrace` call with the label that it looks for and the marks that it was given.
    pub untraces: Box<[(Site, Option<Name>, Marks)]>,
    pub notices: Box<[Notice]>,
    pub matched: Box<[Node]>,
}

/// The values that one run saw in one function.
#[derive(Debug)]
pub struct FunctionLog {
    pub function: FunctionId,
    /// One bit for each site that was reached.
    pub reached: SmallVec<[u64; 2]>,
    /// Sorted by site. Sites with nothing to tell are left out.
    pub probes: Vec<(SiteIndex, Probe)>,
}

impl FunctionLog {
    pub fn has_reached(&self, site: SiteIndex) -> bool {
        self.reached.get(site as usize / 64).is_some_and(|word| word >> (site % 64) & 1 != 0)
    }

    pub fn probe(&self, site: SiteIndex) -> Option<&Probe> {
        self.probes.binary_search_by_key(&site, |(site, _)| *site).ok().map(|index| &self.probes[index].1)
    }
}

#[derive(Debug, Default)]
pub struct Probe {
    pub marks: Marks,
    /// Marks inside the value, by property path.
    pub fields: Box<[(SmallVec<[Name; 2]>, Marks)]>,
    /// The shared objects that it may be. Their fields are looked up after solving.
    pub places: SmallVec<[u64; 2]>,
}

/// Marks that arrived at a sink, or with no kind, at unseen code.
#[derive(Clone, Debug)]
pub struct SinkHit {
    pub argument: Site,
    pub sink: Site,
    pub kind: Kinds,
    pub config: ConfigId,
    pub marks: Marks,
}
