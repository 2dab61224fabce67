//! The top level of a file or a snippet.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use swc_ecma_ast::ModuleItem;

use super::Lowerer;
use super::finish::finish;
use super::function::{Frame, Header, Naming};
use super::injection::{has_mock_providers, uses_injector};
use super::js_doc::DocumentedNames;
use super::meaning_of_types::DeclaredTypes;
use super::modules::Linkage;
use super::scope::{BindingKind, ScopeId, ScopeKind, Scopes};
use crate::ir::*;
use crate::markup::{Framework, Translation};
use crate::tree::{has_use_strict, is_es_module};
use crate::{Dialect, Layout, Lowered, Module, Problem, SnippetKind, Span, Surroundings, digest, name};

pub fn lower_file(
    file: FileId,
    text: &str,
    items: &[ModuleItem],
    dialect: Dialect,
    surroundings: &dyn Surroundings,
    translation: Option<&Translation>,
) -> Result<Lowered, Problem> {
    let mut lowerer =
        Lowerer { surroundings, translation, ..Lowerer::new(FunctionId(digest(file)), text, dialect, None) };
    lowerer.types = DeclaredTypes::of(items);
    lowerer.documented = DocumentedNames::of(text, items);
    lowerer.uses_injector = uses_injector(items);
    lowerer.has_mock_providers = has_mock_providers(items);
    let is_es = is_es_module(items) && lowerer.framework() != Some(Framework::Page);
    lowerer.frame.is_strict = is_es || has_use_strict(items);
    lowerer.with_prologue(|this| match dialect {
        Dialect::Json => this.json_document(items),
        _ => {
            this.hoist_body(items);
            this.statements(items);
            this.announce_vars_to_eval(0);
        }
    });
    let (interface, mentions) = lowerer.interface(items, is_es);
    let unlabelled_traces = lowerer.unlabelled_traces();
    let problems = std::mem::take(&mut lowerer.problems);
    let (functions, layouts) = lowerer.finish()?;
    let module = Module { file, functions, layouts, interface, unlabelled_traces, suppressions: Vec::new(), problems };
    Ok(Lowered { module, mentions })
}

pub fn lower_snippet(
    seed: u64,
    text: &str,
    items: &[ModuleItem],
    kind: SnippetKind,
) -> Result<Vec<Arc<Function>>, Problem> {
    let mut lowerer = Lowerer::new(FunctionId(digest((seed, kind))), text, Dialect::JavaScript, Some(kind));
    lowerer.frame.is_strict = has_use_strict(items);
    lowerer.open_scope(ScopeKind::Function);
    lowerer.with_prologue(|this| {
        let completion = this.synthetic(name!(hidden "completion"));
        this.frame.completion = Some(completion);
        this.hoist_body(items);
        this.statements(items);
        let value = this.load(completion);
        this.emit(Op::Return { value });
    });
    lowerer.close_scope(0);
    match lowerer.problems.pop() {
        Some(problem) => Err(problem),
        None => Ok(lowerer.finish()?.0),
    }
}

impl<'a> Lowerer<'a> {
    fn new(id: FunctionId, text: &'a str, dialect: Dialect, snippet: Option<SnippetKind>) -> Self {
        let span = Span { start: 0, end: text.len() as u32 };
        let header = Header { is_eager: true, ..Header::new(FunctionKind::TopLevel, span, Naming::default()) };
        let mut scopes = Scopes::default();
        let scope = scopes.open(if snippet.is_some() { ScopeKind::External } else { ScopeKind::Module }, None, 0);
        Lowerer {
            text,
            dialect,
            snippet,
            surroundings: &(),
            translation: None,
            template_scope: None,
            names: FxHashMap::with_capacity_and_hasher(text.len().min(1 << 16) / 32, Default::default()),
            scopes,
            scope,
            with_objects: Vec::new(),
            frame: Frame::new(0, id, header, Span::default()),
            drafts: vec![None],
            linkage: Linkage::default(),
            types: DeclaredTypes::default(),
            documented: None,
            uses_injector: false,
            has_mock_providers: false,
            routes: FxHashSet::default(),
            exposed_arguments: FxHashSet::default(),
            namespace_path: 0,
            namespace_members: FxHashMap::default(),
            called_names: FxHashSet::default(),
            trace_calls: Vec::new(),
            has_standard_decorators: None,
            keeps_long_strings: false,
            nesting: 0,
            instructions: 0,
            problems: Vec::new(),
            failure: None,
        }
    }

    fn unlabelled_traces(&mut self) -> Vec<Site> {
        let mut calls = std::mem::take(&mut self.trace_calls);
        calls.retain(|call| {
            call.callee.map(|id| &self.scopes[id]).is_none_or(|callee| {
                callee.is_trace || callee.is_required || matches!(callee.kind, BindingKind::Import { .. })
            })
        });
        calls.sort_by_key(|call| call.span);
        calls.into_iter().map(|call| call.site).collect()
    }

    fn finish(mut self) -> Result<(Vec<Arc<Function>>, Vec<Layout>), Problem> {
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        self.drafts[0] = Some(self.frame.into_draft(ScopeId::OUTERMOST));
        finish(&self.scopes, self.drafts, &self.called_names)
    }
}
