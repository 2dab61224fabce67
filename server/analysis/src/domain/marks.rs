//! Dependency sets.
//!
//! A mark that was read from the shared store is a placeholder for whatever marks that cell has. A
//! task therefore depends only on whether a cell is marked, and placeholders are resolved after solving.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dyeline_syntax::ir::Site;
use dyeline_syntax::{Name, digest};
use smallvec::SmallVec;

use super::{Effect, Field, Lattice, Layer};
use crate::{Flow, Passage, PathStep};

/// The data marks, or the control marks, of one cell of the shared store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    pub place: u64,
    pub field: Field,
    pub layer: Layer,
    pub flow: Flow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Its label is looked up after solving, as numbering depends on the rest of the file.
    Trace(Site),
    Source(Site, Name),
    Cell(Cell),
    /// A parameter of a function that is being analysed on its own.
    Parameter(usize),
}

/// How a mark got here. It takes no part in comparisons, so it never delays a fixpoint.
#[derive(Debug)]
enum Trail {
    Start(Origin),
    Step { step: PathStep, length: u32, previous: Arc<Trail> },
}

/// Longer trails keep their start and their end.
const LONGEST_TRAIL: u32 = 48;
/// A way that the data may not really take counts as this many steps, so that paths show the surest one.
const GUESS: u32 = 20;

#[derive(Clone, Debug)]
pub struct Mark {
    origin: u64,
    pub effect: Effect,
    pub flow: Flow,
    pub is_placeholder: bool,
    /// Whether it is a placeholder for an argument of some task.
    pub is_argument: bool,
    /// Whether it is of a kind that injection sinks ignore, and so not worth extra effort.
    is_minor: bool,
    /// Whether it is followed as control too. In a large project only those are that users have asked for.
    pub is_followed: bool,
    trail: Arc<Trail>,
    /// How often the trail took a way that the data may not. Like the trail, it takes no part in comparisons.
    guesses: u8,
}

impl Mark {
    pub fn new(origin: Origin, flow: Flow) -> Mark {
        use super::Internal::{Arguments, Context, This};
        let is_argument = matches!(
            origin,
            Origin::Cell(Cell { field: Field::Numbered(..16) | Field::Internal(This | Arguments | Context), .. })
        );
        Mark {
            origin: digest(origin),
            effect: Effect::NONE,
            flow,
            is_placeholder: matches!(origin, Origin::Cell(_)),
            is_argument,
            is_minor: false,
            is_followed: matches!(origin, Origin::Trace(_) | Origin::Parameter(_)),
            trail: Arc::new(Trail::Start(origin)),
            guesses: 0,
        }
    }

    pub fn minor_unless(self, is_live: bool) -> Mark {
        if is_live || self.flow == Flow::Control { self } else { Mark { origin: !self.origin, is_minor: true, ..self } }
    }

    pub fn followed_if(self, is_followed: bool) -> Mark {
        if is_followed { Mark { origin: self.origin.rotate_left(1), is_followed, ..self } } else { self }
    }

    /// Whether it can make no finding, and nobody asked for it.
    pub fn is_negligible(&self) -> bool {
        self.is_minor && !self.is_followed
    }

    pub fn unfollowed(&self) -> Mark {
        if self.is_followed {
            Mark { origin: self.origin.rotate_left(2), is_followed: false, ..self.clone() }
        } else {
            self.clone()
        }
    }

    pub fn origin(&self) -> Origin {
        let mut trail = &*self.trail;
        loop {
            match trail {
                Trail::Start(origin) => return *origin,
                Trail::Step { previous, .. } => trail = previous,
            }
        }
    }

    /// Equal for equal origins.
    pub fn origin_id(&self) -> u64 {
        self.origin
    }

    /// Paths are chosen by this.
    pub fn trail_length(&self) -> u32 {
        self.step_count() + GUESS * u32::from(self.guesses)
    }

    fn step_count(&self) -> u32 {
        match *self.trail {
            Trail::Start(_) => 0,
            Trail::Step { length, .. } => length,
        }
    }

    /// The steps since the origin, latest first.
    pub fn steps(&self) -> impl Iterator<Item = PathStep> {
        let mut trail = &*self.trail;
        std::iter::from_fn(move || match trail {
            Trail::Start(_) => None,
            Trail::Step { step, previous, .. } => {
                trail = previous;
                Some(*step)
            }
        })
    }

