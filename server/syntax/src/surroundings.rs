//! What lowering asks about the project around a file, and what it tells in return.

use crate::{Module, Span};

/// Answers questions whose answers a bundler would write into the file. `()` is a file that stands alone.
pub trait Surroundings {
    /// The source files that fit, in a fixed order.
    fn files(&self, _search: &FileSearch) -> Vec<FoundFile> {
        Vec::new()
    }

    /// The specifier and the export that a build tool imports for a free name.
    fn automatic_import(&self, _name: &str) -> Option<(String, String)> {
        None
    }

    /// For a page or layout of SvelteKit, the specifiers of the modules that load its data, in the order that they run.
    fn route_modules(&self) -> Vec<String> {
        Vec::new()
    }

    /// The specifier of the component that a Vue template can use under this name without importing it.
    fn automatic_component(&self, _name: &str) -> Option<String> {
        None
    }

    /// For an HTML file, the specifier of the TypeScript module that has its name.
    fn template_owner(&self) -> Option<String> {
        None
    }

    /// The compiler option `experimentalDecorators`, where it is known.
    fn has_legacy_decorators(&self) -> Option<bool> {
        None
    }

    /// Whether the catalogue has entries for this use of the type at `path` in a package.
    fn describes_type(&self, _package: &str, _path: &[&str], _usage: TypeUse) -> bool {
        false
    }
}

impl Surroundings for () {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeUse {
    /// A parameter has it: `Request()`.
    Received,
    /// A function or object of the project is declared with it: `RequestHandler(0)`.
    Declared,
}

/// Folders are spelled as in a specifier, and end in `/`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileSearch {
    /// A computed specifier: these texts, with anything between each and the next.
    Computed { folder: String, texts: Vec<String> },
    /// The patterns of `import.meta.glob`.
    Globs(Vec<String>),
    /// The arguments of `require.context`.
    Context { folder: String, is_recursive: bool, expression: String },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FoundFile {
    /// What the program calls it.
    pub key: String,
    /// A relative specifier that names it.
    pub specifier: String,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Lowered {
    pub module: Module,
    /// One for each of the module's requests.
    pub mentions: Vec<Mention>,
}

impl Lowered {
    /// Every position in it.
    pub(crate) fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        let Module { layouts, problems, suppressions, .. } = &mut self.module;
        let sites = layouts.iter_mut().flat_map(|it| it.sites.iter_mut().map(|it| &mut it.span).chain([&mut it.span]));
        let comments = suppressions.iter_mut().map(|it| &mut it.span);
        let mentions = self.mentions.iter_mut().map(|it| &mut it.span);
        sites.chain(problems.iter_mut().map(|it| &mut it.span)).chain(comments).chain(mentions)
    }
}

/// How a file asks for a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mention {
    /// The first place that does.
    pub span: Span,
    pub loading: Loading,
}

/// Where a file asks in several ways, the last of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loading {
    /// Only its types are used.
    Never,
    Require,
    Import,
}
