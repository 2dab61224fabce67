//! The constraints that each instruction makes.

mod operations;

use dyeline_syntax::ir::{self, CallKind, FunctionKind, Instruction, Iteration, Local, Op, Site, Temp};
use dyeline_syntax::{ModuleKind, Name, name};
use rustc_hash::FxHashMap;

use super::calls::{Call, FunctionIndex};
use super::modules::ScopeId;
use super::network::{At, Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use super::properties::{FULFILLED, REJECTED};
use crate::Flow;
use crate::domain::Origin;
use crate::interpret::library::{self, Prototype};
use crate::program::{Code, File};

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
        let at = if code.file.is_some() { At { site: own, config: code.config } } else { around.at };
        let function = self.add_function(Some(code), Some(at));
        let closure = self.objects.make(Provenance::Function(function), Some(Kind::Function));
        let signature = self.calls.function(function).clone();
        let is_constructor =
            matches!(code.function.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor);
        let around = Surroundings { instance: if is_constructor { signature.this } else { around.instance }, ..around };
        if is_constructor {
            // If no code makes an instance, the prototype stands for one.
            self.calls.function_mut(function).holder = self.cell(closure, Key::Named(name!("prototype")));
        }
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
                    network.constant_for(Provenance::Builtin(prototype.object(), Default::default())),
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
                    self.network.constant_for(Provenance::Builtin(Prototype::RegExp.object(), Default::default()));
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
