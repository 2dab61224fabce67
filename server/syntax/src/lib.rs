//! Turns JavaScript and TypeScript text into the IR of [`ir`]. No other crate knows the parser.

mod digest;
pub mod edit;
pub mod ir;
mod lexical;
pub mod limits;
mod lower;
mod module;
mod name;
mod parse;
mod problem;
mod suppression;
mod tree;

use std::sync::Arc;

pub use digest::digest;
pub use module::*;
pub use name::Name;
use parse::{Failure, Parsed};

/// The stack that a thread needs to call [`lower`] on any text, and to interpret the result.
pub const STACK_SIZE: usize = 256 << 20;

/// Lowers one file, mending syntax errors where it can. An error means that nothing of it could be used.
pub fn lower(file: ir::FileId, text: &str, dialect: Dialect) -> Result<Module, Problem> {
    let Failure { problem, guess, .. } = match parse::parse(text, dialect) {
        Ok(parsed) => return lower_parsed(file, text, parsed, dialect),
        Err(failure) => failure,
    };
    let can_be_mended = problem.kind == ProblemKind::SyntaxError && dialect != Dialect::Json;
    match (can_be_mended.then(|| parse::repair::repair(text, dialect, problem.clone())).flatten(), guess) {
        (Some((mended, parsed)), _) => {
            let module = lower_parsed(file, &mended.text, parsed, dialect);
            let mut module = module.map_err(|problem| mended.restore_problem(problem, text))?;
            mended.restore(&mut module, text);
            Ok(module)
        }
        (None, Some(guess)) => lower_parsed(file, text, *guess, dialect),
        (None, None) => Err(problem),
    }
}

fn lower_parsed(file: ir::FileId, text: &str, parsed: Parsed, dialect: Dialect) -> Result<Module, Problem> {
    let mut module = lower::lower_file(file, text, &parsed.items, dialect)?;
    module.problems.splice(0..0, parsed.problems);
    module.suppressions =
        parsed.comments.iter().filter_map(|span| suppression::read_suppression(text, *span)).collect();
    Ok(module)
}

/// Lowers a snippet. The first function is its top level, which returns the completion value and closes
/// over `Scope::Outer(0)`; no function uses `Scope::Module`. Function ids derive from `seed`.
pub fn lower_snippet(seed: u64, text: &str, kind: SnippetKind) -> Result<Vec<Arc<ir::Function>>, Problem> {
    let parsed = parse::parse(text, Dialect::JavaScript).map_err(|failure| failure.problem)?;
    lower::lower_snippet(seed, text, &parsed.items, kind)
}
