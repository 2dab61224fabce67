//! Functions: their frames, parameters and prologues.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use swc_ecma_ast as ast;
use swc_ecma_ast::{ArrowFunctionBody, Decorator, Expr, Ident, Pat, Stmt};

use super::Lowerer;
use super::class::Instance;
use super::scope::{BindingId, BindingKind, ScopeId, ScopeKind};
use super::statement::JumpTarget;
use crate::ir::*;
use crate::tree::{has_use_strict, is_identity_arrow, is_identity_function, marker_of_name, span_of};
use crate::{Name, SiteLayout, Span, digest, name};

/// The function that is being lowered.
pub struct Frame<'a> {
    pub index: u32,
    pub id: FunctionId,
    pub header: Header,
    pub depth: u32,
    pub is_strict: bool,
    pub uses_this: bool,
    pub parameters: Vec<Parameter>,
    /// The parameters that `arguments` aliases.
    pub aliased: Vec<BindingId>,
    pub code: Vec<Instruction>,
    pub sites: Vec<SiteLayout>,
    /// The span that synthetic instructions get.
    pub here: Span,
    pub temps: u32,
    pub most_temps: u32,
    pub last_result: Option<(Temp, SiteIndex)>,
    pub top_local: Option<BindingId>,
    pub var_scope: ScopeId,
    pub targets: Vec<JumpTarget<'a>>,
    pub used_labels: FxHashSet<SiteIndex>,
    pub open_tries: u32,
    pub yields: u32,
    /// How many functions of each name it has so far.
    pub ranks: FxHashMap<Option<Name>, u32>,
    /// In a constructor and its arrows: what to do to a new instance, and the constructor's scope.
    pub instance: Option<(Rc<Instance<'a>>, ScopeId)>,
    /// At the top of a snippet: the value of the last expression statement.
    pub completion: Option<BindingId>,
}

/// What is known of a function before its body is lowered.
#[derive(Clone, Copy)]
pub struct Header {
    pub kind: FunctionKind,
    pub span: Span,
    pub name: Option<Name>,
    pub name_span: Option<Span>,
    /// The variable or property that it is given to.
    pub given_to: Option<Name>,
    /// Whether its body sees its name, as that of a function expression does.
    pub binds_name: bool,
    pub is_async: bool,
    pub is_generator: bool,
    pub is_identity: bool,
    /// Whether loading the file runs it.
    pub is_eager: bool,
    /// The object whose prototype `super` means.
    pub home: Option<BindingId>,
}

/// A function whose variables have no storage yet.
pub struct Draft {
    pub function: Function,
    pub header: Header,
    pub depth: u32,
    pub sites: Vec<SiteLayout>,
    /// The scope that it closes over.
    pub outer: ScopeId,
}

/// The name that a function or class gets from where it stands.
#[derive(Clone, Copy, Default)]
pub struct Naming {
    pub name: Option<Name>,
    pub span: Option<Span>,
}

impl Naming {
    pub fn new(name: Name, span: Span) -> Naming {
        Naming { name: Some(name), span: Some(span) }
    }
}

/// A parameter of any kind of function.
#[derive(Clone, Copy)]
pub struct Formal<'a> {
    pub target: FormalTarget<'a>,
    pub default: Option<&'a Expr>,
    pub is_rest: bool,
    pub annotation: Option<&'a ast::TsTypeAnn>,
    pub decorators: &'a [Decorator],
}

#[derive(Clone, Copy)]
pub enum FormalTarget<'a> {
    Name(&'a ast::BindingIdent),
    Pattern(&'a Pat),
}

impl<'a> Formal<'a> {
    pub fn new(pattern: &'a Pat, decorators: &'a [Decorator]) -> Formal<'a> {
        let (target, annotation) = match pattern {
            Pat::Assign(assign) => return Formal::with_default(assign, decorators),
            Pat::Rest(rest) => return Formal { is_rest: true, annotation: None, ..Formal::new(&rest.arg, decorators) },
            Pat::Ident(name) => return Formal::named(name, decorators),
            Pat::Object(object) => (FormalTarget::Pattern(pattern), object.type_ann.as_deref()),
            _ => (FormalTarget::Pattern(pattern), None),
        };
        Formal { target, default: None, is_rest: false, annotation, decorators }
    }

    pub fn named(name: &'a ast::BindingIdent, decorators: &'a [Decorator]) -> Formal<'a> {
        let annotation = name.type_ann.as_deref();
        Formal { target: FormalTarget::Name(name), default: None, is_rest: false, annotation, decorators }
    }

    pub fn with_default(assign: &'a ast::AssignPat, decorators: &'a [Decorator]) -> Formal<'a> {
        Formal { default: Some(&assign.right), ..Formal::new(&assign.left, decorators) }
    }

    fn is_simple(&self) -> bool {
        matches!(self.target, FormalTarget::Name(_)) && self.default.is_none() && !self.is_rest
    }
}

