//! References to abstract objects.

use std::sync::Arc;

use dyeline_policy::Node;
use dyeline_syntax::ir::FunctionId;
use smallvec::SmallVec;

use crate::domain::{Effect, Lattice, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    Plain,
    Array,
    /// A typed array or buffer: what is written to it becomes a number.
    Bytes,
    Scope,
    /// `id` is its scope and `member` its function, so making one costs nothing.
    Closure,
    /// The `prototype` object of the closure with the same `id` and `member`.
    Prototype,
    /// `member` is its index in the table of built-ins.
    Builtin,
    Bound,
    /// Anything that unseen code made. `member` tells its properties apart.
    Unseen,

    /// An ES module's namespace. `id` is the file.
    Namespace,
    Promise,
    /// Settles the promise with the same `id`: `member` 0 resolves it and 1 rejects it.
    Resolver,
    Generator,
    AsyncGenerator,
    /// An iterator over an array, map, set or string.
    Iterator,
    Map,
    Set,
    RegExp,
    Proxy,
    /// No object: a number, kept in a set. Generators remember where they stand with these.
    Token,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Flags(u16);

impl Flags {
    pub const NONE: Flags = Flags(0);
    /// Made by the running task. `id` is then an index into its tables.
    pub const LOCAL: Flags = Flags(1);
    /// Stands for several objects, so a write to it replaces nothing.
    pub const MANY: Flags = Flags(1 << 1);
    /// Unseen code holds it too, so a property that seems missing may be anything.
    pub const OPEN: Flags = Flags(1 << 2);
    pub const GETTER: Flags = Flags(1 << 3);
    pub const SETTER: Flags = Flags(1 << 4);
    /// An unseen object that keeps what its methods are given.
    pub const INSTANCE: Flags = Flags(1 << 5);
    /// No task makes it, and every task sees every write to it.
    pub const SHARED: Flags = Flags(1 << 6);
    /// A window on other bytes, whose indices say nothing of theirs.
    pub const WINDOW: Flags = Flags(1 << 7);
    /// On an unseen object: it stands in for something that may well be the project's, such as an unknown argument.
    pub const STAND_IN: Flags = Flags(1 << 8);
    /// It is only there if a key that is not known happens to be the right one.
    pub const GUESSED: Flags = Flags(1 << 9);
    /// On an unseen object: once awaited, it is what a client was answered, not what the client was given.
    pub const ANSWER: Flags = Flags(1 << 10);
    /// On an unseen object: it is an instance of a package's class.
    pub const OF_PACKAGE: Flags = Flags(1 << 11);
    /// On an unseen object: the call that made it was handed long-lived objects, and has all their marks.
    pub const SWEEPING: Flags = Flags(1 << 12);
    /// On an unseen object that a summary returns: nothing else refers to it, so each caller makes one of its own.
    pub const FRESH: Flags = Flags(1 << 13);
    /// On an unseen object: a package made it of functions, which it may stand in for.
    pub const WRAPPER: Flags = Flags(1 << 14);
    pub const ACCESSOR: Flags = Flags(Flags::GETTER.0 | Flags::SETTER.0);
}

/// A reference. `id`, `member`, `class` and `LOCAL` say which object; the rest belongs to this reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Object {
    /// The allocation. Objects that are made and kept together share one.
    pub id: u64,
    pub member: u64,
    pub class: Class,
    flags: Flags,
    /// The access path by which it was reached.
    pub node: Node,
    /// Applies to the marks of whatever is read through this reference.
    pub effect: Effect,
}

impl Object {
    /// An unseen value without identity.
    pub const ANYTHING: Object = Object::new(Class::Unseen, 0, 0).with(Flags::MANY);

    pub const fn new(class: Class, id: u64, member: u64) -> Object {
        Object { id, member, class, flags: Flags::NONE, node: Node::UNKNOWN, effect: Effect::NONE }
    }

    pub const fn with(self, flags: Flags) -> Object {
        Object { flags: Flags(self.flags.0 | flags.0), ..self }
    }

    pub fn without(self, flags: Flags) -> Object {
        Object { flags: Flags(self.flags.0 & !flags.0), ..self }
    }

    /// Whether it has any of `flags`.
    pub fn is(self, flags: Flags) -> bool {
        self.flags.0 & flags.0 != 0
    }

    pub fn guessed(self) -> Object {
        if self.is_nondescript() || self.is(Flags::ACCESSOR) { self } else { self.with(Flags::GUESSED) }
    }

    pub fn at(self, node: Node) -> Object {
        Object { node, ..self }
    }

    /// Another object of the same allocation.
    pub fn sibling(self, class: Class, member: u64) -> Object {
        let kept = Flags::LOCAL.0 | Flags::MANY.0 | Flags::INSTANCE.0 | Flags::SHARED.0;
        let kept = if self.class == Class::Unseen && class == Class::Unseen { kept | Flags::STAND_IN.0 } else { kept };
        Object { flags: Flags(self.flags.0 & kept), ..Object::new(class, self.id, member) }
    }

