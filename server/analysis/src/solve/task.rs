//! The units of work.

use dyeline_syntax::Name;
use dyeline_syntax::ir::{FileId, FunctionId};

use crate::domain::{Object, Place};
use crate::program::Program;

/// Why a task makes a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// A callback that runs later. Nobody gets its result.
    Later,
    /// A constructor, run on unknown arguments for want of any instance.
    Instance,
    /// A call that its caller does not enter. `catching` says that the caller sees the errors of the engine.
    Summary { catching: bool },
}

/// What keeps the calls of one function apart: a digest of the closure, and of where it is called with which functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallContext(u64);

impl CallContext {
    /// That of all the calls for which a function has no context left.
    pub const SHARED: CallContext = CallContext(0);

    /// `is_higher_order` says that joining it with others would mix up functions, or a recursion's callers.
    pub fn named(name: impl std::hash::Hash, is_higher_order: bool) -> CallContext {
        CallContext(dyeline_syntax::digest(name) << 2 | 2 | u64::from(is_higher_order))
    }

    pub fn is_higher_order(self) -> bool {
        self.0 & 1 != 0
    }
}

/// `loading` says that top-level code asked for the task, so it must not see what jobs write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// A module's top level.
    Load(FileId),
    /// A function that no earlier phase has entered.
    Uncalled(FunctionId),
    /// A call on the join of all the arguments that were contributed for it: a callback that runs later,
    /// or a summary. Calls with different `context`s stay apart.
    Call { callee: Object, purpose: Purpose, context: CallContext, loading: bool },
    /// Finds the marks that are reachable from a shared object, which may itself lie inside another.
    Reach { object: Object, is_nested: bool, loading: bool },
}

impl Task {
    /// Where its arguments are. A task other than `Load` and `Uncalled` exists once something is there.
    pub fn place(self) -> Place {
        Place::named(self)
    }

    pub fn result_place(self) -> Place {
        Place::named((self, "result"))
    }

    /// The file whose code it runs, if it has one.
    pub fn file(self, program: &Program) -> Option<FileId> {
        match self {
            Task::Load(file) => Some(file),
            Task::Uncalled(function) => program.functions.get(&function)?.file,
            Task::Call { callee, .. } => program.functions.get(&callee.function())?.file,
            Task::Reach { .. } => None,
        }
    }

    /// Names it in logs.
    pub fn describe(self, program: &Program) -> String {
        let file = |file: Option<FileId>| {
            file.and_then(|file| program.files.get(&file)).map_or("", |file| &file.unit.sort_key)
        };
        let function = |function: FunctionId| match program.functions.get(&function) {
            Some(code) => {
                format!("{}#{}:{}", file(code.file), code.index, code.function.name.map_or("", Name::spelling))
            }
            None => "-".to_owned(),
        };
        match self {
            Task::Load(id) => format!("load {}", file(Some(id))),
            Task::Uncalled(id) => format!("uncalled {}", function(id)),
            Task::Call { callee, purpose, context, .. } => {
                format!("call {} {purpose:?} {context:x?} {:x?}", function(callee.function()), self.place())
            }
            Task::Reach { .. } => format!("reach {:x?}", self.place()),
        }
    }

    pub fn is_summary(self) -> bool {
        matches!(self, Task::Call { purpose: Purpose::Summary { .. }, .. })
    }

    /// Whether it stands for all the calls for which its function has no context left.
    pub fn is_shared(self) -> bool {
        matches!(self, Task::Call { context: CallContext::SHARED, .. })
    }

    pub fn is_loading(self) -> bool {
        match self {
            Task::Load(_) => true,
            Task::Uncalled(_) => false,
            Task::Call { loading, .. } | Task::Reach { loading, .. } => loading,
        }
    }
}
