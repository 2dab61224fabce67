//! Turns JavaScript, TypeScript, components and pages into the IR of [`ir`]. No other crate knows the parser.

mod build_settings;
mod digest;
pub mod edit;
pub mod ir;
mod lexical;
pub mod limits;
mod lower;
mod markup;
mod module;
mod name;
mod parse;
mod problem;
mod suppression;
mod surroundings;
mod tree;

use std::sync::Arc;

pub use build_settings::BuildSettings;
pub use digest::digest;
pub use markup::{Markup, lower_markup};
pub use module::*;
pub use name::Name;
use parse::{Failure, Parsed};
pub use surroundings::*;

/// The stack that a thread needs to call [`lower`] on any text, and to interpret the result.
pub const STACK_SIZE: usize = 256 << 20;

/// Lowers one file, mending syntax errors where it can. An error means that nothing of it could be used.
pub fn lower(file: ir::FileId, text: &str, dialect: Dialect) -> Result<Module, Problem> {
    lower_in(file, text, dialect, &()).map(|lowered| lowered.module)
}

/// The same for a file that is part of a project.
pub fn lower_in(
    file: ir::FileId,
    text: &str,
    dialect: Dialect,
    surroundings: &dyn Surroundings,
) -> Result<Lowered, Problem> {
    let lower_parsed = |text: &str, parsed: Parsed| {
        let mut lowered = lower::lower_file(file, text, &parsed.items, dialect, surroundings, None)?;
        lowered.module.problems.splice(0..0, parsed.problems);
        lowered.module.suppressions =
            parsed.comments.iter().filter_map(|span| suppression::read_suppression(text, *span)).collect();
        Ok(lowered)
    };
    let Failure { problem, guess, .. } = match parse::parse(text, dialect) {
        Ok(parsed) => {
            let may_have_templates =
                dialect == Dialect::TypeScript && parsed.problems.is_empty() && text.contains("@angular/core");
            let whole =
                may_have_templates.then(|| markup::lower_with_templates(file, text, &parsed.items, surroundings));
            return whole.flatten().map_or_else(|| lower_parsed(text, parsed), Ok);
        }
        Err(failure) => failure,
    };
    let can_be_mended = problem.kind == ProblemKind::SyntaxError && dialect != Dialect::Json;
    match (can_be_mended.then(|| parse::repair::repair(text, dialect, problem.clone())).flatten(), guess) {
        (Some((mended, parsed)), _) => {
            let lowered = lower_parsed(&mended.text, parsed);
            let mut lowered = lowered.map_err(|problem| mended.restore_problem(problem, text))?;
            mended.restore(&mut lowered, text);
            Ok(lowered)
        }
        (None, Some(guess)) => lower_parsed(text, *guess),
        (None, None) => Err(problem),
    }
}

/// Lowers a snippet. The first function is its top level, which returns the completion value and closes
/// over `Scope::Outer(0)`; no function uses `Scope::Module`. Function ids derive from `seed`.
pub fn lower_snippet(seed: u64, text: &str, kind: SnippetKind) -> Result<Vec<Arc<ir::Function>>, Problem> {
    let parsed = parse::parse(text, Dialect::JavaScript).map_err(|failure| failure.problem)?;
    lower::lower_snippet(seed, text, &parsed.items, kind)
}
