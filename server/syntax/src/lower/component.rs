//! The names that frameworks give a meaning: those of a template, Svelte's stores and `$derived`, and automatic
//! imports.

use swc_ecma_ast::Expr;

use super::Lowerer;
use super::function::{Header, Naming};
use super::scope::{BindingId, BindingKind};
use crate::ir::*;
use crate::markup::{Framework, is_reserved};
use crate::tree::{object_property, property_path, unwrapped};
use crate::{Loading, Name, name};

/// The globals that a template can see, the markers, and those that its translation uses.
const TEMPLATE_GLOBALS: &str = "undefined Infinity NaN isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent \
    encodeURI encodeURIComponent Math Number Date Array Object Boolean String RegExp Map Set JSON Intl BigInt console \
    Error Symbol require arguments trace untrace ANGULAR VUE JSX";
const RUNES: [&str; 7] = ["$state", "$derived", "$effect", "$props", "$bindable", "$inspect", "$host"];

/// What a name stands for, where that is not just its variable.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// A variable of `<script setup>`, or the value of the ref that it holds.
    Unwrapped(BindingId),
    /// A property of this instance, or the value of the ref that is there.
    Member(BindingId),
    /// The value of the store in this variable.
    Store(BindingId),
}

impl<'a> Lowerer<'a> {
    pub(super) fn framework(&self) -> Option<Framework> {
        self.translation.map(|translation| translation.framework)
    }

    /// Call it before a function is opened.
    pub(super) fn note_template(&mut self, header: &Header) {
        if matches!(self.framework(), Some(Framework::Template { start, .. }) if start == header.span.start) {
            self.template_scope = Some(self.scopes.next_id());
        }
    }

    pub(super) fn meaning_of(&self, name: Name) -> Option<Meaning> {
        let framework = self.framework().filter(|_| !is_reserved(name))?;
        let binding = self.scopes.lookup(name);
        match framework {
            Framework::Template { has_setup, .. } => {
                let template = self.template_scope?;
                match binding {
                    Some(id) if self.scopes[id].scope >= template => None,
                    _ if TEMPLATE_GLOBALS.split(' ').any(|global| global == name.as_str()) => None,
                    Some(id) if has_setup => Some(Meaning::Unwrapped(id)),
                    _ => self.scopes.lookup(name!("$$vm")).map(Meaning::Member),
                }
            }
            Framework::Svelte => {
                let store = name.as_str().strip_prefix('$').filter(|_| binding.is_none())?;
                let is_called = |end| self.text.contains(&format!("{name}{end}"));
                let is_rune =
                    RUNES.contains(&name.as_str()) && ["(", "<", ".raw", ".by(", ".pre("].into_iter().any(is_called);
                self.scopes.lookup(Name::new(store)).filter(|_| !is_rune).map(Meaning::Store)
            }
            Framework::Page => None,
        }
    }

    /// In a template, `this` is the instance.
    pub(super) fn template_instance(&mut self) -> Option<Temp> {
        let instance = self.template_scope.and(self.scopes.lookup(name!("$$vm")))?;
        Some(self.load(instance))
    }

    pub(super) fn read_meaning(&mut self, name: Name, meaning: Meaning) -> Temp {
        let held = match meaning {
            Meaning::Store(store) => {
                let (runtime, store) = (self.read(Variable::Global(name!("SVELTE"))), self.load(store));
                return self.call_method(runtime, name!("read"), &[store]);
            }
            Meaning::Unwrapped(id) => self.load(id),
            Meaning::Member(instance) => {
                let instance = self.load(instance);
                let member = self.get_named(instance, name);
                match self.automatic_import(name) {
                    Some(import) if !self.may_declare(name) => self.read(import),
                    // A prop or an option of that name would win.
                    Some(import) => {
                        let either = self.unknown();
                        self.choose(either, |_| member, |this| this.read(import))
                    }
                    None => member,
                }
            }
        };
        let is_ref = self.is_ref(held);
        self.choose(is_ref, |this| this.get_named(held, name!("value")), |_| held)
    }

