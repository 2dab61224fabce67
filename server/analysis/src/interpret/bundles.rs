//! Keeps mark sets small. A large set is replaced by placeholders for a cell that holds it, one cell for
//! each place in the run, so nothing is lost or mixed.

use std::sync::Arc;

use dyeline_syntax::digest;
use rustc_hash::FxHashMap;

use super::Machine;
use super::summaries::UNMARKED;
use crate::Flow;
use crate::domain::{Cell, Field, Layer, Mark, Marks, Origin, Value};
use crate::solve::{Entry, Record, Task};

pub const LARGEST_SET: usize = 5;
const MOST_ORIGINALS: usize = 16;
/// A cell joins its sets once it has this many.
const MOST_HELD: usize = 64;

#[derive(Default)]
pub struct Bundles {
    /// What each cell holds, and the placeholders for its data and its control.
    cells: FxHashMap<u32, (Vec<Marks>, [Option<Mark>; 2])>,
}

impl Machine<'_> {
    fn bundle_place(&self) -> u64 {
        digest((self.task, "bundles"))
    }

    #[inline]
    pub(super) fn bundle(&mut self, marks: &mut Marks) {
        if marks.as_slice().len() > LARGEST_SET && !self.is_alone {
            *marks = self.bundled(marks, digest((self.path, self.instruction)));
        }
    }

    /// The same for a set that has `key` for a name, wherever the run is.
    #[inline]
    pub(super) fn bundle_as(&mut self, marks: &mut Marks, key: u64) {
        if marks.as_slice().len() > LARGEST_SET && !self.is_alone {
            *marks = self.bundled(marks, key);
        }
    }

    fn bundled(&mut self, marks: &Marks, key: u64) -> Marks {
        // A placeholder for a few real marks would only add to the kinds of marks in the run.
        if marks.as_slice().len() <= MOST_ORIGINALS && !marks.iter().any(|mark| mark.is_placeholder) {
            return marks.clone();
        }
        let (number, arguments, place) = (key as u32 | 16, self.task.place(), self.bundle_place());
        // A summary's callers look for the placeholders of its arguments.
        let is_argument =
            |mark: &&Mark| mark.is_argument && matches!(mark.origin(), Origin::Cell(cell) if cell.place == arguments);
        let is_summary = matches!(self.task, Task::Call { context: UNMARKED.., .. });
        let is_argument = |mark: &&Mark| is_summary && is_argument(mark);
        let kept: Vec<&Mark> = marks.iter().filter(is_argument).collect();
        if marks.as_slice().len() - kept.len() <= 2 {
            return marks.clone();
        }
        let folded: Marks = if kept.is_empty() {
            marks.clone()
        } else {
            marks.iter().filter(|mark| !is_argument(mark)).cloned().collect()
        };
        let (held, placeholders) = self.bundles.cells.entry(number).or_default();
        if !held.iter().rev().take(4).any(|earlier| *earlier == folded) {
            held.push(folded.clone());
        }
        if held.len() > MOST_HELD {
            *held = vec![held.iter().flat_map(Marks::iter).cloned().collect()];
        }
        self.steps = self.steps.saturating_add(folded.as_slice().len() as u32 / 16);
        let flows = [Flow::Data, Flow::Control].into_iter().zip(placeholders);
        let placeholders =
            flows.filter(|(flow, _)| folded.iter().any(|mark| mark.flow == *flow)).map(|(flow, placeholder)| {
                let cell = Cell { place, field: Field::Numbered(number), layer: Layer::Initial, flow };
                placeholder
                    .get_or_insert_with(|| Mark::new(Origin::Cell(cell), flow))
                    .clone()
                    .minor_unless(folded.has_live())
                    .followed_if(folded.has_followed(flow))
            });
        placeholders.chain(kept.into_iter().cloned()).collect()
    }

    pub(super) fn take_bundles(&mut self) -> Option<(u64, Arc<Record>)> {
        let entry = |(number, (held, _)): (u32, (Vec<Marks>, _))| {
            let marks = if let [only] = &held[..] {
                only.clone()
            } else {
                held.iter().flat_map(Marks::iter).cloned().collect()
            };
            Entry::new(Field::Numbered(number), Layer::Initial, 0, Value::of_marks(marks))
        };
        let entries: Vec<Entry> = std::mem::take(&mut self.bundles.cells).into_iter().map(entry).collect();
        (!entries.is_empty()).then(|| (self.bundle_place(), Arc::new(Record::new(entries))))
    }
}
