//! The shared store with its history: what each place held in each round, and who put it there.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Record;
use crate::domain::Place;

/// A phase in the high half and a round in the low half. Loading is phase 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(u64);

impl Time {
    pub const FIRST: Time = Time(0);
    pub const JOBS: Time = Time::phase_start(1);

    /// The phase after those of all uncalled functions.
    pub const LAST: Time = Time::phase_start(u32::MAX >> 1);
    /// The phase for functions that only superseded runs have entered.
    pub const LEFTOVERS: Time = Time::phase_start((u32::MAX >> 1) + 1);

    pub const END: Time = Time(u64::MAX);

    pub const fn phase_start(phase: u32) -> Time {
        Time((phase as u64) << 32)
    }

    pub fn phase(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn round(self) -> u32 {
        self.0 as u32
    }

    /// The first round from this one on whose number is a multiple of `period`.
    pub fn aligned(self, period: u32) -> Time {
        Time(self.0.next_multiple_of(period.into()))
    }

    pub fn next(self) -> Time {
        Time(self.0 + 1)
    }
}

/// How many earlier contributions a new one is compared with.
const RECENT: usize = 8;

pub type TaskIndex = u32;

/// The history of one place.
#[derive(Default)]
pub struct Versions {
    /// Each time at which the content changed.
    versions: Vec<(Time, Arc<Record>)>,
    /// By the time at which they become visible, then by task.
    contributions: Vec<(Time, TaskIndex, Arc<Record>)>,
    pub readers: FxHashSet<TaskIndex>,
}

impl Versions {
    pub fn at(&self, time: Time) -> Option<&Arc<Record>> {
        self.versions.iter().rev().find(|(since, _)| *since <= time).map(|(_, record)| record)
    }

    pub fn has_version(&self, time: Time) -> bool {
        self.versions.iter().any(|(since, _)| *since == time)
    }

    pub fn next_version(&self, after: Time) -> Option<Time> {
        self.versions.iter().rev().map(|(since, _)| *since).take_while(|since| *since > after).last()
    }

    /// The next time at which the content has to be worked out again, once it has changed at `after`.
    pub fn next_event(&self, after: Time) -> Option<Time> {
        let next = self.contributions.get(self.contributions.partition_point(|(time, ..)| *time <= after));
        next.map(|(time, ..)| *time).into_iter().chain(self.next_version(after)).min()
    }

    pub fn contribute(&mut self, time: Time, task: TaskIndex, record: Option<Arc<Record>>) {
        match (self.contributions.binary_search_by_key(&(time, task), |(time, task, _)| (*time, *task)), record) {
            (Ok(index), Some(record)) => self.contributions[index].2 = record,
            (Ok(index), None) => _ = self.contributions.remove(index),
            (Err(index), Some(record)) => {
                // Most places have a single contribution, and there are very many places.
                self.contributions.reserve_exact(usize::from(self.contributions.is_empty()));
                self.contributions.insert(index, (time, task, record));
            }
            (Err(_), None) => {}
        }
    }

    /// What the place should hold from `time` on, or `None` if nothing changes then.
    pub fn recompute(&self, time: Time, most_objects: usize) -> Option<Arc<Record>> {
        let from = self.contributions.partition_point(|(visible, ..)| *visible < time);
        let fresh = self.contributions[from..].iter().take_while(|(visible, ..)| *visible == time);
        // A task that runs again mostly contributes what it did before.
        let recent = &self.contributions[from.saturating_sub(RECENT)..from];
        let mut fresh: Vec<&Arc<Record>> = fresh
            .map(|(.., record)| record)
            .filter(|record| !recent.iter().any(|(.., old)| old.digest == record.digest))
            .collect();
        fresh.sort_by_key(|record| record.digest);
        fresh.dedup_by_key(|record| record.digest);
        let earlier = self.versions.iter().rev().find(|(since, _)| *since < time).map(|(_, record)| &**record);
        match (&fresh[..], earlier) {
            ([], _) => return None,
            ([only], None) if only.is_within(most_objects) => return Some(Arc::clone(only)),
            _ => {}
        }
        let merged =
            Record::merge(&fresh.into_iter().map(|record| &**record).collect::<Vec<_>>(), earlier, most_objects);
        earlier.is_none_or(|earlier| earlier.digest != merged.digest).then(|| Arc::new(merged))
    }

    /// Installs the result of `recompute`, and says whether history changed.
    pub fn revise(&mut self, time: Time, version: Option<Arc<Record>>) -> bool {
        match (self.versions.binary_search_by_key(&time, |(since, _)| *since), version) {
            (Ok(index), Some(record)) if self.versions[index].1.digest == record.digest => return false,
            (Ok(index), Some(record)) => self.versions[index].1 = record,
            (Ok(index), None) => _ = self.versions.remove(index),
            (Err(index), Some(record)) => {
                self.versions.reserve_exact(usize::from(self.versions.is_empty()));
                self.versions.insert(index, (time, record));
            }
            (Err(_), None) => return false,
        }
        true
    }

    /// Keeps only the latest content, and when there first was any.
    pub fn forget_history(&mut self) {
        self.contributions = Vec::new();
        if let [first, .., last] = &mut self.versions[..] {
            first.1 = last.1.clone();
            self.versions.drain(1..self.versions.len() - 1);
        }
    }

    fn is_unused(&self) -> bool {
        self.versions.is_empty() && self.contributions.is_empty() && self.readers.is_empty()
    }
}

#[derive(Default)]
pub struct Store {
    places: FxHashMap<Place, Versions>,
}

impl Store {
    pub fn get(&self, key: Place) -> Option<&Versions> {
        self.places.get(&key)
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn at(&self, key: Place, time: Time) -> Option<&Arc<Record>> {
        self.get(key)?.at(time)
    }

    pub fn entry(&mut self, key: Place) -> &mut Versions {
        self.places.entry(key).or_default()
    }

    pub fn drop_if_unused(&mut self, key: Place) {
        if self.get(key).is_some_and(Versions::is_unused) {
            self.places.remove(&key);
        }
    }
}
