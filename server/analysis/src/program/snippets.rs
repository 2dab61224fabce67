//! Code that is lowered during the analysis: evaluated text, and models written in JavaScript.
//!
//! Lowering is a pure function of the text, so one cache serves every analysis in the process.

use std::sync::LazyLock;

use dashmap::DashMap;
use dyeline_policy::ConfigId;
use dyeline_syntax::ir::{FunctionId, Instruction, Op, Site};
use dyeline_syntax::{SnippetKind, digest, lower_snippet};
use rustc_hash::FxBuildHasher;

use super::Code;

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

/// Text that the call at `site` evaluates.
pub fn evaluated(text: &str, kind: SnippetKind, site: Site, config: ConfigId) -> Option<&'static Code> {
    let seed = digest((text, kind, site, config));
    remembered(seed, || lower(seed, text, kind, Some(site), config))
}
