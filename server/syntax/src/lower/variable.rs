//! Opens scopes, declares names in them, and reads and writes what a name resolves to.

use super::Lowerer;
use super::component::Meaning;
use super::scope::{BindingId, BindingKind, ScopeId, ScopeKind, Slot};
use crate::ir::*;
use crate::{Name, SnippetKind, Span, name};

impl Lowerer<'_> {
    pub(super) fn open_scope(&mut self, kind: ScopeKind) -> ScopeId {
        let scope = self.scopes.open(kind, Some(self.scope), self.frame.index);
        self.scope = scope;
        self.scopes[scope].holder = Some(self.synthetic(name!(hidden "scope")));
        scope
    }

    /// Closes the innermost scope, whose code begins at `start`. It becomes a heap object if closures need one.
    pub(super) fn close_scope(&mut self, start: usize) {
        let id = self.scope;
        let scope = &self.scopes[id];
        let needs_heap = match scope.kind {
            ScopeKind::Function | ScopeKind::Round => scope.has_closures,
            _ => scope.is_on_heap || scope.sees_eval,
        };
        self.announce_vars_to_eval(start);
        if needs_heap {
            self.insert_at(start, |this| this.new_scope(id));
        }
        self.scopes.close(id);
        self.scope = self.scopes[id].parent.unwrap_or(id);
    }

    /// Evaluated text finds only the variables that have been written, and a `var` may never be.
    pub(super) fn announce_vars_to_eval(&mut self, start: usize) {
        if self.scopes[self.scope].sees_eval {
            let mut vars = self.scopes.declared_in(self.scope).to_vec();
            vars.retain(|id| self.scopes[*id].kind == BindingKind::Var);
            self.insert_at(start, |this| vars.into_iter().for_each(|id| this.store_result(id, Self::undefined)));
        }
    }

    pub(super) fn new_scope(&mut self, id: ScopeId) {
        if let (Some(holder), Some(parent)) = (self.scopes[id].holder, self.scopes[id].parent) {
            self.scopes[id].is_on_heap = true;
            self.scopes[holder].is_used = true;
            self.emit(Op::NewScope { to: Local(holder.0), parent: parent.placeholder() });
        }
    }

    pub(super) fn scoped<T>(&mut self, kind: ScopeKind, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (start, top) = (self.frame.code.len(), self.frame.top_local);
        self.open_scope(kind);
        let result = lower(self);
        self.close_scope(start);
        self.frame.top_local = top;
        result
    }

    pub(super) fn is_at_function_level(&self) -> bool {
        matches!(self.scopes[self.scope].kind, ScopeKind::Module | ScopeKind::Function)
    }

    fn stacked(&mut self, name: Name, kind: BindingKind) -> BindingId {
        let id = self.scopes.add(name, kind, self.scope, Slot::Above(self.frame.top_local));
        self.frame.top_local = Some(id);
        id
    }

    /// A variable that the source cannot name.
    pub(super) fn synthetic(&mut self, name: Name) -> BindingId {
        self.stacked(name, BindingKind::Synthetic)
    }

    pub(super) fn declare(&mut self, name: Name, kind: BindingKind) -> BindingId {
        let id = if self.is_at_function_level() {
            self.scopes.add(name, kind, self.scope, Slot::Pinned)
        } else {
            self.stacked(name, kind)
        };
        self.scopes.reveal(id);
        id
    }

    /// Declares `name` unless this scope has it already.
    pub(super) fn declare_once(&mut self, name: Name, kind: BindingKind) -> BindingId {
        match self.scopes.lookup_in(name, self.scope) {
            Some(id) if !matches!(self.scopes[id].kind, BindingKind::Implicit | BindingKind::Import { .. }) => id,
            _ => self.declare(name, kind),
        }
    }

    pub(super) fn is_own(&self, id: BindingId) -> bool {
        self.scopes[self.scopes[id].scope].function == self.frame.index
    }

    pub(super) fn reference(&mut self, id: BindingId) -> Variable {
        let is_own = self.is_own(id);
        let binding = &mut self.scopes[id];
        binding.is_used = true;
        binding.is_captured |= !is_own;
        id.placeholder()
    }

    pub(super) fn read(&mut self, variable: Variable) -> Temp {
        self.value(|to| Op::Read { to, variable })
    }

    pub(super) fn load(&mut self, id: BindingId) -> Temp {
        match self.scopes[id].kind {
            BindingKind::Import { specifier, name } => {
                self.scopes[id].is_used = true;
                self.read(Variable::Import { specifier, name })
            }
            BindingKind::Property(owner) => {
                let object = self.load(owner);
                self.get_named(object, self.scopes[id].name)
            }
            _ => {
                let variable = self.reference(id);
                self.read(variable)
            }
        }
    }

    pub(super) fn store(&mut self, id: BindingId, value: Temp) {
        match self.scopes[id].kind {
            BindingKind::Import { .. } => _ = self.emit(Op::Show { value }),
            BindingKind::Property(owner) => {
                let object = self.load(owner);
                self.set(object, Key::Named(self.scopes[id].name), value);
            }
            _ => {
                let variable = self.reference(id);
                self.emit(Op::Write { variable, value });
            }
        }
    }

    pub(super) fn free_variable(&mut self, name: Name) -> Variable {
        if self.snippet == Some(SnippetKind::DirectEval) {
            return Variable::Dynamic(ScopeId::OUTERMOST.placeholder(), name);
        }
        self.linkage.uses_common_js |= matches!(name.as_str(), "require" | "module" | "exports");
        self.linkage.uses_exports |= name == name!("exports");
        if name == name!("module") {
            let rest = self.text.get(self.frame.here.start as usize..).unwrap_or_default();
            self.linkage.uses_module_exports |= rest.starts_with("module.exports");
        }
        Variable::Global(name)
    }

    pub(super) fn read_name(&mut self, name: Name) -> Temp {
        if let Some(meaning) = self.meaning_of(name) {
            return self.read_meaning(name, meaning);
        }
        let binding = self.scopes.lookup(name);
        if name == name!("arguments") {
            self.exposed_arguments.extend(binding);
        }
        let read = |this: &mut Self| match binding {
            Some(id) => this.load(id),
            None if name == name!("undefined") => this.undefined(),
            None => {
                let variable = this.automatic_import(name).unwrap_or_else(|| this.free_variable(name));
                this.read(variable)
            }
        };
        if !self.is_under_with(binding) {
            return read(self);
        }
        self.joined(|this, result| {
            this.search_with_objects(
                name,
                |this, object| this.store_result(result, |this| this.get_named(object, name)),
                |this| this.store_result(result, read),
            );
        })
    }

    /// Writes `value` to `name`, and shows it at `span`.
    pub(super) fn write_name(&mut self, name: Name, value: Temp, span: Span) {
        if let Some(meaning) = self.meaning_of(name) {
            self.write_meaning(name, meaning, value);
            return self.place_last(span, true);
        }
        let binding = self.scopes.lookup(name);
        let write = |this: &mut Self| match binding {
            // A function expression's own name cannot be assigned.
            Some(id) if this.scopes[id].kind == BindingKind::Implicit && name != name!("arguments") => {
                this.emit(Op::Show { value });
            }
            Some(id) => this.store(id, value),
            None => {
                let variable = this.free_variable(name);
                this.emit(Op::Write { variable, value });
            }
        };
        if self.is_under_with(binding) {
            self.search_with_objects(name, |this, object| this.set(object, Key::Named(name), value), write);
            self.emit(Op::Show { value });
        } else {
            write(self);
        }
        self.place_last(span, true);
    }

    /// The `this` of a call of `name`, where a `with` statement or a template may supply it.
    pub(super) fn with_receiver(&mut self, name: Name) -> Option<Temp> {
        if let Some(Meaning::Member(instance)) = self.meaning_of(name) {
            return Some(self.load(instance));
        }
        self.is_under_with(self.scopes.lookup(name)).then(|| {
            self.joined(|this, result| {
                this.search_with_objects(
                    name,
                    |this, object| this.store(result, object),
                    |this| this.store_result(result, Self::undefined),
                );
            })
        })
    }

    fn is_inside(&self, object: BindingId, binding: Option<BindingId>) -> bool {
        binding.is_none_or(|id| self.scopes[id].scope < self.scopes[object].scope)
    }

    fn is_under_with(&self, binding: Option<BindingId>) -> bool {
        self.with_objects.last().is_some_and(|object| self.is_inside(*object, binding))
    }

    fn search_with_objects(&mut self, name: Name, found: impl Fn(&mut Self, Temp), otherwise: impl FnOnce(&mut Self)) {
        let binding = self.scopes.lookup(name);
        let done = self.open_block();
        for index in (0..self.with_objects.len()).rev() {
            let holder = self.with_objects[index];
            if !self.is_inside(holder, binding) {
                break;
            }
            self.transient(|this| {
                let key = this.constant(Constant::String(name));
                let object = this.load(holder);
                let has_it = this.binary(Binary::In, key, object);
                let then = |this: &mut Self| {
                    found(this, object);
                    this.leave(done);
                };
                this.branch(has_it, then, |_| {});
            });
        }
        self.transient(otherwise);
        self.close_block(done);
    }

    pub(super) fn this(&mut self) -> Temp {
        self.template_instance().unwrap_or_else(|| self.implicit(name!(hidden "this"), |to| Op::This { to }))
    }

    pub(super) fn new_target(&mut self) -> Temp {
        self.implicit(name!(hidden "new.target"), |to| Op::NewTarget { to })
    }

    /// Reads something that a call supplies: directly in its own function, and as a variable in arrows.
    pub(super) fn implicit(&mut self, name: Name, op: fn(Temp) -> Op) -> Temp {
        match self.scopes.lookup(name) {
            Some(id) if self.scopes[id].kind == BindingKind::Implicit && self.is_own(id) => {
                self.frame.uses_this |= name == name!(hidden "this");
                self.value(op)
            }
            Some(id) => self.load(id),
            None if self.snippet == Some(SnippetKind::DirectEval) => {
                let variable = self.free_variable(name);
                self.read(variable)
            }
            None => self.undefined(),
        }
    }

    /// Captures all that directly evaluated text could name.
    pub(super) fn expose_to_eval(&mut self) -> Scope {
        self.scopes.note_closure(self.scope, true);
        for name in [name!(hidden "this"), name!(hidden "new.target"), name!("arguments")] {
            if let Some(id) = self.scopes.lookup(name) {
                self.scopes[id].is_used = true;
            }
        }
        self.scope.placeholder()
    }
}
