//! A lowered file: its functions, its interface, and the side tables that hold positions.

use std::sync::Arc;

use crate::Name;
use crate::ir::{FileId, Function, Site};

/// A range of UTF-8 bytes in the text that was lowered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Debug)]
pub struct Module {
    pub file: FileId,
    /// The top level comes first, and a parent before its children.
    pub functions: Vec<Arc<Function>>,
    /// One for each of `functions`.
    pub layouts: Vec<Layout>,
    pub interface: Interface,
    /// Calls with one argument whose callee is the name `trace`, where that is free, imported or a marker,
    /// or another name for the marker. They take part in numbering even where they never run.
    pub unlabelled_traces: Vec<Site>,
    pub suppressions: Vec<Suppression>,
    /// What was repaired or left out to get this far.
    pub problems: Vec<Problem>,
}

/// What is known of a function from outside its body. None of it is part of the fingerprint.
#[derive(Debug)]
pub struct Layout {
    pub span: Span,
    /// How many functions enclose it; 0 for the top level.
    pub depth: u32,
    /// Whether the file has a call that names it, as `name(…)`, `new name(…)`, `<Name>` or `this.name(…)`.
    pub is_called_in_file: bool,
    pub sites: Vec<SiteLayout>,
}

#[derive(Clone, Copy, Debug)]
pub struct SiteLayout {
    pub span: Span,
    /// Whether some instruction shows a value here.
    pub shown: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ModuleKind {
    /// It has `import` or `export` declarations, other than `import =` and `export =`.
    Es,
    /// It has none, but uses the free names `require`, `module` or `exports`.
    CommonJs,
    /// Neither: its top-level declarations are globals.
    Script,
}

/// All that other files can know of a file without running it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interface {
    pub kind: ModuleKind,
    /// Every literal specifier, in source order, each once.
    pub requests: Vec<Request>,
    pub exports: Vec<Export>,
    /// The specifiers of `export * from`.
    pub star_exports: Vec<Name>,
    /// A script's top-level declarations. They are variables of `Scope::Module`.
    pub globals: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub specifier: Name,
    /// Whether loading this file loads it: an import of values, or a `require` outside functions
    /// (or in one that is called on the spot).
    pub is_eager: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Export {
    pub name: Name,
    pub source: ExportSource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExportSource {
    /// A variable of `Scope::Module`.
    Variable(Name),
    /// Another module's export, or for `None` its namespace.
    Import { specifier: Name, name: Option<Name> },
}

/// A `// dyeline-ignore CODE: reason` comment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suppression {
    pub span: Span,
    pub codes: Vec<String>,
    pub reason: String,
    /// Whether code precedes it on its line. It then covers that line, else the next.
    pub is_trailing: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub kind: ProblemKind,
    pub message: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    SyntaxError,
    Limit,
    UnsupportedSyntax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// With JSX, and with Flow where a pragma asks for it.
    JavaScript,
    TypeScript,
    Tsx,
    /// Lowered as `module.exports = …`.
    Json,
}

/// Code that is met during the analysis: evaluated text, or the model of a library function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SnippetKind {
    /// Statements whose free names, `var`s and `this` (as `Name::hidden("this")`) are `Variable::Dynamic`.
    DirectEval,
    /// Statements whose free names and `var`s are globals.
    Global,
}
