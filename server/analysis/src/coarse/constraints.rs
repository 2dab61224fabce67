//! The constraints that each instruction makes.

use dyeline_syntax::ir::{
    self, Binary, CallKind, Constant, Definition, FunctionId, FunctionKind, Instruction, Item, Iteration, Local, Op,
    Part, Scope, Site, Temp, Unary,
};
use dyeline_syntax::{ModuleKind, Name, name};
use rustc_hash::FxHashMap;

use super::calls::{Call, FunctionIndex};
use super::modules::ScopeId;
use super::network::{At, Network, Use, Variable};
use super::objects::{Identity, Key, Kind, Token};
use super::properties::{FULFILLED, REJECTED};
use crate::Flow;
use crate::domain::{Origin, number_text};
use crate::interpret::library::{self, Prototype};
use crate::program::{Code, File, snippets};

const NOTHING: Variable = Variable::NOTHING;

#[derive(Clone, Copy)]
struct Operand {
    variable: Variable,
    /// The key that it is, if it is a constant number.
    number: Option<Name>,
    /// The object and the key of the computed access that gave it, where the key's variable never changes.
    selection: Option<(Variable, Variable)>,
    /// Whether its variable has one value for as long as it is in sight.
    is_fixed: bool,
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Operand {
        Operand { variable, number: None, selection: None, is_fixed: true }
    }
}

/// What a function has from the one around it.
#[derive(Clone, Copy)]
struct Surroundings {
    at: At,
    scope: Option<ScopeId>,
    /// The `this` of the nearest constructor.
    instance: Variable,
}

/// One pass over the body of one function.
struct Body<'n, 'a> {
    network: &'n mut Network<'a>,
    code: &'a Code,
    function: FunctionIndex,
    closure: Token,
    around: Surroundings,
    at: At,
    temps: Vec<Operand>,
    /// Each local, and how many instructions write it.
    locals: Vec<(Option<Operand>, u8)>,
    scopes: FxHashMap<Local, ScopeId>,
    /// The control context here, and that of the whole body and of each block around here.
    context: Variable,
    whole: Variable,
    blocks: Vec<Variable>,
    failures: Variable,
    returned: Variable,
    generator: Option<Token>,
}

fn count_writes(instructions: &[Instruction], locals: &mut [(Option<Operand>, u8)]) {
    for instruction in instructions {
        if let Op::Write { variable: ir::Variable::Local(local), .. } = instruction.op {
            locals[local.0 as usize].1 = locals[local.0 as usize].1.saturating_add(1);
        }
        instruction.op.nested().into_iter().for_each(|nested| count_writes(nested, locals));
    }
}

impl<'a> Network<'a> {
    pub fn add_top_level(&mut self, file: &'a File) {
        let Some(code) = file.unit.module.functions.first().and_then(|top| self.program.functions.get(&top.id)) else {
            return;
        };
        let module = self.modules.get(file.id());
        let at = At { site: Site { function: code.function.id, index: 0 }, config: code.config };
        let (_, function) = self.add_closure(code, Surroundings { at, scope: Some(module.scope), instance: NOTHING });
        let this = match file.unit.module.interface.kind {
            ModuleKind::Es => NOTHING,
            ModuleKind::CommonJs => module.exports,
            ModuleKind::Script => self.global_object(),
        };
        self.copy(this, self.calls.function(function).this);
    }

    pub fn add_model(&mut self, code: &'a Code, at: At) -> Token {
        self.add_closure(code, Surroundings { at, scope: None, instance: NOTHING }).0
    }