    pub fn without_trail(&self) -> Mark {
        Mark { trail: Arc::new(Trail::Start(self.origin())), ..self.clone() }
    }

    fn stepped(&self, step: PathStep) -> Mark {
        let length = self.step_count();
        let previous = match &*self.trail {
            Trail::Step { step: last, .. } if last.site == step.site => return self.clone(),
            Trail::Step { step: last, previous, .. }
                if length >= LONGEST_TRAIL && last.passage != Passage::Sanitized =>
            {
                previous
            }
            _ if length >= 2 * LONGEST_TRAIL => return self.clone(),
            _ => &self.trail,
        };
        let guesses = self.guesses.saturating_add((step.passage == Passage::Unseen).into());
        Mark { trail: Arc::new(Trail::Step { step, length: length + 1, previous: previous.clone() }), guesses, ..*self }
    }

    fn order(&self, other: &Mark) -> Ordering {
        (self.origin, self.flow).cmp(&(other.origin, other.flow)).then_with(|| self.effect.cmp(&other.effect))
    }
}

#[derive(Debug)]
struct Sorted {
    marks: SmallVec<[Mark; 2]>,
    has_data: bool,
}

/// An immutable set of marks.
#[derive(Clone, Debug, Default)]
pub struct Marks(Option<Arc<Sorted>>);

impl Marks {
    pub const NONE: Marks = Marks(None);

