//! Runs the parser.

use swc_common::comments::{Comments, SingleThreadedComments};
use swc_common::{BytePos, Spanned};
use swc_ecma_ast::{EsVersion, ExprStmt, ModuleItem, Program, Stmt};
use swc_ecma_parser::error::Error;
use swc_ecma_parser::{EsSyntax, FlowSyntax, Lexer, Parser, StringInput, Syntax, TsSyntax};

use crate::limits::MAX_FILE_BYTES;
use crate::suppression::DIRECTIVE;
use crate::tree::span_of;
use crate::{Dialect, Problem, ProblemKind, Span};

pub struct Parsed {
    pub items: Vec<ModuleItem>,
    /// Errors that the parser got past.
    pub problems: Vec<Problem>,
    /// Collected only if one of them may be a suppression.
    pub comments: Vec<Span>,
}

pub fn parse(text: &str, dialect: Dialect) -> Result<Parsed, Problem> {
    if text.len() > MAX_FILE_BYTES {
        return Err(Problem::too_large());
    }
    let code = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let end = text.len() as u32 + 1;
    let input = StringInput::new(code, BytePos(end - code.len() as u32), BytePos(end));
    let comments = text.contains(DIRECTIVE).then(SingleThreadedComments::default);
    let lexer =
        Lexer::new(syntax(code, dialect), EsVersion::latest(), input, comments.as_ref().map(|it| it as &dyn Comments));
    let mut parser = Parser::new_from(lexer);
    let items = match dialect {
        Dialect::Json => parser.parse_expr().map(|expr| vec![Stmt::Expr(ExprStmt { span: expr.span(), expr }).into()]),
        _ => parser.parse_program().map(|program| match program {
            Program::Module(module) => module.body,
            Program::Script(script) => script.body.into_iter().map(ModuleItem::Stmt).collect(),
        }),
    };
    let items = items.map_err(|error| syntax_error(&error))?;
    let problems = parser.take_errors().iter().map(syntax_error).collect();
    drop(parser);
    Ok(Parsed { items, problems, comments: comments.map(comment_spans).unwrap_or_default() })
}

fn syntax(code: &str, dialect: Dialect) -> Syntax {
    match dialect {
        Dialect::TypeScript | Dialect::Tsx => Syntax::Typescript(TsSyntax {
            tsx: dialect == Dialect::Tsx,
            decorators: true,
            no_early_errors: true,
            ..TsSyntax::default()
        }),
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

fn syntax_error(error: &Error) -> Problem {
    Problem { kind: ProblemKind::SyntaxError, message: error.kind().msg().into_owned(), span: span_of(error) }
}

fn comment_spans(comments: SingleThreadedComments) -> Vec<Span> {
    let (leading, trailing) = comments.borrow_all();
    let mut spans: Vec<_> = leading.values().chain(trailing.values()).flatten().map(span_of).collect();
    spans.sort();
    spans.dedup();
    spans
}
