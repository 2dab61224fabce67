//! The names of an abstract object's cells.

use dyeline_syntax::Name;
use dyeline_syntax::ir::FileId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Field {
    Named(Name),
    /// What was written under keys that are not constants.
    AnyKey,
    /// The same for keys that are certainly numbers, which cannot hit `length` or a method.
    AnyIndex,
    Internal(Internal),
    /// An argument of a task, or a register of a suspended generator.
    Numbered(u32),
}

/// State that programs cannot name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Internal {
    /// Present once the object has been made.
    Exists,
    Prototype,
    /// The scope around a scope.
    Parent,
    /// The keys behind `AnyKey` and `AnyIndex`.
    Keys,
    /// What was written under unknown keys, and is only found under unknown keys.
    Strays,
    /// Marks that decided which properties there are, or their order, and that no property has.
    Order,
    /// Present if an assignment may not simply store: `true` if it may be ignored, `false` for setters and for
    /// properties that cannot be deleted.
    Guarded,
    /// What unseen code may have added to the object.
    Added,
    /// Marks that an instance keeps: what unseen methods were given, a date's time, a buffer's bytes.
    Held,
    /// What a wrapper stands for: a bound function, a proxy's target, an iterator's list, a boxed primitive.
    Target,
    Handler,
    This,
    NewTarget,
    /// An array of arguments, or for a task those beyond the numbered ones.
    Arguments,
    /// The marks that decided that a task runs.
    Context,
    /// Where a generator or iterator stands.
    Position,
    Fulfilled,
    Rejected,
    Pattern,
    Result,
    /// Which of a summary's own arguments flow to its result.
    Passed,
    Thrown,
    /// A function's closures that have not been called where they were made.
    Closures,
    /// The objects that hold a function as a property.
    Holders,
    /// The objects that inherit directly from a prototype.
    Instances,
    /// A count of tasks, of which readers only see whether it is over a limit.
    Tally,
    /// The access path that names a project function.
    Path,
    /// The objects in a crowd, or the parts of an unseen object that have been written to.
    Members,
}

impl From<Internal> for Field {
    fn from(internal: Internal) -> Field {
        Field::Internal(internal)
    }
}

impl From<Name> for Field {
    fn from(name: Name) -> Field {
        Field::Named(name)
    }
}

/// Whether it is a symbol that the program made. Unknown keys may be those, but not the language's own.
fn is_own_symbol(name: Name) -> bool {
    name.spelling().starts_with("symbol ")
}

impl Field {
    /// The wildcards whose writes may have hit this field.
    pub fn wildcards(self) -> &'static [Field] {
        match self {
            Field::Named(name) if name.index().is_some() => &[Field::AnyKey, Field::AnyIndex],
            Field::Named(name) if !name.is_hidden() || is_own_symbol(name) => &[Field::AnyKey],
            _ => &[],
        }
    }

    /// Whether the interpreter needs the very objects in it, however many they are.
    pub fn is_structural(self) -> bool {
        use Internal::{Closures, Handler, Members, Parent, Position, Prototype, Target};
        matches!(self, Field::Internal(Closures | Handler | Members | Parent | Position | Prototype | Target))
    }

    pub fn is_wildcard(self) -> bool {
        matches!(self, Field::AnyKey | Field::AnyIndex)
    }
}

impl Layer {
    /// What was written while loading, by no module in particular.
    pub const LOADED: Layer = Layer::Loading { by: FileId(0), early: true };

    /// Whether a placeholder for this layer stands for what was contributed to `other`.
    pub fn covers(self, other: Layer) -> bool {
        self == other || self == Layer::LOADED && matches!(other, Layer::Loading { .. })
    }
}

/// Who wrote a cell of the shared store, which decides who can see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Layer {
    /// What the task that made the object left in it.
    Initial,
    /// What a module wrote to someone else's object while loading. `early` writes came before one of its
    /// `require` calls, so the modules that it loads see them too.
    Loading { by: FileId, early: bool },
    /// What a job wrote.
    Later,
}
