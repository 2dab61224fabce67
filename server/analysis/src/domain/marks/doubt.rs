//! How likely it is that data does not really take a way.
//!
//! One merge on a path is usually right: a cache does give back what it was given. After several in a row, hardly any
//! path is one that a run can take.

use crate::limits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt(u8);

impl Doubt {
    pub const NONE: Doubt = Doubt(0);
    pub const APPROXIMATE: Doubt = Doubt(u8::MAX);

    pub fn of_merges(merges: u8) -> Doubt {
        if merges > limits::MERGES { Doubt::APPROXIMATE } else { Doubt(merges) }
    }

    pub fn plus(self, other: Doubt) -> Doubt {
        if other == Doubt::NONE { self } else { Doubt::of_merges(self.0.saturating_add(other.0)) }
    }

    pub fn is_approximate(self) -> bool {
        self == Doubt::APPROXIMATE
    }
}