    pub fn of(origin: Origin, flow: Flow) -> Marks {
        std::iter::once(Mark::new(origin, flow)).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn has_data(&self) -> bool {
        self.0.as_ref().is_some_and(|sorted| sorted.has_data)
    }

    /// Whether it has data that could inject something.
    pub fn has_live(&self) -> bool {
        self.has_data() && self.iter().any(|mark| mark.flow == Flow::Data && !mark.is_minor && !mark.effect.is_inert())
    }

    pub fn has_followed(&self, flow: Flow) -> bool {
        self.iter().any(|mark| mark.flow == flow && mark.is_followed)
    }

    pub fn as_slice(&self) -> &[Mark] {
        self.0.as_ref().map_or(&[], |sorted| &sorted.marks)
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Mark> {
        self.as_slice().iter()
    }

    pub fn only(&self, flow: Flow) -> Marks {
        if self.iter().all(|mark| mark.flow == flow) {
            return self.clone();
        }
        self.iter().filter(|mark| mark.flow == flow).cloned().collect()
    }

    pub fn are_followed(&self) -> bool {
        self.iter().all(|mark| mark.is_followed)
    }

    pub fn followed(&self) -> Marks {
        if self.are_followed() { self.clone() } else { self.iter().filter(|mark| mark.is_followed).cloned().collect() }
    }

    /// The same marks, as having only chosen a value.
    pub fn as_control(&self) -> Marks {
        self.followed().map_data(|mark| Mark { flow: Flow::Control, ..mark.clone() })
    }

    /// The same marks, as the context of the branch at `site`.
    pub fn deciding(&self, site: Site) -> Marks {
        self.followed()
            .map_data(|mark| Mark { flow: Flow::Control, ..mark.stepped(PathStep { site, passage: Passage::Decides }) })
    }

    /// Notes a step on the path of each data mark.
    pub fn through(&self, site: Site, passage: Passage) -> Marks {
        self.map_data(|mark| mark.stepped(PathStep { site, passage }))
    }

    /// The same marks, as having come a way that the data may not really take.
    pub fn guessed(&self) -> Marks {
        self.map_data(|mark| Mark { guesses: mark.guesses.saturating_add(1), ..mark.clone() })
    }

    pub fn with_effect(&self, effect: Effect) -> Marks {
        if effect == Effect::NONE || self.is_empty() {
            return self.clone();
        }
        self.iter().map(|mark| Mark { effect: mark.effect.then(effect), ..mark.clone() }).collect()
    }

    pub fn with_effect_on_data(&self, effect: Effect) -> Marks {
        if self.iter().all(|mark| mark.flow == Flow::Control || mark.effect.then(effect) == mark.effect) {
            return self.clone();
        }
        self.map_data(|mark| Mark { effect: mark.effect.then(effect), ..mark.clone() })
    }

    /// Makes uncertain the marks that nobody asked to have followed.
    pub fn uncertain(&self) -> Marks {
        let effect = |mark: &Mark| if mark.is_followed { mark.effect } else { mark.effect.then(Effect::uncertain()) };
        self.map_data(|mark| Mark { effect: effect(mark), ..mark.clone() })
    }

    pub fn inert(&self) -> Marks {
        if self.has_data() { self.with_effect_on_data(Effect::inert()) } else { self.clone() }
    }

    fn map_data(&self, change: impl Fn(&Mark) -> Mark) -> Marks {
        if !self.has_data() {
            return self.clone();
        }
        self.iter().map(|mark| if mark.flow == Flow::Data { change(mark) } else { mark.clone() }).collect()
    }

    fn from_sorted(marks: SmallVec<[Mark; 2]>) -> Marks {
        let has_data = marks.iter().any(|mark| mark.flow == Flow::Data);
        Marks((!marks.is_empty()).then(|| Arc::new(Sorted { marks, has_data })))
    }
}

impl FromIterator<Mark> for Marks {
    fn from_iter<I: IntoIterator<Item = Mark>>(marks: I) -> Marks {
        let mut marks: SmallVec<[Mark; 2]> = marks.into_iter().collect();
        if !marks.is_sorted_by(|left, right| left.order(right).is_lt()) {
            marks.sort_by(|left, right| left.order(right).then(left.trail_length().cmp(&right.trail_length())));
            marks.dedup_by(|later, earlier| later.order(earlier).is_eq());
        }
        Marks::from_sorted(marks)
    }
}

impl Lattice for Marks {
    #[inline]
    fn join(&mut self, other: &Marks) -> bool {
        match (&self.0, &other.0) {
            (_, None) => false,
            (None, Some(_)) => {
                *self = other.clone();
                true
            }
            (Some(mine), Some(theirs)) if Arc::ptr_eq(mine, theirs) => false,
            (Some(_), Some(_)) => self.merge(other),
        }
    }
}

impl Marks {
    fn merge(&mut self, other: &Marks) -> bool {
        let (mine, theirs) = (self.as_slice(), other.as_slice());
        let (mut only_mine, mut only_theirs, mut shorter) = (false, false, false);
        for pair in pairs(mine, theirs) {
            match pair {
                (Some(left), Some(right)) => {
                    shorter |= left.flow == Flow::Data && right.trail_length() < left.trail_length();
                }
                (Some(_), None) => only_mine = true,
                _ => only_theirs = true,
            }
        }
        if only_theirs && !only_mine && !self.has_data() {
            *self = other.clone();
        } else if only_theirs || shorter {
            let shortest = |pair: (Option<&Mark>, Option<&Mark>)| {
                [pair.0, pair.1].into_iter().flatten().min_by_key(|mark| mark.trail_length()).cloned()
            };
            *self = Marks::from_sorted(pairs(mine, theirs).filter_map(shortest).collect());
        }
        only_theirs
    }
}

/// Walks two sorted sets in step.
fn pairs<'a>(
    mut left: &'a [Mark],
    mut right: &'a [Mark],
) -> impl Iterator<Item = (Option<&'a Mark>, Option<&'a Mark>)> {
    std::iter::from_fn(move || {
        let order = match (left.first(), right.first()) {
            (None, None) => return None,
            (Some(first), Some(second)) => first.order(second),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
        };
        let first = if order.is_le() { left.split_off_first() } else { None };
        let second = if order.is_ge() { right.split_off_first() } else { None };
        Some((first, second))
    })
}

impl PartialEq for Marks {
    fn eq(&self, other: &Marks) -> bool {
        let (mine, theirs) = (self.as_slice(), other.as_slice());
        std::ptr::eq(mine, theirs)
            || mine.len() == theirs.len() && mine.iter().zip(theirs).all(|(left, right)| left.order(right).is_eq())
    }
}

impl Hash for Marks {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.as_slice().len());
        for mark in self.iter() {
            (mark.origin, mark.flow, mark.effect).hash(state);
        }
    }
}
