//! Lexical scopes and their bindings.
//!
//! Whether a variable is captured is known only once its whole scope is lowered. So lowering refers to
//! bindings and scopes by id, and [`super::finish`] gives them their storage afterwards.

use std::ops::{Index, IndexMut, Range};

use rustc_hash::FxHashMap;

use super::decorator::Protocol;
use crate::Name;
use crate::ir::{Local, Scope, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BindingId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ScopeId(pub u32);

impl BindingId {
    pub fn placeholder(self) -> Variable {
        Variable::Local(Local(self.0))
    }
}

impl ScopeId {
    pub const OUTERMOST: ScopeId = ScopeId(0);

    pub fn placeholder(self) -> Scope {
        Scope::Outer(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindingKind {
    /// `var`, or a function at the top of a body.
    Var,
    Lexical,
    Class,
    Parameter,
    /// `this`, `arguments` and the like, which the prologue writes if they are used.
    Implicit,
    /// Made by lowering, and stored only if it is used.
    Synthetic,
    Import {
        specifier: Name,
        name: Option<Name>,
    },
    /// An enum member or an export of a namespace: a property of the object in that binding.
    Property(BindingId),
    /// A private name, and the key that it stands for.
    Private(Name),
}

#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    pub kind: BindingKind,
    pub scope: ScopeId,
    pub shadowed: Option<BindingId>,
    pub slot: Slot,
    pub is_used: bool,
    pub is_captured: bool,
    pub is_constant: bool,
    /// It holds what a `require` gave.
    pub is_required: bool,
    /// The module that it comes from is a package.
    pub is_from_package: bool,
    /// It holds the marker `trace`, under whatever name.
    pub is_trace: bool,
    /// How it would want to be called as a decorator, where its parameters tell.
    pub protocol: Option<Protocol>,
    /// For a parameter in sloppy mode: its function's `arguments`, and its index there.
    pub alias: Option<(BindingId, u32)>,
}

/// Where a binding goes among the locals, unless it is captured.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    /// It lives as long as the call.
    Pinned,
    /// It is on a stack, above this one.
    Above(Option<BindingId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    /// What a snippet closes over.
    External,
    Function,
    /// One round of a loop.
    Round,
    /// The head of `for (let …;;)`.
    LoopHead,
    Block,
}

#[derive(Debug)]
pub struct LexicalScope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// The index of the function that it is in.
    pub function: u32,
    /// The local that holds it, if it is a heap object.
    pub holder: Option<BindingId>,
    pub is_on_heap: bool,
    pub has_closures: bool,
    pub sees_eval: bool,
    /// Where its names start in `Scopes::declared`.
    first_declared: usize,
}

#[derive(Default)]
pub struct Scopes {
    pub bindings: Vec<Binding>,
    pub scopes: Vec<LexicalScope>,
    visible: FxHashMap<Name, BindingId>,
    declared: Vec<BindingId>,
    /// Scopes that are open but out of sight: a constructor's, while field initializers are lowered into it.
    pub masks: Vec<Range<ScopeId>>,
}

impl Scopes {
    pub fn next_id(&self) -> ScopeId {
        ScopeId(self.scopes.len() as u32)
    }

    pub fn open(&mut self, kind: ScopeKind, parent: Option<ScopeId>, function: u32) -> ScopeId {
        let id = self.next_id();
        self.scopes.push(LexicalScope {
            kind,
            parent,
            function,
            holder: None,
            is_on_heap: matches!(kind, ScopeKind::Module | ScopeKind::External),
            has_closures: false,
            sees_eval: false,
            first_declared: self.declared.len(),
        });
        id
    }

    pub fn close(&mut self, scope: ScopeId) {
        for id in self.declared.drain(self.scopes[scope.0 as usize].first_declared..).rev() {
            let binding = &self.bindings[id.0 as usize];
            match binding.shadowed {
                Some(shadowed) => self.visible.insert(binding.name, shadowed),
                None => self.visible.remove(&binding.name),
            };
        }
    }

    /// The named bindings of the innermost open scope, which must be `scope`.
    pub fn declared_in(&self, scope: ScopeId) -> &[BindingId] {
        &self.declared[self[scope].first_declared..]
    }

    /// Adds a binding that no name resolves to.
    pub fn add(&mut self, name: Name, kind: BindingKind, scope: ScopeId, slot: Slot) -> BindingId {
        self.bindings.push(Binding {
            name,
            kind,
            scope,
            shadowed: None,
            slot,
            is_used: false,
            is_captured: false,
            is_constant: false,
            is_required: false,
            is_from_package: false,
            is_trace: false,
            protocol: None,
            alias: None,
        });
        BindingId(self.bindings.len() as u32 - 1)
    }

    pub fn reveal(&mut self, id: BindingId) {
        self[id].shadowed = self.visible.insert(self[id].name, id);
        self.declared.push(id);
    }

    pub fn lookup(&self, name: Name) -> Option<BindingId> {
        let mut found = self.visible.get(&name).copied();
        while let Some(id) = found
            && self.is_masked(id)
        {
            found = self[id].shadowed;
        }
        found
    }

    fn is_masked(&self, id: BindingId) -> bool {
        self.masks.iter().any(|mask| mask.contains(&self[id].scope)) && !self[id].name.is_hidden()
    }

    /// The binding of `name` in `scope` itself, even if it is shadowed.
    pub fn lookup_in(&self, name: Name, scope: ScopeId) -> Option<BindingId> {
        std::iter::successors(self.visible.get(&name).copied(), |id| self[*id].shadowed)
            .find(|id| self[*id].scope <= scope)
            .filter(|id| self[*id].scope == scope)
    }

    pub fn is_captured(&self, id: BindingId) -> bool {
        let binding = &self[id];
        binding.is_captured || (self[binding.scope].sees_eval && binding.kind != BindingKind::Synthetic)
    }

    /// Notes that a closure is made in `scope`, or with `is_eval`, that text is evaluated there.
    pub fn note_closure(&mut self, scope: ScopeId, is_eval: bool) {
        let mut next = Some(scope);
        while let Some(id) = next {
            let scope = &mut self[id];
            if scope.has_closures && (scope.sees_eval || !is_eval) {
                break;
            }
            scope.has_closures = true;
            scope.sees_eval |= is_eval;
            next = scope.parent;
        }
    }
}

impl Index<BindingId> for Scopes {
    type Output = Binding;

    fn index(&self, id: BindingId) -> &Binding {
        &self.bindings[id.0 as usize]
    }
}

impl IndexMut<BindingId> for Scopes {
    fn index_mut(&mut self, id: BindingId) -> &mut Binding {
        &mut self.bindings[id.0 as usize]
    }
}

impl Index<ScopeId> for Scopes {
    type Output = LexicalScope;

    fn index(&self, id: ScopeId) -> &LexicalScope {
        &self.scopes[id.0 as usize]
    }
}

impl IndexMut<ScopeId> for Scopes {
    fn index_mut(&mut self, id: ScopeId) -> &mut LexicalScope {
        &mut self.scopes[id.0 as usize]
    }
}
