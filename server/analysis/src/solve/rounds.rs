//! Solves in rounds, and replays them after a change.
//!
//! A task runs in the first round in which it exists, and again in each round in which its previous run
//! no longer holds. A place holds the join of all that earlier rounds contributed. Those two rules fix the
//! whole history as a function of the program. A change only puts the tasks and places that it may affect
//! on the agenda; a cold start is a change to an empty program.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dyeline_policy::Policy;
use dyeline_syntax::ir::FileId;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::entries::Entries;
use super::ledger::Ledger;
use super::priority::{Priority, Tier};
use super::store::TaskIndex;
use super::{Run, Stage, Store, Task, Time, World};
use crate::domain::Place;
use crate::program::{Input, Program};
use crate::report::Report;
use crate::{Cancelled, Options, Unit, Work, limits};

/// Smaller batches are not worth waking another thread for.
const PARALLEL_TASKS: usize = 16;
const PARALLEL_PLACES: usize = 256;

const STEPS_PER_ROUND_WAITED: u32 = 5;
const LONGEST_WAIT: u32 = 1 << 24;

/// Is told the file of each task that is about to run.
type OnRun<'a> = &'a (dyn Fn(FileId) + Sync);

struct History {
    task: Task,
    place: Place,
    runs: SmallVec<[(Time, Arc<Run>); 2]>,
    /// Runs that lost their round during this solve, and may suit another.
    spare: Vec<Arc<Run>>,
    /// Whether an input has changed since its runs were last all checked.
    is_suspect: bool,
    /// The run that the results reflect, and whether they take it to be out of date.
    published: Option<Arc<Report>>,
    is_stale: bool,
}

#[derive(Default)]
struct Round {
    places: Vec<Place>,
    tasks: Vec<TaskIndex>,
}

/// What a task does in one round, and when to look at it next.
struct Examination {
    run: Option<Arc<Run>>,
    is_fresh: bool,
    next: Option<Time>,
}

/// A task whose last run is no longer the one that the results reflect.
pub struct LastRun {
    pub task: Place,
    pub old: Option<Arc<Report>>,
    pub new: Option<Arc<Report>>,
    /// Whether the task has used up its runs before what it reads stopped changing.
    pub is_stale: bool,
}

