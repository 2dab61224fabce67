//! Turns JavaScript and TypeScript text into the IR of [`ir`]. No other crate knows the parser.

mod digest;
pub mod ir;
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

/// The stack that a thread needs to call [`lower`] on any text, and to interpret the result.
pub const STACK_SIZE: usize = 256 << 20;

/// Lowers one file. An error means that nothing of it could be used.
pub fn lower(file: ir::FileId, text: &str, dialect: Dialect) -> Result<Module, Problem> {
    let parsed = parse::parse(text, dialect)?;
    let mut module = lower::lower_file(file, text, &parsed.items, dialect)?;
    module.problems.splice(0..0, parsed.problems);
    module.suppressions =
        parsed.comments.iter().filter_map(|span| suppression::read_suppression(text, *span)).collect();
    Ok(module)
}

/// Lowers a snippet. The first function is its top level, which returns the completion value and closes
/// over `Scope::Outer(0)`; no function uses `Scope::Module`. Function ids derive from `seed`.
pub fn lower_snippet(seed: u64, text: &str, kind: SnippetKind) -> Result<Vec<Arc<ir::Function>>, Problem> {
    let parsed = parse::parse(text, Dialect::JavaScript)?;
    lower::lower_snippet(seed, text, &parsed.items, kind)
}
