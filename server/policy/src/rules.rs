//! What the analysis asks of a policy, as plain data.

use std::sync::Arc;

/// A state of the automaton over access paths: all that the policy knows of one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub u32);

impl Node {
    /// A value that no path names. Only `**` paths lead on from it.
    pub const UNKNOWN: Node = Node(0);
}

#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    Property(&'a str),
    /// A key that is not a constant. It matches `*` alone.
    UnknownProperty,
    /// `()`: the result of a call or `new`.
    Result,
    /// `(0)`: an argument of a call, or a parameter of a callback.
    Argument(usize),
}

/// Which configuration applies to a file: 0 is the catalogue alone, `n + 1` the `n`th `dyeline.json` over it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConfigId(pub u32);

/// A set of sink kinds, one bit each. Projects' own kinds take the bits after the built-in ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Kinds(pub u64);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const ALL: Kinds = Kinds(u64::MAX);
    pub const HTML: Kinds = Kinds(1);
    pub const SQL: Kinds = Kinds(1 << 1);
    pub const NOSQL: Kinds = Kinds(1 << 2);
    pub const COMMAND: Kinds = Kinds(1 << 3);
    pub const CODE: Kinds = Kinds(1 << 4);
    pub const PATH: Kinds = Kinds(1 << 5);
    pub const URL: Kinds = Kinds(1 << 6);
    pub const REDIRECT: Kinds = Kinds(1 << 7);
    pub const REGEXP: Kinds = Kinds(1 << 8);
    pub const NETWORK: Kinds = Kinds(1 << 9);

    pub const fn union(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub const fn without(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }

    pub const fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether it has a kind that a project has named.
    pub const fn has_custom(self) -> bool {
        self.0 >> crate::kinds::BUILT_IN_KINDS.len() != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// Everything that the entries say of the value at one node.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// The labels of the marks that the value gets.
    pub sources: Vec<Arc<str>>,
    /// On an argument, or on a property when it is written.
    pub sinks: Vec<Sink>,
    /// On a result: the kinds that its marks become safe for.
    pub sanitizes: Kinds,
    /// On a result: the kinds that its marks stop being safe for. They stop being inert too.
    pub decodes: Kinds,
    /// On an argument.
    pub check: Option<Check>,
    /// On a result or property: how it depends on the receiver and arguments, where not as data.
    pub dependence: Option<Dependence>,
    /// The value is a string or undefined, never an object.
    pub is_text: bool,
    /// The value is an object or undefined, never a string.
    pub is_object: bool,
    /// A JavaScript expression that stands in for the value when it is read.
    pub model: Option<Arc<str>>,
    /// Set where every value at this path is one object, such as the request along a middleware chain.
    /// It is a digest of the `is` path of the alias that says so.
    pub shared: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Sink {
    /// Exactly one kind.
    pub kind: Kinds,
    pub looks_at: LooksAt,
    /// A JavaScript function. It gets the call's receiver and arguments (for a write, the object and the
    /// value), and the sink applies unless it certainly returns a false value.
    pub when: Option<Arc<str>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LooksAt {
    /// The value and all that is reachable from it.
    #[default]
    Everything,
    /// Only a value that may be a string, and nothing inside objects.
    Text,
    /// Only values, at any depth, that may be objects of the source's making: operator injection.
    Objects,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// The argument is harmless where the result is true.
    Returns,
    /// The argument is harmless once the call has returned.
    Throws,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependence {
    /// The inputs only select it: a query's rows.
    Control,
    /// It is computed from them but can inject nothing: a number, a boolean, a hash.
    Inert,
}
