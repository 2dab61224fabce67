//! The wording of problems.

use crate::limits::{MAX_CHAIN_LENGTH, MAX_FILE_BYTES, MAX_INSTRUCTIONS, MAX_MATCHED_FILES, MAX_NESTING, MAX_TOKENS};
use crate::{Problem, ProblemKind, Span};

impl Problem {
    fn limit(message: String, span: Span) -> Problem {
        Problem { kind: ProblemKind::Limit, message, span }
    }

    pub(crate) fn too_large() -> Problem {
        Problem::limit(format!("the file is larger than {} MB", MAX_FILE_BYTES >> 20), Span::default())
    }

    pub(crate) fn too_many_tokens(span: Span) -> Problem {
        Problem::limit(format!("the file has more than {MAX_TOKENS} tokens"), span)
    }

    pub(crate) fn too_deep(span: Span) -> Problem {
        Problem::limit(format!("the code nests too deeply (the limit is {MAX_NESTING} levels)"), span)
    }

    pub(crate) fn chain_too_long(span: Span) -> Problem {
        Problem::limit(format!("a chain of operators, calls or branches has more than {MAX_CHAIN_LENGTH} links"), span)
    }

    pub(crate) fn too_slow_to_parse(span: Span) -> Problem {
        Problem::limit("the code nests so that parsing it would take too long".into(), span)
    }

    pub(crate) fn too_many_files(span: Span) -> Problem {
        Problem::limit(
            format!("this import fits more than {MAX_MATCHED_FILES} files, and is taken for unseen code"),
            span,
        )
    }

    pub(crate) fn in_markup(message: String, span: Span) -> Problem {
        Problem { kind: ProblemKind::SyntaxError, message, span }
    }

    pub(crate) fn unread_language(part: &str, language: &str, span: Span) -> Problem {
        Problem { kind: ProblemKind::UnsupportedSyntax, message: format!("a {part} in {language} is not read"), span }
    }

    pub(crate) fn placeholders(span: Span) -> Problem {
        let message = "what a server fills into this script is taken for unknown values".into();
        Problem { kind: ProblemKind::UnsupportedSyntax, message, span }
    }

    pub(crate) fn parser_failed(span: Span) -> Problem {
        Problem { kind: ProblemKind::SyntaxError, message: "the parser cannot read this".into(), span }
    }

    pub(crate) fn too_many_instructions(span: Span) -> Problem {
        Problem::limit(format!("the file has more than {MAX_INSTRUCTIONS} operations"), span)
    }
}
