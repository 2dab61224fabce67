//! Functions and calls.

use dyeline_policy::{Node, Step};
use dyeline_syntax::ir::{FunctionId, FunctionKind, Item, Site};
use dyeline_syntax::{Name, name};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::network::{At, Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::index_name;
use crate::limits;
use crate::program::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionIndex(u32);

#[derive(Clone)]
pub struct Call<'a> {
    pub at: At,
    pub callee: Variable,
    pub this: Variable,
    pub arguments: SmallVec<[Variable; 4]>,
    /// What any further argument may be.
    pub rest: Variable,
    /// The position of the first argument that was spread.
    pub spread_at: usize,
    pub new_target: Variable,
    pub result: Variable,
    /// The control context of the call, and that in which its arguments are computed.
    pub context: Variable,
    pub setup_context: Variable,
    /// Gets what the call throws, and the marks that decide that it does.
    pub failures: Variable,
    pub method: Option<Name>,
    pub items: &'a [Item],
    /// Whether only the project's own functions count as callees.
    pub is_of_project: bool,
    pub is_in_model: bool,
    /// How many calls of `call` and `apply` have led to it.
    pub forwards: u8,
}

impl Call<'_> {
    pub fn argument(&self, index: usize) -> Variable {
        self.arguments.get(index).copied().unwrap_or(self.rest)
    }

    pub fn all_arguments(&self) -> impl Iterator<Item = Variable> + use<> {
        self.arguments.clone().into_iter().chain([self.rest]).filter(|argument| *argument != Variable::NOTHING)
    }
}

/// The variables through which a function meets its callers.
#[derive(Clone)]
pub struct Function<'a> {
    /// `None` for a summary object.
    pub code: Option<&'a Code>,
    pub parameters: SmallVec<[Variable; 4]>,
    /// The arrays that collect the arguments from some position on.
    pub collectors: SmallVec<[(usize, Token); 1]>,
    /// For a summary object, what any further argument may be.
    pub rest: Variable,
    pub this: Variable,
    pub new_target: Variable,
    pub result: Variable,
    pub context: Variable,
    pub failures: Variable,
    /// The object that it is a method of.
    pub holder: Variable,
    pub is_called: bool,
}

#[derive(Default)]
pub struct Calls<'a> {
    calls: Vec<Call<'a>>,
    functions: Vec<(Function<'a>, Option<At>)>,
    /// Each place in the users' code has its own copy of a model.
    pub models: FxHashMap<(Option<Site>, FunctionId), Token>,
    /// Where an instance with each access path first came up.
    pub paths: FxHashMap<Node, At>,
    /// What is shared by all the unseen callees of a call.
    pub unseen: FxHashMap<CallId, super::unseen::UnseenCall>,
    /// The call that made each unseen instance, and what that passes on if it wraps a handler.
    pub makers: FxHashMap<Token, (CallId, Variable)>,
    /// The same for the summary object, and the wrappers that have joined that.
    pub passed_by_anything: Option<Variable>,
    pub merged_wrappers: rustc_hash::FxHashSet<Token>,
}

impl<'a> Calls<'a> {
    pub fn get(&self, call: CallId) -> &Call<'a> {
        &self.calls[call.0 as usize]
    }

    pub fn function(&self, index: FunctionIndex) -> &Function<'a> {
        &self.functions[index.0 as usize].0
    }

    pub fn function_mut(&mut self, index: FunctionIndex) -> &mut Function<'a> {
        &mut self.functions[index.0 as usize].0
    }
}

impl<'a> Network<'a> {
    /// `at` is where it is in the users' code.
    pub fn add_function(&mut self, code: Option<&'a Code>, at: Option<At>) -> FunctionIndex {
        let [this, new_target, result, context, failures] = [(); 5].map(|()| self.variable());
        let (parameters, collectors, rest) = (SmallVec::new(), SmallVec::new(), Variable::NOTHING);
        let function = Function {
            code,
            parameters,
            collectors,
            rest,
            this,
            new_target,
            result,
            context,
            failures,
            holder: Variable::NOTHING,
            is_called: false,
        };
        self.calls.functions.push((function, at));
        FunctionIndex(self.calls.functions.len() as u32 - 1)
    }