impl Header {
    pub fn new(kind: FunctionKind, span: Span, naming: Naming) -> Header {
        Header {
            kind,
            span,
            name: naming.name,
            name_span: naming.span,
            given_to: naming.name,
            binds_name: false,
            is_async: false,
            is_generator: false,
            is_identity: false,
            is_eager: false,
            home: None,
        }
    }

    fn marker(&self) -> Option<Marker> {
        marker_of_name(self.name.filter(|_| self.is_identity)?.as_str())
    }
}

impl Frame<'_> {
    pub fn new(index: u32, id: FunctionId, header: Header, first_site: Span) -> Self {
        // Enough for most functions, whose lists then never grow.
        const ROOM: usize = 64;
        let mut sites = Vec::with_capacity(ROOM);
        sites.push(SiteLayout { span: first_site, shown: false });
        Frame {
            index,
            id,
            header,
            depth: 0,
            is_strict: false,
            uses_this: false,
            parameters: Vec::new(),
            aliased: Vec::new(),
            code: Vec::with_capacity(ROOM),
            sites,
            here: first_site,
            temps: 0,
            most_temps: 0,
            last_result: None,
            top_local: None,
            var_scope: ScopeId::OUTERMOST,
            targets: Vec::new(),
            used_labels: FxHashSet::default(),
            open_tries: 0,
            yields: 0,
            ranks: FxHashMap::default(),
            instance: None,
            completion: None,
        }
    }

    pub fn into_draft(mut self, outer: ScopeId) -> Draft {
        self.code.shrink_to_fit();
        self.sites.shrink_to_fit();
        let function = Function {
            id: self.id,
            fingerprint: 0,
            name: self.header.name,
            kind: self.header.kind,
            is_async: self.header.is_async,
            is_generator: self.header.is_generator,
            is_strict: self.is_strict,
            uses_this: self.uses_this,
            parameters: self.parameters,
            temps: self.most_temps,
            locals: 0,
            body: self.code,
        };
        Draft { function, header: self.header, depth: self.depth, sites: self.sites, outer }
    }

    pub fn is_constructor(&self) -> bool {
        matches!(self.header.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor)
    }
}

impl<'a> Lowerer<'a> {
    /// Makes a closure, whose parameters and body `lower` emits.
    pub(super) fn closure(&mut self, header: Header, lower: impl FnOnce(&mut Self)) -> Temp {
        self.note_template(&header);
        let rank = self.frame.ranks.entry(header.name).or_default();
        let id = FunctionId(digest((self.frame.id, header.name, *rank)));
        *rank += 1;

        let first_site = header.name_span.unwrap_or_else(|| self.head_of(header.span));
        let mut frame = Frame::new(self.drafts.len() as u32, id, header, first_site);
        self.drafts.push(None);
        frame.depth = self.frame.depth + 1;
        frame.is_strict = self.frame.is_strict;
        if header.kind == FunctionKind::Arrow {
            frame.header.home = self.frame.header.home;
            frame.instance = self.frame.instance.clone();
        }
        let outer = self.scope;
        self.scopes.note_closure(outer, false);
        let parent = std::mem::replace(&mut self.frame, frame);
        self.frame.var_scope = self.open_scope(ScopeKind::Function);
        self.with_prologue(lower);
        self.close_scope(0);
        let frame = std::mem::replace(&mut self.frame, parent);
        let index = frame.index as usize;
        self.drafts[index] = Some(frame.into_draft(outer));

        let marker = header.marker();
        if marker == Some(Marker::Trace)
            && let Some(binding) = header.given_to.and_then(|name| self.scopes.lookup(name))
        {
            self.scopes[binding].is_trace = true;
        }
        self.value(|to| Op::Closure { to, function: id, scope: outer.placeholder(), marker })
    }

