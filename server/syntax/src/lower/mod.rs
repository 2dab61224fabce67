//! Lowers swc's tree to the IR, in one pass that also resolves names.

mod annotation;
mod assign;
mod chain;
mod class;
mod common_js;
mod component;
mod decorator;
mod emit;
mod entry_points;
mod expression;
mod finish;
mod function;
mod hoist;
mod injection;
mod js_doc;
mod json;
mod jsx;
mod literal;
mod loops;
mod many_files;
mod meaning_of_types;
mod modules;
mod recognition;
mod scope;
mod selectors;
mod specifier;
mod statement;
mod switch;
mod top_level;
mod typescript;
mod variable;

use rustc_hash::{FxHashMap, FxHashSet};

use self::function::{Draft, Frame};
use self::js_doc::DocumentedNames;
use self::meaning_of_types::DeclaredTypes;
use self::modules::Linkage;
use self::scope::{BindingId, ScopeId, Scopes};
use crate::ir::Site;
use crate::limits::MAX_NESTING;
use crate::markup::Translation;
use crate::{Dialect, Name, Problem, ProblemKind, SnippetKind, Span, Surroundings};
pub use top_level::{lower_file, lower_snippet};

struct Lowerer<'a> {
    text: &'a str,
    dialect: Dialect,
    snippet: Option<SnippetKind>,
    surroundings: &'a dyn Surroundings,
    /// Where the text stands for a component or page.
    translation: Option<&'a Translation<'a>>,
    /// The outermost scope of a template, once that is reached. Nothing of the file's own comes after it.
    template_scope: Option<ScopeId>,
    /// Spares the shared table a look-up for each use of a name.
    names: FxHashMap<&'a str, Name>,
    scopes: Scopes,
    scope: ScopeId,
    /// The bindings that hold the objects of the enclosing `with` statements.
    with_objects: Vec<BindingId>,
    frame: Frame<'a>,
    /// Lowered functions, by index. One that is still open is `None`.
    drafts: Vec<Option<Draft>>,
    linkage: Linkage,
    types: DeclaredTypes<'a>,
    documented: Option<DocumentedNames<'a>>,
    /// Whether the file imports NestJS or Angular.
    uses_injector: bool,
    /// Whether it sets up tests of those, whose providers are stand-ins.
    has_mock_providers: bool,
    /// Where the functions start whose results are sent as responses.
    routes: FxHashSet<u32>,
    /// The `arguments` objects whose elements are used.
    exposed_arguments: FxHashSet<BindingId>,
    /// Identifies the enclosing enum or namespace, and gives the members that each has so far.
    namespace_path: u64,
    namespace_members: FxHashMap<u64, Vec<Name>>,
    called_names: FxHashSet<Name>,
    trace_calls: Vec<TraceCall>,
    /// Whether the file shows signs of standard decorators, once that has been asked.
    has_standard_decorators: Option<bool>,
    /// Whether the expression in hand is an argument of `eval` or `Function`.
    keeps_long_strings: bool,
    nesting: u32,
    instructions: u32,
    problems: Vec<Problem>,
    /// The limit that was passed. From then on lowering only unwinds.
    failure: Option<Problem>,
}

/// A call with one argument, of something that may be the marker `trace`.
struct TraceCall {
    site: Site,
    span: Span,
    callee: Option<BindingId>,
}

impl<'a> Lowerer<'a> {
    fn name(&mut self, text: &'a str) -> Name {
        *self.names.entry(text).or_insert_with(|| Name::new(text))
    }

    fn is_typescript(&self) -> bool {
        matches!(self.dialect, Dialect::TypeScript | Dialect::Tsx)
    }

    /// Lowers one construct: synthetic instructions get its span, and it counts towards the nesting limit.
    fn within<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if !self.allows_nesting(1) {
            return None;
        }
        self.nesting += 1;
        let outer = std::mem::replace(&mut self.frame.here, span);
        let result = lower(self);
        self.frame.here = outer;
        self.nesting -= 1;
        Some(result)
    }

    fn allows_nesting(&mut self, levels: usize) -> bool {
        if self.nesting as usize + levels > MAX_NESTING as usize {
            self.failure.get_or_insert_with(|| Problem::too_deep(self.frame.here));
        }
        self.failure.is_none()
    }

    fn unsupported(&mut self, what: &str) {
        let message = format!("{what} is not supported");
        self.problems.push(Problem { kind: ProblemKind::UnsupportedSyntax, message, span: self.frame.here });
    }
}
