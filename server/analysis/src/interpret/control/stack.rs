//! The control stack: the regions that the running code is in, where its exceptions go, and the loops around it.

use super::state::State;
use crate::domain::{Heap, Value};

/// The paths that have jumped to one place, and the value that they bring.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub state: State,
    pub value: Value,
    /// The heap of the last path. The next one mostly shares it, and only the rest has to be joined.
    pub(super) latest: Heap,
}

/// A stretch of code whose end can be jumped to.
#[derive(Debug, Default)]
pub struct Region {
    pub arrival: Option<Box<Arrival>>,
    /// When a jump that counts as a change of course last went here.
    pub last_jump: u32,
}

/// Which exceptions some enclosing code may catch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Catching {
    #[default]
    Nothing,
    /// `throw` statements, as in an async function whose promise is kept.
    Explicit,
    Everything,
}

/// Where exceptions went before some code took them over.
#[must_use]
pub struct OuterHandler(usize, Catching);

#[derive(Default)]
pub struct ControlStack {
    pub(super) regions: Vec<Region>,
    /// The regions that are `Block`s.
    pub(super) blocks: Vec<usize>,
    /// The region that a throw goes to.
    pub(super) handler: usize,
    pub(super) catching: Catching,
    /// Whether the test of the innermost loop had one outcome in this round, if it has run.
    pub(super) loop_test: Option<bool>,
    /// How many enclosing loops are running a round that stands for many.
    pub(super) repeating: u32,
    /// When the innermost of those loops began.
    pub(super) repeating_since: u32,
}

impl ControlStack {
    pub fn clear(&mut self) {
        self.regions.clear();
    }

    pub fn innermost(&self) -> usize {
        self.regions.len() - 1
    }

    /// Takes off the innermost region, for a caller that deals with its arrival itself.
    pub fn pop(&mut self) -> Region {
        self.regions.pop().unwrap_or_default()
    }

    pub fn take_arrival(&mut self, region: usize) -> Option<Box<Arrival>> {
        self.regions[region].arrival.take()
    }

    pub fn note_jump(&mut self, region: usize, time: u32) {
        self.regions[region].last_jump = time;
    }

    /// The outermost region that has been jumped out of since `time`.
    pub fn left_since(&self, time: u32) -> Option<usize> {
        self.regions.iter().position(|region| region.last_jump >= time)
    }

    pub fn blocks(&self) -> &[usize] {
        &self.blocks
    }

    pub fn catching(&self) -> Catching {
        self.catching
    }

    /// Sends exceptions to the end of `region`, until `restore_handler`.
    pub fn handle_in(&mut self, region: usize, catching: Catching) -> OuterHandler {
        OuterHandler(std::mem::replace(&mut self.handler, region), std::mem::replace(&mut self.catching, catching))
    }

    pub fn stop_catching(&mut self) -> OuterHandler {
        self.handle_in(self.handler, Catching::Nothing)
    }

    pub fn restore_handler(&mut self, outer: OuterHandler) {
        (self.handler, self.catching) = (outer.0, outer.1);
    }

    /// Whether the running code stands for many rounds of a loop.
    pub fn is_repeating(&self) -> bool {
        self.repeating > 0
    }

    /// Whether it does, and `time` was before that loop.
    pub fn is_before_loop(&self, time: u32) -> bool {
        self.is_repeating() && time < self.repeating_since
    }
}