    /// The start of a function's text, up to the end of its parameters or of its first line.
    fn head_of(&self, span: Span) -> Span {
        let text = self.text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let mut characters = text.char_indices().take(80);
        let end = characters.find_map(|(at, character)| match character {
            ')' => Some(at + 1),
            '=' if text[at..].starts_with("=>") => Some(at + 2),
            '\n' | '\r' => Some(at),
            _ => None,
        });
        let end = end.unwrap_or_else(|| text.floor_char_boundary(80));
        Span { start: span.start, end: span.start + end as u32 }
    }

    /// Declares what a call supplies, lowers the body, and writes first those that the body used as variables.
    pub(super) fn with_prologue(&mut self, lower: impl FnOnce(&mut Self)) {
        type Source = fn(Temp) -> Op;
        let header = self.frame.header;
        let mut supplied = smallvec::SmallVec::<[(Name, Source); 5]>::new();
        if let (true, Some(name)) = (header.binds_name, header.name) {
            supplied.push((name, |to| Op::Callee { to }));
        }
        match header.kind {
            FunctionKind::Arrow => {}
            FunctionKind::TopLevel if self.snippet == Some(crate::SnippetKind::DirectEval) => {}
            FunctionKind::DerivedConstructor => {
                self.declare(name!(hidden "this"), BindingKind::Lexical);
                self.frame.uses_this = true;
                supplied.push((name!(hidden "constructor"), |to| Op::Callee { to }));
            }
            _ => supplied.push((name!(hidden "this"), |to| Op::This { to })),
        }
        if !matches!(header.kind, FunctionKind::Arrow | FunctionKind::TopLevel) {
            supplied.push((name!(hidden "new.target"), |to| Op::NewTarget { to }));
            supplied.push((name!("arguments"), |to| Op::Rest { to, from: 0 }));
        }
        let first = self.scopes.bindings.len() as u32;
        for (name, _) in &supplied {
            self.declare(*name, BindingKind::Implicit);
        }

        lower(self);

        self.frame.temps = 0;
        self.insert_at(0, |this| {
            for (id, (name, source)) in (first..).map(BindingId).zip(supplied) {
                let is_own_name = header.binds_name && id.0 == first;
                let eval_sees_it =
                    is_own_name && this.scopes[this.scope].sees_eval && this.scopes.lookup(name) == Some(id);
                if this.scopes[id].is_used || eval_sees_it {
                    this.frame.uses_this |= name == name!(hidden "this");
                    this.transient(|this| this.store_result(id, |this| this.value(source)));
                }
            }
        });
        self.settle_aliases();
    }

    /// Keeps the link from parameters to `arguments` only where something could observe it.
    fn settle_aliases(&mut self) {
        for parameter in std::mem::take(&mut self.frame.aliased) {
            match self.scopes[parameter].alias {
                Some((arguments, _)) if self.exposed_arguments.contains(&arguments) => {
                    self.scopes[arguments].is_captured |= self.scopes[parameter].is_captured;
                }
                _ => self.scopes[parameter].alias = None,
            }
        }
    }

    pub(super) fn function_declaration(&mut self, identifier: Option<&'a Ident>, function: &'a ast::Function) {
        let Some(identifier) = identifier else {
            let naming = Naming { name: Some(name!("default")), span: None };
            let value = self.function(Header::new(FunctionKind::Plain, span_of(function), naming), function);
            return self.export_default(value);
        };
        let (name, span) = (self.name(&identifier.sym), span_of(identifier));
        let value =
            self.function(Header::new(FunctionKind::Plain, span_of(function), Naming::new(name, span)), function);
        self.write_name(name, value, span);
    }

    pub(super) fn function_expression(&mut self, expression: &'a ast::FnExpr, naming: Naming, is_eager: bool) -> Temp {
        let mut header = Header { is_eager, ..Header::new(FunctionKind::Plain, span_of(expression), naming) };
        let Some(identifier) = &expression.ident else { return self.function(header, &expression.function) };
        header.name = Some(self.name(&identifier.sym));
        header.name_span = Some(span_of(identifier));
        header.binds_name = true;
        let value = self.function(header, &expression.function);
        self.emit(Op::Show { value });
        self.place_last(span_of(identifier), true);
        value
    }

    pub(super) fn function(&mut self, mut header: Header, function: &'a ast::Function) -> Temp {
        let body = function.body.as_ref().map_or(&[][..], |body| &body.stmts);
        let is_saga = function.is_generator && self.is_saga(header.span);
        header.is_async = function.is_async || is_saga;
        header.is_generator = function.is_generator && !is_saga;
        header.is_identity = is_identity_function(function);
        let value = self.closure(header, |this| {
            this.frame.is_strict |= has_use_strict(body);
            this.parameters(function.params.iter().map(|it| Formal::new(&it.pat, &it.decorators)));
            this.body(body);
        });
        self.offer_function(value, header.span, body);
        self.offer_by_parameters(value, header.span, function.params.iter().map(|it| &it.pat));
        value
    }

