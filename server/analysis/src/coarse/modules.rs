//! Modules, packages and globals.

use std::sync::atomic::AtomicBool;

use dyeline_policy::{Node, Step};
use dyeline_syntax::ir::{FileId, Site};
use dyeline_syntax::{ExportSource, ModuleKind, Name, name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{At, Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::Value;
use crate::interpret::library;
use crate::program::File;
use crate::{Cancelled, Link};

/// A scope of the program's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

#[derive(Clone, Copy)]
pub struct Module {
    pub scope: ScopeId,

    /// CommonJS's `module`, and `module.exports`.
    pub object: Token,
    pub exports: Variable,
    pub namespace: Variable,
}

#[derive(Default)]
pub struct Modules {
    modules: FxHashMap<FileId, Module>,
    /// The parent of each scope, and its variables.
    scopes: Vec<(Option<ScopeId>, Vec<Variable>)>,
    variables: FxHashMap<(ScopeId, Name), Variable>,
    /// The roots of globals, packages and shared paths, by a digest of their names, and the reverse.
    roots: FxHashMap<u64, Token>,
    root_names: FxHashMap<Token, u64>,
    /// By file and name, or for `None` any name.
    exports: FxHashMap<(FileId, Option<Name>), Variable>,
}

impl Modules {
    pub fn get(&self, file: FileId) -> Module {
        self.modules[&file]
    }

    pub fn scope(&mut self, parent: Option<ScopeId>) -> ScopeId {
        self.scopes.push((parent, Vec::new()));
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub fn parent(&self, scope: ScopeId) -> Option<ScopeId> {
        self.scopes[scope.0 as usize].0
    }

    pub fn variables_in_sight(&self, scope: ScopeId) -> Vec<Variable> {
        let scopes = std::iter::successors(Some(scope), |scope| self.parent(*scope));
        scopes.flat_map(|scope| self.scopes[scope.0 as usize].1.iter().copied()).collect()
    }
}

impl<'a> Network<'a> {
    pub fn add_files(&mut self, files: &[&'a File], cancel: &AtomicBool) -> Result<(), Cancelled> {
        for file in files {
            let scope = self.modules.scope(None);
            let [object, exports] = [(); 2].map(|()| self.objects.allocate(Kind::Record));
            let (cell, variable) =
                (self.cell(object, Key::Named(name!("exports"))), self.captured(scope, name!("exports")));
            [cell, variable].into_iter().for_each(|each| self.add(each, exports));
            let namespace = self.objects.make(Provenance::Namespace(file.id()), Some(Kind::Record));
            let namespace = self.constant(namespace);
            self.modules.modules.insert(file.id(), Module { scope, object, exports: cell, namespace });
        }
        for file in files {
            Cancelled::check(cancel)?;
            self.add_top_level(file);
        }
        // Whatever iterators are merged, their items are among the elements of anything.
        let Some(top) = files.first().and_then(|file| file.unit.module.functions.first()) else { return Ok(()) };
        let at = At { site: Site { function: top.id, index: 0 }, config: files[0].unit.config };
        let (anything, items, anytime) =
            (self.constant(Token::ANYTHING), self.cell(Token::ANYTHING, Key::AnyIndex), self.anytime());
        self.run_iterator(anything, items, false, anytime.failures, at);
        Ok(())
    }

    pub fn captured(&mut self, scope: ScopeId, name: Name) -> Variable {
        self.modules.variables.get(&(scope, name)).copied().unwrap_or_else(|| {
            let variable = self.variable();
            self.modules.variables.insert((scope, name), variable);
            self.modules.scopes[scope.0 as usize].1.push(variable);
            variable
        })
    }

    pub fn named_root(&mut self, name: u64) -> Token {
        let Modules { roots, root_names, .. } = &mut self.modules;
        *roots.entry(name).or_insert_with(|| {
            let root = self.objects.unseen_root(false);
            root_names.insert(root, name);
            root
        })
    }

    pub fn global_root(&mut self) -> Token {
        self.named_root(0)
    }

    pub fn global_object(&mut self) -> Variable {
        let root = self.global_root();
        self.constant_for(Provenance::Unseen { root, node: self.policy.globals() })
    }

    /// A modelled member of one of Node's modules.
    pub fn known_member(&self, root: Token, name: Name) -> Option<Value> {
        library::module_member(*self.modules.root_names.get(&root)?, name)
    }

    /// The variables of the scripts that declare a global.
    pub fn script_variables(&mut self, name: Name) -> Vec<Variable> {
        let declarers = self.program.globals.get(&name).into_iter().flatten();
        let scopes: Vec<ScopeId> = declarers.filter_map(|file| Some(self.modules.modules.get(file)?.scope)).collect();
        scopes.into_iter().map(|scope| self.captured(scope, name)).collect()
    }

    pub fn load_global(&mut self, name: Name, node: Node, to: Variable, at: Option<At>) {
        if matches!(name.as_str(), "window" | "self" | "globalThis" | "global") {
            let global = self.global_object();
            return self.copy(global, to);
        }
        let declared = self.script_variables(name);
        declared.iter().for_each(|variable| self.copy(*variable, to));
        match library::global(name) {
            // These keep what they are given, and that is all that there is to say of them here.
            Some(value) if !matches!(name.as_str(), "URL" | "URLSearchParams") => {
                self.add_builtin_value(&value, node, to)
            }
            _ if declared.is_empty() => {
                let root = self.named_root(name.digest());
                self.add_unseen(root, node, to, at);
            }
            _ => {}
        }
    }

    fn resolve(&self, from: FileId, specifier: Name) -> Result<&'a File, Name> {
        match self.program.files.get(&from).and_then(|file| file.links.get(&specifier)) {
            Some(Link::File(file)) => self.program.files.get(file).map(|file| &**file).ok_or(specifier),
            Some(Link::Unseen(package)) => Err(*package),
            None => Err(Name::new(specifier.as_str().trim_start_matches("node:"))),
        }
    }

    fn add_package(&mut self, package: Name, to: Variable, at: Option<At>) {
        match library::module(package.digest()) {
            Some(module) => self.add_builtin_value(&module, Node::UNKNOWN, to),
            None => {
                let root = self.named_root(package.digest());
                self.add_unseen(root, self.policy.package(package.as_str()), to, at);
            }
        }
    }

    /// An import by name, or for `None` of the namespace.
    pub fn import(&mut self, from: FileId, specifier: Name, name: Option<Name>, at: Option<At>) -> Variable {
        let package = match (self.resolve(from, specifier), name) {
            (Ok(file), Some(name)) => return self.export(file, Some(name)),
            (Ok(file), None) => return self.modules.get(file.id()).namespace,
            (Err(package), _) => package,
        };
        let module = self.variable();
        self.add_package(package, module, at);
        let Some(name) = name.filter(|name| *name != name!("default")) else { return module };
        let to = self.variable();
        self.compute(module, to);
        self.watch(module, Use::Load { key: Key::Named(name), to, at });
        to
    }

    fn export(&mut self, file: &'a File, name: Option<Name>) -> Variable {
        if let Some(known) = self.modules.exports.get(&(file.id(), name)) {
            return *known;
        }
        let (to, module, interface) = (self.variable(), self.modules.get(file.id()), &file.unit.module.interface);
        self.modules.exports.insert((file.id(), name), to);
        let mut parts = Vec::new();
        match name.map(|name| file.exports.get(&name)) {
            _ if interface.kind != ModuleKind::Es => {
                parts.extend((name == Some(name!("default"))).then_some(module.exports));
                self.compute(module.exports, to);
                self.watch(module.exports, Use::Load { key: name.map_or(Key::Properties, Key::read), to, at: None });
            }
            Some(Some(ExportSource::Variable(variable))) => parts.push(self.captured(module.scope, *variable)),
            Some(Some(ExportSource::Import { specifier, name })) => {
                parts.push(self.import(file.id(), *specifier, *name, None))
            }
            listed => {
                let own = interface.exports.iter().filter(|_| listed.is_none());
                parts.extend(own.map(|export| self.export(file, Some(export.name))));
                for star in self.stars_with(file, name) {
                    parts.push(match (star, name) {
                        (Ok(inner), _) => self.export(inner, name),
                        (Err(package), _) => self.import(FileId(0), package, name, None),
                    });
                }
            }
        }
        parts.into_iter().for_each(|part| self.copy(part, to));
        to
    }

    /// The modules that `export *` may get a name from, however many others lie between.
    fn stars_with(&self, file: &'a File, name: Option<Name>) -> Vec<Result<&'a File, Name>> {
        let (mut pending, mut seen, mut found) = (vec![file], FxHashSet::default(), Vec::new());
        while let Some(file) = pending.pop() {
            for star in file.unit.module.interface.star_exports.iter().map(|star| self.resolve(file.id(), *star)) {
                match star {
                    Ok(inner) if !seen.insert(inner.id()) => {}
                    Ok(inner)
                        if inner.unit.module.interface.kind == ModuleKind::Es
                            && name.is_some_and(|name| !inner.exports.contains_key(&name)) =>
                    {
                        pending.push(inner)
                    }
                    _ => found.push(star),
                }
            }
        }
        found
    }

    pub fn merge_namespace(&mut self, file: FileId, summary: Token) {
        let Some(file) = self.program.files.get(&file) else { return };
        let names = file.unit.module.interface.exports.iter().map(|export| Some(export.name));
        let has_others =
            file.unit.module.interface.kind != ModuleKind::Es || !file.unit.module.interface.star_exports.is_empty();
        for name in names.chain(has_others.then_some(None)) {
            let (export, cell) = (self.export(file, name), self.cell(summary, name.map_or(Key::AnyName, Key::Named)));
            self.copy(export, cell);
        }
    }

    pub fn load_export(&mut self, file: FileId, key: Key, to: Variable) {
        let name = match key {
            Key::Named(name) => Some(name),
            Key::Properties => None,
            _ => return,
        };
        if let Some(file) = self.program.files.get(&file) {
            let export = self.export(file, name);
            self.copy(export, to);
        }
    }

    /// The specifiers that a computed one may be: all that the file names without loading them at once, or in a choice.
    pub fn specifiers(&self, file: FileId, specifier: Variable) -> Vec<Name> {
        match (self.constant_text(specifier), self.program.files.get(&file)) {
            (Some(constant), _) => vec![constant],
            (None, file) => file
                .iter()
                .flat_map(|file| file.unit.module.interface.requests.iter().map(|request| request.specifier))
                .filter(|each| each.as_str().starts_with('.'))
                .collect(),
        }
    }

    pub fn require(&mut self, from: FileId, specifier: Variable, to: Variable) {
        self.decide(specifier, to);
        for specifier in self.specifiers(from, specifier) {
            let module = match self.resolve(from, specifier) {
                Ok(file) if file.unit.module.interface.kind == ModuleKind::Es => self.modules.get(file.id()).namespace,
                Ok(file) => self.modules.get(file.id()).exports,
                Err(package) => return self.add_package(package, to, None),
            };
            self.copy(module, to);
        }
    }

    /// A JSX element with a lower-case tag.
    pub fn element(&mut self, tag: Name) -> Variable {
        let steps = [Step::Property("JSX"), Step::Property(tag.as_str()), Step::Result];
        let node = steps.into_iter().fold(self.policy.globals(), |node, step| self.policy.step(node, step));
        let root = self.objects.unseen_root(true);
        let element = self.objects.unseen(root, node);
        self.constant(element)
    }
}
