//! Code that is lowered during the analysis: evaluated text, and models written in JavaScript.
//!
//! Lowering is a pure function of the text, so one cache serves every analysis in the process.

use std::sync::LazyLock;

use dashmap::DashMap;
use dyeline_policy::ConfigId;
use dyeline_syntax::ir::{FunctionId, Instruction, Op, Site};
use dyeline_syntax::{SnippetKind, digest, lower_snippet};
use rustc_hash::FxBuildHasher;

use super::{Invocation, Machine};
use crate::NoticeCode;
use crate::domain::{Class, Object, Objects, Types, Value};
use crate::solve::Code;

static TOP_LEVELS: LazyLock<DashMap<u64, Option<&'static Code>, FxBuildHasher>> = LazyLock::new(DashMap::default);
static FUNCTIONS: LazyLock<DashMap<FunctionId, &'static Code, FxBuildHasher>> = LazyLock::new(DashMap::default);

pub fn find(function: FunctionId) -> Option<&'static Code> {
    FUNCTIONS.get(&function).map(|code| *code)
}

fn remembered(seed: u64, lower: impl FnOnce() -> Option<&'static Code>) -> Option<&'static Code> {
    let known = TOP_LEVELS.get(&seed).map(|code| *code);
    known.unwrap_or_else(|| *TOP_LEVELS.entry(seed).or_insert_with(lower))
}

fn lower(seed: u64, text: &str, kind: SnippetKind, host: Option<Site>, config: ConfigId) -> Option<&'static Code> {
    let functions = lower_snippet(seed, text, kind).ok()?.into_iter();
    let codes: Vec<&'static Code> =
        functions.map(|function| &*Box::leak(Box::new(Code::snippet(function, host, config)))).collect();
    codes.iter().for_each(|code| _ = FUNCTIONS.insert(code.function.id, code));
    codes.first().copied()
}

/// The functions that the top level of `text` makes.
pub fn functions_of(text: &str) -> Vec<&'static Code> {
    let seed = digest(text);
    remembered(seed, || lower(seed, text, SnippetKind::Global, None, ConfigId::default()))
        .map_or_else(Vec::new, children)
}

fn children(code: &Code) -> Vec<&'static Code> {
    let made = |instruction: &Instruction| {
        if let Op::Closure { function, .. } = instruction.op { find(function) } else { None }
    };
    code.function.body.iter().filter_map(made).collect()
}

/// A function that takes the value that a model replaces, and evaluates the model.
pub fn model(expression: &str) -> Option<&'static Code> {
    let seed = digest((expression, "model"));
    remembered(seed, || {
        let text = format!("(function ($original) {{ 'use strict'; return (\n{expression}\n); }})");
        children(lower(seed, &text, SnippetKind::Global, None, ConfigId::default())?).pop()
    })
}

impl Machine<'_> {
    /// Evaluates `text`, in sight of `scopes` if there are any.
    pub(crate) fn evaluate(&mut self, text: &Value, scopes: &Objects) -> Value {
        if !text.may_be(Types::STRING) {
            return text.clone();
        }
        let kind = if scopes.is_empty() { SnippetKind::Global } else { SnippetKind::DirectEval };
        let (site, config) = (self.at.site, self.at.config);
        let code = text.as_string().and_then(|text| {
            let seed = digest((text, kind, site, config));
            remembered(seed, || lower(seed, text, kind, Some(site), config))
        });
        let Some(code) = code else {
            self.notice(NoticeCode::UnknownEval);
            let marks = self.reach(text);
            let marks = self.scramble_variables(scopes, marks);
            self.may_fail(&marks);
            return Value::unseen(self.allocate_unseen(0)).with_marks(marks);
        };
        let function = code.function.id.0;
        let closures = match scopes.is_empty() {
            true => Objects::One(Object::new(Class::Closure, 0, function)),
            false => scopes.map(|scope| scope.sibling(Class::Closure, function)),
        };
        self.call(
            &Value::objects(closures).marked(&text.marks),
            Invocation::on(Value::object(self.global_object()), []),
        )
    }
}
