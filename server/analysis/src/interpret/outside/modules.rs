//! Modules: imports, exports, and the globals that scripts declare.

use dyeline_policy::{Node, Step};
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{ExportSource, ModuleKind, Name, digest, name};

use super::unseen::package_object;
use crate::domain::{Class, Field, Flags, Internal, Lattice, Object, Objects, Types, Update, Value};
use crate::interpret::marks::policy::function_place;
use crate::interpret::{Invocation, Listing, Machine, Selector, library};
use crate::program::{File, Input};
use crate::solve::View;
use crate::{Link, limits};

pub(in crate::interpret) fn scope_id(file: FileId) -> u64 {
    digest((file, "scope"))
}

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn module_scope(&self, file: FileId) -> Object {
        let scope = Object::new(Class::Scope, scope_id(file), 0);
        if self.own_file() == Some(file) { self.memory.allocation_at(0).head } else { scope }
    }

    pub(in crate::interpret) fn is_loaded(&mut self, file: FileId) -> bool {
        self.own_file() == Some(file)
            || !self.fetch(self.module_scope(file), Internal::Exists.into(), View::EVERYTHING).0.may_be_absent()
    }

    /// Whether a top level may be calling the running function through a cycle, before the function's module has run.
    pub(in crate::interpret) fn may_precede_own_module(&mut self) -> bool {
        let Some((reader, file)) = self.own_file().zip(self.running_file()).filter(|(reader, file)| reader != file)
        else {
            return false;
        };
        self.depend_on(Input::Position(file));
        let order = &self.world.program.order;
        order.position(file).is_some_and(|position| position.is_reentered) && {
            self.depend_on(Input::Order);
            !order.loads_after(reader, file)
        }
    }

    /// A variable of a module's top level, or nothing until the module has loaded.
    fn read_top_level(&mut self, file: FileId, name: Name) -> Value {
        if self.is_loaded(file) {
            self.read_captured(&Objects::One(self.module_scope(file)), name)
        } else {
            Value::NOTHING
        }
    }

    /// The free names that CommonJS gives each module.
    pub(in crate::interpret) fn module_variable(&mut self, file: FileId, name: Name) -> Option<Value> {
        match name.as_str() {
            _ if self.is_alone => None,
            "require" => Some(self.require_in(file)),
            "module" => Some(self.read_top_level(file, name!(hidden "module"))),
            "exports" => {
                let is_reassigned = !self.slot(self.module_scope(file), name).is_nothing();
                Some(self.read_top_level(file, if is_reassigned { name } else { name!(hidden "exports") }))
            }
            "__dirname" | "__filename" => Some(Value::ANY_STRING),
            _ => None,
        }
    }

    /// Makes the scope and objects of the module that is about to load. Returns its `this`.
    pub(in crate::interpret) fn begin_module(&mut self, file: &File) -> Value {
        let scope = self.allocate_as(Class::Scope, scope_id(file.id()));
        let [module, exports] =
            ["module", "exports"].map(|part| self.allocate_as(Class::Plain, digest((file.id(), part))));
        self.put(module, name!("exports"), Value::object(exports));
        self.write(module, Internal::Added, Value::unknown(), Update::Strong);
        self.write(scope, name!(hidden "module"), Value::object(module), Update::Strong);
        self.write(scope, name!(hidden "exports"), Value::object(exports), Update::Strong);
        match file.unit.module.interface.kind {
            ModuleKind::Es => Value::UNDEFINED,
            ModuleKind::CommonJs => Value::object(exports),
            ModuleKind::Script => Value::object(self.global_object()),
        }
    }

    /// The project file that a specifier names, or else the package.
    fn resolve(&mut self, from: FileId, specifier: Name) -> Result<&'a File, Name> {
        match self.file(from).and_then(|file| file.links.get(&specifier)) {
            Some(Link::File(file)) => self.file(*file).ok_or(specifier),
            Some(Link::Unseen(package)) => Err(*package),
            None => Err(Name::new(specifier.as_str().trim_start_matches("node:"))),
        }
    }

    fn package(&mut self, specifier: Name) -> Value {
        let node = self.world.policy.package(specifier.as_str());
        let object = package_object(specifier).at(node);
        library::module(object.id).unwrap_or_else(|| self.unseen_value(Value::object(object), node))
    }

    /// The value, reached by each access path that starts at its file.
    fn at_roots(&mut self, value: Value, file: &File) -> Value {
        let reached = file.unit.roots.iter().map(|root| self.at_path(value.clone(), *root));
        reached.reduce(|all, next| all.joined(&next)).unwrap_or(value)
    }

    fn namespace(&mut self, file: &File) -> Value {
        self.at_roots(Value::object(Object::new(Class::Namespace, file.id().0, 0)), file)
    }

    pub(in crate::interpret) fn read_import(&mut self, specifier: Name, name: Option<Name>) -> Value {
        match self.code().file.filter(|_| !self.is_alone) {
            Some(file) => self.import(file, specifier, name, 0),
            None => Value::unknown(),
        }
    }

    fn import(&mut self, from: FileId, specifier: Name, name: Option<Name>, depth: usize) -> Value {
        let module = match (self.resolve(from, specifier), name) {
            (Ok(file), Some(name)) if file.unit.roots.is_empty() => {
                return self.export(file, name, depth).unwrap_or(Value::UNDEFINED);
            }
            (Ok(file), _) => self.namespace(file),
            (Err(package), Some(name)) if name != name!("default") => self.package(package),
            (Err(package), _) => return self.package(package),
        };
        name.map_or(module.clone(), |name| self.get_named(&module, name))
    }

    fn commonjs_exports(&mut self, file: FileId) -> Value {
        let module = self.read_top_level(file, name!(hidden "module"));
        self.get_named(&module, name!("exports"))
    }

    /// `None` where the module certainly has no such export.
    fn export(&mut self, file: &'a File, name: Name, depth: usize) -> Option<Value> {
        if depth > limits::REEXPORTS {
            self.give_up();
            return Some(Value::unknown());
        }
        if file.unit.module.interface.kind != ModuleKind::Es {
            let exports = self.commonjs_exports(file.id());
            if name != name!("default") {
                return Some(self.get_named(&exports, name));
            }
            let known = Value::objects(exports.objects.filter(|object| !object.is_opaque()));
            let flag = self.get_named(&known, name!("__esModule"));
            let is_compiled = flag.types.has(Types::TRUE);
            let default = if is_compiled { self.get_named(&exports, name) } else { Value::NOTHING };
            return Some(if !is_compiled || flag.types.has(Types::FALSE) || !flag.marks.is_empty() {
                exports.joined(&default)
            } else {
                default
            });
        }
        match file.exports.get(&name) {
            Some(ExportSource::Variable(variable)) => return Some(self.read_top_level(file.id(), *variable)),
            Some(ExportSource::Import { specifier, name }) => {
                return Some(self.import(file.id(), *specifier, *name, depth + 1));
            }
            None if name == name!("default") => return None,
            None => {}
        }
        let mut doubtful = None;
        for specifier in &file.unit.module.interface.star_exports {
            match self.resolve(file.id(), *specifier) {
                Ok(inner) if inner.unit.module.interface.kind == ModuleKind::Es => {
                    if self.may_export(inner, name, &mut vec![file.id()]) {
                        let found = self.export(inner, name, depth + 1);
                        if inner.exports.contains_key(&name)
                            || found.as_ref().is_some_and(|found| !found.may_be_opaque())
                        {
                            return found;
                        }
                        doubtful = found.or(doubtful);
                    }
                }
                _ => {
                    let found = self.import(file.id(), *specifier, Some(name), depth + 1);
                    doubtful = Some(doubtful.unwrap_or_default().joined(&found));
                }
            }
        }
        doubtful
    }

    fn may_export(&mut self, file: &'a File, name: Name, seen: &mut Vec<FileId>) -> bool {
        if seen.contains(&file.id()) {
            return false;
        }
        seen.push(file.id());
        let interface = &file.unit.module.interface;
        interface.kind != ModuleKind::Es
            || file.exports.contains_key(&name)
            || interface
                .star_exports
                .iter()
                .any(|star| self.resolve(file.id(), *star).ok().is_none_or(|inner| self.may_export(inner, name, seen)))
    }

    /// A property of a module's namespace.
    pub(in crate::interpret) fn read_export(&mut self, id: FileId, field: Field) -> Value {
        let Some(file) = self.file(id) else { return Value::unknown() };
        match field {
            Field::Named(name) if name == name!("__esModule") => Value::boolean(true),
            Field::Named(name) => self.export(file, name, 0).unwrap_or(Value::UNDEFINED),
            _ => {
                let listing = self.list_exports(id);
                let rest = if listing.others.is_some() { Value::unknown() } else { Value::UNDEFINED };
                listing
                    .named
                    .into_iter()
                    .fold(rest, |all, (name, _)| all.joined(&self.export(file, name, 0).unwrap_or_default()))
            }
        }
    }

    pub(in crate::interpret) fn list_exports(&mut self, id: FileId) -> Listing {
        let mut listing = Listing { is_ordered: true, ..Listing::default() };
        let (mut pending, mut seen) = (vec![id], vec![id]);
        while let Some(file) = pending.pop().and_then(|file| self.file(file)) {
            let interface = &file.unit.module.interface;
            if interface.kind != ModuleKind::Es {
                let exports = self.commonjs_exports(file.id());
                let own = self.list_properties(
                    &Value::objects(exports.objects.filter(|each| each.class != Class::Namespace)),
                    false,
                );
                listing.named.extend(own.named);
                listing.others = listing.others.or(own.others);
            }
            let names = interface.exports.iter().map(|export| export.name);
            listing
                .named
                .extend(names.filter(|name| file.id() == id || *name != name!("default")).map(|name| (name, false)));
            for star in &interface.star_exports {
                match self.resolve(file.id(), *star) {
                    Ok(inner) if seen.contains(&inner.id()) => {}
                    Ok(inner) => [&mut seen, &mut pending].into_iter().for_each(|list| list.push(inner.id())),
                    Err(_) => listing.others = Some(Value::ANY_STRING),
                }
            }
        }
        listing.named.sort_by_key(|(name, _)| name.as_str());
        listing.named.dedup_by_key(|(name, _)| *name);
        listing
    }

    pub(in crate::interpret) fn require(&mut self, require: Object, specifier: &Value) -> Value {
        // A choice between relative literals leaves their common start.
        if let Some(prefix) =
            specifier.prefix().filter(|prefix| specifier.text_part().is_none() && prefix.as_str().starts_with('.'))
        {
            let requests =
                self.file(FileId(require.id)).into_iter().flat_map(|file| &file.unit.module.interface.requests);
            let choices: Vec<Name> = requests
                .map(|request| request.specifier)
                .filter(|each| each.as_str().starts_with(prefix.as_str()) && prefix.as_str().len() > 2)
                .collect();
            let unseen = Value::unknown().marked(&specifier.marks.as_control());
            return choices
                .into_iter()
                .fold(unseen, |all, choice| all.joined(&self.require(require, &Value::text(choice))));
        }
        let module = match specifier.as_text().map(|specifier| self.resolve(FileId(require.id), specifier)) {
            Some(Ok(file)) => {
                self.let_module_load();
                match file.unit.module.interface.kind {
                    ModuleKind::Es => self.namespace(file),
                    _ => {
                        let exports = self.commonjs_exports(file.id());
                        self.at_roots(exports, file)
                    }
                }
            }
            Some(Err(package)) => self.package(package),
            None if specifier.is_nothing() => Value::NOTHING,
            None => Value::unseen(self.allocate_unseen(0).without(Flags::INSTANCE)),
        };
        module.marked(&specifier.marks.as_control())
    }

    /// A `require` in the middle of a top level runs another top level, which can see and change shared objects.
    fn let_module_load(&mut self) {
        let Some(file) = self.own_file() else { return };
        let is_reentered = self.world.program.order.position(file).is_some_and(|position| position.is_reentered);
        if is_reentered || self.has_written_to_others() {
            self.let_others_write();
            self.publish_early();
        }
    }

    fn require_node(&self) -> Node {
        let policy = self.world.policy;
        ["module", "require"].into_iter().fold(policy.globals(), |node, name| policy.step(node, Step::Property(name)))
    }

    /// The `require` function of a file.
    pub(crate) fn require_in(&mut self, file: FileId) -> Value {
        self.at_path(library::require_in(file), self.require_node())
    }

    pub(in crate::interpret) fn import_dynamically(&mut self, specifier: &Value) -> Value {
        let items = std::mem::take(&mut self.at.items);
        self.check_argument(self.require_node(), 0, specifier, &Invocation::of([specifier.clone()]));
        self.at.items = items;
        let module = specifier.as_text().map_or_else(Value::unknown, |specifier| self.read_import(specifier, None));
        self.settled_promise(Internal::Fulfilled, module.marked(&specifier.marks.as_control()))
    }

    fn declarers(&mut self, name: Name) -> &'a [FileId] {
        self.depend_on(Input::Global(name));
        self.world.program.globals.get(&name).map_or(&[], Vec::as_slice)
    }

    pub(in crate::interpret) fn read_script_global(&mut self, name: Name) -> Option<Value> {
        self.declarers(name).iter().map(|file| self.read_top_level(*file, name)).reduce(|all, next| all.joined(&next))
    }

    /// Says whether any script declares the name.
    pub(in crate::interpret) fn write_script_global(&mut self, name: Name, value: &Value) -> bool {
        let scopes: Objects = self.declarers(name).iter().map(|file| self.module_scope(*file)).collect();
        self.write_captured(&scopes, name, value.clone().present(), true);
        !scopes.is_empty()
    }

    /// Lets the outside call what a module exports: where no file imports it, or an access path names it.
    pub(in crate::interpret) fn offer_exports(&mut self, file: &'a File, is_imported: bool) {
        if is_imported && file.unit.roots.is_empty() {
            return;
        }
        let exports = match file.unit.module.interface.kind {
            ModuleKind::Es => Value::object(Object::new(Class::Namespace, file.id().0, 0)),
            _ => self.commonjs_exports(file.id()),
        };
        for root in &file.unit.roots {
            self.name_functions(&exports, *root, 0);
            if file.unit.module.interface.kind != ModuleKind::Es {
                self.name_functions(&exports, self.world.policy.step(*root, Step::Property("default")), 1);
            }
        }
        if !is_imported {
            let variables = file.unit.module.interface.exports.iter().filter_map(|export| match export.source {
                ExportSource::Variable(variable) => Some(variable),
                ExportSource::Import { .. } => None,
            });
            let mut offered: Vec<Value> = variables.map(|variable| self.read_top_level(file.id(), variable)).collect();
            offered.push(exports.clone());
            for object in exports.objects.iter().filter(|object| object.class == Class::Plain) {
                offered.push(self.any_property(*object, false));
            }
            for functions in offered {
                // The others are analysed as uncalled, once their callers have been.
                let entered =
                    functions.objects.filter(|each| each.class == Class::Closure && self.has_entered(each.function()));
                self.defer_handler(&Value::objects(entered), Value::unknown(), Node::UNKNOWN);
            }
        }
    }

    /// Follows the access paths below `node` through a value, and tells each function which one names it.
    fn name_functions(&mut self, value: &Value, node: Node, depth: usize) {
        let policy = self.world.policy;
        let known = Value::objects(value.objects.filter(|object| !object.is_opaque()));
        if node == Node::UNKNOWN || known.is_nothing() || depth > limits::PATH_DEPTH {
            return;
        }
        for closure in known.objects.iter().filter(|object| object.class == Class::Closure) {
            self.rules(node);
            self.note(function_place(closure.function()), Internal::Path, Value::object(Object::ANYTHING.at(node)));
        }
        let parameter = policy.step(node, Step::Argument(0));
        let rules = self.rules(parameter);
        if parameter != Node::UNKNOWN && !policy.leads_to_sink(parameter) && rules.check.is_none()
            || rules.shared.is_some()
        {
            self.defer_handler(&known, Value::unknown(), node);
        }
        for (name, child) in policy.properties(node) {
            let inner = self.get(&known, &Selector::named(Name::new(name)));
            self.name_functions(&inner, *child, depth + 1);
        }
        let any = policy.step(node, Step::UnknownProperty);
        if any != Node::UNKNOWN && any != node {
            let inner = self.get(&known, &Selector::of(Field::AnyKey));
            self.name_functions(&Value::objects(inner.objects.filter(|each| !each.is(Flags::GUESSED))), any, depth + 1);
        }
        let classes = Value::objects(known.objects.filter(|object| object.class == Class::Closure));
        let prototypes = self.get_named(&classes, name!("prototype"));
        self.name_functions(&prototypes, policy.step(node, Step::Result), depth + 1);
    }
}