pub struct Solver {
    pub program: Program,
    policy: Arc<Policy>,
    options: Options,
    execute: fn(Task, World<'_>) -> Run,
    store: Store,
    histories: Vec<History>,
    indices: FxHashMap<Place, TaskIndex>,
    free: Vec<TaskIndex>,
    input_readers: FxHashMap<Input, FxHashSet<TaskIndex>>,
    entries: Entries,
    ledger: Ledger,
    /// Whether every task has been put on the agenda since the last change.
    is_replaying_all: bool,
    agenda: BTreeMap<Time, Round>,
    /// No place has changed after this time.
    horizon: Time,
    examined: FxHashSet<TaskIndex>,
}

impl Solver {
    pub fn new(policy: Arc<Policy>, options: Options, execute: fn(Task, World<'_>) -> Run) -> Solver {
        Solver {
            program: Program::default(),
            policy,
            options,
            execute,
            store: Store::default(),
            histories: Vec::new(),
            indices: FxHashMap::default(),
            free: Vec::new(),
            input_readers: FxHashMap::default(),
            entries: Entries::default(),
            ledger: Ledger::default(),
            is_replaying_all: true,
            agenda: BTreeMap::new(),
            horizon: Time::FIRST,
            examined: FxHashSet::default(),
        }
    }

    pub fn replace(&mut self, file: FileId, unit: Option<Unit>) {
        let (inputs, functions) = self.program.replace(file, unit);
        self.is_replaying_all &= self.store.is_empty();
        self.suspect_readers(inputs);
        for task in functions.into_iter().map(Task::Uncalled).chain([Task::Load(file)]) {
            let index = self.index(task);
            self.schedule(Time::FIRST, index);
        }
    }

    pub fn solve(&mut self, cancel: &AtomicBool, on_run: OnRun<'_>) -> Result<Work, Cancelled> {
        let inputs = self.program.settle();
        self.suspect_readers(inputs);
        if std::mem::take(&mut self.program.are_islands_stale) {
            self.reopen_ledger();
        }
        let mut work = Work::default();
        self.work_off(cancel, on_run, &mut work)?;
        // A cutoff that has moved concerns tasks that nothing else has woken.
        if self.ledger.settle() && !self.is_replaying_all {
            self.replay_all();
            self.work_off(cancel, on_run, &mut work)?;
            self.ledger.settle();
        }
        Ok(work)
    }

    fn replay_all(&mut self) {
        self.is_replaying_all = true;
        self.agenda.entry(Time::FIRST).or_default().tasks.extend(self.indices.values());
    }

    fn reopen_ledger(&mut self) {
        let mut ledger = Ledger::new(&self.program, &self.ledger, self.options.budget);
        self.histories.iter().flat_map(|history| &history.runs).for_each(|(time, run)| ledger.enter(run, *time, true));

        self.ledger = ledger;
    }

    fn work_off(&mut self, cancel: &AtomicBool, on_run: OnRun<'_>, work: &mut Work) -> Result<(), Cancelled> {
        while let Some((time, Round { places, mut tasks })) = self.agenda.pop_first() {
            self.ledger.balance();
            // What follows a cutoff that has moved would be worked out twice, if the tasks that it concerns came later.
            if !self.is_replaying_all && self.ledger.has_moved_before(time) {
                self.agenda.insert(time, Round { places, tasks });
                self.replay_all();
                continue;
            }
            self.revise_places(time, places, &mut tasks);
            tasks.sort_unstable();
            tasks.dedup();
            let examine =
                |index: &TaskIndex| (!cancel.load(Ordering::Relaxed)).then(|| self.examine(*index, time, on_run));
            let examinations: Vec<Option<Examination>> = match tasks.len() < PARALLEL_TASKS {
                true => tasks.iter().map(examine).collect(),
                false => tasks.par_iter().with_max_len(16).map(examine).collect(),
            };
            for (index, examination) in tasks.into_iter().zip(examinations) {
                match examination {
                    Some(examination) => self.apply(index, time, examination, work),
                    None => self.schedule(time, index),
                }
            }
            if cancel.load(Ordering::Relaxed) {
                return Err(Cancelled);
            }
        }
        self.ledger.balance();
        Ok(())
    }

    /// Hands over the changes since the last call, and forgets the tasks that no longer exist.
    pub fn take_updates(&mut self) -> Vec<LastRun> {
        let mut updates = Vec::new();
        if !self.agenda.is_empty() {
            return updates;
        }
        for index in std::mem::take(&mut self.examined) {
            let is_gone = self.start(&self.histories[index as usize]).is_none();
            let is_stale = self.histories[index as usize].runs.last().is_some_and(|(_, run)| {
                let may_be_stale =
                    run.stage != Stage::Exact || run.home.is_some_and(|file| self.ledger.has_cutoff(file));
                may_be_stale && run.is_stale_in(&self.world(Time::END))
            });
            self.restore_last_report(index);
            let history = &mut self.histories[index as usize];
            (history.spare, history.is_suspect) = (Vec::new(), false);
            let new = history.runs.last().map(|(_, run)| run.report.clone());
            let is_new = new.as_ref().map(Arc::as_ptr) != history.published.as_ref().map(Arc::as_ptr);
            if std::mem::replace(&mut history.is_stale, is_stale) != is_stale || is_new {
                let old = std::mem::replace(&mut history.published, new.clone());
                updates.push(LastRun { task: history.place, old, new, is_stale });
            }
            if is_gone {
                self.indices.remove(&history.place);
                self.free.push(index);
            }
        }
        if self.options.is_final {
            // The coarse analysis can use the room.
            (self.store, self.histories, self.indices, self.input_readers) = Default::default();
        }
        updates
    }

    /// A run that was superseded once has lost its report. History has all that is needed to repeat it.
    fn restore_last_report(&mut self, index: TaskIndex) {
        let history = &self.histories[index as usize];
        let Some((time, run)) = history.runs.last().filter(|(_, run)| run.is_abridged) else { return };
        let Run { stage, priority, is_frugal, .. } = **run;
        let world = World { priority, is_frugal, is_scouting: stage == Stage::Scouted, ..self.world(*time) };
        let report = (self.execute)(history.task, world).report;
        if let Some((_, run)) = self.histories[index as usize].runs.last_mut() {
            let run = Arc::make_mut(run);
            (run.report, run.is_abridged) = (report, false);
        }
    }

    fn index(&mut self, task: Task) -> TaskIndex {
        let place = task.place();
        *self.indices.entry(place).or_insert_with(|| {
            let history = History {
                task,
                place,
                runs: SmallVec::new(),
                spare: Vec::new(),
                is_suspect: false,
                published: None,
                is_stale: false,
            };
            let index = self.free.pop().unwrap_or(self.histories.len() as TaskIndex);
            match self.histories.get_mut(index as usize) {
                Some(vacant) => *vacant = history,
                None => self.histories.push(history),
            }
            index
        })
    }

    fn schedule(&mut self, time: Time, index: TaskIndex) {
        self.agenda.entry(time).or_default().tasks.push(index);
    }

    fn suspect_readers(&mut self, inputs: Vec<Input>) {
        for index in inputs.iter().filter_map(|input| self.input_readers.get(input)).flatten() {
            self.histories[*index as usize].is_suspect = true;
            self.agenda.entry(Time::FIRST).or_default().tasks.push(*index);
        }
    }

    fn revise_places(&mut self, time: Time, mut places: Vec<Place>, tasks: &mut Vec<TaskIndex>) {
        self.horizon = self.horizon.max(time);
        places.sort_unstable();
        places.dedup();
        let recompute = |key: &Place| {
            self.store
                .get(*key)
                .and_then(|place| place.recompute(time, self.options.budget.objects.min(limits::OBJECTS)))
        };
        let versions: Vec<_> = match places.len() < PARALLEL_PLACES {
            true => places.iter().map(recompute).collect(),
            false => places.par_iter().map(recompute).collect(),
        };
        for (key, version) in places.into_iter().zip(versions) {
            let place = self.store.entry(key);
            if place.revise(time, version) {
                tasks.extend(place.readers.iter().chain(self.indices.get(&key)));
                if let Some(next) = place.next_event(time) {
                    self.agenda.entry(next).or_default().places.push(key);
                }
            } else if let Some(next) = place.next_event(time).filter(|_| !place.has_version(time)) {
                // A difference that began in an earlier round may still be there.
                self.agenda.entry(next).or_default().places.push(key);
            }
            if self.options.is_final {
                self.store.entry(key).forget_history();
            }
            self.store.drop_if_unused(key);
        }
    }

    /// The first round in which the task exists, if it is not overtaken by a call.
    fn start(&self, history: &History) -> Option<Time> {
        match history.task {
            Task::Load(file) => self.program.files.contains_key(&file).then_some(Time::FIRST),
            Task::Uncalled(function) => {
                let start = self.program.phase_of(function).map(Time::phase_start)?;
                Some(if self.entries.precede(function, start) { Time::LEFTOVERS } else { start })
            }
            task => {
                let asked = self.store.get(history.place)?.next_version(Time::FIRST)?;
                Some(if task.is_loading() { asked } else { asked.max(Time::JOBS) })
            }
        }
    }

    fn is_overtaken(&self, task: Task, start: Time) -> bool {
        matches!(task, Task::Uncalled(function) if self.entries.precede(function, start))
    }

    fn world(&self, time: Time) -> World<'_> {
        World {
            program: &self.program,
            store: &self.store,
            time,
            policy: &self.policy,
            options: self.options,
            priority: Priority::NORMAL,
            is_scouting: false,
            is_frugal: false,
        }
    }

