//! Chains of members and calls, optional or not, and the calls that the language treats specially.

use smallvec::SmallVec;
use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, ExprOrSpread, MemberProp, OptChainBase};

use super::function::Naming;
use super::many_files::bundler_function;
use super::scope::{BindingId, BindingKind};
use super::specifier::Specifier;
use super::{Lowerer, TraceCall};
use crate::ir::*;
use crate::tree::{property_name, span_of, string_value, unwrapped, wrapped};
use crate::{Loading, Name, Span, name};

#[derive(Clone, Copy)]
struct Link<'a> {
    step: Step<'a>,
    span: Span,
    is_optional: bool,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Member(&'a MemberProp),
    Delete(&'a MemberProp),
    Call(&'a [ExprOrSpread]),
    Tag(&'a ast::Tpl),
}

/// A value, with what a call of it would need.
#[derive(Clone, Copy)]
struct Callable {
    value: Temp,
    receiver: Option<Temp>,
    method: Option<Name>,
}

impl Callable {
    fn plain(value: Temp) -> Callable {
        Callable { value, receiver: None, method: None }
    }

    fn member(value: Temp, receiver: Temp, key: Key) -> Callable {
        let method = if let Key::Named(name) = key { Some(name) } else { None };
        Callable { value, receiver: Some(receiver), method }
    }
}

/// Splits a chain into what it starts from and its links, first to last.
fn links_of(mut expression: &Expr) -> (&Expr, SmallVec<[Link<'_>; 6]>) {
    let mut links = SmallVec::<[Link; 6]>::new();
    loop {
        let (step, is_optional, inner) = match expression {
            Expr::Member(member) => (Step::Member(&member.prop), false, &member.obj),
            // The bundler replaces the whole call.
            Expr::Call(_) if !links.is_empty() && bundler_function(expression).is_some() => break,
            Expr::Call(ast::CallExpr { callee: ast::Callee::Expr(callee), args, .. }) => {
                (Step::Call(args), false, callee)
            }
            Expr::TaggedTpl(tagged) => (Step::Tag(&tagged.tpl), false, &tagged.tag),
            Expr::OptChain(chain) => match &*chain.base {
                OptChainBase::Member(member) => (Step::Member(&member.prop), chain.optional, &member.obj),
                OptChainBase::Call(call) => (Step::Call(&call.args), chain.optional, &call.callee),
            },
            // Parentheses end the reach of `?.`, but `(a?.b)()` still passes `a` as `this`.
            Expr::Paren(_)
                if unwrapped(expression).is_opt_chain()
                    && !matches!(links.last(), Some(Link { step: Step::Call(_) | Step::Tag(_), .. })) =>
            {
                break;
            }
            _ => match wrapped(expression) {
                Some(inner) => {
                    expression = inner;
                    continue;
                }
                None => break,
            },
        };
        links.push(Link { step, span: span_of(expression), is_optional });
        expression = inner;
    }
    links.reverse();
    (unwrapped(expression), links)
}

impl<'a> Lowerer<'a> {
    pub(super) fn chain(&mut self, expression: &'a Expr, usage: Usage) -> Temp {
        if let Some(files) = self.bundled_files(expression) {
            return files;
        }
        self.autoload(expression);
        let (start, links) = links_of(expression);
        self.follow(start, &links, usage)
    }

    pub(super) fn delete(&mut self, operand: &'a Expr) -> Temp {
        if let Expr::Member(_) | Expr::OptChain(_) = operand
            && let (start, mut links) = links_of(operand)
            && let Some(last) = links.last_mut()
            && let Step::Member(property) = last.step
        {
            last.step = Step::Delete(property);
            return self.follow(start, &links, Usage::Kept);
        }
        if let Expr::Ident(identifier) = operand
            && let name = self.name(&identifier.sym)
            && let Some(object) = self.with_receiver(name)
        {
            self.unless_nullish(object, |this| {
                this.value(|to| Op::Delete { to, object, key: Key::Named(name) });
            });
        }
        self.effect(operand);
        self.constant(Constant::Boolean(!operand.is_ident()))
    }

    fn follow(&mut self, start: &'a Expr, links: &[Link<'a>], usage: Usage) -> Temp {
        match links.iter().filter(|link| link.is_optional).count() {
            0 => self.follow_into(start, links, usage, None),
            optional if !self.allows_nesting(optional) => Temp(0),
            _ => self.joined(|this, result| {
                this.transient(|this| {
                    this.follow_into(start, links, usage, Some(result));
                });
            }),
        }
    }

    /// With optional links, the value ends up in `result`.
    fn follow_into(&mut self, start: &'a Expr, links: &[Link<'a>], usage: Usage, result: Option<BindingId>) -> Temp {
        let first_temp = self.frame.temps;
        let mut current = self.chain_start(start, links);
        let mut guards = SmallVec::<[(Temp, usize); 4]>::new();
        for (index, link) in links.iter().enumerate() {
            let is_last = index + 1 == links.len();
            self.frame.here = link.span;
            if link.is_optional {
                guards.push((self.unary(Unary::IsNullish, current.value), self.frame.code.len()));
            }
            let usage = if is_last { usage } else { Usage::Kept };
            let object = current.value;
            current = match link.step {
                Step::Member(property) => {
                    let key = self.member_key(property);
                    Callable::member(self.get(object, key), object, key)
                }
                Step::Delete(property) => {
                    let key = self.member_key(property);
                    Callable::plain(self.value(|to| Op::Delete { to, object, key }))
                }
                Step::Tag(template) => {
                    Callable::plain(self.emit_call(CallKind::Tag, current, usage, |this| this.tag_arguments(template)))
                }
                Step::Call(arguments) => Callable::plain(match start {
                    Expr::Ident(callee) if index == 0 => {
                        let result = self.call_of_name(callee, current, arguments, link, usage);
                        let name = self.name(&callee.sym);
                        self.route_data(name).unwrap_or_else(|| self.injected_result(start, arguments, result))
                    }
                    _ => {
                        if index == 1 && start.is_this() {
                            self.called_names.extend(current.method);
                        }
                        let result = self.call_with(CallKind::Plain, current, arguments, usage, current.method);
                        current.method.and_then(|method| self.note_selected(result, method, arguments));
                        result
                    }
                }),
            };
            if !is_last {
                if guards.is_empty() && matches!(links[index + 1].step, Step::Member(_)) {
                    current.value = self.recycle(first_temp, current.value);
                }
                self.show(current.value, link.span);
            }
        }
        if let Some(result) = result {
            self.store(result, current.value);
            let is_delete = matches!(links.last(), Some(Link { step: Step::Delete(_), .. }));
            let skipped = if is_delete { Constant::Boolean(true) } else { Constant::Undefined };
            for (condition, start) in guards.into_iter().rev() {
                let otherwise = self.take_from(start);
                let then = self.nested(|this| this.store_result(result, |this| this.constant(skipped)));
                self.emit(Op::If { condition, then, otherwise, is_loop_test: false });
            }
        }
        current.value
    }

    fn chain_start(&mut self, start: &'a Expr, links: &[Link<'a>]) -> Callable {
        let step = |index: usize| links.get(index).map(|link| link.step);
        let first_property = match step(0) {
            Some(Step::Member(property)) => property_name(property),
            _ => None,
        };
        let is_called = matches!(step(0), Some(Step::Call(_) | Step::Tag(_)));
        let runs_now = self.frame.header.is_eager && (is_called || matches!(first_property, Some("call" | "apply")));
        let span = span_of(start);
        let callable = match start {
            Expr::Fn(function) => {
                let lower = |this: &mut Self| this.function_expression(function, Naming::default(), runs_now);
                Callable::plain(self.within(span, lower).unwrap_or(Temp(0)))
            }
            Expr::Arrow(arrow) => Callable::plain(
                self.within(span, |this| this.arrow(arrow, Naming::default(), runs_now)).unwrap_or(Temp(0)),
            ),
            Expr::SuperProp(property) => {
                let (value, receiver, key) = self.super_property(property);
                Callable::member(value, receiver, key)
            }
            Expr::Ident(identifier) => {
                let name = self.name(&identifier.sym);
                let receiver = if is_called { self.with_receiver(name) } else { None };
                let value = match self.scopes.lookup(name) {
                    // Its length does not follow the parameters, so reading that needs no aliasing.
                    Some(id) if name == name!("arguments") && first_property == Some("length") => self.load(id),
                    _ => self.read_name(name),
                };
                Callable { value, receiver, method: None }
            }
            _ => return Callable::plain(self.expression(start)),
        };
        self.show(callable.value, span);
        callable
    }

    fn call_of_name(
        &mut self,
        identifier: &'a ast::Ident,
        callee: Callable,
        arguments: &'a [ExprOrSpread],
        link: &Link<'a>,
        usage: Usage,
    ) -> Temp {
        let name = self.name(&identifier.sym);
        if let ([class], true) = (arguments, name == name!("$instanceOf") && self.snippet.is_some()) {
            // What an annotation does, which models cannot have.
            let (value, like) = (self.unknown(), self.expression(&class.expr));
            return self.assume(value, like);
        }
        self.called_names.insert(name);
        self.note_event_handler(name, arguments);
        let mut kind = CallKind::Plain;
        if name == name!("eval") && !link.is_optional && self.scopes.lookup(name).is_none() {
            kind = CallKind::Eval { scope: self.expose_to_eval() };
            if let Some(first) = arguments.first().filter(|_| !self.with_objects.is_empty()) {
                // Its names may be properties of the object, so even a constant text counts as unknown.
                return self.emit_call(kind, callee, usage, |this| {
                    let text = this.item(&first.expr, false);
                    arguments[1..].iter().for_each(|other| _ = this.expression(&other.expr));
                    vec![Item { value: this.value(|to| Op::Unknown { to, inputs: vec![text.value] }), ..text }]
                });
            }
        } else if name == name!("require") {
            if let [ExprOrSpread { spread: None, expr }] = arguments
                && let Some(module) = self.computed_require(callee, expr, usage)
            {
                return module;
            }
            self.request_argument(arguments, Loading::Require, self.frame.header.is_eager);
        }
        let value = self.call_with(kind, callee, arguments, usage, Some(name));
        let binding = self.scopes.lookup(name);
        let is_import_of_trace = |id: BindingId| matches!(self.scopes[id].kind, BindingKind::Import { name: Some(it), .. } if it == name!("trace"));
        if (name == name!("trace") || binding.is_some_and(|id| self.scopes[id].is_trace || is_import_of_trace(id)))
            && matches!(arguments, [ExprOrSpread { spread: None, .. }])
            && let Some((_, index)) = self.frame.last_result
        {
            let site = Site { function: self.frame.id, index };
            self.trace_calls.push(TraceCall { site, span: link.span, callee: binding });
        }
        value
    }

    fn request_argument(&mut self, arguments: &'a [ExprOrSpread], loading: Loading, is_eager: bool) {
        let mut pending: Vec<&'a Expr> = arguments.first().map(|first| &*first.expr).into_iter().collect();
        while let Some(expression) = pending.pop() {
            if let Expr::Cond(choice) = unwrapped(expression) {
                pending.extend([&*choice.alt, &*choice.cons]);
            } else if let Some(specifier) = string_value(expression) {
                let specifier = self.name(specifier);
                self.linkage.request(specifier, span_of(expression), loading, is_eager);
            }
        }
    }

    fn computed_require(&mut self, callee: Callable, argument: &'a Expr, usage: Usage) -> Option<Temp> {
        let specifier = Specifier::of(argument);
        if let Some(specifier) = specifier.beside_module() {
            return Some(self.require_beside(callee, argument, specifier, usage));
        }
        let choices = Some(self.choices(&specifier, Loading::Require)).filter(|choices| !choices.is_empty())?;
        let given = self.item(argument, false);
        let load = |this: &mut Self, specifier| this.call(callee.value, None, &[specifier]);
        let unseen = |this: &mut Self| this.emit_call(CallKind::Plain, callee, usage, |_| vec![given]);
        Some(self.load_choice(given.value, &choices, load, unseen))
    }

    /// `require(__dirname + "/a")` and `require(path.join(__dirname, "a"))`, as `require("./a")`.
    fn require_beside(&mut self, callee: Callable, argument: &'a Expr, specifier: &str, usage: Usage) -> Temp {
        let specifier = Name::new(specifier);
        self.linkage.request(specifier, span_of(argument), Loading::Require, self.frame.header.is_eager);
        self.emit_call(CallKind::Plain, callee, usage, |this| {
            let computed = this.item(argument, false);
            vec![Item { value: this.constant(Constant::String(specifier)), ..computed }]
        })
    }

    fn call_with(
        &mut self,
        kind: CallKind,
        callee: Callable,
        arguments: &'a [ExprOrSpread],
        usage: Usage,
        callee_name: Option<Name>,
    ) -> Temp {
        let takes_code = callee_name.is_some_and(|name| name == name!("eval") || name == name!("Function"));
        let outer = std::mem::replace(&mut self.keeps_long_strings, takes_code);
        let value = self.emit_call(kind, callee, usage, |this| {
            arguments.iter().map(|argument| this.item(&argument.expr, argument.spread.is_some())).collect()
        });
        self.keeps_long_strings = outer;
        value
    }

    fn emit_call(
        &mut self,
        kind: CallKind,
        callee: Callable,
        usage: Usage,
        arguments: impl FnOnce(&mut Self) -> Vec<Item>,
    ) -> Temp {
        let start = self.frame.code.len();
        let arguments = arguments(self);
        let setup = self.take_from(start);
        let Callable { value: callee, receiver, method } = callee;
        let call = Box::new(Call { kind, callee, receiver, method, setup, arguments, usage });
        self.value(|to| Op::Call { to, call })
    }

    /// A call of a kind that has no receiver.
    pub(super) fn special_call(
        &mut self,
        kind: CallKind,
        callee: Temp,
        arguments: impl FnOnce(&mut Self) -> Vec<Item>,
    ) -> Temp {
        self.emit_call(kind, Callable::plain(callee), Usage::Kept, arguments)
    }

    pub(super) fn member_key(&mut self, property: &'a MemberProp) -> Key {
        match property {
            MemberProp::Ident(name) => Key::Named(self.name(&name.sym)),
            MemberProp::PrivateName(private) => Key::Named(self.private_key(private)),
            MemberProp::Computed(computed) => self.computed_key(&computed.expr),
        }
    }

    pub(super) fn new_expression(&mut self, new: &'a ast::NewExpr, usage: Usage) -> Temp {
        if let Some(instance) = self.vue_construction(new) {
            return instance;
        }
        let name = unwrapped(&new.callee).as_ident().map(|identifier| self.name(&identifier.sym));
        self.called_names.extend(name);
        let callee = Callable::plain(self.expression(&new.callee));
        self.call_with(CallKind::New, callee, new.args.as_deref().unwrap_or_default(), usage, name)
    }

    pub(super) fn dynamic_import(&mut self, arguments: &'a [ExprOrSpread]) -> Temp {
        self.request_argument(arguments, Loading::Import, false);
        let argument = arguments.first().map(|first| &*first.expr);
        let mut given = self.optional_expression(argument);
        arguments.iter().skip(1).for_each(|options| self.effect(&options.expr));
        let load = |this: &mut Self, specifier| this.value(|to| Op::Import { to, specifier });
        let Some(specifier) = argument.map(Specifier::of) else { return load(self, given) };
        if let Some(beside) = specifier.beside_module().map(Name::new) {
            self.linkage.request(beside, self.frame.here, Loading::Import, false);
            given = self.constant(Constant::String(beside));
        }
        match &self.choices(&specifier, Loading::Import)[..] {
            [] => load(self, given),
            choices => self.load_choice(given, choices, load, |this| load(this, given)),
        }
    }

    pub(super) fn super_call(&mut self, arguments: &'a [ExprOrSpread]) -> Temp {
        self.construct_parent(|this| {
            arguments.iter().map(|argument| this.item(&argument.expr, argument.spread.is_some())).collect()
        })
    }

    pub(super) fn super_key(&mut self, property: &'a ast::SuperPropExpr) -> Key {
        match &property.prop {
            ast::SuperProp::Ident(name) => Key::Named(self.name(&name.sym)),
            ast::SuperProp::Computed(computed) => self.computed_key(&computed.expr),
        }
    }

    /// The object on which `super.x` is sought.
    pub(super) fn super_object(&mut self) -> Temp {
        let Some(home) = self.frame.header.home else {
            self.unsupported("`super` outside a method");
            return self.unknown();
        };
        let object = self.load(home);
        self.value(|to| Op::PrototypeOf { to, object })
    }

    /// Gives the value of `super.x`, the `this` that goes with it, and the key.
    pub(super) fn super_property(&mut self, property: &'a ast::SuperPropExpr) -> (Temp, Temp, Key) {
        let receiver = self.this();
        let key = self.super_key(property);
        let object = self.super_object();
        (self.value(|to| Op::Get { to, object, key, receiver: Some(receiver) }), receiver, key)
    }
}
