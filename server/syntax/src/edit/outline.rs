//! What an edit needs to know of a document: the nodes around one place, and what names mean.

use swc_ecma_ast::{BindingIdent, Expr, FunctionBody, Ident, ModuleItem, Str};

use super::Document;
use super::walk::outline;
use crate::ir::Marker;
use crate::lexical::is_word_part;
use crate::parse::{Parsed, parse_with};
use crate::tree::marker_of_name;
use crate::{Dialect, STACK_SIZE, Span};

pub struct Outline<'a> {
    pub document: Document<'a>,
    pub items: &'a [ModuleItem],
    pub comments: &'a [Span],
    /// How many rules of the language the text breaks while still parsing.
    pub problems: usize,
    /// The nodes that hold the place, a parent before its children.
    pub nodes: Vec<Node<'a>>,
    pub declarations: Vec<Declaration<'a>>,
    /// Every use of a name, and whether it is called there.
    pub references: Vec<(&'a Ident, bool)>,
    pub conditions: Vec<Condition>,
    /// How many more string literals have single quotes than double ones.
    pub single_quote_lead: isize,
    /// How many more statements end in a semicolon than could and do not.
    pub semicolon_lead: isize,
}

/// An expression from which a type checker learns about the code after it.
#[derive(Clone, Copy)]
pub struct Condition {
    pub span: Span,
    /// Where that code ends.
    pub until: u32,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub span: Span,
    pub kind: NodeKind<'a>,
    pub parent: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum NodeKind<'a> {
    Expression(&'a Expr, Role),
    /// `a` in `{ a }`.
    Shorthand(&'a Ident),
    /// The value of a JSX attribute, in quotes.
    AttributeString(&'a Str),
    /// A JSX element that is a child or an attribute's value, with no braces around it.
    BareElement,
    /// All that is between the tags of a JSX element.
    Children,
    /// JSX text, or the text of a template.
    Text,
    Statement,
    /// A type, a pattern, a key or the like: not a value, and not a way to point at the value around it.
    Other,
}

/// What the code around an expression does with it. Parentheses and type wrappers hand theirs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    /// It is assigned or deleted, or has to stay exactly as it is.
    Fixed,
    /// It only works as a part of its parent, as the specifier in `require("x")`.
    Inseparable,
    Callee,
    /// The start of what `new` constructs, where a call would end the callee.
    Constructed,
    /// The object of a member expression.
    Object,
    TypeOfOperand,
}

pub struct Declaration<'a> {
    pub name: &'a str,
    pub scope: Span,
    pub is_top_level: bool,
    /// Where it gets its value; the start of its scope if it is hoisted, and `u32::MAX` if it may not exist at all.
    pub set_at: u32,
    pub origin: Origin<'a>,
    pub given: Option<Given<'a>>,
}

/// How a variable gets its first value.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    Initializer(&'a BindingIdent, &'a Expr),
    Argument(&'a BindingIdent, &'a FunctionBody),
    /// By the pattern at this span, with the value that is taken apart unless that is an argument.
    Part(Span, Option<&'a Expr>),
}

#[derive(Clone)]
pub enum Origin<'a> {
    Marker(Marker),
    /// Imported or required. The path leads from the module's exports to the value.
    Module {
        specifier: &'a str,
        path: Vec<&'a str>,
    },
    Other,
}

pub fn contains(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

pub fn point(at: u32) -> Span {
    Span { start: at, end: at }
}

/// Parses the document, on a stack that is large enough for any text, and asks about its outline around `place`.
pub fn inspect<T: Send>(document: Document, place: Span, ask: impl FnOnce(&Outline) -> Option<T> + Send) -> Option<T> {
    let selected = document.text.get(place.start as usize..place.end as usize)?;
    let start = place.end - selected.trim_start().len() as u32;
    let end = start + selected.trim().trim_end_matches(';').len() as u32;
    let place = if start < end { Span { start, end } } else { point(place.start) };
    let work = move || {
        let Parsed { items, problems, comments } = parse_with(document.text, document.dialect, true).ok()?;
        ask(&outline(document, &items, &comments, problems.len(), place))
    };
    if document.dialect == Dialect::Json {
        return None;
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok()?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl<'a> Outline<'a> {
    /// The innermost node at the place, then those around it.
    pub fn path(&self) -> impl Iterator<Item = &Node<'a>> {
        std::iter::successors(self.nodes.last(), |node| self.parent(node))
    }

    pub fn parent(&self, node: &Node) -> Option<&Node<'a>> {
        node.parent.map(|index| &self.nodes[index])
    }

    pub fn resolve(&self, name: &str, at: Span) -> Option<&Declaration<'a>> {
        let visible = self.declarations.iter().filter(|it| it.name == name && contains(it.scope, at));
        visible.min_by_key(|it| it.scope.end - it.scope.start)
    }

    pub fn uses_common_js(&self) -> bool {
        self.references.iter().any(|(name, _)| matches!(&*name.sym, "require" | "module" | "exports"))
    }

    /// Whether a name is used, other than in `except`, as a whole word outside comments.
    pub fn mentions(&self, name: &str, except: &[Span]) -> bool {
        let text = self.document.text;
        text.match_indices(name).any(|(start, _)| {
            let (before, end) = (&text[..start], start + name.len());
            let is_property = before.ends_with('.') && !before.ends_with("...");
            let span = Span { start: start as u32, end: end as u32 };
            let is_in_word = before.ends_with(is_word_part) || text[end..].starts_with(is_word_part);
            !is_property && !is_in_word && !self.comments.iter().chain(except).any(|outer| contains(*outer, span))
        })
    }

    /// The marker that a call of `name` at `at` would be.
    pub fn marker_named(&self, name: &str, at: Span) -> Option<Marker> {
        match self.resolve(name, at).map(|declaration| &declaration.origin) {
            None => marker_of_name(name),
            Some(Origin::Marker(marker)) => Some(*marker),
            Some(Origin::Module { specifier, path }) if self.document.marker_modules.contains(specifier) => {
                marker_of_name(path.first().filter(|_| path.len() == 1)?)
            }
            Some(_) => None,
        }
    }
}