    fn examine(&self, index: TaskIndex, time: Time, on_run: OnRun<'_>) -> Examination {
        let history = &self.histories[index as usize];
        let (past, future) = history.runs.split_at(history.runs.partition_point(|(ran, _)| *ran < time));
        let world = self.world(time);
        let next_run = future.iter().map(|(ran, _)| *ran).find(|ran| *ran > time);
        let start = self.start(history);
        if start.is_none_or(|start| start > time || self.is_overtaken(history.task, start)) {
            let next = start.filter(|start| *start > time).into_iter().chain(next_run).min();
            return Examination { run: None, is_fresh: false, next };
        }
        let examination = |run: Option<Arc<Run>>, is_fresh, current: &Run| {
            // In a cold start nothing is known of later rounds.
            let readings = if self.horizon > time { &current.readings[..] } else { &[] };
            let places = readings.iter().filter_map(|reading| self.store.get(reading.place));
            let changes = places.filter_map(|place| place.next_version(time));
            let promotion = (run.is_some() && current.asks_for_another()).then(|| time.next());
            Examination { run, is_fresh, next: changes.chain(next_run).chain(promotion).min() }
        };
        let previous = past.last().map(|(_, previous)| &**previous);
        let is_provisional = |run: &Run| run.stage == Stage::Scouted || run.has_overrun;
        let is_frugal = previous.is_some_and(|run| run.is_frugal || run.has_overrun);
        // The jobs of earlier phases take in what all later ones have changed at once.
        let is_old =
            past.first().is_some_and(|(first, _)| first.phase() < time.phase() && time.phase() > Time::JOBS.phase());
        // A task that has to wait anyway need not find out yet whether it has a reason to run.
        let may_wait = |run: &&Run| !is_provisional(run) && run.stage != Stage::Last && (!is_old || time >= Time::LAST);
        let earliest = previous.filter(may_wait).map(|run| time.aligned(back_off(past.len(), run)));
        if let Some(earliest) = earliest.filter(|earliest| *earliest > time) {
            return Examination { run: None, is_fresh: false, next: next_run.into_iter().chain([earliest]).min() };
        }
        if let Some(previous) = previous.filter(|run| !is_provisional(run) && run.holds_in(&world)) {
            return examination(None, false, previous);
        }
        let priority = match history.task {
            Task::Load(_) | Task::Uncalled(_) => Priority::NORMAL,
            _ => self.store.at(history.place, time).map_or(Priority::LOW, |request| request.priority),
        };
        let admitted = self.admit(history.task, priority, previous, &world);
        if let Some(previous) = previous.filter(|_| admitted.is_none()) {
            // It may get what the uncalled functions leave.
            let waiting = examination(None, false, previous);
            return Examination {
                next: waiting.next.into_iter().chain((time < Time::LAST).then_some(Time::LAST)).min(),
                ..waiting
            };
        }
        let stage = if admitted.is_some() { stage_after(past) } else { Stage::Scouted };
        let charged = admitted.filter(|_| !matches!(history.task, Task::Load(_)));
        let due = |previous: &Run| match is_old && time < Time::LAST && previous.holds_at(history.place, &world) {
            _ if is_provisional(previous) => time,
            true => Time::LAST,
            false => time.aligned(back_off(past.len(), previous)),
        };
        if let Some(due) = past.last().map(|(_, previous)| due(previous)).filter(|due| *due > time) {
            return Examination { run: None, is_fresh: false, next: next_run.into_iter().chain([due]).min() };
        }
        let is_reusable = |run: &&Arc<Run>| {
            (run.stage, run.priority, run.charged, run.is_frugal) == (stage, priority, charged, is_frugal)
                && (!history.is_suspect || run.has_current_inputs(&self.program))
                && run.is_repeatable_in(&world)
        };
        match future.iter().map(|(_, run)| run).chain(&history.spare).find(is_reusable) {
            Some(run) => examination(Some(run.clone()), false, run),
            None => {
                history.task.file(&self.program).into_iter().for_each(on_run);
                let world = World { priority, is_frugal, is_scouting: admitted.is_none(), ..world };
                let mut run = Run { stage, priority, charged, is_frugal, ..(self.execute)(history.task, world) };
                past.last().into_iter().for_each(|(_, previous)| run.share_with(previous));
                let run = Arc::new(run);
                tracing::trace!(
                    phase = time.phase(),
                    round = time.round(),
                    steps = run.steps, tier = ?run.charged, urgent = run.is_urgent, stage = ?run.stage,
                    "ran {}",
                    history.task.describe(&self.program)
                );
                examination(Some(run.clone()), true, &run)
            }
        }
    }