    fn add_closure(&mut self, code: &'a Code, around: Surroundings) -> (Token, FunctionIndex) {
        let own = Site { function: code.function.id, index: 0 };
        let at = if code.file.is_some() { At { site: own, config: code.config, ..around.at } } else { around.at };
        let function = self.add_function(Some(code), Some(at));
        let closure = self.objects.make(Identity::Function(function), Some(Kind::Function));
        let signature = self.calls.function(function).clone();
        let is_constructor =
            matches!(code.function.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor);
        let around = Surroundings { instance: if is_constructor { signature.this } else { around.instance }, ..around };
        let mut locals = vec![(None, 0); code.function.locals as usize];
        count_writes(&code.function.body, &mut locals);
        let (context, failures, returned) = (signature.context, signature.failures, signature.result);
        let temps = vec![NOTHING.into(); code.function.temps as usize];
        let mut body = Body {
            network: self,
            code,
            function,
            closure,
            around,
            at,
            temps,
            locals,
            scopes: FxHashMap::default(),
            context,
            whole: context,
            blocks: Vec::new(),
            failures,
            returned,
            generator: None,
        };
        body.begin();
        body.run(&code.function.body);
        (closure, function)
    }
}

impl<'a> Body<'_, 'a> {
    fn begin(&mut self) {
        let (network, function) = (&mut *self.network, &self.code.function);
        if self.code.file.is_some() {
            network.note_entry(function.id, self.whole);
        }
        if let Some(origin) = self.code.foreign {
            network.originate(Origin::Source(origin, name!("#FOREIGN")), Flow::Control, self.whole);
        }
        if function.is_generator || function.is_async {
            let kind = if function.is_generator { Kind::Record } else { Kind::Promise };
            let made = network.objects.allocate(kind);
            network.add(self.returned, made);
            self.returned =
                network.cell(made, Key::Named(Name::new(if function.is_generator { "$result" } else { FULFILLED })));
            let escaping = std::mem::replace(&mut self.failures, network.cell(made, Key::Named(Name::new(REJECTED))));
            network.catch(self.failures);
            if function.is_generator {
                let prototype = if function.is_async { Prototype::AsyncGenerator } else { Prototype::Generator };
                let (prototype, anytime) = (
                    network.constant_for(Identity::Builtin(prototype.object(), Default::default())),
                    network.anytime(),
                );
                network.put(made, Key::Prototype, prototype);
                network.decide(anytime.context, self.whole);
                network.copy(self.failures, escaping);
                network.unwind(self.failures, anytime.failures);
                self.generator = Some(made);
            }
        }
        network.decide(self.whole, self.returned);
        network.skip_on_failure(self.failures, self.whole);
    }

    fn temp(&self, temp: Temp) -> Variable {
        self.temps[temp.0 as usize].variable
    }

    fn site(&self, index: u32) -> At {
        if self.code.file.is_some() { At { site: Site { index, ..self.at.site }, ..self.at } } else { self.at }
    }

    /// A new variable with the control context, and the marks of `causes` as control.
    fn decided_by(&mut self, causes: &[Variable]) -> Variable {
        let variable = self.network.variable();
        causes.iter().chain([&self.context]).for_each(|cause| self.network.decide(*cause, variable));
        variable
    }

    fn within(&mut self, context: Variable, instructions: &'a [Instruction]) {
        let outer = std::mem::replace(&mut self.context, context);
        self.run(instructions);
        self.context = outer;
    }

    fn run(&mut self, instructions: &'a [Instruction]) {
        for instruction in instructions {
            self.at = self.site(instruction.site);
            let (at, shown) = (self.at, self.execute(instruction));
            if let Some(value) = shown.filter(|_| instruction.shown && self.code.file.is_some()) {
                self.network.show(at, value, self.context);
            }
        }
    }

    /// Returns the value that the instruction shows.
    fn execute(&mut self, instruction: &'a Instruction) -> Option<Variable> {
        match &instruction.op {
            Op::If { condition, then, otherwise, .. } => {
                let context = self.decided_by(&[self.temp(*condition)]);
                self.within(context, then);
                self.within(context, otherwise);
            }
            // What decides a jump decides all of the block that it leaves.
            Op::Block { body } => {
                let context = self.decided_by(&[]);
                self.blocks.push(context);
                self.within(context, body);
                self.blocks.pop();
            }
            Op::Break { depth } => self.network.decide(self.context, self.blocks[*depth as usize]),
            Op::Loop(each) => self.run(&each.body),
            Op::ForEach { iteration, source, item, each } => {
                let value = self.items(*iteration, self.temp(*source));
                self.temps[item.0 as usize] = value.into();
                let context = self.decided_by(&[value]);
                self.within(context, &each.body);
            }
            Op::Return { value } => {
                self.network.copy(self.temp(*value), self.returned);
                self.network.decide(self.context, self.whole);
            }
            Op::Throw { value } => {
                self.network.copy(self.temp(*value), self.failures);
                self.network.decide(self.context, self.failures);
            }
            Op::Try { body, error, handler } => {
                let (caught, context) = self.attempt(body);
                self.temps[error.0 as usize] = caught.into();
                self.within(context, handler);
            }
            Op::Finally { body, finalizer, swallows: true, .. } => {
                let (caught, context) = self.attempt(body);
                self.network.copy(caught, self.failures);
                self.within(context, finalizer);
            }
            Op::Finally { body, finalizer, .. } => {
                self.run(body);
                self.run(finalizer);
            }
            Op::Call { to, call } => {
                let result = self.call(call);
                self.temps[to.0 as usize] = result.into();
                return Some(result);
            }
            op => return self.execute_simple(op),
        }
        None
    }

    /// Returns what is caught, and the context that its being thrown decides.
    fn attempt(&mut self, body: &'a [Instruction]) -> (Variable, Variable) {
        let caught = self.network.variable();
        let (context, outer) = (self.decided_by(&[caught]), std::mem::replace(&mut self.failures, caught));
        let (anytime, unknown) = (self.network.anytime(), self.network.objects.any_text());
        self.network.catch(caught);
        self.network.copy(anytime.failures, caught);
        self.network.add(caught, unknown);
        self.within(context, body);
        self.failures = outer;
        (caught, context)
    }

    fn items(&mut self, iteration: Iteration, source: Variable) -> Variable {
        let (network, at) = (&mut *self.network, self.at);
        if iteration == Iteration::Keys {
            let (keys, text) = (network.load(source, Key::Keys, at), network.objects.any_text());
            network.add(keys, text);
            return keys;
        }
        let items = network.items_of(source, self.failures, at);
        if iteration == Iteration::AwaitedValues { self.wait_for(items) } else { items }
    }

    fn wait_for(&mut self, value: Variable) -> Variable {
        let to = self.network.variable();
        self.network.wait_for(value, to, self.failures, self.at);
        // Whether it ever settles decides all that follows.
        self.network.decide(to, self.whole);
        self.network.decide(to, self.failures);
        to
    }

    #[inline(never)]
    fn execute_simple(&mut self, op: &'a Op) -> Option<Variable> {
        let at = self.at;
        let (to, value): (&Temp, Operand) = match op {
            Op::Constant { to, value } => (to, self.constant(*value)),
            Op::Read { to, variable } => (to, self.read(*variable)),
            Op::Get { to, object, key, .. } => (to, self.get(self.temp(*object), *key)),
            Op::Unknown { to, inputs } => {
                let (value, root) = (self.network.variable(), self.network.objects.unseen_root(true));
                inputs.iter().for_each(|input| self.network.search(self.temps[input.0 as usize].variable, value));
                self.network.add_unseen(root, Default::default(), value, None);
                (to, value.into())
            }
            Op::Closure { to, marker: Some(marker), .. } => {
                let value = self.network.variable();
                self.network.add_builtin_value(&library::marker(*marker), Default::default(), value);
                (to, value.into())
            }
            Op::Closure { to, function, scope, .. } => (to, self.closure(*function, *scope).into()),
            Op::Argument { to, index } => (to, self.network.parameter(self.function, *index as usize).into()),
            Op::Rest { to, from } => {
                let array = self.network.objects.allocate(Kind::Array);
                self.network.calls.function_mut(self.function).collectors.push((*from as usize, array));
                (to, self.network.constant(array).into())
            }
            Op::This { to } => (to, self.network.calls.function(self.function).this.into()),
            Op::NewTarget { to } => (to, self.network.calls.function(self.function).new_target.into()),
            Op::Callee { to } => (to, self.network.constant(self.closure).into()),
            Op::Assume { to, value, like } => {
                let assumed = self.network.variable();
                self.network.copy(self.temp(*value), assumed);
                self.network.watch(self.temp(*like), Use::Instance { to: assumed, at });
                (to, assumed.into())
            }
            Op::NewObject { to } => (to, self.literal(Kind::Record).1.into()),
            Op::NewArray { to, items } => (to, self.array(items).into()),
            Op::NewRegExp { to, .. } => {
                let (regexp, variable) = self.literal(Kind::Record);
                let prototype =
                    self.network.constant_for(Identity::Builtin(Prototype::RegExp.object(), Default::default()));
                self.network.put(regexp, Key::Prototype, prototype);
                (to, variable.into())
            }
            Op::NewElement { to, tag } => (to, self.network.element(*tag).into()),
            Op::Delete { to, object, key } => {
                let present = self.has(self.temp(*object), self.key_variable(*key));
                self.set(self.temp(*object), *key, NOTHING.into(), at);
                (to, present.into())
            }
            Op::PrototypeOf { to, object } => (to, self.network.load(self.temp(*object), Key::Prototype, at).into()),
            Op::Unary { to, operator, operand } => (to, self.unary(*operator, self.temp(*operand)).into()),
            Op::Binary { to, operator, left, right } => {
                (to, self.binary(*operator, self.temp(*left), self.temp(*right)).into())
            }
            Op::Import { to, specifier } => (to, self.import(self.temp(*specifier)).into()),
            Op::Collect { to, source } | Op::Unpack { to, source } => {
                (to, self.network.listed(self.temp(*source), self.failures, at).into())
            }
            Op::Take { to, from, part } => (to, self.take(self.temp(*from), *part).into()),
            Op::Await { to, value } => (to, self.wait_for(self.temp(*value)).into()),
            Op::Yield { to, value, .. } => (to, self.give(self.temp(*value)).into()),
            _ => return self.execute_effect(op),
        };
        self.temps[to.0 as usize] = value;
        Some(value.variable)
    }

    fn execute_effect(&mut self, op: &'a Op) -> Option<Variable> {
        match op {
            Op::Write { variable, value } => self.write(*variable, self.temps[value.0 as usize]),
            Op::NewScope { to, parent } => {
                let parent = self.scope(*parent);
                self.scopes.entry(*to).or_insert_with(|| self.network.modules.scope(parent));
            }
            Op::Set { object, key, value, value_site } => {
                self.set(self.temp(*object), *key, self.temps[value.0 as usize], self.site(*value_site))
            }
            Op::Define { object, key, value, definition } => {
                self.define(self.temp(*object), *key, self.temps[value.0 as usize], *definition)
            }
            Op::CopyProperties { target, source, except } => {
                let excluded: Vec<Variable> = except.iter().map(|key| self.key_variable(*key)).collect();
                let chosen = self.decided_by(&excluded);
                self.network.copy_properties(self.temp(*target), self.temp(*source), chosen);
            }
            Op::SetPrototype { object, prototype } => {
                self.network.set_prototype(self.temp(*object), self.temp(*prototype), self.context, self.at)
            }
            _ => {}
        }
        match op {
            Op::Write { value, .. } | Op::Show { value } | Op::Set { value, .. } | Op::Define { value, .. } => {
                Some(self.temp(*value))
            }
            _ => None,
        }
    }

    fn constant(&mut self, constant: Constant) -> Operand {
        let (identity, number) = match constant {
            Constant::Undefined | Constant::Null | Constant::Hole => return NOTHING.into(),
            Constant::Number(bits) => {
                (Identity::Number, number_text(f64::from_bits(bits)).filter(|text| text.index().is_some()))
            }
            Constant::Boolean(_) | Constant::AnyBigInt => (Identity::Number, None),
            Constant::String(text) => (Identity::Text(Some(text)), None),
            Constant::AnyString => (Identity::Text(None), None),
        };
        Operand { number, ..self.network.constant_for(identity).into() }
    }

    fn scope(&self, scope: Scope) -> Option<ScopeId> {
        match scope {
            Scope::Module => self.code.file.map(|file| self.network.modules.get(file).scope),
            Scope::Own(local) => self.scopes.get(&local).copied(),
            Scope::Outer(hops) => (0..hops).try_fold(self.around.scope?, |scope, _| self.network.modules.parent(scope)),
        }
    }

    fn closure(&mut self, function: FunctionId, scope: Scope) -> Variable {
        let Some(code) =
            self.network.program.functions.get(&function).map(|code| &**code).or_else(|| snippets::find(function))
        else {
            return NOTHING;
        };
        let (closure, _) =
            self.network.add_closure(code, Surroundings { at: self.at, scope: self.scope(scope), ..self.around });
        self.network.constant(closure)
    }

    fn local(&mut self, local: Local) -> Operand {
        let (operand, writes) = &mut self.locals[local.0 as usize];
        *operand.get_or_insert_with(|| Operand { is_fixed: *writes <= 1, ..self.network.variable().into() })
    }

    fn read(&mut self, variable: ir::Variable) -> Operand {
        let value = match (variable, self.code.file) {
            (ir::Variable::Local(local), _) => return self.local(local),
            (ir::Variable::Captured(scope, name), _) => {
                self.scope(scope).map_or(NOTHING, |scope| self.network.captured(scope, name))
            }
            (ir::Variable::Import { specifier, name }, Some(file)) => {
                self.network.import(file, specifier, name, Some(self.at))
            }
            (ir::Variable::Global(name) | ir::Variable::Dynamic(_, name), _) => self.read_global(name),
            (ir::Variable::Import { .. }, None) => NOTHING,
        };
        Operand { is_fixed: false, ..value.into() }
    }

    fn read_global(&mut self, name: Name) -> Variable {
        let (network, module) = (&mut *self.network, self.code.file);
        match (name.as_str(), module) {
            ("undefined", _) | ("$index", None) => NOTHING,
            ("require", Some(file)) => network.constant_for(Identity::Require(file)),
            ("module", Some(file)) => network.constant(network.modules.get(file).object),
            ("exports", Some(file)) => network.captured(network.modules.get(file).scope, name),
            ("__dirname" | "__filename", Some(_)) => network.constant_for(Identity::Text(None)),
            (_, None) if name.as_str().starts_with('$') => network.intrinsic(name, self.at),
            _ => {
                let global = network.global_object();
                network.load(global, Key::Named(name), self.at)
            }
        }
    }

    fn write(&mut self, variable: ir::Variable, value: Operand) {
        let targets = match (variable, self.code.file) {
            (ir::Variable::Local(local), _) => {
                let target = self.local(local);
                self.locals[local.0 as usize].0 =
                    Some(Operand { selection: value.selection.filter(|_| target.is_fixed), ..target });
                vec![target.variable]
            }
            (ir::Variable::Captured(scope, name), _) => {
                Vec::from_iter(self.scope(scope).map(|scope| self.network.captured(scope, name)))
            }
            (ir::Variable::Global(name), Some(_)) if name == name!("exports") => vec![self.read_global(name)],
            (ir::Variable::Global(name) | ir::Variable::Dynamic(_, name), _) => {
                let global = self.network.global_object();
                self.set(global, ir::Key::Named(name), value, self.at);
                self.network.script_variables(name)
            }
            (ir::Variable::Import { .. }, _) => return,
        };
        for target in targets {
            self.network.copy(value.variable, target);
            self.network.decide(self.context, target);
        }
    }

    fn key_variable(&self, key: ir::Key) -> Variable {
        if let ir::Key::Computed(key) = key { self.temp(key) } else { NOTHING }
    }

    /// The name that a key certainly is, or else the key.
    fn key(&self, key: ir::Key) -> Result<Name, Operand> {
        match key {
            ir::Key::Named(name) => Ok(name),
            ir::Key::Computed(key) => {
                let key = self.temps[key.0 as usize];
                key.number.or_else(|| self.network.constant_text(key.variable)).ok_or(key)
            }
        }
    }

    fn get(&mut self, base: Variable, key: ir::Key) -> Operand {
        self.network.decide(base, self.failures);
        match self.key(key) {
            Ok(name) => self.network.load(base, Key::read(name), self.at).into(),
            Err(key) => {
                self.network.decide(key.variable, self.failures);
                let selection = (key.is_fixed && key.variable != NOTHING).then_some((base, key.variable));
                Operand { selection, ..self.network.load_computed(base, key.variable, self.at).into() }
            }
        }
    }

    fn set(&mut self, base: Variable, key: ir::Key, value: Operand, at: At) {
        let (key, written) = (self.key(key), value.variable);
        let chosen = match key {
            Ok(_) if self.network.is_constant(base) => self.context,
            _ => self.decided_by(&[base, key.err().map_or(NOTHING, |key| key.variable)]),
        };
        self.network.decide(base, self.failures);
        match (key, value.selection) {
            (Ok(name), _) => {
                self.network.watch(base, Use::Store { key: Key::written(name), value: written, chosen, at: Some(at) });
                self.network.note_hook(base, name, written, at);
            }
            // `to[key] = from[key]` gives each property to its namesake.
            (Err(key), Some((source, read_with))) if read_with == key.variable => {
                self.network.copy_properties(base, source, chosen)
            }
            (Err(key), _) => self.network.store_computed(base, key.variable, written, chosen, at),
        }
    }

    fn define(&mut self, base: Variable, key: ir::Key, value: Operand, definition: Definition) {
        match definition {
            Definition::Field => self.set(base, key, value, self.at),
            Definition::Method => {
                self.set(base, key, value, self.at);
                self.network.note_method(base, value.variable);
            }
            Definition::Getter { .. } => {
                let got = self.network.define_getter(base, value.variable, self.at);
                self.set(base, key, got.into(), self.at);
            }
            Definition::Setter { .. } => {
                let heirs = self.network.load(base, Key::Heirs, self.at);
                let written = self.get(heirs, key).variable;
                self.network.define_setter(base, value.variable, written, self.at);
            }
        }
    }

    fn literal(&mut self, kind: Kind) -> (Token, Variable) {
        let object = self.network.objects.allocate_in(kind, self.at.site.function);
        (object, self.network.constant(object))
    }

    fn array(&mut self, items: &[Item]) -> Variable {
        let ((array, variable), mut has_positions) = (self.literal(Kind::Array), true);
        for (index, item) in items.iter().enumerate() {
            has_positions &= !item.spread;
            let value = if item.spread {
                self.network.load(self.temp(item.value), Key::Elements, self.at)
            } else {
                self.temp(item.value)
            };
            self.network.put(
                array,
                if has_positions { Key::written(crate::domain::index_name(index)) } else { Key::AnyIndex },
                value,
            );
            if item.spread {
                let keys = self.network.cell(array, Key::Keys);
                self.network.decide(value, keys);
            }
        }
        variable
    }

    fn take(&mut self, list: Variable, part: Part) -> Variable {
        match part {
            Part::Element(index) => {
                self.network.load(list, Key::read(crate::domain::index_name(index as usize)), self.at)
            }
            Part::Rest(_) => {
                let ((array, variable), elements) =
                    (self.literal(Kind::Array), self.network.load(list, Key::Elements, self.at));
                self.network.store_in(array, Key::AnyIndex, elements, elements, None);
                variable
            }
            Part::End => NOTHING,
        }
    }

    /// `yield`.
    fn give(&mut self, value: Variable) -> Variable {
        let Some(generator) = self.generator else { return NOTHING };
        let value = if self.code.function.is_async { self.wait_for(value) } else { value };
        self.network.store_in(generator, Key::AnyIndex, value, self.context, None);
        let sent = self.network.cell(generator, Key::Named(name!("$sent")));
        // It may have been thrown in, or be the result.
        [self.failures, self.returned].into_iter().for_each(|to| self.network.copy(sent, to));
        sent
    }

    fn import(&mut self, specifier: Variable) -> Variable {
        let (promise, variable) = self.literal(Kind::Promise);
        for (file, named) in self
            .code
            .file
            .into_iter()
            .flat_map(|file| self.network.specifiers(file, specifier).into_iter().map(move |named| (file, named)))
            .collect::<Vec<_>>()
        {
            let module = self.network.import(file, named, None, Some(self.at));
            self.network.store_in(promise, Key::Named(Name::new(FULFILLED)), module, specifier, None);
        }
        variable
    }

    /// A number or boolean that is computed from `inputs`.
    fn count(&mut self, inputs: &[Variable]) -> Variable {
        if inputs.iter().all(|input| self.network.is_constant(*input)) {
            return self.network.constant_for(Identity::Number);
        }
        let number = self.network.objects.named(Identity::Number);
        let result = self.network.holding(number);
        inputs.iter().for_each(|input| self.network.count(*input, result));
        result
    }

    fn converted(&mut self, operands: &[Variable]) -> Variable {
        let primitive = self.network.variable();
        operands.iter().for_each(|operand| self.network.convert(*operand, primitive));
        self.network.decide(primitive, self.failures);
        primitive
    }

    fn has(&mut self, base: Variable, key: Variable) -> Variable {
        let inputs = [self.network.load(base, Key::Keys, self.at), self.converted(&[key])];
        self.network.decide(base, self.failures);
        self.count(&inputs)
    }

    fn unary(&mut self, operator: Unary, operand: Variable) -> Variable {
        let input = if matches!(operator, Unary::Not | Unary::IsNullish | Unary::TypeOf) {
            operand
        } else {
            self.converted(&[operand])
        };
        let result = self.count(&[input]);
        if operator != Unary::TypeOf {
            return result;
        }
        let text = self.network.objects.any_text();
        let name = self.network.holding(text);
        self.network.compute(result, name);
        name
    }

    fn binary(&mut self, operator: Binary, left: Variable, right: Variable) -> Variable {
        match operator {
            Binary::StrictEqual | Binary::StrictNotEqual => self.count(&[left, right]),
            Binary::Equal | Binary::NotEqual if left == NOTHING || right == NOTHING => self.count(&[left, right]),
            Binary::In => self.has(right, left),
            Binary::InstanceOf => {
                let inputs = [
                    self.network.load(left, Key::Prototype, self.at),
                    self.network.load(right, Key::Conversion, self.at),
                ];
                self.count(&inputs)
            }
            Binary::Add | Binary::Concat => {
                let sum = self.converted(&[left, right]);
                let token = self.network.objects.named(if operator == Binary::Add {
                    Identity::Number
                } else {
                    Identity::Text(None)
                });
                self.network.add(sum, token);
                sum
            }
            _ => {
                let operands = self.converted(&[left, right]);
                self.count(&[operands])
            }
        }
    }

    fn call(&mut self, site: &'a ir::Call) -> Variable {
        let (at, callee) = (self.at, self.temp(site.callee));
        let is_simple = |instruction: &Instruction| matches!(instruction.op, Op::Constant { .. });
        let setup_context = if site.setup.iter().all(is_simple) { NOTHING } else { self.decided_by(&[]) };
        self.within(if setup_context == NOTHING { self.context } else { setup_context }, &site.setup);
        self.at = at;
        let mut call = Call {
            result: self.network.variable(),
            context: self.context,
            setup_context,
            failures: self.failures,
            method: site.method,
            ..self.network.plain_call(callee, at)
        };
        call.is_in_model = self.code.file.is_none();
        call.items = if self.code.file.is_some() { &site.arguments } else { &[] };
        for item in &site.arguments {
            match self.temp(item.value) {
                list if item.spread => self.network.spread_into(&mut call, list),
                value => self.network.append_argument(&mut call, value),
            }
        }
        (call.this, call.new_target) = match site.kind {
            CallKind::New => (self.network.variable(), callee),
            CallKind::Super { new_target } => (self.around.instance, self.temp(new_target)),
            _ => (site.receiver.map_or(NOTHING, |receiver| self.temp(receiver)), NOTHING),
        };
        if let CallKind::Eval { scope } = site.kind {
            self.network.note_eval(self.scope(scope), &call);
        }
        self.network.call(call)
    }
}
