//! Calls: choosing the callee, and whether to enter it.

use dyeline_policy::Node;
use dyeline_syntax::ir::{FunctionKind, Usage};
use dyeline_syntax::{Name, digest, name};

use super::frames::Frame;
use super::{Machine, summaries};
use crate::NoticeCode;
use crate::builtins::{self, Behaviour};
use crate::domain::{Class, Flags, Internal, Lattice, List, Marks, Object, Objects, Types, Value};
use crate::solve::{Code, Effort};

/// With more callees than this, a call uses their summaries.
const MOST_CALLEES: usize = 8;
/// Models do not count towards the depth of calls, up to this.
const DEEPEST_STACK: usize = 100;
/// Functions of this size cost less to enter than to summarise.
const TINY_FUNCTION: u32 = 4;
const ACCESSOR: u32 = 16;
/// Accessors and wrappers are entered for this many times the budget, and after that for so many steps each.
const HELPER_FACTOR: u32 = 8;
const ACCESSOR_STEPS: u32 = 400;
/// How often a function may be under way at once, on different arguments, in a job and in a top level.
const DEEPEST_RECURSION: [usize; 2] = [3, 6];

#[derive(Clone, Debug)]
pub struct Invocation {
    pub this: Value,
    pub arguments: List,
    pub new_target: Option<Value>,
    /// The name by which the callee was read from `this`.
    pub method: Option<Name>,
    pub usage: Usage,
    /// Whether it is a JSX element.
    pub is_rendering: bool,
    /// The scope in which a direct `eval` would run.
    pub eval_scope: Objects,
    /// For a later call, the unseen instances whose kept marks the arguments get.
    pub emitters: Objects,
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
            is_rendering: false,
            eval_scope: Objects::None,
            emitters: Objects::None,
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

pub(super) fn is_callable(object: Object) -> bool {
    match object.class {
        Class::Builtin => builtins::is_function(object) == Some(true),
        Class::Closure | Class::Bound | Class::Resolver | Class::Proxy | Class::Unseen | Class::Crowd => true,
        _ => false,
    }
}

/// Whether a call is like `settings.get("name")` or `<Field onChange={…} />`. Joining such calls would join all the
/// settings or fields.
pub(super) fn is_accessor(code: &Code, invocation: &Invocation) -> bool {
    let has_key = || invocation.arguments.items.iter().take(2).any(|argument| argument.as_text().is_some());
    code.size <= ACCESSOR && !code.is_model() && (has_key() || invocation.is_rendering)
}

/// Whether a call is like `catchErrors(handler)`. Joining such calls would make a crowd of all the handlers.
pub(super) fn is_wrapper(code: &Code, invocation: &Invocation) -> bool {
    let is_function = |argument: &Value| argument.objects.single().is_some_and(|object| object.class == Class::Closure);
    code.size <= TINY_FUNCTION && !code.is_model() && invocation.arguments.items.iter().any(is_function)
}

impl<'a> Machine<'a> {
    pub(crate) fn call(&mut self, callee: &Value, invocation: Invocation) -> Value {
        self.enforce_hard_limit();
        if !self.is_live {
            return Value::NOTHING;
        }
        let targets = match callee.objects.single() {
            Some(object) if is_callable(object) => callee.objects.clone(),
            _ => callee.objects.filter(is_callable),
        };
        if callee.has_primitives() && !callee.may_be_opaque()
            || targets.len() < callee.objects.len()
            || targets.len() > 1 && invocation.new_target.is_some()
        {
            self.may_fail(&callee.marks.as_control());
        }
        if targets.is_empty() {
            // Either the callee is still to come from another task, or the call fails. No mark is lost either way.
            let marks =
                |input: &Value| if callee.is_nothing() { input.marks.clone() } else { self.marks_nearby(input) };
            let given = invocation.inputs().fold(Marks::NONE, |all, input| all.joined(&marks(input)));
            return Value::of_marks(given.guessed().joined(&callee.marks));
        }
        let (mut targets, mut marks) = (targets, callee.marks.clone());
        if targets.iter().any(|target| target.class == Class::Crowd) {
            targets = targets.map(|target| match target.class {
                Class::Crowd => {
                    marks.join(&self.call_crowd(target, &invocation));
                    Object::ANYTHING
                }
                _ => target,
            });
        }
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
                return self.call_known(target, invocation, true);
            }
            return self.depending_on(&callee.marks, |machine| machine.call_known(target, invocation, true));
        }
        let (unseen, known) =
            (targets.filter(|each| each.class == Class::Unseen), targets.filter(|each| each.class != Class::Unseen));
        // In a large project, one write under an unknown key makes every method of an object possibly unknown.
        let is_doubtful = known.iter().any(|target| target.class == Class::Closure)
            && unseen.iter().all(|target| target.node == Node::UNKNOWN)
            && self.may_economise(&invocation);
        if is_doubtful && !unseen.is_empty() {
            self.notice(NoticeCode::ReducedPrecision);
        }
        let forwarded = self.for_replacement(&unseen, &invocation);
        self.depending_on(&callee.marks, |machine| {
            machine.either(known.len() + usize::from(!unseen.is_empty() && !is_doubtful), |machine, index| match known
                .get(index)
            {
                Some(target) => machine.call_known(*target, forwarded.clone(), known.len() <= MOST_CALLEES),
                None => machine.call_unseen(&unseen, &marks, invocation.clone()),
            })
        })
    }

    /// Calls a function that an access path may name.
    fn call_known(&mut self, callee: Object, invocation: Invocation, may_enter: bool) -> Value {
        let code = if callee.class == Class::Closure { self.outline(callee.function()) } else { None };
        let node = match code {
            Some(code) if callee.node == Node::UNKNOWN && code.may_have_path => self.path_of(callee.function()),
            _ => callee.node,
        };
        if node == Node::UNKNOWN {
            return self.call_object(callee, code, invocation, may_enter);
        }
        self.call_along_path(node, code, invocation, |machine, invocation| {
            machine.call_object(callee, code, invocation, may_enter)
        })
    }

    fn call_object(
        &mut self,
        callee: Object,
        code: Option<&'a Code>,
        mut invocation: Invocation,
        may_enter: bool,
    ) -> Value {
        match (callee.class, code) {
            (_, Some(code)) => self.call_closure(callee, code, invocation, may_enter),
            (Class::Builtin, _) => self.call_builtin(callee, invocation),
            (Class::Resolver, _) => self.call_resolver(callee, invocation.argument(0)),

            (Class::Bound | Class::Proxy, _) if self.forwarding > 8 => {
                self.summarise(callee, invocation, summaries::UNMARKED)
            }
            (Class::Bound, _) => {
                let (target, bound) = (self.slot(callee, Internal::Target), self.slot(callee, Internal::Arguments));
                let mut arguments = self.read_list(&bound);
                arguments.append(std::mem::take(&mut invocation.arguments));
                let new_target = invocation.new_target.take().map(|_| target.clone());
                let this = self.slot(callee, Internal::This);
                let target = if callee.node == Node::UNKNOWN { target } else { self.at_path(target, callee.node) };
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
        match builtins::behaviour(callee) {
            Behaviour::Native(model) => model(self, &invocation),
            Behaviour::Script(code) => {
                self.call_closure(Object::new(Class::Closure, 0, code.function.id.0), code, invocation, true)
            }
            Behaviour::Derived(outcome) => builtins::derive(self, &invocation, outcome),
            Behaviour::Require => self.require(callee, &invocation.argument(0)),
            Behaviour::Data => Value::NOTHING,
        }
    }

    /// A call that is given marks that users asked for, or that follows a `trace` in a top level, gets a small
    /// project's effort, whatever the project.
    fn call_closure(&mut self, callee: Object, code: &'a Code, invocation: Invocation, may_enter: bool) -> Value {
        let is_tracing = self.own_file().is_some() && !self.seen.traces.is_empty();
        if self.is_thorough || code.is_model() || !(is_tracing || self.brings_followed_data(&invocation)) {
            return self.call_within_budget(callee, code, invocation, may_enter);
        }
        let outer = (self.budget, self.idle_budget);
        let (job, limits) = (Effort::new(true, self.world.options.budget).job_steps, self.world.options.budget);
        let steps = if self.own_file().is_some() { (self.steps + job).min(limits.load_steps) } else { job };
        (self.is_thorough, self.budget, self.idle_budget) = (true, steps.max(outer.0), steps.max(outer.1));
        let before = self.steps;
        let result = self.call_within_budget(callee, code, invocation, may_enter);
        self.outbox.is_swamped |= self.is_over_budget();
        // A top level's other calls do not pay for it.
        let refund = if self.own_file().is_some() && self.steps < limits.load_steps { self.steps - before } else { 0 };
        (self.is_thorough, self.budget, self.idle_budget) = (false, outer.0 + refund, outer.1 + refund);
        result
    }

    fn call_within_budget(&mut self, callee: Object, code: &'a Code, invocation: Invocation, may_enter: bool) -> Value {
        if code.function.is_generator {
            return self.make_generator(callee, code, invocation);
        }
        let mut running = self.stack.iter().filter(|activation| activation.function == code.function.id).peekable();
        let signature = invocation.signature(callee);
        if let Some(outermost) = running.peek().copied() {
            let deepest = match code.is_model() {
                // Models such as that of `then` are often under way for quite unrelated reasons.
                true if self.stack.last().is_some_and(|caller| caller.function != code.function.id) => usize::MAX,
                _ if self.is_over_budget() => 1,
                _ => DEEPEST_RECURSION[usize::from(self.own_file().is_some())],
            };
            let is_repeated = running
                .enumerate()
                .any(|(depth, activation)| activation.signature == signature || depth + 1 >= deepest);
            if is_repeated {
                let context = self.context_for_recursion(callee, (outermost.call, outermost.path), &invocation);
                return self.summarise_closure(callee, code, invocation, context);
            }
        }
        let depth = self.stack.iter().filter(|activation| !activation.is_model).count();
        let is_affordable = code.is_model() || self.can_afford(callee, code, &invocation, may_enter);
        let is_too_deep = depth >= self.world.options.budget.call_depth as usize || self.stack.len() >= DEEPEST_STACK;
        if !self.stack.is_empty() && (is_too_deep || !is_affordable) {
            self.notice(NoticeCode::ReducedPrecision);
            let context = self.context_for(&invocation);
            return self.summarise_closure(callee, code, invocation, context);
        }
        if code.function.is_async && invocation.usage != Usage::Awaited {
            return self
                .fork(invocation.usage == Usage::Kept, |machine| machine.enter(callee, code, invocation, signature));
        }
        self.enter(callee, code, invocation, signature)
    }

    /// Effort goes where marks are: a job enters other calls only while it has hardly begun.
    fn can_afford(&mut self, callee: Object, code: &Code, invocation: &Invocation, may_enter: bool) -> bool {
        let cost = self.steps + 2 * code.size;
        let is_cheap = cost <= self.idle_budget || code.size <= TINY_FUNCTION && self.steps <= self.budget;
        let may_see_marks = self.memory.has_marks || self.is_thorough || self.own_file().is_some();
        may_enter
            && (is_cheap
                || self.can_afford_helper(callee, code, invocation)
                || cost <= self.budget && (callee.is(Flags::LOCAL) && may_see_marks || self.brings_marks(invocation)))
    }

    /// Accessors, the closures that they make, and wrappers are entered long after other calls.
    fn can_afford_helper(&self, callee: Object, code: &Code, invocation: &Invocation) -> bool {
        let outermost = self.stack.iter().skip(1).find(|caller| caller.is_accessor);
        let is_part =
            outermost.zip(self.memory.family(callee)).is_some_and(|(caller, scope)| caller.began < scope.made);
        (is_part || is_accessor(code, invocation) || is_wrapper(code, invocation))
            && (self.steps <= HELPER_FACTOR * self.budget
                || outermost.is_none_or(|caller| self.steps - caller.steps <= ACCESSOR_STEPS))
    }

    pub(super) fn enter(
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
        if function.uses_this && invocation.this.identity == 0 {
            invocation.this = self.identify(invocation.this);
        }
        let is_given_marks = invocation.arguments.iter().any(|argument| argument.marks.has_data());
        let frame = Frame::new(code, callee, invocation);
        let locals = frame.fresh_locals();
        let result = self.run_frame(frame, locals, signature).0;
        if result.marks.has_data() && !is_given_marks && code.file.is_some() {
            self.note(
                super::crowds::returned_place(function.id),
                Internal::Result,
                Value::of_marks(result.marks.only(crate::Flow::Data)),
            );
        }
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
                &builtins::intrinsic(name!("$render")).unwrap_or_default(),
                Invocation::of([class, invocation.argument(0)]),
            )
        });
        let element = self.allocate_unseen(0).without(Flags::INSTANCE);
        self.write(element, name!("props"), invocation.argument(0), true);
        self.write(element, Internal::Target, rendered, true);
        Value::object(element)
    }
}