    /// The tier that still has steps for the task, if any has.
    fn admit(&self, task: Task, priority: Priority, previous: Option<&Run>, world: &World<'_>) -> Option<Tier> {
        let home = task.file(&self.program).or(previous.and_then(|run| run.home));
        let is_open = |tier| !home.is_some_and(|file| self.ledger.is_exhausted(file, tier, world.time));
        let own = if previous.is_some_and(|run| run.is_urgent) { Tier::Urgent } else { priority.tier() };
        if matches!(task, Task::Load(_)) || is_open(own) {
            return Some(own);
        }
        (own != Tier::Low && is_open(Tier::Urgent) && previous?.has_urgent_news(world)).then_some(Tier::Urgent)
    }

    fn apply(&mut self, index: TaskIndex, time: Time, examination: Examination, work: &mut Work) {
        self.examined.insert(index);
        if let Some(next) = examination.next {
            self.schedule(next, index);
        }
        if let Some(run) = examination.run.as_ref().filter(|_| examination.is_fresh) {
            work.runs += 1;
            work.steps += u64::from(run.steps);
        }
        let runs = &mut self.histories[index as usize].runs;
        let position = runs.partition_point(|(ran, _)| *ran < time);
        let old = runs.get(position).filter(|(ran, _)| *ran == time).map(|(_, run)| run.clone());
        let new = examination.run;
        if old.as_ref().map(Arc::as_ptr) == new.as_ref().map(Arc::as_ptr) {
            return;
        }
        let lasting = |runs: &[(Time, Arc<Run>)]| {
            runs.iter().rev().find(|(ran, _)| *ran < Time::LEFTOVERS).map(|(_, run)| run.clone())
        };
        let before = lasting(runs);
        if old.is_some() {
            runs.remove(position);
        }
        if let Some(new) = &new {
            runs.insert(position, (time, new.clone()));
        }
        let after = lasting(runs);
        self.count_lasting_entries(before.as_deref(), after.as_deref());
        if let Some(new) = &new {
            self.watch(index, new, position.checked_sub(1));
            self.count_entries(new, time, true);
            self.ledger.enter(new, time, true);
            if let Some(superseded) = position.checked_sub(1).filter(|_| self.options.is_final) {
                // Nothing but its cost is looked at again.
                let run = &mut self.histories[index as usize].runs[superseded].1;
                *run = Arc::new(Run { steps: run.steps, has_overrun: run.has_overrun, ..Run::default() });
            }
        }
        self.exchange_contributions(index, time.next(), old.as_deref(), new.as_deref());
        if let Some(old) = old {
            self.unwatch(index, &old);
            self.count_entries(&old, time, false);
            self.ledger.enter(&old, time, false);
            self.histories[index as usize].spare.push(old);
        }
        drop((new, before, after));
        if let [.., (_, superseded), _] = &mut self.histories[index as usize].runs[..] {
            Arc::get_mut(superseded).into_iter().for_each(Run::abridge);
        }
        let kept = self.histories[index as usize].runs.last_mut().filter(|_| self.options.is_final);
        if let Some(run) = kept.and_then(|(_, run)| Arc::get_mut(run)) {
            // Only a replay would look at these again.
            (run.contributions, run.inputs, run.spawned) = Default::default();
        }
    }

