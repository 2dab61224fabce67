//! Turns JavaScript and TypeScript text into the IR of [`ir`]. No other crate knows the parser.

mod digest;
pub mod ir;
mod module;
mod name;

use std::sync::Arc;

pub use digest::digest;
pub use module::*;
pub use name::Name;

/// The stack that a thread needs to call [`lower`] on any text, and to interpret the result.
pub const STACK_SIZE: usize = 256 << 20;

/// Lowers one file. An error means that nothing of it could be used.
pub fn lower(_file: ir::FileId, _text: &str, _dialect: Dialect) -> Result<Module, Problem> {
    Err(Problem { kind: ProblemKind::UnsupportedSyntax, message: "not lowered".into(), span: Span::default() })
}

/// Lowers a snippet. The first function is its top level, which returns the completion value and closes
/// over `Scope::Outer(0)`; no function uses `Scope::Module`. Function ids derive from `seed`.
pub fn lower_snippet(_seed: u64, _text: &str, _kind: SnippetKind) -> Result<Vec<Arc<ir::Function>>, Problem> {
    Err(Problem { kind: ProblemKind::UnsupportedSyntax, message: "not lowered".into(), span: Span::default() })
}