    /// The reference as a summary returns it, if nothing else refers to the object.
    pub fn fresh(self) -> Object {
        Object { id: u64::MAX, ..self.without(Flags::LOCAL).with(Flags::FRESH) }
    }

    /// The reverse, for the caller that has made `own` for it.
    pub fn made_as(self, own: Object) -> Object {
        let flags = Flags(own.flags.0 & (Flags::LOCAL.0 | Flags::MANY.0));
        Object { id: own.id, ..self.without(Flags::FRESH).with(flags) }
    }

    /// The reference without what it picked up on the way.
    pub fn bare(self) -> Object {
        self.sibling(self.class, self.member)
    }

    pub fn function(self) -> FunctionId {
        FunctionId(self.member)
    }

    pub fn is_same(self, other: Object) -> bool {
        (self.id, self.member, self.class, self.is(Flags::LOCAL))
            == (other.id, other.member, other.class, other.is(Flags::LOCAL))
    }

    pub fn is_anything(self) -> bool {
        self.id == 0 && self.class == Class::Unseen && !self.is(Flags::LOCAL)
    }

    /// Whether it has neither an identity nor an access path.
    pub fn is_nondescript(self) -> bool {
        self.is_anything() && self.node == Node::UNKNOWN
    }

    /// Whether it is unseen only because the analysis has not found out what it is.
    pub fn is_unresolved(self) -> bool {
        self.is_anything() || self.class == Class::Unseen && self.is(Flags::STAND_IN)
    }

    pub fn is_window(self) -> bool {
        self.class == Class::Bytes && self.is(Flags::WINDOW)
    }

    /// Whether nothing is known of its type.
    pub fn is_opaque(self) -> bool {
        self.class == Class::Unseen
    }

    /// Its key in the shared store.
    pub fn place(self) -> Place {
        Place::named((self.id, self.member, self.class))
    }
}

/// A sorted set of references.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Objects {
    #[default]
    None,
    One(Object),
    Many(Arc<[Object]>),
}

impl std::ops::Deref for Objects {
    type Target = [Object];

    #[inline]
    fn deref(&self) -> &[Object] {
        match self {
            Objects::None => &[],
            Objects::One(object) => std::slice::from_ref(object),
            Objects::Many(objects) => objects,
        }
    }
}

impl Objects {
    pub fn single(&self) -> Option<Object> {
        if let Objects::One(object) = self { Some(*object) } else { None }
    }

    pub fn map(&self, mut change: impl FnMut(Object) -> Object) -> Objects {
        match self {
            Objects::None => Objects::None,
            Objects::One(object) => Objects::One(change(*object)),
            Objects::Many(objects) => {
                let changed: SmallVec<[Object; 16]> = objects.iter().copied().map(change).collect();
                if *changed == **objects { self.clone() } else { changed.into_iter().collect() }
            }
        }
    }

    pub fn filter(&self, mut keep: impl FnMut(Object) -> bool) -> Objects {
        let Some(first) = self.iter().position(|object| !keep(*object)) else { return self.clone() };
        let rest = self[first + 1..].iter().copied().filter(|object| keep(*object));
        self[..first].iter().copied().chain(rest).collect()
    }

    /// The unseen objects that have access paths, without their identity. Sinks can only be met in place.
    pub fn paths(&self) -> Objects {
        self.filter(|object| object.class == Class::Unseen && object.node != Node::UNKNOWN)
            .map(|object| Object::ANYTHING.at(object.node))
    }
}

impl FromIterator<Object> for Objects {
    fn from_iter<I: IntoIterator<Item = Object>>(objects: I) -> Objects {
        let mut objects: SmallVec<[Object; 8]> = objects.into_iter().collect();
        if !objects.is_sorted_by(|left, right| left < right) {
            objects.sort_unstable();
            objects.dedup();
        }
        match *objects {
            [] => Objects::None,
            [object] => Objects::One(object),
            _ => Objects::Many(objects.as_slice().into()),
        }
    }
}

impl Lattice for Objects {
    #[inline]
    fn join(&mut self, other: &Objects) -> bool {
        match (&*self, other) {
            (_, Objects::None) => return false,
            (Objects::None, _) => *self = other.clone(),
            (Objects::Many(mine), Objects::Many(theirs)) if Arc::ptr_eq(mine, theirs) => return false,
            _ if is_subset(other, self) => return false,
            _ if is_subset(self, other) => *self = other.clone(),
            _ => *self = Objects::Many(merged(self, other).as_slice().into()),
        }
        true
    }
}

fn merged(mut left: &[Object], mut right: &[Object]) -> SmallVec<[Object; 16]> {
    let mut all = SmallVec::with_capacity(left.len() + right.len());
    while let (Some(first), Some(second)) = (left.first(), right.first()) {
        let order = first.cmp(second);
        all.push(*first.min(second));
        (left, right) = (&left[usize::from(order.is_le())..], &right[usize::from(order.is_ge())..]);
    }
    all.extend_from_slice(left);
    all.extend_from_slice(right);
    all
}

fn is_subset(small: &[Object], large: &[Object]) -> bool {
    let mut large = large.iter();
    small.len() <= large.len() && small.iter().all(|object| large.any(|other| other == object))
}