    fn watch(&mut self, index: TaskIndex, run: &Run, previous: Option<usize>) {
        let previous = previous.map(|position| self.histories[index as usize].runs[position].1.clone());
        for reading in &run.readings {
            if !previous.as_ref().is_some_and(|previous| reads(previous, reading.place)) {
                self.store.entry(reading.place).readers.insert(index);
            }
        }
        for (input, _) in run.inputs.iter().filter(|_| !self.options.is_final) {
            if !previous.as_ref().is_some_and(|previous| uses(previous, *input)) {
                self.input_readers.entry(*input).or_default().insert(index);
            }
        }
        for task in &run.spawned {
            self.index(*task);
        }
    }

    fn unwatch(&mut self, index: TaskIndex, run: &Run) {
        let kept = &self.histories[index as usize].runs;
        for reading in run.readings.iter().filter(|reading| !kept.iter().any(|(_, run)| reads(run, reading.place))) {
            self.store.entry(reading.place).readers.remove(&index);
            self.store.drop_if_unused(reading.place);
        }
        for (input, _) in run.inputs.iter().filter(|(input, _)| !kept.iter().any(|(_, run)| uses(run, *input))) {
            if self.input_readers.get_mut(input).is_some_and(|readers| readers.remove(&index) && readers.is_empty()) {
                self.input_readers.remove(input);
            }
        }
        // A spare run's inputs are no longer watched.
        self.histories[index as usize].is_suspect = true;
    }

