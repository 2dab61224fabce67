//! Notices: their codes, and their wording.

use dyeline_analysis as analysis;

use crate::excerpt::{code, printable};
use crate::file::{Failure, File};
use crate::text::Location;

#[derive(Clone, Debug)]
pub struct Notice {
    pub code: NoticeCode,
    pub message: String,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoticeCode {
    BadConfiguration,
    Unreadable,
    SyntaxError,
    UnsupportedSyntax,
    Limit,
    InternalError,
    ReducedPrecision,
    UncertainFlow,
    UnknownEval,
    LabelNotConstant,
    UnmatchedUntrace,
    UnmatchedEntry,
    UnusedSuppression,
    UnresolvedImport,
    NoSources,
}

impl NoticeCode {
    pub fn name(self) -> &'static str {
        match self {
            NoticeCode::BadConfiguration => "bad-configuration",
            NoticeCode::Unreadable => "unreadable",
            NoticeCode::SyntaxError => "syntax-error",
            NoticeCode::UnsupportedSyntax => "unsupported-syntax",
            NoticeCode::Limit => "limit",
            NoticeCode::InternalError => "internal-error",
            NoticeCode::ReducedPrecision => "reduced-precision",
            NoticeCode::UnknownEval => "unknown-eval",
            NoticeCode::LabelNotConstant => "label-not-constant",
            NoticeCode::UncertainFlow => "uncertain-flow",
            NoticeCode::UnmatchedUntrace => "unmatched-untrace",
            NoticeCode::UnmatchedEntry => "unmatched-entry",
            NoticeCode::UnusedSuppression => "unused-suppression",
            NoticeCode::UnresolvedImport => "unresolved-import",
            NoticeCode::NoSources => "no-sources",
        }
    }
}

pub(crate) fn failure_notice(file: &File, failure: &Failure, consequence: &str) -> Notice {
    let mut message = format!("{}. {consequence}", printable(failure.message.trim_end_matches('.')));
    if let Some(first) = message.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    Notice { code: failure.code, message, location: file.at(failure.span) }
}

pub(crate) fn unresolved_notices(file: &File) -> impl Iterator<Item = Notice> {
    file.requests().filter(|(specifier, _)| file.missing.contains(specifier)).map(|(specifier, mention)| Notice {
        code: NoticeCode::UnresolvedImport,
        message: format!("{} leads to no file of the project, so it is unseen code.", code(specifier.as_str())),
        location: file.at(mention.span),
    })
}

pub(crate) fn analysis_notice(kind: analysis::NoticeCode, location: Location) -> Notice {
    let text = code(location.text());
    let (code, message) = match kind {
        analysis::NoticeCode::ReducedPrecision => (
            NoticeCode::ReducedPrecision,
            "The analysis reached a limit in this file, first here. The marks that pass there are approximate.".into(),
        ),
        analysis::NoticeCode::StepLimit => (
            NoticeCode::Limit,
            format!("The analysis stopped at {text} after too many steps, so the marks there are only approximate."),
        ),
        analysis::NoticeCode::UncertainFlow => (
            NoticeCode::UncertainFlow,
            format!("Unsanitized data may reach a sink through {text}, but dyeline could not confirm the path."),
        ),
        analysis::NoticeCode::UnknownEval => (
            NoticeCode::UnknownEval,
            format!("{text} runs text that is not a constant, so what it does is only approximated."),
        ),
        analysis::NoticeCode::LabelNotConstant => {
            (NoticeCode::LabelNotConstant, format!("The label or kind in {text} is not a constant string."))
        }
        analysis::NoticeCode::UnmatchedUntrace => {
            (NoticeCode::UnmatchedUntrace, format!("{text} matches no mark of its argument."))
        }
        analysis::NoticeCode::InternalError => {
            (NoticeCode::InternalError, format!("dyeline failed while analysing {text}, so marks may be missing."))
        }
    };
    Notice { code, message, location }
}
