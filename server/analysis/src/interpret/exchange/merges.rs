//! The places where marks of different origins are no longer kept apart, and the doubt that each adds to a path.

use dyeline_syntax::digest;
use dyeline_syntax::ir::FunctionId;
use rustc_hash::FxHashMap;

use crate::domain::{Cell, Doubt, Field, Internal, Place};
use crate::interpret::Machine;
use crate::interpret::calls::function_store::pool_of;
use crate::limits;
use crate::report::Output;
use crate::solve::{Entry, Task};

impl Machine<'_> {
    /// Gives each of the run's outputs its doubt. Some are arguments of the `requested` tasks.
    pub(super) fn grade(&mut self, outputs: &mut [Output], requested: impl Iterator<Item = Task>) {
        let places = |task: Task| {
            let count = if task.is_shared() { limits::ARGUMENTS as u32 } else { 0 };
            let pools = (0..count).map(move |index| pool_of(task, index).place());
            pools.chain([task.place()]).map(move |place| (place, task))
        };
        let requested: FxHashMap<Place, Task> = requested.flat_map(places).collect();
        let own = self.doubt_of_task();
        outputs.iter_mut().for_each(|output| output.doubt = doubt_of(output, requested.get(&output.place), own));
    }

    fn doubt_of_task(&mut self) -> Doubt {
        let task = self.task;
        let merges = match task {
            Task::Load(_) | Task::Uncalled(_) => return Doubt::NONE,
            // A search merges both an object's fields and all who write to them.
            Task::Reach { .. } => return Doubt::of_merges(2),
            Task::Call { .. } if self.is_refused(task) => return Doubt::NONE,
            // Several closures merge their variables, as a shared task merges its arguments.
            Task::Call { .. } => {
                u8::from(task.is_shared()) + u8::from(self.fetch_note(task.place(), Internal::Target).objects.len() > 1)
            }
        };
        // A model's callers have nothing to do with each other.
        let is_model = task.file(self.world.program).is_none();
        if merges > 0 && is_model { Doubt::APPROXIMATE } else { Doubt::of_merges(merges) }
    }

    /// A promise that many tasks settle stands for many promises.
    pub(super) fn note_settling(&mut self, place: Place, entries: &[Entry]) {
        let is_outcome = |field: &Field| matches!(field, Field::Internal(Internal::Fulfilled | Internal::Rejected));
        for field in entries.iter().map(|entry| entry.field).filter(is_outcome) {
            self.seen.fed.insert((Cell::whole(place, field), FunctionId(digest(self.task))));
        }
    }
}

/// `callee` is the task whose argument the output is, if it is one. `own` is the doubt of the task that writes it.
fn doubt_of(output: &Output, callee: Option<&Task>, own: Doubt) -> Doubt {
    let Some(callee) = callee.filter(|_| !own.is_approximate()) else {
        let keeps_nothing_apart =
            output.field.is_wildcard() || matches!(output.field, Field::Internal(Internal::Held | Internal::Added));
        return own.plus(Doubt::of_merges(keeps_nothing_apart.into()));
    };
    // Unseen code hands its callbacks all that it has, at any position.
    let is_pooled = !callee.is_summary() && output.field == Internal::Arguments.into();
    Doubt::of_merges(u8::from(callee.is_shared()) + u8::from(is_pooled))
}
