//! One run of a task: what it read, what it contributed, and what it saw on the way.

use std::sync::{Arc, LazyLock};

use dyeline_policy::Policy;
use dyeline_syntax::ir::FileId;
use smallvec::SmallVec;

use super::priority::{Priority, Tier};
use super::record::Answer;
use super::{Record, Store, Task, Time, View};
use crate::Options;
use crate::domain::{Field, Place};
use crate::program::{Input, Program};
use crate::report::Report;

/// How much of a change it takes for a task to run again. Past the first stage its runs may be out of date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// Any change to what it has read.
    #[default]
    Exact,
    /// Only one that could lead to other code or to a source: see `Shape::outline`.
    Tolerant,
    /// None.
    Last,
    /// The task has only been scouted, as its island had no steps left for it. It runs once it has a higher priority.
    Scouted,
}

/// Everything that a run can read.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    pub time: Time,
    pub policy: &'a Policy,
    pub options: Options,
    /// That of the task, by what has asked for it.
    pub priority: Priority,
    /// Whether the run is only to find out the task's priority, as its island has no steps left for the present one.
    pub is_scouting: bool,
    /// Whether an earlier run has lost its way with a large allowance.
    pub is_frugal: bool,
}

impl World<'_> {
    pub fn answer(&self, record: Option<&Arc<Record>>, field: Field, view: View) -> Answer {
        or_empty(record).answer(field, view, &self.program.order)
    }
}

fn or_empty(record: Option<&Arc<Record>>) -> &Record {
    static EMPTY: LazyLock<Record> = LazyLock::new(Record::default);
    record.map_or(&EMPTY, |record| record)
}

/// What a run read at one place.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub place: Place,
    pub record: Option<Arc<Record>>,
    /// The keys of the fields that it asked for.
    pub keys: SmallVec<[u32; 4]>,
    /// Bits for the entries of `Run::views` in which it asked for those fields, for the list of all
    /// fields, and whether there are any.
    pub views: u8,
    pub listed_views: u8,
    pub probed_views: u8,
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Sorted by place.
    pub readings: Box<[Reading]>,
    pub views: SmallVec<[View; 2]>,
    pub inputs: Box<[(Input, u64)]>,
    /// Sorted by place.
    pub contributions: Box<[(Place, Arc<Record>)]>,
    pub spawned: Box<[Task]>,

    pub report: Arc<Report>,
    /// Whether the report has only what the solver needs.
    pub is_abridged: bool,
    pub steps: u32,
    /// The file that its steps count for.
    pub home: Option<FileId>,
    /// The steps, over all its runs, after which the task gets one more.
    pub fuel: u32,
    pub stage: Stage,
    /// The priority that it was started with, and whether it has turned out to have the highest.
    pub priority: Priority,
    pub is_urgent: bool,
    /// Whether it was started with a small allowance, and whether it has found that it needs to be.
    pub is_frugal: bool,
    pub has_overrun: bool,
    /// The tier that pays for it. None does for what has to run anyway.
    pub charged: Option<Tier>,
}

impl Run {
    /// Whether it still stands, as far as its stage asks.
    pub fn holds_in(&self, world: &World<'_>) -> bool {
        self.stage == Stage::Last || self.readings.iter().all(|reading| self.reading_holds(reading, world, self.stage))
    }

    /// Whether it has found out that the task should run again in another way.
    pub fn asks_for_another(&self) -> bool {
        self.has_overrun || self.stage == Stage::Scouted && self.is_urgent
    }

    /// Whether a run of the highest priority has changed something that it read.
    pub fn has_urgent_news(&self, world: &World<'_>) -> bool {
        let is_urgent = |place| world.store.at(place, world.time).is_some_and(|now| now.priority == Priority::TOP);
        self.readings.iter().any(|each| is_urgent(each.place) && !self.reading_holds(each, world, Stage::Tolerant))
    }

    /// Whether a run now would read just the same.
    pub fn is_repeatable_in(&self, world: &World<'_>) -> bool {
        self.readings.iter().all(|reading| self.reading_holds(reading, world, Stage::Exact))
    }

    /// Whether it is the task's last although something that it read has changed, or has never come.
    pub fn is_stale_in(&self, world: &World<'_>) -> bool {
        self.stage == Stage::Scouted || !self.is_repeatable_in(world)
    }

    /// Whether what it read at `place` is still the same.
    pub fn holds_at(&self, place: Place, world: &World<'_>) -> bool {
        let index = self.readings.binary_search_by_key(&place, |reading| reading.place).ok();
        index.is_none_or(|index| self.reading_holds(&self.readings[index], world, self.stage))
    }

    /// Saves the memory of a report that a later run's has replaced.
    pub fn abridge(&mut self) {
        if !std::mem::replace(&mut self.is_abridged, true) {
            self.report = Arc::new(Report { entered: self.report.entered.clone(), ..Report::default() });
        }
    }

    /// Saves memory by keeping one copy of what two runs both contributed.
    pub fn share_with(&mut self, previous: &Run) {
        for (place, record) in &mut self.contributions {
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

    fn reading_holds(&self, reading: &Reading, world: &World<'_>, stage: Stage) -> bool {
        let (then, now) = (reading.record.as_ref(), world.store.at(reading.place, world.time));
        let (old, new) = (or_empty(then), or_empty(now));
        if old.digest == new.digest {
            return true;
        }
        let views = |bits: u8| {
            self.views.iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 != 0).map(|(_, view)| *view)
        };
        // A run only watches the order of loading once it has met a record that depends on it.
        if new.is_ordered != old.is_ordered && self.views.iter().any(|view| view.reader.is_some()) {
            return false;
        }
        let is_same = |field, view| {
            let (then, now) = (world.answer(then, field, view), world.answer(now, field, view));
            then == now || stage == Stage::Tolerant && then.shape.outline() == now.shape.outline()
        };
        let sees_same = |field| views(reading.views).all(|view| is_same(field, view));
        let order = &world.program.order;
        let has_same_wildcards = || {
            let sees_same = |field| {
                let each_way = views(reading.views).flat_map(|view| [view, View { initial: false, ..view }]);
                each_way.into_iter().all(|view| is_same(field, view))
            };
            [Field::AnyKey, Field::AnyIndex].into_iter().all(|field| old.agrees(new, Record::key(field), sees_same))
        };
        (old.is_full == new.is_full
            || reading.keys.iter().all(|key| if new.is_full { new.has_key(*key) } else { old.has_key(*key) }))
            && reading.keys.iter().all(|key| old.agrees(new, *key, sees_same))
            && (!old.has_wildcards && !new.has_wildcards || has_same_wildcards())
            && views(reading.listed_views).all(|view| old.fields(view, order).eq(new.fields(view, order)))
            && views(reading.probed_views)
                .all(|view| old.fields(view, order).next().is_some() == new.fields(view, order).next().is_some())
    }
}
