//! Calls: choosing the callee, and whether to enter it.

use dyeline_policy::Node;
use dyeline_syntax::ir::{FunctionKind, Usage};
use dyeline_syntax::{Name, digest, name};

use super::frames::Frame;
use crate::domain::{Class, Effect, Flags, Internal, Lattice, List, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::Machine;
use crate::interpret::library::{self, Behaviour};
use crate::limits;
use crate::program::Code;

#[derive(Clone, Debug)]
pub struct Invocation {
    pub this: Value,
    pub arguments: List,
    pub new_target: Option<Value>,
    /// The name by which the callee was read from `this`.
    pub method: Option<Name>,
    pub usage: Usage,
    /// The scope in which a direct `eval` would run.
    pub eval_scope: Objects,
    /// For a later call, the unseen instances whose kept marks the arguments get.
    pub emitters: Objects,
    /// Where several closures of one function are called as one, all of them.
    pub closures: Objects,
    /// Whether only unseen code that nothing describes may make it.
    pub is_speculative: bool,
}

impl Default for Invocation {
    fn default() -> Invocation {
        Invocation::with(Value::UNDEFINED, List::default())
    }
}

impl Invocation {
    pub fn with(this: Value, arguments: List) -> Invocation {
        Invocation {
            this,
            arguments,
            new_target: None,
            method: None,
            usage: Usage::Kept,
            eval_scope: Objects::None,
            emitters: Objects::None,
            closures: Objects::None,
            is_speculative: false,
        }
    }

    pub fn on(this: Value, arguments: impl IntoIterator<Item = Value>) -> Invocation {
        Invocation::with(this, List::of(arguments))
    }

    pub fn of(arguments: impl IntoIterator<Item = Value>) -> Invocation {
        Invocation::on(Value::UNDEFINED, arguments)
    }

    pub fn argument(&self, index: usize) -> Value {
        self.arguments.get(index)
    }

    pub(in crate::interpret) fn callees(&self, callee: Object) -> Objects {
        if self.closures.is_empty() { Objects::One(callee) } else { self.closures.clone() }
    }

    /// The receiver, then the arguments.
    pub fn inputs(&self) -> impl Iterator<Item = &Value> {
        std::iter::once(&self.this).chain(self.arguments.iter())
    }

    /// Equal for calls that differ in nothing that could steer the callee.
    fn signature(&self, callee: Object) -> u64 {
        self.inputs().fold(digest(callee.bare()), |sum, value| {
            let known = value.objects.iter().filter(|object| !object.is_opaque());
            let sum = known.fold(sum, |sum, object| digest((sum, object.id, object.member)));
            digest((sum, value.as_number().map(f64::to_bits), value.as_text()))
        })
    }
}

pub(in crate::interpret) fn is_callable(object: Object) -> bool {
    match object.class {
        Class::Builtin => library::is_function(object) == Some(true),
        Class::Closure | Class::Bound | Class::Resolver | Class::Proxy | Class::Unseen => true,
        _ => false,
    }
}

/// The callees one by one, but many closures of one function together. They differ only in their scopes.
fn group_closures(callees: &Objects) -> Vec<Objects> {
    let mut sorted = callees.to_vec();
    let key = |each: &Object| (each.class, each.member, each.node);
    sorted.sort_by_key(key);
    let groups = sorted.chunk_by(|left, right| left.class == Class::Closure && key(left) == key(right));
    let split =
        groups.flat_map(|group| group.chunks(if group.len() > limits::CLOSURES_APART { group.len() } else { 1 }));
    split.map(|group| group.iter().copied().collect()).collect()
}

impl<'a> Machine<'a> {
    pub(crate) fn call(&mut self, callee: &Value, invocation: Invocation) -> Value {
        self.stop_if_out_of_steps();
        if !self.is_live {
            return Value::NOTHING;
        }
        let is_described = |object: Object| object.class == Class::Unseen && object.node != Node::UNKNOWN;
        let settled = |object: Object| if is_described(object) { object } else { object.without(Flags::GUESSED) };
        let targets = match callee.objects.single() {
            Some(object) if is_callable(object) => Objects::One(object.without(Flags::GUESSED)),
            _ => callee.objects.filter(is_callable).map(settled),
        };
        if callee.has_primitives() && !callee.may_be_opaque()
            || !callee.objects.iter().copied().all(is_callable)
            || targets.len() > 1 && invocation.new_target.is_some()
        {
            self.may_fail(&callee.marks.as_control());
        }
        if targets.is_empty() {
            // Either the callee is still to come from another task, or the call fails. No mark is lost either way.
            let marks = |input: &Value| if callee.is_nothing() { input.marks } else { self.marks_nearby(input) };
            let given = invocation.inputs().fold(Marks::NONE, |all, input| all.joined(&marks(input)));
            return Value::of_marks(given.guessed().joined(&callee.marks));
        }
        let is_ours = |target: &Object| {
            target.class == Class::Closure && self.world.program.functions.contains_key(&target.function())
        };
        if self.world.is_scouting && !self.stack.is_empty() && targets.iter().any(is_ours) {
            return Value::NOTHING;
        }
        let marks = callee.marks;
        let is_only_unseen = targets.iter().all(|target| target.class == Class::Unseen);
        if is_only_unseen {
            return self.call_unseen(&targets, &marks, invocation);
        }
        if let Some(target) = targets.single() {
            // A built-in method takes care of its receiver's marks itself.
            if target.class == Class::Builtin
                && callee.marks == invocation.this.marks
                && invocation.method.is_some()
                && callee.marks.has_data()
            {
                return self.call_known(target, invocation);
            }
            return self.depending_on(&callee.marks, |machine| machine.call_known(target, invocation));
        }
        let (unseen, known) =
            (targets.filter(|each| each.class == Class::Unseen), targets.filter(|each| each.class != Class::Unseen));
        self.spend(known.len());
        let known = group_closures(&known);
        if known.len() > limits::CALLEES {
            return self.decline_call(&invocation);
        }
        // Each callee gets an equal share of the allowance, so that their order makes no difference.
        let share = self.steps.left() / known.len() as u32;
        let is_guess = known.len() > limits::RESULTS_APART;
        let result = self.depending_on(&callee.marks, |machine| {
            machine.either(known.len() + usize::from(!unseen.is_empty()), |machine, index| {
                let allowance = machine.steps.allow(share);
                let result = match known.get(index) {
                    Some(group) => {
                        let closures = if group.len() > 1 { group.clone() } else { Objects::None };
                        machine.call_known(group[0], Invocation { closures, ..invocation.clone() })
                    }
                    None => machine.call_unseen(&unseen, &marks, invocation.clone()),
                };
                machine.steps.restore(allowance);
                result
            })
        });
        if is_guess { result.with_effect(Effect::approximate()) } else { result }
    }

    /// Calls a function that an access path may name.
    fn call_known(&mut self, callee: Object, invocation: Invocation) -> Value {
        let code = if callee.class == Class::Closure { self.outline(callee.function()) } else { None };
        let node = match code {
            Some(code) if callee.node == Node::UNKNOWN && code.may_have_path => self.path_of(callee.function()),
            _ => callee.node,
        };
        if node == Node::UNKNOWN {
            return self.call_object(callee, code, invocation);
        }
        self.call_along_path(node, code, invocation, |machine, invocation| {
            machine.call_object(callee, code, invocation)
        })
    }

    fn call_object(&mut self, callee: Object, code: Option<&'a Code>, mut invocation: Invocation) -> Value {
        match (callee.class, code) {
            (_, Some(code)) => self.call_closure(callee, code, invocation),
            (Class::Builtin, _) => self.call_builtin(callee, invocation),
            (Class::Resolver, _) => self.call_resolver(callee, invocation.argument(0)),

            (Class::Bound | Class::Proxy, _)
                if self.forwarding > limits::WRAPPERS || self.forwarding > 1 && self.steps.is_over_allowance() =>
            {
                self.decline_call(&invocation)
            }
            (Class::Bound, _) => {
                let (target, bound) = (self.slot(callee, Internal::Target), self.slot(callee, Internal::Arguments));
                let mut arguments = self.read_list(&bound);
                // An access path names the parameters that are left.
                let skipped = if callee.node == Node::UNKNOWN { 0 } else { arguments.items.len() };
                for closure in target.objects.iter().filter(|each| skipped > 0 && each.class == Class::Closure) {
                    if let Some(code) = self.outline(closure.function()) {
                        self.describe_parameters(callee.node, code, skipped, &mut invocation.arguments);
                    }
                }
                arguments.append(std::mem::take(&mut invocation.arguments));
                let new_target = invocation.new_target.take().map(|_| target.clone());
                let this = self.slot(callee, Internal::This);
                let target = if callee.node == Node::UNKNOWN || skipped > 0 {
                    target
                } else {
                    self.at_path(target, callee.node)
                };
                self.forwarding += 1;
                let result = self.call(&target, Invocation { this, arguments, new_target, method: None, ..invocation });
                self.forwarding -= 1;
                result
            }
            (Class::Proxy, _) => {
                let arguments = self.make_array(invocation.arguments);
                self.forwarding += 1;
                let result = match invocation.new_target {
                    Some(_) => self.call_trap(callee, name!("$construct"), [arguments]),
                    None => self.call_trap(callee, name!("$apply"), [invocation.this, arguments]),
                };
                self.forwarding -= 1;
                result
            }
            _ => self.pass_through(&invocation),
        }
    }

    fn call_builtin(&mut self, callee: Object, invocation: Invocation) -> Value {
        self.spend(2);
        match library::behaviour(callee) {
            Behaviour::Native(model) => model(self, &invocation),
            Behaviour::Script(code) => {
                self.call_closure(Object::new(Class::Closure, 0, code.function.id.0), code, invocation)
            }
            Behaviour::Derived(outcome) => library::derive(self, &invocation, outcome),
            Behaviour::Require => self.require(callee, &invocation.argument(0)),
            Behaviour::Data => Value::NOTHING,
        }
    }

    fn call_closure(&mut self, callee: Object, code: &'a Code, invocation: Invocation) -> Value {
        if code.function.is_generator {
            return self.make_generator(callee, code, invocation);
        }
        let mut running = self.stack.iter().filter(|activation| activation.function == code.function.id).peekable();
        let signature = invocation.signature(callee);
        if let Some(outermost) = running.peek().copied() {
            let deepest = match code.is_model() {
                // Models such as that of `then` are often under way for quite unrelated reasons.
                true if self.stack.last().is_some_and(|caller| caller.function != code.function.id) => usize::MAX,
                _ if self.steps.is_over_allowance() => 1,
                _ if self.own_file().is_some() => limits::LOAD_RECURSION,
                _ => limits::JOB_RECURSION,
            };
            let is_repeated = running
                .enumerate()
                .any(|(depth, activation)| activation.signature == signature || depth + 1 >= deepest);
            if is_repeated {
                let context = self.recursion_context(code.function.id, (outermost.call, outermost.path));
                return self.summarise_closure(callee, code, invocation, context);
            }
        }
        let depth = self.stack.iter().filter(|activation| !activation.is_model).count();
        self.extend_allowance_for(code);
        let is_affordable = code.is_model() || self.can_afford(callee, code);
        let is_too_deep =
            depth >= self.world.options.budget.call_depth as usize || self.stack.len() >= limits::STACK_DEPTH;
        if !self.stack.is_empty() && (is_too_deep || !is_affordable) {
            if self.steps.is_speculating() && self.is_loading() {
                return self.abandon_speculation();
            }
            let context = self.call_context(callee, &invocation);
            return self.summarise_closure(callee, code, invocation, context);
        }
        if code.function.is_async && invocation.usage != Usage::Awaited {
            return self
                .fork(invocation.usage == Usage::Kept, |machine| machine.enter(callee, code, invocation, signature));
        }
        self.enter(callee, code, invocation, signature)
    }

    /// Whether a call is worth entering rather than summarising. That depends on the callee and the steps so far, never on marks.
    fn can_afford(&self, callee: Object, code: &Code) -> bool {
        // A closure that this run made has its variables here, and a summary would need them all published.
        let is_cheaper_here = code.size <= limits::TINY_FUNCTION || callee.is(Flags::LOCAL);
        self.steps.can_afford(2 * code.size, is_cheaper_here)
    }

    pub(in crate::interpret) fn enter(
        &mut self,
        callee: Object,
        code: &'a Code,
        mut invocation: Invocation,
        signature: u64,
    ) -> Value {
        let function = &code.function;
        let mut instance = None;
        if let Some(new_target) =
            invocation.new_target.clone().filter(|_| function.kind != FunctionKind::DerivedConstructor)
        {
            invocation.this = Value::object(self.instantiate(Class::Plain, &new_target));
            instance = Some(invocation.this.clone());
        } else if function.uses_this
            && !function.is_strict
            && invocation.this.types.has(Types::NULLISH)
            && !code.is_model()
        {
            let this = invocation.this.restricted((Types::PRIMITIVE | Types::WILD) - Types::NULLISH);
            // A receiver that is only possibly missing hardly ever is, so it brings none of the globals' sources.
            let global = self.global_object();
            let global = if this.is_nothing() { global } else { global.at(Node::UNKNOWN) };
            invocation.this = this.joined(&Value::object(global));
        }
        if function.uses_this && !invocation.this.identity.is_known() {
            invocation.this = self.identify(invocation.this);
        }

        let frame = Frame::new(code, callee, invocation);
        let locals = frame.fresh_locals();
        let result = self.run_frame(frame, locals, signature).0;
        match instance {
            Some(instance) if result.has_primitives() => result.restricted(Types::NONE).joined(&instance),
            _ => result,
        }
    }

    /// A new object that inherits from `new_target.prototype`.
    pub(crate) fn instantiate(&mut self, class: Class, new_target: &Value) -> Object {
        let constructors = Value::objects(new_target.objects.map(Object::bare));
        let prototype = self.get_named(&constructors, name!("prototype")).restricted(Types::NONE);
        if prototype.objects.is_empty() { self.allocate(class) } else { self.allocate_instance(class, prototype) }
    }

    /// A JSX element: calls a function, or makes and renders an instance of a class.
    pub(crate) fn render(&mut self, component: &Value, invocation: Invocation) -> Value {
        let classes = component.objects.filter(|object| {
            let code = if object.class == Class::Closure { self.outline(object.function()) } else { None };
            code.is_some_and(|code| {
                matches!(code.function.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor)
            })
        });
        let functions = component.clone().with_objects(component.objects.filter(|object| !classes.contains(&object)));
        if component.objects.iter().any(|object| object.class == Class::Unseen && object.node == Node::UNKNOWN) {
            self.forward_props(&invocation.argument(0));
        }
        let has_functions = classes.is_empty() || !functions.objects.is_empty();
        let rendered = self.either(usize::from(has_functions) + usize::from(!classes.is_empty()), |machine, index| {
            if has_functions && index == 0 {
                return machine.call(&functions, invocation.clone());
            }
            let class = Value::objects(classes.clone()).marked(&component.marks);
            machine.call(
                &library::intrinsic(name!("$render")).unwrap_or_default(),
                Invocation::of([class, invocation.argument(0)]),
            )
        });
        let element = self.allocate_unseen(0).without(Flags::INSTANCE);
        self.write(element, name!("props"), invocation.argument(0), Update::Strong);
        self.write(element, Internal::Target, rendered, Update::Strong);
        Value::object(element)
    }
}