    /// Whether the scripts of a component have options, or have the name as a key.
    fn may_declare(&self, name: Name) -> bool {
        let Some(Framework::Template { start, .. }) = self.framework() else { return true };
        let scripts = &self.text[..start as usize];
        let is_key = |(at, word): (usize, &str)| scripts[at + word.len()..].starts_with([':', '?', '\'', '"']);
        let has_options = !scripts.contains("const $$options = {};");
        has_options || scripts.match_indices(name.as_str()).any(is_key)
    }

    pub(super) fn write_meaning(&mut self, name: Name, meaning: Meaning, value: Temp) {
        let set_ref = |this: &mut Self, held| {
            let is_ref = this.is_ref(held);
            this.branch(is_ref, |this| this.set(held, Key::Named(name!("value")), value), |_| {});
        };
        match meaning {
            Meaning::Store(store) => {
                let store = self.load(store);
                self.call_method(store, name!("set"), &[value]);
            }
            Meaning::Unwrapped(id) => {
                let held = self.load(id);
                set_ref(self, held);
                if !self.scopes[id].is_constant && !matches!(self.scopes[id].kind, BindingKind::Import { .. }) {
                    self.store(id, value);
                }
            }
            Meaning::Member(instance) => {
                let instance = self.load(instance);
                let held = self.get_named(instance, name);
                set_ref(self, held);
                self.set(instance, Key::Named(name), value);
            }
        }
        self.emit(Op::Show { value });
    }

    fn is_ref(&mut self, held: Temp) -> Temp {
        let is_nullish = self.unary(Unary::IsNullish, held);
        self.choose(is_nullish, Self::undefined, |this| this.get_named(held, name!("__v_isRef")))
    }

    /// What a free name is imported from, where a build tool does that.
    pub(super) fn automatic_import(&mut self, name: Name) -> Option<Variable> {
        let (specifier, export) = self.surroundings.automatic_import(name.as_str())?;
        let specifier = Name::new(&specifier);
        self.linkage.request(specifier, self.frame.here, Loading::Import, true);
        Some(Variable::Import { specifier, name: Some(Name::new(&export)) })
    }

    /// A default export with `methods` or `computed` is taken for the options of a Vue component, or for a mixin.
    pub(super) fn note_options(&mut self, expression: &Expr, value: Temp) {
        let has = |name| object_property(expression, name).is_some_and(|table| unwrapped(table).is_object());
        if has("methods") || has("computed") {
            let runtime = self.read(Variable::Global(name!("VUE")));
            self.call_method(runtime, name!("define"), &[value]);
        }
    }

    /// Lowers `$derived(value)` or `$derived.by(compute)`, if that is what `initializer` is, and says so.
    /// The value is given to `keep` at once, and again later, when what it reads may have changed.
    pub(super) fn derive(&mut self, initializer: &'a Expr, keep: impl FnOnce(&mut Self, Temp)) -> bool {
        let Some(call) = unwrapped(initializer).as_call() else { return false };
        let (Some(callee), [argument]) = (call.callee.as_expr(), &call.args[..]) else { return false };
        let is_rune = |root: &Expr| root.as_ident().is_some_and(|name| name.sym == "$derived");
        if !is_rune(callee.as_member().map_or(callee, |member| &member.obj))
            || self.scopes.lookup(name!("$derived")).is_some()
        {
            return false;
        }
        let is_computed = !property_path(callee).1.is_empty();
        let header = Header::new(FunctionKind::Arrow, crate::tree::span_of(initializer), Naming::default());
        let may_wait =
            self.text.get(header.span.start as usize..header.span.end as usize).is_some_and(|it| it.contains("await"));
        let update = self.closure(Header { is_async: may_wait, ..header }, |this| {
            let given = this.expression(&argument.expr);
            let value = if is_computed { this.call(given, None, &[]) } else { given };
            keep(this, value);
        });
        let runtime = self.read(Variable::Global(name!("SVELTE")));
        self.call_method(runtime, name!("derive"), &[update]);
        true
    }
}
