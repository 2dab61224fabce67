//! The names of an abstract object's cells.

use std::hash::Hash;

use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Name, digest};

/// The key of a record in the shared store: that of an object, or of a task's arguments or result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(u64);

impl Place {
    pub fn named(name: impl Hash) -> Place {
        Place(digest(name))
    }
}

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
    /// A claim to a share of a place's capacity. The store grants claims in the order of the rounds until it is full.
    Claim {
        claimant: u32,
        share: u32,
    },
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
    /// The functions that a package's wrapper was made of.
    Wrapped,
    /// A proxy's.
    Handler,
    /// The object that has a map's keys.
    MapKeys,
    /// The map or set that an iterator has copied, and its version at that time.
    Collection,
    Version,
    /// The unseen instances whose kept marks a task's arguments get.
    Emitters,
    This,
    NewTarget,
    /// An array of arguments, or for a task those beyond the numbered ones.
    Arguments,
    /// The marks that decided that a task runs.
    ControlContext,
    /// Where a generator, and where an iterator, stands.
    ResumePoint,
    NextIndex,
    /// Whether the iterator behind an array pattern has ended.
    HasEnded,
    /// The marks that decide whether a promise settles.
    Settling,
    Fulfilled,
    Rejected,
    /// A regular expression's flags and source.
    Pattern,
    Result,
    Thrown,
    /// What a summary does to the marks of its inputs on their way to its result, and to what it throws.
    ResultTransfers,
    ThrownTransfers,
    /// A function's closures that have not been called where they were made.
    Closures,
    /// The objects that hold a function as a property.
    Holders,
    /// The objects that inherit directly from a prototype.
    Instances,

    /// Present once a claim has been refused.
    Full,
    /// The access path that names a project function.
    Path,
    /// The parts of an unseen object that have been written to.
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
        use Internal::{
            Closures, Collection, Emitters, Handler, MapKeys, Members, Parent, Prototype, ResumePoint, Target,
        };
        matches!(
            self,
            Field::Internal(
                Closures
                    | Collection
                    | Emitters
                    | Handler
                    | MapKeys
                    | Members
                    | Parent
                    | ResumePoint
                    | Prototype
                    | Target
            )
        )
    }

    pub fn is_wildcard(self) -> bool {
        matches!(self, Field::AnyKey | Field::AnyIndex)
    }
}

impl Layer {
    /// What was written while loading, by no module in particular.
    pub const LOADED: Layer = Layer::Loading { by: FileId(0), early: true };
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

/// Some of the layers of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Writers {
    All,
    AllButInitial,
    Only(Layer),
}

impl Writers {
    pub fn include(self, layer: Layer) -> bool {
        match self {
            Writers::All => true,
            Writers::AllButInitial => layer != Layer::Initial,
            Writers::Only(only) => only == layer || only == Layer::LOADED && matches!(layer, Layer::Loading { .. }),
        }
    }
}
