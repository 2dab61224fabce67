//! The program that stands for a component or page, with the way from each of its bytes back to the file.

use swc_ecma_ast::{Expr, ModuleItem};

use super::{slice, span, trimmed};
use crate::limits::MAX_REPAIRS;
use crate::parse::parse;
use crate::{Dialect, Problem, Span};

/// The character references that code in an attribute needs.
const REFERENCES: [(&str, &str); 7] =
    [("&amp;", "&"), ("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#34;", "\""), ("&apos;", "'"), ("&#39;", "'")];

/// What names mean in the program, beyond the rules of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framework {
    /// In the function that begins at `start`, names are properties of `$$vm`, or with `has_setup` the script's.
    Template { start: u32, has_setup: bool },
    /// `$name` is the value of the store `name`.
    Svelte,
    /// The top level's declarations are globals.
    Page,
}

/// A run of the program, up to the next one.
struct Segment {
    start: u32,
    origin: Span,
    /// Whether it has the bytes of `origin`. If not, it stands for all of that.
    is_copy: bool,
    /// The piece of the file's code that it is part of, if values are shown in it.
    piece: Option<u32>,
}

/// Code outside the scripts that an edit may wrap.
#[derive(Clone, Copy)]
pub struct Editable {
    pub span: Span,
    pub has_statements: bool,
}

/// Code of the file that has been found to parse.
#[derive(Clone, Copy)]
pub struct Code(pub Span);

/// Text that takes the place of some code, or goes between two of its bytes.
pub struct Insertion {
    pub replaced: Span,
    pub text: String,
}

pub struct Translation<'t> {
    pub source: &'t str,
    pub text: String,
    pub dialect: Dialect,
    pub framework: Framework,
    pub comments: Vec<Span>,
    pub problems: Vec<Problem>,
    pub scripts: Vec<Span>,
    /// The script whose declarations the markup sees.
    pub main_script: Option<Span>,
    pub editables: Vec<Editable>,
    /// Whether code in the markup may have character references.
    pub has_references: bool,
    segments: Vec<Segment>,
    anchor: Span,
    pieces: u32,
}

impl<'t> Translation<'t> {
    pub fn new(source: &'t str, comments: Vec<Span>, problems: Vec<Problem>) -> Translation<'t> {
        Translation {
            source,
            text: String::new(),
            dialect: Dialect::JavaScript,
            framework: Framework::Page,
            comments,
            problems,
            scripts: Vec::new(),
            main_script: None,
            editables: Vec::new(),
            has_references: true,
            segments: Vec::new(),
            anchor: Span::default(),
            pieces: 0,
        }
    }

    pub fn slice(&self, span: Span) -> &'t str {
        slice(self.source, span)
    }

    pub fn report(&mut self, message: String, span: Span) {
        self.problems.push(Problem::in_markup(message, span));
    }

    /// Sets the place that what is written next stands for.
    pub fn at(&mut self, anchor: Span) -> &mut Self {
        self.anchor = anchor;
        self
    }

    pub fn write(&mut self, text: &str) -> &mut Self {
        self.push(text, self.anchor, false, None)
    }

    pub fn new_piece(&mut self) -> Option<u32> {
        self.pieces += 1;
        Some(self.pieces)
    }

    pub fn push(&mut self, text: &str, origin: Span, is_copy: bool, piece: Option<u32>) -> &mut Self {
        if !text.is_empty() {
            self.segments.push(Segment { start: self.text.len() as u32, origin, is_copy, piece });
            self.text.push_str(text);
        }
        self
    }

    pub fn copy(&mut self, code: Code) -> &mut Self {
        let piece = self.new_piece();
        self.copy_as(code, piece)
    }

    /// Copies code that is shown by another copy.
    pub fn repeat(&mut self, code: Code) -> &mut Self {
        self.copy_as(code, None)
    }

    fn copy_as(&mut self, Code(whole): Code, piece: Option<u32>) -> &mut Self {
        for (origin, meaning) in self.parts(whole) {
            self.push(meaning.unwrap_or(self.slice(origin)), origin, meaning.is_none(), piece);
        }
        // It may end in a comment.
        self.write("\n")
    }

    /// Splits code at its character references, and gives what each of those means.
    fn parts(&self, whole: Span) -> Vec<(Span, Option<&'static str>)> {
        let (mut parts, mut done) = (Vec::new(), whole.start as usize);
        let text = self.slice(whole);
        for (at, _) in text.match_indices('&').filter(|_| self.has_references) {
            if let Some((written, meaning)) = REFERENCES.iter().find(|(written, _)| text[at..].starts_with(written)) {
                let start = whole.start as usize + at;
                parts.extend([(span(done, start), None), (span(start, start + written.len()), Some(*meaning))]);
                done = start + written.len();
            }
        }
        parts.push((span(done, whole.end as usize), None));
        parts
    }

    /// Parses code between two texts, which must make one statement of it. What does not parse is reported.
    fn parse_between(&mut self, before: &str, code: Span, after: &str) -> Option<(Code, ModuleItem)> {
        let code = trimmed(self.source, code);
        let parts = self.parts(code).into_iter().map(|(part, meaning)| meaning.unwrap_or(self.slice(part)));
        self.parse_in_place_of(code, &format!("{before}{}\n{after}", parts.collect::<String>()))
    }