    fn count_entries(&mut self, run: &Run, time: Time, is_added: bool) {
        for function in &run.report.entered {
            if self.entries.count(*function, time, is_added)
                && let Some(start) =
                    self.program.phase_of(*function).map(Time::phase_start).filter(|start| *start > time)
            {
                let index = self.index(Task::Uncalled(*function));
                self.schedule(start, index);
            }
        }
    }

    /// A run that has lost precision may not enter all that the one before it did.
    fn count_lasting_entries(&mut self, old: Option<&Run>, new: Option<&Run>) {
        let [old, new] = [old, new].map(|run| run.map_or(&[][..], |run| &run.report.entered));
        for function in self.entries.supersede(old, new) {
            if self.program.phase_of(function).map(Time::phase_start).is_some() {
                let index = self.index(Task::Uncalled(function));
                self.schedule(Time::LEFTOVERS, index);
            }
        }
    }

    fn exchange_contributions(&mut self, index: TaskIndex, visible: Time, old: Option<&Run>, new: Option<&Run>) {
        let [old, new] = [old, new].map(|run| run.map_or(&[][..], |run| &run.contributions));
        let find = |list: &[(Place, Arc<super::Record>)], key: Place| {
            list.binary_search_by_key(&key, |(key, _)| *key).ok().map(|position| list[position].1.digest)
        };
        let dirty = &mut self.agenda.entry(visible).or_default().places;
        for (key, _) in old.iter().filter(|(key, _)| find(new, *key).is_none()) {
            self.store.entry(*key).contribute(visible, index, None);
            dirty.push(*key);
        }
        for (key, record) in new {
            self.store.entry(*key).contribute(visible, index, Some(record.clone()));
            if find(old, *key) != Some(record.digest) {
                dirty.push(*key);
            }
        }
    }
}

fn stage_after(runs: &[(Time, Arc<Run>)]) -> Stage {
    let runs = &runs[runs.iter().position(|(_, run)| run.has_overrun).map_or(0, |overrun| overrun + 1)..];
    let (spent, fuel) =
        (runs.iter().map(|(_, run)| run.steps).sum::<u32>(), runs.last().map_or(0, |(_, run)| run.fuel));
    if runs.len() + 1 >= limits::RUNS || spent > fuel {
        Stage::Last
    } else if runs.len() > 1 && spent > fuel / 2 {
        Stage::Tolerant
    } else {
        Stage::Exact
    }
}

/// A task runs again only in every so many rounds. The costlier it has been, the longer it waits for the
/// cheap ones around it to settle, so that one run takes in many changes.
fn back_off(runs: usize, previous: &Run) -> u32 {
    let cost = previous.steps.saturating_mul(runs as u32) / STEPS_PER_ROUND_WAITED;
    cost.clamp(1, LONGEST_WAIT).next_power_of_two()
}

fn reads(run: &Run, place: Place) -> bool {
    run.readings.binary_search_by_key(&place, |reading| reading.place).is_ok()
}

fn uses(run: &Run, input: Input) -> bool {
    run.inputs.binary_search_by_key(&input, |(input, _)| *input).is_ok()
}
