//! The marks that decided that the current code runs, each with the region that it lasts for.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::domain::{Lattice, Marks};

#[derive(Clone, Debug)]
struct Hold {
    /// The index of the target at whose end the paths meet again.
    depth: usize,
    /// When the first of these branches was taken.
    since: u32,
    marks: Marks,
}

#[derive(Clone, Debug)]
struct Holds {
    /// Sorted by depth, one for each.
    holds: SmallVec<[Hold; 4]>,
    all: Marks,
}

#[derive(Clone, Debug, Default)]
pub struct Context(Option<Rc<Holds>>);

impl Context {
    pub fn marks(&self) -> &Marks {
        const NONE: &Marks = &Marks::NONE;
        self.0.as_ref().map_or(NONE, |holds| &holds.all)
    }

    fn holds(&self) -> &[Hold] {
        self.0.as_ref().map_or(&[], |holds| &holds.holds)
    }

    /// Adds control marks. Says whether any is new at this depth.
    pub fn hold(&mut self, depth: usize, since: u32, marks: &Marks) -> bool {
        if marks.is_empty() {
            return false;
        }
        let mut holds: SmallVec<[Hold; 4]> = self.holds().into();
        let is_new = insert(&mut holds, Hold { depth, since, marks: marks.clone() });
        self.0 = Some(Rc::new(Holds { holds, all: self.marks().clone().joined(marks) }));
        is_new
    }

    pub fn is_large(&self) -> bool {
        let is_large = |marks: &Marks| {
            marks.as_slice().iter().filter(|mark| !mark.is_argument).count() > super::bundles::LARGEST_SET
        };
        is_large(self.marks()) || self.holds().iter().any(|hold| is_large(&hold.marks))
    }

    /// Replaces each set of marks by a smaller one that stands for the same.
    pub fn abbreviate(&mut self, mut shorten: impl FnMut(&mut Marks, usize)) {
        if let Some(holds) = self.0.as_mut().map(Rc::make_mut) {
            holds.holds.iter_mut().for_each(|hold| shorten(&mut hold.marks, hold.depth));
            shorten(&mut holds.all, usize::MAX);
        }
    }

    /// Ends the regions from `depth` on. `outlasts` names the outer region, if any, to which a branch
    /// taken at a given time must be extended.
    pub fn release(&mut self, depth: usize, outlasts: impl Fn(u32) -> Option<usize>) {
        if self.holds().last().is_none_or(|hold| hold.depth < depth) {
            return;
        }
        let (kept, ended) = self.holds().split_at(self.holds().partition_point(|hold| hold.depth < depth));
        let mut holds: SmallVec<[Hold; 4]> = kept.into();
        let mut has_lost = false;
        for hold in ended {
            match outlasts(hold.since) {
                Some(depth) => _ = insert(&mut holds, Hold { depth, ..hold.clone() }),
                None => has_lost = true,
            }
        }
        let union = || holds.iter().fold(Marks::NONE, |all, hold| all.joined(&hold.marks));
        let all = if has_lost { union() } else { self.marks().clone() };
        self.0 = (!holds.is_empty()).then(|| Rc::new(Holds { holds, all }));
    }

    pub fn join(&mut self, other: &Context) -> bool {
        if self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr) || other.0.is_none() {
            return false;
        }
        let mut holds: SmallVec<[Hold; 4]> = self.holds().into();
        let changed = other.holds().iter().fold(false, |changed, hold| insert(&mut holds, hold.clone()) | changed);
        self.0 = Some(Rc::new(Holds { holds, all: self.marks().clone().joined(other.marks()) }));
        changed
    }
}

fn insert(holds: &mut SmallVec<[Hold; 4]>, hold: Hold) -> bool {
    match holds.binary_search_by_key(&hold.depth, |hold| hold.depth) {
        Ok(index) => {
            holds[index].since = holds[index].since.min(hold.since);
            holds[index].marks.join(&hold.marks)
        }
        Err(index) => {
            holds.insert(index, hold);
            true
        }
    }
}