    fn parse_in_place_of(&mut self, code: Span, statement: &str) -> Option<(Code, ModuleItem)> {
        let text = format!("async function f() {{{statement}}}");
        let message = match parse(&text, self.dialect) {
            Ok(parsed) => match only_statement(parsed.items) {
                Some(item) => return Some((Code(code), item)),
                None => "its brackets do not match".into(),
            },
            Err(failure) => failure.problem.message,
        };
        if self.problems.len() < MAX_REPAIRS {
            self.report(format!("{} (this code is left out)", message.trim_end_matches('.')), code);
        }
        None
    }

    /// The positions in the tree are not those of the file.
    pub fn parse_expression(&mut self, code: Span) -> Option<(Code, Expr)> {
        let (code, item) = self.parse_between("(", code, ");")?;
        let Some(inside) = item.stmt().and_then(|it| it.expr()?.expr.paren()) else {
            self.report("its brackets do not match (this code is left out)".into(), code.0);
            return None;
        };
        Some((code, *inside.expr))
    }

    /// Code that is valid between these two texts.
    pub fn check(&mut self, before: &str, code: Span, after: &str) -> Option<Code> {
        self.parse_between(before, code, after).map(|(code, _)| code)
    }

    /// What can be assigned.
    pub fn target(&mut self, code: Span) -> Option<Code> {
        let (code, expression) = self.parse_expression(code)?;
        let is_target = matches!(crate::tree::unwrapped(&expression), Expr::Ident(_) | Expr::Member(_));
        if !is_target {
            self.report("this cannot be assigned (this code is left out)".into(), code.0);
        }
        is_target.then_some(code)
    }

    /// Writes an expression in parentheses, or an unknown value if it does not parse.
    pub fn expression(&mut self, code: Span) -> &mut Self {
        match self.parse_expression(code) {
            Some((code, _)) => self.editable(code, false).write("(").copy(code).write(")"),
            None => self.write("$$unknown"),
        }
    }

    /// The same for code that is an expression once these changes, which are in order, have been made.
    pub fn changed_expression(&mut self, code: Span, changes: &[Insertion]) -> &mut Self {
        let (mut parts, mut done) = (Vec::new(), code.start);
        for Insertion { replaced, text } in changes {
            parts.extend(self.parts(Span { start: done, end: replaced.start }));
            parts.push((*replaced, Some(text.as_str())));
            done = replaced.end;
        }
        parts.extend(self.parts(Span { start: done, ..code }));
        let whole: String = parts.iter().map(|(part, meaning)| meaning.unwrap_or(self.slice(*part))).collect();
        if self.parse_in_place_of(code, &format!("({whole}\n);")).is_none() {
            return self.write("$$unknown");
        }
        let piece = self.write("(").new_piece();
        for (origin, meaning) in parts {
            self.push(meaning.unwrap_or(self.slice(origin)), origin, meaning.is_none(), piece);
        }
        self.write("\n)")
    }

    /// Writes statements in braces.
    pub fn statements(&mut self, code: Span) -> &mut Self {
        match self.check("{", code, "}") {
            Some(code) => self.editable(code, true).write("{").copy(code).write("}"),
            None => self.write("{}"),
        }
    }

    /// Writes the parameters of a function, without parentheses.
    pub fn parameters(&mut self, code: Span) -> &mut Self {
        match self.check("function f(", code, ") {}") {
            Some(code) => self.copy(code),
            None => self,
        }
    }

    fn editable(&mut self, Code(span): Code, has_statements: bool) -> &mut Self {
        if self.parts(span).len() == 1 {
            self.editables.push(Editable { span, has_statements });
        }
        self
    }

    fn segments_of(&self, span: Span) -> Option<(&Segment, &Segment)> {
        let holder = |at: u32| self.segments.get(self.segments.partition_point(|it| it.start <= at).checked_sub(1)?);
        Some((holder(span.start)?, holder(span.end.saturating_sub(1).max(span.start))?))
    }

    /// Whether a part of the program is code that the file has.
    pub fn is_written(&self, span: Span) -> bool {
        self.segments_of(span).is_some_and(|(first, last)| first.piece.is_some() && first.piece == last.piece)
    }

    /// The part of the file that a part of the program is, or stands for.
    pub fn origin_of(&self, part: Span) -> Span {
        let Some((first, last)) = self.segments_of(part) else { return Span::default() };
        let within = |segment: &Segment, at: u32| (segment.origin.start + (at - segment.start)).min(segment.origin.end);
        let start = if first.is_copy { within(first, part.start) } else { first.origin.start };
        let end = if last.is_copy { within(last, part.end) } else { last.origin.end };
        let [start, end] = [start, if end < start { first.origin.end } else { end }].map(|at| at as usize);
        span(self.source.floor_char_boundary(start), self.source.floor_char_boundary(end))
    }
}

/// The one statement of the one function that there should be.
fn only_statement(items: Vec<ModuleItem>) -> Option<ModuleItem> {
    let [function] = <[_; 1]>::try_from(items).ok()?;
    let [statement] = <[_; 1]>::try_from(function.stmt()?.decl()?.fn_decl()?.function.body?.stmts).ok()?;
    Some(statement.into())
}
