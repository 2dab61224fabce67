//! Runs the parser, within limits.

mod guard;
mod patches;
pub mod repair;

use std::panic::{AssertUnwindSafe, catch_unwind};

use swc_common::comments::{Comments, SingleThreadedComments};
use swc_common::{BytePos, Spanned};
use swc_ecma_ast::{EsVersion, ExprStmt, ModuleItem, Program, Stmt};
use swc_ecma_parser::error::{Error, SyntaxError};
use swc_ecma_parser::{EsSyntax, FlowSyntax, Lexer, Parser, StringInput, Syntax, TsSyntax};

use self::guard::{Guarded, Meter};
use crate::lexical::text_start;
use crate::limits::{MAX_FILE_BYTES, MAX_REPAIRS};
use crate::suppression::DIRECTIVE;
use crate::tree::span_of;
use crate::{Dialect, Problem, ProblemKind, Span};

pub struct Parsed {
    pub items: Vec<ModuleItem>,
    /// Broken rules that leave the shape of the code beyond doubt, such as `with` in strict mode.
    pub problems: Vec<Problem>,
    pub comments: Vec<Span>,
}

pub struct Failure {
    /// The first error.
    pub problem: Problem,
    /// The tree, where the parser guessed its way to the end.
    pub guess: Option<Box<Parsed>>,
    pub tokens_read: usize,
}

/// Collects comments only if one of them may be a suppression.
pub fn parse(text: &str, dialect: Dialect) -> Result<Parsed, Failure> {
    parse_with(text, dialect, text.contains(DIRECTIVE))
}

pub fn parse_with(text: &str, dialect: Dialect, collects_comments: bool) -> Result<Parsed, Failure> {
    let meter = Meter::new();
    let failure = |problem| Failure { problem, guess: None, tokens_read: meter.borrow().tokens_read };
    if text.len() > MAX_FILE_BYTES {
        return Err(failure(Problem::too_large()));
    }
    let comments = collects_comments.then(SingleThreadedComments::default);
    let start = text_start(text);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let input = StringInput::new(&text[start..], BytePos(start as u32 + 1), BytePos(text.len() as u32 + 1));
        let comments = comments.as_ref().map(|it| it as &dyn Comments);
        let lexer = Lexer::new(syntax(text, dialect), EsVersion::latest(), input, comments);
        let mut parser = Parser::new_from(Guarded { lexer, meter: meter.clone() });
        (items(&mut parser, dialect), parser.take_errors())
    }));
    if let Some(limit) = meter.borrow().problem.clone() {
        return Err(failure(Problem { span: within(text, limit.span), ..limit }));
    }
    let (items, mut errors) = outcome.map_err(|_| {
        let at = meter.borrow().counted_to.0.saturating_sub(1);
        failure(Problem::parser_failed(within(text, Span { start: at.saturating_sub(1), end: at })))
    })?;
    errors.retain(|error| match error.kind() {
        // Sloppy mode allows `if (a) function f() {}`.
        SyntaxError::DeclNotAllowed => false,
        // A declaration file allows `export const a: T;`.
        SyntaxError::ConstDeclarationsRequireInitialization => dialect != Dialect::TypeScript,
        _ => true,
    });
    let first_error = errors.iter().filter(|error| is_about_shape(error)).chain(items.as_ref().err());
    let first_error = first_error.min_by_key(|error| error.span().lo).map(|error| syntax_error(error, text));
    let parsed = items.map_err(|error| syntax_error(&error, text)).map(|items| Parsed {
        items,
        problems: errors.iter().take(MAX_REPAIRS).map(|error| syntax_error(error, text)).collect(),
        comments: comments.map(comment_spans).unwrap_or_default(),
    });
    match first_error {
        Some(problem) => Err(Failure { guess: parsed.ok().map(Box::new), ..failure(problem) }),
        None => parsed.map_err(failure),
    }
}

fn items(parser: &mut Parser<Guarded>, dialect: Dialect) -> Result<Vec<ModuleItem>, Error> {
    if dialect == Dialect::Json {
        let expr = parser.parse_expr()?;
        parser.expect_without_advance(swc_ecma_parser::unstable::Token::Eof)?;
        return Ok(vec![Stmt::Expr(ExprStmt { span: expr.span(), expr }).into()]);
    }
    Ok(match parser.parse_program()? {
        Program::Module(module) => module.body,
        Program::Script(script) => script.body.into_iter().map(ModuleItem::Stmt).collect(),
    })
}

/// Whether the parser had to guess what was meant in order to go on.
fn is_about_shape(error: &Error) -> bool {
    use SyntaxError::*;
    // A `try` with neither `catch` nor `finally` is only a block. No other error of that code is empty.
    if *error.kind() == TS1005 && error.span().lo == error.span().hi {
        return false;
    }
    matches!(error.kind(), Eof | Expected(..) | Unexpected { .. } | ExpectedSemi | ExpectedSemiForExprStmt { .. })
        || matches!(error.kind(), TS1003 | TS1005 | TS1109 | TS1184 | NonTopLevelImportExport | ExportNotAllowed)
        || matches!(error.kind(), UnterminatedStrLit | UnterminatedTpl | UnterminatedBlockComment | UnterminatedRegExp)
}

fn within(text: &str, span: Span) -> Span {
    let [start, end] = [span.start, span.end].map(|at| text.floor_char_boundary(at as usize) as u32);
    Span { start, end }
}

fn syntax(code: &str, dialect: Dialect) -> Syntax {
    match dialect {
        Dialect::TypeScript | Dialect::Tsx => {
            Syntax::Typescript(TsSyntax { tsx: dialect == Dialect::Tsx, decorators: true, ..TsSyntax::default() })
        }
        Dialect::JavaScript if code[..code.floor_char_boundary(4096)].contains("@flow") => Syntax::Flow(FlowSyntax {
            jsx: true,
            all: true,
            enums: true,
            decorators: true,
            components: true,
            ..FlowSyntax::default()
        }),
        Dialect::JavaScript | Dialect::Json => Syntax::Es(EsSyntax {
            jsx: true,
            decorators: true,
            decorators_before_export: true,
            export_default_from: true,
            import_attributes: true,
            allow_return_outside_function: true,
            auto_accessors: true,
            explicit_resource_management: true,
            ..EsSyntax::default()
        }),
    }
}

fn syntax_error(error: &Error, text: &str) -> Problem {
    Problem {
        kind: ProblemKind::SyntaxError,
        message: error.kind().msg().into_owned(),
        span: within(text, span_of(error)),
    }
}

fn comment_spans(comments: SingleThreadedComments) -> Vec<Span> {
    let (leading, trailing) = comments.borrow_all();
    let mut spans: Vec<_> = leading.values().chain(trailing.values()).flatten().map(span_of).collect();
    spans.sort();
    spans.dedup();
    spans
}