    pub fn parameter(&mut self, function: FunctionIndex, index: usize) -> Variable {
        while self.calls.function(function).parameters.len() <= index {
            let parameter = self.variable();
            self.calls.function_mut(function).parameters.push(parameter);
        }
        self.calls.function(function).parameters[index]
    }

    pub fn summary_function(&mut self) -> FunctionIndex {
        let function = self.add_function(None, None);
        self.parameter(function, limits::COARSE_POSITIONS - 1);
        self.calls.function_mut(function).rest = self.variable();
        function
    }

    /// A call of the summary object is a call of each member.
    pub fn merge_function(&mut self, token: Token, member: FunctionIndex, summary: FunctionIndex) {
        let Function { parameters, rest, this, new_target, result, context, failures, .. } =
            self.calls.function(summary).clone();
        let Some(at) = self.calls.functions[member.0 as usize].1 else { return };
        let call = Call {
            arguments: parameters,
            rest,
            this,
            new_target,
            result,
            context,
            failures,
            ..self.plain_call(Variable::NOTHING, at)
        };
        let was_called = self.calls.function(member).is_called;
        self.enter(&call, member);
        self.calls.function_mut(member).is_called = was_called;
        if self
            .calls
            .function(member)
            .code
            .is_some_and(|code| code.function.uses_this && code.function.kind != FunctionKind::Method)
        {
            self.cell(token, Key::Named(name!("prototype")));
        }
    }

