//! Which work goes on when an island has too few steps for all of it. Until then priorities make no difference.

use crate::limits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Priority(u8);

/// The priorities that share one supply of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Low,
    Normal,
    Urgent,
}

impl Priority {
    /// A callback that unseen code may never call.
    pub const LOW: Priority = Priority(0);
    pub const NORMAL: Priority = Priority(1);
    /// A run that has a source's data in hand.
    pub const TOP: Priority = Priority(1 + limits::URGENT_CALLS);

    /// That of the tasks that a task asks for. Urgency fades with each call.
    pub fn handed_on(self) -> Priority {
        if self > Priority::NORMAL { Priority(self.0 - 1) } else { self }
    }

    pub fn tier(self) -> Tier {
        match self {
            Priority::LOW => Tier::Low,
            Priority::NORMAL => Tier::Normal,
            _ => Tier::Urgent,
        }
    }
}
