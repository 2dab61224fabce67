//! The units of work.

use dyeline_syntax::digest;
use dyeline_syntax::ir::{FileId, FunctionId};

use super::View;
use crate::domain::{Field, Object};

/// `loading` says that top-level code asked for the task, so it must not see what jobs write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// A module's top level.
    Load(FileId),
    /// A function that no earlier phase has entered.
    Uncalled(FunctionId),
    /// A call on the join of all the arguments that were contributed for it: a callback that runs later,
    /// or a summary. Calls with different `context`s stay apart.
    Call { callee: Object, context: u64, loading: bool, catching: bool },
    /// Finds the marks that are reachable from a shared object, which may itself lie inside another.
    Reach { object: Object, is_nested: bool, loading: bool },
    /// Makes the objects in an overfull cell the members of a crowd.
    Gather { place: u64, field: Field, view: View, crowd: Object },
    /// Finds the marks that a crowd's members have under each key.
    Survey { crowd: Object, loading: bool },
    /// Gives a crowd's members the marks that were written to it, or passed to it.
    Scatter { crowd: Object, loading: bool },
}

impl Task {
    /// Where its arguments are. A task other than `Load` and `Uncalled` exists once something is there.
    pub fn place(self) -> u64 {
        digest(self)
    }

    pub fn result_place(self) -> u64 {
        digest((self, "result"))
    }

    pub fn is_loading(self) -> bool {
        match self {
            Task::Load(_) => true,
            Task::Uncalled(_) => false,
            Task::Call { loading, .. }
            | Task::Reach { loading, .. }
            | Task::Survey { loading, .. }
            | Task::Scatter { loading, .. } => loading,
            Task::Gather { view, .. } => !view.later,
        }
    }
}