    /// A call without arguments, context or result.
    pub fn plain_call(&self, callee: Variable, at: At) -> Call<'a> {
        const NONE: Variable = Variable::NOTHING;
        Call {
            at,
            callee,
            this: NONE,
            arguments: SmallVec::new(),
            rest: NONE,
            spread_at: 0,
            new_target: NONE,
            result: NONE,
            context: NONE,
            setup_context: NONE,
            failures: NONE,
            method: None,
            items: &[],
            is_of_project: false,
            is_in_model: false,
            forwards: 0,
        }
    }

    /// A call that the language makes by itself, at any time.
    pub fn implicit_call(&mut self, callee: Variable, at: At) -> Call<'a> {
        let anytime = self.anytime();
        Call {
            result: self.variable(),
            context: anytime.context,
            failures: anytime.failures,
            is_of_project: true,
            ..self.plain_call(callee, at)
        }
    }

    /// Returns its result.
    pub fn call(&mut self, call: Call<'a>) -> Variable {
        let (callee, result) = (call.callee, call.result);
        self.decide(callee, result);
        self.decide(callee, call.failures);
        let call = self.register(call);
        self.watch(callee, Use::Call(call));
        result
    }

    pub fn register(&mut self, call: Call<'a>) -> CallId {
        self.calls.calls.push(call);
        CallId(self.calls.calls.len() as u32 - 1)
    }

    /// A class's method may be one that nothing calls.
    pub fn note_method(&mut self, holder: Variable, method: Variable) {
        self.watch(method, Use::Method(holder));
    }

    pub fn offer_receivers(&mut self, method: Token, holder: Variable) {
        if let Provenance::Function(function) = self.objects.provenance(method) {
            self.calls.function_mut(function).holder = holder;
        }
    }

    /// Appends the elements of `list` to a call's arguments. The first few keep their positions.
    pub fn spread_into(&mut self, call: &mut Call<'a>, list: Variable) {
        let elements = self.load(list, Key::Elements, call.at);
        if call.rest != Variable::NOTHING {
            return self.append_argument(call, elements);
        }
        (call.spread_at, call.rest) = (call.arguments.len(), self.variable());
        for index in 0..limits::COARSE_POSITIONS / 2 {
            call.arguments.push(self.load(list, Key::Named(index_name(index)), call.at));
        }
        self.copy(elements, call.rest);
    }

    /// After a spread, an argument may be at any later position.
    pub fn append_argument(&mut self, call: &mut Call<'a>, value: Variable) {
        if call.rest == Variable::NOTHING {
            return call.arguments.push(value);
        }
        call.arguments[call.spread_at..].iter().chain([&call.rest]).for_each(|to| self.copy(value, *to));
    }

    pub fn call_token(&mut self, id: CallId, callee: Token) {
        let call = self.calls.get(id).clone();
        match self.objects.provenance(callee) {
            Provenance::Function(function) if callee == Token::ANYTHING && !call.is_of_project => {
                self.call_function(&call, function);
                call.all_arguments().chain([call.this]).for_each(|input| self.compute(input, call.result));
            }
            Provenance::Function(function) => self.call_function(&call, function),
            _ if call.is_of_project => {}
            Provenance::Unseen { root, node } => self.call_unseen(id, &call, root, node),
            Provenance::Builtin(builtin, node) => self.call_builtin(call, builtin, node),
            Provenance::Require(file) => self.require(file, call.argument(0), call.result),
            _ => {}
        }
    }

    pub fn call_function(&mut self, call: &Call<'a>, function: FunctionIndex) {
        if call.new_target != Variable::NOTHING {
            self.instantiate(call);
        }
        self.enter(call, function);
    }

    /// Makes the object that a `new` expression gives to its constructors, unless it has one.
    fn instantiate(&mut self, call: &Call<'a>) {
        if call.new_target == call.callee && self.tokens(call.this).is_empty() {
            let instance = self.objects.allocate(Kind::Record);
            self.add(call.this, instance);
            let prototype = self.load(call.callee, Key::Named(name!("prototype")), call.at);
            self.put(instance, Key::Prototype, prototype);
            self.store(prototype, Key::Heirs, call.this, Variable::NOTHING);
        }
        self.copy(call.this, call.result);
    }

    pub fn enter(&mut self, call: &Call<'a>, index: FunctionIndex) {
        self.calls.function_mut(index).is_called = true;
        let function = self.calls.function(index).clone();
        for (position, parameter) in function.parameters.iter().enumerate() {
            self.copy(call.argument(position), *parameter);
        }
        for later in call.arguments.iter().skip(function.parameters.len()).chain([&call.rest]) {
            self.copy(*later, function.rest);
        }
        for (from, array) in function.collectors {
            for (position, argument) in call.arguments.iter().skip(from).enumerate() {
                self.put(array, Key::written(index_name(position)), *argument);
            }
            // The first few of a spread have their positions.
            if call.rest != Variable::NOTHING {
                self.put(array, Key::AnyIndex, call.rest);
            }
        }
        if function
            .code
            .is_none_or(|code| code.function.uses_this || code.function.kind == FunctionKind::DerivedConstructor)
        {
            self.copy(call.this, function.this);
        }
        self.copy(call.new_target, function.new_target);
        self.copy(function.result, call.result);
        self.decide(call.context, function.context);
        self.decide(call.callee, function.context);
        self.unwind(function.failures, call.failures);
    }

    /// What nothing has been found for comes from outside: a method that nothing calls gets its class's instances, and
    /// a call without a callee is one of unseen code. Says whether there was any such.
    pub fn assume_the_rest(&mut self) -> bool {
        let mut has_assumed = false;
        for index in 0..self.calls.functions.len() {
            if let (Function { is_called: false, holder, this, .. }, Some(at)) = self.calls.functions[index]
                && holder != Variable::NOTHING
            {
                let instances = self.load(holder, Key::Heirs, at);
                self.copy(instances, this);
                (self.calls.functions[index].0.holder, has_assumed) = (Variable::NOTHING, true);
            }
        }
        if has_assumed {
            return true;
        }
        let unknown = self.named_root(1);
        for id in (0..self.calls.calls.len() as u32).map(CallId) {
            let Call { callee, is_of_project: false, is_in_model: false, .. } = *self.calls.get(id) else { continue };
            let is_callable = |token: &Token| {
                !matches!(self.objects.provenance(*token), Provenance::Made | Provenance::Text(_) | Provenance::Number)
            };
            if !self.tokens(callee).iter().any(is_callable) && !self.calls.unseen.contains_key(&id) {
                self.call_unseen(id, &self.calls.get(id).clone(), unknown, Node::UNKNOWN);
                has_assumed = true;
            }
        }
        has_assumed
    }

    pub fn assume_instance(&mut self, class: Token, to: Variable, at: At) {
        match self.objects.provenance(class) {
            Provenance::Function(_) if !self.objects.is_summary(class) => {
                let prototype = self.cell(class, Key::Named(name!("prototype")));
                self.watch(prototype, Use::Load { key: Key::Heirs, to, at: None });
            }
            Provenance::Unseen { node, .. } if self.policy.step(node, Step::Result) != Node::UNKNOWN => {
                let root = self.objects.unseen_root(true);
                self.add_unseen(root, self.policy.step(node, Step::Result), to, Some(at));
            }
            _ => {}
        }
    }
}
