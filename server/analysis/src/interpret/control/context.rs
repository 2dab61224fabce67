//! The control context: the marks that decided that the current code runs, each with the region that it lasts for.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::domain::{Lattice, Marks};

/// The marks of the branches whose paths meet again at the end of one region.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Decision {
    /// The index of the region.
    depth: usize,
    /// When the first of these branches was taken.
    since: u32,
    marks: Marks,
}

#[derive(Debug)]
struct Entry {
    decision: Decision,
    /// Its marks and those of `outer`.
    all: Marks,
    outer: ControlContext,
}

/// A persistent list, innermost region first.
#[derive(Clone, Debug, Default)]
pub struct ControlContext(Option<Rc<Entry>>);

impl ControlContext {
    pub fn marks(&self) -> &Marks {
        self.0.as_ref().map_or(&Marks::NONE, |entry| &entry.all)
    }

    fn depth(&self) -> Option<usize> {
        self.0.as_ref().map(|entry| entry.decision.depth)
    }

    fn is_same(&self, other: &ControlContext) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    fn push(&mut self, decision: Decision) {
        let all = self.marks().joined(&decision.marks);
        self.0 = Some(Rc::new(Entry { decision, all, outer: std::mem::take(self) }));
    }

    /// Takes off the innermost decision, if it is at `depth` or further in.
    fn pop_from(&mut self, depth: usize) -> Option<Decision> {
        let entry = self.0.take_if(|entry| entry.decision.depth >= depth)?;
        *self = entry.outer.clone();
        Some(entry.decision)
    }

    /// Adds control marks until the end of the region at `depth`.
    pub fn add(&mut self, depth: usize, since: u32, marks: Marks) {
        let inner: SmallVec<[Decision; 4]> = std::iter::from_fn(|| self.pop_from(depth + 1)).collect();
        let (since, marks) =
            self.pop_from(depth).map_or((since, marks), |old| (old.since.min(since), old.marks.joined(&marks)));
        self.push(Decision { depth, since, marks });
        inner.into_iter().rev().for_each(|decision| self.push(decision));
    }

    /// Ends the regions from `depth` on. `outlasts` names the outer region, if any, to which a branch
    /// taken at a given time must be extended.
    pub fn release(&mut self, depth: usize, outlasts: impl Fn(u32) -> Option<usize>) {
        if self.depth().is_none_or(|own| own < depth) {
            return;
        }
        let ended: SmallVec<[Decision; 4]> = std::iter::from_fn(|| self.pop_from(depth)).collect();
        for Decision { since, marks, .. } in ended {
            if let Some(depth) = outlasts(since) {
                self.add(depth, since, marks);
            }
        }
    }

    pub fn join(&mut self, other: &ControlContext) {
        self.merge(other, |mine, theirs, _| mine.join(&theirs));
    }

    /// Joins region by region, with `join` for the marks at a depth. Says whether that has ever said so.
    pub fn merge(&mut self, other: &ControlContext, mut join: impl FnMut(&mut Marks, Marks, usize) -> bool) -> bool {
        let (mut mine, mut theirs) = (self.clone(), other.clone());
        let (mut merged, mut is_changed, mut has_grown) = (SmallVec::<[Decision; 4]>::new(), false, false);
        while let Some(depth) =
            mine.depth().max(theirs.depth()).filter(|_| theirs.0.is_some() && !mine.is_same(&theirs))
        {
            let before = mine.pop_from(depth);
            let mut decision = before.unwrap_or(Decision { depth, since: u32::MAX, marks: Marks::NONE });
            if let Some(added) = theirs.pop_from(depth) {
                decision.since = decision.since.min(added.since);
                has_grown |= join(&mut decision.marks, added.marks, depth);
            }
            is_changed |= before != Some(decision);
            merged.push(decision);
        }
        if is_changed {
            merged.into_iter().rev().for_each(|decision| mine.push(decision));
            *self = mine;
        }
        has_grown
    }
}
