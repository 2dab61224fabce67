//! The state of the interpreter during one run.

use dyeline_policy::ConfigId;
use dyeline_syntax::ir::{FileId, FunctionId, Item, Site};
use rustc_hash::FxHashMap;

use super::calls::frames::{Activation, Frame};
use super::concurrency::fibers::Fibers;
use super::control::narrowing::Guard;
use super::control::stack::ControlStack;
use super::control::state::State;
use super::exchange::observation::Observations;
use super::exchange::publication::Outbox;
use super::exchange::reads::Reads;
use super::memory::tables::Memory;
use crate::domain::{Effect, Identity, Marks, Value};
use crate::program::Code;
use crate::solve::{Task, View, World};

/// The innermost place in the users' own code. What models and built-ins do is attributed to it.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub site: Site,
    /// The arguments of the call there.
    pub items: &'a [Item],
    pub config: ConfigId,
}

pub struct Machine<'a> {
    pub(crate) world: World<'a>,
    pub(super) task: Task,
    /// How this task sees the store before anything else has run.
    pub(super) view: View,
    /// Set when one function is analysed without its surroundings.
    pub(super) is_alone: bool,

    pub(super) state: State,
    /// Whether `state` is reachable.
    pub(crate) is_live: bool,
    pub(super) frame: Frame<'a>,
    pub(super) stack: Vec<Activation>,
    pub(super) at: Location<'a>,
    /// The instruction that is running, in whatever code.
    pub(super) instruction: Site,
    /// A digest of the calls and unrolled rounds that led here. It keeps allocations apart.
    pub(super) path: u64,

    pub(super) control: ControlStack,
    /// The yield that a resumed generator is looking for, or 0.
    pub(super) seeking: u32,
    /// What that yield is resumed with.
    pub(super) sent: Option<(super::Resumption, Value)>,
    /// What the generator that this task runs to its end has yielded.
    pub(super) streamed: Value,
    /// How many conversions to primitives, and calls of bound functions or proxies, are under way.
    pub(super) converting: u32,
    pub(super) forwarding: usize,

    pub(super) memory: Memory,
    pub(super) reads: Reads<'a>,
    pub(super) fibers: Fibers,
    pub(super) guards: FxHashMap<Identity, Guard>,
    pub(super) choices: FxHashMap<Identity, super::control::choices::Choice>,
    /// The values that a check on a value counts for too, by identity, each with the effect that it has there.
    pub(super) originals: FxHashMap<Identity, Vec<(Identity, Option<Effect>)>>,
    /// By the identity of the value that was read.
    pub(super) selections: FxHashMap<Identity, super::objects::copying::Selection>,
    /// The values that strings were serialised from, by the string's identity, with the string's marks.
    pub(crate) serialised: FxHashMap<Identity, (Value, Marks)>,

    pub(super) outbox: Outbox,
    pub(super) seen: Observations,

    pub(super) clock: u32,
    pub(super) steps: super::overflow::budget::Steps,
}

impl<'a> Machine<'a> {
    pub(super) fn new(task: Task, world: World<'a>) -> Machine<'a> {
        let reader = if let Task::Load(file) = task { Some(file) } else { None };
        let nowhere = Site { function: FunctionId(0), index: 0 };
        Machine {
            world,
            task,
            view: View { reader, initial: true, later: !task.is_loading() },
            is_alone: false,

            state: State::default(),
            is_live: true,
            frame: Frame::outermost(),
            stack: Vec::new(),
            at: Location { site: nowhere, items: &[], config: ConfigId::default() },
            instruction: nowhere,
            path: 0,
            control: ControlStack::default(),
            seeking: 0,
            sent: None,
            streamed: Value::NOTHING,
            converting: 0,
            forwarding: 0,
            memory: Memory::default(),
            reads: Reads::default(),
            fibers: Fibers::default(),
            guards: FxHashMap::default(),
            choices: FxHashMap::default(),
            originals: FxHashMap::default(),
            selections: FxHashMap::default(),
            serialised: FxHashMap::default(),

            outbox: Outbox::default(),
            seen: Observations::default(),
            clock: 1,
            steps: super::overflow::budget::Steps::default(),
        }
    }

    pub(crate) fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }

    /// Gives `value` an identity of its own.
    pub(crate) fn identify(&mut self, value: Value) -> Value {
        value.with_identity(Identity::at(self.tick()))
    }

    pub(crate) fn site(&self) -> Site {
        self.at.site
    }

    /// The module whose top level this task is.
    pub(super) fn own_file(&self) -> Option<FileId> {
        self.view.reader
    }

    pub(crate) fn running_file(&self) -> Option<FileId> {
        self.frame.code.file
    }

    pub(super) fn code(&self) -> &'a Code {
        self.frame.code
    }
}