    pub(super) fn arrow(&mut self, arrow: &'a ast::ArrowExpr, naming: Naming, is_eager: bool) -> Temp {
        let (body, result) = match &*arrow.body {
            ArrowFunctionBody::FunctionBody(body) => (&body.stmts[..], None),
            ArrowFunctionBody::Expr(result) => (&[][..], Some(&**result)),
        };
        let header = Header {
            is_async: arrow.is_async,
            is_identity: is_identity_arrow(arrow),
            is_eager,
            ..Header::new(FunctionKind::Arrow, span_of(arrow), naming)
        };
        let value = self.closure(header, |this| {
            this.frame.is_strict |= has_use_strict(body);
            this.parameters(arrow.params.iter().map(|pattern| Formal::new(pattern, &[])));
            match result {
                Some(result) => _ = this.within(span_of(result), |this| this.return_statement(Some(result))),
                None => this.body(body),
            }
        });
        self.offer_function(value, header.span, body);
        self.offer_by_parameters(value, header.span, arrow.params.iter());
        value
    }

    pub(super) fn body(&mut self, body: &'a [Stmt]) {
        self.hoist_body(body);
        self.statements(body);
    }

    pub(super) fn parameters(&mut self, formals: impl Iterator<Item = Formal<'a>> + Clone) {
        let is_aliased = !self.frame.is_strict
            && self.frame.header.kind != FunctionKind::Arrow
            && formals.clone().all(|formal| formal.is_simple());
        let arguments = self.scopes.lookup(name!("arguments")).filter(|_| is_aliased);
        for (index, formal) in (0..).zip(formals.clone()) {
            match formal.target {
                FormalTarget::Pattern(pattern) => self.declare_pattern(pattern, BindingKind::Parameter),
                FormalTarget::Name(identifier) => {
                    let name = self.name(&identifier.id.sym);
                    let id = self.declare_once(name, BindingKind::Parameter);
                    if let Some(arguments) = arguments {
                        self.scopes[id].alias = Some((arguments, index));
                        self.frame.aliased.push(id);
                    }
                }
            }
        }
        for (index, formal) in (0..).zip(formals) {
            let span = match formal.target {
                FormalTarget::Name(identifier) => self.name_span(identifier),
                FormalTarget::Pattern(pattern) => self.pattern_span(pattern),
            };
            self.within(span, |this| this.transient(|this| this.parameter(index, formal, span)));
        }
    }

    fn parameter(&mut self, index: u32, formal: Formal<'a>, span: Span) {
        let mut value =
            self.value(|to| if formal.is_rest { Op::Rest { to, from: index } } else { Op::Argument { to, index } });
        let site = self.frame.sites.len() as u32 - 1;
        let name = match formal.target {
            FormalTarget::Name(identifier) => Some(self.name(&identifier.id.sym)),
            FormalTarget::Pattern(_) => None,
        };
        self.frame.parameters.push(Parameter { name, site });
        value = self.assume_parameter(value, formal);
        if let Some(default) = formal.default {
            value = self.or_default(value, default, Naming { name, span: name.map(|_| span) });
        }
        match (formal.target, name) {
            (FormalTarget::Pattern(pattern), _) => self.bind(pattern, value),
            (_, Some(name)) => self.write_name(name, value, span),
            (_, None) => {}
        }
    }

    /// Wraps `arguments[…] = …`: the parameters that were passed follow it.
    pub(super) fn with_aliases_reloaded(&mut self, arguments: Temp, assign: impl FnOnce(&mut Self)) {
        let mut aliases = Vec::new();
        for parameter in self.frame.aliased.clone() {
            let Some((_, index)) = self.scopes[parameter].alias else { continue };
            let name = index_name(index as usize);
            let key = self.constant(Constant::String(name));
            aliases.push((parameter, name, self.binary(Binary::In, key, arguments)));
        }
        assign(self);
        for (parameter, name, was_passed) in aliases {
            self.branch(
                was_passed,
                |this| this.store_result(parameter, |this| this.get_named(arguments, name)),
                |_| {},
            );
        }
    }
}

pub fn index_name(index: usize) -> Name {
    Name::new(&index.to_string())
}
